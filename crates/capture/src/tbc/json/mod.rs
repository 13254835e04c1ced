//! `NAME.tbc.json`.

mod check;
mod finite;
mod from_database;
mod index;
mod original;
mod read;
mod write;

pub use from_database::write_from_database;
pub use index::JsonIndex;
pub use original::JsonOriginal;
pub use read::read;
pub use write::write;
