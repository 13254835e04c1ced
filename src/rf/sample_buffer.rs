//! Holds the most recent samples of a stream, and interpolates between them.

use std::sync::LazyLock;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::dsp::lanczos;

/// How many samples are usually read at once.
pub const RUN: usize = 32;

const LOBES: usize = 8;
const PHASE_BITS: u32 = 10;

/// The interpolation weights for each fractional position. Using the nearest set keeps the error
/// below −60 dB.
static PHASES: LazyLock<Vec<[f32; 2 * LOBES]>> = LazyLock::new(|| {
    let taps = |phase: u32| {
        let position = (LOBES - 1) as f64 + (f64::from(phase) + 0.5) / f64::from(1 << PHASE_BITS);
        let weights: [_; 2 * LOBES] =
            std::array::from_fn(|x| lanczos(x as f64 - position, LOBES as f64));
        let sum: f64 = weights.iter().sum();
        weights.map(|weight| (weight / sum) as f32)
    };
    (0..1 << PHASE_BITS).map(taps).collect()
});

/// Positions are in samples from the start of the stream.
pub struct SampleBuffer {
    pub samples: Vec<f32>,
    /// The earliest position that can be interpolated from `samples`.
    start: f64,
}

impl SampleBuffer {
    pub fn new() -> Self {
        Self { samples: vec![0.0; LOBES], start: -1.0 }
    }

    /// Whether enough samples have arrived to interpolate at `position`.
    pub fn reaches(&self, position: f64) -> bool {
        position - self.start + ((2 * LOBES + 1) as f64) < self.samples.len() as f64
    }

    /// Fills `output` with evenly spaced values, from `from` up to but not including `to`.
    #[inline(always)]
    pub fn read<S: Simd, const N: usize>(
        &self,
        simd: S,
        from: f64,
        to: f64,
        output: &mut [f32; N],
    ) {
        let fixed = |samples: f64| (samples * (1_u64 << 32) as f64) as u64;
        let (mut position, step) =
            (fixed(from - self.start), fixed((to - from) / output.len() as f64));
        let phases = &PHASES[..1 << PHASE_BITS];
        // Summing the lanes of a vector is slow, so it is done afterwards in a separate pass.
        let mut quarters = [[0.0; 4]; N];
        for quarters in &mut quarters {
            let weights = &phases[(position as u32 >> (32 - PHASE_BITS)) as usize];
            let inputs = &self.samples[(position >> 32) as usize..][..2 * LOBES];
            let early = f32x8::from_slice(simd, &weights[..LOBES])
                * f32x8::from_slice(simd, &inputs[..LOBES]);
            let late = f32x8::from_slice(simd, &weights[LOBES..])
                * f32x8::from_slice(simd, &inputs[LOBES..]);
            let (low, high) = (early + late).split();
            (low + high).store_slice(quarters);
            position += step;
        }
        for (output, [a, b, c, d]) in output.iter_mut().zip(&quarters) {
            *output = (a + b) + (c + d);
        }
    }

    pub fn discard_before(&mut self, position: f64) {
        let count = ((position - self.start) as usize).saturating_sub(1).min(self.samples.len());
        self.samples.drain(..count);
        self.start += count as f64;
    }
}
