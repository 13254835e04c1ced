//! Checks each output of a run against its inputs, its other outputs and whatever is there now.

use std::fs;
use std::path::{Path, PathBuf};

use super::capture_part::CapturePart;
use super::identity::free_name;
use super::{Output, is_same_file, with_suffix};
use super::{is_standard_stream, standard_input, standard_output};
use crate::{Error, Result};

/// What an output will hold, which decides what it may replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Video or RF samples, which may replace other samples.
    Samples,
    /// A sidecar, which may replace other metadata.
    Metadata,
    /// The audio that belongs beside the samples, which may replace other such audio.
    Audio,
    /// A report, a picture or raw video, which may replace no part of a capture, and no recording.
    Export,
    /// A video or a WAV file, which may replace another recording but no part of a capture.
    Recording,
    /// May replace anything but an input, as the original encoder's outputs do.
    Unrestricted,
}

/// The files that one run reads, and those that it has said it will write.
pub struct Outputs {
    inputs: Vec<PathBuf>,
    claimed: Vec<PathBuf>,
}

impl Outputs {
    /// In `inputs`, `-` is standard input. In an output's name, it is standard output.
    pub fn protecting(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), claimed: Vec::new() }
    }

    /// Checks that the run may write, remove or rename `path`, and changes nothing.
    pub fn claim(&mut self, path: &Path, role: Role) -> Result<()> {
        if is_standard_stream(path) && self.claimed.iter().any(|other| is_standard_stream(other)) {
            return Err(Error::invalid(
                "two outputs cannot both go to standard output; name a file for one of them",
            ));
        }
        let inputs = self.inputs.iter().map(|other| ("input", other, standard_input as fn() -> _));
        let outputs = self.claimed.iter().map(|other| ("output", other, standard_output as _));
        for (what, other, stream) in inputs.chain(outputs) {
            if is_same_file((other, stream), (path, standard_output)) {
                return Err(Error::invalid(format!(
                    "the {what} ({}) and the output ({}) are the same file; give one of them another name",
                    other.display(),
                    path.display()
                )));
            }
        }
        let allowed = match role {
            Role::Samples => Some(CapturePart::Samples),
            Role::Metadata => Some(CapturePart::Metadata),
            Role::Audio => Some(CapturePart::Audio),
            Role::Recording => Some(CapturePart::Recording),
            Role::Export | Role::Unrestricted => None,
        };
        if role != Role::Unrestricted
            && !is_standard_stream(path)
            && let Some(part) = CapturePart::at(path).filter(|part| Some(*part) != allowed)
            // A CVBS capture's audio is a WAV file, and may have lost its metadata.
            && (role, part) != (Role::Audio, CapturePart::Recording)
        {
            return Err(Error::invalid(format!(
                "writing {} would replace {}; give the output another name",
                path.display(),
                part.description()
            )));
        }
        self.claimed.push(path.into());
        Ok(())
    }

    /// Opens an output that is written in place, so that it can be read while it grows.
    pub fn stream(&mut self, path: &Path, role: Role) -> Result<Output> {
        self.claim(path, role)?;
        Output::in_place(path)
    }

    /// Opens a report or picture, which replaces any old file only when it is finished.
    pub fn export(&mut self, path: &Path) -> Result<Output> {
        self.draft(path, Role::Export)
    }

    /// Opens an output that replaces any old file only when it is finished.
    pub fn draft(&mut self, path: &Path, role: Role) -> Result<Output> {
        self.claim(path, role)?;
        Output::drafted(path)
    }
}

/// Removes a file that has been claimed, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    fs::remove_file(path).map_err(|cause| Error::io("remove", path.display(), cause))
}

/// What SQLite keeps beside a database while it is written, and leaves there after a crash.
pub const SQLITE_LOGS: [&str; 3] = ["-journal", "-wal", "-shm"];

/// Renames a file that has been claimed to `NAME.old`, or `NAME.old2` and so on if that is taken. A
/// database's logs go with it, since they hold its latest changes.
pub fn set_aside(path: &Path) -> Result<PathBuf> {
    let free = free_name(|number| with_suffix(path, &format!(".old{number}")));
    let logs = SQLITE_LOGS.into_iter().filter(|log| with_suffix(path, log).is_file());
    for suffix in std::iter::once("").chain(logs) {
        let from = with_suffix(path, suffix);
        fs::rename(&from, with_suffix(&free, suffix))
            .map_err(|cause| Error::io("rename", from.display(), cause))?;
    }
    Ok(free)
}
