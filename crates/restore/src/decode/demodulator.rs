//! Demodulates lines against their own burst. Levels are scaled so that black is 0 and white is 1.

use std::ops::Range;

use super::frames::WindowFrame;
use super::locked::{FieldLock, LockedField};
use super::taps::filter_horizontally;
use super::{DecodeOptions, Framing};
use tbcforge_capture::measure::{BurstLock, LineLock, SecamCarriers, colour_noise_rms};
use tbcforge_capture::tbc::{CHROMA_ZERO, CaptureMetadata};
use tbcforge_core::Result;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::standard::System;

/// Samples kept on each side of the picture, for the filters. It is a whole number of subcarrier
/// cycles.
pub const MARGIN: usize = 16;

/// A row of U, then a row of V.
pub type Uv = [Vec<f32>; 2];

pub fn new_uv(length: usize) -> Uv {
    [(); 2].map(|()| vec![0.0; length])
}

/// The settings for demodulating one capture. All decoding threads share them.
pub struct Demodulator {
    pub framing: Framing,
    pub cpu: Cpu,
    /// For SECAM this is PAL, which has the same scan and may be on the same tape.
    pub system: System,
    burst_lock: BurstLock,
    /// The same on the middle of the burst only, where it has its full amplitude.
    burst_middle: BurstLock,
    pub burst_start: usize,
    averages_burst: bool,
    trusts_sample_phase: bool,
    burst_phase_rad: f64,
    /// The samples between the burst and the picture.
    back_porch: Range<usize>,
    codes_per_ire: f64,
    scale: Scale,
}

/// Turns sample values into levels.
#[derive(Clone, Copy)]
pub struct Scale {
    pub zero: f32,
    pub gain: f32,
}

impl Demodulator {
    pub fn new(
        capture: &CaptureMetadata,
        options: &DecodeOptions,
        averages_burst: bool,
    ) -> Result<Self> {
        let (black, white) = options
            .levels
            .map_or((capture.black, capture.white), |levels| (levels.black, levels.white));
        let range = f32::from(white) - f32::from(black);
        let codes_per_ire = f64::from(range) / 100.0;
        let (burst, edge) = (&capture.burst, capture.burst.len() / 4);
        let system = capture.system.label();
        Ok(Self {
            framing: Framing::of(capture, options)?,
            cpu: Cpu::from_environment()?,
            system,
            burst_lock: BurstLock::new(system, &capture.burst, codes_per_ire),
            burst_middle: BurstLock::new(
                system,
                &(burst.start + edge..burst.end - edge),
                codes_per_ire,
            ),
            burst_start: burst.start,
            averages_burst,
            trusts_sample_phase: options.trusts_sample_phase && !system.alternates_v(),
            burst_phase_rad: f64::from(options.burst_phase_deg).to_radians(),
            back_porch: capture.burst.end..capture.active.start,
            codes_per_ire,
            scale: Scale { zero: black.into(), gain: 1.0 / range },
        })
    }

    /// The samples in a working row: the picture's width in whole vectors, and both margins.
    pub fn row_length(&self) -> usize {
        self.framing.size.width.next_multiple_of(8) + 2 * MARGIN
    }

    /// Recovers the subcarrier's phase from the bursts of one field's composite video or separate
    /// chroma. Returns `None` if the field has no burst.
    pub fn lock<'a>(&'a self, frame: &'a WindowFrame, field: usize) -> Option<LockedField<'a>> {
        let samples = frame.samples(field).with_burst();
        let lock = frame.locks[field].get_or_init(|| {
            let noise_codes =
                if self.averages_burst { self.noise_codes(frame, field) } else { 0.0 };
            let mut lines =
                self.burst_lock.field_in_noise(samples, noise_codes / self.codes_per_ire)?;
            let bursts_rad = lines.iter().map(|line| line.phase_rad).collect();
            if self.trusts_sample_phase {
                LineLock::snap_to_samples(&mut lines);
            }
            lines.iter_mut().for_each(|line| line.phase_rad -= self.burst_phase_rad);
            Some(FieldLock { lines, bursts_rad })
        });
        let FieldLock { lines, bursts_rad } = lock.as_ref()?;
        let zero = if frame.has_separate_chroma() { CHROMA_ZERO.into() } else { self.scale.zero };
        Some(LockedField {
            locks: lines,
            bursts_rad,
            frame,
            demodulator: self,
            samples,
            parity: field,
            scale: Scale { zero, ..self.scale },
        })
    }

    /// The peak of a field's typical burst, in sample values.
    pub fn burst_peak(&self, frame: &WindowFrame, field: usize) -> f64 {
        self.burst_middle.median_peak_ire(frame.samples(field).with_burst()) * self.codes_per_ire
    }

    /// SECAM's carriers in one field, or `None` if it has none.
    pub fn secam_carriers(&self, frame: &WindowFrame, field: usize) -> Option<SecamCarriers> {
        SecamCarriers::of_field(frame.samples(field).with_burst(), self.burst_start)
    }

    /// Loads a whole row of the composite video or the separate chroma, from its first sample.
    #[inline(always)]
    pub fn load_whole_row(
        &self,
        frame: &WindowFrame,
        field: usize,
        row: usize,
        levels: &mut [f32],
    ) {
        let width = self.system.field_width();
        let samples = &frame.samples(field).with_burst()[row * width..][..width];
        self.scale.load(samples, MARGIN, levels);
    }

