//! Filters, pulse shaping, keyed random numbers and CPU dispatch.

mod cpu;
mod fir;
mod gate;
mod random;

pub use cpu::Cpu;
pub use fir::Fir;
pub use gate::Gate;
pub use random::Random;
