//! `NAME.tbc.db`.

mod read;
mod write;

pub use write::{create, system_name, write};

pub use read::read;
