//! Frames as a TBC, with its sidecars.

use super::{RenderedFrame, RunMetadata, Sink};
use crate::Result;
use crate::files::OutputGroup;
use crate::tbc::{CaptureOutput, CapturePaths};

pub struct TbcSink(CaptureOutput);

impl TbcSink {
    pub fn open(paths: &CapturePaths, files: &mut OutputGroup) -> Result<Self> {
        CaptureOutput::open(paths, files).map(Self)
    }
}

impl Sink for TbcSink {
    fn write(&mut self, frame: &RenderedFrame, files: &mut OutputGroup) -> Result<()> {
        frame.video.iter().try_for_each(|frame| self.0.write_samples(files, frame.planes()))
    }

    fn finish(
        self: Box<Self>,
        frames: u64,
        metadata: &RunMetadata,
        files: &mut OutputGroup,
    ) -> Result<()> {
        self.0.planes().iter().for_each(|id| files.mark_as_generated(*id));
        self.0.write_metadata(metadata.capture, 2 * frames, metadata.fields)
    }
}
