//! `NAME.tbc.json`.

mod write;

pub use write::write;
