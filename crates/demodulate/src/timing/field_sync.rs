//! Recognises field sync by its whole pattern of pulses, so that it survives the loss of several.

use std::ops::Range;

use super::pulses::{FoundPulse, Pulses};
use tbcforge_capture::measure::median;
use tbcforge_core::standard::{Line, Pulse, System};

/// The half lines that are compared, counted from the start of the first row. They take in ordinary
/// lines on both sides, which tell a first field from a second.
const HALF_LINES: Range<i64> = -10..26;
/// The speed may be this far out.
const SPEED_ERROR: f64 = 0.06;

#[derive(Clone, Copy, Debug)]
pub struct FieldSync {
    /// The time of 0H in the field's first row.
    pub start_s: f64,
    pub line_s: f64,
    /// 0 for a first field, and 1 for a second.
    pub parity: usize,
}

/// The pulse that should start a half line.
fn expected(system: System, parity: usize, half_line: i64) -> Option<Pulse> {
    let in_frame = (2 * (parity * system.field_height()) as i64 + half_line)
        .rem_euclid(2 * system.lines() as i64);
    let (opening, middle) = Line::from_frame_line(system, in_frame as usize / 2 + 1).pulses();
    if in_frame % 2 == 0 { Some(opening) } else { middle }
}

impl FieldSync {
    /// A field sync with a lower [score](Self::score) is not believed.
    pub const LEAST_SCORE: f64 = 0.4;

    /// How well the pulses fit it, from 1 down. A missing pulse counts for nothing, and a wrong one against.
    pub(super) fn score(&self, system: System, pulses: &Pulses) -> f64 {
        let (mut score, mut most) = (0.0, 0.0);
        for half_line in HALF_LINES {
            let wanted = expected(system, self.parity, half_line);
            let worth = wanted.map_or(0.0, |kind| if kind == Pulse::Broad { 2.0 } else { 1.0 });
            let found = pulses.near(self.start_s + half_line as f64 * self.line_s / 2.0, 2e-6);
            score += found.map_or(0.0, |found| if found.kind() == wanted { worth } else { -1.0 });
            most += worth;
        }
        score / most
    }

    /// A console's field sync, which is a few lines of low level with no equalising pulses after them.
    /// It is taken for a first field's.
    fn of_console(system: System, pulses: &Pulses, broad_s: f64, line_s: f64) -> Option<Self> {
        const LINES: f64 = 2.4;
        let low_s = |pulse: FoundPulse| pulse.end_s.min(broad_s + LINES * line_s) - pulse.start_s;
        let is_low = pulses.within(broad_s..broad_s + LINES * line_s).map(low_s).sum::<f64>()
            > 0.75 * LINES * line_s;
        let is_line_sync = |lines: f64| {
            pulses
                .near(broad_s + lines * line_s, 2e-6)
                .is_some_and(|it| it.kind() == Some(Pulse::Normal))
        };
        let rows_before = (0..).find(|row| expected(system, 0, 2 * row) == Some(Pulse::Broad))?;
        (is_low && [4.0, 5.0, 6.0, 7.0].into_iter().all(is_line_sync)).then_some(Self {
            start_s: broad_s - rows_before as f64 * line_s,
            line_s,
            parity: 0,
        })
    }

    /// Each field sync that has a broad pulse during a span, with its score.
    pub(super) fn all_in(system: System, pulses: &Pulses, span_s: Range<f64>) -> Vec<(Self, f64)> {
        let (nominal_s, mut found) = (system.line_period_s(), Vec::<(Self, f64)>::new());
        for broad in pulses.within(span_s).filter(|pulse| pulse.kind() == Some(Pulse::Broad)) {
            if found.last().is_some_and(|(last, _)| broad.start_s < last.start_s + 10.0 * nominal_s)
            {
                continue;
            }
            let around =
                pulses.within(broad.start_s - 16.0 * nominal_s..broad.start_s + 24.0 * nominal_s);
            let starts = around
                .filter(|pulse| pulse.kind() == Some(Pulse::Normal))
                .map(|pulse| pulse.start_s);
            let steps = starts.clone().zip(starts.skip(1)).map(|(before, now)| now - before);
            let Some(line_s) =
                median(steps.filter(|step| (step / nominal_s - 1.0).abs() < SPEED_ERROR))
            else {
                continue;
            };
            let guesses =
                (0..2).flat_map(|parity| HALF_LINES.map(move |half_line| (parity, half_line)));
            let best = guesses
                .filter(|(parity, half_line)| {
                    expected(system, *parity, *half_line) == Some(Pulse::Broad)
                })
                .map(|(parity, half_line)| {
                    let sync = Self {
                        start_s: broad.start_s - half_line as f64 * line_s / 2.0,
                        line_s,
                        parity,
                    };
                    (sync, sync.score(system, pulses))
                })
                .max_by(|a, b| a.1.total_cmp(&b.1));
            let console =
                Self::of_console(system, pulses, broad.start_s, line_s).map(|sync| (sync, 0.9));
            found.extend(console.or(best.filter(|(_, score)| *score >= Self::LEAST_SCORE)));
        }
        found
    }
}
