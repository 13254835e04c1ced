//! Reads the samples of a WAV file or a capture's `.pcm`, and mixes them to stereo.

use hound::{Sample, SampleFormat, WavSpec};

use super::head_switch::is_head_switch;
use super::wav_header::WavHeader;
use super::{SampleClock, StereoSample, downmix};
use crate::Result;
use crate::files::Input;

pub struct WavSamples {
    input: Input,
    header: WavHeader,
    gains: Vec<StereoSample>,
    bytes_read: u64,
    /// Whether 24-bit samples are in the low three bytes of each 32-bit word. `None` until the
    /// samples show which alignment the file uses.
    is_low_aligned: Option<bool>,
    /// Whether the header gave no data size, so that a chunk may follow in place of samples.
    may_be_empty: bool,
    /// Whether a third channel is watched for a head-switch signal.
    pub may_have_head_switch: bool,
    pub has_ended: bool,
}

impl WavSamples {
    /// `input` must be at the first sample.
    pub fn new(input: Input, header: WavHeader) -> Self {
        let gains = downmix::gains(header.spec.channels, header.channel_mask);
        let is_padded = (header.sample_bytes, header.spec.bits_per_sample) == (4, 24);
        let is_low_aligned = (!is_padded).then_some(false);
        let may_be_empty = header.data_bytes.is_none();
        Self {
            input,
            header,
            gains,
            bytes_read: 0,
            is_low_aligned,
            may_be_empty,
            may_have_head_switch: false,
            has_ended: false,
        }
    }

    /// Reads a `.pcm` file as ld-decode writes it, with no header.
    pub fn of_pcm(input: Input) -> Self {
        let spec = WavSpec {
            channels: 2,
            sample_rate: SampleClock::PCM_RATE_HZ,
            bits_per_sample: SampleClock::PCM_BITS as u16,
            sample_format: SampleFormat::Int,
        };
        let (sample_bytes, is_extensible) = (spec.bits_per_sample / 8, false);
        let header =
            WavHeader { spec, sample_bytes, channel_mask: 0, is_extensible, data_bytes: None };
        Self { may_be_empty: false, ..Self::new(input, header) }
    }

    /// Takes over what has been learnt of the channels, from an earlier reading of the same file.
    pub fn mix_as(&mut self, earlier: &Self) {
        if self.gains.len() == earlier.gains.len() {
            self.gains.clone_from(&earlier.gains);
            self.may_have_head_switch = earlier.may_have_head_switch;
        }
    }

    pub fn rate_hz(&self) -> u32 {
        self.header.spec.sample_rate
    }

    /// Unknown for a pipe whose header does not give it.
    pub fn length_s(&self) -> Option<f64> {
        let bytes = [self.header.data_bytes, self.input.length()].into_iter().flatten().min()?;
        let block_bytes = self.gains.len() as u64 * u64::from(self.header.sample_bytes);
        Some((bytes / block_bytes) as f64 / f64::from(self.rate_hz()))
    }

    /// Fills `pairs`, with silence after the last sample.
    pub fn fill(&mut self, pairs: &mut [StereoSample], warn: &dyn Fn(&str)) -> Result<()> {
        pairs.fill([0.0; 2]);
        let sample_bytes = usize::from(self.header.sample_bytes);
        let block_bytes = self.gains.len() * sample_bytes;
        for pairs in pairs.chunks_mut((1 << 20) / block_bytes) {
            let bytes = self.read(pairs.len() * block_bytes, warn)?;
            let is_low_aligned = self.find_alignment(&bytes);
            if self.may_have_head_switch && self.gains.len() == 3 {
                let third = bytes.chunks_exact(sample_bytes).skip(2).step_by(3);
                if is_head_switch(&Vec::from_iter(third.map(|it| self.level(it, is_low_aligned)))) {
                    let name = self.input.name();
                    warn(&format!(
                        "the third channel of {name} is a head-switch signal, so it is left out"
                    ));
                    self.gains = vec![[1.0, 0.0], [0.0, 1.0], [0.0; 2]];
                    self.may_have_head_switch = false;
                }
            }
            for (pair, block) in pairs.iter_mut().zip(bytes.chunks_exact(block_bytes)) {
                for (sample, gains) in block.chunks(sample_bytes).zip(&self.gains) {
                    let level = self.level(sample, is_low_aligned);
                    *pair = [0, 1].map(|side| pair[side] + gains[side] * level);
                }
            }
        }
        Ok(())
    }

