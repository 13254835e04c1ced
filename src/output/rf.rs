//! Frames and audio as an RF capture.

use std::path::Path;

use super::{RenderedFrame, RunMetadata, Sink};
use crate::Result;
use crate::files::{FileId, OutputGroup, Role};
use crate::rf::Recorder;

pub struct RfSink<'a> {
    file: FileId,
    recorder: Recorder<'a>,
}

impl<'a> RfSink<'a> {
    pub fn open(path: &Path, recorder: Recorder<'a>, files: &mut OutputGroup) -> Result<Self> {
        Ok(Self { file: files.open(path, Role::Samples)?, recorder })
    }
}

impl Sink for RfSink<'_> {
    fn write(&mut self, frame: &RenderedFrame, files: &mut OutputGroup) -> Result<()> {
        frame.video.iter().try_for_each(|video| {
            files[self.file].write(self.recorder.add(video, frame.audio, frame.rf_faults.clone()))
        })
    }

    fn finish(
        self: Box<Self>,
        frames: u64,
        _: &RunMetadata,
        files: &mut OutputGroup,
    ) -> Result<()> {
        if frames == 0 {
            return Ok(());
        }
        let ([run_out, header], file) = (self.recorder.finish(), &mut files[self.file]);
        file.write(&run_out)?;
        file.rewrite_start(&header)?;
        file.mark_as_generated();
        Ok(())
    }
}
