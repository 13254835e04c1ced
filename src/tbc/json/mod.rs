//! `NAME.tbc.json`.

mod finite;
mod read;
mod write;

pub use write::write;

pub use read::read;
