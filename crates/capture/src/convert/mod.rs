//! Converts a capture, or its metadata, into a form that other tools take.

mod cvbs;
mod metadata;
mod replacing;
mod resume;
mod rf;
mod sound;

pub use cvbs::{CvbsConversion, convert_cvbs};
pub use metadata::convert_metadata;
pub use rf::RfConversion;
pub use sound::SoundConversion;
