//! `tbcforge check`.

use std::path::PathBuf;

use crate::cli::reporter::Reporter;
use tbcforge_core::Result;
use tbcforge_core::text::counted;
use tbcforge_restore::export::check;

#[derive(clap::Args)]
pub struct Arguments {
    /// The videos, each with the checksum files that `export --checksums` wrote beside it
    #[arg(required = true, value_name = "FILE")]
    videos: Vec<PathBuf>,
}

/// Checks them all, and exits with 1 if any fails.
pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let mut status = 0;
    for video in &arguments.videos {
        match check(video) {
            Ok(frames) => reporter.note(format!(
                "{} is intact, with {}",
                video.display(),
                counted(frames, "frame")
            )),
            Err(error) => {
                reporter.error(error);
                status = 1;
            }
        }
    }
    Ok(status)
}
