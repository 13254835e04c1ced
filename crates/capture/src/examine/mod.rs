//! Measurements that need a capture's metadata to say where in a field to look.

mod blanking;
mod fixed_windows;
mod spectrum;

pub use blanking::{blanking_level, blanking_noise_rms};
pub use fixed_windows::noise_in_fixed_windows;
pub use spectrum::picture_spectrum_db;
