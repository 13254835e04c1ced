//! Sync that is not the standard's: a console's, and that of a tape with copy protection.

use std::f64::consts::TAU;

use tbcforge_core::dsp::Gate;
use tbcforge_core::standard::{Line, LineStandard, Pulse};

const LINE_SYNC_S: f64 = 4.7e-6;

fn add_pulse(line: Line, zero_h: f64, [start_s, end_s]: [f64; 2], ire: f64, row: &mut [f32]) {
    let system = line.system();
    let gate = Gate::with_rise(start_s, end_s, system.data().shapes.sync_rise_s);
    for (x, level) in row.iter_mut().enumerate() {
        *level += (ire * gate.at((x as f64 - zero_h) / system.sample_rate_hz())) as f32;
    }
}

/// Gives a row in IRE a console's sync, which is the same in every field. That has three broad pulses, a
/// whole line apart, and no equalising pulses.
pub fn use_console_sync(line: Line, zero_h: f64, row: &mut [f32]) {
    let system = line.system();
    let is_broad = Line::from_row(system, 0, line.row()).pulses().0 == Pulse::Broad;
    if is_broad || line.pulses() != (Pulse::Normal, None) {
        let (line_s, ire) = (system.line_period_s(), system.data().shapes.sync_ire);
        row.fill(0.0);
        let end_s = if is_broad { line_s - LINE_SYNC_S } else { LINE_SYNC_S };
        add_pulse(line, zero_h, [0.0, end_s], ire, row);
        add_pulse(line, zero_h, [line_s, line_s + LINE_SYNC_S], ire, row);
    }
}

/// Adds Macrovision's false syncs to the lines that have them. The pulse after each one slowly rises above
/// white and falls again, to upset a recorder's gain control.
pub fn add_macrovision(line: Line, frame: u64, zero_h: f64, row: &mut [f32]) {
    const PAIRS: u8 = 5;
    const FIRST_S: f64 = 11e-6;
    const SPACING_S: f64 = 8e-6;
    const CYCLE_FRAMES: f64 = 50.0;
    let system = line.system();
    let lines = match system.scan().standard {
        LineStandard::Lines525 => 12..=19,
        LineStandard::Lines625 => 9..=18,
    };
    let pulse_ire = 80.0 + 40.0 * (TAU * frame as f64 / CYCLE_FRAMES).cos();
    for pair in (0..PAIRS).filter(|_| lines.contains(&line.field_line())) {
        let start_s = FIRST_S + f64::from(pair) * SPACING_S;
        add_pulse(line, zero_h, [start_s, start_s + 2.3e-6], system.data().shapes.sync_ire, row);
        add_pulse(line, zero_h, [start_s + 2.3e-6, start_s + 5.3e-6], pulse_ire, row);
    }
}
