//! Each line's colour axes, recovered from its burst alone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use super::{SecamCarriers, median, wrap_rad};
use tbcforge_core::dsp::Complex;
use tbcforge_core::standard::System;

/// The subcarrier's phase on one line. U is modulated on `sin(x·90° + phase)`, and V on the cosine
/// multiplied by `v_switch`.
#[derive(Clone, Copy, Debug)]
pub struct LineLock {
    pub phase_rad: f64,
    pub v_switch: f64,
}

impl LineLock {
    /// Moves NTSC phases to where SMPTE 244M puts them, with the samples on the I and Q axes. They
    /// are left alone unless most are near there already, as they are after ld-decode.
    pub fn snap_to_samples(locks: &mut [Self]) {
        const I_AXIS_RAD: f64 = 57.0 * PI / 180.0;
        const NEAR_RAD: f64 = 15.0 * PI / 180.0;
        let error_rad =
            |lock: &Self| (lock.phase_rad - I_AXIS_RAD + PI / 4.0).rem_euclid(PI / 2.0) - PI / 4.0;
        let near = locks.iter().filter(|lock| error_rad(lock).abs() < NEAR_RAD).count();
        if 10 * near >= 9 * locks.len() {
            locks.iter_mut().for_each(|lock| lock.phase_rad -= error_rad(lock));
        }
    }
}

/// Measures the burst at a fixed position in each row.
pub struct BurstLock {
    system: System,
    start: usize,
    /// A Hann window times the sine and the cosine, scaled to give a burst's peak in IRE.
    weights: Vec<[f32; 2]>,
}

impl BurstLock {
    /// The colour killer's threshold, a fifth of the standard burst. A field with a weaker burst is
    /// treated as monochrome.
    const COLOUR_KILLER_IRE: f64 = 4.0;

    /// `burst` must be at least two samples from each end of a row.
    pub fn new(system: System, burst: &Range<usize>, codes_per_ire: f64) -> Self {
        let span = (burst.len() + 1) as f64;
        let weight = |x: usize| {
            let window = 1.0 - (TAU * (x + 1 - burst.start) as f64 / span).cos();
            let (sin, cos) = (PI / 2.0 * x as f64).sin_cos();
            [sin, cos].map(|axis| (axis * window / (2.0 * span * codes_per_ire)) as f32)
        };
        Self { system, start: burst.start, weights: burst.clone().map(weight).collect() }
    }

    /// Returns the burst's peak amplitude and phase. A band-pass filter, whose gain is 4, removes
    /// the back porch's level and tilt.
    fn burst(&self, row: &[u16]) -> (f64, f64) {
        self.tone(&row[self.start - 2..])
    }

    /// Measures `samples` as if the burst began at the third of them.
    fn tone(&self, samples: &[u16]) -> (f64, f64) {
        let [mut in_phase, mut quadrature] = [0.0; 2];
        for (around, [sin, cos]) in samples.windows(5).zip(&self.weights) {
            let band = 2.0 * f32::from(around[2]) - f32::from(around[0]) - f32::from(around[4]);
            in_phase += band * sin;
            quadrature += band * cos;
        }
        (in_phase.hypot(quadrature).into(), quadrature.atan2(in_phase).into())
    }

    /// The peak of a field's typical burst.
    pub fn median_peak_ire(&self, samples: &[u16]) -> f64 {
        median(samples.chunks_exact(self.system.field_width()).map(|row| self.burst(row).0))
            .unwrap_or(0.0)
    }

    /// Whether these rows have PAL's burst, which swings to and fro by 90° from line to line.
    pub fn has_swinging_burst(&self, samples: &[u16]) -> bool {
        let rows = samples.chunks_exact(self.system.field_width());
        let bursts: Vec<_> = rows.map(|row| self.burst(row)).collect();
        // Every other burst is half a cycle on, which noise and SECAM's carriers are not.
        let is_regular = |[(peak, before), _, (_, after)]: &&[(f64, f64); 3]| {
            *peak > Self::COLOUR_KILLER_IRE && (after - before).cos() < -0.9
        };
        2 * bursts.array_windows().filter(is_regular).count() > bursts.len()
    }

