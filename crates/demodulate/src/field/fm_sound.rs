//! Turns a sound carrier's deviation into audio. A tape's is still compressed.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};

use super::clicks::repair_clicks;
use super::waveform::append_band;
use crate::front::HeldChunks;
use crate::signal::{Band, Blocks};
use tbcforge_capture::media::AudioFormat;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::{Cpu, Filter, SampleBuffer, roll_off, sinc};

/// The deviation that gives a disc full scale, and its sign. Both are ld-decode's, so that either program's
/// `.pcm` can stand in for the other's. 100 % modulation is then at −11.4 dBFS.
const DISC_FULL_SCALE_HZ: f64 = -371e3;
const AUDIO_EDGE_HZ: Range<f64> = 19.5e3..23.5e3;
/// The audio filter reaches this far each way.
const REACH_S: f64 = 0.45e-3;
/// The sound's rate is first divided by this. The weights are those of four running means of that length,
/// which have deep nulls at each frequency that would fold into the audio band.
const DECIMATION: usize = 4;
const WEIGHTS: [f32; 13] =
    [1.0, 4.0, 10.0, 20.0, 31.0, 40.0, 44.0, 40.0, 31.0, 20.0, 10.0, 4.0, 1.0];

pub struct FmSound {
    pub format: AudioFormat,
    /// It undoes the emphasis, and limits the band.
    filter: Filter,
}

/// One carrier's deviation over a span, in Hz.
pub struct Deviation {
    pub levels: Vec<f32>,
    first: i64,
    rate_hz: f64,
}

impl Deviation {
    /// Where a time lies among the levels. The demodulator's output lags by half a sample.
    pub fn place(&self, time_s: f64) -> f64 {
        time_s * self.rate_hz + 0.5 - self.first as f64
    }
}

impl FmSound {
    /// How far the sound of a span depends on the signal beyond it.
    pub const MARGIN_S: f64 = 0.7e-3;

    pub fn new(blocks: &Blocks, format: AudioFormat) -> Self {
        let rate_hz = blocks.band_rate_hz(Band::Audio);
        let slow_hz = rate_hz / DECIMATION as f64;
        let unit_hz = format.companding.map_or(DISC_FULL_SCALE_HZ, |_| format.deviation_hz);
        let response = |hz: f64| {
            let running_mean = DECIMATION as f64 * sinc(hz / slow_hz) / sinc(hz / rate_hz);
            roll_off(hz, &AUDIO_EDGE_HZ) / unit_hz / running_mean.powi(4) / format.emphasis(hz)
        };
        Self { format, filter: Filter::new(slow_hz, [REACH_S; 2], response) }
    }

    /// It is NaN where the carrier is missing.
    #[inline(always)]
    pub fn deviation(
        &self,
        blocks: &Blocks,
        chunks: &HeldChunks,
        side: usize,
        span_s: Range<f64>,
    ) -> Deviation {
        let mut levels = Vec::new();
        let first = append_band(
            blocks,
            chunks,
            (Band::Audio, |chunk| &chunk.audio[side]),
            span_s,
            &mut levels,
        );
        if self.format.companding.is_some() {
            repair_clicks(&mut levels);
        }
        Deviation { levels, first, rate_hz: blocks.band_rate_hz(Band::Audio) }
    }

    /// Gives one side of each pair the sound at its time.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &self,
        simd: S,
        mut deviation: Deviation,
        times_s: impl Iterator<Item = f64>,
        side: usize,
        pairs: &mut [StereoSample],
    ) {
        /// A gap holds the last level, and fades it by this much in each sample.
        const FADE: f32 = 0.998;
        let mut last_hz = 0.0;
        for level in &mut deviation.levels {
            last_hz = if level.is_nan() { FADE * last_hz } else { *level };
            *level = last_hz;
        }
        let weighted =
            |levels: &[f32; WEIGHTS.len()]| levels.iter().zip(WEIGHTS).map(|(a, b)| a * b).sum();
        let mut slow: Vec<_> =
            deviation.levels.array_windows().step_by(DECIMATION).map(weighted).collect();
        self.filter.apply(&mut slow, &mut deviation.levels);
        let mut sound = SampleBuffer::default();
        sound.samples.append(&mut slow);
        for (time_s, pair) in times_s.zip(pairs) {
            let at = (deviation.place(time_s) - (WEIGHTS.len() / 2) as f64) / DECIMATION as f64;
            if at >= 0.0 && sound.reaches(at) {
                pair[side] = sound.at(simd, at);
            }
        }
    }

    /// `count` pairs that are evenly spread over a span.
    pub fn pairs(
        &self,
        blocks: &Blocks,
        chunks: &HeldChunks,
        span_s: Range<f64>,
        count: usize,
    ) -> Vec<StereoSample> {
        let (mut pairs, step_s) =
            (vec![[0.0; 2]; count], (span_s.end - span_s.start) / count as f64);
        dispatch!(Cpu::chosen().level(), simd => {
            for side in 0..2 {
                let deviation = self.deviation(blocks, chunks, side, span_s.start - Self::MARGIN_S..span_s.end + Self::MARGIN_S);
                self.fill(simd, deviation, (0..).map(|pair| span_s.start + f64::from(pair) * step_s), side, &mut pairs);
            }
        });
        pairs
    }
}
