//! Arguments, messages, progress and exit statuses. No signal code.

pub mod drop_in;
pub mod forge;
pub mod interrupt;
mod reporter;
