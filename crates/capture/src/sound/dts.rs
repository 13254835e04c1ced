//! Recognises DTS, a bit stream that some discs carry in place of digital audio samples.

use std::path::Path;

/// Whether a DTS frame starts in these samples. A disc holds 14 bits in each (ETSI TS 102 114 clause 5.3).
pub fn is_in(samples: &[i16]) -> bool {
    samples.array_windows().any(|&[first, second, third]| {
        [first, second, third & !0xF].map(i16::cast_unsigned) == [0x1FFF, 0xE800, 0x07F0]
    })
}

pub fn left_out_warning(path: &Path) -> String {
    let name = path.display();
    format!(
        "{name} holds DTS, which would play as loud noise, so it is left out; to keep its bit stream, export a .mkv file with --audio {name}"
    )
}

pub fn kept_warning(path: &Path) -> String {
    format!(
        "{} holds DTS, so its track is loud noise until it is decoded; from a .mkv file, `ffmpeg -i VIDEO -f s16le - | ffmpeg -f dts -i - dts.flac` does that",
        path.display()
    )
}
