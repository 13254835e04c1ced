//! The television systems as data: timing, levels, line numbering and sampling layouts.
//!
//! Other modules ask a system for the property that they need, and never test which system it is.

mod layout;
mod levels;
mod line;
mod rate;
mod scan;
pub mod secam;
mod sync;
mod system;
mod system_name;
pub mod tolerances;

pub use layout::{Layout, Sampling};
pub use levels::Levels;
pub use line::Line;
pub use rate::Rate;
pub use scan::{LineStandard, Scan, StudioFrame};
pub use sync::Pulse;
pub use system::{ColourEncoding, System};
pub use system_name::SystemName;
