//! Filters a plane in overlapping blocks.
//!
//! Each block is first averaged with the same block in nearby pictures, as far as they match it. Then, in
//! its transform, any frequency at which that average differs by more than noise could is put back, so that
//! nothing leaves a ghost. Last, each frequency is turned down as far as it is only the noise that is left.

use std::f32::consts::PI;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::dct::{Block, Dct, ZEROS};
use super::plane::{BORDER, Corner, Plane, SIDE, STEP};
use super::spectrum::{Spectrum, variance};

/// Its errors are multiples of the noise's variance.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Another block has its full weight up to this error. It then falls with the excess, and with its square.
    pub matched: f32,
    pub falls: [f32; 2],
    /// Half of a frequency is put back at this error.
    pub ghost: f32,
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
}

/// The corners of a plane's overlapping blocks.
pub fn corners(plane: &Plane) -> impl Iterator<Item = Corner> + use<> {
    let [across, down] =
        [plane.width, plane.height].map(|length| (BORDER - STEP..BORDER + length).step_by(STEP));
    down.flat_map(move |y| across.clone().map(move |x| [x, y]))
}

/// A block's row that starts at `start`.
#[inline(always)]
fn load<S: Simd>(simd: S, samples: &[f32], start: usize) -> [f32x8<S>; 2] {
    let row = &samples[start..start + SIDE];
    [f32x8::from_slice(simd, &row[..8]), f32x8::from_slice(simd, &row[8..])]
}

/// Between blocks of two planes that have the same size.
#[inline(always)]
pub fn mean_square_difference<S: Simd>(
    simd: S,
    (own, corner): (&Plane, Corner),
    (other, other_corner): (&Plane, Corner),
) -> f32 {
    let (stride, mut sums) = (own.stride(), [f32x8::splat(simd, 0.0); 4]);
    let (own, other) = (own.block_samples(corner), other.block_samples(other_corner));
    for row in 0..SIDE {
        let (own, other) = (load(simd, own, row * stride), load(simd, other, row * stride));
        for half in 0..2 {
            let difference = own[half] - other[half];
            sums[2 * (row % 2) + half] = difference.mul_add(difference, sums[2 * (row % 2) + half]);
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).as_slice().iter().sum::<f32>()
        / (SIDE * SIDE) as f32
}

impl<'a> BlockFilter<'a> {
    pub fn new(tuning: Tuning, dct: &'a Dct, noise: &'a Spectrum) -> Self {
        let weight = |place: usize| (PI * (place as f32 + 0.5) / SIDE as f32).sin().powi(2);
        let window = std::array::from_fn(|y| std::array::from_fn(|x| weight(x) * weight(y)));
        Self {
            tuning,
            dct,
            noise,
            variances: [&noise.base, &noise.per_colour].map(variance),
            window,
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
            let mut sums = [[f32x8::splat(simd, 0.0); 2]; 4];
            for (other, corner, weight) in others.iter().filter(|(.., weight)| *weight > 0.0) {
                let (samples, weight) =
                    (other.block_samples(*corner), f32x8::splat(simd, weight * per_weight));
                for (row, sums) in sums.iter_mut().enumerate() {
                    let halves = load(simd, samples, (top + row) * stride);
                    *sums =
                        [weight.mul_add(halves[0], sums[0]), weight.mul_add(halves[1], sums[1])];
                }
            }
            for (row, sums) in (top..).zip(sums) {
                let own = load(simd, plane.block_samples(corner), row * stride);
                for half in 0..2 {
                    own[half].store_slice(&mut block[row][8 * half..][..8]);
                    (sums[half] - own[half]).store_slice(&mut mean[row][8 * half..][..8]);
                }
            }
        }
        self.dct.forward(simd, &mut block);
        self.dct.forward(simd, &mut mean);

        let (share, mean_noise) = (total / (1.0 + total), squares * per_weight * per_weight);
        let (mut merged, mut left) = ([[0.0; SIDE]; SIDE + 2], ZEROS);
        let mut powers = [[0.0; SIDE + 2]; SIDE + 2];
        let (ghost, extra) = (tuning.ghost * (1.0 + mean_noise), 0.1 * excesses * per_weight);
        for y in 0..SIDE {
            for x in 0..SIDE {
                let (noise, difference) = (
                    self.noise.base[y][x] + colour * self.noise.per_colour[y][x] + 1e-3,
                    mean[y][x],
                );
                let unlikeness = difference * difference / (ghost * noise);
                let taken = share / (1.0 + unlikeness * unlikeness);
                merged[y][x] = block[y][x] + taken * difference;
                left[y][x] =
                    noise * ((1.0 - taken) * (1.0 - taken) + taken * taken * (mean_noise + extra));
                powers[y + 1][x + 1] = (merged[y][x] * merged[y][x] / left[y][x]).min(30.0);
            }
        }
        // Detail comes in patches of the spectrum, so a frequency's neighbours tell much about it.
        powers[0] = powers[1];
        powers[SIDE + 1] = powers[SIDE];
        for row in &mut powers {
            (row[0], row[SIDE + 1]) = (row[1], row[SIDE]);
        }
        let mean_change = merged[0][0] - block[0][0];
        for y in 0..SIDE {
            let [above, own, below] = [&powers[y], &powers[y + 1], &powers[y + 2]];
            for x in 0..SIDE {
                let beside = own[x] + own[x + 2] + above[x + 1] + below[x + 1];
                let diagonal = above[x] + above[x + 2] + below[x] + below[x + 2];
                let power = 0.054 * own[x + 1] + 0.027 * beside + 0.02 * diagonal;
                let evidence = power * power * power;
                let gain = evidence / (1.0 + evidence);
                block[y][x] = gain * merged[y][x] - block[y][x];
            }
        }
        block[0][0] = mean_change;
        self.dct.inverse(simd, &mut block);

        for (y, (changed, window)) in block.iter().zip(&self.window).enumerate() {
            let start = (corner[1] + y) * stride + corner[0];
            let (sums, changed, window) = (
                load(simd, &changes.samples, start),
                load(simd, changed, 0),
                load(simd, window, 0),
            );
            for half in 0..2 {
                window[half]
                    .mul_add(changed[half], sums[half])
                    .store_slice(&mut changes.samples[start + 8 * half..][..8]);
            }
        }
    }
}
