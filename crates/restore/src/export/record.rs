//! What a video keeps of where it came from.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::container::{Attachment, ContainerKind};
use super::seal::Seal;
use tbcforge_capture::sink::FieldLog;
use tbcforge_capture::source::{SharedField, SourceInfo};
use tbcforge_core::files::has_extension;
use tbcforge_core::{Error, Result};

pub struct Record {
    /// The capture's file name, and every setting as flags.
    pub source: String,
    pub settings: String,
    /// The user's own, by name.
    pub tags: Vec<(String, String)>,
    pub attaches_metadata: bool,
    pub has_checksums: bool,
    pub seal: Seal,
    /// Whether the video takes its name only once it is whole.
    pub is_written_aside: bool,
}

/// Fails if ffmpeg would leave out one of the user's tags.
pub fn check_tags(tags: &[(String, String)], container: ContainerKind) -> Result<()> {
    /// The names that ffmpeg writes to both kinds of movie.
    const IN_MOVIES: [&str; 8] =
        ["title", "artist", "album", "date", "comment", "description", "genre", "copyright"];
    /// The names that its Matroska writer keeps for itself.
    const RESERVED: [&str; 5] =
        ["encoder", "duration", "stereo_mode", "alpha_mode", "encoding_tool"];
    for (name, _) in tags {
        let lower = name.to_lowercase();
        if RESERVED.contains(&lower.as_str()) {
            return Err(Error::invalid(format!(
                "ffmpeg keeps the tag {name:?} for itself; use another name"
            )));
        } else if container != ContainerKind::Matroska && !IN_MOVIES.contains(&lower.as_str()) {
            return Err(Error::invalid(format!(
                "only a .mkv file can have the tag {name:?}; write one, or use {}",
                IN_MOVIES.join(", ")
            )));
        }
    }
    Ok(())
}

impl Record {
    /// ffmpeg's arguments for the tags.
    pub(super) fn tag_options(&self, container: ContainerKind) -> Vec<String> {
        let (Self { source, settings, .. }, version) = (self, env!("CARGO_PKG_VERSION"));
        let mut tags =
            Vec::from_iter(self.tags.iter().map(|(name, text)| format!("{name}={text}")));
        if container == ContainerKind::Matroska {
            tags.extend(
                [("SOURCE", &source[..]), ("VERSION", version), ("SETTINGS", settings)]
                    .map(|(name, text)| format!("TBCFORGE_{name}={text}")),
            );
        } else {
            // A movie has only a fixed set of tags.
            let own = self.tags.iter().rfind(|(name, _)| name.eq_ignore_ascii_case("comment"));
            let own = own.map_or(String::new(), |(_, text)| format!("{text}\n"));
            tags.push(format!("comment={own}tbcforge {version}, from {source}, with {settings}"));
        }
        tags.into_iter().flat_map(|tag| ["-metadata".into(), tag]).collect()
    }
}

/// The capture's metadata, on its way to being attached.
pub enum Metadata {
    Sidecar(PathBuf),
    /// A capture with no sidecar has that of the exported fields attached. This is their number.
    Gathered(FieldLog, u64),
}

impl Metadata {
    pub fn of(info: &SourceInfo, video: &Path) -> Result<Self> {
        Ok(match info.sidecar.clone().filter(|path| path.is_file()) {
            Some(path) => Self::Sidecar(path),
            None => Self::Gathered(FieldLog::beside(video)?, 0),
        })
    }

    pub fn add(&mut self, fields: &[SharedField; 2]) -> Result<()> {
        let Self::Gathered(log, count) = self else { return Ok(()) };
        log.add(fields.iter().map(|field| &field.metadata)).map(|()| *count += 2)
    }

    pub fn into_attachment(self, info: &SourceInfo, video: &Path) -> Result<Attachment> {
        let (path, file) = match self {
            Self::Sidecar(path) => {
                let file =
                    File::open(&path).map_err(|cause| Error::io("open", path.display(), cause))?;
                (path, file)
            }
            Self::Gathered(log, count) => {
                (info.path.with_extension("tbc.json"), log.to_json(&info.capture, count, video)?)
            }
        };
        let media_type = if has_extension(&path, &["json"]) {
            "application/json"
        } else {
            "application/vnd.sqlite3"
        };
        Ok(Attachment {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            media_type,
            file,
        })
    }
}
