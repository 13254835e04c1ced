//! The arguments that name a capture to read.

use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use crate::cli::choice_parser;
use crate::cli::reporter::Reporter;
use tbcforge_capture::media::{Medium, TapeSpeed};
use tbcforge_capture::rf::parse_rate_hz;
use tbcforge_capture::source::{BoxedSource, Source, SourceInfo};
use tbcforge_capture::tbc::ReadOptions;
use tbcforge_core::Result;
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::SystemName;
use tbcforge_demodulate::source::{RfOptions, open_capture};

#[derive(clap::Args)]
pub struct CaptureArguments {
    /// The TBC, CVBS or RF capture to read, or - for a TBC or RF on standard input; for separate luma
    /// and chroma, either file of the pair
    file: PathBuf,

    #[command(flatten)]
    options: CaptureOptions,
}

#[derive(Clone, Debug, clap::Args)]
pub struct CaptureOptions {
    /// Read the metadata from this .db, .json or .meta file; a piped TBC needs this [default: the one
    /// beside the capture]
    #[arg(long, value_name = "FILE")]
    pub input_metadata: Option<PathBuf>,

    /// Read the capture as this television system, ignoring metadata that is damaged or is for
    /// another system [default: from the metadata, or detected from the samples]
    #[arg(long, ignore_case = true, value_parser = choice_parser::<SystemName>())]
    system: Option<SystemName>,

    /// Read the capture as the RF of this medium: laserdisc, vhs, s-vhs, betamax, superbeta, video8, hi8,
    /// u-matic, u-matic-high, type-b, type-c, eiaj, vcr, video2000, or cvbs for raw composite video
    /// [default: detected from the samples]
    #[arg(long, ignore_case = true, hide_possible_values = true, value_parser = choice_parser::<Medium>())]
    medium: Option<Medium>,

    /// The speed of a tape's RF: sp, lp or ep [default: detected for each recording]
    #[arg(long, value_name = "SPEED", ignore_case = true, hide_possible_values = true, value_parser = choice_parser::<TapeSpeed>())]
    tape_speed: Option<TapeSpeed>,

    /// The sample rate of an RF capture, such as 40, 28.636 or 8fsc [default: detected from the samples]
    #[arg(long, value_name = "MHZ", value_parser = parse_rate_hz)]
    sample_rate: Option<f64>,
}

impl CaptureOptions {
    /// Those that were given, with their values.
    pub fn flags(&self) -> impl Iterator<Item = (&'static str, String)> {
        let flags = [
            ("system", self.system.map(|it| it.name().into())),
            ("medium", self.medium.map(|it| it.name().into())),
            ("tape-speed", self.tape_speed.map(|it| it.name().into())),
            ("sample-rate", self.sample_rate.map(|hz| (hz / 1e6).to_string())),
        ];
        flags.into_iter().filter_map(|(flag, value)| Some((flag, value?)))
    }
}

impl CaptureArguments {
    pub fn new(file: &Path, options: &CaptureOptions) -> Self {
        Self { file: file.into(), options: options.clone() }
    }

    /// Another capture of the same programme, which has metadata of its own.
    pub fn of_another_copy(&self, file: &Path) -> Self {
        Self {
            file: file.into(),
            options: CaptureOptions { input_metadata: None, ..self.options.clone() },
        }
    }

    pub fn path(&self) -> &Path {
        &self.file
    }

    pub fn has_options(&self) -> bool {
        self.options.input_metadata.is_some() || self.options.flags().next().is_some()
    }

    /// Opens the capture and reads all of its metadata, for a command that reports the metadata's
    /// flaws itself.
    pub fn open_with_all_metadata(&self, reporter: &Reporter) -> Result<BoxedSource<'static>> {
        self.open(true, RfOptions::default(), reporter)
    }

    /// Opens the capture, and leaves its warnings to the caller.
    pub fn open(
        &self,
        reads_all_metadata: bool,
        rf: RfOptions,
        reporter: &Reporter,
    ) -> Result<BoxedSource<'static>> {
        let system = self.options.system.map(SystemName::system_and_levels);
        let (metadata, warn) =
            (self.options.input_metadata.as_deref(), |text: &str| reporter.warn(text));
        let stored =
            ReadOptions { system, metadata, reads_all_metadata, ..ReadOptions::plain(&warn) };
        open_capture(&self.file, &stored, &self.rf_options(rf))
    }

    /// A command's own choices for decoding RF, with the user's added.
    pub fn rf_options(&self, own: RfOptions) -> RfOptions {
        let system = self.options.system.map(SystemName::system_and_levels);
        RfOptions {
            medium: self.options.medium,
            system,
            sample_rate_hz: self.options.sample_rate,
            tape_speed: self.options.tape_speed,
            ..own
        }
    }

    /// Opens the capture, and warns of anything that had to be guessed or worked around. `rf` has the
    /// command's own choices for decoding RF.
    pub fn open_and_warn(
        &self,
        rf: RfOptions,
        reporter: &Reporter,
    ) -> Result<BoxedSource<'static>> {
        let source = self.open(false, rf, reporter)?;
        let info = source.info();
        if let Some(rf) = info.rf() {
            reporter.note(format!("found {}", rf.description));
        } else if info.sidecar.is_none() && self.options.system.is_none() {
            let system = info.capture.system;
            reporter.warn(format!("there is no metadata; the samples look like {system}"));
        }
        info.warnings.iter().for_each(|flaw| reporter.warn(flaw));
        Ok(source)
    }
}

/// Moves the bar on by a frame, and shows the place on a disc that is being decoded from RF.
pub fn advance(progress: &ProgressBar, info: &SourceInfo) {
    if let Some(place) =
        info.rf().and_then(|rf| rf.place.lock().ok()).filter(|place| !place.is_empty())
    {
        progress.set_message(format!("{place} "));
    }
    progress.inc(1);
}

/// Call this after reading, to give the warnings that came up on the way.
pub fn finish_reading(source: &mut dyn Source, reporter: &Reporter) {
    source.finish().iter().for_each(|flaw| reporter.warn(flaw));
}
