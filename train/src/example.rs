//! One training example: a part of a clip, with the faults of a real capture added.

use std::f32::consts::FRAC_PI_2;

use tbcforge::unstable::Random;
use tbcforge_transform::{Composite, Depth, Geometry, Planes, Transform};

use crate::chance::Chance;
use crate::clip::{Clip, STEP};
use crate::mosaic::FRAMES;

/// The samples that are kept on each side of a row until the filters have run.
const MARGIN: usize = 8;
const WIDTH: usize = 72;
type Row = [f32; WIDTH + 2 * MARGIN];

/// The share of the noise at the subcarrier's frequency that is taken out of the luma. A comb
/// filter takes about as much. Any more would also remove a film's grain.
const LUMA_NOISE_TAKEN: f32 = 0.6;

#[derive(Default)]
pub struct Example {
    pub composite: Composite,
    /// The transmitted and the restored chroma that the network should find.
    pub targets: [Planes; 2],
}

/// What a recording does to the signal.
#[derive(Default)]
struct Faults {
    /// The levels of the luma and the chroma.
    gains: [f32; 2],
    /// The taps of the frequency response, less those of a flat one.
    response: [f32; 5],
    /// At white, in parts of the whole and in radians.
    differential_gain: f32,
    differential_phase: f32,
    phase_error_rad: f32,
    /// The RMS timing errors of lines and of fields, in samples.
    jitter: [f32; 2],
    /// The filter that makes the noise out of white noise.
    noise: [f32; 5],
    /// White noise in the luma, which the decoder is not told of.
    grain: f32,
}

impl Faults {
    fn choose(random: &mut Random) -> Self {
        let contrast = random.scale_between(0.6, 1.2) as f32;
        let mut faults = Self { gains: [contrast; 2], ..Self::default() };
        if random.chance(0.4) {
            return faults;
        }
        if random.chance(0.8) {
            let rms = 10_f64.powf(random.between(28.0, 54.0) / -20.0);
            // FM's noise rises with frequency, until the demodulator's filter cuts it off.
            let shape = random.choose(&[
                [0.0, 0.0, 1.0, 0.0, 0.0],
                [0.0, 0.0, 1.0, 0.0, 0.0],
                [-0.3, 0.05, 0.75, 0.05, -0.3],
                [-0.25, 0.3, 0.8, 0.3, -0.25],
            ]);
            faults.noise = shape.map(|tap| (tap * rms) as f32);
        }
        if random.chance(0.3) {
            return faults;
        }
        let mut sometimes = |low: f64, high: f64| {
            if random.chance(0.6) { random.between(low, high) as f32 } else { 0.0 }
        };
        let (near, far, skew) =
            (sometimes(-0.08, 0.22), sometimes(-0.08, 0.03), sometimes(-0.08, 0.08));
        faults.response = [far - skew, near, -2.0 * (near + far), near, far + skew];
        faults.differential_gain = sometimes(-0.25, 0.15);
        faults.differential_phase = sometimes(-0.3, 0.3);
        faults.phase_error_rad = sometimes(-0.12, 0.12);
        faults.jitter = [sometimes(0.0, 0.07), sometimes(0.0, 0.07)];
        faults.grain = sometimes(0.0, 0.11).powi(2);
        if random.chance(0.1) {
            // The chroma file of a Y/C capture has no luma.
            (faults.gains[0], faults.grain) = (0.0, 0.0);
        }
        faults
    }

    /// Applies all but the noise to a row's luma, transmitted chroma and restored chroma.
    fn distort(&self, parts: &mut [Row; 3], delay: f32, alternates_v: bool) {
        let luma = parts[0];
        // PAL cancels a phase error between lines, but NTSC cannot tell it from a change of hue.
        for (chroma, is_turned) in parts[1..].iter_mut().zip([true, !alternates_v]) {
            let turned = filtered(chroma, [0.0, -0.5, 0.0, 0.5, 0.0]);
            for ((chroma, turned), luma) in chroma.iter_mut().zip(turned).zip(luma) {
                let error_rad = self.phase_error_rad + self.differential_phase * luma;
                let (sin, cos) =
                    (if is_turned { error_rad } else { 0.0 }, 1.0 - error_rad * error_rad / 2.0);
                *chroma = (1.0 + self.differential_gain * luma) * (cos * *chroma + sin * turned);
            }
        }
        let flat = [0.0, 0.0, gain_at_subcarrier(self.response), 0.0, 0.0];
        let derivative = [1.0, -8.0, 0.0, 8.0, -1.0].map(|tap| tap / 12.0);
        for (part, response) in parts.iter_mut().zip([self.response, self.response, flat]) {
            let mut taps = std::array::from_fn(|tap| response[tap] - delay * derivative[tap]);
            taps[2] += 1.0;
            *part = filtered(part, taps);
        }
    }
}

