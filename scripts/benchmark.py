#!/usr/bin/env python3
"""Time tbcforge against the original ld-chroma-encoder and against plain I/O, in one run.

Needs Linux, ffmpeg, GNU time, and 8 GB free in a memory-backed folder. Prints Markdown tables.
"""

import argparse
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from io import BufferedReader
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PIXEL_FORMATS = {"rgb": "rgb48le", "yuv": "yuv444p16le"}
LARGE_OUTPUT_BYTES = 1 << 28
Command = Sequence[str | Path]


@dataclass(frozen=True)
class System:
    name: str
    width: int
    height: int
    tbc_frame_bytes: int
    frame_rate: int

    @property
    def raw_frame_bytes(self) -> int:
        return self.width * self.height * 6


SYSTEMS = [System("PAL", 928, 576, 1135 * 313 * 4, 25), System("NTSC", 758, 486, 910 * 263 * 4, 30)]


@dataclass(frozen=True)
class Benchmark:
    original: Path
    decoder: Path
    programs: Path
    folder: Path
    frames: int
    repeats: int
    pause_s: float

    @property
    def drop_in(self) -> Path:
        return self.programs / "ld-chroma-encoder"

    @property
    def clip(self) -> Path:
        return self.folder / "clip"

    @property
    def out(self) -> Path:
        return self.folder / "out.tbc"

    @property
    def generate(self) -> Command:
        return [self.programs / "tbcforge", "generate", "--quiet"]

    def beside_decoder(self, name: str) -> Path:
        return Path(shutil.which(self.decoder) or self.decoder).with_name(name)

    def make_clip(self, system: System, pixel_format: str) -> None:
        size = f"{system.width}x{system.height}"
        self.make_video(size, f"-pix_fmt {PIXEL_FORMATS[pixel_format]} -f rawvideo")

    def make_video(self, size: str, options: str) -> None:
        source = f"-v error -y -f lavfi -i testsrc2=size={size},noise=alls=6:allf=t"
        run(["ffmpeg", *f"{source} -frames:v {self.frames} {options}".split(), self.clip])

    def plain_write(self, system: System) -> None:
        frame = os.urandom(system.tbc_frame_bytes)
        with self.out.open("wb", buffering=0) as sink:
            for _ in range(self.frames):
                sink.write(frame)

    def remove_outputs(self) -> None:
        """A virtual machine may give free memory back to its host, and regaining it is slow.
        Pausing before the removal leaves the next job memory that has only just been freed."""
        outputs = list(self.folder.glob("out*"))
        if sum(output.stat().st_size for output in outputs) > LARGE_OUTPUT_BYTES:
            time.sleep(self.pause_s)
        for output in outputs:
            output.unlink()

    def seconds(self, job: Callable[[], None], cores: int, repeats: int | None = None) -> float:
        """The best time of `job` on that many cores, never counting the removal of old output."""
        all_cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, sorted(all_cores)[:cores])
        times = []
        for _ in range(repeats or self.repeats):
            self.remove_outputs()
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
        os.sched_setaffinity(0, all_cores)
        return min(times)

    def command_seconds(self, command: Command, cores: int, repeats: int | None = None) -> float:
        return self.seconds(lambda: run(command), cores, repeats)

    def by_turns(self, *jobs: Callable[[], None]) -> list[float]:
        """Each job's best time on two cores. They alternate, so that machine load affects all."""
        turns = [[self.seconds(job, 2, 1) for job in jobs] for _ in range(self.repeats)]
        return [min(times) for times in zip(*turns, strict=True)]

    def plain_copy(self, system: System, outputs: list[Path]) -> None:
        """On two threads, read every frame and write as many bytes as its TBC has."""

        def copy(first: int) -> None:
            frame = memoryview(bytearray(system.raw_frame_bytes))
            for index in range(first, self.frames, 2):
                os.preadv(source.fileno(), [frame], index * len(frame))
                for sink in sinks:
                    os.pwrite(sink.fileno(), frame[:size], index * size)

        size = system.tbc_frame_bytes
        with ExitStack() as files, ThreadPoolExecutor(2) as pool:
            source = files.enter_context(self.clip.open("rb"))
            sinks = [files.enter_context(output.open("wb")) for output in outputs]
            list(pool.map(copy, range(2)))

    def piped_copy(self, system: System, outputs: list[Path]) -> None:
        """The same, from `cat` through a pipe that is as large as ours."""
        frame = memoryview(bytearray(system.raw_frame_bytes))
        with ExitStack() as files:
            sinks = [files.enter_context(output.open("wb", buffering=0)) for output in outputs]
            cat = subprocess.Popen(["cat", self.clip], stdout=subprocess.PIPE, pipesize=1 << 20)
            source = files.enter_context(cat).stdout
            assert isinstance(source, BufferedReader)
            while source.readinto(frame):
                for sink in sinks:
                    sink.write(frame[: system.tbc_frame_bytes])


def run(command: Command) -> None:
    subprocess.run(command, check=True)