    /// Passes over as many as it can of the next `pairs` without reading them, and returns how many.
    pub fn skip(&mut self, pairs: u64) -> Result<u64> {
        let block_bytes = self.gains.len() as u64 * u64::from(self.header.sample_bytes);
        let left = self.header.data_bytes.map_or(u64::MAX, |bytes| bytes - self.bytes_read);
        let skipped = self.input.skip(pairs.min(left / block_bytes) * block_bytes)?;
        self.bytes_read += skipped;
        Ok(skipped / block_bytes)
    }

    /// Reads up to `count` bytes of samples.
    fn read(&mut self, count: usize, warn: &dyn Fn(&str)) -> Result<Vec<u8>> {
        if self.has_ended {
            return Ok(Vec::new());
        }
        let left = self.header.data_bytes.map_or(u64::MAX, |bytes| bytes - self.bytes_read);
        let mut bytes = vec![0; left.min(count as u64) as usize];
        let filled = self.input.fill(&mut bytes)?;
        let is_cut_short = filled < bytes.len() && self.header.data_bytes.is_some();
        bytes.truncate(filled);
        // A data size of 0 usually means unknown, but the data really is empty if another chunk
        // follows immediately.
        if self.bytes_read == 0
            && self.may_be_empty
            && [b"LIST", b"id3 ", b"JUNK"].iter().any(|name| bytes.starts_with(*name))
        {
            bytes.clear();
        }
        self.bytes_read += filled as u64;
        self.has_ended = bytes.len() < count;
        if is_cut_short && !self.input.is_stopped() {
            warn(&format!("{} ends early; silence follows", self.input.name()));
        } else if self.has_ended && self.has_uncounted_samples()? {
            warn(&format!(
                "{} is longer than its header says, and the rest is left out; repair it with `ffmpeg -ignore_length 1 -i`",
                self.input.name()
            ));
        }
        Ok(bytes)
    }

    /// Whether more samples follow the length stated in the header, rather than a named chunk or
    /// tag.
    fn has_uncounted_samples(&mut self) -> Result<bool> {
        let mut next = [0; 16];
        let is_more = self.header.data_bytes.is_some() && self.input.fill(&mut next)? == next.len();
        Ok(is_more && !next[..4].windows(3).any(|name| name.iter().all(u8::is_ascii_alphanumeric)))
    }

    /// Returns whether the samples are low-aligned. The WAV format puts 24 valid bits at the top of
    /// a 32-bit word, but ALSA's recorder and some libraries put them at the bottom. The first
    /// samples that fit only one of the two alignments decide it.
    fn find_alignment(&mut self, bytes: &[u8]) -> bool {
        if self.is_low_aligned.is_none() {
            let samples = || bytes.as_chunks::<4>().0.iter();
            if samples().any(|[.., top]| !matches!(top, 0 | 0xFF)) {
                self.is_low_aligned = Some(false);
            } else if samples().any(|[bottom, ..]| *bottom != 0) {
                self.is_low_aligned = Some(true);
            }
        }
        self.is_low_aligned.unwrap_or(!self.header.is_extensible)
    }

    fn level(&self, mut sample: &[u8], is_low_aligned: bool) -> f32 {
        let (format, bytes) = (self.header.spec.sample_format, self.header.sample_bytes);
        let bits = if is_low_aligned { 24 } else { 8 * bytes };
        let level = match format {
            SampleFormat::Float => f32::read(&mut sample, format, bytes, 32),
            SampleFormat::Int => i32::read(&mut sample, format, bytes, bits)
                .map(|code| code as f32 / (1_u32 << (bits - 1)) as f32),
        };
        // Replace huge or NaN samples with silence, because one would spread through a whole block
        // of the resampler.
        level.ok().filter(|level| level.abs() < 1e6).unwrap_or(0.0)
    }
}
