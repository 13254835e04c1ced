//! Undoes a tape's non-linear emphasis.
//!
//! The recorder added a band of the signal to itself, with a gain that fell as that band grew. If the gain
//! is known, each sample can be solved for in turn, as a deck does by feedback. The gain depends on the
//! answer, so it starts as a guess and is improved in a few passes.

use std::f64::consts::PI;

use tbcforge_capture::media::SubEmphasis;

/// The signal is cut into this many parts, which are worked on side by side in vector registers.
const LANES: usize = 16;
type Column = [f32; LANES];
const PASSES: usize = 3;
/// A part's own samples. Before them come enough for the filters to settle.
const OWN: usize = 1024;
const BEFORE: usize = 112;
/// The Hilbert transformer has this many taps on each side, at odd distances.
const HILBERT_TAPS: usize = 6;
const REACH: usize = 2 * HILBERT_TAPS;

/// A first-order filter, by the bilinear transform.
#[derive(Clone, Copy)]
struct Section {
    now: f32,
    last: f32,
    feedback: f32,
}

impl Section {
    /// Its response is (a + b·s) / (1 + c·s), where s is in units of twice the sample rate.
    fn new(a: f64, b: f64, c: f64) -> Self {
        let [now, last, feedback] = [a + b, a - b, c - 1.0].map(|term| (term / (1.0 + c)) as f32);
        Self { now, last, feedback }
    }

    /// `state` is what the earlier samples add to the output.
    #[inline(always)]
    fn step(self, input: f32, state: &mut f32) -> f32 {
        let output = self.now * input + *state;
        *state = self.last * input + self.feedback * output;
        output
    }
}

/// A power of a positive number, to within 1 %. Unlike the standard library's, it vectorises.
#[inline(always)]
fn power(base: f32, exponent: f32) -> f32 {
    const ONE: f32 = (1 << 23) as f32;
    // A float's bits are its logarithm, apart from a bulge between each two powers of 2.
    let bulge = |bits: i32| {
        let fraction = (bits & ((1 << 23) - 1)) as f32 / ONE;
        0.344 * ONE * fraction * (1.0 - fraction)
    };
    let bits = base.to_bits() as i32;
    let logarithm = exponent * (bits as f32 + bulge(bits) - 127.0 * ONE) + 127.0 * ONE;
    f32::from_bits((logarithm - bulge(logarithm as i32)) as i32 as u32)
}

/// `full_scale` is the signal's range from sync tip to white.
#[inline(always)]
pub fn undo(emphasis: &SubEmphasis, rate_hz: f64, full_scale: f32, samples: &mut [f32]) {
    let own = OWN.min(samples.len().div_ceil(LANES));
    let length = BEFORE + own + REACH;
    let [mut input, mut output, mut band, mut gains] = [(); 4].map(|()| vec![[0.0; LANES]; length]);
    let mut before = vec![samples.first().copied().unwrap_or(0.0); BEFORE];
    for start in (0..samples.len()).step_by(LANES * own.max(1)) {
        // The samples before this tile have been replaced, so a copy of them is kept.
        let end = samples.len().min(start + LANES * own + REACH);
        before.extend_from_slice(&samples[start..end]);
        before.resize(BEFORE + LANES * own + REACH, samples[end - 1]);
        for lane in 0..LANES {
            input
                .iter_mut()
                .zip(&before[lane * own..])
                .for_each(|(column, sample)| column[lane] = *sample);
        }
        gains.fill([emphasis.band_gain(2.0 * emphasis.knee); LANES]);
        for pass in 1..=PASSES {
            solve(emphasis, rate_hz, (&input, &gains), (&mut output, &mut band));
            if pass < PASSES {
                find_gains(emphasis, full_scale, &band, &mut gains);
            }
        }
        for (lane, part) in samples[start..].chunks_mut(own).take(LANES).enumerate() {
            part.iter_mut()
                .zip(&output[BEFORE..])
                .for_each(|(sample, column)| *sample = column[lane]);
        }
        before.drain(..LANES * own);
        before.truncate(BEFORE);
    }
}

