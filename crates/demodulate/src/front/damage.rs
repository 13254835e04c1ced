//! Finds dropouts in the RF itself.
//!
//! The carrier either fades, or slips a cycle. A slip shows as a frequency that no picture can give.
//! Neither sign depends on the picture's levels, so strong colours raise no false alarm.

use std::f64::consts::TAU;
use std::ops::Range;

use super::discriminator::Discriminator;
use crate::signal::{Band, Blocks};

/// The carrier is judged over this many samples, which is about a cycle of the subcarrier.
const CELL: usize = 4;
/// A dropout starts where the envelope is under a share of its usual level for two samples, as in the
/// smallest speck of rot. That share lies between the first two of these, and is higher the steadier the
/// envelope is. The dropout takes in the cells beside it that are under the third.
const FADED: [f32; 3] = [0.22, 0.32, 0.5];
/// The threshold's power, as a share of that in the envelope's ordinary troughs.
const BELOW_TROUGHS: f32 = 0.16;
/// The furthest that the frequency goes below and above the middle of the deviation in any picture.
/// Chroma with no upper sideband drives it much further up than down.
const REACH_HZ: [f64; 2] = [-5.5e6, 9e6];

/// Appends the damaged parts of a block, in seconds. `start_s` is the time of its first sample.
#[inline(always)]
pub fn append_damage(
    blocks: &Blocks,
    found: &Discriminator,
    start_s: f64,
    damage: &mut Vec<Range<f64>>,
) {
    /// Most runs of this many samples have no damage, and vector instructions can show that at once.
    const RUN: usize = 32;
    let (kept, rate_hz) = (blocks.kept(Band::Video), blocks.band_rate_hz(Band::Video));
    let (steps_rad, powers) = (&found.steps_rad[kept.clone()], &found.powers[kept.clone()]);
    let mut some: Vec<_> = powers.iter().copied().step_by(61).collect();
    let [low, middle] = [some.len() / 25, some.len() / 2];
    let (lower, &mut usual, _) = some.select_nth_unstable_by(middle, f32::total_cmp);
    let [least, most, weak] = FADED.map(|share| share * share * usual);
    let lost =
        (BELOW_TROUGHS * *lower.select_nth_unstable_by(low, f32::total_cmp).1).max(least).min(most);
    let [lowest, highest] = REACH_HZ.map(|hz| (TAU * hz / rate_hz) as f32);
    let is_slip = |step_rad: f32| (step_rad < lowest) | (step_rad > highest);
    let cell_power = |cell: usize| powers[CELL * cell..][..CELL].iter().sum::<f32>() / CELL as f32;
    let time_s = |cell: usize| start_s + (kept.start + CELL * cell) as f64 / rate_hz;

    let mut end = 0;
    let runs = steps_rad.as_chunks::<RUN>().0.iter().zip(powers.as_chunks::<RUN>().0);
    for (run, (run_steps, run_powers)) in runs.enumerate() {
        if !(0..RUN).fold(false, |any, x| any | is_slip(run_steps[x]) | (run_powers[x] <= lost)) {
            continue;
        }
        for cell in run * RUN / CELL..(run + 1) * RUN / CELL {
            let has_slip = steps_rad[CELL * cell..][..CELL].iter().copied().any(is_slip);
            let mut pairs = powers[CELL * cell..].array_windows().take(CELL);
            if cell < end || !(has_slip || pairs.any(|[a, b]| a + b <= 2.0 * lost)) {
                continue;
            }
            let is_weak = |cell: &usize| cell_power(*cell) <= weak;
            let start = (end..cell).rev().take_while(is_weak).last().unwrap_or(cell);
            end = cell + 1 + (cell + 1..powers.len() / CELL).take_while(is_weak).count();
            damage.push(time_s(start)..time_s(end));
        }
    }
}
