//! Vertical interval timecode (IEC 60461 clause 9).

use std::ops::RangeInclusive;

use super::scope::{Scope, slice};
use super::{Pen, Timecode, bits_of, from_bits};
use crate::standard::System;

const CELLS_IN_A_LINE: f64 = 115.0;

/// The eight data bytes: time and flags in the low nibbles, user bits in the high ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vitc(pub [u8; 8]);

impl Vitc {
    /// The field lines that may carry it.
    pub fn lines(system: System) -> RangeInclusive<usize> {
        if system == System::Pal { 6..=22 } else { 10..=20 }
    }

    /// `user_bits` has binary group 8 in its highest nibble, as it is usually written.
    pub fn new(system: System, time: Timecode, user_bits: u32, is_second_field: bool) -> Self {
        let digits = [time.frames, time.seconds, time.minutes, time.hours]
            .map(|number| [number % 10, number / 10]);
        let mut bytes: [u8; 8] = std::array::from_fn(|group| {
            digits[group / 2][group % 2] | (((user_bits >> (4 * group)) as u8) << 4)
        });
        bytes[1] |= u8::from(time.is_drop_frame) << 2;
        bytes[if system == System::Pal { 7 } else { 3 }] |= u8::from(is_second_field) << 3;
        Self(bytes)
    }

    pub fn time(self) -> Timecode {
        let number = |group: usize, tens_mask: u8| {
            (self.0[group] & 0xF) + 10 * (self.0[group + 1] & tens_mask)
        };
        Timecode {
            hours: number(6, 3),
            minutes: number(4, 7),
            seconds: number(2, 7),
            frames: number(0, 3),
            is_drop_frame: self.0[1] & 4 != 0,
        }
    }

    pub fn user_bits(self) -> u32 {
        self.0.iter().rev().fold(0, |bits, byte| bits << 4 | u32::from(byte >> 4))
    }

    /// Nine groups, each `10` and a byte. The last byte is the check, x⁸ + 1.
    pub fn bits(self) -> [bool; 90] {
        let mut bits = [false; 90];
        for (group, byte) in bits.chunks_mut(10).zip(self.0.into_iter().chain([0])) {
            group[0] = true;
            group[2..].iter_mut().zip(bits_of(byte.into(), 8)).for_each(|(slot, bit)| *slot = bit);
        }
        for check in 82..90 {
            bits[check] = bits[check % 8..82].iter().step_by(8).fold(false, |sum, bit| sum ^ bit);
        }
        bits
    }

    pub fn draw(self, pen: &mut Pen) {
        let (start_s, level_ire) =
            if pen.system() == System::Pal { (11.6e-6, 550.0 / 7.0) } else { (10.8e-6, 80.0) };
        pen.cells(
            start_s,
            pen.system().line_period_s() / CELLS_IN_A_LINE,
            200e-9,
            level_ire,
            self.bits(),
        );
    }

    pub fn read(scope: &Scope) -> Option<Self> {
        let sync_contrast = |cells: &[f64; 90]| {
            cells.chunks(10).map(|group| group[0] - group[1]).sum::<f64>() / 9.0
        };
        let cell_s = scope.system.line_period_s() / CELLS_IN_A_LINE;
        let cells = scope.best_cells(
            9e-6..13.6e-6,
            &[1.0, 0.994, 1.006].map(|scale| scale * cell_s),
            sync_contrast,
        );
        let bits = slice(cells, sync_contrast(&cells))?;
        let code = Self(std::array::from_fn(|group| {
            from_bits(bits[10 * group + 2..][..8].iter().rev().copied()) as u8
        }));
        (code.bits() == bits).then_some(code)
    }
}
