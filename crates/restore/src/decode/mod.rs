//! Turns fields into pictures, through a chain of stages:
//!
//! 1. `frames` pairs the fields, and gathers the frames around the one being decoded.
//! 2. A `separator` splits chroma from luma. It says how many frames it needs on each side.
//! 3. The `demodulator` turns chroma into U and V, against each line's own burst. The comb
//!    separators call it first and work on its result, which is cheaper than doing so afterwards.
//! 4. The separator outputs `components`: rows of floating-point Y, U and V.
//! 5. `adjust` applies the user's saturation, hue and noise reduction.
//! 6. `filters` work on the finished pictures, and may change their number.
//!
//! The `decoder` holds stages 2 to 5, `pictures` makes a stream of its results, and `decoding` runs
//! that stream on all cores.

mod adjust;
mod components;
mod decoder;
mod decoding;
mod demodulator;
mod filters;
mod format;
mod frames;
mod framing;
mod locked;
mod options;
mod pictures;
mod separator;
mod taps;

pub use decoder::Decoder;
pub use decoding::{Decoding, decode_to_pictures};
pub use filters::{Denoise, Edges, FilmVotes, Filters};
pub use format::{FieldOrder, PictureFormat};
use framing::Framing;
pub use options::{DecodeOptions, FrameSize};
pub use pictures::DecodedFrame;
pub use separator::{Method, tile_geometry};
