//! Turns baseband signals into the capture's samples, one piece at a time. Full scale is 32768.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::ac3::Ac3Signal;
use super::audio::AudioCarriers;
use super::baseband;
use super::efm::EfmSignal;
use super::recording::{CARRIER_PEAK, Recording};
use crate::encode::Signal;
use tbcforge_capture::media::Fm;
use tbcforge_core::dsp::{Gate, Phase, RUN, SampleBuffer};

/// Scales the chroma so that 75 % cyan, whose chroma is 44 IRE, has a fifth of the luma carrier's
/// amplitude.
const COLOUR_PEAK_PER_IRE: f32 = 0.2 * CARRIER_PEAK / 44.0;
/// Baseband is centred on 30 IRE.
const BASEBAND_ZERO_IRE: f32 = 30.0;
const BASEBAND_PER_IRE: f32 = 160.0;
const LOSS_HALF_EDGE_S: f64 = 50e-9;

/// The signals that are resampled: the video, a tape's chroma, and a disc's EFM and AC-3.
pub type Inputs = [SampleBuffer; 4];

/// The phases of the video carrier and of the two audio carriers.
pub type Phases = [Phase; 3];

/// A piece of the capture, in runs of [`RUN`] samples. The clock is evaluated at the start of each
/// run, and interpolated linearly within it. There is a margin at each end for the playback filter.
pub struct Modulated {
    /// The place in the capture at which the first margin starts.
    pub first_sample: i64,
    /// The time in the signal at the start of each run, and at the end of the last.
    pub times_s: Vec<f64>,
    /// The FM, or the baseband video.
    pub main: Vec<[f32; RUN]>,
    /// The audio, and a tape's chroma.
    pub added: Vec<[f32; RUN]>,
}

pub struct Modulator<'a> {
    recording: &'a Recording,
    signal: &'a Signal,
    pub inputs: Inputs,
    pub audio: Option<AudioCarriers>,
    /// The periods during which the carrier is lost, in the signal's time.
    pub losses_s: Vec<Range<f64>>,
    /// The runs in each margin of a piece.
    pub margin: usize,
}

impl<'a> Modulator<'a> {
    /// Each piece will have at least `reach` samples of margin.
    pub fn new(
        signal: &'a Signal,
        recording: &'a Recording,
        audio_rate_hz: u32,
        reach: usize,
    ) -> Self {
        Self {
            recording,
            signal,
            inputs: Inputs::default(),
            audio: recording
                .analogue_audio()
                .map(|format| AudioCarriers::new(signal.system, format, audio_rate_hz)),
            losses_s: Vec::new(),
            margin: reach.div_ceil(RUN),
        }
    }

    #[inline(always)]
    fn time_s(&self, run: i64) -> f64 {
        self.recording.clock.time_s((run * RUN as i64) as f64)
    }

    /// Where a time lies in each of the [`Inputs`].
    #[inline(always)]
    fn positions(&self, time_s: f64) -> [f64; 4] {
        let position = baseband::position(self.signal, time_s);
        let system = self.signal.system;
        [
            position,
            position,
            EfmSignal::position(system, time_s),
            Ac3Signal::position(system, time_s),
        ]
    }

    /// Whether enough input has arrived for a piece that ends at `sample`.
    pub fn reaches(&self, sample: u64) -> bool {
        let time_s = self.time_s((sample / RUN as u64 + self.margin as u64) as i64);
        let is_used = [
            true,
            self.recording.has_colour_under(),
            self.recording.has_efm,
            self.recording.ac3.is_some(),
        ];
        let positions = self.positions(time_s);
        (0..4).all(|input| !is_used[input] || self.inputs[input].reaches(positions[input]))
            && self.audio.as_ref().is_none_or(|audio| audio.reaches(time_s))
    }

    /// The earliest time that a piece needs, if it starts at `sample`.
    pub fn start_s(&self, sample: u64) -> f64 {
        self.time_s((sample / RUN as u64).saturating_sub(self.margin as u64) as i64)
    }

