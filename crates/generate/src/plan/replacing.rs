//! Stops a run from replacing another program's capture under a name that the user did not give.

use std::path::{Path, PathBuf};

use crate::output::Destination;
use tbcforge_capture::tbc::{CaptureMetadata, Metadata, MetadataFormat, Sidecar};
use tbcforge_core::files::{has_contents, is_device, is_marked_as_generated};
use tbcforge_core::{Error, Result};

/// Fails if the run would replace another program's capture. `is_named` says whether the user named
/// the output, and `new` describes what will be written.
pub fn ensure_no_foreign_capture(
    destination: &Destination,
    is_named: bool,
    new: &CaptureMetadata,
) -> Result<()> {
    let to = &destination.paths;
    // A user who names an existing file is asking for that capture to be replaced.
    if is_device(&to.video) || (is_named && to.video.exists()) {
        return Ok(());
    }
    let is_luma = |path: &&Path| {
        tbcforge_core::files::has_extension(
            path,
            &["tbc", "tbcy", "cvbs", "cvbsy", "composite", "y"],
        ) && !path.to_string_lossy().ends_with("_chroma.tbc")
    };
    let other_layouts = to.leftovers.iter().map(PathBuf::as_path).filter(is_luma);
    let audio = destination.audio.iter().filter(|audio| audio.is_part_of_capture);
    // Audio beside `NAME.tbc` belongs to that capture, even if our output has another name.
    let audio = audio.map(|audio| audio.path.as_path());
    let owners: Vec<_> = audio
        .clone()
        .filter(|path| path.is_file())
        .map(|path| path.with_extension("tbc"))
        .collect();
    let small_files = to.sidecars.iter().map(Sidecar::path).chain(audio).filter(|_| !is_named);
    let at_risk = std::iter::once(to.video.as_path())
        .chain(other_layouts)
        .chain(owners.iter().map(PathBuf::as_path))
        .chain(to.chroma.as_deref())
        .chain(small_files)
        .find(|path| has_contents(path));
    match at_risk {
        Some(path) if !is_ours(path, new) => Err(Error::invalid(format!(
            "this run would replace {}, which another program seems to have made; give -o another name, or give --force",
            path.display()
        ))),
        _ => Ok(()),
    }
}

/// Whether `generate` made this file. Metadata is trusted over the extended attribute, because a
/// decoder may since have overwritten a file that we once marked.
fn is_ours(path: &Path, new: &CaptureMetadata) -> bool {
    let is_marked = is_marked_as_generated(path);
    let tbc = match path.extension().and_then(|ending| ending.to_str()) {
        Some("db" | "json") => path.with_extension(""),
        Some("tbc" | "tbcy" | "tbcc" | "pcm") => path.with_extension("tbc"),
        _ => return is_marked,
    };
    let mut sidecars = Sidecar::beside(&tbc, MetadataFormat::Both);
    sidecars.retain(|sidecar| sidecar.path().is_file());
    if sidecars.is_empty() {
        return is_marked;
    }
    // The original encoder's metadata has no blanking level. Ours lacks one only with `reference`.
    let may_lack_blanking = is_marked || new.blanking.is_none();
    sidecars.iter().all(|sidecar| {
        sidecar.read().is_ok_and(|old| {
            !is_from_a_decoder(&old) && (old.capture.blanking.is_some() || may_lack_blanking)
        })
    })
}

/// A decoder records its version or notes, and measures each field's burst. `generate` does
/// neither.
fn is_from_a_decoder(metadata: &Metadata) -> bool {
    let CaptureMetadata { git_branch, git_commit, notes, .. } = &metadata.capture;
    let pictures = metadata.fields.iter().filter(|field| !field.is_padding);
    let mut bursts = pictures.map(|field| field.median_burst_ire);
    [git_branch, git_commit, notes].iter().any(|text| text.is_some())
        || bursts.next().is_some_and(|first| first <= 0.0 || bursts.any(|burst| burst != first))
}
