//! `NAME.tbc.db`.

mod check;
mod read;
mod write;

pub use write::{create, write};

pub use read::read;
