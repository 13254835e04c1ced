//! Frames as a TBC, with its sidecars.

use super::{RenderedFrame, RunMetadata, Sink};
use crate::Result;
use crate::files::OutputGroup;
use crate::tbc::{CaptureOutput, CapturePaths};

pub struct TbcSink {
    output: CaptureOutput,
    is_generated: bool,
}

impl TbcSink {
    pub fn open(paths: &CapturePaths, files: &mut OutputGroup) -> Result<Self> {
        CaptureOutput::open(paths, files).map(|output| Self { output, is_generated: true })
    }

    /// For samples that were not generated, which `generate` must not take for its own and replace.
    pub fn unmarked(self) -> Self {
        Self { is_generated: false, ..self }
    }
}

impl Sink for TbcSink {
    fn write(&mut self, frame: &RenderedFrame, files: &mut OutputGroup) -> Result<()> {
        frame.video.iter().try_for_each(|frame| self.output.write_samples(files, frame.planes()))
    }

    fn finish(
        self: Box<Self>,
        frames: u64,
        metadata: &RunMetadata,
        files: &mut OutputGroup,
    ) -> Result<()> {
        self.output
            .planes()
            .iter()
            .filter(|_| self.is_generated)
            .for_each(|id| files.mark_as_generated(*id));
        self.output.write_metadata(metadata.capture, 2 * frames, metadata.fields)
    }
}