    /// Starts `next` with the input that pieces from `sample` on still need.
    pub fn carry_over(&self, sample: u64, next: &mut Inputs) {
        let positions = self.positions(self.start_s(sample));
        for ((next, input), position) in next.iter_mut().zip(&self.inputs).zip(positions) {
            next.continue_from(input, position);
        }
    }

    pub fn discard_before(&mut self, time_s: f64) {
        self.audio.iter_mut().for_each(|audio| audio.discard_before(time_s));
        self.losses_s.retain(|loss| loss.end + LOSS_HALF_EDGE_S > time_s);
    }

    /// Makes the piece that holds `samples`, which must be whole runs. `exchange` is called with how
    /// far the carriers' phases advance across the piece, and must return the phases at its start.
    #[inline(always)]
    pub fn modulate<S: Simd>(
        &self,
        simd: S,
        samples: Range<u64>,
        exchange: impl FnOnce(Phases) -> Phases,
    ) -> Modulated {
        let first_run = (samples.start / RUN as u64) as i64 - self.margin as i64;
        let own = self.margin..self.margin + (samples.end - samples.start) as usize / RUN;
        let runs = own.end + self.margin;
        // The first piece's first margin is before the capture starts.
        let missing = (-first_run).max(0) as usize;
        let mut piece = Modulated {
            first_sample: first_run * RUN as i64,
            times_s: vec![0.0; runs + 1],
            main: vec![[0.0; RUN]; runs],
            added: vec![[0.0; RUN]; runs],
        };
        for (run, time_s) in (first_run..).zip(&mut piece.times_s) {
            *time_s = self.time_s(run);
        }
        self.resample(simd, &mut piece, missing);
        let Some(fm) = self.recording.process.fm() else {
            for ire in piece.main.as_flattened_mut() {
                *ire = (*ire - BASEBAND_ZERO_IRE) * BASEBAND_PER_IRE;
            }
            return piece;
        };

        let Modulated { times_s, main, added, .. } = &mut piece;
        // Until the phase at the start is known, each sample's bits hold its phase within the piece.
        let phases: &mut [[u32; RUN]] = bytemuck::cast_slice_mut(main);
        self.find_phases(simd, fm, &times_s[missing..], &mut phases[missing..]);
        let [before, after] = [own.start, own.end]
            .map(|run| run.checked_sub(1).map_or(0, |run| phases[run][RUN - 1]));
        let mut advance = [Phase(after.wrapping_sub(before)), Phase::default(), Phase::default()];
        // A deck reads the sound in the margins too, so its phases start that much earlier.
        let (mut audio_steps, mut in_margin) = (Vec::with_capacity(runs), [Phase::default(); 2]);
        if let Some(audio) = &self.audio {
            for run in missing..runs {
                let steps = audio.steps(simd, [times_s[run], times_s[run + 1]]);
                let totals = if run < own.start { &mut in_margin[..] } else { &mut advance[1..] };
                for (total, step) in totals.iter_mut().zip(steps).filter(|_| run < own.end) {
                    total.advance(Phase(step.0.wrapping_mul(RUN as u32)));
                }
                audio_steps.push(steps);
            }
        }

        let [start, mut audio_phases @ ..] = exchange(advance);
        let offset = start.0.wrapping_sub(before);
        for sample in main.as_flattened_mut() {
            *sample = CARRIER_PEAK * Phase(sample.to_bits().wrapping_add(offset)).cos();
        }
        if let Some(audio) = &self.audio {
            for (phase, earlier) in audio_phases.iter_mut().zip(in_margin) {
                phase.advance(Phase(earlier.0.wrapping_neg()));
            }
            for (added, steps) in added[missing..].iter_mut().zip(audio_steps) {
                audio.add_to(&mut audio_phases, steps, added);
            }
        }
        if self.recording.has_efm {
            self.add_digital(simd, 2, &mut piece, own.clone());
        }
        if self.recording.ac3.is_some() {
            self.add_digital(simd, 3, &mut piece, own);
        }
        self.apply_losses(&mut piece);
        let first = piece.main[missing][0];
        piece.main[..missing].fill([first; RUN]);
        piece
    }

