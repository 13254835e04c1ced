//! `NAME.tbc.db`.

mod check;
mod database;
mod read;
mod record;
mod rows;
mod write;

pub use database::Database;
pub use write::{create, write};
