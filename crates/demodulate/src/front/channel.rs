//! The response of a disc's pick-up and of the capture's electronics, and the filter that makes up for it.
//!
//! The pick-up's gain falls on a straight line, and reaches zero below the upper sideband of bright
//! chroma. A straight line does no harm to FM while both sidebands are there. Once one is lost, the
//! chroma's gain depends on the luma, unless the gain falls by the same ratio in every MHz. So the
//! equaliser bends the line towards an exponential. Making it flat would only amplify noise.

use std::f64::consts::TAU;

use super::discriminator::Discriminator;
use crate::signal::{Band, Blocks, Transforms};
use tbcforge_capture::media::Fm;
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::dsp::{Complex, roll_off, sum_by};

/// How far the line is bent. Real discs are already a little bent, since their pits shrink with the
/// wavelength.
const BEND: f64 = 0.6;
/// How much of the slope is taken out. Bending strengthens the lower sideband, and the demodulator
/// would click if that ever outgrew the carrier.
const FLATTENING: f64 = 0.25;
/// A capture's low-pass filter delays the high frequencies. Its phase is taken to grow with this power
/// of the frequency.
const PHASE_POWER: i32 = 5;

#[derive(Clone, Copy, Debug, Default)]
pub struct Channel {
    /// The share of the gain at the middle of the deviation that is lost in each Hz above it.
    pub slope_per_hz: f64,
    /// How far both sidebands lag the carrier, for each square Hz that they lie from it.
    pub lag_rad_per_hz2: f64,
}

impl Channel {
    /// The gain, which is 1 at the middle of the deviation.
    pub fn gain(&self, fm: &Fm, hz: f64) -> f64 {
        (1.0 - self.slope_per_hz * (hz - fm.middle_hz())).max(0.0)
    }

    pub fn equaliser_gain(&self, fm: &Fm, hz: f64) -> f64 {
        let fall = self.slope_per_hz * (hz - fm.middle_hz());
        let bend = if fall < 0.0 { BEND * (-fall - (1.0 - fall).ln()) } else { 0.0 };
        // Beyond the cut-off there is only noise.
        (bend + FLATTENING * fall).exp() * roll_off(fall, &(0.9..1.35))
    }

    /// It has no delay at the carrier, so that the picture does not move as the fit changes.
    pub fn equaliser_phase_rad(&self, fm: &Fm, hz: f64) -> f64 {
        let (ratio, power) = (hz / fm.middle_hz(), f64::from(PHASE_POWER));
        let beyond_tangent = ratio.powi(PHASE_POWER) - 1.0 - power * (ratio - 1.0);
        self.lag_rad_per_hz2 * fm.middle_hz().powi(2) * beyond_tangent * 2.0
            / (power * (power - 1.0))
    }
}

/// Fits a [`Channel`] to how the envelope follows the frequency. FM is recorded with a constant envelope,
/// so this needs no test signal, and works with any picture.
#[derive(Default)]
pub struct ChannelFit {
    /// For each band of video frequencies, the envelope times the frequency, and the frequency's power.
    sums: [(Complex, f64); Self::BANDS],
    mean_hz: f64,
    blocks: usize,
}

impl ChannelFit {
    const BANDS: usize = 9;
    const BAND_HZ: f64 = 0.2e6;
    /// The bands below this one give the slope, and the rest give the lag.
    const FIRST_LAG_BAND: usize = 4;

    /// Adds a block that has been demodulated with no equaliser, and centred on `centre_hz`.
    #[inline(always)]
    pub fn add(
        &mut self,
        blocks: &Blocks,
        found: &Discriminator,
        (centre_hz, line_s): (f64, f64),
        transforms: &mut Transforms,
    ) {
        /// Noise alone gives 0.89.
        const LEAST_STEADINESS: f32 = 0.92;
        let (kept, per_rad_hz) = (blocks.kept(Band::Video), blocks.band_rate_hz(Band::Video) / TAU);
        let mean =
            |samples: &[f32]| sum_by(&samples[kept.clone()], |sample| sample) / kept.len() as f32;
        let envelope: Vec<_> = found.powers.iter().map(|power| power.sqrt()).collect();
        let (level, mean_rad) = (mean(&envelope), mean(&found.steps_rad));
        if level <= LEAST_STEADINESS * mean(&found.powers).sqrt() {
            return;
        }
        let mut spectrum = |samples: &[f32], mean: f32, scale: f32| {
            let windowed = |(index, sample): (usize, &f32)| {
                let place = index as f32 / samples.len() as f32;
                (sample - mean) * scale * (place * (1.0 - place)).powi(2)
            };
            let mut bins = Vec::new();
            let mut samples: Vec<_> = samples.iter().enumerate().map(windowed).collect();
            transforms.forward(blocks, &mut samples, Self::BANDS as f64 * Self::BAND_HZ, &mut bins);
            bins
        };
        let envelope = spectrum(&envelope, level, 1.0 / level);
        let frequency = spectrum(&found.steps_rad, mean_rad, per_rad_hz as f32);
        let wide = |bin: Complex32| Complex::new(bin.re.into(), bin.im.into());
        for bin in 1..blocks.bin_of(Self::BANDS as f64 * Self::BAND_HZ) - 1 {
            let hz = bin as f64 * blocks.bin_hz();
            // Video lies at multiples of the line rate. Noise and the sound lie everywhere, and cancel.
            let weight = (TAU * hz * line_s).cos();
            let (product, power) = &mut self.sums[(hz / Self::BAND_HZ) as usize];
            *product += weight * wide(envelope[bin]) * wide(frequency[bin]).conj();
            *power += weight * wide(frequency[bin]).norm_sqr();
        }
        self.mean_hz += centre_hz + f64::from(mean_rad) * per_rad_hz;
        self.blocks += 1;
    }

    /// `None` if too few blocks had a carrier.
    pub fn finish(&self, fm: &Fm) -> Option<Channel> {
        /// The cut-off is then 2 MHz above the carrier.
        const MOST_SLOPE_PER_HZ: f64 = 0.5e-6;
        /// This is 2.5° at 1 MHz.
        const MOST_LAG_RAD_PER_HZ2: f64 = 0.044e-12;
        let (low, high) = self.sums.split_at(Self::FIRST_LAG_BAND);
        let (product, power) = low.iter().fold((0.0, 0.0), |(a, b), sum| (a + sum.0.re, b + sum.1));
        if self.blocks < 4 || power == 0.0 {
            return None;
        }
        // The slope was measured at the picture's own mean frequency.
        let (slope, offset_hz) =
            (-product / power, self.mean_hz / self.blocks as f64 - fm.middle_hz());
        let slope_per_hz = (slope / (1.0 + slope * offset_hz)).clamp(0.0, MOST_SLOPE_PER_HZ);
        let lags = high.iter().zip(Self::FIRST_LAG_BAND..).map(|((product, power), band)| {
            let hz = (band as f64 + 0.5) * Self::BAND_HZ;
            let imbalance = product / power * hz;
            let upper_to_lower = (1.0 + imbalance) / (1.0 - imbalance);
            -upper_to_lower.arg() / 2.0 / hz.powi(2)
        });
        let lag = tbcforge_capture::measure::median(lags.filter(|lag| lag.is_finite()))?;
        Some(Channel { slope_per_hz, lag_rad_per_hz2: lag.clamp(0.0, MOST_LAG_RAD_PER_HZ2) })
            .filter(|channel| channel.slope_per_hz.is_finite())
    }
}
