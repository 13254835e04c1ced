//! PAL and NTSC test signals, with a known truth, for the ld-decode tools.

// Each module imports only those before it.
mod error;

mod standard;

mod dsp;

mod pipeline;

mod tbc;

mod picture;

mod encode;

mod cli;

pub use error::{Error, ErrorKind, Result};

/// What the programs and the verifier need from the library. Nothing here is a promise: it may
/// change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::cli::drop_in::main as drop_in_main;
    pub use crate::dsp::Random;
    pub use crate::encode::ChromaMode;
    pub use crate::picture::{Picture, PixelFormat, Size, Stress};
    pub use crate::standard::System;
    pub use crate::tbc::Decoder;
}
