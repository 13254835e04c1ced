//! `NAME.tbc.db`.

mod read;
mod write;

pub use write::{create, write};

pub use read::read;
