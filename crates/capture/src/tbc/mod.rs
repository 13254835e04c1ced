//! The files of a TBC or CVBS capture, and their metadata.

mod capture_files;
pub mod cvbs;
mod dialect;
mod field;
mod frame;
mod identify;
mod impossible;
pub(crate) mod json;
mod levels;
mod listing;
mod loose;
mod metadata;
mod open;
mod open_metadata;
mod origin;
mod pipe;
mod repair;
mod saved;
mod sidecar;
mod sqlite;

pub use capture_files::is_pipe;
pub use dialect::DatabaseDialect;
pub use field::Field;
pub use frame::{CHROMA_ZERO, Frame, add_chroma, first_field_of};
pub use impossible::ImpossibleValues;
#[doc(hidden)]
pub use json::JsonIndex;
pub use levels::undo_widening;
pub use listing::Listing;
pub use metadata::{
    CaptureMetadata, Decoder, Dropout, FieldMetadata, Metadata, NtscCodes, PcmAudio, SoundCounts,
    VitsMetrics,
};
pub use open::ReadOptions;
pub use pipe::RECENT_FIELDS;
pub use saved::SavedSettings;
pub use sidecar::{MetadataFormat, Sidecar};
pub use tbcforge_core::standard::System;

pub(crate) use capture_files::CaptureFiles;
pub(crate) use levels::nominal_levels;
pub(crate) use open::{OpenCapture, open};
pub(crate) use repair::repair;

#[cfg(test)]
mod tests;
