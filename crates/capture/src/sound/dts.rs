//! Recognises DTS, a bit stream that some discs carry in place of digital audio samples.

use std::path::Path;

/// A frame's first three samples, apart from the last four bits. A disc holds 14 bits in each (ETSI TS 102 114
/// clause 5.3).
pub const SYNC: [u16; 3] = [0x1FFF, 0xE800, 0x07F0];

/// Whether a DTS frame starts in these samples.
pub fn is_in(samples: &[i16]) -> bool {
    samples.array_windows().any(|&[first, second, third]| {
        [first, second, third & !0xF].map(i16::cast_unsigned) == SYNC
    })
}

pub fn left_out_warning(path: &Path) -> String {
    let name = path.display();
    format!(
        "{name} holds DTS, which would play as loud noise, so it is left out; --sound auto keeps it as a DTS track"
    )
}

pub fn kept_warning(path: &Path) -> String {
    format!(
        "{} holds DTS, so its track is loud noise until it is decoded; from a .mkv file, `ffmpeg -i VIDEO -f s16le - | ffmpeg -f dts -i - dts.flac` does that, and --sound auto makes an .efm file's a DTS track",
        path.display()
    )
}
