//! Fits the filter that opens the EFM's eye.
//!
//! Discs and players differ in their gain and phase below 2 MHz. So the edges that one filter gives are
//! put on their bits, and the next filter is the one that best turns the RF into that square wave.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use std::ops::Range;

use super::clock::{Edge, edges};
use super::runs::share_in_step;
use crate::signal::{Band, Blocks, Transforms};
use tbcforge_capture::media::efm::emphasis;
use tbcforge_core::dsp::fft::Complex32;
use tbcforge_core::dsp::{Complex, roll_off};
use tbcforge_core::efm::CHANNEL_BITS_PER_SECOND;

/// The square wave is wanted in this band. The low edge leaves out the RF's offset, and its slow changes.
const LOW_EDGE_HZ: Range<f64> = 0.0..30e3;
const HIGH_EDGE_HZ: Range<f64> = 1.2e6..2.0e6;
/// A correction is found at this spacing, and joined by straight lines.
const NODE_HZ: f64 = 100e3;
const ROUNDS: usize = 6;

fn wanted_band(hz: f64) -> f64 {
    (1.0 - roll_off(hz, &LOW_EDGE_HZ)) * roll_off(hz, &HIGH_EDGE_HZ)
}

/// It undoes what the standard says that a disc does.
pub fn standard_equaliser(blocks: &Blocks) -> Vec<Complex32> {
    blocks.response(HIGH_EDGE_HZ.end, |hz| wanted_band(hz) / emphasis(hz))
}

/// How well a filter does, and the correction that it needs.
struct Trial {
    /// The mean cosine of the edges' errors, which is 1 if they have none.
    sharpness: f64,
    share_in_step: f64,
    corrections: Vec<Complex32>,
}

/// The gain for each bin, from the spectra of some blocks. `None` if they hold no EFM.
pub fn fit_equaliser(blocks: &Blocks, spectra: &[Vec<Complex32>]) -> Option<Vec<Complex32>> {
    /// Noise has almost no syncs in step, and a readable signal has most.
    const LEAST_IN_STEP: f64 = 0.2;
    let (standard, mut transforms) = (standard_equaliser(blocks), Transforms::default());
    let band = blocks.response(HIGH_EDGE_HZ.end, |hz| wanted_band(hz).into());
    // If the eye is shut at first, the decisions are wrong and teach nothing. So other starts are tried.
    let turns = [0.0, FRAC_PI_4, -FRAC_PI_4, FRAC_PI_2];
    turns.into_iter().find_map(|turn_rad| {
        let turn = Complex32::cis(turn_rad as f32);
        let mut gains: Vec<_> = standard.iter().map(|gain| gain * turn).collect();
        let mut best: Option<(f64, Vec<Complex32>)> = None;
        for _ in 0..ROUNDS {
            let trial = try_out(blocks, spectra, &gains, &band, &mut transforms);
            let gain = trial.sharpness - best.as_ref().map_or(0.0, |(sharpness, _)| *sharpness);
            if trial.share_in_step > LEAST_IN_STEP && gain > 0.0 {
                best = Some((trial.sharpness, gains.clone()));
            }
            if best.is_some() && gain < 0.003 {
                break;
            }
            for (bin, gain) in gains.iter_mut().enumerate() {
                let (node, share) = node_of(blocks, bin);
                *gain *=
                    trial.corrections[node] * (1.0 - share) + trial.corrections[node + 1] * share;
            }
        }
        best.map(|(_, gains)| without_delay(blocks, gains, &standard))
    })
}

fn node_of(blocks: &Blocks, bin: usize) -> (usize, f32) {
    let place = bin as f64 * blocks.bin_hz() / NODE_HZ;
    (place as usize, (place - f64::from(place as u32)) as f32)
}

fn try_out(
    blocks: &Blocks,
    spectra: &[Vec<Complex32>],
    gains: &[Complex32],
    band: &[Complex32],
    transforms: &mut Transforms,
) -> Trial {
    let (kept, rate_hz) = (blocks.kept(Band::Efm), blocks.band_rate_hz(Band::Efm));
    let mut sums = vec![(Complex32::ZERO, 0.0); node_of(blocks, gains.len()).0 + 2];
    let (mut cosines, mut count, mut in_step) = (0.0, 1.0, 0.0);
    let [mut found_bins, mut wanted_bins] = [Vec::new(), Vec::new()];
    for spectrum in spectra {
        let mut found = transforms.filtered(blocks, spectrum, gains, Band::Efm).to_vec();
        let edges = edges(&found[kept.clone()], kept.start as i64, rate_hz);
        cosines += edges.iter().map(|edge| (std::f32::consts::TAU * edge.error).cos()).sum::<f32>();
        count += edges.len() as f32;
        in_step += share_in_step(&edges);
        let mut wanted = square_wave(&edges, found[kept.start] >= 0.0, found.len(), rate_hz);
        for (samples, bins) in [(&mut found, &mut found_bins), (&mut wanted, &mut wanted_bins)] {
            samples[..kept.start].fill(0.0);
            samples[kept.end..].fill(0.0);
            transforms.forward(blocks, samples, HIGH_EDGE_HZ.end, bins);
        }
        for (bin, ((found, wanted), band)) in
            found_bins.iter().zip(&wanted_bins).zip(band).enumerate()
        {
            let (node, share) = node_of(blocks, bin);
            for (sum, weight) in sums[node..].iter_mut().zip([1.0 - share, share]) {
                sum.0 += wanted * band.re * found.conj() * weight;
                sum.1 += found.norm_sqr() * weight;
            }
        }
    }
    let ratio = |(product, power): (Complex32, f32)| product / power.max(f32::MIN_POSITIVE);
    Trial {
        sharpness: f64::from(cosines / count),
        share_in_step: in_step / spectra.len() as f64,
        corrections: sums.into_iter().map(ratio).collect(),
    }
}

/// The signal that would have these edges exactly on their bits.
fn square_wave(edges: &[Edge], starts_high: bool, length: usize, rate_hz: f64) -> Vec<f32> {
    let (mut level, mut wave) = (if starts_high { 1.0 } else { -1.0 }, Vec::with_capacity(length));
    for edge in edges {
        // A sample is the mean over its own period, so the one that holds an edge shows where it is.
        let at = (edge.time - f64::from(edge.error)) * rate_hz / CHANNEL_BITS_PER_SECOND + 0.5;
        if at as usize >= wave.len() {
            wave.resize(at as usize, level);
            wave.push(level * (2.0 * at.fract() as f32 - 1.0));
        }
        level = -level;
    }
    wave.resize(length, level);
    wave
}

/// Gives a filter the standard one's delay, so that the clock does not jump when the filter changes.
fn without_delay(
    blocks: &Blocks,
    mut gains: Vec<Complex32>,
    standard: &[Complex32],
) -> Vec<Complex32> {
    // Most of the edges' timing is carried by these frequencies.
    let [low, high] = [0.25e6, 0.85e6].map(|hz| blocks.bin_of(hz));
    let change = |bin: usize| gains[bin] * standard[bin].conj();
    let turned: f32 = (low..high).map(|bin| (change(bin + 1) * change(bin).conj()).arg()).sum();
    let per_bin = f64::from(turned) / (high - low) as f64;
    for (bin, gain) in gains.iter_mut().enumerate() {
        let turn = Complex::cis(-per_bin * bin as f64);
        *gain *= Complex32::new(turn.re as f32, turn.im as f32);
    }
    gains
}