def silent(command: Command) -> Command:
    return ["sh", "-c", '"$@" >/dev/null 2>&1', "sh", *command]


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def drop_in_speed(bench: Benchmark) -> None:
    share = "Of plain I/O"
    table("Input", "Original", "From a file", share, "From a pipe", share, "One core")
    for system in SYSTEMS:
        for pixel_format in PIXEL_FORMATS:
            bench.make_clip(system, pixel_format)
            drop_in_row(bench, system, pixel_format, [bench.out])
        drop_in_row(bench, system, "yuv", [bench.out, bench.folder / "out_chroma.tbc"])


def drop_in_row(bench: Benchmark, system: System, pixel_format: str, outputs: list[Path]) -> None:
    def encode(program: Path, source: str | Path = bench.clip) -> Command:
        return [program, "-f", system.name, "-p", pixel_format, source, *outputs]

    def digests() -> list[int]:
        return [checksum(output) for output in outputs]

    def check_output() -> None:
        if digests() != expected:
            sys.exit("benchmark: our output differs from the original's")

    original = bench.command_seconds(encode(bench.original), cores=2, repeats=1)
    expected, ours, cells = digests(), encode(bench.drop_in), []
    piped: Command = ["sh", "-c", 'cat "$0" | "$@"', bench.clip, *encode(bench.drop_in, "-")]
    for command, copy in [(ours, bench.plain_copy), (piped, bench.piped_copy)]:
        plain, seconds = bench.by_turns(partial(copy, system, outputs), partial(run, command))
        check_output()
        cells += [f"{original / seconds:.1f}×", f"{plain / seconds:.0%}"]
    one_core = bench.command_seconds(ours, cores=1)
    check_output()
    name = f"{system.name} `{pixel_format}`" + (", Y/C" if len(outputs) > 1 else "")
    row(name, f"{original:.1f} s", *cells, f"{original / one_core:.1f}×")


def flat_speed(bench: Benchmark) -> None:
    levels = {"Black": 0x00, "Grey": 0x80, "White": 0xFF}
    table("Input", *levels)
    flat = bench.folder / "flat"
    for system in SYSTEMS:
        bench.make_clip(system, "rgb")
        encode: Command = [bench.drop_in, "-f", system.name]
        jobs = [partial(run, [*encode, clip, bench.out]) for clip in (bench.clip, flat)]
        cells = []
        for level in levels.values():
            with flat.open("wb") as clip:
                clip.writelines([bytes([level]) * system.raw_frame_bytes] * bench.frames)
            picture, seconds = bench.by_turns(*jobs)
            cells.append(f"{picture / seconds:.0%}")
        row(f"{system.name} `rgb`", *cells)
        flat.unlink()


def checksum(path: Path) -> int:
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            crc = zlib.crc32(chunk, crc)
    return crc


def short_job_speed(bench: Benchmark) -> None:
    table("Job", "Original", "Ours, one core")
    for system in SYSTEMS:
        for frames in (1, 4):
            replace(bench, frames=frames).make_clip(system, "rgb")
            arguments: Command = ["-f", system.name, bench.clip, bench.out]
            programs = (bench.original, bench.drop_in)
            times = [bench.command_seconds([program, *arguments], 1) for program in programs]
            row(f"{system.name}, {frames}-frame", *(f"{1000 * t:.0f} ms" for t in times))


def generate_speed(bench: Benchmark) -> None:
    table("`tbcforge generate`, two cores", "Time", "Compared with", "Its time", "Speed")
    for system in SYSTEMS:
        generate_rows(bench, system)


def generate_rows(bench: Benchmark, system: System) -> None:
    def report(job: str, flags: Command, other: str, run_other: Callable[[], None]) -> None:
        command: Command = [*bench.generate, "--system", system.name, "-o", bench.out, *flags]
        ours, theirs = bench.by_turns(partial(run, command), run_other)
        cells = [f"{ours:.2f} s", other, f"{theirs:.2f} s", f"{theirs / ours:.0%}"]
        row(f"{system.name}, {job}", *cells)

    length = ["--frames", str(bench.frames)]
    report("still pattern", length, "a plain write", lambda: bench.plain_write(system))
    bench.make_clip(system, "yuv")
    drop_in: Command = [bench.drop_in, "-f", system.name, "-p", "yuv", bench.clip, bench.out]
    raw: Command = ["-i", bench.clip, "--input-format", "yuv444p16"]
    report("raw video at the raster's size", raw, "the drop-in", lambda: run(drop_in))
    rate = system.frame_rate
    for size in ("720x576" if system.name == "PAL" else "720x480", "1920x1080"):
        bench.make_video(size, "-pix_fmt yuv420p -f yuv4mpegpipe")
        flags: Command = ["--system", system.name, "--input-rate", str(rate), "-o", bench.out]
        seconds = bench.command_seconds([*bench.generate, *flags, "-i", bench.clip], 2)
        cells = [f"{seconds:.2f} s", "real time", f"{bench.frames / rate:.2f} s"]
        row(f"{system.name}, {size} Y4M, scaled", *cells, f"{bench.frames / rate / seconds:.0%}")


