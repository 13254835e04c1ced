//! What a tape's envelope says of its carrier.

use super::discriminator::Discriminator;
use super::sound_carriers::mean_and_spread;
use crate::signal::{Band, Blocks};

const CELLS: usize = Blocks::MARGIN;

/// Appends the carrier's power, at the rate of [`Band::Chroma`].
#[inline(always)]
pub fn append_powers(blocks: &Blocks, found: &Discriminator, powers: &mut Vec<f32>) {
    const RATIO: usize = Band::Chroma as usize;
    let runs = found.powers[blocks.kept(Band::Video)].as_chunks::<RATIO>().0.iter();
    powers.extend(runs.map(|[a, b, c, d, e, f, g, h]| ((a + e) + (b + f)) + ((c + g) + (d + h))));
}

/// Makes a block's sync NaN wherever the RF is only noise, which would otherwise pass for pulses.
#[inline(always)]
pub fn hide_noise(found: &Discriminator, sync: &mut [f32]) {
    /// Noise has a spread of about 0.8. So can a carrier with a dropout, but not in two cells running.
    const MOST_SPREAD: f32 = 0.5;
    let mut has_carrier = [false; CELLS];
    for (has_carrier, cell) in
        has_carrier.iter_mut().zip(found.powers.chunks(found.powers.len() / CELLS))
    {
        *has_carrier = mean_and_spread(cell).1 < MOST_SPREAD;
    }
    let cell = sync.len() / (CELLS - 2);
    for (samples, [before, own, after]) in sync.chunks_mut(cell).zip(has_carrier.array_windows()) {
        if !(*own || (*before && *after)) {
            samples.fill(f32::NAN);
        }
    }
}

/// Puts back the cycles that are lost where the lower sideband swamps the carrier, as at a bright edge.
/// Each would leave a black streak. `lowest_rad` is a step that no picture gives.
#[inline(always)]
pub fn restore_cycles(steps_rad: &mut [f32], lowest_rad: f32) {
    const RUN: usize = 32;
    for start in (RUN..steps_rad.len() - RUN).step_by(RUN) {
        if !steps_rad[start..start + RUN].iter().fold(false, |any, step| any | (*step < lowest_rad))
        {
            continue;
        }
        let mut x = start;
        while x < start + RUN {
            if steps_rad[x] < lowest_rad && steps_rad[x] <= steps_rad[x + 1] {
                // The slip is shared among three samples, in the measure that each is too low.
                let usual = steps_rad[x - 3].midpoint(steps_rad[x + 3]);
                let lacks = [x - 1, x, x + 1].map(|x| (usual - steps_rad[x]).max(0.0));
                let scale = std::f32::consts::TAU / lacks.iter().sum::<f32>().max(1.0);
                steps_rad[x - 1..]
                    .iter_mut()
                    .zip(lacks)
                    .for_each(|(step, lack)| *step += scale * lack);
                x += 1;
            }
            x += 1;
        }
    }
}
