#!/usr/bin/env python3
"""Time tbcforge against the original ld-chroma-encoder and against plain I/O, in one run.

Needs Linux, ffmpeg, GNU time, and 7 GB free in a memory-backed folder. Prints Markdown tables.
"""

import argparse
import filecmp
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PIXEL_FORMATS = {"rgb": "rgb48le", "yuv": "yuv444p16le"}
Command = Sequence[str | Path]


@dataclass(frozen=True)
class System:
    name: str
    width: int
    height: int
    tbc_frame_bytes: int

    @property
    def raw_frame_bytes(self) -> int:
        return self.width * self.height * 6


SYSTEMS = [System("PAL", 928, 576, 1135 * 313 * 4), System("NTSC", 758, 486, 910 * 263 * 4)]


@dataclass(frozen=True)
class Bench:
    original: Path
    programs: Path
    folder: Path
    frames: int
    repeats: int

    @property
    def drop_in(self) -> Path:
        return self.programs / "ld-chroma-encoder"

    @property
    def clip(self) -> Path:
        return self.folder / "clip"

    @property
    def out(self) -> Path:
        return self.folder / "out.tbc"

    def make_clip(self, system: System, pixel_format: str) -> None:
        source = f"testsrc2=size={system.width}x{system.height},noise=alls=6:allf=t"
        run(
            ["ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", source, "-frames:v"]
            + [str(self.frames), "-pix_fmt", PIXEL_FORMATS[pixel_format], "-f", "rawvideo"]
            + [str(self.clip)]
        )

    def seconds(self, job: Callable[[], None], cores: int, repeats: int | None = None) -> float:
        """The median time of `job` on that many cores, never counting the removal of old output."""
        everywhere = os.sched_getaffinity(0)
        os.sched_setaffinity(0, sorted(everywhere)[:cores])
        times = []
        for _ in range(repeats or self.repeats):
            for old in self.folder.glob("out*"):
                old.unlink()
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
        os.sched_setaffinity(0, everywhere)
        return statistics.median(times)

    def command_seconds(self, command: Command, cores: int, repeats: int | None = None) -> float:
        return self.seconds(lambda: run(command), cores, repeats)

    def copy_plainly(self, system: System) -> None:
        """Read every frame and write as many bytes as its TBC has, computing nothing."""
        frame = memoryview(bytearray(system.raw_frame_bytes))
        with self.clip.open("rb", buffering=0) as source, self.out.open("wb", buffering=0) as sink:
            while source.readinto(frame):
                sink.write(frame[: system.tbc_frame_bytes])


def run(command: Command) -> None:
    subprocess.run(command, check=True)


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def drop_in_speed(bench: Bench) -> None:
    table("Input", "Original", "Ours, two cores", "Ours, one core", "Plain I/O, one core")
    for system in SYSTEMS:
        for pixel_format in PIXEL_FORMATS:
            drop_in_row(bench, system, pixel_format)


def drop_in_row(bench: Bench, system: System, pixel_format: str) -> None:
    bench.make_clip(system, pixel_format)
    arguments: Command = ["-f", system.name, "-p", pixel_format, bench.clip, bench.out]
    original = bench.command_seconds([bench.original, *arguments], cores=2, repeats=1)
    expected = bench.out.rename(bench.folder / "expected")
    times = []
    for cores in (2, 1):
        times.append(bench.command_seconds([bench.drop_in, *arguments], cores))
        if not filecmp.cmp(bench.out, expected, shallow=False):
            sys.exit("benchmark: our output differs from the original's")
    expected.unlink()
    times.append(bench.seconds(lambda: bench.copy_plainly(system), cores=1))
    ratios = [f"{seconds:.2f} s, {original / seconds:.1f}×" for seconds in times]
    row(f"{system.name} `{pixel_format}`", f"{original:.1f} s", *ratios)


def peak_megabytes(bench: Bench, command: Command, piped_frames: int = 0) -> str:
    report = bench.folder / "peak"
    timed: Command = ["time", "-f", "%M", "-o", report, *command]
    with subprocess.Popen(timed, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        assert child.stdin
        frame = os.urandom(SYSTEMS[0].raw_frame_bytes)
        for _ in range(piped_frames):
            child.stdin.write(frame)
    if child.returncode:
        sys.exit(f"benchmark: {command[0]} failed")
    return f"{int(report.read_text()) / 1000:.0f} MB"


def memory(bench: Bench) -> None:
    table("Peak memory, PAL, two threads", f"{bench.frames} frames", f"{10 * bench.frames} frames")
    lengths = (bench.frames, 10 * bench.frames)
    sidecars: Command = ["--meta", "both", "--output-metadata", bench.folder / "out.tbc.db"]
    command: Command = [bench.drop_in, "-t", "2", *sidecars, "-", "-"]
    row("drop-in, piped", *(peak_megabytes(bench, command, frames) for frames in lengths))


PARTS = {"drop-in": drop_in_speed, "memory": memory}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--original", default="ld-chroma-encoder", help="default: from PATH")
    parser.add_argument("--programs", type=Path, default=ROOT / "target/release")
    parser.add_argument("--folder", type=Path, default=Path("/dev/shm"))
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=PARTS, action="append", help="run just these tables")
    args = parser.parse_args()

    for tool in (args.original, args.programs / "ld-chroma-encoder", "ffmpeg", "time"):
        if not shutil.which(tool):
            sys.exit(f"benchmark: cannot find {tool}; build or install it first")
    if b"tbcforge" in subprocess.check_output([args.original, "--version"]):
        sys.exit(f"benchmark: {args.original} is ours; name the original with --original")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        bench = Bench(Path(args.original), args.programs, Path(folder), args.frames, args.repeats)
        for name in args.only or PARTS:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
