//! An RF capture as a [`Source`](tbcforge_capture::source::Source) of fields.

mod any;
mod expander;
mod hifi;
mod identity;
mod losses;
mod open;
mod rf_source;
mod sounds;
mod tape_format;
mod tracks;

pub use any::{convert_rf, open_capture};
pub use hifi::RfSound;
pub use identity::RfOptions;
pub use rf_source::RfSource;
