//! What happens to the RF between the modulator and the capture.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::Recording;
use super::medium::{Fm, Optics, Process};
use super::modulator::{Block, CARRIER_PEAK};
use crate::dsp::{Complex, Filter, Random, roll_off};
use crate::impair::gaussian;

pub struct Playback {
    /// Each change of the carrier-to-noise ratio, with its time. The first entry is the current
    /// ratio.
    cnr_db: VecDeque<(f64, Option<f64>)>,
    /// The medium's frequency response, which applies only to the FM signal.
    response: Option<Filter>,
    /// The audio carriers or chroma for the samples that `response` has not yet output.
    added: Vec<f32>,
    noise: Random,
    output: Vec<f32>,
}

impl Playback {
    pub fn new(recording: &Recording, noise: Random) -> Self {
        let rate_hz = recording.rate_hz();
        // A high-pass filter leaves room for the audio, and for a tape's chroma (SMPTE 32M figure 10).
        let (edge_hz, reach_s) = if recording.has_efm {
            (Some(1.7e6..2.4e6), 2e-6)
        } else if recording.is_tape() && recording.carries_audio() {
            (Some(1.7e6..2.6e6), 2e-6)
        } else {
            (recording.has_colour_under().then_some(0.7e6..1.9e6), 0.8e-6)
        };
        let optics = match &recording.process {
            Process::Disc(fm, disc) if recording.has_roll_off => Some(pick_up(fm, &disc.optics)),
            _ => None,
        };
        let response = (optics.is_some() || edge_hz.is_some()).then(|| {
            Filter::new(rate_hz, [reach_s; 2], |hz| {
                let high_pass = edge_hz.as_ref().map_or(1.0, |edge| 1.0 - roll_off(hz, edge));
                optics.as_ref().map_or(Complex::ONE, |optics| optics(hz)) * high_pass
            })
        });
        Self { cnr_db: VecDeque::new(), response, added: Vec::new(), noise, output: Vec::new() }
    }

    pub fn set_cnr(&mut self, from_s: f64, cnr_db: Option<f64>) {
        self.cnr_db.push_back((from_s, cnr_db));
    }

    #[inline(always)]
    pub fn play(&mut self, block: &Block) -> &[f32] {
        self.output.clear();
        match &mut self.response {
            Some(response) => response.run(block.main.as_flattened(), &mut self.output),
            None => self.output.extend_from_slice(block.main.as_flattened()),
        }
        self.added.extend_from_slice(block.added.as_flattened());
        self.output.iter_mut().zip(&self.added).for_each(|(sample, added)| *sample += added);
        self.added.drain(..self.output.len());

        while self.cnr_db.get(1).is_some_and(|(from_s, _)| *from_s <= block.start_s) {
            self.cnr_db.pop_front();
        }
        if let Some((_, Some(cnr_db))) = self.cnr_db.front() {
            let rms = f64::from(CARRIER_PEAK) / 2_f64.sqrt() / 10_f64.powf(cnr_db / 20.0);
            self.output
                .iter_mut()
                .for_each(|sample| *sample += (rms * gaussian(&mut self.noise)) as f32);
        }
        &self.output
    }
}

/// The response of a disc's optical pick-up. Its gain is 1 half-way between the sync and white
/// frequencies.
fn pick_up(fm: &Fm, optics: &Optics) -> impl Fn(f64) -> Complex {
    let (resonance_hz, radius, power) = optics.resonance;
    let middle_hz = (fm.sync_hz + fm.white_hz) / 2.0;
    let response = move |hz: f64| {
        let pole = |pole_hz: f64| {
            1.0 - Complex::from_polar(radius, TAU * (pole_hz - hz) / Recording::USUAL_RATE_HZ)
        };
        let lead_rad = TAU * 1e6 * optics.advance_s * ((hz - middle_hz) / 1e6).powi(3) / 3.0;
        let slope = Complex::from_polar((1.0 - hz / optics.cut_off_hz).max(0.0), lead_rad);
        (pole(resonance_hz) * pole(-resonance_hz)).powf(power) * slope
    };
    let middle = response(middle_hz).norm();
    move |hz| response(hz) / middle
}
