"""Decodes a capture with the vsanalog package, for the verifier.

Usage: decode_with_vsanalog.py DECODER OUTPUT VIDEO [CHROMA]

OUTPUT gets the Y, Cb and Cr planes of each frame, as 32-bit floats. The frame's size is printed.
"""

import sys

import vsanalog  # type: ignore[import-not-found, unused-ignore]


def main(decoder: str, output: str, *planes: str) -> None:
    # Locking to the burst would hide a wrong phase in the file.
    clip = vsanalog.decode_4fsc_video(*planes, decoder=decoder, phase_compensation=False)
    if decoder == "secam":
        # Each line has only one colour difference, and this interpolates the other.
        clip = vsanalog.resample_secam(clip, format=vsanalog.vs.YUV444PS)
    with open(output, "wb") as file:
        for frame in clip.frames():
            file.writelines(bytes(frame[plane]) for plane in range(3))
    print(clip.width, clip.height)


if __name__ == "__main__":
    main(*sys.argv[1:])
