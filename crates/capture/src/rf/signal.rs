//! Finds line sync in raw samples whose rate is unknown, at baseband or on an FM carrier.

use std::f32::consts::TAU;

use crate::media::{Format, formats};
use tbcforge_core::dsp::dot;
use tbcforge_core::dsp::fft::{self, Complex32};
use tbcforge_core::standard::System;

/// The video is averaged over blocks of this many samples.
const BLOCK: usize = 16;
/// Baseband may be sampled too slowly for that.
const SHORT_BLOCK: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Video {
    pub line_samples: f64,
    /// The carrier's frequency at the sync tip, in cycles a line, which is the same at any sample rate
    /// and at any speed. `None` at baseband.
    sync_cycles: Option<f64>,
}

impl Video {
    pub fn find(samples: &[f32]) -> Option<Self> {
        let samples = &samples[..1 << samples.len().checked_ilog2().filter(|bits| *bits >= 15)?];
        let bins = spectrum(samples);
        let power = |bins: &[Complex32]| bins.iter().map(Complex32::norm_sqr).sum::<f32>();
        let on_carrier = || {
            let (line_blocks, sync_tip) = line_sync(&frequencies(&bins)?, 800)?;
            let line_samples = line_blocks * BLOCK as f64;
            // This is from 2 to 12 MHz.
            let cycles =
                Some(f64::from(sync_tip) * line_samples).filter(|it| (128.0..768.0).contains(it));
            Some(Self { line_samples, sync_cycles: Some(cycles?) })
        };
        let in_blocks = |samples: &[f32], block: usize, most_blocks: usize| {
            let video: Vec<_> =
                samples.chunks_exact(block).map(|block| block.iter().sum()).collect();
            let (line_blocks, sync_tip) = line_sync(&video, most_blocks)?;
            has_back_porch(&video, line_blocks.round() as usize, sync_tip)
                .then_some(Self { line_samples: line_blocks * block as f64, sync_cycles: None })
        };
        let at_baseband = || {
            // Video has little power at these frequencies, but the repeating components of a raw
            // RGB picture have a lot. A slowly sampled subcarrier has some.
            let high_share = power(&bins[bins.len() * 3 / 5..]) / power(&bins);
            let start = &samples[..samples.len().min(1 << 16)];
            let slow = (high_share < 0.15).then(|| in_blocks(start, SHORT_BLOCK, 210)).flatten();
            slow.or_else(|| (high_share < 0.03).then(|| in_blocks(samples, BLOCK, 800))?)
        };
        // A disc's digital audio can have as much power at low frequencies as some pictures do.
        if power(&bins[..bins.len() / 40]) > 0.35 * power(&bins) {
            at_baseband().or_else(on_carrier)
        } else {
            on_carrier().or_else(at_baseband)
        }
    }

    /// What most of these sightings of one capture agree on.
    pub fn typical(mut sightings: Vec<Self>) -> Option<Self> {
        sightings.sort_by(|a, b| a.line_samples.total_cmp(&b.line_samples));
        let middle = *sightings.get(sightings.len().checked_sub(1)? / 2)?;
        sightings.retain(|other| other.has_rate_of(&middle));
        let total: f64 = sightings.iter().map(|it| it.line_samples).sum();
        let sync_cycles = middle.sync_cycles.and_then(|_| {
            let mut cycles: Vec<_> = sightings.iter().filter_map(|it| it.sync_cycles).collect();
            cycles.sort_by(f64::total_cmp);
            cycles.get(cycles.len() / 2).copied()
        });
        Some(Self { line_samples: total / sightings.len() as f64, sync_cycles })
    }

    /// Whether their line rates differ by no more than an off-centre disc's does.
    pub fn has_rate_of(&self, other: &Self) -> bool {
        (self.line_samples / other.line_samples - 1.0).abs() < 0.004
    }

    /// The 525-line and 625-line rates are under 1 % apart.
    pub fn rough_rate_hz(&self) -> f64 {
        self.line_samples * 15_680.0
    }

    pub fn is_at_four_times_subcarrier(&self) -> bool {
        let is_near =
            |system: &System| (self.rough_rate_hz() / system.sample_rate_hz() - 1.0).abs() < 0.025;
        self.sync_cycles.is_none() && System::LABELS.iter().any(is_near)
    }

