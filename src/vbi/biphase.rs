//! The LaserDisc 24-bit biphase code (IEC 60856 and 60857 clause 10.1, figures 14 and 11).

use super::scope::Scope;
use super::{Pen, bits_of, from_bits};
use crate::measure::median;

const HALF_CELL_S: f64 = 1e-6;
const RISE_S: f64 = 225e-9;

/// One line's worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biphase {
    /// [`Self::BLANK`], [`Self::UNREADABLE`] or 24 bits.
    pub word: i32,
    /// From 0H to the middle of the first cell, in lines.
    pub start_lines: f64,
    pub shift_s: f64,
    pub level_ire: f64,
}

impl Biphase {
    /// As in the metadata's `vbi` rows.
    pub const BLANK: i32 = 0;
    pub const UNREADABLE: i32 = -1;

    /// The field lines that the standards use, and that the metadata records.
    pub const LINES: [usize; 3] = [16, 17, 18];

    pub fn new(word: i32) -> Self {
        Self { word, start_lines: 0.188, shift_s: 0.0, level_ire: 100.0 }
    }

    /// Programme status, and NTSC's CLV marker, start early.
    pub fn early(word: i32) -> Self {
        Self { start_lines: 0.172, ..Self::new(word) }
    }

    /// An unreadable word is drawn as half of one.
    pub fn draw(self, pen: &mut Pen) {
        let cells = match self.word {
            Self::BLANK => 0,
            Self::UNREADABLE => 12,
            _ => 24,
        };
        let start_s = self.start_lines * pen.system().line_period_s() + self.shift_s - HALF_CELL_S;
        let halves = bits_of(self.word as u64, cells).rev().flat_map(|bit| [!bit, bit]);
        pen.cells(start_s, HALF_CELL_S, RISE_S, self.level_ire, halves);
    }

    /// Gives the word, [`Self::BLANK`] or [`Self::UNREADABLE`].
    pub fn read(scope: &Scope) -> i32 {
        if scope.is_blank() {
            return Self::BLANK;
        }
        // Half a cell out of step, a run of ones looks like a run of zeros. Real words start with a 1.
        let contrast = |halves: &[f64; 48]| {
            let cells = halves.as_chunks().0.iter().map(|[first, second]| (second - first).abs());
            cells.sum::<f64>() + 0.25 * (halves[1] - halves[0])
        };
        let halves = scope.best_cells(
            8.0e-6..15.6e-6,
            &[1.0, 0.993, 1.007].map(|scale| scale * HALF_CELL_S),
            contrast,
        );
        let cells = halves.as_chunks::<2>().0;

        // The code has no check bits, so a cell that stands out from the rest is the only sign of damage.
        let sides = [f64::min, f64::max]
            .map(|side| cells.iter().map(move |&[first, second]| side(first, second)));
        let [low, high] = sides.clone().map(|side| median(side).unwrap_or_default());
        let [lows, highs] = sides;
        let strays =
            lows.map(|level| (level - low).abs()).chain(highs.map(|level| (level - high).abs()));
        let noise = median(strays.clone()).unwrap_or_default();
        let allowed = (0.3 * (high - low)).max(7.0 * noise);
        if high - low < (6.0 * noise).max(15.0)
            || low > high / 3.0
            || strays.into_iter().any(|stray| stray > allowed)
        {
            return Self::UNREADABLE;
        }
        from_bits(cells.iter().map(|[first, second]| second > first)) as i32
    }
}
