//! A disc's digital audio as it is added to the RF (IEC 60856 and IEC 60857 amendment 2, clause 13).

use std::f64::consts::TAU;
use std::ops::Range;

use super::timeline::Timeline;
use tbcforge_capture::media::efm::{BAND_EDGE_HZ, EMPHASIS_S, HIGH_PASS_S, emphasis};
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::{Complex, Filter, roll_off};
use tbcforge_core::efm::{CHANNEL_BITS_PER_SECOND, EfmEncoder, FRAME_PAIRS, SECTION_FRAMES};
use tbcforge_core::standard::System;

/// Each channel bit becomes two samples.
const RATE_HZ: f64 = 2.0 * CHANNEL_BITS_PER_SECOND;

/// This puts digital silence's strongest 30 kHz at 27 dB below the video carrier (clause 13.1.5).
const GAIN: f64 = 0.844;

/// A section of silence covers the lead-in. The audio then enters the encoder with its picture, as it does on
/// real discs.
const OPENING_PAIRS: usize = SECTION_FRAMES as usize * FRAME_PAIRS;
const OPENING_S: f64 = OPENING_PAIRS as f64 / tbcforge_core::efm::RATE_HZ as f64;

pub struct EfmSignal {
    encoder: EfmEncoder,
    level: f32,
    /// The two slow poles would need too long an FIR filter. These are their factors and their states.
    poles: [f32; 2],
    states: [f32; 2],
    filter: Filter,
    levels: Vec<f32>,
}

impl EfmSignal {
    pub fn new(start_s: f64, carrier_peak: f32) -> Self {
        let poles = [HIGH_PASS_S, EMPHASIS_S[1]].map(|t_s| (-1.0 / (t_s * RATE_HZ)).exp());
        let response = |hz: f64| {
            let high_pass = 1.0 - 1.0 / Complex::new(1.0, TAU * hz * HIGH_PASS_S);
            let wanted = high_pass * emphasis(hz);
            let delay = Complex::cis(-TAU * hz / RATE_HZ);
            let recursive = (1.0 - delay) / (1.0 - poles[0] * delay) / (1.0 - poles[1] * delay);
            wanted / recursive * roll_off(hz, &BAND_EDGE_HZ) * GAIN * f64::from(carrier_peak)
        };
        let mut encoder = EfmEncoder::new((start_s - OPENING_S).max(0.0));
        encoder.add(&[[0.0; 2]; OPENING_PAIRS], |_, _| {});
        Self {
            encoder,
            level: 1.0,
            poles: poles.map(|pole| pole as f32),
            states: [0.0; 2],
            filter: Filter::new(RATE_HZ, [5e-6; 2], response),
            levels: Vec::new(),
        }
    }

    /// The position among the signal's samples of a time from the start of the lead-in.
    #[inline(always)]
    pub fn position(system: System, time_s: f64) -> f64 {
        (OPENING_S - Timeline::LEAD_IN_LINES as f64 * system.line_period_s()) * RATE_HZ
            + time_s * RATE_HZ
    }

    /// Destroys these frames, which are counted from the first of the run's audio.
    pub fn damage(&mut self, bursts: &[Range<u64>]) {
        let later = |burst: &Range<u64>| burst.start + SECTION_FRAMES..burst.end + SECTION_FRAMES;
        self.encoder.bursts.extend(bursts.iter().map(later));
    }

    /// Encodes `pairs`, and appends the signal's samples to `output`.
    #[inline(always)]
    pub fn add(&mut self, pairs: &[StereoSample], output: &mut Vec<f32>) {
        self.encoder.add(pairs, |_, _| {});
        let (levels, [mut fast, mut slow]) = (&mut self.levels, self.states);
        levels.clear();
        for run in self.encoder.runs.drain(..) {
            self.level = -self.level;
            fast += 2.0 * self.level;
            for _ in 0..2 * run {
                slow = slow * self.poles[1] + fast;
                fast *= self.poles[0];
                levels.push(slow);
            }
        }
        self.states = [fast, slow];
        self.filter.run(levels, output);
    }
}
