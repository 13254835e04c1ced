//! The processing that comes before modulation. It runs at the encoder's sample rate.

use std::f64::consts::TAU;
use std::ops::Range;

use super::Recording;
use super::medium::{ColourUnder, Process, lead_rad};
use super::sub_emphasis::SubEmphasiser;
use crate::dsp::{Complex, Filter, Gate, Phase, roll_off};
use crate::encode::Signal;
use crate::standard::{Line, Pulse, System};
use crate::tbc::Frame;

/// Filters frames into the signals that will be modulated. Levels are in IRE.
pub struct Baseband<'a> {
    signal: &'a Signal,
    has_pilot: bool,
    filter: Filter,
    sub_emphasis: Option<SubEmphasiser>,
    /// What is added to the luma of every other track, and whether this is such a track.
    interleave: (f32, bool),
    colour: Option<ColourMixer>,
    /// The composite signal, or a tape's luma.
    pub video: Vec<f32>,
    /// A tape's chroma, on its own carrier.
    pub chroma: Vec<f32>,
    row: Vec<f32>,
}

impl<'a> Baseband<'a> {
    pub fn new(signal: &'a Signal, recording: &'a Recording) -> Self {
        let (system, process) = (signal.system, &recording.process);
        let highest_hz = system.sample_rate_hz().min(recording.rate_hz()) / 2.0;
        let response = |hz: f64| match process {
            Process::Baseband => roll_off(hz, &(0.8 * highest_hz..highest_hz)).into(),
            Process::Disc(fm, _) | Process::Tape(fm, _) => {
                let [boost, limit] = fm.emphasis_s.map(|t_s| Complex::new(1.0, TAU * hz * t_s));
                let lead_rad = if let Process::Disc(_, disc) = process {
                    lead_rad(&disc.advance, hz)
                } else {
                    0.0
                };
                boost / limit * Complex::cis(lead_rad) * roll_off(hz, &fm.band_edge_hz)
            }
        };
        let tail_s = process.fm().map_or(0.0, |fm| 6.0 * fm.emphasis_s[1]);
        let (tape, span_ire) = (process.tape(), 100.0 - system.data().shapes.sync_ire);
        let emphasis =
            tape.and_then(|tape| tape.sub_emphasis).filter(|_| recording.has_sub_emphasis);
        let interleaved = process.fm().filter(|_| tape.is_some_and(|tape| tape.interleaves));
        let interleave_ire = interleaved
            .map_or(0.0, |fm| 0.5 / system.line_period_s() / (fm.white_hz - fm.sync_hz) * span_ire);
        Self {
            signal,
            has_pilot: matches!(process, Process::Disc(_, disc) if disc.has_pilot),
            filter: Filter::new(system.sample_rate_hz(), [2e-6, 2e-6 + tail_s], response)
                .with_dc_gain(1.0),
            sub_emphasis: emphasis.map(|emphasis| {
                SubEmphasiser::new(emphasis, system.sample_rate_hz(), span_ire as f32)
            }),
            interleave: (interleave_ire as f32, false),
            colour: tape
                .and_then(|tape| tape.colour_under)
                .map(|colour| ColourMixer::new(system, colour)),
            video: Vec::new(),
            chroma: Vec::new(),
            row: Vec::new(),
        }
    }

    /// Appends some of a frame's lines, counted from 0 in the order that they are sent.
    #[inline(always)]
    pub fn add(&mut self, frame: &Frame, lines: Range<usize>) {
        let Signal { system, layout, levels, chroma_zero, .. } = self.signal;
        let ire_per_code = (100.0 / levels.blanking_to_white()) as f32;
        for line in lines.map(|index| Line::from_frame_line(*system, index + 1)) {
            let zero_h = layout.zero_h_of(line);

            // 0H drifts later through the frame, so the last line takes its extra samples from the
            // padding row.
            let mut samples = line.samples();
            if line.frame_line() == system.lines() {
                samples.end += (layout.drift_per_line * system.lines() as f64).round() as usize;
            }
            let load = |row: &mut Vec<f32>, plane: &[u16], zero: u16| {
                row.clear();
                row.extend(
                    plane[samples.clone()]
                        .iter()
                        .map(|&code| (f32::from(code) - f32::from(zero)) * ire_per_code),
                );
            };
            load(&mut self.row, &frame.video, levels.blanking);
            if self.has_pilot {
                add_pilot(line, zero_h, &mut self.row);
            }
            self.interleave.1 ^= line.row() == system.head_switch_row();
            if let (ire @ 0.1.., true) = self.interleave {
                self.row.iter_mut().for_each(|level| *level += ire);
            }
            match &mut self.sub_emphasis {
                Some(emphasis) => self.filter.run(emphasis.run(&self.row), &mut self.video),
                None => self.filter.run(&self.row, &mut self.video),
            }
            if let Some((colour, chroma)) = self.colour.as_mut().zip(frame.chroma.as_ref()) {
                load(&mut self.row, chroma, *chroma_zero);
                colour.add(line, zero_h, &self.row, &mut self.chroma);
            }
        }
    }
}

