//! Where a line's parts fall within a stored row.

use std::ops::Range;

use super::Line;

/// A way of cutting the signal into rows. Positions are in samples from the start of a row.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The middle of the falling sync edge (0H) on line 1.
    pub zero_h: f64,
    /// How much later 0H comes on each following line of the frame.
    pub drift_per_line: f64,
    /// The colour burst, as the metadata gives it.
    pub burst: Range<usize>,
    /// The active picture, as the metadata gives it.
    pub active: Range<usize>,
    pub is_subcarrier_locked: bool,
}

impl Layout {
    /// ld-decode's PAL: every row starts at 0H.
    pub const PAL_LINE_LOCKED: Self = Self {
        zero_h: 0.0,
        drift_per_line: 0.0,
        burst: 98..138,
        active: 185..1107,
        is_subcarrier_locked: false,
    };

    /// EBU Tech 3280: a frame is four samples longer than 625 rows, and the rows start with the
    /// digital blanking period.
    pub const PAL_SC_LOCKED: Self = Self {
        zero_h: 9.5,
        drift_per_line: 4.0 / 625.0,
        burst: 109..149,
        active: 200..1122,
        is_subcarrier_locked: true,
    };

    /// SMPTE 244M: rows start with the digital blanking period, at sample 768, and 0H follows
    /// sample 784 by the 33° that puts samples on the I and Q axes.
    pub const NTSC_SC_LOCKED: Self = Self {
        zero_h: (784.0 + 33.0 / 90.0) - 768.0,
        drift_per_line: 0.0,
        burst: 92..128,
        active: 147..905,
        is_subcarrier_locked: true,
    };

    /// The position of 0H in the row that holds `line`.
    pub fn zero_h_of(&self, line: Line) -> f64 {
        self.zero_h + line.lines_before() as f64 * self.drift_per_line
    }
}
