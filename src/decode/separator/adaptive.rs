//! The adaptive combs, which tell chroma from fine luma by how it changes between lines and frames.

use crate::decode::demodulator::{DemodulatedRow, Uv};
use crate::decode::filter::{smooth, unity};

/// Spreads a judgement over its neighbours, so that a comb does not switch on single samples.
const SPREAD: [f32; 5] = unity([1.0; 5]);

/// Differences are compared as powers. Those under 2 % of white are taken for noise.
const FLOOR: f32 = 0.02 * 0.02;

/// Working rows for the adaptive combs.
pub struct Differences {
    raw: Vec<f32>,
    spread: [Vec<f32>; 2],
    /// How far the lines above and below disagree. Where they do, the chroma may well be luma.
    doubt: Vec<f32>,
}

impl Differences {
    pub fn new(length: usize) -> Self {
        let zeros = || vec![0.0; length];
        Self { raw: zeros(), spread: [zeros(), zeros()], doubt: zeros() }
    }

    /// Narrows the band of `chroma` where the combs were in doubt, which weakens false colour.
    #[inline(always)]
    pub fn limit_band(&mut self, chroma: &[f32], output: &mut [f32]) {
        /// Their gain is halved at 3.6 MHz and at 1.9.
        const WIDE: [f32; 7] = unity([-1.0, 0.0, 9.0, 16.0, 9.0, 0.0, -1.0]);
        const NARROW: [f32; 9] = unity([1.0, 8.0, 28.0, 56.0, 70.0, 56.0, 28.0, 8.0, 1.0]);
        smooth(WIDE, chroma, output);
        smooth(NARROW, chroma, &mut self.raw);
        for ((output, narrow), doubt) in output.iter_mut().zip(&self.raw).zip(&self.doubt) {
            *output += doubt / (doubt + FLOOR) * (narrow - *output);
        }
    }
}

/// NTSC's stray luma changes sign from line to line, so the mean of two lines is free of it. Each
/// sample is paired with the line above and the line below, in proportion to how alike they are.
#[inline(always)]
pub fn comb_lines(
    [above, row, below]: [&DemodulatedRow; 3],
    differences: &mut Differences,
    output: &mut Uv,
) {
    /// A step in brightness hints at a step in colour.
    const LUMA_WEIGHT: f32 = 0.1;
    let length = differences.raw.len();
    let [y, u, v] = lanes(row, length);
    for (other, spread) in [above, below].into_iter().zip(&mut differences.spread) {
        let [other_y, other_u, other_v] = lanes(other, length);
        for (x, unlikeness) in differences.raw.iter_mut().enumerate() {
            // Alike lines hold either the same chroma or the same luma.
            let as_chroma = power(u[x] - other_u[x], v[x] - other_v[x]);
            let as_luma = power(u[x] + other_u[x], v[x] + other_v[x]);
            *unlikeness = least(as_chroma, as_luma) + LUMA_WEIGHT * (y[x] - other_y[x]).powi(2);
        }
        smooth(SPREAD, &differences.raw, spread);
    }
    let ([_, above_u, above_v], [_, below_u, below_v]) =
        (lanes(above, length), lanes(below, length));
    for (x, doubt) in differences.raw.iter_mut().enumerate() {
        *doubt = power(above_u[x] - below_u[x], above_v[x] - below_v[x]);
    }
    smooth(SPREAD, &differences.raw, &mut differences.doubt);
    let [unlike_above, unlike_below] = &differences.spread;
    for ((share_above, above), below) in
        differences.raw.iter_mut().zip(unlike_above).zip(unlike_below)
    {
        *share_above = (below + FLOOR) / (above + below + 2.0 * FLOOR);
    }
    for (axis, output) in output.iter_mut().enumerate() {
        let [above, row, below] = [above, row, below].map(|row| &row.chroma[axis][..length]);
        for (x, (output, share)) in output[..length].iter_mut().zip(&differences.raw).enumerate() {
            *output = 0.5 * (row[x] + below[x] + share * (above[x] - below[x]));
        }
    }
}

/// It also changes sign from frame to frame. Where three successive frames are more alike than
/// the lines were, their mean replaces `output`.
#[inline(always)]
pub fn comb_frames(rows: [&DemodulatedRow; 3], differences: &mut Differences, output: &mut Uv) {
    /// A change under the first always counts as still, and one over the second never does.
    const MOTION: [f32; 2] = [0.003 * 0.003, 0.06 * 0.06];
    let length = differences.raw.len();
    let [[y0, u0, v0], [y1, ..], [y2, u2, v2]] = rows.map(|row| lanes(row, length));
    for (x, motion) in differences.raw.iter_mut().enumerate() {
        // The outer frames have the same phase, so in a still picture they are the same throughout.
        *motion = power(u0[x] - u2[x], v0[x] - v2[x]) + 0.5 * power(y0[x] - y1[x], y2[x] - y1[x]);
    }
    let stillness = &mut differences.spread[0];
    smooth(SPREAD, &differences.raw, stillness);
    for (value, doubt) in stillness.iter_mut().zip(&mut differences.doubt) {
        let allowed = least(MOTION[0] + *doubt, MOTION[1]).powi(2);
        *value = allowed / (allowed + value.powi(2));
        *doubt *= 1.0 - *value;
    }
    for (axis, output) in output.iter_mut().enumerate() {
        let [first, middle, last] = rows.map(|row| &row.chroma[axis][..length]);
        for (x, (output, share)) in output[..length].iter_mut().zip(&*stillness).enumerate() {
            *output += share * (0.25 * (first[x] + last[x]) + 0.5 * middle[x] - *output);
        }
    }
}

#[inline(always)]
fn lanes(row: &DemodulatedRow, length: usize) -> [&[f32]; 3] {
    [&row.coarse_luma[..length], &row.chroma[0][..length], &row.chroma[1][..length]]
}

#[inline(always)]
fn power(a: f32, b: f32) -> f32 {
    a * a + b * b
}

/// Unlike `min`, this is one vector instruction.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
