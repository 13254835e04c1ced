//! Writes fields and their sound as a TBC or a CVBS capture.

mod audio;
mod capture;
mod field_log;
mod output;
mod paths;
mod writer;

pub use audio::{AudioContainer, AudioOutput, AudioWriter};
pub use capture::CaptureSink;
pub use field_log::FieldLog;
pub use output::CaptureOutput;
pub use paths::CapturePaths;
pub use writer::Writer;
