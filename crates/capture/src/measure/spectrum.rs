//! Power spectra.

use std::f32::consts::TAU;

use tbcforge_core::dsp::fft;

/// The mean power of some Hann-windowed segments, from 0 to half the sample rate. A sine wave with a
/// peak of 1 gives 0 dB.
pub fn spectrum_db(
    segments: impl Iterator<Item = impl Iterator<Item = f32>>,
    length: usize,
) -> Vec<f32> {
    let (transform, mut count) = (fft::real_forward(length), 0.0);
    let (mut bins, mut power) = (transform.make_output_vec(), vec![0.0; length / 2 + 1]);
    let window = Vec::from_iter(
        (0..length).map(|x| 2.0 * (1.0 - (TAU * x as f32 / length as f32).cos()) / length as f32),
    );
    for segment in segments {
        let mut windowed =
            Vec::from_iter(segment.zip(&window).map(|(level, weight)| level * weight));
        transform.process(&mut windowed, &mut bins).expect("the lengths are the plan's");
        power.iter_mut().zip(&bins).for_each(|(sum, bin)| *sum += bin.norm_sqr());
        count += 1.0;
    }
    power.iter().map(|sum| 10.0 * (sum / f32::max(count, 1.0) + 1e-20).log10()).collect()
}
