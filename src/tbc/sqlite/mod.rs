//! `NAME.tbc.db`. Its schema, in `schema.sql`, is the ld-decode project's.

mod check;
mod database;
mod read;
mod record;
mod rows;
mod write;

pub use database::Database;
pub use write::{create, write};
