//! One training example: a part of a clip, with the faults of a real capture added.

use std::f32::consts::FRAC_PI_2;

use tbcforge::unstable::Random;
use tbcforge_transform::timing::Retimer;
use tbcforge_transform::{Composite, Depth, Geometry, Input, Planes, Transform};

use crate::chance::Chance;
use crate::channel::{MARGIN, Row, WIDTH, filtered};
use crate::clip::{Clip, STEP};
use crate::faults::Faults;
use crate::mosaic::FRAMES;
use crate::noise::NoiseTables;

/// The share of the noise around the subcarrier's frequency that is taken out of the luma. It is
/// about what `ld-chroma-decoder`'s Transform decoders take. Taking all would also remove a film's
/// grain.
const LUMA_NOISE_TAKEN: f32 = 0.8;
/// The band that it is taken from. The gain is three quarters at half the subcarrier's frequency.
const NOISE_BAND: [f32; 9] = [-0.0625, 0.0, -0.25, 0.0, 0.625, 0.0, -0.25, 0.0, -0.0625];

/// The columns at each side of a clip that are never in an example, apart from its margins.
const BORDER: usize = 8;

#[derive(Default)]
pub struct Example {
    pub composite: Composite,
    pub is_chroma_alone: bool,
    /// The transmitted and the restored chroma that the network should find.
    pub targets: [Planes; 2],
}

/// The clip's frames in order, or sometimes as the decoder arranges them at the end of a capture.
fn frame_order(geometry: &Geometry, random: &mut Random) -> [usize; FRAMES] {
    let period = geometry.sequence_frames();
    let length = if random.chance(0.1) { period + random.below(FRAMES - period) } else { FRAMES };
    let start = random.below(FRAMES - length + 1) as i64;
    let run = start..start + length as i64;
    std::array::from_fn(|frame| {
        geometry.frame_in_place_of(frame as i64, &run).expect("the run holds every phase") as usize
    })
}

/// One part of a row of a clip, from [`MARGIN`] samples before column `left`. Beyond the clip, its
/// outermost cycle of the subcarrier is repeated.
fn row_of(part: &[i16], row: usize, left: usize, gain: f32) -> Row {
    let samples = &part[row * Clip::WIDTH..][..Clip::WIDTH];
    let (before, start) = (MARGIN.saturating_sub(left), left.saturating_sub(MARGIN));
    let mut levels = [0.0; _];
    for (level, sample) in levels[before..].iter_mut().zip(&samples[start..]) {
        *level = f32::from(*sample) * STEP * gain;
    }
    (0..before).rev().for_each(|x| levels[x] = levels[x + 4]);
    (before + Clip::WIDTH - start..levels.len()).for_each(|x| levels[x] = levels[x - 4]);
    levels
}

/// Cuts examples from clips.
pub struct Examples<'a> {
    clips: &'a [Clip],
    input: Input,
    noise: NoiseTables,
    retimer: Retimer,
    random: Random,
}

impl<'a> Examples<'a> {
    pub fn new(clips: &'a [Clip], input: Input, mut random: Random) -> Self {
        let noise = NoiseTables::new(&mut random);
        Self { clips, input, noise, retimer: Retimer::default(), random }
    }

    /// Fills `example` with tiles that overlap in every direction, so that the network learns how
    /// they add up.
    pub fn next(&mut self, geometry: &Geometry, example: &mut Example) {
        let Self { clips, input, noise: tables, retimer, random } = self;
        let fields = if geometry.depth == Depth::OneField { 1 } else { 2 * FRAMES };
        let rows = 4 * Transform::MARGIN;
        let clip = &clips[random.below(clips.len())];
        let faults = Faults::choose(*input, geometry.alternates_v(), random);
        let first_field = random.below(2 * FRAMES - fields + 1);
        let frames = frame_order(geometry, random);
        let top = random.below(Clip::ROWS - rows + 1);
        let left = BORDER + random.below(Clip::WIDTH - WIDTH - 2 * BORDER + 1);

        let Example { composite, is_chroma_alone, targets } = example;
        *is_chroma_alone = *input == Input::Chroma;
        composite.planes.reset(fields, rows, WIDTH);
        targets.iter_mut().for_each(|target| target.reset_like(&composite.planes));
        composite.phases_rad.clear();
        composite.noise_rms = faults.noise.measured_rms;
        for field in 0..fields {
            let field_faults = faults.of_field(random);
            let noise_rows = tables.field(&faults.noise, rows, random);
            for (row, noise) in noise_rows.iter().enumerate() {
                let field_in_clip =
                    2 * frames[(first_field + field) / 2] + (first_field + field) % 2;
                let clip_row = field_in_clip * Clip::ROWS + top + row;
                let mut parts: [Row; 3] = std::array::from_fn(|part| {
                    row_of(&clip.parts[part], clip_row, left, faults.gains[part.min(1)])
                });
                faults.channel.distort(&mut parts, retimer);
                faults.disturb(&mut parts, field_faults, row, tables, retimer, random);
                let turned_rad = faults.channel.burst_rad() + FRAC_PI_2 * (left % 4) as f32;
                composite.phases_rad.push(clip.phases_rad[clip_row] + turned_rad);

                let [luma, transmitted, restored] = &parts;
                let taken = filtered(noise, &NOISE_BAND);
                for (x, sample) in (MARGIN..).zip(composite.planes.row_mut(field, row)) {
                    *sample = luma[x] + transmitted[x] + noise[x];
                }
                for (x, target) in (MARGIN..).zip(targets[0].row_mut(field, row)) {
                    *target = transmitted[x] + LUMA_NOISE_TAKEN * taken[x];
                }
                targets[1].row_mut(field, row).copy_from_slice(&restored[MARGIN..][..WIDTH]);
            }
        }
    }
}
