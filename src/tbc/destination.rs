//! The files that a run will write, and what can be checked about them beforehand.

use std::path::{Path, PathBuf};

use super::{Companion, Frame, MetadataFormat, Sidecar, cvbs};
use crate::files::{folder_of, follow_links, is_device, is_same_file};
use crate::pipeline::standard_output;
use crate::standard::System;
use crate::{Error, Result};

/// How frames are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Tbc,
    Cvbs(System),
    /// Bytes that the writer is given, about this many a frame.
    Rf {
        frame_bytes: u64,
    },
}

impl Encoding {
    /// Changes a frame's samples to their stored form.
    pub fn prepare(self, frame: &mut Frame) {
        if let Self::Cvbs(_) = self {
            cvbs::narrow(frame);
        }
    }

    /// How many of a frame's samples are stored.
    pub(super) fn stored(self, samples: usize) -> usize {
        match self {
            Self::Tbc => samples,
            Self::Cvbs(system) => cvbs::frame_samples(system),
            Self::Rf { frame_bytes } => frame_bytes as usize / 2,
        }
    }
}

/// The files of one run. `-` is standard output.
#[derive(Clone, Debug)]
pub struct Destination {
    pub video: PathBuf,
    pub chroma: Option<PathBuf>,
    pub sidecars: Vec<Sidecar>,
    pub companions: Vec<Companion>,
    pub encoding: Encoding,
    /// Files of an earlier run that tools would take for part of this one. They are renamed.
    pub leftovers: Vec<PathBuf>,
    /// Whether an output may replace a different part of a capture, as the original encoder's can.
    pub replaces_anything: bool,
}

impl Destination {
    pub(super) fn planes(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(self.video.as_path()).chain(self.chroma.as_deref())
    }

    /// Every file that is written frame by frame.
    pub fn streams(&self) -> impl Iterator<Item = &Path> {
        self.planes().chain(self.companions.iter().map(|companion| companion.path.as_path()))
    }

    /// Sidecars that tools would take to describe the new samples, but that this run will not write.
    pub(super) fn outdated_sidecars(&self) -> Vec<Sidecar> {
        let is_written = |old: &Sidecar| {
            let mut written = self.sidecars.iter().map(Sidecar::path);
            written.any(|new| is_same_file((new, standard_output), (old.path(), standard_output)))
        };
        let described = self.planes().filter(|_| !matches!(self.encoding, Encoding::Rf { .. }));
        let beside = described.flat_map(|tbc| Sidecar::beside(tbc, MetadataFormat::Both));
        beside.filter(|old| old.path().is_file() && !is_written(old)).collect()
    }

    /// Refuses a run that the video's disk cannot hold. The files it replaces count as free.
    pub fn ensure_room(&self, system: System, frames: u64, companion_bytes: u64) -> Result<()> {
        let video = follow_links(&self.video);
        // If the disk will not say, a failure to write will.
        let free = fs4::available_space(folder_of(&video)).ok();
        let Some(free) =
            free.filter(|_| !is_device(&self.video) && (video.is_file() || !video.exists()))
        else {
            return Ok(());
        };
        let replaced: u64 =
            self.planes().flat_map(std::fs::metadata).map(|found| found.len()).sum();
        let frame_bytes =
            2 * self.encoding.stored(2 * system.field_samples()) * self.planes().count();
        // Generous for a frame's rows in both sidecars.
        const METADATA_BYTES: u64 = 1000;
        let needed = frames * (frame_bytes as u64 + METADATA_BYTES) + companion_bytes;
        if needed <= free + replaced {
            return Ok(());
        }
        let size = indicatif::DecimalBytes;
        Err(Error::over_limit(format!(
            "{frames} frames need {}, but the disk that holds {} has {} free; make it shorter, or write to another disk",
            size(needed),
            self.video.display(),
            size(free + replaced)
        )))
    }
}
