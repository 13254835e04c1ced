//! Band-limited interpolation. Sums run in a fixed order, so every CPU gives the same result.

use std::f64::consts::PI;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

pub fn lanczos(distance: f64, lobes: f64) -> f64 {
    if distance.abs() < lobes { sinc(distance) * sinc(distance / lobes) } else { 0.0 }
}

/// The weights that compute one output from consecutive inputs, starting at index `first`.
#[derive(Clone, Debug)]
pub struct Taps {
    pub first: usize,
    pub weights: Vec<f32>,
}

impl Taps {
    /// The taps that interpolate at `position` among `length` inputs, with the first and last
    /// inputs repeated beyond the ends. `spacing` is the distance between outputs. When it is more
    /// than 1, the filter is widened to prevent aliasing.
    pub fn at(position: f64, spacing: f64, length: usize) -> Self {
        const LOBES: f64 = 3.0;
        let stretch = spacing.max(1.0);
        let nearest = |x: f64| (x as usize).min(length - 1);
        if stretch < 1.0 + 1e-9 && (position - position.round()).abs() < 1e-6 {
            return Self { first: nearest(position.round()), weights: vec![1.0] };
        }
        let (from, to) =
            ((position - LOBES * stretch).ceil(), (position + LOBES * stretch).floor());
        let first = nearest(from);
        let mut weights = vec![0.0; nearest(to) + 1 - first];
        for x in (from as i64..=to as i64).map(|x| x as f64) {
            weights[nearest(x) - first] += lanczos((x - position) / stretch, LOBES);
        }
        let sum: f64 = weights.iter().sum();
        Self { first, weights: weights.iter().map(|weight| (weight / sum) as f32).collect() }
    }
}

/// The taps of every output in a row, laid out for vector instructions.
pub struct RowTaps {
    firsts: Vec<u32>,
    /// Each output has this many vectors of weights, padded with zeros.
    vectors: usize,
    weights: Vec<[f32; LANES]>,
}

const LANES: usize = 8;

impl RowTaps {
    pub fn new(outputs: &[Taps]) -> Self {
        let vectors =
            outputs.iter().map(|taps| taps.weights.len().div_ceil(LANES)).max().unwrap_or(1);
        let mut weights = vec![[0.0; LANES]; vectors * outputs.len()];
        for (padded, taps) in weights.chunks_mut(vectors).zip(outputs) {
            padded.as_flattened_mut()[..taps.weights.len()].copy_from_slice(&taps.weights);
        }
        Self { firsts: outputs.iter().map(|taps| taps.first as u32).collect(), vectors, weights }
    }

    /// [`Self::apply`] reads up to this many inputs past the last one that it needs.
    pub fn slack(&self) -> usize {
        self.vectors * LANES
    }

    /// `quarters` is a scratch buffer as long as `output`.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        input: &[f32],
        quarters: &mut [[f32; 4]],
        output: &mut [f32],
    ) {
        let product = |weights: &[f32; LANES], at: usize| {
            f32x8::from_slice(simd, weights) * f32x8::from_slice(simd, &input[at..at + LANES])
        };
        let outputs = quarters.iter_mut().zip(&self.firsts);
        // Enlarging needs only one vector, and is common enough to have its own loop.
        if self.vectors == 1 {
            for ((quarters, &first), weights) in outputs.zip(&self.weights) {
                let (low, high) = product(weights, first as usize).split();
                (low + high).store_slice(quarters);
            }
        } else {
            for ((quarters, &first), weights) in
                outputs.zip(self.weights.chunks_exact(self.vectors))
            {
                let mut sums = f32x8::splat(simd, 0.0);
                for (index, weights) in weights.iter().enumerate() {
                    sums += product(weights, first as usize + index * LANES);
                }
                let (low, high) = sums.split();
                (low + high).store_slice(quarters);
            }
        }
        // Summing the lanes of a vector is slow, so it is done for many outputs at once.
        for (output, [a, b, c, d]) in output.iter_mut().zip(&*quarters) {
            *output = (a + c) + (b + d);
        }
    }
}
