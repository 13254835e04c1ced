//! Frames in and out.

mod container;
mod frame;
mod raw;
mod stress;

pub use container::Container;
pub use frame::{Picture, PixelFormat, Size};
pub use raw::{RawReader, likely_frame_shapes};

pub use stress::Stress;
