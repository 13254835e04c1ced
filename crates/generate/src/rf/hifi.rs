//! VHS HiFi audio, which has its own heads and so is captured apart from the video.

use fearless_simd::{Simd, dispatch};

use super::audio::AudioCarriers;
use super::clock::CaptureClock;
use super::recording::Recording;
use tbcforge_capture::media::AudioFormat;
use tbcforge_capture::rf::BLOCK;
use tbcforge_capture::rf::Packer;
use tbcforge_capture::rf::RfFormat;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::RUN;
use tbcforge_core::dsp::{Cpu, Phase};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

/// The settings of a HiFi capture.
#[derive(Clone, Debug)]
pub struct HifiCapture {
    format: RfFormat,
    clock: CaptureClock,
    system: System,
}

impl HifiCapture {
    /// It starts with the `video` capture, if there is one, and shares its wow and flutter.
    pub fn new(
        system: System,
        format: RfFormat,
        rate_hz: f64,
        video: Option<&Recording>,
    ) -> Result<Self> {
        if rate_hz < 5e6 {
            return Err(Error::invalid("HiFi would alias at that sample rate; use 5 MHz or more"));
        }
        let speed_variations = video.map_or(Vec::new(), |video| video.speed_variations().into());
        Ok(Self { format, clock: CaptureClock { rate_hz, speed_variations }, system })
    }

    /// The options that hifi-decode needs.
    pub fn decoder_options(&self) -> String {
        let standard = if self.system.scan().has_fractional_rate() { "--ntsc" } else { "--pal" };
        format!("{standard} -f {}", self.clock.rate_hz / 1e6)
    }

    pub fn frame_bytes(&self) -> u64 {
        (self.format.bytes_per_sample() * self.clock.rate_hz / self.system.frame_rate_hz()) as u64
    }
}

pub struct HifiRecorder<'a> {
    capture: &'a HifiCapture,
    audio_rate_hz: u32,
    cpu: Cpu,
    carriers: AudioCarriers,
    phases: [Phase; 2],
    packer: Packer,
    /// The samples that are not yet packed. A block is held back, because the last one is marked.
    pending: Vec<f32>,
    blocks: u64,
    /// The next sample to be modulated.
    next: u64,
}

impl<'a> HifiRecorder<'a> {
    pub fn new(capture: &'a HifiCapture, audio_rate_hz: u32, cpu: Cpu) -> Self {
        let carriers = AudioCarriers::new(
            capture.system,
            AudioFormat::vhs_hifi(capture.system),
            audio_rate_hz,
        );
        Self {
            capture,
            audio_rate_hz,
            cpu,
            carriers,
            phases: Default::default(),
            pending: Vec::new(),
            blocks: 0,
            packer: Packer::new(capture.format, capture.clock.rate_hz),
            next: 0,
        }
    }

    /// Adds audio, and returns the bytes that are now ready.
    pub fn add(&mut self, pairs: &[StereoSample]) -> Vec<u8> {
        self.carriers.append(pairs);
        let mut bytes = Vec::new();
        dispatch!(self.cpu.level(), simd => self.modulate(simd, &mut bytes));
        bytes
    }

    #[inline(always)]
    fn modulate<S: Simd>(&mut self, simd: S, bytes: &mut Vec<u8>) {
        let mut from_s = self.capture.clock.time_s(self.next as f64);
        loop {
            let to_s = self.capture.clock.time_s((self.next + RUN as u64) as f64);
            if !self.carriers.reaches(to_s) {
                return self.carriers.discard_before(from_s);
            }
            let (mut run, steps) = ([0.0; RUN], self.carriers.steps(simd, [from_s, to_s]));
            self.carriers.add_to(&mut self.phases, steps, &mut run);
            self.pending.extend_from_slice(&run);
            if self.pending.len() == 2 * BLOCK {
                self.packer.pack(&self.pending[..BLOCK], self.blocks, false, bytes);
                self.pending.drain(..BLOCK);
                self.blocks += 1;
            }
            (self.next, from_s) = (self.next + RUN as u64, to_s);
        }
    }

    /// Returns the remaining bytes, which end in a field of silence, and the final header.
    pub fn finish(mut self) -> [Vec<u8>; 2] {
        let mut bytes = self.add(&vec![[0.0; 2]; self.audio_rate_hz as usize / 30]);
        self.packer.pack(&self.pending[..BLOCK], self.blocks, true, &mut bytes);
        [bytes, self.packer.header(self.blocks + 1)]
    }
}
