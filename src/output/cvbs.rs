//! Frames as a CVBS file: 10-bit samples, with no padding after each frame.

use super::{RenderedFrame, RunMetadata, Sink, TbcSink};
use crate::Result;
use crate::files::OutputGroup;
use crate::standard::System;
use crate::tbc::{CapturePaths, Frame, cvbs};

/// The files are arranged as a TBC's are, so only the samples need converting.
pub struct CvbsSink {
    files: TbcSink,
    system: System,
    encoding: cvbs::SampleEncoding,
    converted: Frame,
}

impl CvbsSink {
    pub fn open(
        paths: &CapturePaths,
        system: System,
        encoding: cvbs::SampleEncoding,
        files: &mut OutputGroup,
    ) -> Result<Self> {
        let plane = || vec![0; cvbs::frame_samples(system)];
        let converted = Frame { video: plane(), chroma: paths.chroma.as_ref().map(|_| plane()) };
        Ok(Self { files: TbcSink::open(paths, files)?, system, encoding, converted })
    }
}

impl Sink for CvbsSink {
    fn write(&mut self, frame: &RenderedFrame, files: &mut OutputGroup) -> Result<()> {
        for frame in frame.video {
            for (converted, plane) in self.converted.planes_mut().zip(frame.planes()) {
                self.encoding.encode(self.system, plane, converted);
            }
            self.files
                .write(&RenderedFrame { video: &[&self.converted], ..Default::default() }, files)?;
        }
        Ok(())
    }

    fn finish(
        self: Box<Self>,
        frames: u64,
        metadata: &RunMetadata,
        files: &mut OutputGroup,
    ) -> Result<()> {
        Box::new(self.files).finish(frames, metadata, files)
    }
}
