//! Undoes the noise reduction of a tape's FM sound. It remembers the last fifth of a second or so, and so
//! runs on each field's sound in order.

use tbcforge_capture::media::{AudioFormat, LevelDetector, Shelf};
use tbcforge_core::audio::StereoSample;

pub struct Expander {
    /// Whether the carriers hold the channels' sum and difference.
    is_matrixed: bool,
    channels: [Channel; 2],
    /// The share of each sample by which the offsets move.
    offset_step: f32,
    scale: f32,
    has_begun: bool,
}

#[derive(Clone, Copy)]
struct Channel {
    /// The states of two high-pass filters. A carrier is never quite on its frequency, and wow moves it.
    offsets: [f32; 2],
    detector: LevelDetector,
    de_emphasis: Shelf,
}

impl Expander {
    /// `None` if the format has no noise reduction.
    pub fn new(format: &AudioFormat, rate_hz: u32) -> Option<Self> {
        const HIGH_PASS_HZ: f64 = 7.0;
        let (companding, rate_hz) = (format.companding?, f64::from(rate_hz));
        let [boost_s, limit_s] = companding.emphasis_s;
        let channel = Channel {
            offsets: [0.0; 2],
            detector: LevelDetector::new(companding, rate_hz),
            de_emphasis: Shelf::new([limit_s, boost_s], rate_hz),
        };
        Some(Self {
            is_matrixed: format.is_matrixed,
            channels: [channel; 2],
            offset_step: (std::f64::consts::TAU * HIGH_PASS_HZ / rate_hz) as f32,
            scale: companding.reference_peak() as f32,
            has_begun: false,
        })
    }

    pub fn run(&mut self, pairs: &mut [StereoSample]) {
        if self.is_matrixed {
            pairs.iter_mut().for_each(|[a, b]| (*a, *b) = (a.midpoint(*b), a.midpoint(-*b)));
        }
        for (side, Channel { offsets, detector, de_emphasis }) in
            self.channels.iter_mut().enumerate()
        {
            if !self.has_begun {
                offsets[0] =
                    pairs.iter().map(|pair| pair[side]).sum::<f32>() / pairs.len().max(1) as f32;
            }
            for pair in pairs.iter_mut() {
                let compressed = offsets.iter_mut().fold(pair[side], |level, offset| {
                    // The small term keeps the state from becoming subnormal in silence, which is slow.
                    *offset += self.offset_step * (level - *offset) + 1e-20;
                    level - *offset
                });
                pair[side] = de_emphasis.run(self.scale * compressed / detector.gain());
                detector.add(compressed);
            }
        }
        self.has_begun = true;
    }
}
