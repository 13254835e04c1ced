//! The caption waveform (CTA-608-E clause 5.2, table 2).

use std::f64::consts::TAU;

use super::Pair;
use crate::standard::System;
use crate::vbi::scope::{Scope, slice};
use crate::vbi::{Pen, bits_of, from_bits};

const CELLS_IN_A_LINE: f64 = 32.0;
const LEVEL_IRE: f64 = 50.0;
const FIRST_CROSSING_S: f64 = 10.5e-6;
const RUN_IN_CYCLES: usize = 7;
/// From the run-in's first crossing to the start bit.
const START_BIT_CELLS: f64 = 8.5;

/// The field line. PAL's is ld-process-vbi's convention.
pub fn caption_line(system: System) -> usize {
    if system == System::Pal { 22 } else { 21 }
}

pub fn draw(pair: Pair, pen: &mut Pen) {
    let cell_s = pen.system().line_period_s() / CELLS_IN_A_LINE;
    let start_s = FIRST_CROSSING_S - cell_s / 4.0;
    pen.trace(start_s..start_s + RUN_IN_CYCLES as f64 * cell_s, |t_s| {
        LEVEL_IRE / 2.0 * (1.0 - (TAU * (t_s - start_s) / cell_s).cos())
    });
    let with_parity = pair.map(|code| code | u8::from(code.count_ones().is_multiple_of(2)) << 7);
    let bits = [true].into_iter().chain(bits_of(u16::from_le_bytes(with_parity).into(), 16));
    pen.cells(FIRST_CROSSING_S + START_BIT_CELLS * cell_s, cell_s, 240e-9, LEVEL_IRE, bits);
}

/// Gives each code without its parity bit, or −1 where that is wrong.
pub fn read(scope: &Scope) -> Option<[i16; 2]> {
    // In half cells: the run-in, a gap, the start bit, and sixteen bits.
    const RUN_IN: usize = 2 * RUN_IN_CYCLES;
    const START: usize = (2.0 * START_BIT_CELLS) as usize;
    let run_in = |halves: &[f64]| {
        halves[..RUN_IN].as_chunks().0.iter().map(|[high, low]| high - low).fold(f64::MAX, f64::min)
    };
    let likeness = |halves: &[f64; START + 34]| {
        run_in(halves) + halves[START] + halves[START + 1]
            - halves[RUN_IN..START].iter().sum::<f64>()
    };
    let halves = scope.best_cells(
        9.2e-6..12.6e-6,
        &[scope.system.line_period_s() / CELLS_IN_A_LINE / 2.0],
        likeness,
    );
    let cells: [f64; 18] = std::array::from_fn(|cell| {
        (halves[START - 2 + 2 * cell] + halves[START - 1 + 2 * cell]) / 2.0
    });
    let bits =
        slice(cells, cells[1]).filter(|bits| !bits[0] && run_in(&halves) > 0.3 * cells[1])?;
    let code = |byte: u64| if byte.count_ones() % 2 == 1 { (byte & 0x7F) as i16 } else { -1 };
    Some([2, 10].map(|first| code(from_bits(bits[first..first + 8].iter().rev().copied()))))
}
