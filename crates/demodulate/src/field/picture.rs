//! Resamples a field's video to its rows, and brings it to the standard's levels.

use std::f32::consts::TAU;

use fearless_simd::Simd;

use super::time_base::TimeBase;
use super::waveform::{append_band, span_of_rows_s};
use crate::signal::{Band, Signal};
use crate::timing::{Reading, TimedField, refine};
use tbcforge_capture::measure::median;
use tbcforge_capture::media::Fm;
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
        buffer.clear();
        let first = append_band(
            &signal.blocks,
            &field.chunks,
            (Band::Video, |chunk| &chunk.video),
            span_of_rows_s(signal, field),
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

    /// Room for a row, with one more sample at each end.
    pub fn row_buffer(&self) -> Vec<[f32; RUN]> {
        vec![[0.0; RUN]; (self.system.field_width() + 2).div_ceil(RUN)]
    }

    /// Fills a [buffer](Self::row_buffer) with a line, and returns where its 0H is.
    #[inline(always)]
    pub fn read_row<S: Simd>(
        &self,
        simd: S,
        (times, layout): (&TimeBase, &Layout),
        line: Line,
        runs: &mut [[f32; RUN]],
    ) -> f64 {
        let (row, line_samples) =
            (line.row() as isize, self.system.field_width() as f64 + layout.drift_per_line);
        let (zero_h, row_s) =
            (layout.zero_h_of(line) + 1.0, [times.start_s(row), times.length_s(row)]);
        for (index, run) in runs.iter_mut().enumerate() {
            let shares = [index, index + 1].map(|run| ((run * RUN) as f64 - zero_h) / line_samples);
            self.read(simd, row_s, shares, run);
        }
        zero_h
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
        let levels = Levels::usual(self.system);
        let (mut runs, per_ire) = (self.row_buffer(), levels.blanking_to_white() / 100.0);
        for (row, codes) in field.chunks_exact_mut(self.system.field_width()).enumerate() {
            let line = Line::from_row(self.system, parity, row);
            let zero_h = self.read_row(simd, (times, layout), line, &mut runs);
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
        if let Some((fm, _)) = signal.disc() {
            let scale = Self::by_speed(signal, fm, times);
            let level = |(row, porch): (usize, &Option<[f32; RUN]>)| {
                Some(scale.ire(row, mean(porch.as_ref()?) as f32).into())
            };
            let blanking = median(porches.iter().enumerate().filter_map(level));
            return scale.with_levels(blanking.unwrap_or(0.0), 1.0);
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

    /// The format's own scale, allowing for the carrier's frequency rising with the speed.
    pub fn by_speed(signal: &Signal, fm: &Fm, times: &TimeBase) -> Self {
        let (blanking_hz, per_ire_hz) = signal.fm_scale_hz(fm);
        let gains = (0..=signal.system.field_height()).map(|row| 1.0 / times.speed(row as isize));
        Self {
            gains: gains.clone().map(|gain| gain as f32).collect(),
            offsets: gains.map(|gain| (blanking_hz / per_ire_hz * (gain - 1.0)) as f32).collect(),
        }
    }

    /// Moves what it now gives as `blanking` to 0, and then applies a gain.
    pub fn with_levels(mut self, blanking: f64, gain: f64) -> Self {
        self.gains.iter_mut().for_each(|own| *own *= gain as f32);
        self.offsets
            .iter_mut()
            .for_each(|offset| *offset = (*offset - blanking as f32) * gain as f32);
        self
    }

    #[inline(always)]
    pub fn ire(&self, row: usize, sample: f32) -> f32 {
        self.gains[row] * sample + self.offsets[row]
    }

    pub fn gain(&self, row: usize) -> f64 {
        self.gains[row].into()
    }
}
