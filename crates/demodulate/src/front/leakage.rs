//! Cancels the sound carriers that leak into the video.
//!
//! A disc whose pits are a little too long or too short mixes its sound with its video carrier. After
//! demodulation, that leaves a copy of each sound carrier in the picture, as a fine moving pattern. A notch
//! would take detail with it. But the carrier itself is at hand, and can be subtracted.

use super::filters::CarrierFilter;
use tbcforge_core::dsp::fft::Complex32;

/// The video's spectrum has this many times a carrier's.
pub type Leakage = Complex32;

/// One block's estimate. The picture is unlike the carrier, and so only adds noise to it.
#[inline(always)]
pub fn leakage_in(carrier: &CarrierFilter, rf: &[Complex32], video: &[Complex32]) -> Leakage {
    let (first, _, gains) = carrier.bins();
    let bins = gains.iter().zip(&rf[first..]).map(|(gain, bin)| gain * bin).zip(&video[first..]);
    let (product, power) =
        bins.fold((Complex32::ZERO, f32::MIN_POSITIVE), |(product, power), (sound, video)| {
            (product + video * sound.conj(), power + sound.norm_sqr())
        });
    product / power
}

/// The mean of some blocks' estimates, as far as it stands out from their scatter. So a disc that does
/// not leak has nothing added to it.
pub fn agreed(estimates: &[Leakage]) -> Leakage {
    /// The mean's power must be this many times its variance to count at all.
    const SIGNIFICANT: f32 = 4.0;
    let count = estimates.len() as f32;
    let mean = estimates.iter().sum::<Complex32>() / count;
    let variance =
        estimates.iter().map(|it| (it - mean).norm_sqr()).sum::<f32>() / (count * (count - 1.0));
    let share = 1.0 - SIGNIFICANT * variance / mean.norm_sqr();
    if share > 0.0 { mean * share } else { Leakage::ZERO }
}

#[inline(always)]
pub fn cancel(
    carrier: &CarrierFilter,
    leakage: Leakage,
    rf: &[Complex32],
    video: &mut [Complex32],
) {
    let (first, _, gains) = carrier.bins();
    for ((video, gain), bin) in video[first..].iter_mut().zip(gains).zip(&rf[first..]) {
        *video -= leakage * gain * bin;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_steady_leak_is_believed() {
        let around = |mean: f32| {
            Vec::from_iter((0..16_u8).map(|step| mean + Complex32::cis(2.4 * f32::from(step))))
        };
        assert_eq!(agreed(&around(0.1)), Leakage::ZERO);
        assert!((agreed(&around(5.0)) - 5.0).norm() < 0.2);
        assert_eq!(agreed(&[Leakage::ZERO; 16]), Leakage::ZERO);
    }
}
