//! Draws on one line of an encoded frame. Levels are in IRE, and times are measured from 0H.

use std::ops::Range;

use crate::dsp::Gate;
use crate::encode::Signal;
use crate::picture::Colour;
use crate::standard::{Levels, Line, System};
use crate::tbc::Frame;

pub struct LineWriter<'a> {
    signal: &'a Signal,
    frame_index: u64,
    line: Line,
    luma: Vec<f64>,
    chroma: Vec<f64>,
}

impl<'a> LineWriter<'a> {
    /// A line at blanking level.
    pub fn new(signal: &'a Signal, frame_index: u64, line: Line) -> Self {
        let blank = vec![0.0; signal.system.field_width()];
        Self { signal, frame_index, line, luma: blank.clone(), chroma: blank }
    }

    pub fn system(&self) -> System {
        self.signal.system
    }

    fn time_s(&self, x: usize) -> f64 {
        (x as f64 - self.signal.layout.zero_h_of(self.line)) / self.system().sample_rate_hz()
    }

    fn samples(&self, times_s: Range<f64>) -> Range<usize> {
        let zero_h = self.signal.layout.zero_h_of(self.line);
        let sample = |t_s: f64| {
            ((zero_h + t_s * self.system().sample_rate_hz()).ceil() as usize).min(self.luma.len())
        };
        sample(times_s.start)..sample(times_s.end)
    }

    /// Adds luma that is a function of time.
    pub fn trace(&mut self, times_s: Range<f64>, ire: impl Fn(f64) -> f64) {
        for x in self.samples(times_s) {
            self.luma[x] += ire(self.time_s(x));
        }
    }

    pub fn pulse(&mut self, gate: Gate, ire: f64) {
        self.trace(gate.extent_s(), |t_s| ire * gate.at(t_s));
    }

    /// Adds a row of equal cells that are high or low.
    pub fn cells(
        &mut self,
        start_s: f64,
        cell_s: f64,
        rise_s: f64,
        ire: f64,
        levels: impl IntoIterator<Item = bool>,
    ) {
        let mut run_start_s = None;
        for (index, is_high) in levels.into_iter().chain([false]).enumerate() {
            let t_s = start_s + index as f64 * cell_s;
            if is_high {
                run_start_s.get_or_insert(t_s);
            } else if let Some(from_s) = run_start_s.take() {
                self.pulse(Gate::with_rise(from_s, t_s, rise_s), ire);
            }
        }
    }

    /// Adds subcarrier at a fixed angle from the U axis. Unlike a picture's, it does not follow
    /// PAL's V switch (ITU-T J.63 annex I; IEC 60856 figure 9).
    pub fn subcarrier(&mut self, gate: Gate, peak_to_peak_ire: f64, hue_deg: f64) {
        let unswitched_deg = hue_deg * self.signal.v_switch(self.frame_index, self.line);
        let colour = Colour::from_polar(0.0, peak_to_peak_ire / 2.0, unswitched_deg);
        let samples = self.samples(gate.extent_s());
        let carrier = self.signal.uv_carrier(self.frame_index, self.line, samples.start);
        for (x, (sin, cos)) in samples.zip(carrier) {
            self.chroma[x] += gate.at(self.time_s(x)) * (colour.u * sin + colour.v * cos);
        }
    }

    /// Replaces whatever the line held between its burst and the next sync.
    pub fn finish(self, frame: &mut Frame) {
        let end_s = self.system().line_period_s() - 0.4e-6;
        self.finish_at(end_s, frame);
    }

    /// The same, but leaves the line alone from `end_s` on.
    pub fn finish_at(self, end_s: f64, frame: &mut Frame) {
        let Signal { levels, blanking, chroma_zero, .. } = self.signal;
        let blanking_code = f64::from(levels.black) + blanking.level * levels.black_to_white();
        let per_ire = (f64::from(levels.white) - blanking_code) / 100.0;
        let code = |zero: f64, ire: f64| {
            ((zero + ire * per_ire + 0.5) as u16).clamp(Levels::LOWEST, Levels::HIGHEST)
        };
        let (video, mut chroma) = frame.row_mut(self.line);
        for x in self.samples(8.3e-6..end_s) {
            match &mut chroma {
                None => video[x] = code(blanking_code, self.luma[x] + self.chroma[x]),
                Some(chroma) => {
                    (video[x], chroma[x]) = (
                        code(blanking_code, self.luma[x]),
                        code(f64::from(*chroma_zero), self.chroma[x]),
                    )
                }
            }
        }
    }
}
