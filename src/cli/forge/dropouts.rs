//! The arguments that say what is done about dropouts.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{BoxedSource, Corrections, Source};
use tbcforge_capture::stored::Reader;
use tbcforge_core::Result;
use tbcforge_core::text::counted;
use tbcforge_restore::dropout::{CorrectionOptions, frames_only_in};
use tbcforge_restore::inspect::measured_levels;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Treatment {
    /// Leave them in the picture
    Keep,
    /// Fill in those that the metadata lists
    Correct,
    /// Also look for others, and fill those in too
    Find,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Dropouts")]
pub struct DropoutArguments {
    /// What to do about dropouts [default: correct for export or with other captures, otherwise keep]
    #[arg(long, ignore_case = true)]
    pub dropouts: Option<Treatment>,

    /// Take lost samples from this other capture of the same disc; may be repeated
    #[arg(long, value_name = "FILE")]
    pub other_capture: Vec<PathBuf>,

    /// Map and average with this other capture of the same programme, as `tbcforge stack` does; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "other_capture")]
    pub stack: Vec<PathBuf>,
}

impl DropoutArguments {
    /// The files of the other captures, and the options. Those are `None` if the dropouts are to be kept.
    pub fn open(
        &self,
        default: Treatment,
        source: &mut dyn Source,
        reporter: &Reporter,
    ) -> Result<(Vec<PathBuf>, Option<CorrectionOptions>)> {
        let (mut files, mut other_captures) = (Vec::new(), Vec::<BoxedSource>::new());
        for path in &self.other_capture {
            let reader = Reader::open(path)?;
            let other = reader.source();
            reader.warnings().iter().for_each(|flaw| reporter.warn(flaw));
            if reader.sidecar_path().is_none() {
                let name = other.info().path.display();
                reporter
                    .warn(format!("{name} has no metadata, so its own dropouts are not listed"));
            }
            let skipped = frames_only_in(other.info(), source.info())?;
            if skipped > 0 {
                reporter.warn(format!(
                    "{} has {} that the main capture skipped, and only dropouts are filled from it; to keep them, make it the main capture, or give it to --stack",
                    path.display(),
                    counted(skipped, "frame")
                ));
            }
            files.extend_from_slice(&other.info().files);
            other_captures.push(Box::new(other));
        }
        let default = if other_captures.is_empty() && self.stack.is_empty() {
            default
        } else {
            Treatment::Correct
        };
        let treatment = self.dropouts.unwrap_or(default);
        let detection_levels =
            (treatment == Treatment::Find).then(|| measured_levels(source)).transpose()?;
        let options =
            CorrectionOptions { other_captures, detection_levels, ..CorrectionOptions::default() };
        Ok((files, (treatment != Treatment::Keep).then_some(options)))
    }

    pub fn warn_if_others_are_unused(&self, corrections: Corrections, reporter: &Reporter) {
        if !self.other_capture.is_empty()
            && corrections.replaced == 0
            && (corrections.concealed > 0 || self.dropouts == Some(Treatment::Keep))
        {
            reporter.warn("no dropout was filled from another capture; check that they are of the same disc, and that --dropouts is not keep");
        }
    }
}

pub fn summary(Corrections { replaced, concealed, left, found }: Corrections) -> String {
    let mut text = format!("corrected {}", counted(replaced + concealed, "dropout"));
    for (count, what) in [
        (replaced, "came from other captures"),
        (found, "had not been listed"),
        (left, "more could not be corrected, or lay outside the picture"),
    ] {
        if count > 0 {
            text += &format!("; {count} {what}");
        }
    }
    text
}
