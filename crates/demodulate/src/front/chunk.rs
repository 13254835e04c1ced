//! Filters and demodulates one chunk.

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::dispatch;

use super::damage::append_damage;
use super::discriminator::Discriminator;
use super::envelope::{append_powers, hide_noise, restore_cycles};
use super::filters::{Filters, NoiseGain};
use super::leakage::cancel;
use super::slicer::lows;
use super::sound_carriers::append_deviation;
use crate::signal::{Band, Blocks, Excerpt, Signal, Transforms};
use tbcforge_core::dsp::Cpu;
use tbcforge_core::dsp::fft::Complex32;

/// Times are in seconds from the start of the capture. A band that was not wanted is empty.
#[derive(Default)]
pub struct Chunk {
    /// FM's is in IRE, as far as its speed and its levels are right. Baseband's has a full scale of 1.
    pub video: Vec<f32>,
    /// The real and imaginary parts of a tape's colour-under or a disc's AC-3, moved down to near 0 Hz.
    pub chroma: [Vec<f32>; 2],
    /// The power of a tape's carrier.
    pub powers: Vec<f32>,
    pub efm: Vec<f32>,
    /// Each sound carrier's deviation in Hz, or NaN where it is missing.
    pub audio: [Vec<f32>; 2],
    /// Where the video is at the level of sync.
    pub lows: Vec<Range<f64>>,
    /// Where a disc's RF is damaged.
    pub damage: Vec<Range<f64>>,
    pub level: InputLevel,
    pub noise_gain: NoiseGain,
}

/// How much of its range the capture uses.
#[derive(Clone, Copy, Default)]
pub struct InputLevel {
    /// The mean of the blocks' peak-to-peak levels, as a share of the range.
    pub span: f32,
    /// The share of the samples that are at either end of the range.
    pub clipped: f32,
}

impl InputLevel {
    #[inline(always)]
    fn add(&mut self, samples: &[f32]) {
        /// This is just under the highest 8-bit code.
        const RAIL: f32 = 0.992;
        const LANES: usize = 16;
        let (mut least, mut most, mut clipped) =
            ([f32::MAX; LANES], [f32::MIN; LANES], [0_u32; LANES]);
        for samples in samples.as_chunks::<LANES>().0 {
            for (lane, &sample) in samples.iter().enumerate() {
                least[lane] = if sample < least[lane] { sample } else { least[lane] };
                most[lane] = if sample > most[lane] { sample } else { most[lane] };
                clipped[lane] += u32::from(sample.abs() >= RAIL);
            }
        }
        let span =
            most.into_iter().fold(f32::MIN, f32::max) - least.into_iter().fold(f32::MAX, f32::min);
        self.span += span / (2 * Blocks::IN_CHUNK) as f32;
        self.clipped +=
            clipped.iter().sum::<u32>() as f32 / (samples.len() * Blocks::IN_CHUNK) as f32;
    }
}

/// The buffers that a thread needs for a chunk.
#[derive(Default)]
pub struct Workspace {
    transforms: Transforms,
    found: Discriminator,
    spectrum: Vec<Complex32>,
    video_spectrum: Vec<Complex32>,
    sync: Vec<f32>,
}

impl Chunk {
    /// Replaces its contents with those of chunk `index`.
    pub fn demodulate(
        &mut self,
        signal: &Signal,
        filters: &Filters,
        (excerpt, index): (&Excerpt, u64),
        workspace: &mut Workspace,
    ) {
        let Self { video, chroma: [re, im], powers, efm, audio: [left, right], .. } = self;
        [video, re, im, powers, efm, left, right, &mut workspace.sync]
            .into_iter()
            .for_each(Vec::clear);
        self.damage.clear();
        (self.level, self.noise_gain) = (InputLevel::default(), filters.noise_gain);
        let (blocks, first) = (&signal.blocks, index * Blocks::IN_CHUNK as u64);
        dispatch!(Cpu::chosen().level(), _ => {
            for block in first..first + Blocks::IN_CHUNK as u64 {
                let Workspace { transforms, spectrum, .. } = workspace;
                transforms.of_block(blocks, (excerpt, block), |own| self.level.add(own), spectrum);
                self.add_subcarriers(signal, filters, workspace);
                if !filters.video.is_empty() {
                    self.add_video(signal, filters, block, workspace);
                }
            }
            let start_s = index as f64 * blocks.chunk_s();
            self.lows = lows(signal, &workspace.sync, start_s);
        });
    }

