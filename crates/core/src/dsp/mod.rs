//! Filters, pulse shaping, resampling, keyed random numbers and CPU dispatch.

mod convolve;
mod cpu;
pub mod fft;
mod filter;
mod fir;
mod gate;
mod least_squares;
mod phase;
mod random;
mod real_fft;
mod resample;
mod sample_buffer;

pub use cpu::{Cpu, prefetch};
pub use filter::{Complex, Filter, roll_off};
pub use fir::Fir;
pub use gate::Gate;
pub use least_squares::{Regression, dot};
pub use phase::Phase;
pub use random::Random;
pub use real_fft::{RealFft, transform};
pub use resample::{RowTaps, Taps, lanczos, sinc};
pub use sample_buffer::{RUN, SampleBuffer};

/// Clamps and rounds a value to a 16-bit code. Adding 2²³ leaves the rounded value in the float's
/// low bits; unlike a cast, this vectorises.
#[inline(always)]
pub fn nearest_code(value: f32) -> u16 {
    (value.clamp(0.0, 65535.0) + 8_388_608.0).to_bits() as u16
}

/// The sum of a function of each value. Keeping several sums lets the compiler use vector instructions.
#[inline(always)]
pub fn sum_by(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    const LANES: usize = 16;
    let ((whole, rest), mut sums) = (values.as_chunks::<LANES>(), [0.0; LANES]);
    for values in whole {
        for lane in 0..LANES {
            sums[lane] += term(values[lane]);
        }
    }
    sums.iter().sum::<f32>() + rest.iter().map(|value| term(*value)).sum::<f32>()
}
