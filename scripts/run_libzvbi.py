"""Reads and writes the teletext and WSS of a 625-line TBC with libzvbi, for the verifier.

Usage: run_libzvbi.py read TBC T42     writes the packets, and prints each WSS word
       run_libzvbi.py page TBC NUMBERS prints each page of a list with commas,
                                       and a form feed after it
       run_libzvbi.py write TBC T42    draws the packets on lines 7 to 22,
                                       and in frame N the word 16N + 7
"""

import ctypes
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

ZVBI = ctypes.CDLL("libzvbi.so.0")
WIDTH, HEIGHT, ROWS = 1135, 313, 18
TELETEXT, WSS = 0x3, 0x400
# A vbi_sliced: the service, the line and the data.
SLICED = struct.Struct("II56s")
# The samples of a row that are clear of the sync and the burst.
COLUMNS = range(150, 1125)


def sampling() -> ctypes.Array[ctypes.c_char]:
    decoder = ctypes.create_string_buffer(4096)
    ZVBI.vbi_raw_decoder_init(decoder)
    struct.pack_into("11i", decoder, 0, 625, 1, 17734475, WIDTH, 0, 6, 319, ROWS, ROWS, 0, 1)
    return decoder


def row_starts(frame: int) -> list[int]:
    """The byte at which each of lines 6 to 23 starts, in both fields."""
    fields = (2 * frame, 2 * frame + 1)
    return [2 * WIDTH * (HEIGHT * field + 5 + row) for field in fields for row in range(ROWS)]


def frames(tbc: bytes) -> range:
    return range(len(tbc) // (4 * WIDTH * HEIGHT))


def slice_frames(tbc: bytes) -> Iterator[bytes]:
    decoder, sliced = sampling(), ctypes.create_string_buffer(2 * ROWS * SLICED.size)
    ZVBI.vbi_raw_decoder_add_services(decoder, TELETEXT | WSS, 0)
    for frame in frames(tbc):
        image = b"".join(tbc[start + 1 : start + 2 * WIDTH : 2] for start in row_starts(frame))
        count = ZVBI.vbi_raw_decode(decoder, image, sliced)
        yield sliced.raw[: count * SLICED.size]


def read(tbc: Path, t42: str) -> None:
    with open(t42, "wb") as file:
        for service, _, data in SLICED.iter_unpack(b"".join(slice_frames(tbc.read_bytes()))):
            if service == WSS:
                print(int.from_bytes(data[:2], "little") & 0x3FFF)
            else:
                file.write(data[:42])


def page(tbc: Path, numbers: str) -> None:
    # Below level 2.5 it ignores packet 29.
    page_event, any_subpage, level = 2, 0x3F7F, 2
    ZVBI.vbi_decoder_new.restype = ctypes.c_void_p
    decoder = ctypes.c_void_p(ZVBI.vbi_decoder_new())
    # Its own default is the region that has Turkish in place of Czech.
    ZVBI.vbi_teletext_set_default_region(decoder, 0)
    # It keeps no pages unless something is listening for them.
    handler = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: None)
    ZVBI.vbi_event_handler_register(decoder, page_event, handler, None)
    for frame, sliced in enumerate(slice_frames(tbc.read_bytes()), 1):
        ZVBI.vbi_decode(decoder, sliced, len(sliced) // SLICED.size, ctypes.c_double(frame / 25))
    found, text = ctypes.create_string_buffer(1 << 16), ctypes.create_string_buffer(1 << 13)
    for number in numbers.split(","):
        if not ZVBI.vbi_fetch_vt_page(decoder, found, int(number, 16), any_subpage, level, 25, 0):
            sys.exit(f"there is no page {number}")
        size = ZVBI.vbi_print_page_region(found, text, len(text), b"UTF-8", 1, 1, 0, 0, 40, 25)
        sys.stdout.buffer.write(text.raw[:size] + b"\f")


def write(path: Path, t42: str) -> None:
    blanking, white = 64, 211
    tbc, image = bytearray(path.read_bytes()), ctypes.create_string_buffer(2 * ROWS * WIDTH)
    with open(t42, "rb") as packets:
        for frame in frames(bytes(tbc)):
            sliced = b"".join(
                SLICED.pack(WSS, line, struct.pack("<H", 16 * frame + 7))
                if line == 23
                else SLICED.pack(TELETEXT, line, packets.read(42))
                for line in [*range(7, 24), *range(320, 336)]
            )
            size, count = ctypes.c_ulong(len(image)), len(sliced) // SLICED.size
            if not ZVBI.vbi_raw_vbi_image(
                image, size, sampling(), blanking, white, 0, sliced, count
            ):
                sys.exit("libzvbi could not draw the lines")
            for row, start in enumerate(row_starts(frame)):
                levels = image.raw[row * WIDTH :][COLUMNS.start : COLUMNS.stop]
                tbc[start + 2 * COLUMNS.start + 1 : start + 2 * COLUMNS.stop : 2] = levels
    path.write_bytes(tbc)


if __name__ == "__main__":
    {"read": read, "page": page, "write": write}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
