//! Frames in and out.

mod colour;
mod container;
mod frame;
mod pattern;
mod png;
mod raw;
mod stress;

pub use container::Container;
pub use frame::{Picture, PixelFormat, Size};
pub use raw::{RawReader, likely_frame_shapes};

pub use stress::Stress;

pub use colour::Colour;
pub use pattern::{Canvas, Pattern};
pub use png::write_png;
