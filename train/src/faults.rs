//! Chooses what a recording does to an example, and adds the faults that differ from line to line.

use std::f32::consts::{FRAC_PI_2, PI};

use tbcforge::unstable::Random;
use tbcforge_transform::Input;
use tbcforge_transform::timing::Retimer;

use crate::chance::Chance;
use crate::channel::{Channel, Row};
use crate::noise::{Noise, NoiseTables};

#[derive(Default)]
pub struct Faults {
    /// The levels of the luma and the chroma.
    pub gains: [f32; 2],
    pub channel: Channel,
    pub noise: Noise,
    /// The RMS errors of fields and of lines that are left once the decoder has aligned the bursts.
    errors: [Errors; 2],
    /// The RMS distance that lines are moved by without their burst's showing it, in samples.
    hidden_jitter: f32,
    is_chroma_alone: bool,
    /// The share of rows that have a dropout.
    dropouts: f64,
    /// White noise in the luma, which the decoder is not told of.
    grain: f32,
    /// The level of the next track's chroma, which an NTSC tape decoder may not have combed out.
    crosstalk: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Errors {
    /// In samples.
    delay: f32,
    /// The chroma's, in parts of the whole. A tape decoder sets each line's gain by its noisy burst.
    gain: f32,
}

/// What all the lines of a field share.
#[derive(Clone, Copy)]
pub struct FieldFaults {
    errors: Errors,
    /// The crosstalk's phase, and how much that changes from one row and one sample to the next.
    crosstalk_rad: [f32; 3],
}

impl Faults {
    pub fn choose(input: Input, alternates_v: bool, random: &mut Random) -> Self {
        let (contrast, is_chroma_alone) =
            (random.scale_between(0.6, 1.2) as f32, input == Input::Chroma);
        let mut faults = Self {
            gains: [if is_chroma_alone { 0.0 } else { contrast }, contrast],
            channel: Channel::perfect(alternates_v),
            is_chroma_alone,
            ..Self::default()
        };
        if random.chance(if is_chroma_alone { 0.15 } else { 0.42 }) {
            return faults;
        }
        if is_chroma_alone && !alternates_v && random.chance(0.6) {
            faults.crosstalk = random.scale_between(0.01, 0.15) as f32;
        }
        if random.chance(0.75) {
            faults.noise = Noise::choose(input, alternates_v, random);
        }
        if random.chance(0.08) {
            faults.hidden_jitter = random.scale_between(0.3, 3.0) as f32;
        }
        if random.chance(0.08) {
            faults.dropouts = random.scale_between(0.004, 0.04);
        }
        if random.chance(if is_chroma_alone { 0.2 } else { 0.35 }) {
            return faults;
        }
        faults.channel = Channel::choose(input, alternates_v, random);
        let most_gain = if is_chroma_alone { 0.05 } else { 0.01 };
        faults.errors = [0.02, 0.045].map(|most_delay| Errors {
            delay: random.sometimes(0.0, most_delay),
            gain: random.sometimes(0.0, most_gain),
        });
        if !is_chroma_alone {
            faults.grain = random.sometimes(0.0, 0.11).powi(2);
        }
        faults
    }

    pub fn of_field(&self, random: &mut Random) -> FieldFaults {
        let Errors { delay, gain } = self.errors[0];
        let errors =
            Errors { delay: delay * random.normal() as f32, gain: gain * random.normal() as f32 };
        let mut crosstalk_rad = [0.0; 3];
        if self.crosstalk > 0.0 {
            // The tracks' phase steps make it alternate from line to line, and its timing wanders.
            crosstalk_rad = [
                random.between(-3.2, 3.2) as f32,
                PI + random.sometimes(-0.7, 0.7),
                random.sometimes(-0.4, 0.4),
            ];
        }
        FieldFaults { errors, crosstalk_rad }
    }

    /// Disturbs a row's luma and transmitted chroma. The restored chroma is left as it should be.
    pub fn disturb(
        &self,
        [luma, chroma, _]: &mut [Row; 3],
        FieldFaults { errors: field, crosstalk_rad }: FieldFaults,
        row: usize,
        tables: &NoiseTables,
        retimer: &mut Retimer,
        random: &mut Random,
    ) {
        let normal = tables.white(random);
        let delay = field.delay + self.errors[1].delay * normal[0];
        let gain = 1.0 + field.gain + self.errors[1].gain * normal[1];
        // The decoder moves a composite line by its burst's phase, which cannot show whole cycles.
        // It only turns a line of chroma, and so leaves all of that line's displacement.
        let mut hidden = self.hidden_jitter * normal[2];
        if !self.is_chroma_alone {
            hidden = 4.0 * (hidden / 4.0).round();
        }
        if delay + hidden != 0.0 {
            retimer.delay(luma, |_| delay + hidden);
            retimer.delay(chroma, |_| delay + hidden);
        }
        if self.is_chroma_alone && hidden != 0.0 {
            retimer.turn(chroma, |_| FRAC_PI_2 * hidden);
        }
        chroma.iter_mut().for_each(|sample| *sample *= gain);
        if self.crosstalk > 0.0 {
            let ([start, per_row, per_sample], mut other) = (crosstalk_rad, *chroma);
            retimer.turn(&mut other, |x| start + per_row * row as f32 + per_sample * x);
            chroma.iter_mut().zip(other).for_each(|(own, other)| *own += self.crosstalk * other);
        }
        for (sample, grain) in luma.iter_mut().zip(tables.white(random)) {
            *sample += self.grain * grain;
        }
        if random.chance(self.dropouts) {
            let start = random.below(luma.len());
            let end = luma.len().min(start + random.scale_between(6.0, 120.0) as usize);
            let (level, rms) = random.choose(&[(-0.1, 0.0), (1.1, 0.0), (0.5, 0.3)]);
            let level = if self.is_chroma_alone { 0.0 } else { level };
            chroma[start..end].fill(0.0);
            for (sample, noise) in luma[start..end].iter_mut().zip(tables.white(random)) {
                *sample = level + rms * noise;
            }
        }
    }
}
