//! decode-orc's CVBS file format: whole frames of 10-bit samples at four times the subcarrier.
//!
//! A frame is a TBC's two fields without the padding row, and it starts at the sync edge. So a CVBS
//! file is read as if it were a TBC, by moving its samples to where a TBC has them.

pub mod dropouts;
mod efm;
mod encoding;
mod geometry;
mod identify;
mod meta;
mod names;
mod open;
mod phase;
mod slant;

pub(crate) use efm::read_efm_ends;
pub use encoding::SampleEncoding;
pub use geometry::Geometry;
pub use meta::{MetadataVersion, WrittenFormat, write_meta};
pub use names::{CvbsNames, is_cvbs_name};
pub use open::{CvbsFields, open};
pub use phase::{measure_field, median_burst_ire};

use tbcforge_core::standard::System;

/// The samples in a frame: 709,379 for PAL, 477,750 for NTSC and 477,225 for PAL-M.
pub fn frame_samples(system: System) -> usize {
    (4.0 * system.cycles_per_line() * system.lines() as f64).round() as usize
}
