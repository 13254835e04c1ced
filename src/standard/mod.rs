//! PAL, NTSC and PAL-M as data: timing, levels, line numbering and sampling layouts.

mod layout;
mod levels;
mod line;
mod rate;
mod sync;
mod system;

pub use layout::{Layout, Sampling};
pub use levels::Levels;
pub use line::Line;
pub use rate::Rate;
pub use sync::Pulse;
pub use system::System;