fn gain_at_subcarrier(taps: [f32; 5]) -> f32 {
    taps[2] - taps[0] - taps[4]
}

fn filtered(row: &Row, taps: [f32; 5]) -> Row {
    let mut output = *row;
    for (output, around) in output[2..].iter_mut().zip(row.array_windows::<5>()) {
        *output = around.iter().zip(taps).map(|(sample, tap)| sample * tap).sum();
    }
    output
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

/// Cuts examples from clips.
pub struct Examples<'a> {
    clips: &'a [Clip],
    white_noise: Vec<f32>,
    random: Random,
}

impl<'a> Examples<'a> {
    pub fn new(clips: &'a [Clip], mut random: Random) -> Self {
        Self { clips, white_noise: (0..1 << 18).map(|_| random.normal() as f32).collect(), random }
    }

    /// Fills `example` with tiles that overlap in every direction, so that the network learns how
    /// they add up.
    pub fn next(&mut self, geometry: &Geometry, example: &mut Example) {
        let Self { clips, white_noise, random } = self;
        let fields = if geometry.depth == Depth::OneField { 1 } else { 2 * FRAMES };
        let rows = 4 * Transform::MARGIN;
        let (clip, faults) = (&clips[random.below(clips.len())], Faults::choose(random));
        let first_field = random.below(2 * FRAMES - fields + 1);
        let frames = frame_order(geometry, random);
        let top = random.below(Clip::ROWS - rows + 1);
        let left = random.below(Clip::WIDTH - WIDTH - 2 * MARGIN + 1);

        let Example { composite, targets } = example;
        composite.planes.reset(fields, rows, WIDTH);
        targets.iter_mut().for_each(|target| target.reset_like(&composite.planes));
        composite.phases_rad.clear();
        // The decoder's measurement of the noise is never exact.
        composite.noise_rms =
            gain_at_subcarrier(faults.noise) * random.scale_between(0.8, 1.25) as f32;
        for field in 0..fields {
            let field_delay = faults.jitter[1] * random.normal() as f32;
            for row in 0..rows {
                let field_in_clip =
                    2 * frames[(first_field + field) / 2] + (first_field + field) % 2;
                let clip_row = field_in_clip * Clip::ROWS + top + row;
                let mut parts: [Row; 3] = std::array::from_fn(|part| {
                    let samples =
                        &clip.parts[part][clip_row * Clip::WIDTH + left..][..WIDTH + 2 * MARGIN];
                    std::array::from_fn(|x| {
                        f32::from(samples[x]) * STEP * faults.gains[part.min(1)]
                    })
                });
                let mut white = || -> &Row {
                    let start = random.below(white_noise.len() / 2);
                    white_noise[start..].first_chunk().expect("the table is long")
                };
                let delay = field_delay + faults.jitter[0] * white()[0];
                faults.distort(&mut parts, delay, geometry.alternates_v());
                let (noise, grain) = (filtered(white(), faults.noise), white());
                let taken = filtered(&noise, [-0.25, 0.0, 0.5, 0.0, -0.25]);
                let start = ((left + MARGIN) % 4) as f32 - delay;
                composite.phases_rad.push(clip.phases_rad[clip_row] + FRAC_PI_2 * start);

                let [luma, transmitted, restored] = &parts;
                for (x, sample) in (MARGIN..).zip(composite.planes.row_mut(field, row)) {
                    *sample = luma[x] + transmitted[x] + noise[x] + faults.grain * grain[x];
                }
                for (x, target) in (MARGIN..).zip(targets[0].row_mut(field, row)) {
                    *target = transmitted[x] + LUMA_NOISE_TAKEN * taken[x];
                }
                targets[1].row_mut(field, row).copy_from_slice(&restored[MARGIN..][..WIDTH]);
            }
        }
    }
}