    /// Whether a field's `bursts`, whose typical peak is `usual`, are really bursts. Strength alone
    /// does not show it: on a black-and-white tape, the decoder's gain control raises the noise to a
    /// burst's level, and SECAM has its carriers in the same place.
    fn are_true(&self, samples: &[u16], bursts: &[(f64, f64)], usual: f64) -> bool {
        /// A tape decoder's comb filter makes noise alike on rows that are closer than this. The
        /// number is even, so that PAL's swing is the same on both.
        const ROWS_APART: usize = 6;
        /// Noise gives 0, with a standard deviation of about 0.06, and a steady burst gives 1.
        const LEAST_AGREEMENT: f64 = 0.4;
        /// How many times stronger than the blanking beside it a burst must be, if its phase is
        /// steady and if jitter has scattered it. For noise the ratio is 1.
        const CONTRASTS: [f64; 2] = [1.2, 2.5];
        let width = self.system.field_width();
        let may_be_secam = self.system.may_be_secam();
        let top = &samples[..samples.len().min(SecamCarriers::ROWS_TO_RECOGNISE * width)];
        if may_be_secam && SecamCarriers::of_field(top, self.start).is_some() {
            return false;
        }
        let advance_rad = TAU * (ROWS_APART as f64 * self.system.cycles_per_line()).fract();
        let pairs = bursts.iter().zip(bursts.iter().skip(ROWS_APART));
        let agreement: f64 = pairs.map(|((_, a), (_, b))| (b - a - advance_rad).cos()).sum();
        let peak_at = |start: usize| {
            let rows = samples.chunks_exact(width).step_by(3);
            median(rows.map(|row| self.tone(&row[start.min(width)..]).0)).unwrap_or(0.0)
        };
        let length = self.weights.len();
        let on_sync_tip = peak_at(self.start.saturating_sub(length * 8 / 5));
        if agreement > LEAST_AGREEMENT * bursts.len() as f64 {
            return usual > CONTRASTS[0] * on_sync_tip;
        }
        // SECAM's carrier runs on through the back porch, even if it is too noisy to recognise.
        let on_back_porch = if may_be_secam { peak_at(self.start + length) } else { 0.0 };
        usual > CONTRASTS[1] * on_sync_tip.max(on_back_porch)
    }

    /// Returns the phase of each row of a field, or `None` if the field has no burst. If a row's
    /// burst is blanked or damaged, its phase is extrapolated from the nearest good row.
    pub fn field(&self, samples: &[u16]) -> Option<Vec<LineLock>> {
        self.field_in_noise(samples, 0.0)
    }

    /// The same for a field with this much white noise, in IRE RMS. Each phase is moved towards
    /// its neighbours' by as much as the noise accounts for their differences.
    pub fn field_in_noise(&self, samples: &[u16], noise_ire: f64) -> Option<Vec<LineLock>> {
        let bursts: Vec<_> =
            samples.chunks_exact(self.system.field_width()).map(|row| self.burst(row)).collect();
        let usual = median(bursts.iter().map(|(peak, _)| *peak))?;
        let is_strong = usual >= Self::COLOUR_KILLER_IRE && self.system.has_burst();
        if !is_strong || !self.are_true(samples, &bursts, usual) {
            return None;
        }
        let is_good = |row: usize| {
            bursts.get(row).is_some_and(|(peak, _)| (0.4 * usual..2.5 * usual).contains(peak))
        };
        let advance_rad = TAU * self.system.cycles_per_line().fract();
        let alternate = |row: usize| if row.is_multiple_of(2) { 1.0 } else { -1.0 };

        // PAL's burst is at ±135°, so its phase advances 90° after a line where V is not inverted,
        // and goes back 90° after the others. A vote over the whole field decides which lines are
        // which.
        let swing = |row: usize| {
            Complex::cis((bursts[row + 1].1 - bursts[row].1 - advance_rad) * alternate(row))
        };
        let pairs = (0..bursts.len()).filter(|&row| is_good(row) && is_good(row + 1));
        let is_pal = self.system.alternates_v();
        let swings: Vec<_> = pairs.filter(|_| is_pal).map(swing).collect();
        let vote = swings.iter().sum::<Complex>().im;
        let v_switch = |row| if is_pal { alternate(row) * vote.signum() } else { 1.0 };
        let burst_rad = if is_pal { pal_burst_rad(&swings) } else { PI };

        let lock = |row: usize| {
            let outwards = (0..bursts.len()).flat_map(|step| [row.wrapping_sub(step), row + step]);
            let good = outwards.into_iter().find(|&row| is_good(row)).unwrap_or(row);
            let extrapolated_rad = (row as f64 - good as f64) * advance_rad;
            let phase_rad = bursts[good].1 - v_switch(good) * burst_rad + extrapolated_rad;
            LineLock { phase_rad, v_switch: v_switch(row) }
        };
        let mut locks: Vec<_> = (0..bursts.len()).map(lock).collect();
        if noise_ire > 0.0 {
            // This is the variance of a phase that is measured through a Hann window.
            let variance = 3.0 * (noise_ire / usual).powi(2) / self.weights.len() as f64;
            average(&mut locks, advance_rad, variance);
        }
        Some(locks)
    }
}

