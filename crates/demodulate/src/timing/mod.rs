//! Finds the lines and the fields from the sync pulses.

mod field_sync;
mod lines;
mod pulses;
mod smooth;
mod tracker;

pub use field_sync::FieldSync;
pub use lines::{Lines, TrackedLine};
pub use pulses::FoundPulse;
pub use smooth::{Reading, refine, smooth};
pub use tracker::{Anchor, Timed, TimedField, Tracker};
