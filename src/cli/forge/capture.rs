//! The arguments that name a capture to read.

use std::path::{Path, PathBuf};

use crate::cli::choice_parser;
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{BoxedSource, Source};
use tbcforge_capture::stored::StoredSource;
use tbcforge_capture::tbc::ReadOptions;
use tbcforge_core::Result;
use tbcforge_core::standard::SystemName;

#[derive(clap::Args)]
pub struct CaptureArguments {
    /// The TBC or CVBS file to read, or - for a TBC on standard input; for separate luma and
    /// chroma, either file of the pair
    file: PathBuf,

    /// Read the metadata from this .db, .json or .meta file; a piped TBC needs this [default: the one
    /// beside the capture]
    #[arg(long, value_name = "FILE")]
    input_metadata: Option<PathBuf>,

    /// Read the capture as this television system, ignoring metadata that is damaged or is for
    /// another system [default: from the metadata, or detected from the samples]
    #[arg(long, ignore_case = true, value_parser = choice_parser::<SystemName>())]
    system: Option<SystemName>,
}

impl CaptureArguments {
    pub fn path(&self) -> &Path {
        &self.file
    }

    pub fn has_options(&self) -> bool {
        self.input_metadata.is_some() || self.system.is_some()
    }

    /// Opens the capture and reads all of its metadata, for a command that reports the metadata's
    /// flaws itself.
    pub fn open_with_all_metadata(&self, reporter: &Reporter) -> Result<BoxedSource<'static>> {
        self.open(true, reporter)
    }

    fn open(&self, reads_all_metadata: bool, reporter: &Reporter) -> Result<BoxedSource<'static>> {
        let system = self.system.map(SystemName::system_and_levels);
        let source = StoredSource::open(
            &self.file,
            &ReadOptions {
                system,
                metadata: self.input_metadata.as_deref(),
                reads_all_metadata,
                is_one_file: false,
                first_frame: None,
                warn: &|text| reporter.warn(text),
            },
        )?;
        Ok(Box::new(source))
    }

    /// Opens the capture, and warns of anything that had to be guessed or worked around.
    pub fn open_and_warn(&self, reporter: &Reporter) -> Result<BoxedSource<'static>> {
        let source = self.open(false, reporter)?;
        let info = source.info();
        if info.sidecar.is_none() && self.system.is_none() {
            let system = info.capture.system;
            reporter.warn(format!("there is no metadata; the samples look like {system}"));
        }
        info.warnings.iter().for_each(|flaw| reporter.warn(flaw));
        Ok(source)
    }
}

/// Call this after reading, to give the warnings that came up on the way.
pub fn finish_reading(source: &mut dyn Source, reporter: &Reporter) {
    source.finish().iter().for_each(|flaw| reporter.warn(flaw));
}
