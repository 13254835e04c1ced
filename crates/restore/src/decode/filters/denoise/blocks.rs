//! Filters a plane in overlapping blocks.
//!
//! Each block is first averaged with the same block in nearby pictures, as far as they match it. Then, in
//! its transform, any frequency at which that average differs by more than noise could is put back, so that
//! nothing leaves a ghost. Last, each frequency is turned down as far as it is only the noise that is left.
//! That is judged by its own power, by its neighbours', and by how much detail the whole picture has there.

use std::f32::consts::PI;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::dct::{Block, Dct, ZEROS};
use super::plane::{BORDER, Corner, Plane, SIDE, STEP};
use super::spectrum::{Spectrum, variance};
use tbcforge_core::dsp::prefetch;

/// Its errors are multiples of the noise's variance.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Another block has its full weight up to this error. It then falls with the excess, and with its square.
    pub matched: f32,
    pub falls: [f32; 2],
    /// Half of a frequency is put back at this error. Each one beside it adds this share of its own.
    pub ghost: f32,
    pub ghost_beside: f32,
    /// The share of the other blocks' excess that counts as noise in their average.
    pub mismatch: f32,
    /// The weights of four powers that show a frequency to be detail: its own, and those of its neighbours
    /// in its row, in its column and on its diagonals.
    pub evidence: [f32; 4],
    /// The share of the evidence that is ignored at a frequency where the whole picture has no detail.
    pub doubt: f32,
    /// The evidence that is added at a frequency where it has plenty.
    pub trust: f32,
    /// The ratio of signal to noise that lies half-way between those two cases.
    pub half_detail: f32,
}

/// A block with less weight would add nothing.
const LEAST_WEIGHT: f32 = 0.02;

pub struct BlockFilter<'a> {
    tuning: Tuning,
    dct: &'a Dct,
    noise: &'a Spectrum,
    /// Those of the noise's two parts.
    variances: [f32; 2],
    /// The weights of overlapping blocks sum to 1.
    window: Block,
    /// What each frequency's evidence is multiplied by, and what is then added.
    belief: [Block; 2],
}

/// The weighted average of the other blocks. Its noise and its excess error are multiples of one block's noise.
#[derive(Clone, Copy)]
struct Average {
    /// How much of it is taken where it matches.
    share: f32,
    noise: f32,
    excess: f32,
}

/// The sums of each frequency's neighbours in its row, in its column and on its diagonals, for row `y`. Those
/// at the edges stand in for any beyond.
#[inline(always)]
fn around<S: Simd>(simd: S, block: &Block, y: usize) -> [f32x16<S>; 3] {
    let column = load(simd, &block[y.max(1) - 1], 0) + load(simd, &block[(y + 1).min(SIDE - 1)], 0);
    [beside(load(simd, &block[y], 0)), column, beside(column)]
}

#[inline(always)]
fn beside<S: Simd>(row: f32x16<S>) -> f32x16<S> {
    row.shift_elements_right::<1>(row[0]) + row.shift_elements_left::<1>(row[SIDE - 1])
}

/// The corners of a plane's overlapping blocks.
pub fn corners(plane: &Plane) -> impl Iterator<Item = Corner> + use<> {
    let [across, down] =
        [plane.width, plane.height].map(|length| (BORDER - STEP..BORDER + length).step_by(STEP));
    down.flat_map(move |y| across.clone().map(move |x| [x, y]))
}

/// A block's row that starts at `start`.
#[inline(always)]
fn load<S: Simd>(simd: S, samples: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &samples[start..start + SIDE])
}

/// Between blocks of two planes that have the same size.
#[inline(always)]
pub fn mean_square_difference<S: Simd>(
    simd: S,
    (own, corner): (&Plane, Corner),
    (other, other_corner): (&Plane, Corner),
) -> f32 {
    let (stride, mut sums) = (own.stride(), [f32x16::splat(simd, 0.0); 2]);
    let (own, other) = (own.block_samples(corner), other.block_samples(other_corner));
    for row in 0..SIDE {
        let difference = load(simd, own, row * stride) - load(simd, other, row * stride);
        sums[row % 2] = difference.mul_add(difference, sums[row % 2]);
    }
    (sums[0] + sums[1]).reduce_sum() / (SIDE * SIDE) as f32
}

impl<'a> BlockFilter<'a> {
    /// `detail` is the whole picture's ratio of signal to noise at each frequency.
    pub fn new(tuning: Tuning, dct: &'a Dct, noise: &'a Spectrum, detail: &Block) -> Self {
        let weight = |place: usize| {
            let (own, other) = (PI * (place as f32 + 0.5) / SIDE as f32).sin_cos();
            own / (own + other.abs())
        };
        let window = std::array::from_fn(|y| std::array::from_fn(|x| weight(x) * weight(y)));
        let shares = detail.map(|row| row.map(|ratio| ratio / (ratio + tuning.half_detail)));
        Self {
            tuning,
            dct,
            noise,
            variances: [&noise.base, &noise.per_colour].map(variance),
            window,
            belief: [
                shares.map(|row| row.map(|share| 1.0 - tuning.doubt * (1.0 - share))),
                shares.map(|row| row.map(|share| tuning.trust * share)),
            ],
        }
    }

