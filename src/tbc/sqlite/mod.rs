//! `NAME.tbc.db`.

mod write;

pub use write::write;
