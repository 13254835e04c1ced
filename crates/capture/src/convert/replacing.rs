//! Stops a slip in the output's name from costing another capture.

use std::path::Path;

use crate::sink::CapturePaths;
use crate::tbc::cvbs::is_cvbs_name;
use crate::tbc::{Metadata, MetadataFormat, Sidecar};
use tbcforge_core::files::{has_contents, has_extension};
use tbcforge_core::{Error, Result};

/// Fails if `target` already describes a capture of another system or length.
pub fn ensure_same_capture(target: &Sidecar, new: &Metadata) -> Result<()> {
    match target.read() {
        Ok(old)
            if (old.capture.system, old.fields.len()) != (new.capture.system, new.fields.len()) =>
        {
            Err(refusal(target.path(), "describes a capture of another system or length"))
        }
        _ => Ok(()),
    }
}

/// Fails if the TBC may have been decoded from RF, or if there is none but its other files exist.
/// `audio` is the audio file that will be written.
pub fn ensure_no_other_capture(paths: &CapturePaths, audio: Option<&Path>) -> Result<()> {
    if !paths.video.exists() {
        let others =
            paths.sidecars.iter().map(Sidecar::path).chain(paths.chroma.as_deref()).chain(audio);
        return others
            .into_iter()
            .find(|path| path.is_file())
            .map_or(Ok(()), |path| Err(refusal(path, "belongs to something else")));
    }
    let name = paths.video.file_name().unwrap_or_default().to_string_lossy();
    if name
        .strip_suffix("_chroma.tbc")
        .is_some_and(|stem| paths.video.with_file_name(format!("{stem}.tbc")).is_file())
    {
        return Err(refusal(&paths.video, "is another capture's chroma"));
    }
    let mut sidecars = Sidecar::beside(&paths.video.with_extension("tbc"), MetadataFormat::Both);
    sidecars.retain(|sidecar| sidecar.path().is_file());
    let is_from_rf = |old: Metadata| old.fields.iter().any(|field| field.file_location.is_some());
    let origins: Vec<_> =
        sidecars.iter().filter_map(|sidecar| sidecar.read().ok()).map(is_from_rf).collect();
    if origins.contains(&true) {
        return Err(refusal(&paths.video, "was decoded from an RF capture"));
    } else if origins.is_empty() && has_contents(&paths.video) {
        return Err(refusal(&paths.video, "has no usable metadata to show that it was converted"));
    }
    Ok(())
}

/// Fails if any of a capture's files exists. Whatever made it may have taken hours.
pub fn ensure_nothing_is_there(
    paths: &CapturePaths,
    sound: &[&Path],
    can_resume: bool,
) -> Result<()> {
    let mut all =
        paths.planes().chain(paths.sidecars.iter().map(Sidecar::path)).chain(sound.iter().copied());
    let resume = if can_resume { "--resume to finish it, " } else { "" };
    all.find(|path| has_contents(path)).map_or(Ok(()), |path| {
        Err(Error::invalid(format!(
            "{} already exists; give {resume}--force to replace it, or name another output",
            path.display()
        )))
    })
}

/// A TBC and a CVBS capture of one name look for the same files of digital sound. Fails if writing one
/// would replace the other's, which the user who forces a run does not expect.
pub fn ensure_sound_is_not_shared(video: &Path, sound: &[&Path]) -> Result<()> {
    let other = video.with_extension(if is_cvbs_name(video) { "tbc" } else { "cvbs" });
    let shared =
        sound.iter().find(|path| has_extension(path, &["efm", "ac3sym"]) && has_contents(path));
    shared.filter(|_| has_contents(&other)).map_or(Ok(()), |path| {
        Err(Error::invalid(format!(
            "this would replace {}, which is the sound of {}; name another output",
            path.display(),
            other.display()
        )))
    })
}

fn refusal(path: &Path, why: &str) -> Error {
    Error::invalid(format!(
        "this would replace {}, which {why}; name another output, or give --force",
        path.display()
    ))
}
