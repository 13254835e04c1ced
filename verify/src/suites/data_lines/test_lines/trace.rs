//! Measures the elements of a line.

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{Levels, Line, LineMeasure, Waveform, wrap_deg};

use super::tables::Probe::{self, Chroma, Edge, Level, Pulse, Sine};

/// The first frame of a file.
pub struct Capture {
    system: System,
    levels: Levels,
    frame: Vec<u16>,
}

/// One line of a [`Capture`], read in µs and IRE.
pub struct Trace<'a> {
    capture: &'a Capture,
    row: Waveform<'a>,
    measure: LineMeasure,
    /// The burst's angle from the U axis.
    burst_deg: f64,
}

impl Capture {
    pub fn open(path: &std::path::Path) -> Result<Self> {
        let reader = Reader::open(path)?;
        let capture = reader.capture();
        let frame = [reader.field(0)?.samples, reader.field(1)?.samples].concat();
        let levels = Levels {
            blanking: capture.blanking.context("no blanking level")?,
            black: capture.black,
            white: capture.white,
        };
        Ok(Self { system: capture.system, levels, frame })
    }

    pub fn trace(&self, frame_line: usize) -> Result<Trace<'_>> {
        let measured = |frame_line| {
            let line = Line::from_frame_line(self.system, frame_line);
            let row = Waveform::new(&self.frame, line.samples().start);
            anyhow::Ok((row, LineMeasure::of(self.system, row).context("no sync")?))
        };
        let ((row, measure), (_, next)) = (measured(frame_line)?, measured(frame_line + 1)?);
        // PAL's burst gains a quarter turn on its way from 135° to 225°, and loses one on its way
        // back.
        let (burst, next) = measure.burst.zip(next.burst).context("no burst")?;
        let swing_deg =
            wrap_deg(next.phase_deg - burst.phase_deg - 360.0 * self.system.cycles_per_line());
        let burst_deg =
            if self.system.alternates_v() { 135_f64.copysign(swing_deg) } else { 180.0 };
        Ok(Trace { capture: self, row, measure, burst_deg })
    }
}

impl Trace<'_> {
    fn x(&self, us: f64) -> f64 {
        self.measure.position(self.capture.system, us * 1e-6)
    }

    fn us(&self, x: f64) -> f64 {
        1e6 * (x - self.measure.zero_h) / self.capture.system.sample_rate_hz()
    }

    pub fn ire(&self, us: f64) -> f64 {
        self.capture.levels.ire(self.row.at(self.x(us)))
    }

    /// The mean level of the 2 µs around a time.
    pub fn smooth(&self, us: f64) -> f64 {
        self.capture.levels.ire(self.row.mean(self.x(us - 1.0)..self.x(us + 1.0)))
    }

    /// The luma at a time. Averaging samples half a subcarrier cycle apart cancels the chroma.
    fn luma(&self, us: f64) -> f64 {
        let at = |offset: f64| self.row.at(self.x(us) + offset);
        self.capture.levels.ire((at(-2.0) + 2.0 * at(0.0) + at(2.0)) / 4.0)
    }

    /// Each measure's name, what was found, what was wanted, and the tolerance.
    pub fn probe(&self, probe: Probe) -> Vec<(&'static str, f64, f64, f64)> {
        let times = |from: f64, to: f64| {
            (0..((to - from) * 500.0) as usize).map(move |step| from + step as f64 / 500.0)
        };
        let crossing = |from: f64, to: f64, ire: f64| {
            self.row
                .crossing(self.x(from), self.x(to), self.capture.levels.code(ire))
                .map_or(f64::NAN, |x| self.us(x))
        };
        match probe {
            Level(us, ire) => vec![("level", self.luma(us), ire, 1.0)],
            Edge(us) => {
                let (before, after) = (self.luma(us - 0.8), self.luma(us + 0.8));
                let is_past = |t: &f64| (self.luma(*t) - before) / (after - before) > 0.5;
                vec![(
                    "time",
                    times(us - 0.8, us + 0.8).find(is_past).unwrap_or(f64::NAN),
                    us,
                    0.04,
                )]
            }
            Pulse(us, width) => {
                let (start, end) = (crossing(us, us - 1.0, 50.0), crossing(us, us + 1.0, 50.0));
                vec![
                    ("time", (start + end) / 2.0, us, 0.02),
                    ("width", end - start, width, 0.01),
                    ("height", self.ire(us), 100.0, 1.0),
                ]
            }
            Chroma(us, ire, hue_deg) => {
                let x = self.x(us);
                let at = |offset: f64| self.row.at(x + offset);
                let (sin, cos) = (
                    (2.0 * at(0.0) - at(-2.0) - at(2.0)) / 4.0,
                    (3.0 * (at(1.0) - at(-1.0)) - (at(3.0) - at(-3.0))) / 8.0,
                );
                let phase_deg = sin.atan2(cos).to_degrees() - 90.0 * (x - self.measure.zero_h);
                let from_burst_deg = wrap_deg(
                    phase_deg - self.measure.burst.map_or(f64::NAN, |burst| burst.phase_deg),
                );
                let amplitude = 200.0 * sin.hypot(cos) / self.capture.levels.blanking_to_white();
                let error_deg = wrap_deg(from_burst_deg + self.burst_deg - hue_deg);
                vec![
                    ("peak to peak", amplitude, ire, 1.5),
                    ("phase from the U axis", hue_deg + error_deg, hue_deg, 2.0),
                ]
            }
            Sine(us, megahertz, ire) => {
                let cycles = (2.5 * megahertz).floor().max(2.0);
                let levels: Vec<_> = times(us + 0.25 / megahertz, us + (cycles - 0.25) / megahertz)
                    .map(|t| (t, self.ire(t)))
                    .collect();
                let middle = self.luma(us - 0.2);
                let falls: Vec<_> = levels
                    .windows(2)
                    .filter(|pair| pair[0].1 >= middle && pair[1].1 < middle)
                    .map(|pair| pair[0].0)
                    .collect();
                let found_mhz = (falls.len() as f64 - 1.0)
                    / (falls.last().unwrap_or(&0.0) - falls.first().unwrap_or(&0.0));
                let rms = (levels.iter().map(|(_, level)| (level - middle).powi(2)).sum::<f64>()
                    / levels.len() as f64)
                    .sqrt();
                let start = falls.first().map_or(f64::NAN, |fall| fall - 0.5 / megahertz);
                vec![
                    ("start", start, us, 0.03),
                    ("frequency", found_mhz, megahertz, 0.01 * megahertz),
                    ("peak to peak", rms * 8_f64.sqrt(), ire, 1.0),
                ]
            }
        }
    }
}
