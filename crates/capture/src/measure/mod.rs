//! Measurements of pictures and of signals. None of it knows how the encoder works.

mod burst_lock;
mod colour_bars;
mod colour_noise;
mod conformance;
mod field;
mod line;
mod picture;
mod secam;
mod spectrum;
mod steadiness;
mod survey;
mod waveform;

pub use burst_lock::{BurstLock, LineLock};
pub use colour_bars::ColourBars;
pub use colour_noise::colour_noise_rms;
pub use conformance::Measurement;
pub use field::{Excursion, noise_rms};
pub use line::{BurstMeasure, LineMeasure, PictureEdges};
pub use picture::{BarError, Region, SquaredErrors, bar_errors, mean_colour, psnr_db};
pub use secam::SecamCarriers;
pub use spectrum::spectrum_db;
pub use survey::SyncSurvey;
pub use waveform::Waveform;

/// An angle brought within ±180°.
pub fn wrap_deg(angle_deg: f64) -> f64 {
    angle_deg - 360.0 * (angle_deg / 360.0).round()
}

/// The same angle, between −π and π.
pub fn wrap_rad(angle_rad: f64) -> f64 {
    angle_rad - std::f64::consts::TAU * (angle_rad / std::f64::consts::TAU).round()
}

/// The middle value, which a few damaged lines cannot move.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
