//! Fields, their metadata, and the files that hold them.

mod frame;
mod identity;
mod json;
mod loose;
mod metadata;
mod output;
mod sidecar;
mod sqlite;
mod writer;

pub use frame::Frame;
pub use metadata::*;
pub use sidecar::{MetadataFormat, Sidecar};
pub use writer::{Destination, TbcWriter};

#[cfg(test)]
mod tests;
