//! PAL, NTSC and PAL-M as data: timing, levels, line numbering and sampling layouts.

mod layout;
mod levels;
mod line;
mod sync;
mod system;

pub use layout::Layout;
pub use levels::Levels;
pub use line::Line;
pub use sync::Pulse;
pub use system::System;
