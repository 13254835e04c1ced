//! What happens to the RF between the modulator and the capture.

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::Simd;

use super::modulator::Modulated;
use super::recording::{CARRIER_PEAK, Recording};
use crate::impair::gaussian;
use tbcforge_capture::media::{Fm, Optics, Process};
use tbcforge_core::dsp::{Complex, Filter, RUN, Random, SampleBuffer, roll_off};

pub struct Playback<'a> {
    recording: &'a Recording,
    /// How many samples a deck may read beyond each end of a block. It is 0 without one.
    deck_reach: usize,
    /// Each change of the carrier-to-noise ratio, with its time. The first entry is the current
    /// ratio.
    cnr_db: Vec<(f64, Option<f64>)>,
    /// The medium's frequency response, which applies only to the FM signal.
    response: Option<Filter>,
    /// The medium's gain for the sound, and the gain for everything.
    gains: [f32; 2],
    noise: Random,
}

impl<'a> Playback<'a> {
    pub fn new(recording: &'a Recording, noise: Random) -> Self {
        let rate_hz = recording.rate_hz();
        // A high-pass filter leaves room for the audio, and for a tape's chroma (SMPTE 32M figure 10).
        let (edge_hz, reach_s) = if recording.has_efm {
            (Some(1.7e6..2.4e6), 2e-6)
        } else if recording.is_tape() && recording.carries_audio() {
            (Some(1.7e6..2.6e6), 2e-6)
        } else {
            (recording.has_colour_under().then_some(0.7e6..1.9e6), 0.8e-6)
        };
        let mut gains = [1.0; 2];
        let optics: Option<Box<dyn Fn(f64) -> Complex>> =
            match (&recording.process, recording.cut_off_hz) {
                (Process::Disc(fm, _), Some(cut_off_hz)) => {
                    const SOUND_HZ: f64 = 1.5e6;
                    let middle_hz = fm.middle_hz();
                    let gain = move |hz: f64| (cut_off_hz - hz).max(0.0) / (cut_off_hz - middle_hz);
                    // The low frequencies are now stronger than the carrier, and need headroom.
                    gains = [gain(SOUND_HZ) as f32, gain(SOUND_HZ).powf(-0.75) as f32];
                    Some(Box::new(move |hz| gain(hz).into()))
                }
                (Process::Disc(fm, disc), None) if recording.has_roll_off => {
                    Some(Box::new(pick_up(fm, &disc.optics)))
                }
                (Process::Tape(fm, _), _) if recording.deck.roll_off_db_per_mhz > 0.0 => {
                    // The loss from the spacing of head and tape is a straight line in decibels. The
                    // head's own output rises with frequency, which stops the gain from growing for ever.
                    const PEAK_HZ: f64 = 2e6;
                    let (middle_hz, slope) =
                        (fm.middle_hz(), recording.deck.roll_off_db_per_mhz / 1e6);
                    let gain =
                        move |hz: f64| 10_f64.powf(slope * (middle_hz - hz.max(PEAK_HZ)) / 20.0);
                    gains = [1.0, gain(fm.sync_hz - 1e6).powf(-0.75) as f32];
                    Some(Box::new(move |hz| gain(hz).into()))
                }
                _ => None,
            };
        let response = (optics.is_some() || edge_hz.is_some()).then(|| {
            Filter::new(rate_hz, [reach_s; 2], |hz| {
                let high_pass = edge_hz.as_ref().map_or(1.0, |edge| 1.0 - roll_off(hz, edge));
                optics.as_ref().map_or(Complex::ONE, |optics| optics(hz)) * high_pass
            })
        });
        // The filter works in runs of 128 samples, and the interpolator needs a few beyond its own.
        let deck_reach = ((recording.deck.reach_s() * rate_hz) as usize + RUN).next_multiple_of(64);
        let deck_reach = if recording.deck.has_transport_faults() { deck_reach } else { 0 };
        Self { recording, deck_reach, cnr_db: Vec::new(), response, gains, noise }
    }

