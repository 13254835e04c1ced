//! The processing that comes before modulation. It runs at the encoder's sample rate.

use std::f64::consts::TAU;

use super::odd_sync::{add_macrovision, use_console_sync};
use super::recording::Recording;
use super::rows::Rows;
use super::sub_emphasis::SubEmphasiser;
use super::timeline::{Take, Timeline};
use crate::encode::Signal;
use tbcforge_capture::media::{Process, lead_rad};
use tbcforge_core::dsp::{Complex, Filter, Gate, roll_off};
use tbcforge_core::standard::{Line, Pulse, System};

/// Filters the composite signal, or a tape's luma, ready for modulation. Levels are in IRE.
pub struct Baseband<'a> {
    signal: &'a Signal,
    has_pilot: bool,
    filter: Filter,
    sub_emphasis: Option<SubEmphasiser>,
    deviation_hz: f64,
    is_second_track: bool,
    row: Vec<f32>,
}

impl<'a> Baseband<'a> {
    pub fn new(signal: &'a Signal, recording: &'a Recording) -> Self {
        let (system, process) = (signal.system, &recording.process);
        let highest_hz = system.sample_rate_hz().min(recording.rate_hz()) / 2.0;
        let response = |hz: f64| match process {
            Process::Baseband => roll_off(hz, &(0.8 * highest_hz..highest_hz)).into(),
            Process::Disc(fm, _) | Process::Tape(fm, _) => {
                let lead_rad = if let Process::Disc(_, disc) = process {
                    lead_rad(&disc.advance, hz)
                } else {
                    0.0
                };
                fm.emphasis(hz) * Complex::cis(lead_rad) * roll_off(hz, &fm.band_edge_hz)
            }
        };
        let tail_s = process.fm().map_or(0.0, |fm| 6.0 * fm.emphasis_s[1]);
        // One emphasiser serves the whole tape, so that its delay does not change with the speed.
        let is_emphasised =
            recording.timeline.takes().iter().any(|take| take.tape.sub_emphasis.is_some());
        Self {
            signal,
            has_pilot: matches!(process, Process::Disc(_, disc) if disc.has_pilot),
            filter: Filter::new(system.sample_rate_hz(), [2e-6, 2e-6 + tail_s], response)
                .with_dc_gain(1.0),
            sub_emphasis: is_emphasised
                .then(|| SubEmphasiser::new(None, system.sample_rate_hz(), span_ire(system))),
            deviation_hz: process.fm().map_or(1.0, |fm| fm.white_hz - fm.sync_hz),
            is_second_track: false,
            row: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, video: &[u16], rows: &Rows, output: &mut Vec<f32>) {
        let Signal { system, layout, levels, .. } = self.signal;
        if let Some((emphasiser, take)) = self.sub_emphasis.as_mut().zip(rows.take) {
            emphasiser.change_to(take.tape.sub_emphasis);
        }
        self.is_second_track ^= rows.edit_lines.is_some();
        for line in rows.iter(*system) {
            load_line(self.signal, video, levels.blanking, line, &mut self.row);
            if self.has_pilot {
                add_pilot(line, layout.zero_h_of(line), &mut self.row);
            }
            self.is_second_track ^= line.row() == system.head_switch_row();
            if let Some(take) = rows.take {
                self.adapt_to_take(take, rows.frame, line);
            }
            match &mut self.sub_emphasis {
                Some(emphasis) => self.filter.run(emphasis.run(&self.row), output),
                None => self.filter.run(&self.row, output),
            }
        }
    }

    /// Gives the row its source's sync, and the levels that put the carrier where the recorder had it.
    #[inline(always)]
    fn adapt_to_take(&mut self, take: &Take, frame: u64, line: Line) {
        let (system, zero_h) = (line.system(), self.signal.layout.zero_h_of(line));
        if take.console {
            use_console_sync(line, zero_h, &mut self.row);
        }
        if take.macrovision {
            add_macrovision(line, frame, zero_h, &mut self.row);
        }
        let is_raised = take.tape.interleaves && self.is_second_track;
        let offset_hz = 1e3 * take.carrier_offset_khz
            + if is_raised { 0.5 / system.line_period_s() } else { 0.0 };
        let (gain, sync_ire) = (take.deviation_percent / 100.0, system.data().shapes.sync_ire);
        let offset =
            offset_hz / self.deviation_hz * f64::from(span_ire(system)) + (1.0 - gain) * sync_ire;
        if (gain, offset) != (1.0, 0.0) {
            self.row.iter_mut().for_each(|level| *level = gain as f32 * *level + offset as f32);
        }
    }
}

/// From the sync tip to white.
fn span_ire(system: System) -> f32 {
    (100.0 - system.data().shapes.sync_ire) as f32
}

/// Fills `row` with one line of a frame's `plane`, in IRE above the code `zero`.
#[inline(always)]
pub fn load_line(signal: &Signal, plane: &[u16], zero: u16, line: Line, row: &mut Vec<f32>) {
    let Signal { system, layout, levels, .. } = signal;
    let ire_per_code = (100.0 / levels.blanking_to_white()) as f32;
    // 0H drifts later through the frame, so the last line takes its extra samples from the padding
    // row.
    let mut samples = line.samples();
    if line.frame_line() == system.lines() {
        samples.end += (layout.drift_per_line * system.lines() as f64).round() as usize;
    }
    row.clear();
    row.extend(
        plane[samples].iter().map(|&code| (f32::from(code) - f32::from(zero)) * ire_per_code),
    );
}

/// Converts a time, measured from the first 0H of the lead-in, to a position among the baseband
/// samples.
#[inline(always)]
pub fn position(Signal { system, layout, .. }: &Signal, time_s: f64) -> f64 {
    let first = Line::from_frame_line(*system, system.lines() + 1 - Timeline::LEAD_IN_LINES);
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
