//! The overlapping blocks in which a capture is filtered by FFT.
//!
//! A shorter inverse transform gives each band at a lower rate, so nothing is ever resampled to a
//! fixed rate first. Blocks lie on a grid that starts at the capture's first sample.

use std::ops::Range;
use std::sync::Arc;

use super::samples::Excerpt;
use tbcforge_core::dsp::fft::{self, Complex32, Fft};
use tbcforge_core::dsp::{Complex, RealFft, transform};

/// Each is worth how many times more slowly than the video it is sampled.
#[derive(Clone, Copy)]
pub enum Band {
    Video = 1,
    Efm = 2,
    Sync = 4,
    /// A tape's colour-under, its carrier's power, and a disc's AC-3.
    Chroma = 8,
    Audio = 32,
}

pub struct Blocks {
    pub rate_hz: f64,
    /// The capture's samples in a block, and the video's.
    length: usize,
    video_length: usize,
    real: [RealFft; 4],
    complex: [Arc<dyn Fft<f32>>; 3],
}

impl Blocks {
    /// This share of a block is thrown away at each end. It is at least 19 µs, which every filter's
    /// impulse response must fit in.
    pub const MARGIN: usize = 32;
    const LEAST_S: f64 = 0.6e-3;
    /// This holds a disc's FM, and keeps the demodulator's strong harmonics from folding into the video.
    const LEAST_VIDEO_RATE_HZ: f64 = 19e6;
    /// No filter passes anything above this.
    pub const HIGHEST_HZ: f64 = 14e6;
    /// The blocks in a chunk, which is the work that one thread takes at a time.
    pub const IN_CHUNK: usize = 8;

    pub fn new(rate_hz: f64) -> Self {
        let length = ((Self::LEAST_S * rate_hz) as usize).next_power_of_two();
        let least = (Self::LEAST_VIDEO_RATE_HZ / rate_hz * length as f64) as usize;
        let video_length = least.next_multiple_of(least.next_power_of_two() / 4);
        let [video, efm, sync, chroma, audio] =
            [Band::Video, Band::Efm, Band::Sync, Band::Chroma, Band::Audio]
                .map(|band| video_length / band as usize);
        let inverse = |length| fft::complex(length)[1].clone();
        Self {
            rate_hz,
            length,
            video_length,
            real: [length, video, efm, sync].map(RealFft::new),
            complex: [video, chroma, audio].map(inverse),
        }
    }

    fn real(&self, length: usize) -> &RealFft {
        self.real.iter().find(|plan| plan.length() == length).expect("each band has a plan")
    }

    pub fn bin_hz(&self) -> f64 {
        self.rate_hz / self.length as f64
    }

    pub fn bin_of(&self, hz: f64) -> usize {
        (hz / self.bin_hz()).round() as usize
    }

    /// The nearest frequency that has whole cycles between the starts of blocks. A band that is moved down
    /// by it keeps its phase from one block to the next.
    pub fn unbroken_hz(&self, hz: f64) -> f64 {
        let step_hz = Self::MARGIN as f64 * self.bin_hz();
        (hz / step_hz).round() * step_hz
    }

    /// A filter's gain in each bin of the capture's spectrum up to `top_hz`.
    pub fn response(&self, top_hz: f64, gain: impl Fn(f64) -> Complex) -> Vec<Complex32> {
        /// Every response is nearly straight over this many bins, so only their ends are worked out.
        const STEP: usize = 4;
        let count = self.bin_of(top_hz);
        let ends = (0..count + STEP).step_by(STEP).map(|bin| gain(bin as f64 * self.bin_hz()));
        let ends: Vec<_> =
            ends.map(|gain| Complex32::new(gain.re as f32, gain.im as f32)).collect();
        let between = |[from, to]: &[Complex32; 2]| {
            std::array::from_fn::<_, STEP, _>(|step| {
                from + (to - from) * (step as f32 / STEP as f32)
            })
        };
        ends.array_windows().flat_map(between).take(count).collect()
    }

    pub fn length(&self, band: Band) -> usize {
        self.video_length / band as usize
    }

    pub fn band_rate_hz(&self, band: Band) -> f64 {
        self.length(band) as f64 * self.bin_hz()
    }

    /// The part of a block that is kept.
    pub fn kept(&self, band: Band) -> Range<usize> {
        Self::kept_of(self.length(band))
    }

