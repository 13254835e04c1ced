//! NTSC LaserDisc's 40-bit FM code and white flag (IEC 60857 clause 10.2, figures 12 and 13).

use super::clock::{Edge, Search, magnitudes};
use super::line_samples::LineSamples;
use super::slicer::Sliced;
use super::{LineWriter, bits_of, from_bits};
use tbcforge_core::dsp::Gate;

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

    pub fn draw(self, writer: &mut LineWriter) {
        let mut level = false;
        let halves = bits_of(self.bits(), 40).rev().flat_map(|bit| [true, bit]).map(|turns| {
            level ^= turns;
            level
        });
        writer.cells(0.215 * writer.system().line_period_s(), HALF_CELL_S, RISE_S, 100.0, halves);
    }

    pub fn read(line_samples: &LineSamples) -> Option<Self> {
        // The level changes at the start of every cell, so the half cells are paired across those
        // edges, starting half a cell early. The first edge rises.
        let steps = line_samples.steps(0.85 * HALF_CELL_S);
        let either_way = magnitudes(&steps);
        let starts = (0..40).map(|cell| Edge {
            position: f64::from(2 * cell + 1),
            steps: &either_way,
            weight: 1.0,
        });
        let first = Edge { position: 1.0, steps: &steps, weight: 0.5 };
        let search = Search {
            edges: starts.chain([first]).collect(),
            starts_s: 6e-6..24e-6,
            cell_s: HALF_CELL_S,
            stretches: 0.74..1.3,
            tries: 2,
        };
        search.find(line_samples, |clock| {
            Self::from_halves(Sliced::paired(line_samples, clock)?.bits)
        })
    }

    /// Decodes the half cells. `halves` starts with the half cell before the code, and so lacks the
    /// final one. That loses nothing, because the last bit is always 1.
    fn from_halves(halves: [bool; 80]) -> Option<Self> {
        let cells = halves[1..].as_chunks().0.iter();
        let bits = from_bits(cells.map(|[first, second]| first != second).chain([true]));
        let code = Self {
            data: ((bits >> 8) as u32).reverse_bits() >> 12,
            is_first_field: (bits >> 35) & 1 == 1,
        };
        (code.bits() == bits).then_some(code)
    }
}

pub fn draw_white_flag(writer: &mut LineWriter) {
    let line_s = writer.system().line_period_s();
    writer.pulse(Gate::with_rise(0.160 * line_s, 0.950 * line_s, RISE_S), 100.0);
}

/// Whether the line is a white flag. Most of it must be bright and steady, which is true of no data
/// code. One long dropout may cover the rest.
pub fn read_white_flag(line_samples: &LineSamples) -> bool {
    const PARTS: usize = 48;
    let levels = line_samples.cells::<PARTS>(12e-6, 1e-6, 0.0..1.0);
    // The flag may have as much noise as the sync tip.
    let noise = line_samples.deviation(1.5e-6..4.0e-6);
    let is_flag: [bool; PARTS] = std::array::from_fn(|part| {
        let start_s = 11.8e-6 + 1e-6 * part as f64;
        levels[part] > 48.0
            && line_samples.deviation(start_s..start_s + 1.4e-6) < 0.08 * levels[part] + 2.2 * noise
    });
    let count = is_flag.iter().filter(|is_flag| **is_flag).count();
    let plateaus = levels.chunk_by(|a, b| (a - b).abs() < 12.0 + noise).filter(|run| run.len() > 1);
    // The sync tip is too short to measure heavy noise well, but long averages are hardly moved by it.
    let is_white = |parts: &[f64]| parts.iter().sum::<f64>() > 75.0 * parts.len() as f64;
    levels.chunks(4).all(is_white)
        || count >= PARTS * 7 / 8
        || (count >= PARTS / 2 && plateaus.count() <= 3)
}
