//! The plain definition of the signal: any one sample of any one row.
//!
//! The order of operations is part of the definition. The last step truncates, and flat black,
//! white and grey land on whole numbers, so a fused or reordered sum would change bytes.

use std::f64::consts::{PI, TAU};

use super::colour::Axes;
use super::signal::{Edges, Signal};
use crate::dsp::Gate;
use crate::standard::{Levels, Line, Pulse};

/// Everything about a row that does not depend on the picture.
pub struct Row<'a> {
    signal: &'a Signal,
    pub line: Line,
    zero_h_s: f64,
    cycles_at_zero_h: f64,
    /// +1, or −1 on the lines where PAL inverts V.
    pub v_switch: f64,
    sync: [Option<Gate>; 3],
    burst: Option<Gate>,
    /// For luma, then chroma.
    picture: Option<[Gate; 2]>,
}

/// How far blanking lets the picture through at one sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub luma_limit: f64,
    pub chroma_limit: f64,
    pub gain: f64,
    /// The share of the blanking level that stands in for the picture.
    pub lift: f64,
}

impl Window {
    /// A window that only limits. Multiplying by 1 and adding −0 change nothing, so they compile away.
    #[inline(always)]
    pub fn limiting(luma_limit: f64, chroma_limit: f64) -> Self {
        Self { luma_limit, chroma_limit, gain: 1.0, lift: -0.0 }
    }

    #[inline(always)]
    pub fn luma(self, y: f64) -> f64 {
        hold_between(y, -self.luma_limit, self.luma_limit) * self.gain + self.lift
    }

    #[inline(always)]
    pub fn chroma(self, chroma: f64) -> f64 {
        hold_between(chroma, -self.chroma_limit, self.chroma_limit) * self.gain
    }
}

impl<'a> Row<'a> {
    /// The row that holds `line` in frame `sequence_frame` of the colour sequence.
    pub fn new(signal: &'a Signal, sequence_frame: usize, line: Line) -> Self {
        let system = signal.system;
        let lines_before = (sequence_frame * system.lines() + line.lines_before()) as i64
            - system.data().rows_before_line_1 as i64;
        let is_inverted = system.alternates_v() && lines_before % 2 != 0;
        let zero_h_s = signal.layout.zero_h_of(line) / system.sample_rate_hz();
        Self {
            signal,
            line,
            zero_h_s,
            cycles_at_zero_h: lines_before as f64 * system.cycles_per_line()
                + signal.carrier_phase_cycles,
            v_switch: if is_inverted { -1.0 } else { 1.0 },
            sync: sync_gates(signal, line),
            burst: burst_gate(signal, line, is_inverted),
            picture: picture_gates(signal, line, zero_h_s),
        }
    }

    /// Luma with sync, and chroma with burst, at sample `x`, given the picture's luma and its two
    /// filtered colour differences there.
    pub fn sample(&self, x: usize, [y, first, second]: [f64; 3]) -> [f64; 2] {
        let (sin, cos) = self.carrier(x);
        self.with_picture(x, y, first * sin + second * cos)
    }

    /// The same, for a black picture.
    pub fn blank_sample(&self, x: usize) -> [f64; 2] {
        self.with_picture(x, 0.0, 0.0)
    }

    fn with_picture(&self, x: usize, y: f64, chroma: f64) -> [f64; 2] {
        if let Some(level) = self.signal.padding_level.filter(|_| self.line.is_padding()) {
            return [level, 0.0];
        }
        let t_s = self.time_s(x);
        let pulses: f64 = self.sync.iter().flatten().map(|gate| gate.at(t_s)).sum();
        let window = self.window(x);
        [window.luma(y) + self.signal.sync.level * pulses, self.burst_at(x) + window.chroma(chroma)]
    }

    fn burst_at(&self, x: usize) -> f64 {
        let envelope = self.burst.map_or(0.0, |gate| gate.at(self.time_s(x)));
        if envelope == 0.0 {
            return 0.0;
        }
        let burst = &self.signal.burst;
        let phase_rad = ((self.v_switch * burst.phase_deg) * PI) / 180.0;
        ((libm::sin(self.angle_rad(x) + phase_rad) * burst.peak_to_peak) / 2.0) * envelope
    }

    /// What the first and second colour differences are multiplied by.
    pub fn carrier(&self, x: usize) -> (f64, f64) {
        self.carrier_on(self.signal.axes, x)
    }

    pub fn carrier_on(&self, axes: Axes, x: usize) -> (f64, f64) {
        let angle_rad = self.angle_rad(x) + axes.rotation_rad();
        (libm::sin(angle_rad), libm::cos(angle_rad) * self.v_switch)
    }

    /// The same a quarter of a cycle, or one sample, after `carrier`, were there no rounding.
    pub fn quarter_turn(&self, (sin, cos): (f64, f64)) -> (f64, f64) {
        (cos * self.v_switch, -sin * self.v_switch)
    }

