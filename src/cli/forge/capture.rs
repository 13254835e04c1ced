//! The arguments that name a capture to read.

use std::path::PathBuf;

use crate::Result;
use crate::cli::choice_parser;
use crate::cli::reporter::Reporter;
use crate::standard::SystemName;
use crate::tbc::{ReadOptions, Reader};

#[derive(clap::Args)]
pub struct CaptureArguments {
    /// The TBC file to read; for separate luma and chroma, either file of the pair
    file: PathBuf,

    /// Read the capture as this television system, ignoring metadata that is damaged or is for
    /// another system [default: from the metadata, or detected from the samples]
    #[arg(long, ignore_case = true, value_parser = choice_parser::<SystemName>())]
    system: Option<SystemName>,
}

impl CaptureArguments {
    /// Opens the capture and reads all of its metadata, for a command that reports the metadata's
    /// flaws itself.
    pub fn open_with_all_metadata(&self, reporter: &Reporter) -> Result<Reader> {
        self.open(true, reporter)
    }

    fn open(&self, reads_all_metadata: bool, reporter: &Reporter) -> Result<Reader> {
        let system = self.system.map(SystemName::system_and_levels);
        Reader::open_with(
            &self.file,
            &ReadOptions { system, reads_all_metadata, warn: &|text| reporter.warn(text) },
        )
    }

    /// Opens the capture, and warns of anything that had to be guessed or worked around.
    pub fn open_and_warn(&self, reporter: &Reporter) -> Result<Reader> {
        let reader = self.open(false, reporter)?;
        if reader.sidecar_path().is_none() && self.system.is_none() {
            let system = reader.capture().system;
            reporter.warn(format!("there is no metadata; the samples look like {system}"));
        }
        reader.warnings().iter().for_each(|flaw| reporter.warn(flaw));
        Ok(reader)
    }
}
