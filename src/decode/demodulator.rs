//! Demodulates lines against their own burst. Levels are scaled so that black is 0 and white is 1.

use std::ops::Range;

use super::Framing;
use super::filter::filter_horizontally;
use crate::dsp::Cpu;
use crate::measure::{BurstLock, LineLock};
use crate::standard::System;
use crate::tbc::{CaptureFiles, CaptureMetadata, Frame};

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
    system: System,
    burst_lock: BurstLock,
    scale: Scale,
}

/// A stored field that has colour, with the subcarrier's phase on each of its rows.
pub struct LockedField<'a> {
    pub locks: Vec<LineLock>,
    samples: &'a [u16],
    width: usize,
    scale: Scale,
    left: usize,
}

/// Turns sample values into levels.
#[derive(Clone, Copy)]
struct Scale {
    zero: f32,
    gain: f32,
}

impl Demodulator {
    pub fn new(capture: &CaptureMetadata, cpu: Cpu) -> Self {
        let range = f32::from(capture.white) - f32::from(capture.black);
        Self {
            framing: Framing::of(capture),
            cpu,
            system: capture.system,
            burst_lock: BurstLock::new(capture.system, &capture.burst, f64::from(range) / 100.0),
            scale: Scale { zero: capture.black.into(), gain: 1.0 / range },
        }
    }

    /// The samples in a working row: the picture's width and both margins.
    pub fn row_length(&self) -> usize {
        self.framing.size.width + 2 * MARGIN
    }

    /// Recovers the subcarrier's phase from the bursts of one field's composite video or separate
    /// chroma. Returns `None` if the field has no burst.
    pub fn lock<'a>(&self, frame: &'a Frame, field: usize) -> Option<LockedField<'a>> {
        let (plane, scale) = match &frame.chroma {
            Some(chroma) => {
                (chroma, Scale { zero: CaptureFiles::CHROMA_ZERO.into(), ..self.scale })
            }
            None => (&frame.video, self.scale),
        };
        let samples = plane.chunks(self.system.field_samples()).nth(field)?;
        let (width, left) = (self.system.field_width(), self.framing.left(field));
        Some(LockedField { locks: self.burst_lock.field(samples)?, samples, width, scale, left })
    }

    /// Loads a row of the composite video, or of the luma if there is separate chroma.
    #[inline(always)]
    pub fn load_video(&self, frame: &Frame, field: usize, row: usize, levels: &mut [f32]) {
        let width = self.system.field_width();
        let samples = &frame.video[field * self.system.field_samples() + row * width..][..width];
        self.scale.load(samples, self.framing.left(field), levels);
    }
}

impl Scale {
    /// Fills `levels` from [`MARGIN`] samples before `left`. Any part outside the row is left
    /// alone.
    #[inline(always)]
    fn load(self, row: &[u16], left: usize, levels: &mut [f32]) {
        let levels = &mut levels[MARGIN.saturating_sub(left)..];
        for (level, &sample) in levels.iter_mut().zip(&row[left.saturating_sub(MARGIN)..]) {
            *level = (f32::from(sample) - self.zero) * self.gain;
        }
    }
}

#[derive(Clone)]
pub struct DemodulatedRow {
    /// The composite signal, or the separate chroma.
    signal: Vec<f32>,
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

    /// Demodulates `row` of `field` to U and V. `low_pass` must have nulls at the subcarrier
    /// frequency and at twice that, because demodulation moves flat luma and the chroma's image
    /// there. `product` is a scratch buffer.
    #[inline(always)]
    pub fn demodulate<const N: usize>(
        &mut self,
        field: &LockedField,
        row: usize,
        low_pass: [f32; N],
        product: &mut [f32],
    ) {
        // A row past the bottom of the field is mirrored back into it.
        let last = field.locks.len() - 1;
        let row = if row > last { 2 * last - row } else { row };
        field.scale.load(
            &field.samples[row * field.width..][..field.width],
            field.left,
            &mut self.signal,
        );

        let lock = field.locks[row];
        let first_rad = lock.phase_rad + std::f64::consts::FRAC_PI_2 * (field.left % 4) as f64;
        let (sin, cos) = (first_rad as f32).sin_cos();
        let switch = lock.v_switch as f32;
        let cycles = [[sin, cos, -sin, -cos], [cos, -sin, -cos, sin].map(|value| value * switch)];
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
    pub fn newly_needed(row: usize, first_row: usize, reach: usize) -> Range<usize> {
        (if row == first_row { row - reach } else { row + reach })..row + reach + 1
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut DemodulatedRow {
        &mut self.0[row % Self::COUNT]
    }

    /// The `N` rows centred on `row`.
    #[inline(always)]
    pub fn around<const N: usize>(&self, row: usize) -> [&DemodulatedRow; N] {
        std::array::from_fn(|index| &self.0[(row + index - N / 2) % Self::COUNT])
    }
}