    /// How far open the luma and chroma gates are.
    pub fn openings(&self, x: usize) -> [f64; 2] {
        self.picture.map_or([0.0; 2], |gates| gates.map(|gate| gate.at(self.time_s(x))))
    }

    pub fn window(&self, x: usize) -> Window {
        let [luma, chroma] = self.openings(x);
        let blanking = &self.signal.blanking;
        match blanking.edges {
            Edges::Clip => Window::limiting(luma, chroma),
            Edges::Fade => Window {
                gain: luma,
                lift: blanking.level * (1.0 - luma),
                ..Window::limiting(f64::INFINITY, f64::INFINITY)
            },
        }
    }

    pub fn time_s(&self, x: usize) -> f64 {
        x as f64 / self.signal.system.sample_rate_hz() - self.zero_h_s
    }

    /// Not reduced, so it reaches millions of radians, and its rounding is part of the signal.
    fn angle_rad(&self, x: usize) -> f64 {
        TAU * (self.signal.system.subcarrier_hz() * self.time_s(x) + self.cycles_at_zero_h)
    }
}

fn sync_gates(signal: &Signal, line: Line) -> [Option<Gate>; 3] {
    let shape = &signal.sync;
    let gate = |start_s: f64, pulse| {
        let width_s = match pulse {
            Pulse::Normal => shape.normal_s,
            Pulse::Equalising => shape.equalising_s,
            Pulse::Broad => shape.broad_s,
        };
        Gate::new(start_s, start_s + width_s, shape.half_edge_s)
    };
    let (opening, middle) = line.pulses();
    let line_s = signal.system.line_period_s();
    [
        Some(gate(0.0, opening)),
        middle.map(|pulse| gate(line_s / 2.0, pulse)),
        shape.leads_into_next_line.then(|| gate(line_s, Pulse::Normal)),
    ]
}

fn burst_gate(signal: &Signal, line: Line, is_inverted: bool) -> Option<Gate> {
    let burst = &signal.burst;
    let is_blanked = line.pulses().0 != Pulse::Normal
        || burst.blanked_lines[usize::from(is_inverted)].contains(&line.interlaced());
    let end_s = burst.start_s + burst.cycles / signal.system.subcarrier_hz();
    (!is_blanked).then(|| Gate::new(burst.start_s, end_s, burst.half_edge_s))
}

fn picture_gates(signal: &Signal, line: Line, zero_h_s: f64) -> Option<[Gate; 2]> {
    let row = signal.raster.row_on(line)?;
    let blanking = &signal.blanking;
    let time_s = |x: usize| x as f64 / signal.system.sample_rate_hz() - zero_h_s;
    let margin_s = 2.0 * blanking.chroma_half_edge_s;
    let active = &signal.layout.active;
    let [mut start_s, mut end_s] = match blanking.edges {
        Edges::Clip => [time_s(active.start) - margin_s, time_s(active.end) + margin_s],
        Edges::Fade => signal.system.active_line_s(),
    };
    if row == 0 {
        start_s = blanking.top_line_start_s;
    }
    if row == signal.raster.size.height - 1 {
        end_s = blanking.bottom_line_end_s;
    }
    let half_edges_s = [blanking.luma_half_edge_s, blanking.chroma_half_edge_s];
    Some(half_edges_s.map(|half_edge_s| Gate::new(start_s, end_s, half_edge_s)))
}

/// Turns levels into stored samples.
#[derive(Clone, Copy)]
pub struct Quantiser {
    pub scale: f64,
    pub zero: f64,
}

impl Quantiser {
    /// For composite video or luma, and for separate chroma.
    pub fn pair(signal: &Signal) -> [Self; 2] {
        [signal.levels.black, signal.chroma_zero].map(|zero| Self {
            scale: signal.levels.black_to_white(),
            zero: f64::from(zero) + signal.rounding,
        })
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn apply(self, level: f64) -> u16 {
        let value = level * self.scale + self.zero;
        let held = hold_between(value, Levels::LOWEST.into(), Levels::HIGHEST.into());
        // SAFETY: `held` is between two 16-bit values whatever `value` is, NaN included. The
        // checked conversion would stop the kernel's loops from being vectorised.
        unsafe { held.to_int_unchecked::<i32>() as u16 }
    }
}

/// Unlike `clamp`, this is two vector instructions, and gives `low` for NaN.
#[inline(always)]
pub fn hold_between(value: f64, low: f64, high: f64) -> f64 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// Stores [`Row::sample`]'s pair at `x`: summed, or apart if there is a chroma row.
pub fn store(
    quantisers: [Quantiser; 2],
    [luma, colour]: [f64; 2],
    x: usize,
    video: &mut [u16],
    chroma: Option<&mut [u16]>,
) {
    match chroma {
        None => video[x] = quantisers[0].apply(luma + colour),
        Some(chroma) => {
            video[x] = quantisers[0].apply(luma);
            chroma[x] = quantisers[1].apply(colour);
        }
    }
}
