//! The level detector of a tape's noise reduction (SMPTE 32M clause 5.6 and figure 17). The compressor
//! and the expander both feed it with the compressed sound, so they find the same level.

use std::f64::consts::{PI, TAU};

use super::audio::{Companding, shelf};

/// A first-order shelf, (1 + s·t₁) / (1 + s·t₂).
#[derive(Clone, Copy)]
pub struct Shelf {
    /// The taps for this input and the last, and the feedback.
    weights: [f32; 3],
    last_input: f32,
    output: f32,
}

impl Shelf {
    pub fn new(times_s: [f64; 2], rate_hz: f64) -> Self {
        // The bilinear transform is made exact at 7 kHz, where its error would matter most.
        let per_second = TAU * 7e3 / (PI * 7e3 / rate_hz).tan();
        let [zero, pole] = times_s.map(|t_s| t_s * per_second);
        let weights =
            [1.0 + zero, 1.0 - zero, pole - 1.0].map(|weight| (weight / (1.0 + pole)) as f32);
        Self { weights, last_input: 0.0, output: 0.0 }
    }

    pub fn run(&mut self, input: f32) -> f32 {
        let [now, last, feedback] = self.weights;
        // The offset keeps the state from becoming subnormal in silence, which is slow.
        self.output = now * input
            + last * std::mem::replace(&mut self.last_input, input)
            + feedback * self.output
            + 1e-20;
        self.output
    }
}

#[derive(Clone, Copy)]
pub struct LevelDetector {
    weighting: Shelf,
    envelope: f32,
    attack: f32,
    recovery: f32,
    /// What it reads for the reference tone.
    reference: f32,
}

impl LevelDetector {
    const ATTACK_S: f64 = 3e-3;
    const RECOVERY_S: f64 = 70e-3;
    /// The level stops falling when it is this far below the reference.
    const LEAST_ENVELOPE: f32 = 0.005;

    pub fn new(companding: Companding, rate_hz: f64) -> Self {
        let weighting = Shelf::new(companding.weighting_s, rate_hz);
        let mut detector = Self {
            weighting,
            envelope: 1.0,
            attack: (1.0 / (Self::ATTACK_S * rate_hz)) as f32,
            recovery: (-1.0 / (Self::RECOVERY_S * rate_hz)).exp() as f32,
            reference: 1.0,
        };
        // The detector reads a little under the peak, so its reading is found by running it.
        for index in 0..rate_hz as usize / 2 {
            detector.add((TAU * Companding::REFERENCE_HZ * index as f64 / rate_hz).sin() as f32);
        }
        Self { reference: detector.envelope, weighting, ..detector }
    }

    pub fn add(&mut self, compressed: f32) {
        let rise = self.attack * (self.weighting.run(compressed).abs() - self.envelope).max(0.0);
        self.envelope = (self.envelope * self.recovery + rise).max(Self::LEAST_ENVELOPE);
    }

    /// The compressor's gain for the next sample.
    pub fn gain(&self) -> f32 {
        self.reference / self.envelope
    }
}

impl Companding {
    /// A tone of this frequency and level gives the reference deviation. The standard leaves the level
    /// open, and hifi-decode gives this one back unchanged.
    pub const REFERENCE_HZ: f64 = 400.0;
    const REFERENCE_DBFS: f64 = -16.0;

    /// The peak of the reference tone after the emphasis.
    pub fn reference_peak(&self) -> f64 {
        10_f64.powf(Self::REFERENCE_DBFS / 20.0) * shelf(self.emphasis_s, Self::REFERENCE_HZ).norm()
    }
}
