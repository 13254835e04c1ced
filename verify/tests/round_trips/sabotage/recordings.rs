//! Proves that the checks of RF, EFM and exports can fail.

use std::path::Path;

use super::{Sabotage, edit, edit_metadata};

pub const ALL: &[Sabotage] = &[
    Sabotage {
        name: "rf-carrier-raised",
        case: "rf-formats/vhs/pal/tape-speed-lp",
        ending: "s16",
        damage: raise_the_carrier_in_the_picture,
        caught_as: &["luma: "],
    },
    Sabotage {
        name: "efm-runs-reversed",
        case: "efm/file/pal",
        ending: "tbc",
        // This spoils 50 frames, which is three times what the code can correct.
        damage: |tbc| edit(&tbc.with_extension("efm"), |runs| runs[90_000..96_000].reverse()),
        caught_as: &["tbcforge: ", "of 8820 pairs are wrong"],
    },
    Sabotage {
        name: "export-sound-5-ms-late",
        case: "our-export/audio-sync",
        ending: "tbc",
        damage: |tbc| {
            edit(&tbc.with_extension("pcm"), |bytes| {
                bytes.rotate_right(4 * 220);
                bytes[..4 * 220].fill(0);
            })
        },
        caught_as: &["after dropped-fields: 4.9"],
    },
    Sabotage {
        name: "export-levels-wrong",
        case: "our-export/pal",
        ending: "tbc",
        damage: |tbc| edit_metadata(tbc, |metadata| metadata.capture.white += 4000),
        caught_as: &["a.mkv", "e.mp4"],
    },
];

/// Plays 30 µs of each line 2 % fast, which makes it brighter. The capture starts at a line's start.
fn raise_the_carrier_in_the_picture(rf: &Path) {
    /// A PAL line, and a part of its picture, at 40 MHz.
    const LINE: usize = 2560;
    const PART: std::ops::Range<usize> = 900..2100;
    edit(rf, |bytes| {
        for line in bytes.as_chunks_mut::<2>().0.chunks_exact_mut(LINE) {
            PART.for_each(|at| line[at] = line[at + (at - PART.start) / 50]);
        }
    });
}
