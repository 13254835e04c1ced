//! The times at which a field's video is spoilt.

use std::ops::Range;

use crate::signal::{Band, Blocks, Signal};
use crate::timing::TimedField;

/// The video's filters spread damage this far before it and after it. De-emphasis leaves a tail, which
/// is longer on a tape.
const DISC_SPREAD_S: [f64; 2] = [0.3e-6, 0.7e-6];
const TAPE_SPREAD_S: [f64; 2] = [0.4e-6, 1.6e-6];

/// They are in order.
pub fn damage_s(signal: &Signal, field: &TimedField) -> Vec<Range<f64>> {
    let ([before_s, after_s], spans_s) = match signal.tape() {
        Some(_) => (TAPE_SPREAD_S, fades_s(&signal.blocks, field)),
        None => {
            (DISC_SPREAD_S, field.chunks.1.iter().flat_map(|it| it.get().damage.clone()).collect())
        }
    };
    spans_s.into_iter().map(|span_s| span_s.start - before_s..span_s.end + after_s).collect()
}

/// Where a tape's carrier fades. The threshold follows the envelope, which differs between the heads and
/// sags along a track, but it does not follow it down into a long dropout.
fn fades_s(blocks: &Blocks, field: &TimedField) -> Vec<Range<f64>> {
    /// A fade starts where the power is under the first share of its usual level, and takes in the
    /// samples beside it that are under the second.
    const FADED: [f32; 2] = [0.06, 0.25];
    /// The usual level is never under this share of the field's upper quartile.
    const LEAST_USUAL: f32 = 0.15;
    /// The usual level is found for each run of about three lines.
    const RUN: usize = 480;
    let quantile = |mut values: Vec<f32>, share: f32| {
        let index = (share * values.len() as f32) as usize;
        if values.is_empty() {
            0.0
        } else {
            *values.select_nth_unstable_by(index, f32::total_cmp).1
        }
    };
    let runs = field.chunks.1.iter().flat_map(|chunk| chunk.get().powers.chunks(RUN));
    let medians: Vec<_> =
        runs.clone().map(|run| quantile(run.iter().copied().step_by(13).collect(), 0.5)).collect();
    let least = LEAST_USUAL * quantile(medians.clone(), 0.75);
    let (mut fades_s, rate_hz) = (Vec::new(), blocks.band_rate_hz(Band::Chroma));
    let mut first = field.chunks.0 as usize * blocks.chunk_length(Band::Chroma);
    for (run, median) in runs.zip(medians) {
        let [lost, weak] = FADED.map(|share| share * median.max(least));
        if run.iter().fold(false, |any, power| any | (*power <= lost)) {
            let mut start = first;
            for part in run.chunk_by(|a, b| (*a <= weak) == (*b <= weak)) {
                if part.iter().any(|power| *power <= lost) {
                    fades_s.push(start as f64 / rate_hz..(start + part.len()) as f64 / rate_hz);
                }
                start += part.len();
            }
        }
        first += run.len();
    }
    fades_s
}
