//! Demodulates the FM sound carriers.

use std::f32::consts::TAU;
use std::ops::Range;

use super::discriminator::Discriminator;
use tbcforge_core::dsp::sum_by;

/// A carrier whose power has more spread than this is lost in noise, which has about 0.8.
const MOST_SPREAD: f32 = 0.5;

/// The mean of some powers, and their variance as a share of its square. That is 0 for a clean FM
/// carrier, and NaN for silence.
#[inline(always)]
pub fn mean_and_spread(powers: &[f32]) -> (f32, f32) {
    let mean = sum_by(powers, |power| power) / powers.len() as f32;
    (mean, sum_by(powers, |power| (power / mean - 1.0).powi(2)) / powers.len() as f32)
}

pub fn is_carrier(spread: f64) -> bool {
    spread < f64::from(MOST_SPREAD)
}

/// Which of a disc's two carriers are there, given each one's usual spread of power.
pub fn carriers_present(spreads: [f64; 2]) -> [bool; 2] {
    /// AC-3 takes the right carrier's place, and has a spread of about 0.15. Noise adds to both alike.
    const AC3_EXCESS: f64 = 0.1;
    let [left, right] = spreads.map(is_carrier);
    [left, right && spreads[1] < 2.0 * spreads[0].min(1.0) + AC3_EXCESS]
}

/// Appends the carrier's distance from its nominal frequency, in Hz. It is NaN wherever there is no carrier,
/// so that a dropout or an empty channel can be silenced.
#[inline(always)]
pub fn append_deviation(
    found: &Discriminator,
    kept: Range<usize>,
    (rate_hz, offset_hz): (f32, f32),
    deviations_hz: &mut Vec<f32>,
) {
    /// The video's sidebands can beat with the carrier deeply, and the sound is then still there.
    const LEAST_POWER: f32 = 0.04;
    let powers = &found.powers[kept.clone()];
    let (mean, spread) = mean_and_spread(powers);
    let least = if spread < MOST_SPREAD { LEAST_POWER * mean } else { f32::INFINITY };
    let deviation = |(step_rad, power): (&f32, &f32)| {
        if *power > least { step_rad * (rate_hz / TAU) + offset_hz } else { f32::NAN }
    };
    deviations_hz.extend(found.steps_rad[kept].iter().zip(powers).map(deviation));
}
