//! Finds where the video is at the level of sync.
//!
//! The levels are measured from the nearby lines, since baseband has no fixed ones, and a disc's move
//! with its speed. Nothing is remembered, so levels that were wrong during a skip cannot linger.

use std::ops::Range;

use crate::signal::{Band, Signal};
use tbcforge_capture::measure::median;

/// A stretch this long holds a sync pulse, even at a low speed.
const STRETCH_S: f64 = 68e-6;
/// How many stretches on each side vote on the levels. Most are then outside any field sync.
const VOTERS: usize = 7;
/// From any place on the tip of a line sync, this far on is on the back porch.
const TO_PORCH_S: f64 = 4.6e-6;

/// Half-way between the tip and the porch that most stretches agree on. It is NaN if there is no sync.
#[inline(always)]
fn slice_level(signal: &Signal, levels: &[[f64; 2]]) -> f32 {
    /// A stretch of a tape with a shallower pulse than this is in the field sync, or has only noise.
    const LEAST_DEPTH_IRE: f64 = 10.0;
    let voters = levels
        .iter()
        .filter(|[tip, porch]| signal.tape().is_none() || porch - tip > LEAST_DEPTH_IRE);
    let [tip, mut porch] =
        [0, 1].map(|which| median(voters.clone().map(|it| it[which])).unwrap_or(f64::NAN));
    if signal.disc().is_none() {
        // Macrovision's false syncs are followed by white, and can be in two thirds of the stretches.
        let mut porches = Vec::from_iter(voters.map(|it| it[1]));
        porches.sort_by(f64::total_cmp);
        let lower = porches.get(porches.len() / 4).copied().unwrap_or(f64::NAN);
        if 4 * porches.len() < levels.len() {
            return f32::NAN;
        } else if porch - lower > (lower - tip) / 2.0 && lower - tip > (porch - tip) / 6.0 {
            porch = lower;
        }
    }
    tip.midpoint(porch) as f32
}

/// The times at which a low-passed waveform is nearer to the sync tip than to blanking. It is NaN
/// where there is no signal.
#[inline(always)]
pub fn lows(signal: &Signal, waveform: &[f32], start_s: f64) -> Vec<Range<f64>> {
    let rate_hz = signal.blocks.band_rate_hz(Band::Sync);
    // Levels are judged by means over two cells, which fit inside an equalising pulse.
    let cell = (0.9e-6 * rate_hz) as usize;
    let cells: Vec<f32> = waveform.chunks_exact(cell).map(|cell| cell.iter().sum()).collect();
    let means: Vec<_> = cells.array_windows().map(|[a, b]| (a + b) / (2 * cell) as f32).collect();
    let [stretch, to_porch] =
        [STRETCH_S, TO_PORCH_S].map(|span_s| (span_s * rate_hz / cell as f64).round() as usize);
    let levels = means[..means.len().saturating_sub(to_porch)]
        .chunks_exact(stretch)
        .zip((0..).step_by(stretch));
    let levels = Vec::from_iter(levels.map(|(own, first)| {
        let lowest = (0..stretch).fold(0, |best, x| if own[x] < own[best] { x } else { best });
        // Noise passes for a carrier now and then, but not for a whole stretch.
        let has_signal = own.iter().all(|mean| mean.is_finite());
        [0, to_porch]
            .map(|offset| if has_signal { means[first + lowest + offset].into() } else { f64::NAN })
    }));

    let with_signal = levels
        .into_iter()
        .enumerate()
        .filter(|(_, [tip, porch]): &(usize, [f64; 2])| (tip + porch).is_finite());
    let (places, levels): (Vec<_>, Vec<[f64; 2]>) = with_signal.unzip();

    let (mut lows, mut fall_s, mut last) = (Vec::new(), None, None);
    for (index, samples) in waveform.chunks(stretch * cell).enumerate() {
        let before = places.partition_point(|place| *place < index);
        let first = before.saturating_sub(VOTERS).min(levels.len().saturating_sub(2 * VOTERS + 1));
        let slice = slice_level(signal, &levels[first..levels.len().min(first + 2 * VOTERS + 1)]);
        for (x, &sample) in samples.iter().enumerate() {
            if (sample < slice) != fall_s.is_some() {
                let early = last.map_or(0.0, |last: f32| (sample - slice) / (sample - last));
                let early = if early > 0.0 { early.min(1.0) } else { 0.0 };
                let time_s =
                    start_s + ((index * stretch * cell + x) as f64 - f64::from(early)) / rate_hz;
                match fall_s.take() {
                    Some(fall_s) => lows.push(fall_s..time_s),
                    None => fall_s = Some(time_s),
                }
            }
            last = Some(sample);
        }
    }
    lows.extend(fall_s.map(|fall_s| fall_s..start_s + waveform.len() as f64 / rate_hz));
    lows
}
