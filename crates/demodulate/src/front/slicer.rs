//! Finds where the video is at the level of sync.
//!
//! The levels are measured from the nearby lines, since baseband has no fixed ones, and a disc's move
//! with its speed. Nothing is remembered, so levels that were wrong during a skip cannot linger.

use std::ops::Range;

use tbcforge_capture::measure::median;

/// A stretch this long holds a sync pulse, even at a low speed.
const STRETCH_S: f64 = 68e-6;
/// How many stretches on each side vote on the levels. Most are then outside any field sync.
const VOTERS: usize = 7;
/// From any place on the tip of a line sync, this far on is on the back porch.
const TO_PORCH_S: f64 = 4.6e-6;

/// The times at which a low-passed waveform is nearer to the sync tip than to blanking.
#[inline(always)]
pub fn lows(waveform: &[f32], start_s: f64, rate_hz: f64) -> Vec<Range<f64>> {
    // Levels are judged by means over two cells, which fit inside an equalising pulse.
    let cell = (0.9e-6 * rate_hz) as usize;
    let cells: Vec<f32> = waveform.chunks_exact(cell).map(|cell| cell.iter().sum()).collect();
    let means: Vec<_> = cells.array_windows().map(|[a, b]| (a + b) / (2 * cell) as f32).collect();
    let [stretch, to_porch] =
        [STRETCH_S, TO_PORCH_S].map(|span_s| (span_s * rate_hz / cell as f64).round() as usize);
    let levels = means[..means.len() - to_porch].chunks_exact(stretch).zip((0..).step_by(stretch));
    let levels = Vec::from_iter(levels.map(|(own, first)| {
        let lowest = (0..stretch).fold(0, |best, x| if own[x] < own[best] { x } else { best });
        [0, to_porch].map(|offset| f64::from(means[first + lowest + offset]))
    }));

    let (mut lows, mut fall_s, mut last) = (Vec::new(), None, None);
    for (index, samples) in waveform.chunks(stretch * cell).enumerate() {
        let first = index.saturating_sub(VOTERS).min(levels.len().saturating_sub(2 * VOTERS + 1));
        let voters = || levels[first..].iter().take(2 * VOTERS + 1);
        let [tip, porch] = [0, 1].map(|which| median(voters().map(|it| it[which])).unwrap_or(0.0));
        let slice = tip.midpoint(porch) as f32;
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
