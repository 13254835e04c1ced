//! Resamples a field's video to its rows, and brings it to the standard's levels.

use std::f32::consts::TAU;

use fearless_simd::Simd;

use super::time_base::TimeBase;
use super::waveform::append_band;
use crate::signal::{Band, Signal};
use crate::timing::{Reading, TimedField, refine};
use tbcforge_capture::measure::median;
use tbcforge_core::dsp::{RUN, SampleBuffer, nearest_code};
use tbcforge_core::standard::{Layout, Levels, Line, Pulse, System};

/// A field's video, which can be read at any time.
pub struct Video<'a> {
    buffer: &'a SampleBuffer,
    rate_hz: f64,
    first: f64,
    system: System,
}

/// What turns each row's video into IRE.
pub struct Scale {
    gains: Vec<f32>,
    offsets: Vec<f32>,
}

impl<'a> Video<'a> {
    pub fn new(signal: &Signal, field: &TimedField, buffer: &'a mut SampleBuffer) -> Self {
        /// No row is read further than this before the earliest start, or after the latest.
        const BEYOND_S: [f64; 2] = [30e-6, 120e-6];
        let starts_s = (0..=signal.system.field_height()).map(|row| field.lines.row(row).start_s);
        let span_s = starts_s.clone().fold(f64::MAX, f64::min) - BEYOND_S[0]
            ..starts_s.fold(f64::MIN, f64::max) + BEYOND_S[1];
        buffer.clear();
        let first = append_band(
            &signal.blocks,
            field,
            (Band::Video, |chunk| &chunk.video),
            span_s,
            &mut buffer.samples,
        );
        Self {
            buffer,
            rate_hz: signal.blocks.band_rate_hz(Band::Video),
            first: first as f64,
            system: signal.system,
        }
    }

    /// The samples that lie from one share of the way along a row up to another.
    #[inline(always)]
    fn read<S: Simd>(&self, simd: S, row_s: [f64; 2], shares: [f64; 2], samples: &mut [f32; RUN]) {
        let places = shares.map(|share| (row_s[0] + share * row_s[1]) * self.rate_hz - self.first);
        SampleBuffer::read(simd, [self.buffer], places, [samples]);
    }

    /// Samples at four times the subcarrier, starting this long after a row's 0H.
    #[inline(always)]
    pub fn run_at<S: Simd>(
        &self,
        simd: S,
        times: &TimeBase,
        row: usize,
        after_s: f64,
    ) -> [f32; RUN] {
        let (mut samples, row) = ([0.0; RUN], row as isize);
        let ends_s = [after_s, after_s + RUN as f64 / self.system.sample_rate_hz()];
        let shares = ends_s.map(|at_s| at_s / self.system.line_period_s());
        self.read(simd, [times.start_s(row), times.length_s(row)], shares, &mut samples);
        samples
    }

    /// Fills a field. `boost` raises the subcarrier's gain by that share, and lower frequencies' by less.
    #[inline(always)]
    pub fn resample<S: Simd>(
        &self,
        simd: S,
        (times, layout, parity): (&TimeBase, &Layout, usize),
        (scale, boost): (&Scale, f32),
        has_pilot: bool,
        field: &mut [u16],
    ) {
        let (width, levels) = (self.system.field_width(), Levels::usual(self.system));
        let (line_samples, per_ire) =
            (width as f64 + layout.drift_per_line, levels.blanking_to_white() / 100.0);
        // The boost needs one more sample at each end.
        let mut runs = vec![[0.0; RUN]; (width + 2).div_ceil(RUN)];
        for (row, codes) in field.chunks_exact_mut(width).enumerate() {
            let line = Line::from_row(self.system, parity, row);
            let (zero_h, row_s) = (
                layout.zero_h_of(line) + 1.0,
                [times.start_s(row as isize), times.length_s(row as isize)],
            );
            for (index, run) in runs.iter_mut().enumerate() {
                let shares =
                    [index, index + 1].map(|run| ((run * RUN) as f64 - zero_h) / line_samples);
                self.read(simd, row_s, shares, run);
            }
            let samples = runs.as_flattened_mut();
            if has_pilot {
                remove_pilot(line, zero_h, samples);
            }
            let gain = scale.gains[row] * per_ire as f32;
            let offset = scale.offsets[row] * per_ire as f32 + f32::from(levels.blanking);
            let [own, beside] = [gain * (1.0 + boost), gain * -boost / 2.0];
            for (code, [before, now, after]) in codes.iter_mut().zip(samples.array_windows()) {
                *code = nearest_code(own * now + beside * (before + after) + offset);
            }
        }
    }
}