    /// The format whose sync tip is nearest, or `None` at baseband. The studio tapes' tips lie between
    /// those of the PAL disc and the NTSC disc.
    pub fn nearest_format(&self) -> Option<&'static Format> {
        self.nearest_among(formats())
    }

    /// The sync tip's frequency if the lines are a system's. It is rough, and emphasis makes it low.
    pub fn sync_hz(&self, system: System) -> Option<f64> {
        Some(self.sync_cycles? / system.line_period_s())
    }

    pub fn nearest_among(
        &self,
        formats: impl Iterator<Item = &'static Format>,
    ) -> Option<&'static Format> {
        let distances = formats.filter_map(|row| {
            let cycles = row.process.fm()?.sync_hz * row.system.line_period_s();
            Some(((cycles - self.sync_cycles?).abs(), row))
        });
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, row)| row)
    }
}

/// The logarithm of the spectrum's geometric mean over its mean, which is near 0 for white noise.
pub fn flatness(samples: &[f32]) -> Option<f32> {
    const BANDS: usize = 128;
    let bins = spectrum(samples.get(..1 << 15)?);
    let bands = bins.chunks_exact(bins.len() / BANDS);
    let powers = bands.map(|band| band.iter().map(Complex32::norm_sqr).sum::<f32>());
    let mean_log = powers.clone().map(f32::ln).sum::<f32>() / BANDS as f32;
    Some(mean_log - (powers.sum::<f32>() / BANDS as f32).ln()).filter(|ratio| ratio.is_finite())
}

/// The spectrum of `samples`, with the DC bin set to zero.
pub(super) fn spectrum(samples: &[f32]) -> Vec<Complex32> {
    let transform = fft::real_forward(samples.len());
    let mut bins = transform.make_output_vec();
    transform.process(&mut samples.to_vec(), &mut bins).expect("the lengths are the plan's");
    bins[0] = Complex32::ZERO;
    bins
}

/// The carrier's frequency in each block, in cycles per sample. Only the band around the carrier is
/// used, which excludes a tape's chroma and a disc's audio. Returns `None` if the carrier is
/// intermittent, as the pattern of a raw RGB picture is.
fn frequencies(bins: &[Complex32]) -> Option<Vec<f32>> {
    const BANDS: usize = 64;
    let width = bins.len() / BANDS;
    // Weighting by frequency stops a disc's digital audio from passing for the carrier.
    let weighted = |(bins, band): (&[Complex32], u8)| {
        (bins.iter().map(Complex32::norm_sqr).sum::<f32>() * f32::from(band), usize::from(band))
    };
    let bands = bins.chunks_exact(width).zip(0..).map(weighted);
    let carrier = bands.max_by(|a, b| a.0.total_cmp(&b.0))?.1 * width + width / 2;
    let band = carrier / 2 + 1..(carrier * 3 / 2).min(bins.len() - 1);
    let transform = fft::real_inverse(2 * (bins.len() - 1));
    let [real, imaginary] = [Complex32::ONE, -Complex32::I].map(|turn| {
        let (mut kept, mut samples) = (transform.make_input_vec(), transform.make_output_vec());
        band.clone().for_each(|index| kept[index] = bins[index] * turn);
        transform.process(&mut kept, &mut samples).expect("the ends of the spectrum are zero");
        samples
    });
    let analytic: Vec<_> =
        real.into_iter().zip(imaginary).map(|(re, im)| Complex32::new(re, im)).collect();
    let mean_turn = |block: &[Complex32; BLOCK]| {
        let turns = block.array_windows().map(|[before, now]| now * before.conj());
        // Each turn counts alike. A lone sideband of PAL's pilot would pull a mean that went by power.
        turns.fold((Complex32::ZERO, 0.0), |(sum, total), turn| {
            let power = turn.norm_sqr().sqrt();
            (sum + turn / power.max(f32::MIN_POSITIVE), total + power)
        })
    };
    let turns: Vec<_> = analytic.as_chunks().0.iter().map(mean_turn).collect();
    let mean_power = turns.iter().map(|(_, power)| power).sum::<f32>() / turns.len() as f32;
    let faded = turns.iter().filter(|(_, power)| *power < 0.05 * mean_power).count();
    (20 * faded < turns.len()).then(|| turns.iter().map(|(turn, _)| turn.arg() / TAU).collect())
}

