//! Band-limited interpolation. Sums run in a fixed order, so every CPU gives the same result.

use std::f64::consts::PI;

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

    /// [`Self::apply`] reads up to this many inputs past the last one that it needs.
    pub const SLACK: usize = 8;

    /// Pads the weights with zeros to a whole number of vectors.
    pub fn padded(mut self) -> Self {
        self.weights.resize(self.weights.len().next_multiple_of(Self::SLACK), 0.0);
        self
    }

    /// Computes the output. The taps must have been [`Self::padded`].
    #[inline(always)]
    pub fn apply(&self, input: &[f32]) -> f32 {
        let mut sums = [0.0; Self::SLACK];
        let inputs = input[self.first..].as_chunks::<{ Self::SLACK }>().0;
        for (weights, inputs) in self.weights.as_chunks::<{ Self::SLACK }>().0.iter().zip(inputs) {
            for lane in 0..Self::SLACK {
                sums[lane] += weights[lane] * inputs[lane];
            }
        }
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
    }
}
