//! A run's audio, as a capture's `.pcm` or as a WAV file.

use super::{AudioOutput, RenderedFrame, RunMetadata, Sink};
use crate::Result;
use crate::audio::{SampleClock, append_pcm};
use crate::files::{FileId, OutputGroup, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AudioContainer {
    /// Samples with no header.
    Pcm,
    Wav,
}

pub struct AudioSink {
    file: FileId,
    container: AudioContainer,
    clock: SampleClock,
    bytes: Vec<u8>,
}

impl AudioSink {
    /// The most sample bytes that a WAV header can count.
    const MAX_WAV_BYTES: u64 = u32::MAX as u64 - 36;

    pub fn open(output: &AudioOutput, clock: SampleClock, files: &mut OutputGroup) -> Result<Self> {
        let role = if output.is_part_of_capture { Role::Audio } else { Role::Export };
        let file = files.open(&output.path, role)?;
        let mut sink = Self { file, container: output.container, clock, bytes: Vec::new() };
        // The length is not known yet, and on a pipe it never will be.
        sink.bytes = sink.header(u64::MAX);
        Ok(sink)
    }

    /// What comes before `data_bytes` of samples.
    ///
    /// The CVBS format forbids the extended header that hound gives 24-bit audio, so the header is
    /// made here. Past 4 GiB its sizes stay at their largest, which ffmpeg reads as "to the end".
    fn header(&self, data_bytes: u64) -> Vec<u8> {
        if self.container == AudioContainer::Pcm {
            return Vec::new();
        }
        let SampleClock { rate_hz, bits, .. } = self.clock;
        let size = |extra: u64| {
            if data_bytes > Self::MAX_WAV_BYTES { u32::MAX } else { (data_bytes + extra) as u32 }
        };
        let (pcm_tag, channels, pair_bytes) = (1, 2, bits / 4);
        let words = [
            *b"RIFF",
            size(36).to_le_bytes(),
            *b"WAVE",
            *b"fmt ",
            16_u32.to_le_bytes(),
            u32::to_le_bytes(pcm_tag | channels << 16),
            rate_hz.to_le_bytes(),
            (rate_hz * pair_bytes).to_le_bytes(),
            (pair_bytes | bits << 16).to_le_bytes(),
            *b"data",
            size(0).to_le_bytes(),
        ];
        words.concat()
    }
}

impl Sink for AudioSink {
    fn write(&mut self, frame: &RenderedFrame, files: &mut OutputGroup) -> Result<()> {
        append_pcm(frame.audio, self.clock.bits, &mut self.bytes);
        let written = files[self.file].write(&self.bytes);
        self.bytes.clear();
        written
    }

    fn finish(self: Box<Self>, _: u64, _: &RunMetadata, files: &mut OutputGroup) -> Result<()> {
        let file = &mut files[self.file];
        let data_bytes = file.kept_bytes().saturating_sub(self.header(0).len() as u64);
        file.rewrite_start(&self.header(data_bytes))
    }
}
