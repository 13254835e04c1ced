//! Reads, writes and generates the TBC and CVBS captures of the ld-decode tools.
//!
//! - The [`tbc`] module reads and writes any capture: its fields and their metadata. It also
//!   decodes a LaserDisc's RF.
//! - A [`Project`] generates a PAL, NTSC or SECAM test signal whose content and faults are known
//!   exactly. It takes the same settings as `tbcforge generate`.
//!
//! This makes a fixture for a decoder's tests:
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
//! [profile.dev.package."*"]
//! opt-level = 2
//! ```
//!
//! The default feature, `cli`, builds the programs. Turn it off with `default-features = false`.

#[cfg(feature = "cli")]
mod cli;
mod fields;
pub mod tbc;

pub use tbcforge_core::{Error, ErrorKind, Result};
pub use tbcforge_generate::project::Project;

/// Items that the programs and the verifier need from the library. They are not a stable interface,
/// and may change in any release.
#[doc(hidden)]
pub mod unstable {
    #[cfg(feature = "cli")]
    pub use crate::cli::documentation::Documentation;
    #[cfg(feature = "cli")]
    pub use crate::cli::drop_in::{encode as run_drop_in, main as drop_in_main};
    #[cfg(feature = "cli")]
    pub use crate::cli::forge::main as forge_main;
    #[cfg(feature = "cli")]
    pub use crate::cli::interrupt::Interrupt;
    #[cfg(feature = "cli")]
    pub use crate::cli::parse_arguments;
    pub use tbcforge_capture::convert::{convert_cvbs, convert_metadata};
    pub use tbcforge_capture::measure::{
        BarError, BurstLock, LineMeasure, Region, SecamCarriers, SquaredErrors, SyncSurvey,
        Waveform, bar_errors, mean_colour, median, psnr_db, wrap_deg,
    };
    pub use tbcforge_capture::source::{DataLineReader, Source};
    pub use tbcforge_capture::vbi::{
        Chapter, CrcOrder, DiscInfo, FieldLines, Subtitles, VideoId, teletext,
    };
    pub use tbcforge_core::audio::AudioFile;
    pub use tbcforge_core::choice::Choice;
    pub use tbcforge_core::dsp::{Cpu, Fir, Random, Taps};
    pub use tbcforge_core::efm::EfmDecoder;
    pub use tbcforge_core::ffmpeg::{Log as FfmpegLog, movie_timescale};
    pub use tbcforge_core::files::{Outputs, may_link_at};
    pub use tbcforge_core::picture::{
        Canvas, Colour, Overrides, Pattern, Picture, PixelFormat, Size, StressPicture, Video,
        frame_buffer,
    };
    pub use tbcforge_core::pipeline::RunObserver;
    pub use tbcforge_core::pipeline::Stop;
    pub use tbcforge_core::standard::{Levels, Line, LineStandard, Sampling};
    pub use tbcforge_demodulate::source::{RfOptions, RfSound, RfSource, convert_rf};
    pub use tbcforge_generate::encode::{ChromaMode, Encoder, Reference, Signal, StandardOptions};
    pub use tbcforge_generate::plan::Plan;
    pub use tbcforge_generate::project::confined_plan;
    pub use tbcforge_generate::rf::Recording;
    pub use tbcforge_generate::settings::schema;
    pub use tbcforge_restore::decode::{Method, decode_to_pictures, tile_geometry};
    pub use tbcforge_restore::export::Annotations;
    pub use tbcforge_restore::export::container::{Additions, ContainerKind, attach_to_movie};
    pub use tbcforge_restore::inspect::{Report as Findings, inspect};
}
