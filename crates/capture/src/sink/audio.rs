//! Writes audio as a capture's `.pcm` or as a WAV file.

use std::path::PathBuf;

use tbcforge_core::Result;
use tbcforge_core::audio::{SampleClock, StereoSample, append_pcm};
use tbcforge_core::files::{FileId, OutputGroup, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AudioContainer {
    /// Samples with no header.
    Pcm,
    Wav,
}

#[derive(Clone, Debug)]
pub struct AudioOutput {
    pub path: PathBuf,
    pub container: AudioContainer,
    /// Whether tools find it by its name, as the audio of the video beside it.
    pub is_part_of_capture: bool,
}

pub struct AudioWriter {
    file: FileId,
    container: AudioContainer,
    clock: SampleClock,
    bytes: Vec<u8>,
    /// More bytes of samples than this make a WAV file an RF64 one.
    max_wav_bytes: u64,
}

impl AudioWriter {
    /// The most sample bytes that a WAV header can count.
    const MAX_WAV_BYTES: u64 = u32::MAX as u64 - 36;

    pub fn open(output: &AudioOutput, clock: SampleClock, files: &mut OutputGroup) -> Result<Self> {
        let file = if output.is_part_of_capture {
            files.open(&output.path, Role::Audio)?
        } else {
            files.open_sparing(&output.path, Role::Recording)?
        };
        let mut sink = Self {
            file,
            container: output.container,
            clock,
            bytes: Vec::new(),
            max_wav_bytes: Self::MAX_WAV_BYTES,
        };
        // The length is not known yet, and on a pipe it never will be.
        sink.bytes = sink.header(u64::MAX);
        Ok(sink)
    }

    /// Makes it add to the first `pairs` of an old `.pcm` file.
    pub fn continue_after(&self, pairs: u64, files: &mut OutputGroup) {
        files[self.file].keep_old(pairs * self.clock.bytes_per_pair());
    }

    /// What comes before `data_bytes` of samples.
    ///
    /// The CVBS format forbids the extended header that hound gives 24-bit audio, so the header is
    /// made here. Sizes that do not fit stay at their largest, which readers take as "to the end".
    fn header(&self, data_bytes: u64) -> Vec<u8> {
        if self.container == AudioContainer::Pcm {
            return Vec::new();
        }
        let SampleClock { rate_hz, bits, .. } = self.clock;
        let size = |extra: u64| {
            if data_bytes > self.max_wav_bytes { u32::MAX } else { (data_bytes + extra) as u32 }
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

    /// The header of EBU Tech 3306, which keeps 64-bit sizes in a `ds64` chunk.
    fn rf64_header(&self, data_bytes: u64) -> Vec<u8> {
        let sizes = [data_bytes + 72, data_bytes, data_bytes / self.clock.bytes_per_pair()];
        let (wav, sizes) = (self.header(data_bytes), sizes.map(u64::to_le_bytes));
        let (chunk_bytes, table_length) = (28_u32.to_le_bytes(), [0; 4]);
        [
            b"RF64",
            &wav[4..12],
            b"ds64",
            &chunk_bytes,
            sizes.as_flattened(),
            &table_length,
            &wav[12..],
        ]
        .concat()
    }

    pub fn write(&mut self, pairs: &[StereoSample], files: &mut OutputGroup) -> Result<()> {
        append_pcm(pairs, self.clock.bits, &mut self.bytes);
        let written = files[self.file].write(&self.bytes);
        self.bytes.clear();
        written
    }

    /// Puts the length in the header.
    pub fn finish(self, files: &mut OutputGroup) -> Result<()> {
        let file = &mut files[self.file];
        let data_bytes = file.kept_bytes().saturating_sub(self.header(0).len() as u64);
        let mut header = self.header(data_bytes);
        // The CVBS format allows a short file no spare chunk, so no room was left for this one.
        if self.container == AudioContainer::Wav && data_bytes > self.max_wav_bytes {
            let short_bytes = std::mem::replace(&mut header, self.rf64_header(data_bytes)).len();
            file.move_later((header.len() - short_bytes) as u64)?;
        }
        file.rewrite_start(&header)?;
        file.mark_as_generated();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tbcforge_core::audio::{AudioFile, TrackChoice, WavLength};
    use tbcforge_core::files::Outputs;
    use tbcforge_core::standard::System;

    #[test]
    fn audio_too_long_for_a_wav_header_becomes_rf64_and_loses_no_sample() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long_audio_0.wav");
        let output = AudioOutput {
            path: path.clone(),
            container: AudioContainer::Wav,
            is_part_of_capture: true,
        };
        let mut files = OutputGroup::new(Outputs::protecting(None::<&str>));
        let sink =
            AudioWriter::open(&output, SampleClock::for_cvbs(System::Pal), &mut files).unwrap();
        let mut sink = AudioWriter { max_wav_bytes: 1000, ..sink };
        let pairs = Vec::from_iter((0..400_000).map(|index| [index as f32 / 8_388_608.0, -0.5]));
        files.append(&|_| (), |files| sink.write(&pairs, files)).unwrap();
        sink.finish(&mut files).unwrap();

        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(&bytes[..20], b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0");
        assert_eq!(bytes[20..28], (bytes.len() as u64 - 8).to_le_bytes());
        assert_eq!(WavLength::of(&path).unwrap().pairs, 400_000);
        let mut read = vec![[0.0; 2]; pairs.len()];
        let mut file =
            AudioFile::open(&path, &TrackChoice::Default, 48_000.0, &Default::default()).unwrap();
        file.fill(0, &mut read, &|warning| panic!("{warning}")).unwrap();
        assert!(read == pairs);
    }
}