/// The line period in blocks and the sync tip's level, if most lines have a sync pulse.
fn line_sync(video: &[f32], most_blocks: usize) -> Option<(f64, f32)> {
    let period = line_period(video, most_blocks)?;
    // Smoothing over a microsecond takes off noise and pre-emphasis, and leaves the pulse.
    let span = (period / 64).max(1);
    let smooth: Vec<f32> =
        video.windows(span).map(|run| run.iter().sum::<f32>() / span as f32).collect();
    let mut sorted = smooth.clone();
    sorted.sort_by(f32::total_cmp);
    let [tip, top] = [4, 90].map(|percent| sorted[sorted.len() * percent / 100]);
    let has_pulses = |share: &f32| {
        let is_low = |level: &f32| *level < tip + share * (top - tip);
        let runs = smooth.chunk_by(|a, b| is_low(a) == is_low(b)).filter(|run| is_low(&run[0]));
        // Line sync is 7.4 % of a line.
        let pulses = runs.filter(|run| (0.05..0.095).contains(&(run.len() as f32 / period as f32)));
        (0.5..1.5).contains(&((pulses.count() * period) as f32 / video.len() as f32))
    };
    let slice = tip + [0.08, 0.15, 0.3, 0.5].into_iter().find(has_pulses)? * (top - tip);
    let pulses: Vec<_> = smooth.iter().map(|level| (slice - level).max(0.0)).collect();
    Some((exact_period(&pulses, period), tip))
}

/// Refines a period by matching the pulses with those that come ever more lines later.
fn exact_period(pulses: &[f32], period: usize) -> f64 {
    let product = |lag: usize| dot(pulses, &pulses[lag..]);
    let steps = (1..6).map(|power| f64::from(1 << power));
    let steps = steps.take_while(|lines| 3 * *lines as usize * period < pulses.len());
    steps.fold(period as f64, |period, lines| {
        let near = (period * lines).round() as usize;
        let peaks = (near - 3..=near + 3).map(|lag| (product(lag), lag));
        peaks.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(near, |(_, lag)| lag) as f64 / lines
    })
}

/// Whether the pulses are followed by a level as dark as blanking. This rejects most raw pictures,
/// whose darkest stripe can look like sync.
fn has_back_porch(video: &[f32], period: usize, sync_tip: f32) -> bool {
    let mut sorted = video.to_vec();
    sorted.sort_by(f32::total_cmp);
    let [dark, top] = [20, 90].map(|percent| sorted[sorted.len() * percent / 100]);
    let margin = 0.15 * (top - sync_tip);
    let pulse_ends = video
        .windows(period / 25 + 2)
        .filter(|run| run[0] < sync_tip + margin && run[1] >= sync_tip + margin);
    let porches = pulse_ends.filter(|run| run[run.len() - 1] < dark + margin);
    2 * porches.count() * period > video.len()
}

/// Finds the line period, in blocks, as the shortest lag whose autocorrelation is close to the
/// highest. With the usual blocks, lags of 40 to 800 cover sample rates of 10 to 200 MS/s.
fn line_period(video: &[f32], most_blocks: usize) -> Option<usize> {
    let lags = 40..most_blocks.min(video.len() / 8);
    let mean = video.iter().sum::<f32>() / video.len() as f32;
    let centred: Vec<_> = video.iter().map(|level| level - mean).collect();
    let product = |lag: usize| dot(&centred, &centred[lag..]);
    let products: Vec<_> = lags.clone().map(product).collect();
    let peaks = (lags.start + 1..)
        .zip(products.array_windows())
        .filter(|(_, [before, here, after])| here >= before && here > after)
        .map(|(lag, [_, here, _])| (lag, *here));
    let best = peaks.clone().map(|(_, product)| product).reduce(f32::max)?;
    let is_periodic = best > 0.3 * product(0);
    let (first, _) = peaks.clone().find(|(_, product)| is_periodic && *product > 0.9 * best)?;
    // The subcarrier puts small peaks on the sides of the true one.
    let near = peaks.filter(|(lag, _)| (first..first + first / 4).contains(lag));
    near.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(lag, _)| lag)
}
