//! The files that hold RF: their formats, writing and reading them, and recognising one.

mod bytes;
mod flac;
mod format;
mod hifi;
mod identify;
pub mod lds;
mod pack;
mod rate;
mod reader;
mod recognise;
mod signal;

pub use flac::BLOCK;
pub use format::RfFormat;
pub use hifi::identify_hifi;
pub use identify::{Identified, identify};
pub use pack::Packer;
pub use rate::{is_round_rate, parse_rate_hz, sample_rate_hz};
pub use reader::{Piece, RfReader};
pub use recognise::{
    hifi_system, is_named_as_rf, is_surely_rf, no_video_error, rf_as_audio_warning,
    rf_by_header_or_name, rf_by_samples,
};
pub use signal::Video;
