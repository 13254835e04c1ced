//! The options that several of the ld-tools share.

use std::path::{Path, PathBuf};

use clap::ArgAction;

use super::log::Log;
use tbcforge_capture::source::SourceInfo;
use tbcforge_capture::tbc::{MetadataFormat, Sidecar};
use tbcforge_core::files::{has_extension, is_device};
use tbcforge_core::pipeline::all_cores;
use tbcforge_core::{Error, Result};

/// The options that every tool has.
#[derive(clap::Args)]
pub struct Basic {
    /// Print errors only
    #[arg(short, long)]
    quiet: bool,
    /// Has no effect
    #[arg(short, long)]
    debug: bool,
    /// Print help
    #[arg(short, long, alias = "help-all", action = ArgAction::Help)]
    help: Option<bool>,
    /// Print the version
    #[arg(short, long, action = ArgAction::Version)]
    version: Option<bool>,
}

impl Basic {
    pub fn log(&self) -> Log {
        Log::new(self.quiet)
    }
}

/// The options of the tools that read a TBC on several threads.
#[derive(clap::Args)]
pub struct Common {
    /// The input's metadata, as SQLite or JSON [default: INPUT.db, or else INPUT.json]
    #[arg(long, visible_alias = "input-json", value_name = "FILE")]
    pub input_metadata: Option<PathBuf>,
    /// The number of worker threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    threads: Option<i32>,
    #[command(flatten)]
    basic: Basic,
}

impl Common {
    pub fn log(&self) -> Log {
        self.basic.log()
    }

    pub fn threads(&self) -> Result<usize> {
        match self.threads {
            None => Ok(all_cores()),
            Some(count @ 1..) => Ok(count as usize),
            Some(_) => Err(Error::invalid("--threads must be 1 or more")),
        }
    }
}

/// The two generations' options for the metadata that a tool writes.
#[derive(clap::Args)]
pub struct OutputMetadata {
    /// The metadata to write, as SQLite unless its name ends in .json [default: beside the TBC, in
    /// the input's format]
    #[arg(long, value_name = "FILE", overrides_with = "output_json")]
    output_metadata: Option<PathBuf>,
    /// The same, as JSON unless its name ends in .db
    #[arg(long, value_name = "FILE")]
    output_json: Option<PathBuf>,
}

impl OutputMetadata {
    pub const BESIDE: Self = Self { output_metadata: None, output_json: None };

    pub fn sidecar(&self) -> Option<Sidecar> {
        match &self.output_json {
            Some(path) if !has_extension(path, &["db"]) => Some(Sidecar::Json(path.clone())),
            other => other.as_deref().or(self.output_metadata.as_deref()).map(Sidecar::by_ending),
        }
    }

    /// Where the metadata goes, unless it is sent to a device such as `/dev/null`. Then any old sidecar
    /// in the other format, which readers would take for the new one.
    pub fn sidecars(
        &self,
        output: &Path,
        info: &SourceInfo,
    ) -> Result<(Option<Sidecar>, Option<PathBuf>)> {
        if let Some(sidecar) = self.sidecar() {
            return Ok(((!is_device(sidecar.path())).then_some(sidecar), None));
        }
        let Ok([db, json]) = <[_; 2]>::try_from(Sidecar::beside(output, MetadataFormat::Both))
        else {
            return Err(Error::invalid("the output is a stream, so give --output-metadata"));
        };
        let is_json =
            matches!(info.sidecar.as_deref().map(Sidecar::by_contents), Some(Sidecar::Json(_)));
        let (written, other) = if is_json { (json, db) } else { (db, json) };
        Ok((Some(written), other.path().is_file().then(|| other.path().into())))
    }
}
