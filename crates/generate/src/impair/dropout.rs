//! Dropouts and scratches.

use std::ops::Range;

use serde::Serialize;

use super::RandomKey;
use super::noise::gaussian;
use crate::encode::Signal;
use tbcforge_capture::tbc::{Dropout, Frame};
use tbcforge_core::choice::choices;
use tbcforge_core::dsp::Random;

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
    #[serde(rename_all = "kebab-case")]
    pub enum DropoutKind {
        Black = "black",
        White = "white",
        Noise = "noise",
        /// Black, white or noise, chosen at random
        #[default]
        Mixed = "mixed",
    }
}

/// A dropout that the user has placed on some fields. Fields are numbered as in the clean run.
#[derive(Clone, Debug)]
pub struct PlacedDropout {
    pub fields: Range<u64>,
    pub place: Dropout,
    pub kind: Option<DropoutKind>,
}

/// The dropout settings. `per_capture`, `per_disc`, `scratches` and `rot` are mean counts for each
/// field.
#[derive(Clone, Debug, Default)]
pub struct Dropouts {
    pub per_capture: f64,
    pub per_disc: f64,
    pub scratches: f64,
    pub rot: f64,
    pub placed: Vec<PlacedDropout>,
    pub kind: DropoutKind,
    /// The fraction of dropouts that the metadata leaves out.
    pub unflagged: f64,
}

/// One generated dropout, as the truth file records it.
#[derive(Clone, Debug, Serialize)]
pub struct Damage {
    pub cause: &'static str,
    kind: DropoutKind,
    pub field_line: usize,
    pub startx: usize,
    pub endx: usize,
    flagged: bool,
}

/// The number of fields for which a scratch stays in one place.
const SCRATCH_FIELDS: u64 = 100;

impl Dropouts {
    pub fn in_field(&self, signal: &Signal, key: RandomKey) -> Vec<Damage> {
        let mut flags = key.per_capture(b"flagging");
        let mut damage = |cause, place: Dropout, kind: Option<DropoutKind>, random: &mut Random| {
            let any = random.choose(&[DropoutKind::Black, DropoutKind::White, DropoutKind::Noise]);
            let kind = Some(kind.unwrap_or(self.kind))
                .filter(|kind| *kind != DropoutKind::Mixed)
                .unwrap_or(any);
            let (field_line, samples) = (place.field_line, place.samples);
            Damage {
                cause,
                kind,
                field_line,
                startx: samples.start,
                endx: samples.end,
                flagged: flags.unit() >= self.unflagged,
            }
        };
        let mut found = Vec::new();
        for (cause, mean, mut random) in [
            ("playing", self.per_capture, key.per_capture(b"dropouts")),
            ("disc", self.per_disc, key.per_disc(b"defects\0", key.field)),
            ("scratch", self.scratches, key.per_disc(b"scratch\0", key.field / SCRATCH_FIELDS)),
        ] {
            for _ in 0..poisson(mean, &mut random) {
                found.push(damage(cause, random_place(signal, &mut random), None, &mut random));
            }
        }
        let mut random = key.per_disc(b"rot\0\0\0\0\0", key.field);
        for _ in 0..poisson(self.rot, &mut random) {
            found.push(damage("rot", speck(signal, &mut random), None, &mut random));
        }
        for (index, placed) in
            (0..).zip(&self.placed).filter(|(_, placed)| placed.fields.contains(&key.field))
        {
            found.push(damage(
                "placed",
                placed.place.clone(),
                placed.kind,
                &mut key.per_disc(b"placed\0\0", index),
            ));
        }
        found
    }
}

/// Draws from a Poisson distribution by counting exponential waiting times, which is exact for any
/// mean.
pub fn poisson(mean: f64, random: &mut Random) -> usize {
    let waits = std::iter::repeat_with(|| -(1.0 - random.unit()).ln());
    let times = waits.scan(0.0, |time, wait| {
        *time += wait;
        Some(*time)
    });
    times.take_while(|time| *time < mean).count()
}

/// Chooses a position anywhere in the picture. Lengths are log-normal: half are under 1.5 µs, and
/// one in a hundred is over 12 µs.
fn random_place(signal: &Signal, random: &mut Random) -> Dropout {
    let lines = signal.system.scan().inner_picture_lines.clone();
    let active = &signal.layout.active;
    let length = ((1.5e-6 * (0.9 * gaussian(random)).exp() * signal.system.sample_rate_hz())
        as usize)
        .clamp(4, active.len());
    let start = active.start + random.below(active.len() - length + 1);
    Dropout { field_line: lines.start + random.below(lines.len()), samples: start..start + length }
}

/// Chooses a position anywhere in the field, and a length of 0.15 to 0.85 µs.
fn speck(Signal { system, .. }: &Signal, random: &mut Random) -> Dropout {
    let length = ((0.15e-6 + 0.7e-6 * random.unit()) * system.sample_rate_hz()).ceil() as usize;
    let start = random.below(system.field_width() - length);
    Dropout { field_line: 1 + random.below(system.lines() / 2), samples: start..start + length }
}

impl Damage {
    /// Its row for the metadata's `drop_outs` table, or `None` if it is unflagged.
    pub fn row(&self) -> Option<Dropout> {
        self.flagged
            .then_some(Dropout { field_line: self.field_line, samples: self.startx..self.endx })
    }

    /// Draws the dropout. Black and white dropouts overshoot by 10 IRE, as real ones do, so that
    /// they are visible on any picture.
    pub fn apply(&self, signal: &Signal, key: RandomKey, frame: &mut Frame) {
        let row_start = (self.field_line - 1) * signal.system.field_width();
        let mut random = key.per_capture(&((row_start + self.startx) as u64).to_be_bytes());
        for (plane, field) in key.planes(signal.system, frame).enumerate() {
            let (mut level, per_ire) = (0.0, signal.levels.blanking_to_white() / 100.0);
            for sample in &mut field[row_start..][self.startx..self.endx] {
                level = 0.6 * level + 30.0 * gaussian(&mut random);
                *sample = match (plane, self.kind) {
                    (0, DropoutKind::Black) => signal.levels.code(-10.0),
                    (0, DropoutKind::White) => signal.levels.code(110.0),
                    (0, _) => signal.levels.code(50.0 + level),
                    (_, DropoutKind::Noise) => {
                        f64::from(signal.chroma_zero) + level / 2.0 * per_ire
                    }
                    _ => signal.chroma_zero.into(),
                } as u16;
            }
        }
    }
}
