//! One line of a capture, for the readers. Levels are in IRE, and times run from 0H.

use std::ops::Range;

use crate::measure::Waveform;
use crate::standard::System;

pub struct Scope {
    pub system: System,
    zero_h: f64,
    /// Running sums of the levels and of their squares, so that any mean takes two look-ups.
    sums: Vec<[f64; 2]>,
}

impl Scope {
    /// `blanking` and `white` are sample values. `zero_h` need only be within a microsecond.
    pub fn new(system: System, row: &[u16], zero_h: f64, blanking: f64, white: f64) -> Self {
        let mut sums = vec![[0.0; 2]; row.len() + 1];
        for (x, &sample) in row.iter().enumerate() {
            let ire = 100.0 * (f64::from(sample) - blanking) / (white - blanking);
            sums[x + 1] = [sums[x][0] + ire, sums[x][1] + ire * ire];
        }
        Self { system, zero_h, sums }
    }

    /// The sample value of a row's back porch.
    pub fn porch(system: System, row: &[u16], zero_h: f64) -> f64 {
        let at = |t_s: f64| zero_h + t_s * system.sample_rate_hz();
        Waveform::new(row, 0).mean(at(6.0e-6)..at(8.6e-6))
    }

    fn mean_of(&self, power: usize, times_s: Range<f64>) -> f64 {
        let sum_to = |t_s: f64| {
            let position = (self.zero_h + t_s * self.system.sample_rate_hz() + 0.5)
                .clamp(0.0, (self.sums.len() - 1) as f64 - 1e-9);
            let (before, after) =
                (self.sums[position as usize][power], self.sums[position as usize + 1][power]);
            before + (after - before) * position.fract()
        };
        (sum_to(times_s.end) - sum_to(times_s.start))
            / ((times_s.end - times_s.start) * self.system.sample_rate_hz())
    }

    pub fn mean(&self, times_s: Range<f64>) -> f64 {
        self.mean_of(0, times_s)
    }

    /// The RMS difference from the mean.
    pub fn deviation(&self, times_s: Range<f64>) -> f64 {
        (self.mean_of(1, times_s.clone()) - self.mean(times_s).powi(2)).max(0.0).sqrt()
    }

    /// Whether nothing rises far above blanking for long.
    pub fn is_blank(&self) -> bool {
        (0..12)
            .map(|part| 12e-6 + 4e-6 * f64::from(part))
            .all(|t_s| self.mean(t_s..t_s + 4e-6) < 10.0)
    }

    /// The level of each of a row of cells, clear of its edges.
    pub fn cells<const N: usize>(&self, start_s: f64, cell_s: f64) -> [f64; N] {
        std::array::from_fn(|index| {
            self.mean(
                start_s + (index as f64 + 0.12) * cell_s..start_s + (index as f64 + 0.88) * cell_s,
            )
        })
    }

    /// The row of cells that scores best, trying every start in `starts_s` with every length.
    /// Every sample of the code has a say, so noise that would upset one edge does not matter.
    pub fn best_cells<const N: usize>(
        &self,
        starts_s: Range<f64>,
        lengths_s: &[f64],
        score: impl Fn(&[f64; N]) -> f64,
    ) -> [f64; N] {
        let step_s = lengths_s[0] / 6.0;
        let starts_s = (0..=((starts_s.end - starts_s.start) / step_s) as usize)
            .map(|step| starts_s.start + step as f64 * step_s);
        let tries = starts_s
            .flat_map(|start_s| lengths_s.iter().map(move |&cell_s| self.cells(start_s, cell_s)));
        let scored = tries.map(|cells| (score(&cells), cells));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is at least one start").1
    }
}

/// Reads cells as high or low against `high_ire`, unless one is clearly neither.
pub fn slice<const N: usize>(cells: [f64; N], high_ire: f64) -> Option<[bool; N]> {
    let is_clear =
        |level: &f64| (level / high_ire - 0.5).abs() > 0.1 && (level / high_ire - 0.5).abs() < 1.0;
    (high_ire > 20.0 && cells.iter().all(is_clear))
        .then(|| cells.map(|level| level > high_ire / 2.0))
}
