//! Arguments, messages, progress and exit statuses. No signal code.

pub mod drop_in;
mod interrupt;
mod reporter;