/// Converts a time, measured from the first 0H of the lead-in, to a position among the baseband
/// samples.
#[inline(always)]
pub fn position(Signal { system, layout, .. }: &Signal, time_s: f64) -> f64 {
    let first = Line::from_frame_line(*system, system.lines() + 1 - Recording::LEAD_IN_LINES);
    // Line-locked PAL leaves out the last 1/156 of a sample of each line.
    let left_out =
        4.0 * system.cycles_per_line() - system.field_width() as f64 - layout.drift_per_line;
    layout.zero_h_of(first) + time_s * system.sample_rate_hz()
        - left_out * (time_s / system.line_period_s()).floor()
}

/// Adds PAL's pilot burst to the tip of the sync pulse that starts the line. Its frequency is 240
/// cycles a line (IEC 60856 clause 9.1.2 and figure 6).
fn add_pilot(line: Line, zero_h: f64, row: &mut [f32]) {
    const HZ: f64 = 3.75e6;
    const START_S: f64 = 0.5e-6;
    const PEAK_IRE: f64 = 100.0 * 3.0 / 7.0;
    let cycles = if line.pulses().0 == Pulse::Equalising { 6.0 } else { 13.5 };
    let gate = Gate::new(START_S, START_S + cycles / HZ, 0.1e-6);
    let times_s = (0..).map(|x| (f64::from(x) - zero_h) / line.system().sample_rate_hz());
    for (sample, t_s) in row.iter_mut().zip(times_s.take_while(|t_s| *t_s < gate.extent_s().end)) {
        *sample += (PEAK_IRE * gate.at(t_s) * (TAU * HZ * (t_s - START_S)).sin()) as f32;
    }
}

/// Shifts the chroma down to a frequency below the luma's FM carrier (SMPTE 32M clause 3.9.2).
struct ColourMixer {
    tape: ColourUnder,
    band_pass: Filter,
    low_pass: Filter,
    /// The oscillator's phase at the next 0H, in cycles.
    cycles: f64,
    is_second_track: bool,
    /// The oscillator's values for the samples that the band-pass filter has not yet output.
    oscillator: Vec<f32>,
    mixed: Vec<f32>,
}

impl ColourMixer {
    fn new(system: System, tape: ColourUnder) -> Self {
        let rate_hz = system.sample_rate_hz();
        // The response is 3 dB down at 0.5 MHz on each side of the subcarrier.
        let limit = |offset_hz: f64| roll_off(offset_hz.abs(), &(0.25e6..0.94e6));
        let (gain, corner_hz) = tape.sideband_emphasis.unwrap_or((1.0, 1.0));
        let band = |hz: f64| {
            let offset_hz = hz - system.subcarrier_hz();
            let [boost, stop] =
                [1.0, gain].map(|ratio| Complex::new(1.0, offset_hz / (ratio * corner_hz)));
            boost / stop * limit(offset_hz)
        };
        let tail_s = if tape.sideband_emphasis.is_some() { 12e-6 } else { 2.5e-6 };
        Self {
            tape,
            band_pass: Filter::new(rate_hz, [2.5e-6, tail_s], band),
            low_pass: Filter::new(rate_hz, [0.7e-6; 2], |hz| roll_off(hz, &(2e6..5e6)).into()),
            cycles: 0.0,
            is_second_track: false,
            oscillator: Vec::new(),
            mixed: Vec::new(),
        }
    }

    #[inline(always)]
    fn add(&mut self, line: Line, zero_h: f64, row: &[f32], output: &mut Vec<f32>) {
        let system = line.system();
        let per_line = system.cycles_per_line() + self.tape.carrier;
        let per_sample = per_line / (4.0 * system.cycles_per_line());
        self.is_second_track ^= line.row() == system.head_switch_row();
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
