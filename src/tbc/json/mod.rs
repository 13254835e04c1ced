//! `NAME.tbc.json`.

mod read;
mod write;

pub use write::write;

pub use read::read;
