//! Reads and writes TBC captures: fields of 16-bit composite video, with SQLite or JSON metadata.
//! CVBS captures are read too, as if they were TBCs.
//!
//! A [`Reader`] gives [`Field`]s, and a [`Writer`] takes them. This copies a capture and darkens it:
//!
//! ```
//! use tbcforge::tbc::{Reader, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (input, output) = (folder.path().join("in.tbc"), folder.path().join("out.tbc"));
//! # tbcforge::Project::new().set("frames", "1")?.generate(&input)?;
//! let reader = Reader::open(&input)?;
//! let black = reader.capture().black;
//! let mut writer = Writer::create(&output, reader.capture())?;
//! for field in reader.fields() {
//!     let mut field = field?;
//!     for sample in field.samples.iter_mut().filter(|sample| **sample > black) {
//!         *sample = black + (*sample - black) / 2;
//!     }
//!     writer.write_field(&field)?;
//! }
//! writer.finish()?;
//! # assert_eq!(Reader::open(&output)?.field_count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To change only the metadata, use [`Metadata::read`] and [`Metadata::save`].
//!
//! # Keys and columns that tbcforge does not know
//!
//! Metadata remembers the sidecars that it was read from. When it is written, each record is copied
//! from there, with only the values that you changed replaced. So unknown JSON keys, columns and
//! tables are kept, and follow their field if you drop or reorder fields. Three limits apply:
//!
//! - They stay in their own format: a JSON key does not become a column. (`tbcforge convert`
//!   carries them across.)
//! - The old sidecars stay open, and must not be edited in place by another program meanwhile.
//! - JSON's `NaN` and `Infinity`, which no standard parser takes, are written as −1.

mod capture_files;
pub(crate) mod cvbs;
mod dialect;
mod field;
mod frame;
mod identify;
mod impossible;
mod json;
mod loose;
mod metadata;
mod open;
mod open_metadata;
mod origin;
mod output;
mod pipe;
mod reader;
mod repair;
mod sidecar;
mod sqlite;
mod writer;

pub use crate::standard::System;
pub use field::Field;
pub use metadata::{
    CaptureMetadata, Decoder, Dropout, FieldMetadata, Metadata, NtscCodes, PcmAudio, VitsMetrics,
};
pub use reader::Reader;
pub use sidecar::MetadataFormat;
pub use writer::Writer;

pub(crate) use capture_files::CaptureFiles;
pub(crate) use dialect::DatabaseDialect;
pub(crate) use frame::{Frame, add_chroma};
pub(crate) use identify::survey_any_field;
pub(crate) use impossible::ImpossibleValues;
pub(crate) use open::ReadOptions;
pub(crate) use output::{CaptureOutput, CapturePaths};
pub(crate) use repair::repair;
pub(crate) use sidecar::Sidecar;

#[cfg(test)]
mod tests;
