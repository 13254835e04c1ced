//! Finds the channel bit on which each edge falls.
//!
//! A phase-locked loop knows only the past, and slips after a dropout. Here the clock's phase is the mean
//! of the edges' phases on both sides, so it bridges short damage, and needs no time to lock.

use std::f32::consts::TAU;

use tbcforge_core::dsp::Phase;
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::efm::CHANNEL_BITS_PER_SECOND;

/// Edges are summed in groups this many bits long, which allows a speed error of 1.5 %.
const GROUP_BITS: f64 = 32.0;
/// How many groups on each side give the clock's frequency, and its phase.
const FREQUENCY_REACH: usize = 32;
const PHASE_REACH: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// When it came, in nominal channel bits from the start of the capture.
    pub time: f64,
    /// The bit that it is taken to be on. Only differences mean anything.
    pub bit: i64,
    /// How many bits late it was.
    pub error: f32,
}

/// The zero crossings of a waveform whose first sample is `first` from the start of the capture.
#[inline(always)]
pub fn edges(waveform: &[f32], first: i64, rate_hz: f64) -> Vec<Edge> {
    let bits_per_sample = CHANNEL_BITS_PER_SECOND / rate_hz;
    const BATCH: usize = 1024;
    let mut edges = Vec::with_capacity(waveform.len() / 8);
    for start in (0..waveform.len().saturating_sub(1)).step_by(BATCH) {
        let samples = &waveform[start..waveform.len().min(start + BATCH + 1)];
        // Storing every place and counting only the crossings leaves no branch to predict.
        let (mut places, mut count) = ([0_u16; BATCH], 0);
        for (place, [before, now]) in (0..).zip(samples.array_windows()) {
            places[count % BATCH] = place;
            count += usize::from((*before < 0.0) != (*now < 0.0));
        }
        edges.extend(places[..count].iter().map(|&place| {
            let [before, now] = [samples[usize::from(place)], samples[usize::from(place) + 1]];
            let sample = (first + start as i64 + i64::from(place)) as f64
                + f64::from(before / (before - now));
            Edge { time: sample * bits_per_sample, bit: 0, error: 0.0 }
        }));
    }

    let origin = (first as f64 * bits_per_sample / GROUP_BITS).floor() * GROUP_BITS;
    let group_of = |edge: &Edge| ((edge.time - origin) / GROUP_BITS) as usize;
    let mut sums = vec![Complex32::ZERO; edges.last().map_or(0, group_of) + 1];
    for edge in &edges {
        let phase = ((edge.time - origin) * Phase::PER_CYCLE) as i64 as u32;
        let [cos, sin] = [phase, phase.wrapping_sub(1 << 30)].map(|phase| Phase(phase).cos());
        sums[group_of(edge)] += Complex32::new(cos, sin);
    }
    let clock = follow(&sums);
    for edge in &mut edges {
        let (group, time) = (group_of(edge), edge.time - origin);
        let (lag, drift) = clock[group];
        let bits = time - lag - drift * (time / GROUP_BITS - group as f64 - 0.5);
        let bit = (bits + 0.5).floor();
        (edge.bit, edge.error) = (bit as i64, (bits - bit) as f32);
    }
    edges
}

/// By how many bits the clock lags the nominal one in each group, and how much that changes in a group.
#[inline(always)]
fn follow(sums: &[Complex32]) -> Vec<(f64, f64)> {
    let turns: Vec<_> = sums.array_windows().map(|[before, now]| now * before.conj()).collect();
    let (mut lag, mut step) = (0.0_f64, (Complex32::ONE, 0.0));
    let of_group = |group: usize| {
        // The frequency changes slowly, so it is not measured for every group.
        if group.is_multiple_of(PHASE_REACH) {
            let around =
                group.saturating_sub(FREQUENCY_REACH)..turns.len().min(group + FREQUENCY_REACH);
            let angle = turns[around].iter().sum::<Complex32>().arg();
            step = (Complex32::cis(angle), f64::from(angle / TAU));
        }
        let at = |group: usize| sums.get(group).copied().unwrap_or_default();
        let (mut mean, mut turn) = (at(group) * PHASE_REACH as f32, Complex32::ONE);
        for distance in 1..PHASE_REACH {
            turn *= step.0;
            let pair = at(group.wrapping_sub(distance)) * turn + at(group + distance) * turn.conj();
            mean += pair * (PHASE_REACH - distance) as f32;
        }
        let found = f64::from(mean.arg() / TAU);
        lag = found + (lag + step.1 - found).round();
        (lag, step.1)
    };
    (0..sums.len()).map(of_group).collect()
}