def faults_speed(bench: Benchmark) -> None:
    table("Input", "Original, no faults", "`generate --snr 40 --dropouts 10`, two cores")
    for system in SYSTEMS:
        bench.make_clip(system, "yuv")
        arguments: Command = ["-f", system.name, "-p", "yuv", bench.clip, bench.out]
        original = bench.command_seconds([bench.original, *arguments], cores=2, repeats=1)
        flags = f"--system {system.name} --input-format yuv444p16 --snr 40 --dropouts 10".split()
        ours = bench.command_seconds(
            [*bench.generate, *flags, "-i", bench.clip, "-o", bench.out], 2
        )
        row(f"{system.name} `yuv`", f"{original:.1f} s", f"{ours:.2f} s, {original / ours:.1f}×")


def decode_speed(bench: Benchmark) -> None:
    table("Decoder, to RGB48", "`ld-chroma-decoder`", "`tbcforge decode`")
    tbc = bench.folder / "clip.tbc"
    transforms = ["transform2d", "transform3d"]
    decoders = {
        "PAL": ["mono", "pal2d", *transforms],
        "NTSC": ["mono", "ntsc1d", "ntsc2d", "ntsc3d", *transforms],
    }
    for system in SYSTEMS:
        bench.make_clip(system, "yuv")
        run([bench.drop_in, "-f", system.name, "-p", "yuv", bench.clip, tbc])
        bench.clip.unlink()
        real_seconds: dict[str, float] = {}
        for decoder in decoders[system.name]:
            # ld-chroma-decoder has no Transform decoder for NTSC, so its combs stand in.
            peer = decoder.replace("transform", "ntsc") if system.name == "NTSC" else decoder
            arguments: Command = ["-q", "-p", "rgb", tbc]
            if peer not in real_seconds:
                command: Command = [bench.decoder, "-f", peer, *arguments, bench.out]
                real_seconds[peer] = bench.command_seconds(command, 2, repeats=1)
            command = [bench.programs / "tbcforge", "decode", "-f", decoder, *arguments]
            real, ours = real_seconds[peer], bench.command_seconds([*command, "-o", bench.out], 2)
            row(f"{system.name} `{decoder}`", f"{real:.1f} s", f"{ours:.2f} s, {real / ours:.1f}×")
    tbc.unlink()


def exporter_path(bench: Benchmark) -> str:
    """A PATH with the real tools, renaming tbc-video-export's JSON options if they use SQLite."""
    decoder = Path(shutil.which(bench.decoder) or bench.decoder).resolve()
    if b"--input-json" in subprocess.check_output([decoder, "--help"]):
        return f"{decoder.parent}{os.pathsep}{os.environ['PATH']}"
    rename = """for word; do shift; case $word in
        --*put-json) word=${word%json}metadata ;; *.tbc.json) word=${word%json}db ;; esac
        set -- "$@" "$word"; done"""
    for name in ("ld-chroma-decoder", "ld-dropout-correct"):
        real = shlex.quote(str(decoder.with_name(name)))
        (bench.folder / name).write_text(f'#!/bin/sh\n{rename}\nexec {real} "$@"\n')
        (bench.folder / name).chmod(0o755)
    return f"{bench.folder}{os.pathsep}{os.environ['PATH']}"


def export_speed(bench: Benchmark) -> None:
    if not shutil.which("tbc-video-export"):
        print("\nThe export table needs tbc-video-export on PATH.")
        return
    table("To FFV1", "tbc-video-export", "`tbcforge export`")
    tbc = bench.folder / "clip.tbc"
    exporter: Command = ["env", f"PATH={exporter_path(bench)}", "tbc-video-export", "--quiet"]
    decoders = {"PAL": ["pal2d", "transform3d"], "NTSC": ["ntsc2d", "ntsc3d"]}
    for system in SYSTEMS:
        bench.make_clip(system, "yuv")
        source: Command = ["--input", bench.clip, "--input-format", "yuv444p16", "-o", tbc]
        run([*bench.generate, "--system", system.name, "--dropouts", "2", *source])
        bench.clip.unlink()
        for peer in decoders[system.name]:
            command: Command = [*exporter, "--chroma-decoder", peer, tbc, bench.folder / "out"]
            decoder = peer.replace("ntsc3d", "transform3d")
            export: Command = [bench.programs / "tbcforge", "export", "-q", "-f", decoder, tbc]
            export = [*export, "-o", bench.folder / "out.mkv"]
            jobs = [partial(run, job) for job in (command, export)]
            real, ours = bench.by_turns(*jobs)
            row(f"{system.name} `{decoder}`", f"{real:.1f} s", f"{ours:.1f} s, {real / ours:.1f}×")
    tbc.unlink()


def correction_speed(bench: Benchmark) -> None:
    table("25 dropouts a field", "One core", "Two cores")
    tbc = bench.folder / "clip.tbc"
    for system in SYSTEMS:
        flags = f"--system {system.name} --pattern motion --snr 40 --dropouts 25"
        run([*bench.generate, *flags.split(), "--frames", str(bench.frames), "-o", tbc])
        decode = "decode -q -f mono --dropouts correct -p yuv".split()
        command: Command = [bench.programs / "tbcforge", *decode, tbc, "-o", bench.folder / "out"]
        one, two = (bench.command_seconds(command, cores) for cores in (1, 2))
        row(system.name, f"{one:.1f} s", f"{two:.1f} s, {one / two:.2f}×")
    tbc.unlink()


