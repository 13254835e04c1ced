//! Proves that the teletext checks can fail.

use std::path::Path;

use tbcforge::tbc::System;

use super::{Sabotage, edit};

pub const ALL: &[Sabotage] = &[
    Sabotage {
        name: "teletext-line-blanked",
        case: "teletext/read-by-libzvbi",
        ending: "tbc",
        damage: blank_a_line,
        caught_as: &["packets: 95 read, of 96 sent"],
    },
    Sabotage {
        name: "teletext-accents-lost",
        case: "teletext/page-by-libzvbi",
        ending: "tbc",
        damage: blank_a_line,
        caught_as: &["libzvbi: page 100: [\"Zazolc", "tbcforge: page 100: [\"Zazolc"],
    },
];

/// Copies the empty line 6 of the second field over line 7. On pages, that is the line after the first
/// header's pause, which carries the first page's packet 26.
fn blank_a_line(tbc: &Path) {
    let row =
        |line: usize| 2 * (System::Pal.field_samples() + (line - 1) * System::Pal.field_width());
    edit(tbc, |bytes| bytes.copy_within(row(6)..row(7), row(7)));
}
