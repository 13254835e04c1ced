//! Turns baseband signals into the capture's samples, one block at a time. Full scale is 32768.

use std::ops::Range;

use fearless_simd::Simd;

use super::Recording;
use super::audio::AudioCarriers;
use super::baseband::{self, Baseband};
use super::efm::EfmSignal;
use super::medium::Fm;
use super::sample_buffer::{RUN, SampleBuffer};
use crate::dsp::{Gate, Phase};
use crate::encode::Signal;

/// The carrier's amplitude, which leaves headroom for noise and for the sidebands that a pick-up
/// boosts.
pub const CARRIER_PEAK: f32 = 12_000.0;
/// Scales the chroma so that 75 % cyan, whose chroma is 44 IRE, has a fifth of the luma carrier's
/// amplitude.
const COLOUR_PEAK_PER_IRE: f32 = 0.2 * CARRIER_PEAK / 44.0;
/// Baseband is centred on 30 IRE.
const BASEBAND_ZERO_IRE: f32 = 30.0;
const BASEBAND_PER_IRE: f32 = 160.0;

/// The number of runs in a block. The clock is evaluated at the start of each run of [`RUN`]
/// samples, and interpolated linearly within it.
const RUNS: usize = 64;
const BLOCK: usize = RUN * RUNS;

pub struct Block {
    /// The time in the signal at which the block starts.
    pub start_s: f64,
    /// The FM, or the baseband video.
    pub main: [[f32; RUN]; RUNS],
    /// The audio, and a tape's chroma.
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
    pub audio: Option<AudioCarriers>,
    pub efm: Option<EfmSignal>,
    /// The periods during which the carrier is lost, in the signal's time.
    pub losses_s: Vec<Range<f64>>,
    sync_ire: f64,
    phase: Phase,
    /// The next sample to be modulated.
    next: u64,
}

impl<'a> Modulator<'a> {
    pub fn new(
        signal: &'a Signal,
        recording: &'a Recording,
        audio_rate_hz: u32,
        start_s: f64,
    ) -> Self {
        Self {
            recording,
            signal,
            video: SampleBuffer::new(),
            chroma: SampleBuffer::new(),
            audio: recording
                .analogue_audio()
                .map(|format| AudioCarriers::new(signal.system, format, audio_rate_hz)),
            efm: recording.has_efm.then(|| EfmSignal::new(signal.system, start_s, CARRIER_PEAK)),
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
            && (!self.recording.has_colour_under() || chroma.reaches(positions[RUNS]))
            && self.audio.as_ref().is_none_or(|audio| audio.reaches(times_s[RUNS]))
            && self.efm.as_ref().is_none_or(|efm| efm.reaches(times_s[RUNS]));
        if !is_ready {
            video.discard_before(positions[0]);
            chroma.discard_before(positions[0]);
            self.audio.iter_mut().for_each(|audio| audio.discard_before(times_s[0]));
            self.efm.iter_mut().for_each(|efm| efm.discard_before(times_s[0]));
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
            if self.recording.has_colour_under() {
                chroma.read(simd, positions[run], positions[run + 1], added);
                added.iter_mut().for_each(|ire| *ire *= COLOUR_PEAK_PER_IRE);
            }
            if let Some(audio) = &mut self.audio {
                audio.add_to(simd, times_s[run]..times_s[run + 1], added);
            }
            if let Some(efm) = &self.efm {
                efm.add_to(simd, times_s[run]..times_s[run + 1], added);
            }
        }
        for (run, &[from_s, to_s]) in main.iter_mut().zip(times_s.array_windows()) {
            self.modulate(fm, (to_s - from_s) / RUN as f64, run);
        }
        self.apply_losses(&times_s, [main, added]);
        true
    }

    /// Replaces levels in IRE with the FM carrier. `step_s` is the signal time between samples. It
    /// is longer when the medium runs fast, which raises the carrier's frequency.
    #[inline(always)]
    fn modulate(&mut self, fm: &Fm, step_s: f64, run: &mut [f32; RUN]) {
        // A phase step is less than one cycle, so it fits in the phase's top 23 bits. Adding 2²³
        // rounds it to an integer in the float's low 23 bits, which are then shifted up.
        const WHOLE: f32 = 8_388_608.0;
        let [low, high] = fm.clip.map(|limit| limit as f32);
        let (sync_ire, per_ire) = (self.sync_ire as f32, (1.0 / (100.0 - self.sync_ire)) as f32);
        let [at_sync, deviation] =
            [fm.sync_hz, fm.white_hz - fm.sync_hz].map(|hz| (hz * step_s) as f32 * WHOLE);
        let mut phases = [Phase::default(); RUN];
        for (phase, ire) in phases.iter_mut().zip(&*run) {
            let step = at_sync + deviation * ((ire - sync_ire) * per_ire).max(low).min(high);
            *phase = Phase((step.max(0.0) + WHOLE).to_bits() << 9);
        }
        phases.iter_mut().for_each(|phase| *phase = self.phase.advance(*phase));
        for (sample, phase) in run.iter_mut().zip(phases) {
            *sample = CARRIER_PEAK * phase.cos();
        }
    }

    fn apply_losses(
        &mut self,
        times_s: &[f64; RUNS + 1],
        mut signals: [&mut [[f32; RUN]; RUNS]; 2],
    ) {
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
