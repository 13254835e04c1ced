//! `NAME.tbc.db`.

mod read;
mod write;

pub use write::write;

pub use read::read;
