//! From baseband to the capture's samples, a block at a time. Full scale is 32768.

use std::ops::Range;

use fearless_simd::Simd;

use super::Recording;
use super::audio::AudioCarriers;
use super::baseband::{self, Baseband};
use super::filter::Phase;
use super::medium::{Fm, Process};
use super::sample_buffer::{RUN, SampleBuffer};
use crate::dsp::Gate;
use crate::encode::Signal;

/// Leaves room for the sidebands that a pick-up favours, and for noise.
pub const CARRIER_PEAK: f32 = 12_000.0;
/// 75 % cyan, which is 44 IRE, is a fifth of the luma's carrier.
const COLOUR_PEAK_PER_IRE: f32 = 0.2 * CARRIER_PEAK / 44.0;
/// Baseband is centred on 30 IRE.
const BASEBAND_ZERO_IRE: f32 = 30.0;
const BASEBAND_PER_IRE: f32 = 160.0;

/// The clock is followed exactly at the start of each run, and evenly within it.
const RUNS: usize = 64;
const BLOCK: usize = RUN * RUNS;

pub struct Block {
    /// In the signal's time.
    pub start_s: f64,
    /// The FM, or the baseband video.
    pub main: [[f32; RUN]; RUNS],
    /// The sound carriers, or the chroma.
    pub added: [[f32; RUN]; RUNS],
}

impl Block {
    const SILENT: Self = Self { start_s: 0.0, main: [[0.0; _]; _], added: [[0.0; _]; _] };
}

pub struct Modulator<'a> {
    recording: &'a Recording,
    signal: &'a Signal,
    video: SampleBuffer,
    chroma: SampleBuffer,
    pub sound: Option<AudioCarriers>,
    /// When the carrier is lost, in the signal's time.
    pub losses_s: Vec<Range<f64>>,
    sync_ire: f64,
    phase: Phase,
    /// The next sample to be modulated.
    next: u64,
}

impl<'a> Modulator<'a> {
    pub fn new(signal: &'a Signal, recording: &'a Recording, audio_rate_hz: u32) -> Self {
        Self {
            recording,
            signal,
            video: SampleBuffer::new(),
            chroma: SampleBuffer::new(),
            sound: match &recording.process {
                Process::Disc(_, disc) => {
                    Some(AudioCarriers::new(signal.system, disc, audio_rate_hz, CARRIER_PEAK))
                }
                _ => None,
            },
            losses_s: Vec::new(),
            sync_ire: signal.system.data().shapes.sync_ire,
            phase: Phase::default(),
            next: 0,
        }
    }

    pub fn take_from(&mut self, baseband: &mut Baseband) {
        self.video.samples.append(&mut baseband.video);
        self.chroma.samples.append(&mut baseband.chroma);
    }

    /// Appends as many blocks as its input allows.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, blocks: &mut Vec<Block>) {
        while self.next_block(simd, blocks.push_mut(Block::SILENT)) {}
        blocks.pop();
    }

    #[inline(always)]
    fn next_block<S: Simd>(&mut self, simd: S, block: &mut Block) -> bool {
        let times_s: [f64; RUNS + 1] = std::array::from_fn(|run| {
            self.recording.clock.time_s((self.next + (run * RUN) as u64) as f64)
        });
        let mut positions = times_s;
        positions.iter_mut().for_each(|time_s| *time_s = baseband::position(self.signal, *time_s));
        let Self { video, chroma, .. } = self;
        let is_ready = video.reaches(positions[RUNS])
            && (!self.recording.is_tape() || chroma.reaches(positions[RUNS]))
            && self.sound.as_ref().is_none_or(|sound| sound.reaches(times_s[RUNS]));
        if !is_ready {
            video.forget_before(positions[0]);
            chroma.forget_before(positions[0]);
            self.sound.iter_mut().for_each(|sound| sound.forget_before(times_s[0]));
            return false;
        }
        self.next += BLOCK as u64;
        block.start_s = times_s[0];

        let Block { main, added, .. } = block;
        for (run, &[from, to]) in main.iter_mut().zip(positions.array_windows()) {
            video.read(simd, from, to, run);
        }
        let Some(fm) = self.recording.process.fm() else {
            main.as_flattened_mut()
                .iter_mut()
                .for_each(|ire| *ire = (*ire - BASEBAND_ZERO_IRE) * BASEBAND_PER_IRE);
            return true;
        };
        for (run, added) in added.iter_mut().enumerate() {
            if let Some(sound) = &mut self.sound {
                sound.fill(simd, times_s[run]..times_s[run + 1], added);
            } else {
                chroma.read(simd, positions[run], positions[run + 1], added);
                added.iter_mut().for_each(|ire| *ire *= COLOUR_PEAK_PER_IRE);
            }
        }
        for (run, &[from_s, to_s]) in main.iter_mut().zip(times_s.array_windows()) {
            self.modulate(fm, (to_s - from_s) / RUN as f64, run);
        }
        self.lose(&times_s, [main, added]);
        true
    }

    /// Turns IRE into FM. A medium that runs fast has a longer `step_s`, and so a higher carrier.
    #[inline(always)]
    fn modulate(&mut self, fm: &Fm, step_s: f64, run: &mut [f32; RUN]) {
        // A step is under a whole cycle, so it fits the phase's top 23 bits; adding 2²³ rounds it there.
        const WHOLE: f32 = 8_388_608.0;
        let [low, high] = fm.clip.map(|limit| limit as f32);
        let (sync_ire, per_ire) = (self.sync_ire as f32, (1.0 / (100.0 - self.sync_ire)) as f32);
        let [at_sync, swing] =
            [fm.sync_hz, fm.white_hz - fm.sync_hz].map(|hz| (hz * step_s) as f32 * WHOLE);
        let mut phases = [Phase::default(); RUN];
        for (phase, ire) in phases.iter_mut().zip(&*run) {
            let step = at_sync + swing * ((ire - sync_ire) * per_ire).max(low).min(high);
            *phase = Phase((step.max(0.0) + WHOLE).to_bits() << 9);
        }
        phases.iter_mut().for_each(|phase| *phase = self.phase.advance(*phase));
        for (sample, phase) in run.iter_mut().zip(phases) {
            *sample = CARRIER_PEAK * phase.cos();
        }
    }

    fn lose(&mut self, times_s: &[f64; RUNS + 1], mut signals: [&mut [[f32; RUN]; RUNS]; 2]) {
        const HALF_EDGE_S: f64 = 50e-9;
        self.losses_s.retain(|loss| loss.end + HALF_EDGE_S > times_s[0]);
        for loss in self.losses_s.iter().filter(|loss| loss.start - HALF_EDGE_S < times_s[RUNS]) {
            let gate = Gate::new(loss.start, loss.end, HALF_EDGE_S);
            for (run, x) in (0..BLOCK).map(|sample| (sample / RUN, sample % RUN)) {
                let t_s = times_s[run] + (times_s[run + 1] - times_s[run]) * x as f64 / RUN as f64;
                signals.iter_mut().for_each(|signal| signal[run][x] *= (1.0 - gate.at(t_s)) as f32);
            }
        }
    }
}
