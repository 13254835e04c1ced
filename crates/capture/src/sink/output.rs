//! Writes a capture's samples and sidecars so that no sidecar is ever wrong about the samples.
//!
//! The old sidecars are removed before the first sample is written, and the new ones are written
//! after the last.

use std::path::Path;

use super::paths::CapturePaths;
use crate::tbc::cvbs::{self, SampleEncoding};
use crate::tbc::{CaptureMetadata, FieldMetadata, Sidecar};
use tbcforge_core::Result;
use tbcforge_core::files::{FileId, OutputGroup, Role};
use tbcforge_core::standard::System;

/// The open files of a capture, which belong to an [`OutputGroup`].
pub struct CaptureOutput {
    planes: Vec<FileId>,
    sidecars: Vec<Sidecar>,
    cvbs: Option<CvbsWords>,
}

/// Turns a TBC's samples into a CVBS file's, which have 10 bits and no padding after each frame.
struct CvbsWords {
    system: System,
    encoding: SampleEncoding,
    /// How many of the frame's samples have been given.
    given: usize,
    words: Vec<u16>,
}

impl CaptureOutput {
    pub fn open(paths: &CapturePaths, files: &mut OutputGroup) -> Result<Self> {
        let outdated = paths.outdated_sidecars().map(|sidecar| (sidecar, false));
        for (sidecar, is_replaced) in
            paths.sidecars.iter().map(|new| (new.clone(), true)).chain(outdated)
        {
            for path in sidecar.files() {
                files.remove_metadata_at_start(&path, is_replaced)?;
            }
        }
        let planes = paths.planes().map(|path| files.open(path, Role::Samples));
        let planes = planes.collect::<Result<_>>()?;
        paths.leftovers.iter().try_for_each(|path| files.rename_at_start(path))?;
        paths.sidecars.iter().try_for_each(Sidecar::ensure_writable)?;
        Ok(Self { planes, sidecars: paths.sidecars.clone(), cvbs: None })
    }

    /// Opens a TBC to add to its first `bytes`. Its sidecars stay, since they are still right about those.
    pub fn continuing(paths: &CapturePaths, bytes: u64, files: &mut OutputGroup) -> Result<Self> {
        let planes =
            paths.planes().map(|path| files.open(path, Role::Samples)).collect::<Result<_>>()?;
        let output = Self { planes, sidecars: paths.sidecars.clone(), cvbs: None };
        output.planes.iter().for_each(|plane| files[*plane].keep_old(bytes));
        paths.sidecars.iter().try_for_each(Sidecar::ensure_writable).map(|()| output)
    }

    /// Opens one file of samples, and touches nothing beside it.
    pub fn of_samples(path: &Path, files: &mut OutputGroup) -> Result<Self> {
        Ok(Self {
            planes: vec![files.open(path, Role::Samples)?],
            sidecars: Vec::new(),
            cvbs: None,
        })
    }

    pub fn has_sidecar(&self) -> bool {
        !self.sidecars.is_empty()
    }

    /// Makes it a CVBS capture. Its fields must already have that format's timing.
    pub fn in_cvbs(self, system: System, encoding: SampleEncoding) -> Self {
        Self { cvbs: Some(CvbsWords { system, encoding, given: 0, words: Vec::new() }), ..self }
    }

    pub fn is_cvbs(&self) -> bool {
        self.cvbs.is_some()
    }

    /// The video file, then the chroma file if there is one.
    pub fn planes(&self) -> &[FileId] {
        &self.planes
    }

    /// Appends a field or a frame to each plane.
    pub fn write_samples<'a>(
        &mut self,
        files: &mut OutputGroup,
        planes: impl Iterator<Item = &'a [u16]>,
    ) -> Result<()> {
        let mut length = 0;
        for (&id, samples) in self.planes.iter().zip(planes) {
            let mut samples: &[u16] = samples;
            length = samples.len();
            if let Some(CvbsWords { system, encoding, given, words }) = &mut self.cvbs {
                words.resize(length.min(cvbs::frame_samples(*system) - *given), 0);
                encoding.encode(*system, samples, words);
                samples = words;
            }
            files[id].write_samples(samples)?;
        }
        if let Some(CvbsWords { system, given, .. }) = &mut self.cvbs {
            *given = (*given + length) % (2 * system.field_samples());
        }
        Ok(())
    }

    /// Writes each sidecar from the first `count` items of a new `fields` iterator.
    pub fn write_metadata<Fields: Iterator<Item = FieldMetadata>>(
        &self,
        capture: &CaptureMetadata,
        count: u64,
        fields: impl Fn() -> Fields,
    ) -> Result<()> {
        self.sidecars.iter().try_for_each(|sidecar| sidecar.write(capture, count, &mut fields()))
    }
}
