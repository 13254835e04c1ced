//! Reads the symbols of a disc's AC-3 carrier.
//!
//! The carrier's power dips between symbols, and that gives their clock. Each symbol is then the turn in
//! phase since the one before, so the carrier itself need not be recovered.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use crate::signal::{Band, Blocks};
use tbcforge_core::ac3::{CARRIER_HZ, GRAY_CODE, SYMBOL_RATE_HZ};
use tbcforge_core::dsp::Complex;

/// The clock is found for stretches of this many samples, on a grid that all fields share.
const STRETCH: usize = 128;
/// It is averaged over this many on each side, which is some 150 symbols.
const REACH: usize = 10;
/// The samples must reach this far beyond the symbols that are wanted.
pub const MARGIN_S: f64 = 0.8e-3;

/// The symbols in a span. `planes` are the real and imaginary parts of the carrier's band, from its sample
/// `first` on.
pub fn symbols(blocks: &Blocks, planes: [&[f32]; 2], first: i64, span_s: Range<f64>) -> Vec<u8> {
    let (rate_hz, centre_hz) = (blocks.band_rate_hz(Band::Chroma), blocks.unbroken_hz(CARRIER_HZ));
    let (per_sample, skipped) =
        (SYMBOL_RATE_HZ / rate_hz, (-first).rem_euclid(STRETCH as i64) as usize);
    let [re, im] = planes.map(|plane| plane.get(skipped..).unwrap_or_default());
    let first = (first + skipped as i64) as f64;
    let turns: [Complex; STRETCH] =
        std::array::from_fn(|x| Complex::cis(-TAU * per_sample * x as f64));
    let stretches = re.as_chunks::<STRETCH>().0.iter().zip(im.as_chunks::<STRETCH>().0).enumerate();
    let clocks = Vec::from_iter(stretches.map(|(index, (re, im))| {
        let sum: Complex =
            (0..STRETCH).map(|x| turns[x] * f64::from(re[x] * re[x] + im[x] * im[x])).sum();
        sum * Complex::cis(-TAU * (per_sample * (first + (index * STRETCH) as f64)).fract())
    }));
    let sample = |place: f64| {
        let (x, share) = (place as usize, place.fract());
        let [re, im] =
            [re, im].map(|plane| f64::from(plane[x]) + share * f64::from(plane[x + 1] - plane[x]));
        Complex::new(re, im)
    };

    // The band was moved down by a little more or less than the carrier's frequency.
    let offset = Complex::cis(TAU * (centre_hz - CARRIER_HZ) / SYMBOL_RATE_HZ);
    let (mut symbols, mut last) = (Vec::new(), None::<(f64, Complex)>);
    for (index, near) in (REACH..).zip(clocks.windows(2 * REACH + 1)) {
        let weighted = near
            .iter()
            .enumerate()
            .map(|(place, clock)| clock * (REACH + 1 - place.abs_diff(REACH)) as f64);
        let phase = weighted.sum::<Complex>().arg() / TAU;
        let after = last.map_or((index * STRETCH) as f64, |(place, _)| place + 0.5 / per_sample);
        let numbers = ((first + after) * per_sample + phase).ceil() as i64..;
        for place in numbers.map(|number| (number as f64 - phase) / per_sample - first) {
            if !(0.0..((index + 1) * STRETCH) as f64).contains(&place) {
                break;
            }
            let own = sample(place);
            if let Some(earlier) = last.replace((place, own)).map(|(_, earlier)| earlier)
                && span_s.contains(&((first + place) / rate_hz))
            {
                let turn = own * earlier.conj() * offset;
                symbols.push(
                    GRAY_CODE[((turn.arg() / FRAC_PI_2).round() as i32).rem_euclid(4) as usize],
                );
            }
        }
    }
    symbols
}
