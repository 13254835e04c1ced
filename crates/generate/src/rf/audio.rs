//! The two FM audio carriers of a disc or a tape.

use fearless_simd::Simd;

use super::compressor::{Compressor, band_limit};
use super::recording::CARRIER_PEAK;
use super::timeline::Timeline;
use tbcforge_capture::media::AudioFormat;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::{Filter, Phase, RUN, SampleBuffer};
use tbcforge_core::standard::System;

pub struct AudioCarriers {
    format: AudioFormat,
    channels: [Channel; 2],
    rate_hz: f64,
    /// The position in the audio tracks, in samples, at which the lead-in starts.
    origin: f64,
    /// The amplitude of each carrier.
    pub peaks: [f32; 2],
}

struct Channel {
    compressor: Option<Compressor>,
    emphasis: Filter,
    track: SampleBuffer,
}

impl AudioCarriers {
    pub fn new(system: System, format: AudioFormat, rate_hz: u32) -> Self {
        let rate_hz = f64::from(rate_hz);
        let response = |hz| format.emphasis(hz) * band_limit(hz, rate_hz);
        let channel = |()| Channel {
            compressor: format.companding.map(|companding| Compressor::new(companding, rate_hz)),
            emphasis: Filter::new(rate_hz, [1.5e-3; 2], response),
            track: SampleBuffer::default(),
        };
        let lead_in = Timeline::LEAD_IN_LINES as f64 * system.line_period_s() * rate_hz;
        let mut carriers = Self {
            format,
            channels: [(); 2].map(channel),
            rate_hz,
            origin: lead_in.ceil() - lead_in,
            peaks: [CARRIER_PEAK * 10_f32.powf(format.level_db as f32 / 20.0); 2],
        };
        carriers.append(&vec![[0.0; 2]; lead_in.ceil() as usize]);
        carriers
    }

    /// Appends a frame's audio, after adding `slip` pairs of silence or, if that is negative, dropping some.
    pub fn append_slipped(&mut self, pairs: &[StereoSample], slip: i64) {
        self.append(&vec![[0.0; 2]; slip.max(0) as usize]);
        self.append(pairs.get((-slip).max(0) as usize..).unwrap_or_default());
    }

    fn append(&mut self, pairs: &[StereoSample]) {
        let [left, right] = [0, 1].map(|side| {
            let samples: Vec<_> = pairs.iter().map(|pair| pair[side]).collect();
            match &mut self.channels[side].compressor {
                Some(compressor) => compressor.run(&samples),
                None => samples,
            }
        });
        let mix =
            |sign: f32| left.iter().zip(&right).map(|(left, right)| left + sign * right).collect();
        let carried = if self.format.is_matrixed { [1.0, -1.0].map(mix) } else { [left, right] };
        for (channel, samples) in self.channels.iter_mut().zip(carried) {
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

    /// Each carrier's step in phase from one sample of a run to the next. A run lasts only about a
    /// microsecond, so the frequency is held constant across it.
    #[inline(always)]
    pub fn steps<S: Simd>(&self, simd: S, [from_s, to_s]: [f64; 2]) -> [Phase; 2] {
        let AudioFormat { carriers_hz, deviation_hz, max_deviation_hz, .. } = self.format;
        let middle = self.position((from_s + to_s) / 2.0);
        let mut steps = [Phase::default(); 2];
        for side in 0..2 {
            let level = f64::from(self.channels[side].track.at(simd, middle));
            let hz = carriers_hz[side]
                + (level * deviation_hz).clamp(-max_deviation_hz, max_deviation_hz);
            steps[side] = Phase((hz * (to_s - from_s) * (Phase::PER_CYCLE / RUN as f64)) as u32);
        }
        steps
    }

    /// Adds both carriers to `run`, and advances their `phases`.
    #[inline(always)]
    pub fn add_to(&self, phases: &mut [Phase; 2], steps: [Phase; 2], run: &mut [f32; RUN]) {
        for ((phase, step), peak) in phases.iter_mut().zip(steps).zip(self.peaks) {
            run.iter_mut().for_each(|sample| *sample += peak * phase.advance(step).cos());
        }
    }
}
