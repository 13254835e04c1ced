//! The sample rate of an RF capture.

use tbcforge_core::standard::System;

/// A cxadc card's standard crystal, which is eight times NTSC's subcarrier.
const CXADC_HZ: f64 = 315e6 / 11.0;
/// The Domesday Duplicator's rate, and those of cxadc cards in each mode.
pub const USUAL_HZ: [f64; 6] =
    [40e6, CXADC_HZ, CXADC_HZ * 1.25, CXADC_HZ / 2.0, CXADC_HZ * 0.625, 54e6];

/// The rate at which a line lasts this many samples. A disc's speed varies by up to 0.15 %, so a
/// stated rate, a usual one or a whole number of MHz is taken if it is near.
pub fn sample_rate_hz(line_samples: f64, system: System, stated_hz: Option<f64>) -> f64 {
    let measured_hz = line_samples / system.line_period_s();
    let near = |hz: f64, to_hz: f64, share: f64| ((hz / to_hz - 1.0).abs() < share).then_some(hz);
    let usual = |to_hz, share| USUAL_HZ.into_iter().find_map(|hz| near(hz, to_hz, share));
    // A FLAC header drops the fraction of a kHz.
    let stated_hz = stated_hz.map(|hz| usual(hz, 1e-4).unwrap_or(hz));
    (stated_hz.and_then(|hz| near(hz, measured_hz, 0.005)))
        .or_else(|| usual(measured_hz, 0.003))
        .or_else(|| near((measured_hz / 1e6).round() * 1e6, measured_hz, 0.002))
        .unwrap_or((measured_hz / 1e3).round() * 1e3)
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
            assert_eq!(sample_rate_hz(true_hz * 64e-6, System::Pal, stated_hz), wanted_hz);
        }
    }
}
