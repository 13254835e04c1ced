//! Writes a TBC so that its metadata is true at every moment, however the run ends.
//!
//! Old sidecars go before the first sample changes, and new ones come after the last is written.

use std::path::{Path, PathBuf};

use super::identity::{Claim, ensure_distinct};
use super::output::Output;
use super::{Capture, Field, Frame, MetadataFormat, Sidecar};
use crate::pipeline::{is_standard_stream, standard_input, standard_output};
use crate::{Error, Result};

/// The files of one run. `-` is standard output.
#[derive(Clone, Debug)]
pub struct Destination {
    pub video: PathBuf,
    pub chroma: Option<PathBuf>,
    pub sidecars: Vec<Sidecar>,
}

impl Destination {
    fn planes(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(self.video.as_path()).chain(self.chroma.as_deref())
    }

    /// Sidecars that tools would take to describe the new samples, but that this run will not write.
    fn outdated_sidecars(&self) -> Vec<Sidecar> {
        let claim = |path: &Path| Claim::new("", path, standard_output);
        let is_written = |old: &Sidecar| {
            let mut written = self.sidecars.iter().map(Sidecar::path);
            written.any(|new| claim(new).is_same_file(&claim(old.path())))
        };
        let beside = self.planes().flat_map(|tbc| Sidecar::beside(tbc, MetadataFormat::Both));
        beside.filter(|old| old.path().is_file() && !is_written(old)).collect()
    }

    fn ensure_distinct(&self, inputs: &[&Path], outdated: &[Sidecar]) -> Result<()> {
        if self.planes().filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Error::invalid(
                "luma and chroma cannot both go to standard output; name a file for one of them",
            ));
        }
        let read = inputs.iter().map(|path| Claim::new("the input", path, standard_input));
        let claim = |role, path: &Path| Claim::new(role, path, standard_output);
        let planes = ["the output", "the chroma output"].into_iter().zip(self.planes());
        let sidecars = self.sidecars.iter().chain(outdated).flat_map(Sidecar::files);
        let written = planes
            .map(|(role, path)| claim(role, path))
            .chain(sidecars.map(|path| claim("the metadata", &path)));
        ensure_distinct(&read.collect::<Vec<_>>(), &written.collect::<Vec<_>>())
    }
}

pub struct TbcWriter {
    planes: Vec<Output>,
    sidecars: Vec<Sidecar>,
    frames: u64,
}

impl TbcWriter {
    /// Empties the outputs, but only once all of them are known to be usable and none is an input.
    pub fn create(to: &Destination, inputs: &[&Path], warn: &dyn Fn(&str)) -> Result<Self> {
        let outdated = to.outdated_sidecars();
        to.ensure_distinct(inputs, &outdated)?;
        let mut planes = to.planes().map(Output::open).collect::<Result<Vec<_>>>()?;
        // Names that differ only in letter case may turn out to be one file once it exists.
        to.ensure_distinct(inputs, &outdated)?;
        to.sidecars.iter().try_for_each(Sidecar::ensure_writable)?;

        for sidecar in &outdated {
            if sidecar.remove()? {
                let name = sidecar.path().display();
                warn(&format!("removed {name}, which described the samples now replaced"));
            }
        }
        for sidecar in &to.sidecars {
            sidecar.remove()?;
        }
        planes.iter_mut().try_for_each(Output::start)?;
        Ok(Self { planes, sidecars: to.sidecars.clone(), frames: 0 })
    }

    /// Appends a frame. On failure the files are cut back to the frames that all of them hold.
    pub fn write(&mut self, frame: &Frame) -> Result<()> {
        let mut planes = self.planes.iter_mut().zip(frame.planes());
        let written = planes.try_for_each(|(output, samples)| output.write_samples(samples));
        if written.is_ok() {
            self.frames += 1;
        } else {
            for output in &mut self.planes {
                // A partial frame left behind is untidy, but the metadata will not claim it.
                let _ = output.truncate(self.frames * size_of_val(&frame.video[..]) as u64);
            }
        }
        written
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Writes the metadata of the frames written, asking `field` about each by its index.
    pub fn finish(self, capture: &Capture, field: &dyn Fn(u64) -> Field) -> Result<()> {
        let write = |sidecar: &Sidecar| sidecar.write(capture, 2 * self.frames, field);
        self.sidecars.iter().try_for_each(write)
    }
}