#[inline(always)]
fn solve(
    emphasis: &SubEmphasis,
    rate_hz: f64,
    (input, gains): (&[Column], &[Column]),
    (output, band): (&mut [Column], &mut [Column]),
) {
    let [low, high, zero, pole] = emphasis.corners_mhz.map(|mhz| rate_hz / (PI * 1e6 * mhz));
    let [shelf, high_pass, low_pass] =
        [Section::new(1.0, zero, pole), Section::new(0.0, low, low), Section::new(1.0, 0.0, high)];
    let mut shelf_state = input[0].map(|level| (1.0 - shelf.now) * level);
    let (mut high_state, mut low_state) =
        (input[0].map(|level| -high_pass.now * level), [0.0; LANES]);
    for ((input, gains), (output, band)) in input.iter().zip(gains).zip(output.iter_mut().zip(band))
    {
        for lane in 0..LANES {
            let known = shelf_state[lane]
                + gains[lane] * (low_pass.now * high_state[lane] + low_state[lane]);
            let level =
                (input[lane] - known) / (shelf.now + gains[lane] * (low_pass.now * high_pass.now));
            shelf.step(level, &mut shelf_state[lane]);
            band[lane] =
                low_pass.step(high_pass.step(level, &mut high_state[lane]), &mut low_state[lane]);
            output[lane] = level;
        }
    }
}

#[inline(always)]
fn find_gains(emphasis: &SubEmphasis, full_scale: f32, band: &[Column], gains: &mut [Column]) {
    let taps: [f32; HILBERT_TAPS] = std::array::from_fn(|tap| {
        let distance = (2 * tap + 1) as f64;
        (2.0 / (PI * distance) * (1.0 - (distance / (REACH + 2) as f64).powi(4))) as f32
    });
    let (SubEmphasis { gains: [least, extra], slope, .. }, scale) =
        (*emphasis, (2.0 / full_scale / emphasis.knee).powi(2));
    for (gains, around) in gains[REACH..].iter_mut().zip(band.array_windows::<{ 2 * REACH + 1 }>())
    {
        for lane in 0..LANES {
            let mut turned = 0.0;
            for (tap, weight) in taps.iter().enumerate() {
                turned += weight
                    * (around[REACH + 2 * tap + 1][lane] - around[REACH - 2 * tap - 1][lane]);
            }
            let square = scale * (turned * turned + around[REACH][lane].powi(2)) + 1e-9;
            gains[lane] = least + extra / (1.0 + power(square, slope / 2.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gains are those of SMPTE 32M table 7, for S-VHS at SP and 2 MHz.
    #[test]
    fn the_standards_gains_are_taken_out_at_every_level() {
        for (level_db, gain_db) in [(0.0, -0.37), (-10.0, 1.75), (-20.0, 4.16), (-30.0, 7.14)] {
            let peak = |db: f32| 70.0 * 10_f32.powf(db / 20.0);
            let wave = |x: u16| (std::f64::consts::TAU * f64::from(x) * 2.0 / 17.734).sin() as f32;
            let mut samples =
                Vec::from_iter((0..40_000).map(|x| 30.0 + peak(level_db + gain_db) * wave(x)));
            undo(&SubEmphasis::S_VHS_SP, 17.734e6, 140.0, &mut samples);
            for part in samples[500..39_500].chunks_exact(500) {
                let rms = (part.iter().map(|it| (it - 30.0).powi(2)).sum::<f32>() / 500.0).sqrt();
                let error_db = 20.0 * (rms * 2_f32.sqrt() / peak(level_db)).log10();
                assert!(error_db.abs() < 1.0, "{error_db} dB at {level_db} dB");
            }
        }
    }
}
