//! The slant of PAL's picture against a CVBS file's samples.
//!
//! A line is 1135.0064 samples long (EBU Tech 3280), so in rows of 1135 its sync comes two samples
//! later at the bottom of a field than at the top. A real picture keeps its place against the sync,
//! and so leans. tbcforge and `ld-chroma-encoder` draw theirs on fixed columns, where it does not.

use std::f64::consts::PI;
use std::ops::Range;

use fearless_simd::dispatch;

use tbcforge_core::dsp::{Cpu, nearest_code, sinc};
use tbcforge_core::standard::{Layout, System};

/// Whether the picture in these subcarrier-locked fields moves with the sync. Returns `None` unless
/// it is clear, which takes a picture with the same upright edges at its top and further down.
pub fn follows_sync(system: System, layout: &Layout, fields: &[Vec<u16>; 2]) -> Option<bool> {
    /// The rows that are averaged. The subcarrier cancels over every four.
    const BAND: usize = 32;
    /// The columns that are left out at each side, since blanking always moves with the sync.
    const BORDER: usize = 32;
    /// How many times better one fit must be than the other.
    const CLEAR: f64 = 5.0;
    let (width, rows) = (system.field_width(), &system.scan().inner_picture_lines);
    let rows_per_sample = (1.0 / layout.drift_per_line).round() as usize;
    let columns = layout.active.start + BORDER..layout.active.end - BORDER;
    let mut verdicts = Vec::new();
    for field in fields {
        let profile = |top: usize| -> Vec<f64> {
            let sum = |x| (top..top + BAND).map(|row| f64::from(field[row * width + x])).sum();
            columns.clone().map(sum).collect()
        };
        for top in (rows.start..rows.end - rows_per_sample - BAND).step_by(BAND) {
            let [upper, lower] = [top, top + rows_per_sample].map(profile);
            let [fixed, moved] =
                [0, 1].map(|shift| misfit(&upper[..upper.len() - 1], &lower[shift..]));
            if fixed.max(moved) > CLEAR * fixed.min(moved) {
                verdicts.push(moved < fixed);
            }
        }
    }
    verdicts.first().copied().filter(|first| verdicts.iter().all(|verdict| verdict == first))
}

/// The variance of the differences, which a change of brightness does not add to.
fn misfit(upper: &[f64], lower: &[f64]) -> f64 {
    /// The variance that rounding to 10 bits may leave in a band's sum.
    const ROUNDING: f64 = 256.0 * 256.0;
    let differences = || upper.iter().zip(lower).map(|(upper, lower)| upper - lower);
    let mean = differences().sum::<f64>() / upper.len() as f64;
    ROUNDING + differences().map(|value| (value - mean).powi(2)).sum::<f64>() / upper.len() as f64
}

/// The filter reaches this many samples each way, which keeps it flat to 6.5 MHz.
const LOBES: usize = 8;
/// The samples that [`straighten`] needs beyond each end. A frame drifts by four.
pub const PADDING: usize = LOBES + 6;

/// Resamples rows of `width` so that each starts `lateness(row)` samples later. `padded` has
/// [`PADDING`] more samples at each end than `rows`.
pub fn straighten(
    cpu: Cpu,
    padded: &[u16],
    width: usize,
    lateness: impl Fn(usize) -> f64,
    rows: &mut [u16],
) {
    let (mut levels, mut sums) = (Vec::new(), Vec::new());
    dispatch!(cpu.level(), _ => {
        // The filter rings at a clipped sync tip, which must not take it out of the file's range.
        let (least, most) = padded.iter().fold((u16::MAX, 0), |(a, b), x| (a.min(*x), b.max(*x)));
        for (index, row) in rows.chunks_mut(width).enumerate() {
            let (span, weights) = taps((PADDING + index * width) as f64 + lateness(index), row.len());
            levels.clear();
            levels.extend(padded[span].iter().copied().map(f32::from));
            sums.clear();
            sums.extend(levels.array_windows::<{ 2 * LOBES }>().map(|around| {
                (0..2 * LOBES).fold(0.0, |sum, tap| sum + weights[tap] * around[tap])
            }));
            for (sample, sum) in row.iter_mut().zip(&sums) {
                *sample = nearest_code(*sum).max(least).min(most);
            }
        }
    });
}

/// The inputs of `length` outputs that start at `position`, and the weights of a Hann-windowed sinc.
fn taps(position: f64, length: usize) -> (Range<usize>, [f32; 2 * LOBES]) {
    let first = position as usize + 1 - LOBES;
    let weights: [f64; 2 * LOBES] = std::array::from_fn(|tap| {
        let distance = (first + tap) as f64 - position;
        sinc(distance) * (1.0 + (PI * distance / LOBES as f64).cos())
    });
    let total: f64 = weights.iter().sum();
    (first..first + length + 2 * LOBES - 1, weights.map(|weight| (weight / total) as f32))
}
