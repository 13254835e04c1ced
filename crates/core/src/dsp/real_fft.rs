//! The FFT of real samples, as a complex one of half the length and a pass that untangles it.
//!
//! `realfft` works the same way, but its pass has no vector instructions, and takes half as long as the
//! transform. This one is compiled into its caller, for whichever processor that has been chosen for.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::fft::{self, Complex32, Fft};

pub struct RealFft {
    plans: [Arc<dyn Fft<f32>>; 2],
    /// The sine and the cosine of each bin's angle.
    twiddles: [Vec<f32>; 2],
}

impl RealFft {
    /// `length` must be even.
    pub fn new(length: usize) -> Self {
        let angles = || (0..length / 2).map(|bin| TAU * bin as f64 / length as f64);
        let twiddles =
            [f64::sin, f64::cos].map(|part| angles().map(|angle| part(angle) as f32).collect());
        Self { plans: fft::complex(length / 2), twiddles }
    }

    pub fn length(&self) -> usize {
        2 * self.twiddles[0].len()
    }

    /// Fills `bins` with the lowest of the spectrum's, which must be below half the rate. It spoils `samples`.
    #[inline(always)]
    pub fn forward(
        &self,
        samples: &mut [f32],
        bins: &mut [Complex32],
        scratch: &mut Vec<Complex32>,
    ) {
        let pairs = bytemuck::cast_slice_mut(samples);
        transform(&*self.plans[0], pairs, scratch);
        self.untangle(pairs, -1.0, 0.5, bins);
        bins[0] = (pairs[0].re + pairs[0].im).into();
    }

    /// `bins` has all those below half the rate. The samples come out too large by their number.
    #[inline(always)]
    pub fn inverse(&self, bins: &[Complex32], samples: &mut [f32], scratch: &mut Vec<Complex32>) {
        let pairs = bytemuck::cast_slice_mut(samples);
        self.untangle(bins, 1.0, 1.0, pairs);
        pairs[0] = Complex32::new(bins[0].re, bins[0].re);
        transform(&*self.plans[1], pairs, scratch);
    }

    /// Combines each bin but the first with its mirror image.
    #[inline(always)]
    fn untangle(&self, input: &[Complex32], sign: f32, scale: f32, output: &mut [Complex32]) {
        let [sines, cosines] = self.twiddles.each_ref().map(|parts| &parts[1..]);
        let inputs = input[1..].iter().zip(input[1..].iter().rev()).zip(sines.iter().zip(cosines));
        for (output, ((bin, mirror), (sin, cos))) in output[1..].iter_mut().zip(inputs) {
            let turn = Complex32::new(-sin, sign * cos);
            *output = (bin + mirror.conj() + turn * (bin - mirror.conj())) * scale;
        }
    }
}

/// Transforms in place, and grows `scratch` if need be.
pub fn transform(plan: &dyn Fft<f32>, values: &mut [Complex32], scratch: &mut Vec<Complex32>) {
    scratch.resize(plan.get_inplace_scratch_len().max(scratch.len()), Complex32::ZERO);
    plan.process_with_scratch(values, scratch);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_realfft_and_undoes_itself() {
        const LENGTH: usize = 96;
        let samples = Vec::from_iter((0..LENGTH).map(|x| (1.7 * (x * x) as f32).sin()));
        let (ours, theirs) = (RealFft::new(LENGTH), fft::real_forward(LENGTH));
        let (mut found, mut wanted) = ([Complex32::ZERO; LENGTH / 2], theirs.make_output_vec());
        theirs.process(&mut samples.clone(), &mut wanted).unwrap();
        ours.forward(&mut samples.clone(), &mut found, &mut Vec::new());
        assert!(found.iter().zip(&wanted).all(|(a, b)| (a - b).norm() < 1e-4));

        let mut again = [0.0; LENGTH];
        ours.inverse(&found, &mut again, &mut Vec::new());
        for (x, (again, sample)) in again.iter().zip(&samples).enumerate() {
            let highest = wanted[LENGTH / 2].re * [1.0, -1.0][x % 2];
            assert!(((again + highest) / LENGTH as f32 - sample).abs() < 1e-5);
        }
    }
}
