//! An RF capture as a [`Source`](tbcforge_capture::source::Source) of fields.

mod any;
mod identity;
mod losses;
mod open;
mod rf_source;
mod sounds;

pub use any::{convert_rf, open_capture};
pub use identity::RfOptions;
pub use rf_source::RfSource;
