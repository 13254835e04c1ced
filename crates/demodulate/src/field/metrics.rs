//! A field's noise, and what it says of the RF.

use crate::front::NoiseGain;
use tbcforge_capture::measure::{Waveform, median, noise_rms};
use tbcforge_capture::tbc::VitsMetrics;
use tbcforge_core::standard::{Levels, System};

/// 100 IRE over the noise on a white test bar, if there is one, and over the noise at blanking.
pub fn vits_metrics(system: System, parity: usize, samples: &[u16]) -> VitsMetrics {
    /// The usual test lines all have white for this long, from one of these times.
    const BAR_S: f64 = 7e-6;
    const BAR_STARTS_S: [f64; 2] = [13.5e-6, 18e-6];
    let levels = Levels::usual(system);
    let in_db =
        |rms: f64| (200.0 * (levels.blanking_to_white() / rms.max(1.0)).log10()).round() / 10.0;
    let rows = samples.chunks_exact(system.field_width()).take(20).skip(12);
    let bars = rows.flat_map(|row| {
        BAR_STARTS_S.into_iter().filter_map(move |start_s| {
            let span =
                || start_s * system.sample_rate_hz()..(start_s + BAR_S) * system.sample_rate_hz();
            let (ire, rms) = (
                levels.ire(Waveform::new(row, 0).mean(span())),
                Waveform::new(row, 0).deviation(span()),
            );
            ((90.0..110.0).contains(&ire) && rms < 0.1 * levels.blanking_to_white()).then_some(rms)
        })
    });
    let mut metrics = VitsMetrics::default();
    // ld-decode writes 0 for a field with no white bar, and its own scripts cannot read a NULL.
    metrics.white_snr_db = Some(median(bars).map_or(0.0, in_db));
    metrics.black_psnr_db = noise_rms(system, parity, samples).map(in_db);
    metrics
}

/// The carrier's power over that of 20 MHz of the white noise that would give this much video noise.
pub fn carrier_to_noise_db(black_psnr_db: f64, gain: NoiseGain, boost: f64) -> f64 {
    const BANDWIDTH_HZ: f64 = 20e6;
    black_psnr_db - 40.0 + 10.0 * (gain.with_boost(boost) / BANDWIDTH_HZ).log10()
}
