//! Faults. Each follows from a seed and a place alone, and can say exactly what it did.

mod channel;
mod dropout;
mod noise;
mod sequence;
mod timing;

pub use channel::{Channel, Ghost};
pub use dropout::{Damage, DropoutKind, Dropouts, PlacedDropout};
pub use noise::{Noise, NoiseShape, gaussian};
pub use sequence::{FrameJob, SequenceFault, Sequencer, WrittenField};
pub use timing::Timing;

use crate::dsp::Random;
use crate::standard::System;
use crate::tbc::Frame;

/// What everything random in one playing of one field follows from. The streams are a promise.
#[derive(Clone, Copy, Debug)]
pub struct RandomKey {
    pub seed: u64,
    /// Which capture of the disc this is.
    pub capture: u64,
    /// The field's index in the clean run.
    pub field: u64,
    /// 1 when a disc plays the field for a second time.
    pub showing: u64,
}

impl RandomKey {
    /// For what is different every time the field is played.
    pub fn per_capture(self, effect: &[u8; 8]) -> Random {
        Random::keyed(&[
            self.seed,
            u64::from_be_bytes(*effect),
            self.field,
            self.capture,
            self.showing,
        ])
    }

    /// For what is on the disc itself.
    fn per_disc(self, effect: &[u8; 8], place: u64) -> Random {
        Random::keyed(&[self.seed, u64::from_be_bytes(*effect), place])
    }

    /// This field's part of each of a frame's planes.
    fn planes(self, system: System, frame: &mut Frame) -> impl Iterator<Item = &mut [u16]> {
        let samples = system.field_samples();
        frame
            .planes_mut()
            .map(move |plane| &mut plane[self.field as usize % 2 * samples..][..samples])
    }
}