    /// Adds one block's share of the change to `changes`. Each of the `others` has its own corner,
    /// and the most weight that it may have. That is replaced by the weight that it was given.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        (plane, corner, colour): (&Plane, Corner, f32),
        others: &mut [(&Plane, Corner, f32)],
        changes: &mut Plane,
    ) {
        let (tuning, variance) = (&self.tuning, self.variances[0] + colour * self.variances[1]);
        // Another block's weight is the inverse of its error, where this block's own noise is 1.
        let (mut total, mut squares, mut excesses) = (0.0, 0.0, 0.0);
        for (other, other_corner, weight) in others.iter_mut().filter(|(.., most)| *most > 0.0) {
            let error =
                mean_square_difference(simd, (plane, corner), (other, *other_corner)) / variance;
            // The processor cannot foresee the reads of so many rows at once.
            let start = other_corner[1] * other.stride() + other_corner[0] + 3 * SIDE;
            for row in (corner[0] / STEP % 2..SIDE).step_by(2) {
                prefetch(&other.samples, start + row * other.stride());
            }
            let excess = (error - tuning.matched).max(0.0);
            *weight /= 1.0 + excess * (tuning.falls[0] + tuning.falls[1] * excess);
            *weight = if *weight > LEAST_WEIGHT { *weight } else { 0.0 };
            (total, squares, excesses) =
                (total + *weight, squares + *weight * *weight, excesses + *weight * excess);
        }
        let (per_weight, stride) = (1.0 / f32::max(total, 1e-6), plane.stride());
        let (mut block, mut mean) = (ZEROS, ZEROS);
        // Four rows of sums fit in the registers.
        for top in (0..SIDE).step_by(4) {
            let mut sums = [f32x16::splat(simd, 0.0); 4];
            for (other, corner, weight) in others.iter().filter(|(.., weight)| *weight > 0.0) {
                let (samples, weight) =
                    (other.block_samples(*corner), f32x16::splat(simd, weight * per_weight));
                for (row, sum) in (top..).zip(&mut sums) {
                    *sum = weight.mul_add(load(simd, samples, row * stride), *sum);
                }
            }
            for (row, sum) in (top..).zip(sums) {
                let own = load(simd, plane.block_samples(corner), row * stride);
                own.store_slice(&mut block[row]);
                (sum - own).store_slice(&mut mean[row]);
            }
        }
        self.dct.forward(simd, &mut block);
        self.dct.forward(simd, &mut mean);
        let average = Average {
            share: total / (1.0 + total),
            noise: squares * per_weight * per_weight,
            excess: excesses * per_weight,
        };
        self.find_changes(simd, &mut block, (&mean, average), colour);
        self.dct.inverse(simd, &mut block);

        for (y, (changed, window)) in block.iter().zip(&self.window).enumerate() {
            let start = (corner[1] + y) * stride + corner[0];
            load(simd, window, 0)
                .mul_add(load(simd, changed, 0), load(simd, &changes.samples, start))
                .store_slice(&mut changes.samples[start..][..SIDE]);
        }
    }

    /// Replaces a block's transform with what must be added to it. `differences` is the transform of the
    /// other blocks' average, less its own.
    #[inline(always)]
    fn find_changes<S: Simd>(
        &self,
        simd: S,
        block: &mut Block,
        (differences, average): (&Block, Average),
        colour: f32,
    ) {
        /// A strong frequency says no more of its neighbours than one with this much power does.
        const MOST_POWER: f32 = 30.0;
        let (tuning, one) = (self.tuning, f32x16::splat(simd, 1.0));
        let [mut noises, mut errors, mut merged, mut powers] = [ZEROS; 4];
        for y in 0..SIDE {
            let (noise, difference) =
                (self.noise.row(simd, y, colour), load(simd, &differences[y], 0));
            noise.store_slice(&mut noises[y]);
            (difference * difference / (noise * (tuning.ghost * (1.0 + average.noise))))
                .store_slice(&mut errors[y]);
        }
        // Both motion and detail come in patches of the spectrum, so a frequency's neighbours tell much about it.
        let their_noise = average.noise + tuning.mismatch * average.excess;
        for y in 0..SIDE {
            let [in_row, in_column, _] = around(simd, &errors, y);
            let unlikeness = load(simd, &errors[y], 0) + (in_row + in_column) * tuning.ghost_beside;
            let taken = one * average.share / (unlikeness * unlikeness + one);
            let level = taken * load(simd, &differences[y], 0) + load(simd, &block[y], 0);
            let left = (one - taken) * (one - taken) + taken * taken * their_noise;
            level.store_slice(&mut merged[y]);
            (level * level / (left * load(simd, &noises[y], 0)))
                .min(MOST_POWER)
                .store_slice(&mut powers[y]);
        }
        let (mean_change, [own, row, column, diagonal]) =
            (merged[0][0] - block[0][0], tuning.evidence);
        for y in 0..SIDE {
            let [in_row, in_column, on_diagonals] = around(simd, &powers, y);
            let found = load(simd, &powers[y], 0) * own
                + in_row * row
                + in_column * column
                + on_diagonals * diagonal;
            let evidence =
                load(simd, &self.belief[0][y], 0) * found + load(simd, &self.belief[1][y], 0);
            let odds = evidence * evidence * evidence;
            (odds / (odds + one) * load(simd, &merged[y], 0) - load(simd, &block[y], 0))
                .store_slice(&mut block[y]);
        }
        block[0][0] = mean_change;
    }
}
