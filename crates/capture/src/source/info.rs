//! What is known of a source before any of its fields is read.

use std::path::PathBuf;
use std::sync::Mutex;

use crate::media::Medium;
use crate::tbc::{CaptureMetadata, Listing};
use tbcforge_core::Result;
use tbcforge_core::files::Outputs;
use tbcforge_core::pipeline::Stop;
use tbcforge_core::standard::Levels;

pub struct SourceInfo {
    /// The file that messages name.
    pub path: PathBuf,
    /// Every file of the capture.
    pub files: Vec<PathBuf>,
    pub format: FileFormat,
    /// Its field size is the system's, its ranges lie inside a row, and its white is above its black.
    pub capture: CaptureMetadata,
    /// The levels that the signal is meant to have, which define the IRE scale.
    pub levels: Levels,
    pub has_separate_chroma: bool,
    pub length: Option<Length>,
    pub can_seek: bool,
    /// The fields' metadata, if it can be had without their samples.
    pub listing: Option<Listing>,
    /// The sidecar that the metadata came from, unless it was worked out from the samples.
    pub sidecar: Option<PathBuf>,
    /// Where the analogue audio is, or would be.
    pub audio_path: PathBuf,
    /// What was wrong with the capture but could be worked around.
    pub warnings: Vec<String>,
    /// Ends a wait for a pipe. The source then ends.
    pub stop: Stop,
}

pub enum FileFormat {
    Tbc,
    /// With the program that its metadata names as its maker.
    Cvbs {
        producer: Option<String>,
    },
    /// RF, or raw composite video, which is decoded as it is read.
    Rf(RfInfo),
}

pub struct RfInfo {
    pub medium: Medium,
    /// Whether a stored copy has a file of analogue sound.
    pub has_sound: bool,
    pub has_ac3: bool,
    pub sample_rate_hz: f64,
    /// What was found, as a phrase for the user.
    pub description: String,
    /// How many fields a file should hold, going by its length.
    pub estimated_fields: Option<u64>,
    /// The last picture number or time that has been read.
    pub place: Mutex<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Length {
    pub fields: u64,
    pub frames: u64,
    /// The bytes after the last whole field, or after a CVBS file's last whole frame.
    pub trailing_bytes: u64,
}

impl SourceInfo {
    pub fn is_cvbs(&self) -> bool {
        matches!(self.format, FileFormat::Cvbs { .. })
    }

    pub fn rf(&self) -> Option<&RfInfo> {
        if let FileFormat::Rf(rf) = &self.format { Some(rf) } else { None }
    }

    /// The number of fields, or an estimate of it.
    pub fn expected_fields(&self) -> Option<u64> {
        self.field_count().or(self.rf().and_then(|rf| rf.estimated_fields))
    }

    pub fn field_count(&self) -> Option<u64> {
        self.length.map(|length| length.fields)
    }

    pub fn frame_count(&self) -> Option<u64> {
        self.length.map(|length| length.frames)
    }

    /// Where a frame starts. With no listing, the fields are taken to be in pairs from the first.
    pub fn first_field_of(&self, frame: u64) -> Result<u64> {
        self.listing.as_ref().map_or(Ok(2 * frame), |listing| listing.first_field_of(frame))
    }

    /// The frame that a field is in, or follows. A frame starts a field late where the capture is out
    /// of step.
    pub fn frame_of(&self, field: u64) -> u64 {
        let is_early = self.first_field_of(field / 2).is_ok_and(|first| first > field);
        (field / 2).saturating_sub(is_early.into())
    }

    /// The outputs of a run that reads this capture, none of which may replace a part of it.
    pub fn outputs(&self) -> Outputs {
        Outputs::protecting(&self.files)
    }
}
