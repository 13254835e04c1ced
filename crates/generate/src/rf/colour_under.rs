//! A tape's chroma, on its own carrier. It runs at the encoder's sample rate.

use std::collections::VecDeque;

use super::baseband::load_line;
use super::deck::Deck;
use super::rows::Rows;
use crate::encode::Signal;
use tbcforge_capture::media::ColourUnder;
use tbcforge_core::dsp::{Filter, Gate, Phase, Random, roll_off};
use tbcforge_core::standard::{Line, System};

/// Shifts the chroma down to a frequency below the luma's FM carrier (SMPTE 32M clause 3.9.2).
pub struct ColourMixer {
    tape: ColourUnder,
    band_pass: Filter,
    low_pass: Filter,
    /// The oscillator's phase at the next 0H, in cycles.
    cycles: f64,
    is_second_track: bool,
    /// How far the oscillator is from its proper frequency, in cycles a line.
    drift: f64,
    random: Random,
    /// The gain of the track before, and its signal. Azimuth keeps out its luma, but not its chroma.
    crosstalk: Option<(f32, VecDeque<f32>)>,
    /// The oscillator's values for the samples that the band-pass filter has not yet output.
    oscillator: Vec<f32>,
    mixed: Vec<f32>,
    row: Vec<f32>,
}

impl ColourMixer {
    pub fn new(system: System, tape: ColourUnder, deck: &Deck) -> Self {
        let rate_hz = system.sample_rate_hz();
        // The response is 3 dB down at 0.5 MHz on each side of the subcarrier.
        let limit = |offset_hz: f64| roll_off(offset_hz.abs(), &(0.25e6..0.94e6));
        let band = |hz: f64| {
            let offset_hz = hz - system.subcarrier_hz();
            tape.emphasis(offset_hz) * limit(offset_hz)
        };
        let tail_s = if tape.sideband_emphasis.is_some() { 12e-6 } else { 2.5e-6 };
        // At SP, neighbouring tracks are a line and a half out of step, which lines up their syncs.
        let track_samples = (system.lines() - 3) / 2 * system.field_width();
        Self {
            tape,
            band_pass: Filter::new(rate_hz, [2.5e-6, tail_s], band),
            low_pass: Filter::new(rate_hz, [0.7e-6; 2], |hz| roll_off(hz, &(2e6..5e6)).into()),
            cycles: 0.0,
            is_second_track: false,
            drift: deck.colour_drift_hz * system.line_period_s(),
            random: Random::keyed(&[deck.seed]),
            crosstalk: deck
                .crosstalk_db
                .map(|db| (10_f32.powf(db as f32 / 20.0), vec![0.0; track_samples].into())),
            oscillator: Vec::new(),
            mixed: Vec::new(),
            row: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, signal: &Signal, chroma: &[u16], rows: &Rows, output: &mut Vec<f32>) {
        self.tape = rows.take.and_then(|take| take.tape.colour_under).unwrap_or(self.tape);
        if rows.edit_lines.is_some() {
            self.is_second_track ^= true;
            self.cycles += self.random.unit();
        }
        let start = output.len();
        for line in rows.iter(signal.system) {
            load_line(signal, chroma, signal.chroma_zero, line, &mut self.row);
            self.add_row(line, signal.layout.zero_h_of(line), output);
        }
        if let Some((gain, last_track)) = &mut self.crosstalk {
            for sample in &mut output[start..] {
                last_track.push_back(*sample);
                *sample += *gain * last_track.pop_front().unwrap_or(0.0);
            }
        }
    }

    #[inline(always)]
    fn add_row(&mut self, line: Line, zero_h: f64, output: &mut Vec<f32>) {
        let (system, row) = (line.system(), &self.row);
        let per_line = system.cycles_per_line() + self.tape.carrier + self.drift;
        let per_sample = per_line / (4.0 * system.cycles_per_line());
        if line.row() == system.head_switch_row() {
            self.is_second_track ^= true;
            self.cycles += if self.drift == 0.0 { 0.0 } else { self.random.unit() };
        }
        self.cycles += self.tape.steps_deg[usize::from(self.is_second_track)] / 360.0;
        let (mut phase, step) = (
            Phase::of_cycles(self.cycles - (zero_h + 1.0) * per_sample),
            Phase::of_cycles(per_sample),
        );
        self.cycles = (self.cycles + per_line).fract();

        let start = self.oscillator.len();
        self.oscillator.extend(row.iter().map(|_| 2.0 * phase.advance(step).cos()));
        let burst = Gate::new(3e-6, 8.6e-6, 0.2e-6);
        let times_s = (0..).map(|x| (f64::from(x) - zero_h) / system.sample_rate_hz());
        for (sample, t_s) in self.oscillator[start..]
            .iter_mut()
            .zip(times_s.take_while(|t_s| *t_s < burst.extent_s().end))
        {
            *sample *= (1.0 + (self.tape.burst_gain - 1.0) * burst.at(t_s)) as f32;
        }

        self.mixed.clear();
        self.band_pass.run(row, &mut self.mixed);
        self.mixed
            .iter_mut()
            .zip(&self.oscillator)
            .for_each(|(chroma, oscillator)| *chroma *= oscillator);
        self.oscillator.drain(..self.mixed.len());
        self.low_pass.run(&self.mixed, output);
    }
}