    #[inline(always)]
    fn add_video(
        &mut self,
        signal: &Signal,
        filters: &Filters,
        block: u64,
        workspace: &mut Workspace,
    ) {
        let (blocks, Workspace { transforms, found, spectrum, video_spectrum, sync }) =
            (&signal.blocks, workspace);
        let mut spectrum = &*spectrum;
        if let Some((carrier, fm)) =
            filters.carrier.as_ref().zip(signal.format().and_then(|it| it.process.fm()))
        {
            found.run(transforms.analytic(blocks, spectrum, carrier.bins(), Band::Video));
            if signal.tape().is_some() {
                append_powers(blocks, found, &mut self.powers);
                // No picture takes the carrier this far below the middle of its deviation.
                let lowest_hz = -1.6 * fm.band_edge_hz.start;
                restore_cycles(
                    &mut found.steps_rad,
                    (TAU * lowest_hz / blocks.band_rate_hz(Band::Video)) as f32,
                );
            } else {
                let start_s = blocks.inputs(block..block).start as f64 / blocks.rate_hz;
                append_damage(blocks, found, start_s, &mut self.damage);
            }
            let top_hz = filters.video.len() as f64 * blocks.bin_hz();
            transforms.forward(blocks, &mut found.steps_rad, top_hz, video_spectrum);
            for (carrier, leakage) in filters.audio.iter().filter(|_| signal.disc().is_some()) {
                cancel(carrier, *leakage, spectrum, video_spectrum);
            }
            let (blanking_hz, per_ire_hz) = signal.fm_scale_hz(fm);
            video_spectrum[0] +=
                ((carrier.centre_hz - blanking_hz) / per_ire_hz) as f32 / filters.video[0].re;
            spectrum = video_spectrum;
        }
        for (output, gains, band) in [
            (&mut self.video, &filters.video, Band::Video),
            (&mut *sync, &filters.sync, Band::Sync),
        ] {
            output.extend_from_slice(
                &transforms.filtered(blocks, spectrum, gains, band)[blocks.kept(band)],
            );
        }
        if signal.tape().is_some() {
            let start = sync.len() - blocks.kept(Band::Sync).len();
            hide_noise(found, &mut sync[start..]);
        }
    }

    #[inline(always)]
    fn add_subcarriers(&mut self, signal: &Signal, filters: &Filters, workspace: &mut Workspace) {
        let (blocks, Workspace { transforms, found, spectrum, .. }) = (&signal.blocks, workspace);
        if let Some(filter) = filters.colour_under.as_ref().or(filters.ac3.as_ref()) {
            let band = &transforms.analytic(blocks, spectrum, filter.bins(), Band::Chroma)
                [blocks.kept(Band::Chroma)];
            self.chroma[0].extend(band.iter().map(|it| it.re));
            self.chroma[1].extend(band.iter().map(|it| it.im));
        }
        if let Some(gains) = &filters.efm {
            let waveform = transforms.filtered(blocks, spectrum, gains, Band::Efm);
            self.efm.extend_from_slice(&waveform[blocks.kept(Band::Efm)]);
        }
        let Some(format) = signal.analogue_audio().filter(|_| filters.demodulates_audio) else {
            return;
        };
        for (side, (carrier, _)) in filters.audio.iter().enumerate() {
            found.run(transforms.analytic(blocks, spectrum, carrier.bins(), Band::Audio));
            let offset_hz = carrier.centre_hz - format.carriers_hz[side];
            let scale_hz = (blocks.band_rate_hz(Band::Audio) as f32, offset_hz as f32);
            append_deviation(found, blocks.kept(Band::Audio), scale_hz, &mut self.audio[side]);
        }
    }
}