    /// Fills the runs from `first` on with the video in IRE, and with a tape's chroma.
    #[inline(always)]
    fn resample<S: Simd>(&self, simd: S, piece: &mut Modulated, first: usize) {
        let ([video, chroma, ..], Modulated { times_s, main, added, .. }) = (&self.inputs, piece);
        let has_chroma = self.recording.has_colour_under();
        let mut from = baseband::position(self.signal, times_s[first]);
        for run in first..main.len() {
            let to = baseband::position(self.signal, times_s[run + 1]);
            if has_chroma {
                SampleBuffer::read(
                    simd,
                    [video, chroma],
                    [from, to],
                    [&mut main[run], &mut added[run]],
                );
                added[run].iter_mut().for_each(|ire| *ire *= COLOUR_PEAK_PER_IRE);
            } else {
                SampleBuffer::read(simd, [video], [from, to], [&mut main[run]]);
            }
            from = to;
        }
    }

    /// Replaces the bits of levels in IRE with the FM carrier's phase, counted from the first run.
    #[inline(always)]
    fn find_phases<S: Simd>(&self, simd: S, fm: &Fm, times_s: &[f64], runs: &mut [[u32; RUN]]) {
        // A phase step is less than one cycle, so it fits in the phase's top 23 bits. Adding 2²³
        // rounds it to an integer in the float's low 23 bits, which are then shifted up.
        const WHOLE: f32 = 8_388_608.0;
        let sync_ire = self.signal.system.data().shapes.sync_ire;
        let (low, high) = (fm.clip[0] as f32, fm.clip[1] as f32);
        let (sync_ire, per_ire) = (sync_ire as f32, (1.0 / (100.0 - sync_ire)) as f32);
        let mut phase = u32x8::splat(simd, 0);
        for (run, [from_s, to_s]) in runs.iter_mut().zip(times_s.array_windows()) {
            // This is longer when the medium runs fast, which raises the carrier's frequency.
            let step_s = (to_s - from_s) / RUN as f64;
            let at_sync = (fm.sync_hz * step_s) as f32 * WHOLE;
            let deviation = ((fm.white_hz - fm.sync_hz) * step_s) as f32 * WHOLE;
            for samples in run.as_chunks_mut::<8>().0 {
                let ire: f32x8<S> = u32x8::from_slice(simd, samples).bitcast();
                let steps = ((ire - sync_ire) * per_ire).max(low).min(high) * deviation + at_sync;
                let mut sums = (steps.max(0.0) + WHOLE).bitcast::<u32x8<S>>() << 9;
                sums += sums.shift_elements_right::<1>(0);
                sums += sums.shift_elements_right::<2>(0);
                sums += sums.shift_elements_right::<4>(0);
                (phase + sums).store_slice(samples);
                phase += u32x8::splat(simd, sums[7]);
            }
        }
    }

    #[inline(always)]
    fn add_digital<S: Simd>(
        &self,
        simd: S,
        input: usize,
        piece: &mut Modulated,
        runs: Range<usize>,
    ) {
        let mut levels = [0.0; RUN];
        for run in runs {
            let from = self.positions(piece.times_s[run])[input];
            let to = self.positions(piece.times_s[run + 1])[input];
            SampleBuffer::read(simd, [&self.inputs[input]], [from, to], [&mut levels]);
            piece.added[run].iter_mut().zip(&levels).for_each(|(sample, level)| *sample += level);
        }
    }

    fn apply_losses(&self, Modulated { times_s, main, added, .. }: &mut Modulated) {
        for loss in &self.losses_s {
            let gate = Gate::new(loss.start, loss.end, LOSS_HALF_EDGE_S);
            let Range { start, end } = gate.extent_s();
            let [first, end] =
                [start, end].map(|edge_s| times_s.partition_point(|t_s| *t_s <= edge_s));
            for run in first.saturating_sub(1)..end.min(main.len()) {
                for x in 0..RUN {
                    let t_s =
                        times_s[run] + (times_s[run + 1] - times_s[run]) * x as f64 / RUN as f64;
                    let gain = (1.0 - gate.at(t_s)) as f32;
                    main[run][x] *= gain;
                    added[run][x] *= gain;
                }
            }
        }
    }
}