    fn kept_of(length: usize) -> Range<usize> {
        length / Self::MARGIN..length - length / Self::MARGIN
    }

    pub fn chunk_length(&self, band: Band) -> usize {
        Self::IN_CHUNK * self.kept(band).len()
    }

    pub fn chunk_s(&self) -> f64 {
        self.chunk_length(Band::Video) as f64 / self.band_rate_hz(Band::Video)
    }

    pub fn chunk_at(&self, time_s: f64) -> u64 {
        (time_s / self.chunk_s()) as u64
    }

    /// The capture's samples that these blocks need.
    pub fn inputs(&self, blocks: Range<u64>) -> Range<i64> {
        let kept = Self::kept_of(self.length);
        let [start, end] =
            [blocks.start, blocks.end].map(|block| (block * kept.len() as u64) as i64);
        start - kept.start as i64..end + kept.start as i64
    }
}

/// One thread's means of transforming blocks. No transform is scaled.
#[derive(Default)]
pub struct Transforms {
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transforms {
    /// The spectrum of a block of the capture. `look` first sees the samples that are its own.
    #[inline(always)]
    pub fn of_block(
        &mut self,
        blocks: &Blocks,
        (excerpt, block): (&Excerpt, u64),
        look: impl FnOnce(&[f32]),
        spectrum: &mut Vec<Complex32>,
    ) {
        let mut samples = std::mem::take(&mut self.samples);
        samples.resize(blocks.length, 0.0);
        excerpt.fill(blocks.inputs(block..block + 1).start, &mut samples);
        look(&samples[Blocks::kept_of(blocks.length)]);
        self.forward(blocks, &mut samples, Blocks::HIGHEST_HZ, spectrum);
        self.samples = samples;
    }

    /// The spectrum as far as `top_hz`. It spoils `samples`.
    #[inline(always)]
    pub fn forward(
        &mut self,
        blocks: &Blocks,
        samples: &mut [f32],
        top_hz: f64,
        spectrum: &mut Vec<Complex32>,
    ) {
        spectrum.resize(blocks.bin_of(top_hz).min(samples.len() / 2), Complex32::ZERO);
        blocks.real(samples.len()).forward(samples, spectrum, &mut self.scratch);
    }

    /// Filters a spectrum, and returns the whole block at a band's rate. Bins with no gain are dropped.
    #[inline(always)]
    pub fn filtered(
        &mut self,
        blocks: &Blocks,
        spectrum: &[Complex32],
        gains: &[Complex32],
        band: Band,
    ) -> &mut [f32] {
        let length = blocks.length(band);
        self.samples.resize(length.max(self.samples.len()), 0.0);
        self.bins.resize(length.max(self.bins.len()), Complex32::ZERO);
        let (bins, samples) = (&mut self.bins[..length / 2], &mut self.samples[..length]);
        multiply(spectrum, gains, bins);
        blocks.real(length).inverse(bins, samples, &mut self.scratch);
        samples
    }

    /// The analytic signal of the bins from `first` on, moved down so that bin `centre` is at 0 Hz.
    #[inline(always)]
    pub fn analytic(
        &mut self,
        blocks: &Blocks,
        spectrum: &[Complex32],
        (first, centre, gains): (usize, usize, &[Complex32]),
        band: Band,
    ) -> &[Complex32] {
        let length = blocks.length(band);
        let plan =
            blocks.complex.iter().find(|plan| plan.len() == length).expect("the band has a plan");
        self.bins.resize(length.max(self.bins.len()), Complex32::ZERO);
        let (above, below) = self.bins[..length].split_at_mut(length - (centre - first));
        multiply(spectrum.get(centre..).unwrap_or_default(), &gains[centre - first..], above);
        multiply(spectrum.get(first..).unwrap_or_default(), gains, below);
        transform(&**plan, &mut self.bins[..length], &mut self.scratch);
        &self.bins[..length]
    }
}

/// Fills `products`, with zeros after the last bin or the last gain.
#[inline(always)]
fn multiply(bins: &[Complex32], gains: &[Complex32], products: &mut [Complex32]) {
    let (products, rest) = products.split_at_mut(products.len().min(bins.len()).min(gains.len()));
    for ((product, bin), gain) in products.iter_mut().zip(bins).zip(gains) {
        *product = bin * gain;
    }
    rest.fill(Complex32::ZERO);
}
