//! The names of the files that a capture is written to, and of those that would be taken for them.

use std::path::{Path, PathBuf};

use crate::tbc::{MetadataFormat, Sidecar};
use tbcforge_core::files::{has_extension, is_same_file, standard_output, with_suffix};

/// The names of a capture that will be written. `-` is standard output.
#[derive(Clone, Debug)]
pub struct CapturePaths {
    /// Composite video, or luma if there is separate chroma.
    pub video: PathBuf,
    pub chroma: Option<PathBuf>,
    pub sidecars: Vec<Sidecar>,
    /// Files of an earlier run that tools would take for part of this one. They are renamed.
    pub leftovers: Vec<PathBuf>,
}

impl CapturePaths {
    /// A TBC's names, which are decode-orc's if `video` ends in `.tbcy`, and otherwise vhs-decode's.
    pub fn of_tbc(video: &Path, has_chroma: bool, format: MetadataFormat) -> Self {
        let (described, chroma) = if has_extension(video, &["tbcy"]) {
            (video.with_extension("tbc"), video.with_extension("tbcc"))
        } else {
            (video.into(), with_suffix(&video.with_extension(""), "_chroma.tbc"))
        };
        let sidecars = Sidecar::beside(&described, format);
        Self {
            video: video.into(),
            chroma: has_chroma.then_some(chroma),
            sidecars,
            leftovers: Vec::new(),
        }
    }

    /// The video, then the chroma if it is separate.
    pub fn planes(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(self.video.as_path()).chain(self.chroma.as_deref())
    }

    /// Finds the files that tools would look for beside the video, and that are neither named
    /// here nor among `also_written`.
    pub fn find_leftovers(&mut self, also_written: &[&Path]) {
        let has_ending = |ending| has_extension(&self.video, ending);
        let endings: &[&str] = if has_ending(&["cvbs", "cvbsy"]) {
            &[".cvbs", ".cvbsy", ".cvbsc", ".composite", ".meta", ".dropouts.meta", "_audio_0.wav"]
        } else if has_ending(&["composite", "y"]) {
            &[
                ".composite",
                ".y",
                ".cvbs",
                ".cvbsy",
                ".cvbsc",
                ".meta",
                ".dropouts.meta",
                "_audio_0.wav",
            ]
        } else if has_ending(&["tbcy"]) {
            &[".tbc", "_chroma.tbc", ".tbcc", ".tbc.db", ".tbc.json", ".pcm", ".efm", ".ac3sym"]
        } else if has_ending(&["tbc"]) {
            // Its own old sidecars are removed instead, since the samples that they describe are gone.
            &["_chroma.tbc", ".tbcy", ".tbcc", ".pcm", ".efm", ".ac3sym"]
        } else {
            &[]
        };
        let sidecars = || self.sidecars.iter().map(Sidecar::path);
        let is_written = |path: &Path| {
            is_among(path, self.planes().chain(sidecars()).chain(also_written.iter().copied()))
        };
        let found =
            endings.iter().map(|ending| with_suffix(&self.video.with_extension(""), ending));
        self.leftovers = found.filter(|path| path.is_file() && !is_written(path)).collect();
    }

    /// Old sidecars that tools would take to describe the new samples, and that will not be replaced.
    pub(super) fn outdated_sidecars(&self) -> impl Iterator<Item = Sidecar> {
        let beside = self.planes().flat_map(|tbc| Sidecar::beside(tbc, MetadataFormat::Both));
        beside.filter(|old| {
            old.path().is_file() && !is_among(old.path(), self.sidecars.iter().map(Sidecar::path))
        })
    }
}

fn is_among<'a>(path: &Path, mut others: impl Iterator<Item = &'a Path>) -> bool {
    others.any(|other| is_same_file((other, standard_output), (path, standard_output)))
}
