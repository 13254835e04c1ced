//! A capture's files together with metadata that is safe to rely on.

use std::path::PathBuf;

use super::{Metadata, TbcFiles};
use crate::standard::{Layout, Levels, Sampling};
use crate::{Error, Result};

pub struct TbcReader {
    pub files: TbcFiles,
    pub metadata: Metadata,
    /// Nothing if the metadata was worked out from the samples.
    pub sidecar: Option<PathBuf>,
    /// The whole fields that the samples hold, whatever the metadata says.
    pub fields: u64,
    /// What was wrong with the metadata, but could be worked around.
    pub flaws: Vec<String>,
}

impl TbcReader {
    pub fn new(files: TbcFiles, mut metadata: Metadata, sidecar: Option<PathBuf>) -> Result<Self> {
        let capture = &mut metadata.capture;
        let system = capture.system;
        let (width, height) = (system.field_width(), system.field_height());
        if (capture.field_width, capture.field_height) != (width, height) {
            return Err(Error::unsupported(format!(
                "{}'s metadata gives fields of {}x{}, but {system} fields are {width}x{height}; check that it belongs to this file",
                files.video_path().display(),
                capture.field_width,
                capture.field_height,
            )));
        }

        let mut flaws = Vec::new();
        let usual = Layout::standard(system, Sampling::LdDecode);
        for (name, range, usual, bounds) in [
            ("active picture", &mut capture.active, usual.active, 16..width),
            ("burst", &mut capture.burst, usual.burst, 16..width / 4),
        ] {
            if range.len() < 16 || range.start < bounds.start || range.end > bounds.end {
                flaws.push(format!(
                    "the metadata puts the {name} at samples {range:?}, which cannot be; using {usual:?}"
                ));
                *range = usual;
            }
        }
        let (black, white) = (capture.black, capture.white);
        if white <= black.max(capture.blanking.unwrap_or(0)) {
            flaws.push(format!(
                "the metadata's white, {white}, is not above its black and blanking; using the standard levels"
            ));
            let usual = Levels::usual(system);
            (capture.blanking, capture.black, capture.white) = (None, usual.black, usual.white);
        }

        let fields = files.whole_fields(system);
        let (claimed, listed) = (metadata.field_count, metadata.fields.len() as u64);
        if sidecar.is_some() && fields != listed {
            flaws.push(format!(
                "{} holds {fields} whole fields, but its metadata describes {listed}",
                files.shortest_path().display()
            ));
        }
        if claimed != listed {
            flaws.push(format!("the metadata claims {claimed} fields, but describes {listed}"));
        }
        Ok(Self { files, metadata, sidecar, fields, flaws })
    }

    /// The fields that make up each frame, paired as `ld-chroma-decoder` pairs them: a first field
    /// at or just after an even place, and the field that follows it.
    pub fn frames(&self) -> impl Iterator<Item = [u64; 2]> + Clone {
        let first_fields = (0..self.fields).step_by(2).map(|even| {
            let is_late =
                !self.metadata.is_first_field(even) && self.metadata.is_first_field(even + 1);
            even + u64::from(is_late)
        });
        first_fields.filter(|first| first + 1 < self.fields).map(|first| [first, first + 1])
    }
}
