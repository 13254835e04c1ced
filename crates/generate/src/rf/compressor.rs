//! The noise reduction of a tape's FM audio, which halves the sound's range in decibels (SMPTE 32M
//! clause 5.6 and figure 17).

use tbcforge_capture::media::{Companding, LevelDetector, shelf};
use tbcforge_core::dsp::{Filter, roll_off};

/// The audio's response, which is flat to 20 kHz.
pub fn band_limit(hz: f64, rate_hz: f64) -> f64 {
    roll_off(hz, &(20e3..rate_hz / 2.0))
}

pub struct Compressor {
    emphasis: Filter,
    detector: LevelDetector,
}

impl Compressor {
    /// The reference tone comes out with a peak of 1.
    pub fn new(companding: Companding, rate_hz: f64) -> Self {
        let emphasis = |hz| {
            shelf(companding.emphasis_s, hz) * band_limit(hz, rate_hz) / companding.reference_peak()
        };
        Self {
            emphasis: Filter::new(rate_hz, [1.5e-3; 2], emphasis),
            detector: LevelDetector::new(companding, rate_hz),
        }
    }

    /// Returns as many samples as can be worked out so far.
    pub fn run(&mut self, samples: &[f32]) -> Vec<f32> {
        let mut output = Vec::new();
        self.emphasis.run(samples, &mut output);
        for sample in &mut output {
            *sample *= self.detector.gain();
            self.detector.add(*sample);
        }
        output
    }
}
