//! What to do about each cause of a verdict.

use super::cause::Cause;
use super::limits::is_within;
use super::origin::SourceKind;
use super::report::Report;
use tbcforge_core::text::shell_word;

impl Cause {
    /// What to do. It starts with an export that helps, if there is one.
    pub fn advice(self, report: &Report) -> String {
        let rest = self.other_advice(report.limits);
        let Some((flags, effect)) = self.cure(report) else { return rest.into() };
        let command = format!("tbcforge export {}{flags} -o video.mkv", shell_word(&report.file));
        format!("`{command}` {effect}. {rest}")
    }

    /// The flags of an export, each after a space, and what they do.
    fn cure(self, report: &Report) -> Option<(String, &'static str)> {
        let (flags, effect) = match self {
            Self::Noise => (" --denoise auto", "removes much of it"),
            Self::Dropouts if report.unlisted_dropouts > 0 => (" --dropouts find", "conceals them"),
            Self::Dropouts => ("", "conceals them"),
            Self::Levels => (" --levels measured", "corrects black and white"),
            Self::Chroma => return Some((chroma_flags(report)?, "corrects the colour")),
            Self::Incomplete => ("", "takes the whole frames that there are"),
            _ => return None,
        };
        Some((flags.into(), effect))
    }

    fn other_advice(self, medium: SourceKind) -> &'static str {
        use SourceKind::{Disc, Tape};
        match (self, medium) {
            (Self::NoSync, _) => {
                "Look at those fields. Unless the source is blank there, check that the right system was decoded, and capture that part again."
            }
            (Self::Noise, Disc) => {
                "Clean the disc, check the player's calibration and the capture's gain, and capture again. Stacking several captures with `tbcforge stack` also lowers noise."
            }
            (Self::Noise, Tape) => {
                "Clean the heads, adjust the tracking, check the RF tap and the capture's gain, and capture again. If nothing changes, the noise is on the tape."
            }
            (Self::Noise, _) => "Check the source, its cables and the capture's gain.",
            (Self::Dropouts, Disc) => {
                "If damage still shows, clean the disc and capture again, or add a capture of another copy with --stack."
            }
            (Self::Dropouts, Tape) => {
                "If damage still shows, clean the heads and the tape, adjust the tracking, and capture again."
            }
            (Self::Dropouts, _) => "Capture again if damage still shows.",
            (Self::LostFields, Disc) => {
                "Run `tbcforge stack` to put the frames in order. To fill any gaps, clean the disc and capture those parts again."
            }
            (Self::LostFields, _) => {
                "Look at those fields, and check that the audio stays in sync after them. Unless the recording has a cut there, check that the capture dropped no samples, and capture again."
            }
            (Self::Jitter, Tape) => {
                "Adjust the tracking and check the tape path, or try another deck, and capture again."
            }
            (Self::Jitter, _) => {
                "Check that the source runs steadily and that its sync is clean, and decode or capture again."
            }
            (Self::Levels, _) => {
                "If the error is large, check that the metadata is this file's and that the right format was decoded."
            }
            (Self::SetupInBlanking, _) => {
                "The picture decodes correctly as it is. For a standard signal, make it with tbcforge generate."
            }
            (Self::Clipping, _) => {
                "What is clipped cannot be restored. Lower the level or the chroma gain at the source, and decode or capture again."
            }
            (Self::Chroma, _) => {
                "If the error changes with brightness, or the burst is weak, try another player."
            }
            (Self::NoColour, _) => {
                "If the recording is black and white, do nothing. Otherwise check that any _chroma.tbc file is beside this one, and that the right system was decoded."
            }
            (Self::Hum, _) => {
                "Look for a ground loop or a failing power supply between the player and the capture device, and capture again."
            }
            (Self::Softness, _) => {
                "Check the cables, any filter in the path and the decoder's format setting."
            }
            (Self::SyncShape, _) => {
                "Check that the right system and sample rate were decoded. If they were, the source makes its sync this way, and nothing need be done."
            }
            (Self::Incomplete, _) => {
                "Unless the decode is still running, it or a copy was cut short, so do that again."
            }
            (Self::Audio, _) => {
                "Check that the .pcm file is from the same decode, and that it stays in sync with the picture."
            }
            (Self::WeakCapture, _) => {
                "Raise the capture's gain until the signal spans about two thirds of its range, and capture again."
            }
            (Self::ClippedCapture, _) => {
                "Lower the capture's gain until the signal spans about two thirds of its range, and capture again. Clipping mixes a disc's sound into its picture."
            }
            (Self::Metadata, _) => {
                "Check that the metadata is this file's. Restore it from a copy, or decode the capture again."
            }
        }
    }
}

/// The flags that undo the chroma's errors of gain and hue, if it has any.
fn chroma_flags(report: &Report) -> Option<String> {
    let fault = |name: &str| {
        let measure = report.measures.iter().find(|measure| measure.name == name)?;
        measure.value.filter(|value| measure.ranges.is_some_and(|it| !is_within(it.good, *value)))
    };
    let gain = fault("bar saturation").or(fault("chroma gain"));
    let gain = gain.map(|percent| format!(" --chroma-gain {:.2}", (100.0 / percent).min(10.0)));
    let gain = gain.or(fault("burst peak to peak").map(|_| " --saturation burst".into()));
    let hue = fault("bar hue").or(fault("chroma phase"));
    let hue = hue.map(|deg| format!(" --hue-reference burst --chroma-phase {:.0}", -deg));
    gain.into_iter().chain(hue).reduce(|gain, hue| gain + &hue)
}
