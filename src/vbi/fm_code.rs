//! NTSC LaserDisc's 40-bit FM code and white flag (IEC 60857 clause 10.2, figures 12 and 13).

use super::scope::Scope;
use super::{Pen, bits_of, from_bits};
use crate::dsp::Gate;

pub const FM_CODE_LINE: usize = 10;
pub const WHITE_FLAG_LINE: usize = 11;

const RISE_S: f64 = 135e-9;
const HALF_CELL_S: f64 = 0.5e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FmCode {
    /// Five nibbles.
    pub data: u32,
    pub is_first_field: bool,
}

impl FmCode {
    /// The data as it is sent, first bit highest, which is how the metadata holds it.
    pub fn data_as_sent(self) -> u32 {
        self.data.reverse_bits() >> 12
    }

    /// All 40 bits, first bit highest.
    pub fn bits(self) -> u64 {
        let odd_parity = u64::from(self.data.count_ones().is_multiple_of(2));
        0b0011 << 36
            | u64::from(self.is_first_field) << 35
            | 0b111_0010 << 28
            | u64::from(self.data_as_sent()) << 8
            | odd_parity << 7
            | 0b000_1101
    }

    pub fn draw(self, pen: &mut Pen) {
        let mut level = false;
        let halves = bits_of(self.bits(), 40).rev().flat_map(|bit| [true, bit]).map(|turns| {
            level ^= turns;
            level
        });
        pen.cells(0.215 * pen.system().line_period_s(), HALF_CELL_S, RISE_S, 100.0, halves);
    }

    pub fn read(scope: &Scope) -> Option<Self> {
        // The level turns at the start of every cell, and the first cell is all high.
        let contrast = |halves: &[f64; 80]| {
            halves[0]
                + halves[1]
                + halves[1..].as_chunks().0.iter().map(|[a, b]| (a - b).abs()).sum::<f64>()
        };
        let halves = scope.best_cells(
            11e-6..16.5e-6,
            &[1.0, 0.993, 1.007].map(|scale| scale * HALF_CELL_S),
            contrast,
        );
        let middle = halves.iter().sum::<f64>() / 80.0;
        let bits = from_bits(
            halves
                .as_chunks()
                .0
                .iter()
                .map(|&[first, second]| (first > middle) != (second > middle)),
        );
        let code = Self {
            data: ((bits >> 8) as u32).reverse_bits() >> 12,
            is_first_field: (bits >> 35) & 1 == 1,
        };
        (code.bits() == bits).then_some(code)
    }
}

pub fn draw_white_flag(pen: &mut Pen) {
    let line_s = pen.system().line_period_s();
    pen.pulse(Gate::with_rise(0.160 * line_s, 0.950 * line_s, RISE_S), 100.0);
}

pub fn read_white_flag(scope: &Scope) -> bool {
    scope.cells::<12>(11.5e-6, 4e-6).iter().filter(|level| **level > 70.0).count() >= 10
}
