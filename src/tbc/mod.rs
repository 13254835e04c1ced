//! Fields, their metadata, and the files that hold them.

mod companion;
mod cvbs;
mod destination;
mod files;
mod frame;
mod impossible;
mod json;
mod loose;
mod metadata;
mod reader;
mod sidecar;
mod sqlite;
mod writer;

pub use companion::{Companion, Contents};
pub use destination::{Destination, Encoding};
pub use files::TbcFiles;
pub use frame::{Frame, add_chroma};
pub use impossible::ImpossibleValues;
pub use metadata::*;
pub use reader::TbcReader;
pub use sidecar::{MetadataFormat, Sidecar};
pub use writer::TbcWriter;

#[cfg(test)]
mod tests;