    /// The size of a sample value, where white is 1.
    pub fn gain(&self) -> f32 {
        self.scale.gain
    }

    pub fn noise_codes(&self, frame: &WindowFrame, field: usize) -> f64 {
        let samples = frame.samples(field).with_burst();
        *frame.noise_codes[field]
            .get_or_init(|| colour_noise_rms(self.system, samples, &self.back_porch))
    }

    /// Loads a row of the composite video, or of the luma if there is separate chroma.
    #[inline(always)]
    pub fn load_video(&self, frame: &WindowFrame, field: usize, row: usize, levels: &mut [f32]) {
        let width = self.system.field_width();
        let samples = &frame.samples(field).video[row * width..][..width];
        self.scale.load(samples, self.framing.left(field), levels);
    }
}

impl Scale {
    /// Fills `levels` from [`MARGIN`] samples before `left`. Any part outside the row is left
    /// alone.
    #[inline(always)]
    pub fn load(self, row: &[u16], left: usize, levels: &mut [f32]) {
        let levels = &mut levels[MARGIN.saturating_sub(left)..];
        for (level, &sample) in levels.iter_mut().zip(&row[left.saturating_sub(MARGIN)..]) {
            *level = (f32::from(sample) - self.zero) * self.gain;
        }
    }
}

#[derive(Clone)]
pub struct DemodulatedRow {
    /// The composite signal, or the separate chroma.
    pub signal: Vec<f32>,
    /// The carriers that U and V were modulated on.
    carriers: Uv,
    /// Everything near the subcarrier, whether it is chroma or fine luma.
    pub chroma: Uv,
    /// The signal with `chroma` subtracted. Only the adaptive combs fill it in.
    pub coarse_luma: Vec<f32>,
}

impl DemodulatedRow {
    pub fn new(length: usize) -> Self {
        let zeros = || vec![0.0; length];
        Self {
            signal: zeros(),
            carriers: new_uv(length),
            chroma: new_uv(length),
            coarse_luma: zeros(),
        }
    }

    /// Loads `row` of `field` and demodulates it to U and V. A row that is above or below the field
    /// is mirrored back into it. `low_pass` must have a null at the subcarrier's frequency, where
    /// demodulation moves the luma, and one at twice that, where it moves the chroma's image.
    /// `product` is a scratch buffer.
    #[inline(always)]
    pub fn demodulate<const N: usize>(
        &mut self,
        field: &LockedField,
        row: isize,
        low_pass: [f32; N],
        product: &mut [f32],
    ) {
        let (row, last) = (row.unsigned_abs(), field.locks.len() - 1);
        let row = if row > last { 2 * last - row } else { row };
        field.load(row, &mut self.signal);
        let cycles = field.carrier_cycles(row, field.phase_rad(row));
        for ((cycle, carrier), chroma) in
            cycles.iter().zip(&mut self.carriers).zip(&mut self.chroma)
        {
            carrier.as_chunks_mut::<8>().0.fill(std::array::from_fn(|x| cycle[x % 4]));
            for ((product, signal), carrier) in product.iter_mut().zip(&self.signal).zip(&*carrier)
            {
                *product = 2.0 * signal * carrier;
            }
            filter_horizontally(low_pass, product, chroma);
        }
    }

    #[inline(always)]
    pub fn find_coarse_luma(&mut self) {
        subtract_chroma(&self.signal, &self.carriers, &self.chroma, &mut self.coarse_luma);
    }

    /// Writes this row's signal, minus the remodulated `chroma`, to `luma`.
    #[inline(always)]
    pub fn luma_without(&self, chroma: &Uv, luma: &mut [f32]) {
        subtract_chroma(&self.signal, &self.carriers, chroma, luma);
    }
}

#[inline(always)]
fn subtract_chroma(signal: &[f32], [sin, cos]: &Uv, [u, v]: &Uv, luma: &mut [f32]) {
    let length = luma.len();
    let [signal, sin, cos, u, v] = [signal, sin, cos, u, v].map(|row| &row[..length]);
    for x in 0..length {
        luma[x] = signal[x] - (u[x] * sin[x] + v[x] * cos[x]);
    }
}

/// A ring buffer of the most recently demodulated rows, for a comb that works down a field.
pub struct RecentRows(Vec<DemodulatedRow>);

impl RecentRows {
    /// This must be more than the number of rows that any comb spans.
    const COUNT: usize = 8;

    pub fn new(length: usize) -> Self {
        Self(vec![DemodulatedRow::new(length); Self::COUNT])
    }

    /// The rows to demodulate before combing `row`, for a comb that looks `reach` rows each way
    /// and started at `first_row`.
    pub fn newly_needed(row: usize, first_row: usize, reach: usize) -> Range<isize> {
        let [row, first_row, reach] = [row, first_row, reach].map(|count| count as isize);
        (if row == first_row { row - reach } else { row + reach })..row + reach + 1
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: isize) -> &mut DemodulatedRow {
        &mut self.0[row.rem_euclid(Self::COUNT as isize) as usize]
    }

    /// The `N` rows centred on `row`.
    #[inline(always)]
    pub fn around<const N: usize>(&self, row: usize) -> [&DemodulatedRow; N] {
        std::array::from_fn(|index| &self.0[(row + index + Self::COUNT - N / 2) % Self::COUNT])
    }
}