/// Levels the tips of a row's pulses. PAL's pilot would otherwise go below the lowest code, and a
/// standard signal has none (IEC 60856 figure 6).
fn remove_pilot(line: Line, zero_h: f64, samples: &mut [f32]) {
    let ((opening, middle), system) = (line.pulses(), line.system());
    for (pulse, start_s) in [(Some(opening), 0.0), (middle, system.line_period_s() / 2.0)] {
        let Some(pulse) = pulse else { continue };
        let end_s = if pulse == Pulse::Equalising { 2.1e-6 } else { 4.4e-6 };
        let [start, end] = [0.3e-6, end_s]
            .map(|at_s| (zero_h + (start_s + at_s) * system.sample_rate_hz()).round());
        let tip = &mut samples[start as usize..end as usize];
        let step_rad = TAU / tip.len() as f32;
        let weighted = tip
            .iter()
            .zip(0_u8..)
            .map(|(level, x)| level * (1.0 - (step_rad * f32::from(x)).cos()));
        let mean = weighted.sum::<f32>() / tip.len() as f32;
        tip.fill(mean);
    }
}

fn mean(samples: &[f32]) -> f64 {
    f64::from(samples.iter().sum::<f32>()) / samples.len() as f64
}

impl Scale {
    /// `porches` has the back porch of each row that has one. A disc's gain is the standard's, since its
    /// deviation is held more closely than its sync's depth is.
    #[inline(always)]
    pub fn measure<S: Simd>(
        simd: S,
        signal: &Signal,
        (video, times): (&Video, &TimeBase),
        porches: &[Option<[f32; RUN]>],
    ) -> Self {
        let rows = 0..porches.len();
        if let Some((fm, _)) = signal.disc() {
            // The carrier's frequency rises with the speed.
            let (blanking_hz, per_ire_hz) = signal.fm_scale_hz(fm);
            let gain = |row: usize| 1.0 / times.speed(row as isize);
            let offset = |row: usize| blanking_hz / per_ire_hz * (gain(row) - 1.0);
            let blankings =
                rows.clone().filter_map(|row| Some(gain(row) * mean(&porches[row]?) + offset(row)));
            let blanking = median(blankings).unwrap_or(0.0);
            return Self {
                gains: rows.clone().map(|row| gain(row) as f32).collect(),
                offsets: rows.map(|row| (offset(row) - blanking) as f32).collect(),
            };
        }
        /// Hum and a coupling capacitor move baseband's blanking within a field.
        const CLAMP_REACH: usize = 12;
        const TIP_START_S: f64 = 1.3e-6;
        let mut depths = Vec::new();
        for (row, porch) in porches.iter().enumerate() {
            if let Some(porch) = porch {
                depths.push(mean(porch) - mean(&video.run_at(simd, times, row, TIP_START_S)));
            }
        }
        let depth = median(depths).filter(|depth| *depth > 0.0).unwrap_or(1.0);
        let gain = -signal.system.data().shapes.sync_ire / depth;
        let halves = |porch: [f32; RUN]| [0, RUN / 2].map(|start| mean(&porch[start..][..RUN / 2]));
        let readings: Vec<Reading> = porches.iter().map(|porch| porch.map(halves)).collect();
        let blankings = refine(&readings, &vec![0; porches.len()], CLAMP_REACH, 0.1 * depth);
        let offset = |blanking: Option<f64>| (-gain * blanking.unwrap_or(0.0)) as f32;
        Self {
            gains: vec![gain as f32; porches.len()],
            offsets: blankings.into_iter().map(offset).collect(),
        }
    }

    pub fn gain(&self, row: usize) -> f64 {
        self.gains[row].into()
    }
}
