//! FIR filters that are designed from a frequency response.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

pub use realfft::num_complex::Complex64 as Complex;

use super::Cpu;
use super::convolve::{BLOCK, convolve};

/// 1 below `edge`, 0 above it, and a raised cosine between.
pub fn roll_off(hz: f64, edge: &Range<f64>) -> f64 {
    0.5 + 0.5 * (PI * ((hz - edge.start) / (edge.end - edge.start)).clamp(0.0, 1.0)).cos()
}

/// A filter with no delay: output `n` lines up with input `n`. An output is therefore produced only
/// once the later inputs that it needs have arrived.
pub struct Filter {
    /// The first tap applies to the oldest input.
    taps: Vec<f32>,
    behind: usize,
    pending: Vec<f32>,
}

impl Filter {
    /// The impulse response is kept from `reach_s[0]` before the impulse to `reach_s[1]` after it.
    pub fn new(rate_hz: f64, reach_s: [f64; 2], response: impl Fn(f64) -> Complex) -> Self {
        const POINTS: usize = 1024;
        let [ahead, behind] = reach_s.map(|reach_s| (reach_s * rate_hz).ceil());
        let points = (0..POINTS).map(|point| (point as f64 + 0.5) / (2 * POINTS) as f64);
        let points: Vec<_> = points.map(|cycles| (cycles, response(cycles * rate_hz))).collect();
        let tap = |delay: f64| {
            let sum: f64 = points
                .iter()
                .map(|(cycles, gain)| (gain * Complex::cis(TAU * cycles * delay)).re)
                .sum();
            let share_of_reach = delay / if delay < 0.0 { -ahead - 1.0 } else { behind + 1.0 };
            sum / POINTS as f64 * roll_off(share_of_reach, &(0.6..1.0))
        };
        let taps =
            (-ahead as i32..=behind as i32).rev().map(|delay| tap(delay.into()) as f32).collect();
        Self { taps, behind: behind as usize, pending: Vec::new() }
    }

    /// Makes the gain at DC exact, correcting for the part of the response that the window removed.
    pub fn with_dc_gain(mut self, gain: f32) -> Self {
        let own = self.taps.iter().sum::<f32>();
        self.taps[self.behind] += gain - own;
        self
    }

    /// Goes on from where a filter with the same reach has got to.
    pub fn take_over_from(&mut self, other: Self) {
        self.pending = other.pending;
    }

    /// Appends to `output` all the samples that can be computed so far.
    pub fn run(&mut self, input: &[f32], output: &mut Vec<f32>) {
        if self.pending.is_empty() {
            self.pending.extend(input.iter().take(1).cycle().take(self.behind));
        }
        self.pending.extend_from_slice(input);
        let ready = self.pending.len().saturating_sub(self.taps.len()) / BLOCK * BLOCK;
        convolve(Cpu::chosen(), &self.taps, &self.pending, ready, output);
        self.pending.drain(..ready);
    }

    /// The most inputs on either side that affect an output.
    pub fn reach(&self) -> usize {
        self.behind.max(self.taps.len() - 1 - self.behind)
    }

    /// Appends the outputs that line up with `input[range]`. Its length must be a multiple of 128, and
    /// [`Self::reach`] inputs must lie on each side of it.
    pub fn apply_within(&self, input: &[f32], range: Range<usize>, output: &mut Vec<f32>) {
        convolve(
            Cpu::chosen(),
            &self.taps,
            &input[range.start - self.behind..],
            range.len(),
            output,
        );
    }

    /// Filters `row` alone, as if zeros came before and after it. `padded` is a scratch buffer.
    pub fn apply(&self, row: &mut Vec<f32>, padded: &mut Vec<f32>) {
        let (length, rounded) = (row.len(), row.len().next_multiple_of(BLOCK));
        padded.clear();
        padded.resize(self.behind, 0.0);
        padded.append(row);
        padded.resize(rounded + self.taps.len(), 0.0);
        convolve(Cpu::chosen(), &self.taps, padded, rounded, row);
        row.truncate(length);
    }
}
