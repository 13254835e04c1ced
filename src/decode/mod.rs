//! Turns fields into pictures, through a chain of stages:
//!
//! 1. `window` reads each frame once, and holds those around the one being decoded. It
//!    can have their dropouts corrected as they are read.
//! 2. A `separator` splits chroma from luma. It says how many frames it needs on each side.
//! 3. The `demodulator` turns chroma into U and V, against each line's own burst. The comb
//!    separators call it first and work on its result, which is cheaper than doing so afterwards.
//! 4. The separator outputs `components`: rows of floating-point Y, U and V.
//! 5. `adjust` applies the user's saturation, hue and noise reduction.
//! 6. `decoding` runs the chain on all cores, and stores the rows in a picture.
//!
//! Nothing here may use the encoder's carrier or phase. If it did, an error in the encoder would
//! cancel out in a round trip and go unnoticed.

mod adjust;
mod components;
mod decoding;
mod demodulator;
mod filter;
mod framing;
mod options;
mod reverse;
mod separator;
mod window;

pub use decoding::{Decoding, decode_to_pictures};
use framing::Framing;
pub use options::DecodeOptions;
pub use separator::{Method, tile_geometry};
