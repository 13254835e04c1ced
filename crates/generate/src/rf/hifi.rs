//! VHS HiFi audio, which has its own heads and so is captured apart from the video.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};

use super::audio::AudioCarriers;
use super::clock::CaptureClock;
use super::recording::{CARRIER_PEAK, Recording};
use super::timeline::Timeline;
use crate::impair::gaussian;
use tbcforge_capture::media::AudioFormat;
use tbcforge_capture::rf::BLOCK;
use tbcforge_capture::rf::Packer;
use tbcforge_capture::rf::RfFormat;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::RUN;
use tbcforge_core::dsp::{Cpu, Phase, Random};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

/// The settings of a HiFi capture.
#[derive(Clone, Debug)]
pub struct HifiCapture {
    format: RfFormat,
    clock: CaptureClock,
    system: System,
    timeline: Timeline,
    /// Whether its heads switch, as they do if the video's deck has any fault of its transport.
    has_switches: bool,
}

impl HifiCapture {
    /// It starts with the `video` capture, if there is one, and shares its wow, flutter and edits.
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
        Ok(Self {
            format,
            clock: CaptureClock { rate_hz, speed_variations },
            system,
            timeline: video
                .map_or(Timeline::new(system, Vec::new()), |video| video.timeline.clone()),
            has_switches: video.is_some_and(|video| video.deck.has_transport_faults()),
        })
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
    frames: u64,
    blanks_s: Vec<Range<f64>>,
    /// When the heads next switch.
    switch_s: f64,
    random: Random,
}

impl<'a> HifiRecorder<'a> {
    pub fn new(capture: &'a HifiCapture, audio_rate_hz: u32, random: Random, cpu: Cpu) -> Self {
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
            frames: 0,
            blanks_s: Vec::new(),
            switch_s: 0.0,
            random,
        }
    }

    /// Adds a frame's audio, and returns the bytes that are now ready.
    pub fn add(&mut self, pairs: &[StereoSample]) -> Vec<u8> {
        let timeline = &self.capture.timeline;
        self.carriers.append_slipped(pairs, timeline.audio_slip(self.frames, self.audio_rate_hz));
        self.blanks_s.extend(timeline.blank_s(self.frames));
        self.frames += 1;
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
            self.play(from_s, &mut run);
            self.pending.extend_from_slice(&run);
            if self.pending.len() == 2 * BLOCK {
                self.packer.pack(&self.pending[..BLOCK], self.blocks, false, bytes);
                self.pending.drain(..BLOCK);
                self.blocks += 1;
            }
            (self.next, from_s) = (self.next + RUN as u64, to_s);
        }
    }

    /// Adds the faults of the tape and of the deck to a run.
    #[inline(always)]
    fn play(&mut self, time_s: f64, run: &mut [f32; RUN]) {
        /// The noise of a deck's amplifier, as a share of a carrier's peak.
        const NOISE: f32 = 0.02;
        /// The HiFi heads follow the video heads round the drum by about this share of a field.
        const LAG: f64 = 1.0 / 3.0;
        if self.capture.has_switches && time_s >= self.switch_s {
            let lag_s = LAG / self.capture.system.field_rate_hz();
            self.switch_s = self.capture.timeline.track_at(time_s - lag_s / 2.0).span_s.end + lag_s;
            for phase in &mut self.phases {
                phase.advance(Phase::of_cycles(self.random.unit()));
            }
        }
        self.blanks_s.retain(|blank_s| blank_s.end > time_s);
        let is_blank = self.blanks_s.first().is_some_and(|blank_s| blank_s.contains(&time_s));
        if is_blank || self.capture.has_switches {
            for sample in run {
                let noise = NOISE * CARRIER_PEAK * gaussian(&mut self.random) as f32;
                *sample = noise + if is_blank { 0.0 } else { *sample };
            }
        }
    }

    /// Returns the remaining bytes, which end in a field of silence, and the final header.
    pub fn finish(mut self) -> [Vec<u8>; 2] {
        let mut bytes = self.add(&vec![[0.0; 2]; self.audio_rate_hz as usize / 30]);
        self.packer.pack(&self.pending[..BLOCK], self.blocks, true, &mut bytes);
        [bytes, self.packer.header(self.blocks + 1)]
    }
}