def lengthen(tbc: Path, fields: int) -> None:
    """Repeats a capture of four fields. The video and the .pcm are holes up to their last 200."""
    with sqlite3.connect(f"{tbc}.db") as db:
        runs = sum(count for (count,) in db.execute("SELECT efm_t_values FROM field_record"))
        for name in ("field_record", "vbi", "drop_outs"):
            columns = [column[1] for column in db.execute(f"PRAGMA table_info({name})")]
            values = ", ".join(f"{c} + 4 * n" if c == "field_id" else c for c in columns)
            db.execute(f"""WITH RECURSIVE copy(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copy
                LIMIT {fields // 4 - 1}) INSERT INTO {name} SELECT {values} FROM copy
                CROSS JOIN (SELECT * FROM {name} ORDER BY field_id LIMIT 1000)""")
        db.execute("UPDATE capture SET number_of_sequential_fields = ?", [fields])
    for path in (tbc, tbc.with_suffix(".pcm"), tbc.with_suffix(".efm")):
        # Whether there is digital audio is judged by excerpts from all through the .efm file.
        is_efm = path.suffix == ".efm"
        start, copies = path.read_bytes()[: runs if is_efm else None], fields // 4
        with path.open("wb") as file:
            file.seek(0 if is_efm else (copies - 50) * len(start))
            file.writelines([start] * (copies if is_efm else 50))


