//! When each row of a field starts, and how fast the medium was running.

use std::ops::Range;

use super::damage::damage_s;
use crate::signal::Signal;
use crate::timing::{Lines, Reading, TimedField, TrackedLine, refine, smooth};
use tbcforge_capture::measure::median;
use tbcforge_core::standard::Pulse;

/// The sync is averaged over this many lines on each side.
const SYNC_REACH: usize = 8;
const SPEED_REACH: usize = Lines::MARGIN - 6;

pub struct TimeBase {
    /// These have a value for each line, including the margins.
    starts_s: Vec<f64>,
    speeds: Vec<f64>,
    stretches: Vec<i32>,
    nominal_s: f64,
    /// The times at which the video is spoilt, in order.
    pub damage_s: Vec<Range<f64>>,
}

/// Starts a new stretch at each lasting step that is too small to have broken the tracking, as a head
/// switch may be.
fn split_at_steps(readings: &[Reading], stretches: &mut [i32]) {
    const LEAST_STEP_S: f64 = 0.15e-6;
    /// The speed is judged from this many lines on each side.
    const REACH: usize = 5;
    let times = readings
        .iter()
        .enumerate()
        .filter_map(|(line, it)| Some((line, it.map(|[a, b]| a.midpoint(b))?)));
    let times: Vec<_> = times.collect();
    let slopes: Vec<_> =
        times.array_windows().map(|[a, b]| (b.1 - a.1) / (b.0 - a.0) as f64).collect();
    let step = |(index, [a, b]): (usize, &[(usize, f64); 2])| {
        let near = slopes[index.saturating_sub(REACH)..].iter().take(2 * REACH + 1).copied();
        b.1 - a.1 - median(near).unwrap_or(0.0) * (b.0 - a.0) as f64
    };
    let steps: Vec<_> = times.array_windows().enumerate().map(step).collect();
    let least_s =
        LEAST_STEP_S.max(9.0 * median(steps.iter().map(|step| step.abs())).unwrap_or(0.0));
    let tracked = stretches.to_vec();
    for (index, [before, step, after]) in steps.array_windows().enumerate() {
        let [last, line] = [index + 1, index + 2].map(|index| times[index].0);
        // One wrong reading makes a step, and then another one back.
        let lasts = [before, after]
            .into_iter()
            .all(|other| (step + other) * step.signum() > step.abs() / 2.0);
        if step.abs() > least_s && lasts && tracked[last] == tracked[line] {
            stretches[line..].iter_mut().for_each(|stretch| *stretch += 1);
        }
    }
}

impl TimeBase {
    pub fn from_sync(signal: &Signal, field: &TimedField) -> Self {
        let (nominal_s, all) = (signal.system.line_period_s(), &field.lines.all);
        let damage = damage_s(signal, field);
        let is_normal =
            |line: &&TrackedLine| line.pulse.is_some_and(|it| it.kind() == Some(Pulse::Normal));
        let widths = all
            .iter()
            .filter(is_normal)
            .flat_map(|line| line.pulse)
            .map(|it| it.end_s - it.start_s);
        let width_s = median(widths).unwrap_or(0.0);
        // Small differences keep their precision through the sums.
        let origin_s = |index: usize| all[0].start_s + index as f64 * nominal_s;
        let reading = |(index, line): (usize, &TrackedLine)| -> Reading {
            // A dropout moves an edge, or makes a false pulse.
            let pulse = line.pulse.filter(|pulse| {
                let next = damage.partition_point(|span_s| span_s.end < pulse.start_s);
                damage.get(next).is_none_or(|span_s| span_s.start > pulse.end_s)
            })?;
            let by_end_s = if is_normal(&line) { pulse.end_s - width_s } else { pulse.start_s };
            Some([pulse.start_s, by_end_s].map(|start_s| start_s - origin_s(index)))
        };
        let readings: Vec<_> = all.iter().enumerate().map(reading).collect();
        let mut stretches: Vec<_> = all.iter().map(|line| line.stretch).collect();
        if signal.disc().is_none() {
            split_at_steps(&readings, &mut stretches);
        }
        let offsets_s = refine(&readings, &stretches, SYNC_REACH, 60e-9);
        let start_s = |(index, line): (usize, &TrackedLine)| {
            // A fit across a long gap can go astray, and the tracker's guess is then as good.
            const MOST_CHANGE_S: f64 = 10e-6;
            let fitted_s = offsets_s[index].map(|offset_s| origin_s(index) + offset_s);
            fitted_s
                .filter(|at_s| (at_s - line.start_s).abs() < MOST_CHANGE_S)
                .unwrap_or(line.start_s)
        };
        let speed = |fit: Option<(f64, f64)>| {
            (nominal_s / (nominal_s + fit.map_or(0.0, |(_, slope_s)| slope_s))).clamp(0.9, 1.1)
        };
        Self {
            starts_s: all.iter().enumerate().map(start_s).collect(),
            speeds: smooth(&offsets_s, &stretches, SPEED_REACH).into_iter().map(speed).collect(),
            stretches,
            nominal_s,
            damage_s: damage,
        }
    }

    /// The time of a row's 0H. A row of the margin may be asked for.
    pub fn start_s(&self, row: isize) -> f64 {
        self.starts_s[Self::index(row)]
    }

    /// 1 at the right speed, and more if the medium ran fast.
    pub fn speed(&self, row: isize) -> f64 {
        self.speeds[Self::index(row)]
    }

    /// How long a row lasts. A row that ends in a jump is not stretched to fit.
    pub fn length_s(&self, row: isize) -> f64 {
        let (index, usual_s) = (Self::index(row), self.nominal_s / self.speed(row));
        let length_s = self.starts_s[index + 1] - self.starts_s[index];
        let is_whole = self.stretches[index] == self.stretches[index + 1];
        if is_whole && (length_s / usual_s - 1.0).abs() < 0.03 { length_s } else { usual_s }
    }

    /// The time that comes this share of the way along a row.
    pub fn time_s(&self, row: isize, share: f64) -> f64 {
        self.start_s(row) + share * self.length_s(row)
    }

    /// For each of the first rows, a number that changes wherever the timing jumps.
    pub fn stretches(&self, rows: usize) -> &[i32] {
        &self.stretches[Lines::MARGIN..][..rows]
    }

    /// Moves the first rows later by these times.
    pub fn delay(&mut self, delays_s: impl Iterator<Item = f64>) {
        let starts_s = self.starts_s[Lines::MARGIN..].iter_mut();
        starts_s.zip(delays_s).for_each(|(start_s, delay_s)| *start_s += delay_s);
    }

    fn index(row: isize) -> usize {
        Lines::MARGIN.saturating_add_signed(row)
    }
}
