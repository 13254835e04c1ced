//! Plans FFTs. Every crate that names a planner compiles its own copy of every FFT, which is most of
//! a megabyte of code, so only this file does.

use std::sync::Arc;

pub use num_complex::Complex32;
use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::Fft;
use rustfft::{FftDirection, FftPlanner};

#[inline(never)]
pub fn real_forward(length: usize) -> Arc<dyn RealToComplex<f32>> {
    RealFftPlanner::new().plan_fft_forward(length)
}

#[inline(never)]
pub fn real_inverse(length: usize) -> Arc<dyn ComplexToReal<f32>> {
    RealFftPlanner::new().plan_fft_inverse(length)
}

/// The forward transform, and the inverse.
#[inline(never)]
pub fn complex(length: usize) -> [Arc<dyn Fft<f32>>; 2] {
    let mut planner = FftPlanner::new();
    [FftDirection::Forward, FftDirection::Inverse]
        .map(|direction| planner.plan_fft(length, direction))
}
