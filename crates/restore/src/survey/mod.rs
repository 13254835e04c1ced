//! Looks at a few places in a capture, to choose the settings that were left to `auto`.

mod borders;
mod chroma_shift;
mod excerpts;
mod levels;

pub use borders::{black_borders, damaged_edges};
pub use chroma_shift::chroma_shift;
pub use excerpts::Excerpts;
pub use levels::auto_levels;
