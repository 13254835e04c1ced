//! Vertical interval timecode (IEC 60461 clause 9).

use std::ops::RangeInclusive;

use super::clock::{BitClock, Edge, Search};
use super::line_samples::LineSamples;
use super::slicer::Sliced;
use super::{LineWriter, Timecode, bits_of, from_bits};
use tbcforge_core::standard::System;

const CELLS_IN_A_LINE: f64 = 115.0;

/// The eight data bytes: time and flags in the low nibbles, user bits in the high ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vitc(pub [u8; 8]);

impl Vitc {
    /// The field lines that may carry it.
    pub fn lines(system: System) -> RangeInclusive<usize> {
        system.scan().vitc.lines.clone()
    }

    /// The lines that take priority if several carry different timecodes (IEC 60461 clause 9.6).
    pub fn preferred_lines(system: System) -> [usize; 2] {
        system.scan().vitc.preferred_lines
    }

    /// `user_bits` has binary group 8 in its highest nibble, as it is usually written.
    pub fn new(system: System, time: Timecode, user_bits: u32, is_second_field: bool) -> Self {
        let digits = [time.frames, time.seconds, time.minutes, time.hours]
            .map(|number| [number % 10, number / 10]);
        let mut bytes: [u8; 8] = std::array::from_fn(|group| {
            digits[group / 2][group % 2] | (((user_bits >> (4 * group)) as u8) << 4)
        });
        bytes[1] |= u8::from(time.is_drop_frame) << 2;
        bytes[system.scan().vitc.field_mark_byte] |= u8::from(is_second_field) << 3;
        Self(bytes)
    }

    /// At 25 frames a second the drop-frame flag is unused, and a reader must ignore it (IEC 60461
    /// clause 9.2.3).
    pub fn time(self, system: System) -> Timecode {
        let number = |group: usize, tens_mask: u8| {
            (self.0[group] & 0xF) + 10 * (self.0[group + 1] & tens_mask)
        };
        Timecode {
            hours: number(6, 3),
            minutes: number(4, 7),
            seconds: number(2, 7),
            frames: number(0, 3),
            is_drop_frame: self.0[1] & 4 != 0 && system.scan().has_fractional_rate(),
        }
    }

    pub fn user_bits(self) -> u32 {
        self.0.iter().rev().fold(0, |bits, byte| bits << 4 | u32::from(byte >> 4))
    }

    /// All 90 bits: nine groups, each the sync bits `10` and a byte. The last byte is the CRC, with
    /// polynomial x⁸ + 1.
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

    pub fn draw(self, writer: &mut LineWriter) {
        let format = &writer.system().scan().vitc;
        writer.cells(
            format.start_s,
            writer.system().line_period_s() / CELLS_IN_A_LINE,
            200e-9,
            format.level_ire,
            self.bits(),
        );
    }

    pub fn read(line_samples: &LineSamples) -> Option<Self> {
        let cell_s = line_samples.system.line_period_s() / CELLS_IN_A_LINE;
        let steps = line_samples.steps(0.85 * cell_s);
        let edge = |position: u8, weight| Edge { position: position.into(), steps: &steps, weight };
        let search = Search {
            edges: (0..9).map(|group| edge(10 * group + 1, -1.0)).chain([edge(0, 1.0)]).collect(),
            starts_s: 5.5e-6..19e-6,
            cell_s,
            // The standard allows 2 % (IEC 60461 clause 9.4).
            stretches: 0.9..1.1,
            // Try many clocks, because user bits can imitate the pattern of the sync bits.
            tries: 12,
        };
        let between_sync_bits = |levels: &[f64; 90]| {
            let groups = || levels.chunks(10);
            let falls = groups().filter(|group| group[0] > group[1]).count();
            (falls == 9).then(|| groups().map(|group| group[0] + group[1]).sum::<f64>() / 18.0)
        };
        // Slicing is slow, and most clocks on a test line have only a few of the nine falls.
        let has_most_falls = |clock: BitClock| {
            let mut falls: [f32; 9] = std::array::from_fn(|group| {
                let t_s = clock.start_s + (10 * group + 1) as f64 * clock.cell_s;
                steps.get((line_samples.position(t_s) + 0.5) as usize).map_or(0.0, |step| -step)
            });
            falls.sort_unstable_by(f32::total_cmp);
            falls[2] > 0.08 * falls[8]
        };
        search.find(line_samples, |clock| {
            if !has_most_falls(clock) {
                return None;
            }
            Sliced::plain(line_samples, clock, 4.0, between_sync_bits).find_map(|sliced| {
                let code = Self(std::array::from_fn(|group| {
                    from_bits(sliced.bits[10 * group + 2..][..8].iter().rev().copied()) as u8
                }));
                // The check is the parity of every eighth bit. Sync bits cannot be in doubt.
                let is_safe = |first: usize| {
                    sliced.is_safe_under_parity((first..90).step_by(8).filter(|bit| bit % 10 > 1))
                };
                (code.bits() == sliced.bits && (0..8).all(is_safe)).then_some(code)
            })
        })
    }
}
