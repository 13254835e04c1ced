//! Converts a capture, or its metadata, into a form that other tools take.

mod cvbs;
mod fields;
mod metadata;
mod replacing;
mod resume;
mod rf;
mod rf_copy;
mod sound;

pub use cvbs::{CvbsConversion, convert_cvbs};
pub use fields::TbcCopy;
pub use metadata::convert_metadata;
pub use rf::RfConversion;
pub use rf_copy::RfCopy;
pub use sound::SoundConversion;
