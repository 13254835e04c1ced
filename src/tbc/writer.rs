//! Writes a TBC so that its metadata is true at every moment, however the run ends.
//!
//! Nothing changes until the first frame is ready. Then the old sidecars go before the first sample
//! is written, and the new ones come after the last.

use std::path::Path;

use super::{Capture, Destination, Field, Frame, Sidecar};
use crate::files::{self, Output, Outputs, Role};
use crate::{Error, Result};

pub struct TbcWriter<'a> {
    to: &'a Destination,
    warn: &'a (dyn Fn(&str) + Sync),
    planes: Vec<Output>,
    companions: Vec<Output>,
    outdated: Vec<Sidecar>,
    is_started: bool,
    frames: u64,
}

impl<'a> TbcWriter<'a> {
    /// Checks that every output is usable and that none is an input. No file is changed yet.
    pub fn create(
        to: &'a Destination,
        inputs: &[&Path],
        warn: &'a (dyn Fn(&str) + Sync),
    ) -> Result<Self> {
        let role = |role| if to.replaces_anything { Role::Unrestricted } else { role };
        let mut outputs = Outputs::protecting(inputs.iter().copied());
        let outdated = to.outdated_sidecars();
        for path in to.sidecars.iter().chain(&outdated).flat_map(Sidecar::files) {
            outputs.claim(&path, role(Role::Metadata))?;
        }
        let planes = to.planes().map(|path| outputs.stream(path, role(Role::Samples)));
        let planes = planes.collect::<Result<_>>()?;
        let companions = to.companions.iter().map(|companion| {
            let kind = if companion.is_part_of_capture { Role::Audio } else { Role::Export };
            outputs.stream(&companion.path, role(kind))
        });
        let companions = companions.collect::<Result<_>>()?;
        to.leftovers.iter().try_for_each(|path| outputs.claim(path, Role::Unrestricted))?;
        to.sidecars.iter().try_for_each(Sidecar::ensure_writable)?;
        Ok(Self { to, warn, planes, companions, outdated, is_started: false, frames: 0 })
    }

    /// Empties the outputs and clears away the old capture. The first write does this too.
    pub fn start(&mut self) -> Result<()> {
        if self.is_started {
            return Ok(());
        }
        for path in &self.to.leftovers {
            let new_name = files::set_aside(path)?;
            (self.warn)(&format!(
                "{} is from an earlier run and does not belong with this one; renamed it to {}",
                path.display(),
                new_name.display()
            ));
        }
        for sidecar in &self.outdated {
            sidecar.remove()?;
            let name = sidecar.path().display();
            (self.warn)(&format!("removed {name}, which described the samples now replaced"));
        }
        self.to.sidecars.iter().try_for_each(Sidecar::remove)?;
        self.is_started = true;
        self.outputs().try_for_each(Output::start)?;
        for (output, companion) in self.companions.iter_mut().zip(&self.to.companions) {
            output.write(&companion.contents.header(u64::MAX))?;
            output.keep();
        }
        Ok(())
    }

    fn outputs(&mut self) -> impl Iterator<Item = &mut Output> {
        self.planes.iter_mut().chain(&mut self.companions)
    }

    /// Appends frames, and their share of each companion. On failure the files are cut back to
    /// where they all were.
    pub fn write(&mut self, frames: &[&Frame], shares: &[&[u8]]) -> Result<()> {
        self.start()?;
        let written = frames.iter().try_for_each(|frame| {
            let stored = self.to.encoding.stored(frame.video.len());
            let mut planes = self.planes.iter_mut().zip(frame.planes());
            planes.try_for_each(|(output, samples)| output.write_samples(&samples[..stored]))
        });
        self.settle(written, frames.len() as u64, shares)
    }

    /// The same for one frame that is already in its stored form.
    pub fn write_bytes(&mut self, bytes: &[u8], shares: &[&[u8]]) -> Result<()> {
        self.start()?;
        let written = self.planes[0].write(bytes);
        self.settle(written, 1, shares)
    }

    /// Ends the video with `last`, and replaces its first bytes with `header`.
    pub fn write_ending(&mut self, last: &[u8], header: &[u8]) -> Result<()> {
        let written = self.planes[0].write(last);
        self.settle(written, 0, &[])?;
        self.planes[0].rewrite_start(header)
    }

    fn settle(&mut self, written: Result<()>, frames: u64, shares: &[&[u8]]) -> Result<()> {
        let mut companions = self.companions.iter_mut().zip(shares);
        let written =
            written.and_then(|()| companions.try_for_each(|(output, bytes)| output.write(bytes)));
        if written.is_ok() {
            self.frames += frames;
            self.outputs().for_each(Output::keep);
        } else {
            // A partial frame left behind is untidy, but the metadata will not claim it.
            self.outputs().for_each(|output| drop(output.roll_back()));
        }
        written
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Writes the metadata of the frames written, taking it from a fresh `fields` for each sidecar, however
    /// the `run` ended. Gives that run's failure, or its own, or both.
    pub fn finish<Fields: Iterator<Item = Field>>(
        mut self,
        run: Result<()>,
        capture: &Capture,
        fields: impl Fn() -> Fields,
    ) -> Result<()> {
        if !self.is_started {
            return run;
        }
        let mut complete = || {
            self.planes
                .iter()
                .filter(|_| !self.to.replaces_anything)
                .for_each(Output::mark_as_generated);
            for (output, companion) in self.companions.iter_mut().zip(&self.to.companions) {
                let header_bytes = companion.contents.header(0).len() as u64;
                output.rewrite_start(
                    &companion.contents.header(output.kept_bytes() - header_bytes),
                )?;
            }
            self.to
                .sidecars
                .iter()
                .try_for_each(|sidecar| sidecar.write(capture, 2 * self.frames, &mut fields()))
        };
        match (run, complete()) {
            (Err(first), Err(second)) => {
                Err(Error::new(first.kind(), format!("{first}\nand then: {second}")))
            }
            (run, completion) => run.and(completion),
        }
    }
}
