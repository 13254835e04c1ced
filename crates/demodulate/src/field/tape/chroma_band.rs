//! Narrows a field's chroma as far as its finest detail is only noise.
//!
//! Real detail repeats on the next line of the same kind. Noise does not, and nor do the luma's sidebands
//! that reach down into the colour-under. That gives the gain of a Wiener filter for the top of the band.

use tbcforge_core::dsp::{dot, sum_by};

/// `apart` is the distance between lines of one kind. `noise_left` is the share of the noise's power that
/// will get through any comb.
#[inline(always)]
pub fn narrow(
    planes: &mut [Vec<f32>; 2],
    apart: usize,
    noise_left: f32,
    details: &mut [Vec<f32>; 2],
) {
    // These high-pass filters are at half gain near 0.6 MHz and near 0.45 MHz. The first is a
    // sinc with a Kaiser window, and the second is what a triangular mean leaves.
    const TOP: [f32; 11] =
        [0.019, 0.027, -0.016, -0.125, -0.251, 0.692, -0.251, -0.125, -0.016, 0.027, 0.019];
    const UPPER: [f32; 7] = [-0.0625, -0.125, -0.1875, 0.75, -0.1875, -0.125, -0.0625];
    turn_down(&TOP, planes, (apart, noise_left), details);
    turn_down(&UPPER, planes, (apart, noise_left), details);
}

#[inline(always)]
fn turn_down<const TAPS: usize>(
    taps: &[f32; TAPS],
    planes: &mut [Vec<f32>; 2],
    (apart, noise_left): (usize, f32),
    details: &mut [Vec<f32>; 2],
) {
    let (mut power, mut shared) = (0.0, 0.0);
    for (plane, detail) in planes.iter().zip(&mut *details) {
        detail.clear();
        detail.extend(
            plane
                .array_windows::<TAPS>()
                .map(|near| (0..TAPS).fold(0.0, |sum, tap| sum + taps[tap] * near[tap])),
        );
        power += sum_by(&detail[apart..], |it| it * it);
        shared += dot(detail, &detail[apart..]);
    }
    let (real, noise) = (shared.max(0.0), noise_left * (power - shared.max(0.0)));
    let share = (noise / (real + noise + f32::MIN_POSITIVE)).clamp(0.0, 1.0);
    for (plane, detail) in planes.iter_mut().zip(&*details) {
        plane[TAPS / 2..]
            .iter_mut()
            .zip(detail)
            .for_each(|(sample, detail)| *sample -= share * detail);
    }
}
