//! `NAME.tbc.json`.

mod check;
mod finite;
mod original;
mod read;
mod write;

pub use original::JsonOriginal;
pub use read::read;
pub use write::write;
