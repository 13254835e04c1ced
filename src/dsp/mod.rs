//! Filters, pulse shaping, resampling, keyed random numbers and CPU dispatch.

mod cpu;
mod fir;
mod gate;
mod random;
mod resample;

pub use cpu::Cpu;
pub use fir::Fir;
pub use gate::Gate;
pub use random::Random;
pub use resample::{Taps, lanczos, sinc};
