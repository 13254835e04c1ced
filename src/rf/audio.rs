//! A LaserDisc's two analogue audio carriers (IEC 60856 and IEC 60857, clause 8).

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::Simd;

use super::Recording;
use super::medium::Disc;
use super::sample_buffer::{RUN, SampleBuffer};
use crate::audio::StereoSample;
use crate::dsp::{Complex, Filter, Phase, roll_off};
use crate::standard::System;

const EMPHASIS_S: f64 = 75e-6;
const FULL_SCALE_HZ: f64 = 100e3;
const MAX_DEVIATION_HZ: f64 = 150e3;
/// The level of each audio carrier relative to the video carrier.
const LEVEL_DB: f32 = -26.0;

pub struct AudioCarriers {
    channels: [Channel; 2],
    rate_hz: f64,
    /// The position in the audio tracks, in samples, at which the lead-in starts.
    origin: f64,
    peak: f32,
}

struct Channel {
    carrier_hz: f64,
    emphasis: Filter,
    track: SampleBuffer,
    phase: Phase,
}

impl AudioCarriers {
    pub fn new(system: System, disc: &Disc, rate_hz: u32, video_peak: f32) -> Self {
        let rate_hz = f64::from(rate_hz);
        let response = |hz: f64| {
            Complex::new(1.0, TAU * hz * EMPHASIS_S) * roll_off(hz, &(20e3..rate_hz / 2.0))
        };
        let channel = |cycles_per_line: f64| Channel {
            carrier_hz: cycles_per_line / system.line_period_s(),
            emphasis: Filter::new(rate_hz, [1.5e-3; 2], response),
            track: SampleBuffer::new(),
            phase: Phase::default(),
        };
        let lead_in = Recording::LEAD_IN_LINES as f64 * system.line_period_s() * rate_hz;
        let mut carriers = Self {
            channels: disc.audio_carriers.map(channel),
            rate_hz,
            origin: lead_in.ceil() - lead_in,
            peak: video_peak * 10_f32.powf(LEVEL_DB / 20.0),
        };
        carriers.append(&vec![[0.0; 2]; lead_in.ceil() as usize]);
        carriers
    }

    pub fn append(&mut self, pairs: &[StereoSample]) {
        for (side, channel) in self.channels.iter_mut().enumerate() {
            let samples: Vec<_> = pairs.iter().map(|pair| pair[side]).collect();
            channel.emphasis.run(&samples, &mut channel.track.samples);
        }
    }

    fn position(&self, time_s: f64) -> f64 {
        self.origin + time_s * self.rate_hz
    }

    pub fn reaches(&self, time_s: f64) -> bool {
        self.channels[0].track.reaches(self.position(time_s))
    }

    pub fn discard_before(&mut self, time_s: f64) {
        let position = self.position(time_s);
        self.channels.iter_mut().for_each(|channel| channel.track.discard_before(position));
    }

    /// Fills `run` with the sum of both carriers. A run lasts only about a microsecond, so each
    /// carrier's frequency is held constant across it.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, times_s: Range<f64>, run: &mut [f32; RUN]) {
        run.fill(0.0);
        let middle = self.position((times_s.start + times_s.end) / 2.0);
        for channel in &mut self.channels {
            let mut level = [0.0];
            channel.track.read(simd, middle, middle, &mut level);
            let deviation_hz =
                (f64::from(level[0]) * FULL_SCALE_HZ).clamp(-MAX_DEVIATION_HZ, MAX_DEVIATION_HZ);
            let step = Phase::of_cycles(
                (channel.carrier_hz + deviation_hz) * (times_s.end - times_s.start) / RUN as f64,
            );
            run.iter_mut()
                .for_each(|sample| *sample += self.peak * channel.phase.advance(step).cos());
        }
    }
}
