//! Generates PAL, NTSC and SECAM test signals for the ld-decode tools. Their content and faults are known
//! exactly, so a tool's output can be checked against them.
//!
//! The [`tbc`] module reads and writes captures, whatever made them.
//!
//! A [`Project`] takes the same settings as `tbcforge generate`. This makes a fixture for a
//! decoder's tests:
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let tbc = folder.path().join("bars.tbc");
//! let mut project = tbcforge::Project::new();
//! project.set("system", "ntsc")?.set("pattern", "bars75")?.set("frames", "2")?;
//! project.generate(&tbc)?;
//! assert_eq!(tbc.metadata()?.len(), 2 * 2 * 910 * 263 * 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! In an unoptimised build, a frame takes about a quarter of a second. Add this to your
//! `Cargo.toml` to bring that down to milliseconds:
//!
//! ```toml
//! [profile.dev.package.tbcforge]
//! opt-level = 2
//! ```

// Each module imports only those before it.
mod error;

mod platform;

mod text;

mod choice;

mod standard;

mod dsp;

mod pipeline;

mod files;

mod ffmpeg;

mod picture;

mod audio;

mod efm;

mod measure;

pub mod tbc;

mod dropout;

mod decode;

mod encode;

mod vbi;

mod impair;

mod rf;

mod output;

mod settings;

mod plan;

mod render;

mod project;

mod inspect;

mod convert;

mod export;

mod cli;

pub use error::{Error, ErrorKind, Result};
pub use project::Project;

/// Items that the programs and the verifier need from the library. They are not a stable interface,
/// and may change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::audio::AudioFile;
    pub use crate::choice::Choice;
    pub use crate::cli::documentation::Documentation;
    pub use crate::cli::drop_in::{encode as run_drop_in, main as drop_in_main};
    pub use crate::cli::forge::main as forge_main;
    pub use crate::cli::interrupt::Interrupt;
    pub use crate::cli::parse_arguments;
    pub use crate::convert::{convert_cvbs, convert_metadata};
    pub use crate::decode::{Method, decode_to_pictures, tile_geometry};
    pub use crate::dsp::{Cpu, Fir, Random, Taps};
    pub use crate::efm::EfmDecoder;
    pub use crate::encode::{ChromaMode, Encoder, Reference, Signal, StandardOptions};
    pub use crate::ffmpeg::Log as FfmpegLog;
    pub use crate::files::Outputs;
    pub use crate::inspect::{DataLineReader, Report as Findings, chosen_fields, inspect};
    pub use crate::measure::{
        BarError, BurstLock, LineMeasure, Region, SecamCarriers, SquaredErrors, SyncSurvey,
        Waveform, bar_errors, mean_colour, median, psnr_db, wrap_deg,
    };
    pub use crate::picture::{
        Canvas, Colour, Overrides, Pattern, Picture, PixelFormat, Size, StressPicture, Video,
        frame_buffer,
    };
    pub use crate::pipeline::Stop;
    pub use crate::plan::Plan;
    pub use crate::project::confined_plan;
    pub use crate::render::RunObserver;
    pub use crate::rf::Recording;
    pub use crate::settings::schema;
    pub use crate::standard::{Levels, Line, LineStandard, Sampling};
    pub use crate::vbi::{CrcOrder, FieldLines, VideoId, teletext};
}
