//! Moves a row in time, or turns its subcarrier, by an amount that may change along the row.

use std::f32::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

/// The amount is constant over this many samples.
const BLOCK: usize = 32;
/// The furthest that a row can be moved, in samples.
pub const MAX_DELAY: f32 = 20.0;
/// The samples that the filters may read beyond either end of a row.
const PADDING: usize = MAX_DELAY as usize + 8;

const DELAY_TAPS: usize = 8;
/// The fractions of a sample that have a filter. One step is under a tenth of a degree.
const FRACTIONS: usize = 1024;

/// The taps at 1, 3, 5 and 7 samples of a filter that advances every frequency of the chroma by a
/// quarter of a cycle. It is a Hann-windowed Hilbert transformer, with a gain of 1 at the subcarrier.
const QUARTER_TURN: [f32; 4] = [0.617_131, 0.159_080, 0.052_582, 0.010_634];

/// Filters rows in place. It holds a copy of the row that is being filtered.
#[derive(Default)]
pub struct Retimer {
    padded: Vec<f32>,
}

impl Retimer {
    /// Delays `row` by the number of samples that `samples_at` gives for each column.
    #[inline(always)]
    pub fn delay(&mut self, row: &mut [f32], samples_at: impl Fn(f32) -> f32) {
        static FILTERS: LazyLock<Vec<[f32; DELAY_TAPS]>> = LazyLock::new(|| {
            (0..FRACTIONS).map(|step| interpolator(step as f32 / FRACTIONS as f32)).collect()
        });
        let filters = &FILTERS[..];
        self.load(row);
        for (start, block) in (0..).step_by(BLOCK).zip(row.chunks_mut(BLOCK)) {
            let samples = samples_at((start + BLOCK / 2) as f32).clamp(-MAX_DELAY, MAX_DELAY);
            let steps = ((PADDING as f32 - samples) * FRACTIONS as f32 + 0.5) as usize;
            let input = &self.padded[start + steps / FRACTIONS + 1 - DELAY_TAPS / 2..];
            let mut sums = [0.0; BLOCK];
            for (tap, weight) in filters[steps % FRACTIONS].into_iter().enumerate() {
                for (sum, sample) in sums.iter_mut().zip(&input[tap..][..BLOCK]) {
                    *sum += weight * sample;
                }
            }
            block.copy_from_slice(&sums[..block.len()]);
        }
    }

    /// Advances the phase of a row of chroma by the angle that `rad_at` gives for each column. The
    /// colour's edges stay where they are.
    #[inline(always)]
    pub fn turn(&mut self, row: &mut [f32], rad_at: impl Fn(f32) -> f32) {
        self.load(row);
        let (mut last_rad, mut sin, mut cos) = (0.0, 0.0, 1.0);
        for (start, block) in (0..).step_by(BLOCK).zip(row.chunks_mut(BLOCK)) {
            let rad = rad_at((start + BLOCK / 2) as f32);
            if rad != last_rad {
                (last_rad, (sin, cos)) = (rad, rad.sin_cos());
            }
            let at = |first: usize| &self.padded[start + first..][..BLOCK];
            let mut sums = [0.0; BLOCK];
            sums.iter_mut().zip(at(PADDING)).for_each(|(sum, sample)| *sum = cos * sample);
            for (distance, tap) in (1..).step_by(2).zip(QUARTER_TURN) {
                let around = at(PADDING + distance).iter().zip(at(PADDING - distance));
                for (sum, (later, earlier)) in sums.iter_mut().zip(around) {
                    *sum += sin * tap * (later - earlier);
                }
            }
            block.copy_from_slice(&sums[..block.len()]);
        }
    }

    #[inline(always)]
    fn load(&mut self, row: &[f32]) {
        self.padded.clear();
        self.padded.resize(PADDING, row[0]);
        self.padded.extend_from_slice(row);
        self.padded.resize(row.len() + 2 * PADDING + BLOCK, row[row.len() - 1]);
    }
}

/// The filter that gives the signal `fraction` of a sample after the earlier of its middle taps. It
/// is a Hann-windowed sinc, corrected to be exact at DC and at the subcarrier, so that a flat colour
/// comes through unchanged.
fn interpolator(fraction: f32) -> [f32; DELAY_TAPS] {
    let half = DELAY_TAPS as f32 / 2.0;
    let distances: [f32; DELAY_TAPS] =
        std::array::from_fn(|tap| tap as f32 + 1.0 - half - fraction);
    let mut taps = distances.map(|x| {
        let sinc = if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        sinc * (0.5 + 0.5 * (PI * x / half).cos())
    });
    // These three waves are orthogonal over eight taps, so each error can be removed by itself.
    let quarter = |offset: f32| distances.map(|x| (FRAC_PI_2 * (x - offset)).cos());
    for (wave, wanted) in [([1.0; DELAY_TAPS], 1.0), (quarter(0.0), 1.0), (quarter(1.0), 0.0)] {
        let dot = |other: &[f32]| wave.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
        let error = (dot(&taps) - wanted) / dot(&wave);
        taps.iter_mut().zip(wave).for_each(|(tap, wave)| *tap -= error * wave);
    }
    taps
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(cycles_per_sample: f32, phase_rad: f32) -> Vec<f32> {
        (0..100).map(|x| (2.0 * PI * cycles_per_sample * x as f32 + phase_rad).sin()).collect()
    }

    fn largest_error(found: &[f32], wanted: &[f32]) -> f32 {
        (26..74).map(|x| (found[x] - wanted[x]).abs()).fold(0.0, f32::max)
    }

    #[test]
    fn the_subcarrier_is_moved_exactly_and_its_sidebands_nearly() {
        for (frequency, bound) in [(0.25, 0.001), (0.15, 0.02), (0.3, 0.03)] {
            for amount in [-MAX_DELAY, -1.5, -0.01, 0.0, 0.37, 2.0, MAX_DELAY] {
                let [mut delayed, mut turned] = [(); 2].map(|()| wave(frequency, 0.0));
                Retimer::default().delay(&mut delayed, |_| amount);
                Retimer::default().turn(&mut turned, |_| amount);
                let late = wave(frequency, -2.0 * PI * frequency * amount);
                assert!(largest_error(&delayed, &late) < bound, "{frequency} by {amount}");
                let early = wave(frequency, amount);
                assert!(largest_error(&turned, &early) < bound, "{frequency} by {amount} rad");
            }
        }
    }
}
