//! The FM demodulator.

use std::f32::consts::{FRAC_PI_2, PI};

use tbcforge_core::dsp::fft::Complex32;

/// For each sample of an analytic signal, how it differs from the one before. So both lag the signal by
/// half a sample.
#[derive(Default)]
pub struct Discriminator {
    pub steps_rad: Vec<f32>,
    pub powers: Vec<f32>,
}

impl Discriminator {
    #[inline(always)]
    pub fn run(&mut self, analytic: &[Complex32]) {
        self.steps_rad.resize(analytic.len(), 0.0);
        self.powers.resize(analytic.len(), 0.0);
        let outputs = self.steps_rad[1..].iter_mut().zip(&mut self.powers[1..]);
        for ((step_rad, power), (before, now)) in outputs.zip(analytic.iter().zip(&analytic[1..])) {
            let turn = now * before.conj();
            (*step_rad, *power) = (angle_rad(turn), turn.norm_sqr().sqrt());
        }
        (self.steps_rad[0], self.powers[0]) = (self.steps_rad[1], self.powers[1]);
    }
}

/// The angle of a number, to within 0.00002. Unlike the standard library's, it vectorises. The
/// polynomial is Abramowitz and Stegun's 4.4.47.
#[inline(always)]
fn angle_rad(number: Complex32) -> f32 {
    let (re, im) = (number.re.abs(), number.im.abs());
    let (smaller, larger) = if im > re { (re, im) } else { (im, re) };
    let ratio = smaller / (larger + f32::MIN_POSITIVE);
    let square = ratio * ratio;
    let terms = [-0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    let octant = ratio * terms.into_iter().fold(0.020_835_1, |sum, term| sum * square + term);
    let quadrant = if im > re { FRAC_PI_2 - octant } else { octant };
    (if number.re < 0.0 { PI - quadrant } else { quadrant }).copysign(number.im)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_right_all_round_the_circle() {
        for angle in (-3141..=3141).map(|step| step as f32 / 1000.0) {
            assert!((angle_rad(Complex32::from_polar(7.0, angle)) - angle).abs() < 2e-5, "{angle}");
        }
        assert_eq!(angle_rad(Complex32::ZERO), 0.0);
    }
}
