//! Holds the most recent samples of a stream, and interpolates between them.

use std::sync::LazyLock;

use aligned_vec::AVec;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{lanczos, prefetch};

/// How many samples are usually read at once.
pub const RUN: usize = 32;

const LOBES: usize = 8;
const TAPS: usize = 2 * LOBES;
const PHASE_BITS: u32 = 10;

/// The interpolation weights for each fractional position. Using the nearest set keeps the error
/// below −60 dB. Each set fills one cache line.
static PHASES: LazyLock<AVec<[f32; TAPS]>> = LazyLock::new(|| {
    let taps = |phase: u32| {
        let position = (LOBES - 1) as f64 + (f64::from(phase) + 0.5) / f64::from(1 << PHASE_BITS);
        let weights: [_; TAPS] =
            std::array::from_fn(|x| lanczos(x as f64 - position, LOBES as f64));
        let sum: f64 = weights.iter().sum();
        weights.map(|weight| (weight / sum) as f32)
    };
    AVec::from_iter(0, (0..1 << PHASE_BITS).map(taps))
});

/// Positions are in samples from the start of the stream.
pub struct SampleBuffer {
    pub samples: Vec<f32>,
    /// The earliest position that can be interpolated from `samples`.
    start: f64,
}

impl Default for SampleBuffer {
    fn default() -> Self {
        Self { samples: vec![0.0; LOBES], start: -1.0 }
    }
}

impl SampleBuffer {
    /// Starts a new stream.
    pub fn clear(&mut self) {
        self.samples.clear();
        self.samples.resize(LOBES, 0.0);
        self.start = -1.0;
    }

    /// Whether enough samples have arrived to interpolate at `position`.
    pub fn reaches(&self, position: f64) -> bool {
        position - self.start + ((TAPS + 1) as f64) < self.samples.len() as f64
    }

    /// The value at one position.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, position: f64) -> f32 {
        let position = fixed_point(position - self.start);
        let inputs = f32x16::from_slice(simd, &self.samples[whole(position)..][..TAPS]);
        let (low, high) = (f32x16::from_slice(simd, &PHASES[phase(position)]) * inputs).split();
        let (low, high) = (low + high).split();
        let [a, b, c, d] = (low + high).to_array();
        (a + b) + (c + d)
    }

    /// Fills an output from each buffer with evenly spaced values, from `from` up to but not including
    /// `to`. The buffers must start at the same position, so that they can share the weights.
    #[inline(always)]
    pub fn read<S: Simd, const N: usize>(
        simd: S,
        buffers: [&Self; N],
        [from, to]: [f64; 2],
        mut outputs: [&mut [f32; RUN]; N],
    ) {
        debug_assert!(buffers.iter().all(|buffer| buffer.start == buffers[0].start));
        let mut position = fixed_point(from - buffers[0].start);
        let step = fixed_point((to - from) / RUN as f64);
        let phases = &PHASES[..1 << PHASE_BITS];
        // With one length, one bounds check serves every buffer.
        let length = buffers.iter().map(|buffer| buffer.samples.len()).min().unwrap_or(0);
        let inputs = buffers.map(|buffer| &buffer.samples[..length]);
        for start in (0..RUN).step_by(TAPS) {
            // Another core wrote the inputs, and they are read too slowly for the processor to foresee.
            inputs.iter().for_each(|samples| prefetch(samples, whole(position) + 16 * TAPS));
            let mut partial_sums = [[f32x16::splat(simd, 0.0); 4]; N];
            for group in 0..4 {
                let mut products = [[f32x16::splat(simd, 0.0); 4]; N];
                for x in 0..4 {
                    let weights = f32x16::from_slice(simd, &phases[phase(position)]);
                    for (samples, products) in inputs.iter().zip(&mut products) {
                        products[x] =
                            weights * f32x16::from_slice(simd, &samples[whole(position)..][..TAPS]);
                    }
                    position += step;
                }
                for (sums, products) in partial_sums.iter_mut().zip(products) {
                    sums[group] = add_quarters(products);
                }
            }
            for (output, [a, b, c, d]) in outputs.iter_mut().zip(partial_sums) {
                add_pairs(add_pairs(a, b), add_pairs(c, d))
                    .store_slice(&mut output[start..][..TAPS]);
            }
        }
    }

    /// Becomes a copy of `other`, keeping only the samples needed from `position` onwards.
    pub fn continue_from(&mut self, other: &Self, position: f64) {
        let count = other.count_before(position);
        self.samples.clear();
        self.samples.extend_from_slice(&other.samples[count..]);
        self.start = other.start + count as f64;
    }

    pub fn discard_before(&mut self, position: f64) {
        let count = self.count_before(position);
        self.samples.drain(..count);
        self.start += count as f64;
    }

    fn count_before(&self, position: f64) -> usize {
        ((position - self.start) as usize).saturating_sub(1).min(self.samples.len())
    }
}

/// The sum of each vector's four quarters, side by side. Adding several vectors together takes far
/// fewer shuffles than adding each alone.
#[inline(always)]
fn add_quarters<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> f32x16<S> {
    let ((a, b), (c, d)) = (add_halves(a, b).split(), add_halves(c, d).split());
    let [a, b, c, d] = [a.split(), b.split(), c.split(), d.split()];
    a.0.combine(b.0).combine(c.0.combine(d.0)) + a.1.combine(b.1).combine(c.1.combine(d.1))
}

#[inline(always)]
fn add_halves<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    a_low.combine(b_low) + a_high.combine(b_high)
}

/// The sums of neighbouring lanes in `a`, and then in `b`.
#[inline(always)]
fn add_pairs<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    a.unzip_low(b) + a.unzip_high(b)
}

/// A number of samples, with 32 bits of fraction.
#[inline(always)]
fn fixed_point(samples: f64) -> u64 {
    (samples * (1_u64 << 32) as f64) as u64
}

#[inline(always)]
fn whole(position: u64) -> usize {
    (position >> 32) as usize
}

#[inline(always)]
fn phase(position: u64) -> usize {
    (position as u32 >> (32 - PHASE_BITS)) as usize
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::dsp::Cpu;

    #[test]
    fn a_run_follows_a_tone_and_equals_its_single_values_on_every_cpu_level() {
        let (from, step, tone) = (20.25, 0.4375, |position: f64| (0.9 * position).sin() as f32);
        let mut buffer = SampleBuffer::default();
        buffer.samples.extend((0..100).map(|x| tone(x.into())));
        for cpu in Cpu::available() {
            let (mut run, ends) = ([0.0; RUN], [from, from + step * RUN as f64]);
            dispatch!(cpu.level(), simd => SampleBuffer::read(simd, [&buffer], ends, [&mut run]));
            for (position, value) in (0..).map(|x| from + step * f64::from(x)).zip(run) {
                assert!((value - tone(position)).abs() < 0.003, "{position} with {}", cpu.name());
                assert_eq!(value, dispatch!(cpu.level(), simd => buffer.at(simd, position)));
            }
        }
    }
}
