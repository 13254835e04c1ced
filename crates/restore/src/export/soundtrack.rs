//! Gives each frame its audio, keeping the two in step where fields were lost or repeated.

use std::ops::Range;
use std::sync::mpsc::Sender;

use super::sound_feed::{Cue, FieldShare, SoundFeed};
use tbcforge_capture::sound::{JUMP, SLIP};
use tbcforge_capture::source::Sound;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::dsp::Taps;
use tbcforge_core::efm::EfmStatistics;
use tbcforge_core::standard::System;

/// Audio that is out by more than [`SLIP`] is played faster or slower by this much, which is too
/// little to hear. Audio that is out by more than [`JUMP`] jumps to its place.
const SLIP_RATE: f64 = 0.003;
/// The pairs over which the audio fades in after a jump.
const FADE: usize = 48;

pub struct Soundtrack {
    pub sound: Sound,
    feed: SoundFeed,
    pairs_per_field: f64,
    /// The pairs that have been read.
    position: u64,
    /// The fields that have been given their audio. They are counted from the start of the capture, so
    /// that a field has as many pairs in any range of frames.
    fields_done: Range<u64>,
    is_continuous: bool,
    /// How often the audio had to jump or wait.
    pub jumps: u64,
    /// The fields that came before the start of the audio or after its end.
    pub silent_fields: u64,
}

impl Soundtrack {
    /// The fields' shares must be sent to it before their frames are asked for.
    pub fn new(sound: Sound, system: System, first_frame: u64) -> (Self, Sender<FieldShare>) {
        let pairs_per_field = f64::from(sound.rate_hz) / system.field_rate_hz();
        let (feed, sender) = SoundFeed::new(sound.format, pairs_per_field);
        let track = Self {
            sound,
            feed,
            pairs_per_field,
            position: 0,
            fields_done: 2 * first_frame..2 * first_frame,
            is_continuous: true,
            jumps: 0,
            silent_fields: 0,
        };
        (track, sender)
    }

    /// What was found in a disc's digital audio, if this is that.
    pub fn efm_statistics(&self) -> Option<EfmStatistics> {
        self.feed.efm_statistics()
    }

    /// The sound of the frame that shows these fields. Frames must be asked for in order.
    pub fn frame(&mut self, fields: [u64; 2]) -> Vec<StereoSample> {
        fields.into_iter().flat_map(|field| self.field(field)).collect()
    }

    fn field(&mut self, index: u64) -> Vec<StereoSample> {
        let per_field = self.pairs_per_field;
        let place = self.fields_done.end as f64;
        let [from, to] = [place, place + 1.0].map(|place| (place * per_field + 1e-6) as usize);
        let mut pairs = vec![[0.0; 2]; to - from];
        let Cue { start, has_ended, .. } = self.feed.cue(index);
        let behind = start - self.position as f64 / per_field;
        let is_first = self.fields_done.is_empty();
        self.fields_done.end += 1;
        self.silent_fields += u64::from(has_ended || start <= -1.0);

        let mut silence = 0;
        if behind.abs() > JUMP || (behind.abs() > 0.0 && (is_first || !self.is_continuous)) {
            self.jumps += u64::from(self.is_continuous && !is_first);
            // The sound cannot go back, so where it is ahead, it waits.
            let pairs_behind =
                from as f64 + ((start - place) * per_field).round() - self.position as f64;
            self.position = self.position.saturating_add(pairs_behind as u64);
            silence = pairs.len().min(-pairs_behind as usize);
            self.is_continuous = is_first && silence == 0;
        } else if behind.abs() > SLIP {
            let count = (pairs.len() as f64 * (1.0 + SLIP_RATE.copysign(behind))).round() as usize;
            let mut source = vec![[0.0; 2]; count];
            self.read(&mut source);
            return stretched(&source, pairs.len());
        }
        let heard = &mut pairs[silence..];
        self.read(heard);
        if !self.is_continuous && !heard.is_empty() {
            for (index, pair) in heard.iter_mut().enumerate().take(FADE) {
                *pair = pair.map(|sample| sample * index as f32 / FADE as f32);
            }
            self.is_continuous = true;
        }
        pairs
    }

    fn read(&mut self, pairs: &mut [StereoSample]) {
        self.feed.fill(self.position, pairs);
        self.position = self.position.saturating_add(pairs.len() as u64);
    }
}

/// Resamples `pairs` to `count` pairs. The first and the last stay as they are, so that no step is
/// heard between fields.
fn stretched(pairs: &[StereoSample], count: usize) -> Vec<StereoSample> {
    let spacing = (pairs.len() - 1) as f64 / (count - 1).max(1) as f64;
    let pair = |index: usize| {
        let Taps { first, weights } = Taps::at(index as f64 * spacing, 1.0, pairs.len());
        [0, 1].map(|side| {
            weights.iter().zip(&pairs[first..]).map(|(weight, pair)| weight * pair[side]).sum()
        })
    };
    (0..count).map(pair).collect()
}
