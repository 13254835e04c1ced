//! The distortions that are the same on every line of an example.

use std::f32::consts::{FRAC_PI_2, PI};

use tbcforge::unstable::Random;
use tbcforge_transform::Input;
use tbcforge_transform::timing::Retimer;

use crate::chance::Chance;

/// The samples that are kept on each side of a row until the filters have run.
pub const MARGIN: usize = 32;
pub const WIDTH: usize = 72;
pub type Row = [f32; WIDTH + 2 * MARGIN];

#[derive(Default)]
pub struct Channel {
    alternates_v: bool,
    /// The taps of the frequency response, less those of a flat one.
    response: [f32; 5],
    /// At white, in parts of the whole and in radians.
    differential_gain: f32,
    differential_phase: f32,
    phase_error_rad: f32,
    /// The filters that soften the luma and the chroma. Each is empty if there is none.
    softening: [Vec<f32>; 2],
    /// How many samples the colour is to the right of the luma.
    chroma_delay: f32,
    /// An echo's level and its delay in samples. It makes the chroma's two sidebands unequal, as a
    /// tape does.
    echo: Option<(f32, usize)>,
}

impl Channel {
    pub fn perfect(alternates_v: bool) -> Self {
        Self { alternates_v, ..Self::default() }
    }

    pub fn choose(input: Input, alternates_v: bool, random: &mut Random) -> Self {
        let (near, far, skew) = (
            random.sometimes(-0.08, 0.22),
            random.sometimes(-0.08, 0.03),
            random.sometimes(-0.08, 0.08),
        );
        let mut channel = Self {
            response: [far - skew, near, -2.0 * (near + far), near, far + skew],
            differential_gain: random.sometimes(-0.25, 0.2),
            differential_phase: random.sometimes(-0.3, 0.3),
            phase_error_rad: random.sometimes(-0.12, 0.12),
            ..Self::perfect(alternates_v)
        };
        // Nearly every Y/C capture is of a tape, and a composite one may be a copy of a tape.
        let (tape_share, loudest_echo) =
            if input == Input::Chroma { (0.7, 1.0) } else { (0.12, 0.4) };
        if random.chance(tape_share) {
            channel.softening = [
                hann(random.between(2.5, 5.0) as f32, 0.0),
                hann(random.scale_between(8.0, 24.0) as f32, FRAC_PI_2),
            ];
        }
        if input == Input::Composite && random.chance(0.1) {
            channel.chroma_delay = random.between(-4.0, 7.0) as f32;
        }
        if random.chance(tape_share.max(0.25)) {
            let delay = 1 + random.below(15);
            // An echo in the opposite phase to the subcarrier would nearly cancel the colour.
            let level = random.between(0.0, if delay % 4 == 2 { 0.3 } else { loudest_echo });
            let sign = if delay % 2 == 1 { random.choose(&[1.0, -1.0]) } else { 1.0 };
            channel.echo = Some(((sign * level) as f32, delay));
        }
        channel
    }

    /// How far the channel advances the burst's phase.
    pub fn burst_rad(&self) -> f32 {
        self.echo.map_or(0.0, |(level, delay)| {
            let (sin, cos) = (-FRAC_PI_2 * delay as f32).sin_cos();
            (level * sin).atan2(1.0 + level * cos)
        })
    }

    /// Distorts a row's luma, transmitted chroma and restored chroma. The restored chroma gets only
    /// the distortion that a decoder could not undo.
    pub fn distort(&self, parts: &mut [Row; 3], retimer: &mut Retimer) {
        for (index, part) in parts.iter_mut().enumerate() {
            let taps = &self.softening[index.min(1)];
            if !taps.is_empty() {
                *part = filtered(part, taps);
            }
            if index > 0 && self.chroma_delay != 0.0 {
                retimer.delay(part, |_| self.chroma_delay);
                retimer.turn(part, |_| FRAC_PI_2 * self.chroma_delay);
            }
        }
        let luma = parts[0];
        // PAL cancels a phase error between lines, but NTSC cannot tell it from a change of hue.
        for (chroma, is_turned) in parts[1..].iter_mut().zip([true, !self.alternates_v]) {
            let turned = filtered(chroma, &[-0.5, 0.0, 0.5]);
            for ((chroma, turned), luma) in chroma.iter_mut().zip(turned).zip(luma) {
                let error_rad = self.phase_error_rad + self.differential_phase * luma;
                let (sin, cos) =
                    (if is_turned { error_rad } else { 0.0 }, 1.0 - error_rad * error_rad / 2.0);
                *chroma = (1.0 + self.differential_gain * luma) * (cos * *chroma + sin * turned);
            }
        }
        let mut response = self.response;
        response[2] += 1.0;
        let flat = [response[2] - response[0] - response[4]];
        for (part, taps) in parts.iter_mut().zip([&response[..], &response, &flat]) {
            *part = filtered(part, taps);
        }
        self.add_echo(parts, retimer);
    }

    fn add_echo(&self, parts: &mut [Row; 3], retimer: &mut Retimer) {
        let Some((level, delay)) = self.echo else { return };
        let (burst_rad, scale) = (self.burst_rad(), 1.0 / (1.0 + level.abs()).sqrt());
        for (index, part) in parts.iter_mut().enumerate() {
            let mut echo = *part;
            echo.copy_within(..part.len() - delay, delay);
            let mut gains = [scale, scale * level];
            if index == 2 && self.alternates_v {
                // Whatever is off the burst's axis would show as stripes, so PAL keeps the rest.
                let errors_rad = [burst_rad, burst_rad + FRAC_PI_2 * delay as f32];
                for ((path, gain), rad) in
                    [&mut *part, &mut echo].into_iter().zip(&mut gains).zip(errors_rad)
                {
                    retimer.turn(path, |_| rad);
                    *gain *= rad.cos();
                }
            }
            for (sample, echo) in part.iter_mut().zip(echo) {
                *sample = gains[0] * *sample + gains[1] * echo;
            }
        }
    }
}

/// A Hann window that reaches `reach` samples each way, as a filter whose gain is 1 at the frequency
/// of `rad_per_sample`.
pub fn hann(reach: f32, rad_per_sample: f32) -> Vec<f32> {
    let distances = || (-(reach as i32)..=reach as i32).map(|x| x as f32);
    let wave = |x: f32| (rad_per_sample * x).cos();
    let tap = |x: f32| (1.0 + (PI * x / reach).cos()) * wave(x);
    let gain: f32 = distances().map(|x| tap(x) * wave(x)).sum();
    distances().map(|x| tap(x) / gain).collect()
}

/// The samples at each end, which the filter cannot reach, are left as they are.
pub fn filtered(row: &Row, taps: &[f32]) -> Row {
    let (mut output, reach) = (*row, taps.len() / 2);
    let inner = &mut output[reach..row.len() - reach];
    inner.fill(0.0);
    // Every other tap of a band-pass filter at the subcarrier is zero.
    for (start, tap) in taps.iter().enumerate().filter(|(_, tap)| tap.abs() > 1e-6) {
        inner.iter_mut().zip(&row[start..]).for_each(|(sum, sample)| *sum += tap * sample);
    }
    output
}
