//! PAL and NTSC test signals, with a known truth, for the ld-decode tools.

// Each module imports only those before it.
mod error;

mod text;

mod standard;

mod dsp;

mod pipeline;

mod tbc;

mod picture;

mod measure;

mod encode;

mod cli;

pub use error::{Error, ErrorKind, Result};

/// What the programs and the verifier need from the library. Nothing here is a promise: it may
/// change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::cli::drop_in::{encode as run_drop_in, main as drop_in_main};
    pub use crate::cli::interrupt::Interrupt;
    pub use crate::dsp::{Fir, Random};
    pub use crate::encode::{ChromaMode, Reference, Signal};
    pub use crate::measure::*;
    pub use crate::picture::{
        Canvas, Colour, Pattern, Picture, PixelFormat, Size, Stress, write_png,
    };
    pub use crate::pipeline::Stop;
    pub use crate::standard::{Levels, Line, System};
    pub use crate::tbc::{Capture, Decoder, Dropout, Field, Metadata, MetadataFormat, Sidecar};
}
