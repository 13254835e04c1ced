//! `NAME.tbc.json`.

mod check;
mod finite;
mod read;
mod write;

pub use write::write;

pub use read::read;