/// The angle of PAL's burst from the U axis, given the phasor of its swing between each two lines.
/// It should be 135°, but on a tape it can be 10° out. A television takes the U axis to be opposite
/// the middle of the swing, whatever its size, and so shows no error of hue.
fn pal_burst_rad(swings: &[Complex]) -> f64 {
    const STANDARD_RAD: f64 = 0.75 * PI;
    /// A smaller error cannot be seen.
    const NEGLIGIBLE_RAD: f64 = 0.5_f64.to_radians();
    /// The error must also be this many times what noise and jitter could cause.
    const SIGNIFICANT: f64 = 4.0;
    let mean = swings.iter().sum::<Complex>() / swings.len().max(1) as f64;
    let error_rad = (FRAC_PI_2 - mean.arg().abs()) / 2.0;
    let scatter_rad = ((1.0 / mean.norm_sqr() - 1.0) / swings.len() as f64).max(0.0).sqrt() / 2.0;
    let is_real =
        mean != Complex::ZERO && error_rad.abs() > NEGLIGIBLE_RAD.max(SIGNIFICANT * scatter_rad);
    if is_real { STANDARD_RAD + error_rad } else { STANDARD_RAD }
}

/// Averages phases over nearby lines, as a Wiener filter would. Where they differ by much more than
/// `noise_variance`, the differences are real timing errors that the picture shares, and are kept.
fn average(locks: &mut [LineLock], advance_rad: f64, noise_variance: f64) {
    const REACH: usize = 8;
    /// The median square of a normally distributed value, in variances.
    const MEDIAN_SQUARE: f64 = 0.455;
    /// A difference this many standard deviations wide is a jump, such as a tape's head switch.
    const JUMP: f64 = 5.0;
    let limit_rad = JUMP * (2.0 * noise_variance).sqrt();
    let difference = |row: usize, other: usize| {
        wrap_rad(
            locks[other].phase_rad
                - locks[row].phase_rad
                - (other as f64 - row as f64) * advance_rad,
        )
    };
    let to_mean = |row: usize| {
        let around = row.saturating_sub(REACH)..locks.len().min(row + REACH + 1);
        let near = around.map(|other| difference(row, other)).filter(|rad| rad.abs() <= limit_rad);
        let (sum, count) = near.fold((0.0, 0.0), |(sum, count), rad| (sum + rad, count + 1.0));
        sum / count
    };
    let steps_rad: Vec<_> = (0..locks.len()).map(to_mean).collect();
    let squares = (1..locks.len()).map(|row| difference(row - 1, row).powi(2));
    let variance = median(squares).unwrap_or(0.0) / MEDIAN_SQUARE / 2.0;
    let share = (noise_variance / variance).min(1.0);
    for (lock, step_rad) in locks.iter_mut().zip(steps_rad) {
        lock.phase_rad += share * step_rad;
    }
}
