//! Follows the line sync through a field, and a little way beyond each end.

use super::field_sync::FieldSync;
use super::pulses::{FoundPulse, Pulses};
use tbcforge_core::standard::{Pulse, System};

/// A pulse this near to where one is expected is taken to be it.
const WINDOW_S: f64 = 1.2e-6;

#[derive(Clone, Copy, Debug)]
pub struct TrackedLine {
    /// Where it is thought to start, even if its pulse is missing.
    pub start_s: f64,
    pub pulse: Option<FoundPulse>,
    /// It differs between two lines if the timing jumps between them.
    pub stretch: i32,
}

pub struct Lines {
    /// [`Self::MARGIN`] lines, the field's rows, and as many lines again.
    pub all: Vec<TrackedLine>,
    /// The line period at the end of the field.
    pub last_line_s: f64,
}

impl Lines {
    /// The speed is measured over this many lines on each side, so that the sound has no step between fields.
    pub const MARGIN: usize = 28;
    /// A tape's heads switch within this many rows of a field's end. The standards allow 5 to 8 lines
    /// before the field sync, and a worn deck is further out.
    pub const SWITCH_ROWS: usize = 16;

    pub(super) fn follow(system: System, pulses: &Pulses, sync: &FieldSync) -> Self {
        let (mut all, _) = follow(pulses, sync.start_s, -sync.line_s, Self::MARGIN + 1);
        all.reverse();
        all.pop();
        let (rows, last_line_s) =
            follow(pulses, sync.start_s, sync.line_s, system.field_height() + Self::MARGIN);
        all.extend(rows);
        Self { all, last_line_s }
    }

    pub fn row(&self, row: usize) -> &TrackedLine {
        &self.all[Self::MARGIN + row]
    }

    /// The share of the first rows that have their pulse.
    pub fn share_seen(&self, rows: usize) -> f64 {
        (0..rows).filter(|row| self.row(*row).pulse.is_some()).count() as f64 / rows as f64
    }

    /// The first of these rows that follows a jump.
    pub fn first_jump(&self, rows: usize) -> Option<usize> {
        (1..rows).find(|row| self.row(*row).stretch != self.row(0).stretch)
    }
}

/// Takes `count` lines from `start_s` on, going backwards if `line_s` is negative. Returns them with the
/// period that they end with.
fn follow(
    pulses: &Pulses,
    mut start_s: f64,
    mut line_s: f64,
    count: usize,
) -> (Vec<TrackedLine>, f64) {
    /// How much of each error goes into the phase, and into the period. The loop is critically damped.
    const GAINS: [f64; 2] = [0.5, 0.08];
    let (mut lines, mut stretch) = (Vec::with_capacity(count), 0);
    for _ in 0..count {
        let mut pulse = pulses.near(start_s, WINDOW_S);
        if let Some(pulse) = pulse {
            let error_s = pulse.start_s - start_s;
            (start_s, line_s) = (start_s + GAINS[0] * error_s, line_s + GAINS[1] * error_s);
        } else if let Some(first) = new_run(pulses, start_s, line_s) {
            (start_s, pulse) = (first.start_s, Some(first));
            stretch += line_s.signum() as i32;
        }
        lines.push(TrackedLine { start_s, pulse, stretch });
        start_s += line_s;
    }
    (lines, line_s)
}

/// The first of several pulses that come a line apart, if the lines have moved to them.
fn new_run(pulses: &Pulses, missed_s: f64, line_s: f64) -> Option<FoundPulse> {
    const CONFIRMING: [f64; 3] = [1.0, 2.0, 3.0];
    let has_pulse =
        |from_s: f64, lines: f64| pulses.near(from_s + lines * line_s, WINDOW_S).is_some();
    let half_s = line_s.abs() / 2.0;
    let mut near = pulses.within(missed_s - half_s..missed_s + half_s);
    near.find(|pulse| {
        // A head switch may come among the equalising pulses, but moves them by less than this.
        const MOST_STEP_S: f64 = 9e-6;
        pulse.kind().is_some_and(|kind| {
            kind == Pulse::Normal || (pulse.start_s - missed_s).abs() < MOST_STEP_S
        }) && CONFIRMING.iter().all(|lines| has_pulse(pulse.start_s, *lines))
            && !has_pulse(missed_s, 1.0)
    })
}
