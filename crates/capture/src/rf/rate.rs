//! The sample rate of an RF capture.

use tbcforge_core::standard::System;

/// A cxadc card's standard crystal, which is eight times NTSC's subcarrier.
const CXADC_HZ: f64 = 315e6 / 11.0;
/// The Domesday Duplicator's rate, and those of cxadc cards in each mode.
pub const USUAL_HZ: [f64; 6] =
    [40e6, CXADC_HZ, CXADC_HZ * 1.25, CXADC_HZ / 2.0, CXADC_HZ * 0.625, 54e6];

/// The rate at which a line lasts this many samples. A disc's speed varies by up to 0.15 % and a tape's by
/// three times that, so a stated rate, a usual one or a whole number of MHz is taken if it is near.
pub fn sample_rate_hz(
    line_samples: f64,
    (system, is_tape): (System, bool),
    stated_hz: Option<f64>,
) -> f64 {
    let (measured_hz, slack) =
        (line_samples / system.line_period_s(), if is_tape { 0.004 } else { 0.0 });
    let error = |hz: f64| (hz / measured_hz - 1.0).abs();
    // A FLAC header drops the fraction of a kHz.
    let stated_hz = stated_hz
        .map(|hz| USUAL_HZ.into_iter().find(|usual| (usual / hz - 1.0).abs() < 1e-4).unwrap_or(hz));
    let usual_hz = USUAL_HZ.into_iter().find(|hz| error(*hz) < 0.003 + slack);
    let whole_hz = Some((measured_hz / 1e6).round() * 1e6).filter(|hz| error(*hz) < 0.002 + slack);
    (stated_hz.filter(|hz| error(*hz) < 0.005 + slack))
        .or(usual_hz.filter(|usual| {
            whole_hz.is_none_or(|whole| error(*usual) < 0.003f64.max(2.0 * error(whole)))
        }))
        .or(whole_hz)
        .unwrap_or((measured_hz / 1e3).round() * 1e3)
}

/// Whether a rate is one that captures are made at, and so not just an estimate.
pub fn is_round_rate(hz: f64) -> bool {
    hz % 250e3 == 0.0 || USUAL_HZ.iter().any(|usual| (usual / hz - 1.0).abs() < 2e-5)
}

/// Accepts MHz, kHz or Hz, or a multiple of NTSC's subcarrier such as `8fsc`. A number can be in
/// range in only one unit, so the unit is optional.
pub fn parse_rate_hz(text: &str) -> Result<f64, String> {
    let text = text.trim().to_lowercase();
    let (number, units): (_, &[f64]) = match text.strip_suffix("fsc") {
        Some(number) => (number.trim_end(), &[CXADC_HZ / 8.0]),
        None => (text.trim_end_matches(|letter| "mkhzsp/ ".contains(letter)), &[1e6, 1e3, 1.0]),
    };
    let in_range = |number: f64| {
        units.iter().map(|unit| (number * unit).round()).find(|hz| (1e6..=200e6).contains(hz))
    };
    (number.parse().ok().and_then(in_range))
        .ok_or_else(|| "use a rate of up to 200 MHz, such as 40 or 28.636".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measured_rate_moves_only_to_one_that_is_near() {
        for (true_hz, stated_hz, wanted_hz) in [
            (40.05e6, None, 40e6),
            (40.05e6, Some(48e6), 40e6),
            (28.61e6, Some(28.636e6), CXADC_HZ),
            (17.99e6, None, 18e6),
            (17.91e6, None, CXADC_HZ * 0.625),
            (31.26e6, Some(31.25e6), 31.25e6),
            (31.26e6, None, 31.26e6),
        ] {
            assert_eq!(sample_rate_hz(true_hz * 64e-6, (System::Pal, false), stated_hz), wanted_hz);
        }
        for (true_hz, wanted_hz) in
            [(15.93e6, 16e6), (40.2e6, 40e6), (17.99e6, 18e6), (17.96e6, CXADC_HZ * 0.625)]
        {
            assert_eq!(sample_rate_hz(true_hz * 64e-6, (System::Pal, true), None), wanted_hz);
        }
    }
}