def seek_speed(bench: Benchmark) -> None:
    """The .efm file takes 20 GB, so this one uses the system's temporary folder."""
    table("One frame, NTSC", "`decode`", "`export`, at the start", "Near the end", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        tbc = Path(folder) / "long.tbc"
        flags = "--system ntsc --disc clv --audio tone --efm --dropouts 3 --metadata-format db"
        run([*bench.generate, *flags.split(), "--frames", "2", "-o", tbc])
        lengthen(tbc, 2 * bench.frames)
        forge = bench.programs / "tbcforge"
        run([forge, "convert", "-q", f"{tbc}.db", "-o", f"{tbc}.json"])
        for name, ending in ("SQLite", "db"), ("JSON", "json"):
            one: Command = ["-q", "-l", "1", tbc, "--input-metadata", f"{tbc}.{ending}", "-o"]
            export: Command = [forge, "export", *one, bench.folder / "out.mkv", "-s"]
            jobs: list[Command] = [[forge, "decode", *one, bench.folder / "out.yuv"]]
            jobs += [[*export, str(start)] for start in (1, bench.frames - 9)]
            times = [f"{bench.command_seconds(job, 2):.1f} s" for job in jobs]
            row(name, *times, ", ".join(peak_megabytes(bench, job) for job in jobs[::2]))


def rf_speed(bench: Benchmark) -> None:
    table("RF at 40 MS/s, two cores", *(f"{system.name}, times real time" for system in SYSTEMS))
    frames = bench.frames
    jobs = ["laserdisc", "vhs", "cvbs", "laserdisc --cnr 30 --wow 0.1", "laserdisc --efm"]
    for job in [*jobs, *(f"laserdisc --rf-format {name}" for name in ("lds", "flac", "ldf"))]:
        ending = job.split()[-1] if "--rf-format" in job else "s16"
        flags = f"--rf {job} --pattern motion --audio tone --frames {frames}".split()
        command: Command = [*bench.generate, *flags, "-o", bench.folder / f"out.{ending}"]
        times = [bench.command_seconds([*command, "--system", s.name], 2) for s in SYSTEMS]
        speeds = [frames / s.frame_rate / t for s, t in zip(SYSTEMS, times, strict=True)]
        row(f"`--rf {job}`", *(f"{speed:.1f}" for speed in speeds))


def python_frame_seconds(bench: Benchmark, command: Command) -> float:
    """Times a few frames and then more, to leave out the start-up. The first run may compile."""
    _, few, more = (bench.command_seconds(silent([*command, n]), 2, 1) for n in ("2", "5", "45"))
    return (more - few) / 40


def rf_decode_speed(bench: Benchmark) -> None:
    table(
        "Decoding a disc, two cores",
        "Frames a second",
        "Times real time",
        "Times ld-decode",
        "Memory",
    )
    real = shutil.which("ld-decode", path=f"{os.environ.get('RF_DECODERS_DIR')}/bin")
    disc = "--rf laserdisc --disc cav --vits --pattern motion --audio noise --efm"
    disc += " --optical-cut-off 12 --cnr 28"
    for system, ending in product(SYSTEMS, ("s16", "lds", "ldf")):
        rf = bench.folder / f"clip.{ending}"
        run(
            [
                *bench.generate,
                *disc.split(),
                "--system",
                system.name,
                "--frames",
                str(bench.frames),
                "-o",
                rf,
            ]
        )
        ours: Command = [bench.programs / "tbcforge", "convert", "-q", rf, "-o", bench.out]
        rate, ratio = bench.frames / bench.command_seconds(ours, 2), "not installed"
        if real:
            theirs: Command = [real, f"--{system.name.lower()}", rf, bench.folder / "out", "-l"]
            ratio = f"{rate * python_frame_seconds(bench, theirs):.0f}"
        bench.remove_outputs()
        cells = [
            f"{rate:.0f}",
            f"{rate / system.frame_rate:.1f}",
            ratio,
            peak_megabytes(bench, ours),
        ]
        row(f"{system.name} `.{ending}`", *cells)
        rf.unlink()


def tape_decode_speed(bench: Benchmark) -> None:
    """tape-decode reads only the raw samples here."""
    headings = "Frames a second", "Times real time", "Times vhs-decode", "Times tape-decode"
    table("Decoding VHS, two cores", *headings, "Memory")
    python = shutil.which("vhs-decode", path=f"{os.environ.get('RF_DECODERS_DIR')}/bin")
    port, stem = shutil.which("tape-decode"), bench.folder / "out"
    for system, ending in product(SYSTEMS, ("s16", "flac")):
        rf = bench.folder / f"clip.{ending}"
        tape = f"--rf vhs --deck good --pattern motion --system {system.name}".split()
        run([*bench.generate, *tape, "--frames", str(bench.frames), "-o", rf])
        ours: Command = [bench.programs / "tbcforge", "convert", "-q", rf, "-o", bench.out]
        seconds, ratios = bench.command_seconds(ours, 2), ["", ""]
        if python and ending == "s16":
            theirs: Command = [python, "--system", system.name, "--overwrite", rf, stem, "-l"]
            ratios[0] = f"{bench.frames / seconds * python_frame_seconds(bench, theirs):.0f}"
        if port and ending == "s16":
            flags = f"decode --profile {system.name}_VHS --frequency 40 --input-format s16le"
            flags += " --overwrite --mt-threads 2 --mt-distance-size 60"
            files: Command = ["--luma-out", bench.out, "--chroma-out", f"{stem}_chroma.tbc", rf]
            port_seconds = bench.command_seconds(silent([port, *flags.split(), *files]), 2, 1)
            ratios[1] = f"{port_seconds / seconds:.1f}"
        bench.remove_outputs()
        rate = bench.frames / seconds
        speeds = f"{rate:.0f}", f"{rate / system.frame_rate:.1f}"
        row(f"{system.name} `.{ending}`", *speeds, *ratios, peak_megabytes(bench, ours))
        rf.unlink()


def master_speed(bench: Benchmark) -> None:
    """tbc-video-export is timed on our TBC, since the Python decoder stops early."""
    folder = os.environ.get("RF_DECODERS_DIR")
    if not (folder and shutil.which("tbc-video-export")):
        print("\nThe table of masters needs RF_DECODERS_DIR, and tbc-video-export on PATH.")
        return
    table("RF to FFV1 with sound", "Python, then tbc-video-export", "`tbcforge export`")
    rf, hifi, tbc = (bench.folder / name for name in ("clip.s16", "hifi.u8", "clip.tbc"))
    forge, stem = bench.programs / "tbcforge", bench.folder / "out"
    exporter: Command = ["env", f"PATH={exporter_path(bench)}", "tbc-video-export", "--quiet"]
    for system, is_tape in product(SYSTEMS, (False, True)):
        disc = "--rf laserdisc --disc cav --optical-cut-off 12 --cnr 28"
        flags = f"{'--rf vhs --deck good' if is_tape else disc} --system {system.name} --force"
        flags += f" --pattern motion --audio tone --frames {bench.frames}"
        hifi_flags: Command = ["--hifi", hifi, "--hifi-sample-rate", "10"] if is_tape else []
        run([*bench.generate, *flags.split(), *hifi_flags, "-o", rf])
        run([forge, "convert", "-q", "--force", rf, "-o", tbc])
        decoder = f"{folder}/bin/{'vhs' if is_tape else 'ld'}-decode"
        theirs: Command = [decoder, f"--{system.name.lower()}", rf, stem, "-l"]
        real = bench.frames * python_frame_seconds(bench, theirs)
        real += bench.command_seconds([*exporter, tbc, stem], 2, 1)
        sound: Command = ["--audio", hifi] if is_tape else []
        ours: Command = [forge, "export", "-q", rf, *sound]
        seconds = bench.command_seconds([*ours, "-o", f"{stem}.mkv"], 2)
        name = f"{system.name} {'VHS' if is_tape else 'disc'}"
        row(name, f"{real:.0f} s", f"{seconds:.1f} s, {real / seconds:.1f}×")
    for path in (rf, hifi, *bench.folder.glob("clip*.tbc")):
        path.unlink(missing_ok=True)


def scaling(bench: Benchmark) -> None:
    """Amdahl's law gives the serial share from the times on one core and on two."""
    table("PAL job", "One core", "Two cores", "Serial share")
    forge, tbc, rf = bench.programs / "tbcforge", bench.folder / "a.tbc", bench.folder / "a.s16"
    flags = f"--pattern motion --audio tone --frames {bench.frames} --force".split()
    bench.make_clip(SYSTEMS[0], "yuv")
    run([*bench.generate, *flags, "--disc", "cav", "--snr", "36", "--dropouts", "2", "-o", tbc])

    def measure(name: str, command: Command) -> None:
        one, two = (bench.command_seconds(command, cores) for cores in (1, 2))
        row(name, f"{one:.2f} s", f"{two:.2f} s", f"{max(2 * two / one - 1, 0):.0%}")

    drop_in: Command = [bench.drop_in, "-p", "yuv", bench.clip, bench.out]
    measure("the drop-in", drop_in)
    measure("the drop-in, Y/C", [*drop_in, bench.folder / "out_chroma.tbc"])
    tape: Command = [*bench.generate, *flags, "--rf", "vhs", "--deck", "good", "-o"]
    measure("making VHS RF", [*tape, bench.folder / "out.s16"])
    decode: Command = [forge, "decode", "-q", "-f", "transform3d", tbc, "-o"]
    measure("`transform3d`", [*decode, bench.folder / "out.yuv"])
    video: Command = ["-o", bench.folder / "out.mkv"]
    measure("`export` with `pal2d`", [forge, "export", "-q", "-f", "pal2d", tbc, *video])
    for name, medium in ("a tape", "vhs --deck good"), ("a disc", "laserdisc --cnr 28"):
        # Finding the format takes a fixed time, which must be small beside the job.
        longer = ["--frames", str(5 * bench.frames)]
        run([*bench.generate, *flags, *longer, "--rf", *medium.split(), "-o", rf])
        measure(f"{name}'s RF to TBC", [forge, "convert", "-q", rf, "-o", bench.out])
    measure("a disc's RF to FFV1", [forge, "export", "-q", "-l", str(bench.frames), rf, *video])
    for path in (tbc, rf, bench.clip):
        path.unlink()


def denoise_speed(bench: Benchmark) -> None:
    table("`decode --denoise auto`, two cores", "Frames a second", "Times real time", "Memory")
    tbc = bench.folder / "clip.tbc"
    for system in SYSTEMS:
        bench.make_clip(system, "yuv")
        source: Command = ["--input", bench.clip, "--input-format", "yuv444p16", "-o", tbc]
        run([*bench.generate, "--system", system.name, "--preset", "worn-vhs", *source])
        bench.clip.unlink()
        for decoder in f"{system.name.lower()}2d", "transform3d":
            ours: Command = [bench.programs / "tbcforge", "decode", "-q", tbc, "-f", decoder]
            ours = [*ours, "--denoise", "auto", "-p", "yuv", "-o", os.devnull]
            rate = bench.frames / bench.command_seconds(ours, 2)
            speeds = f"{rate:.0f}", f"{rate / system.frame_rate:.1f}"
            row(f"{system.name} `{decoder}`", *speeds, peak_megabytes(bench, ours))
    tbc.unlink()


def stack_speed(bench: Benchmark) -> None:
    table("Three copies, two cores", "The ld-tools", "`tbcforge stack`", "Memory")
    copies = [bench.folder / f"clip{number}.tbc" for number in (1, 2, 3)]
    mapped = [bench.folder / f"out{number}.tbc" for number in (1, 2, 3)]
    disc = "--disc cav --pattern motion --audio tone --snr 34 --dropouts 3 --skips 1% --repeats 1%"
    ours: Command = [bench.programs / "tbcforge", "stack", "-q", *copies, "-o", bench.out]

    def map_and_stack() -> None:
        for copy, output in zip(copies, mapped, strict=True):
            run(silent([bench.beside_decoder("ld-discmap"), copy, output]))
        run(silent([bench.beside_decoder("ld-disc-stacker"), *mapped, bench.out]))

    for system in SYSTEMS:
        for number, copy in enumerate(copies, 1):
            flags = f"{disc} --system {system.name} --frames {bench.frames} --capture {number}"
            run([*bench.generate, *flags.split(), "-o", copy])
        real, seconds = bench.seconds(map_and_stack, 2, 1), bench.command_seconds(ours, 2)
        bench.remove_outputs()
        times = f"{real:.1f} s", f"{seconds:.2f} s, {real / seconds:.0f}×"
        row(system.name, *times, peak_megabytes(bench, ours))
    for copy in copies:
        copy.unlink()


def data_line_speed(bench: Benchmark) -> None:
    table("Codes, timecode and test lines", "`ld-process-vbi`", "`tbcforge vbi`")
    tbc = bench.folder / "clip.tbc"
    for system in SYSTEMS:
        flags = f"--system {system.name} --disc cav --vitc 10:00:00:00 --vits --snr 40".split()
        run([*bench.generate, *flags, "--frames", str(bench.frames), "-o", tbc])
        real, ours = bench.by_turns(
            partial(run, [bench.beside_decoder("ld-process-vbi"), "-q", "-n", tbc]),
            partial(run, silent([bench.programs / "tbcforge", "vbi", tbc])),
        )
        row(system.name, f"{real:.2f} s", f"{ours:.2f} s, {real / ours:.1f}×")
    tbc.unlink()


def secam_speed(bench: Benchmark) -> None:
    table("SECAM, two cores", "Times real time", "Times vsanalog")
    tbc, real_s = bench.folder / "clip.tbc", bench.frames / 25
    flags = f"--system secam --pattern motion --frames {bench.frames} --metadata-format both"
    command: Command = [*bench.generate, *flags.split(), "-o", tbc]
    row("`generate`", f"{real_s / bench.command_seconds(command, 2):.1f}", "")
    command = [bench.programs / "tbcforge", "decode", "-q", "-p", "yuv", tbc, "-o", bench.out]
    ours, ratio = bench.command_seconds(command, 2), "not installed"
    if subprocess.run(["python3", "-c", "import vsanalog"], capture_output=True).returncode == 0:
        command = ["python3", ROOT / "scripts/decode_with_vsanalog.py", "secam", bench.out, tbc]
        ratio = f"{bench.command_seconds(silent(command), 2, repeats=1) / ours:.1f}"
    row("`decode`", f"{real_s / ours:.1f}", ratio)
    tbc.unlink()


def efm_speed(bench: Benchmark) -> None:
    """`export` is the only command that decodes EFM, so an example program times the decoder."""
    table("Digital audio", "Times real time, one core", "Times efm-decoder")
    tbc, efm = bench.folder / "clip.tbc", bench.folder / "clip.efm"
    run([*bench.generate, "--audio", "noise", "--efm", "--frames", str(bench.frames), "-o", tbc])
    tbc.unlink()
    ours = bench.command_seconds([bench.programs / "examples/decode-efm", efm, bench.out], 1)
    ratio = "not installed"
    if shutil.which("efm-decoder-f2"):
        chain = 'efm-decoder-f2 "$0" "$1.f2" && efm-decoder-d24 "$1.f2" "$1.d24"'
        chain += ' && efm-decoder-audio "$1.d24" "$1.wav"'
        real = bench.command_seconds(silent(["sh", "-c", chain, efm, bench.out]), 1, repeats=1)
        ratio = f"{real / ours:.0f}"
    row("decoding", f"{bench.frames / 25 / ours:.0f}", ratio)


def peak_megabytes(bench: Benchmark, command: Command, piped_frames: int = 0) -> str:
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


def memory(bench: Benchmark) -> None:
    table("Peak memory, PAL, two threads", f"{bench.frames} frames", f"{10 * bench.frames} frames")
    lengths = (bench.frames, 10 * bench.frames)
    sidecars: Command = [
        "--metadata-format",
        "both",
        "--output-metadata",
        bench.folder / "out.tbc.db",
    ]
    command: Command = [bench.drop_in, "-t", "2", *sidecars, "-", "-"]
    row("drop-in, piped", *(peak_megabytes(bench, command, frames) for frames in lengths))
    command = [*bench.generate, "-t", "2", *sidecars, "-o", "-", "--wav", os.devnull]
    command = [*command, "--pattern", "motion", "--audio", "tone", "--frames"]
    row("generate", *(peak_megabytes(bench, [*command, str(frames)]) for frames in lengths))
    command = [*bench.generate, "-t", "2", "--rf", "laserdisc", "-o", "-", "--frames"]
    peaks = [peak_megabytes(bench, [*command, str(frames // 10)]) for frames in lengths]
    row("generate RF, a tenth as many frames", *peaks)
    tbc, other, columns = bench.folder / "clip.tbc", bench.folder / "other.tbc", []
    rf, tape, hifi = (bench.folder / f"{name}.s16" for name in ("disc", "tape", "hifi"))
    cvbs, video = bench.folder / "camera.s16", bench.folder / "out.mkv"
    forge, tools = bench.programs / "tbcforge", bench.folder / "stand-ins"
    run(silent([forge, "stand-ins", tools, "--all"]))
    watched, stem, db = bench.folder / "out.mp4", bench.folder / "out", f"{tbc}.db"
    readers: dict[str, Command] = {
        "inspect": [forge, "inspect", tbc],
        "vbi": [forge, "vbi", tbc],
        "decode `transform3d`": [forge, "decode", "-q", "-f", "transform3d", tbc, "-o", "-"],
        "export, or its ffmpeg": [forge, "export", "-q", tbc, "--checksums", "-o", video],
        "check, or its ffmpeg": [forge, "check", "-q", video],
        "export --preset watch": [forge, "export", "-q", tbc, "--preset", "watch", "-o", watched],
        "convert": [forge, "convert", "--force", f"{tbc}.db", "-o", bench.folder / "out.tbc.json"],
        "stack of two": [forge, "stack", "-q", tbc, other, "-o", bench.folder / "out-stack.tbc"],
        "export from RF": [forge, "export", "-q", rf, "-o", bench.folder / "out.mkv"],
        "convert RF to TBC": [forge, "convert", "-q", rf, "-o", bench.folder / "out-rf.tbc"],
        "convert RF to RF": [forge, "convert", "-q", rf, "-o", bench.folder / "out.flac"],
        "our ld-chroma-decoder": [tools / "ld-chroma-decoder", "-q", tbc, "-"],
        "our ld-dropout-correct": [tools / "ld-dropout-correct", "-q", tbc, bench.out],
        "our ld-process-vbi": [tools / "ld-process-vbi", "-q", "-n", tbc],
        "our ld-process-vits": [tools / "ld-process-vits", "-q", "-n", tbc],
        "our ld-discmap": [tools / "ld-discmap", "-q", tbc, f"{stem}-mapped.tbc"],
        "our ld-disc-stacker": [tools / "ld-disc-stacker", "-q", tbc, other, f"{stem}-both.tbc"],
        "our ld-export-metadata": [tools / "ld-export-metadata", db, "--vbi-csv", f"{stem}.csv"],
        "our ld-export-decode-metadata": [
            tools / "ld-export-decode-metadata",
            "--input-sqlite",
            db,
            "--output-json",
            f"{stem}.json",
        ],
        "our ld-json-converter": [
            tools / "ld-json-converter",
            "--input-json",
            f"{tbc}.json",
            "--output-sqlite",
            f"{stem}.db",
        ],
        "our ld-lds-converter": [tools / "ld-lds-converter", "-p", "-i", rf, "-o", f"{stem}.lds"],
        "our ld-decode": [tools / "ld-decode", rf, f"{stem}-disc"],
        "our vhs-decode": [tools / "vhs-decode", tape, f"{stem}-tape"],
        "our cvbs-decode": [tools / "cvbs-decode", cvbs, f"{stem}-camera"],
        "our hifi-decode": [tools / "hifi-decode", hifi, f"{stem}.wav"],
    }
    for frames in lengths:
        bench.remove_outputs()
        flags = f"--disc cav --dropouts 2 --audio tone --efm --frames {frames // 10}".split()
        run([*bench.generate, "--force", *flags, "-o", tbc])
        run([*bench.generate, "--force", *flags, "--capture", "2", "-o", other])
        run([*bench.generate, "--force", *flags, "--rf", "laserdisc", "-o", rf])
        plain: Command = [*bench.generate, "--force", "--frames", str(frames // 10), "--rf"]
        run([*plain, "vhs", "--audio", "tone", "--hifi", hifi, "-o", tape])
        run([*plain, "cvbs", "-o", cvbs])
        columns.append([peak_megabytes(bench, command) for command in readers.values()])
    for name, *peaks in zip(readers, *columns, strict=True):
        row(f"{name}, a tenth as many frames", *peaks)
    tbc.unlink()


# Each table, with its usual frames and repeats.
PARTS = {
    "drop-in": (drop_in_speed, 1000, 7),
    "flat": (flat_speed, 1000, 5),
    "short": (short_job_speed, 1, 11),
    "generate": (generate_speed, 1000, 5),
    "faults": (faults_speed, 1000, 5),
    "decode": (decode_speed, 150, 3),
    "export": (export_speed, 150, 3),
    "dropouts": (correction_speed, 150, 3),
    "seek": (seek_speed, 647_352, 3),
    "vbi": (data_line_speed, 1000, 11),
    "secam": (secam_speed, 150, 3),
    "efm": (efm_speed, 1000, 3),
    "rf": (rf_speed, 200, 5),
    "rf-decode": (rf_decode_speed, 300, 3),
    "denoise": (denoise_speed, 150, 3),
    "tape-decode": (tape_decode_speed, 300, 3),
    "stack": (stack_speed, 150, 3),
    "master": (master_speed, 100, 2),
    "scaling": (scaling, 150, 3),
    "memory": (memory, 300, 1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--original", default="ld-chroma-encoder", help="default: from PATH")
    parser.add_argument("--decoder", default="ld-chroma-decoder", help="default: from PATH")
    parser.add_argument("--programs", type=Path, default=ROOT / "target/release")
    parser.add_argument("--folder", type=Path, default=Path("/dev/shm"))
    parser.add_argument("--frames", type=int, help="default: a length that suits each table")
    parser.add_argument("--repeats", type=int, help="how many runs to take the best of")
    parser.add_argument("--pause", type=float, default=0, help="seconds to rest between large jobs")
    parser.add_argument("--only", choices=PARTS, action="append", help="run just these tables")
    args = parser.parse_args()

    for tool in (args.original, args.decoder, args.programs / "tbcforge", "ffmpeg", "time"):
        if not shutil.which(tool):
            sys.exit(f"benchmark: cannot find {tool}; build or install it first")
    if b"tbcforge" in subprocess.check_output([args.original, "--version"]):
        sys.exit(f"benchmark: {args.original} is ours; name the original with --original")
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        originals = Path(args.original), Path(args.decoder)
        for name in args.only or PARTS:
            measure, frames, repeats = PARTS[name]
            sizes = args.frames or frames, args.repeats or repeats
            measure(Benchmark(*originals, args.programs, Path(folder), *sizes, args.pause))


if __name__ == "__main__":
    main()