    /// How many samples on each side affect an output.
    pub fn reach(&self) -> usize {
        self.response.as_ref().map_or(0, Filter::reach) + self.deck_reach
    }

    pub fn set_cnr(&mut self, from_s: f64, cnr_db: Option<f64>) {
        self.cnr_db.push((from_s, cnr_db));
    }

    pub fn discard_before(&mut self, time_s: f64) {
        self.cnr_db.drain(..self.change_before(time_s));
    }

    fn change_before(&self, time_s: f64) -> usize {
        self.cnr_db.partition_point(|(from_s, _)| *from_s <= time_s).saturating_sub(1)
    }

    /// Appends the RF that lies on the medium, as a head or a pick-up sees it.
    #[inline(always)]
    fn read(&self, piece: &Modulated, range: Range<usize>, output: &mut Vec<f32>) {
        let (main, start) = (piece.main.as_flattened(), output.len());
        match &self.response {
            Some(response) => response.apply_within(main, range.clone(), output),
            None => output.extend_from_slice(&main[range.clone()]),
        }
        for (sample, added) in output[start..].iter_mut().zip(&piece.added.as_flattened()[range]) {
            *sample += self.gains[0] * added;
        }
    }

    /// The same through a deck. Its heads switch between two runs.
    #[inline(always)]
    fn read_with_deck<S: Simd>(
        &self,
        simd: S,
        piece: &Modulated,
        range: Range<usize>,
        output: &mut Vec<f32>,
    ) {
        let (Recording { deck, timeline, .. }, reach) = (self.recording, self.deck_reach);
        let (mut tape, mut samples) = (SampleBuffer::default(), [0.0; RUN]);
        self.read(piece, range.start - reach..range.end + reach, &mut tape.samples);
        let times_s = &piece.times_s[range.start / RUN..=range.end / RUN];
        let mut track = timeline.track_at(times_s[0]);
        for (run, &[from_s, to_s]) in times_s.array_windows().enumerate() {
            if from_s >= track.span_s.end {
                track = timeline.track_at(from_s);
            }
            let places = [(run, from_s), (run + 1, to_s)].map(|(run, time_s)| {
                (reach + run * RUN) as f64 + deck.lead_s(&track, time_s) * self.recording.rate_hz()
            });
            SampleBuffer::read(simd, [&tape], places, [&mut samples]);
            let gain = deck.gain(&track, from_s);
            output.extend(samples.map(|sample| gain * sample));
        }
    }

    /// Fills `output` with the capture's samples for `range` of a piece.
    #[inline(always)]
    pub fn play<S: Simd>(
        &self,
        simd: S,
        piece: &Modulated,
        range: Range<usize>,
        output: &mut Vec<f32>,
    ) {
        output.clear();
        match self.deck_reach {
            0 => self.read(piece, range.clone(), output),
            _ => self.read_with_deck(simd, piece, range.clone(), output),
        }
        let gain = self.gains[1];
        let change = self.change_before(piece.times_s[range.start / RUN]);
        if let Some((_, Some(cnr_db))) = self.cnr_db.get(change) {
            let rms = f64::from(CARRIER_PEAK) / 2_f64.sqrt() / 10_f64.powf(cnr_db / 20.0);
            let mut noise = self.noise.after((piece.first_sample + range.start as i64) as u64);
            output.iter_mut().for_each(|sample| *sample += (rms * gaussian(&mut noise)) as f32);
        }
        if gain != 1.0 {
            output.iter_mut().for_each(|sample| *sample *= gain);
        }
    }
}

/// The response that ld-decode expects of a disc's optical pick-up. Its gain is 1 half-way between the
/// sync and white frequencies.
fn pick_up(fm: &Fm, optics: &Optics) -> impl Fn(f64) -> Complex {
    let (resonance_hz, radius, power) = optics.resonance;
    let middle_hz = fm.middle_hz();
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
