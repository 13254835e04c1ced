//! Recognises the RF of a HiFi track by its two carriers, which also give its system and its sample rate.

use super::format::RfFormat;
use super::rate::USUAL_HZ;
use super::reader::RfReader;
use super::signal::spectrum;
use crate::media::AudioFormat;
use tbcforge_core::Result;
use tbcforge_core::dsp::fft::{self, Complex32};
use tbcforge_core::standard::System;

const SAMPLES: usize = 1 << 15;

/// Sets the reader's format to the one in which the carriers are found, and gives their system and the
/// sample rate. Either is only checked if it is given. Seek after calling this.
pub fn identify_hifi(
    reader: &mut RfReader,
    system: Option<System>,
    rate_hz: Option<f64>,
) -> Result<Option<(System, f64)>> {
    let (named, stated_hz) = (reader.format(), reader.stated_rate_hz());
    let others =
        RfFormat::RAW.into_iter().filter(|format| *format != named && named != RfFormat::Flac);
    // Each rate has a weight, by which its misfit is multiplied. A FLAC header drops the fraction of a kHz.
    let stated_hz = stated_hz
        .map(|hz| USUAL_HZ.into_iter().find(|usual| (usual / hz - 1.0).abs() < 1e-4).unwrap_or(hz));
    let likely = stated_hz.map(|hz| (hz, 0.1)).into_iter().chain(USUAL_HZ.map(|hz| (hz, 0.5)));
    let whole = (4..=60).map(|mhz| (1e6 * f64::from(mhz), if mhz % 5 == 0 { 0.6 } else { 1.0 }));
    let rates = rate_hz.map_or_else(|| likely.chain(whole).collect(), |hz| vec![(hz, 1.0)]);
    let systems = system.map_or(vec![System::Pal, System::Ntsc], |system| vec![system]);
    for format in [named].into_iter().chain(others) {
        if format != reader.format() {
            reader.set_format(format);
        }
        let (spectra, mut powers) = (spectra(reader)?, vec![0.0; SAMPLES / 2]);
        for bins in &spectra {
            powers.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += f64::from(bin.norm_sqr()));
        }
        let guesses =
            systems.iter().flat_map(|system| rates.iter().map(move |rate| (*system, *rate)));
        let fits = guesses.filter_map(|(system, (hz, weight))| {
            Some((weight * (misfit_hz(&powers, system, hz)? + 1e3), (system, hz)))
        });
        let best = fits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, found)| found);
        if best.is_some_and(|(system, rate_hz)| has_both_at_once(&spectra, system, rate_hz)) {
            return Ok(best);
        }
    }
    if named != reader.format() {
        reader.set_format(named);
    }
    Ok(None)
}

/// The spectra of excerpts from all through a file, since parts of a tape may be blank.
fn spectra(reader: &mut RfReader) -> Result<Vec<Vec<Complex32>>> {
    const EXCERPTS: u64 = 48;
    let length = if reader.is_pipe() { None } else { reader.length()? };
    let step = length.map_or(1 << 17, |length| length / EXCERPTS);
    let mut spectra = Vec::new();
    for start in (0..EXCERPTS).map(|excerpt| excerpt * step) {
        reader.seek(start)?;
        let mut samples = Vec::new();
        while samples.len() < SAMPLES
            && let Some(piece) = reader.next_piece()?
        {
            let (held, count) = (samples.len(), (piece.place.end - piece.place.start) as usize);
            samples.resize(SAMPLES.min(held + count), 0.0);
            piece.read(0, &mut samples[held..]);
        }
        samples.resize(SAMPLES, samples.last().copied().unwrap_or(0.0));
        spectra.push(spectrum(&samples));
    }
    Ok(spectra)
}

/// At some sample rate, a plain picture's FM has two such peaks too. But it is on only one at a time,
/// whereas both of HiFi's carriers are steady.
fn has_both_at_once(spectra: &[Vec<Complex32>], system: System, rate_hz: f64) -> bool {
    /// The variance of a band's power, as a share of the square of its mean. It is 1 for noise.
    const MOST_SPREAD: f32 = 0.3;
    let bins = band(0.0, rate_hz).1.max(1) * 2;
    let inverse = fft::complex(bins)[1].clone();
    let is_steady = |spectrum: &[Complex32], carrier_hz: f64| {
        let mut samples =
            Vec::from_iter(spectrum.iter().copied().skip(band(carrier_hz, rate_hz).0).take(bins));
        samples.resize(bins, Complex32::ZERO);
        inverse.process(&mut samples);
        let mean = |power: i32| {
            samples.iter().map(|it| it.norm_sqr().powi(power)).sum::<f32>() / bins as f32
        };
        mean(2) / mean(1).powi(2) - 1.0 < MOST_SPREAD
    };
    let carriers_hz = AudioFormat::vhs_hifi(system).carriers_hz;
    let steady =
        spectra.iter().filter(|spectrum| carriers_hz.iter().all(|hz| is_steady(spectrum, *hz)));
    8 * steady.count() > spectra.len()
}

/// The first bin of a carrier's band, and the bin after its last.
fn band(carrier_hz: f64, rate_hz: f64) -> (usize, usize) {
    const REACH_HZ: f64 = 170e3;
    [-REACH_HZ, REACH_HZ]
        .map(|offset_hz| ((carrier_hz + offset_hz) / rate_hz * SAMPLES as f64) as usize)
        .into()
}

/// How far the two peaks are from a system's carriers, if they are near them and hold much of the power.
fn misfit_hz(powers: &[f64], system: System, rate_hz: f64) -> Option<f64> {
    /// The standard allows 10 kHz, and the tape's speed adds a little.
    const MOST_HZ: f64 = 25e3;
    /// Each carrier has at least this share of the power, which no two notes of a soundtrack keep for long.
    const LEAST_SHARE: f64 = 0.17;
    let (bin_hz, total) = (rate_hz / SAMPLES as f64, powers.iter().sum::<f64>());
    let misfit = |carrier_hz: f64| {
        let (first, last) = band(carrier_hz, rate_hz);
        let (band, inner) = (powers.get(first..last)?, (last - first) / 4);
        let (power, middle) =
            (band.iter().sum::<f64>(), band[inner..band.len() - inner].iter().sum::<f64>());
        let mean_hz =
            band.iter().zip(first..).map(|(power, bin)| power * bin as f64 * bin_hz).sum::<f64>()
                / power;
        Some((mean_hz - carrier_hz).abs())
            .filter(|hz| *hz < MOST_HZ && power > LEAST_SHARE * total && middle > 0.65 * power)
    };
    let [left, right] = AudioFormat::vhs_hifi(system).carriers_hz.map(misfit);
    Some(left? + right?)
}
