//! One component of a picture, in the form that the noise filter works on.

use tbcforge_core::dsp::{nearest_code, sinc};
use tbcforge_core::picture::Picture;

/// The side of a block, and the distance between overlapping blocks.
pub const SIDE: usize = 16;
pub const STEP: usize = SIDE / 2;
/// The edge pixels are repeated this far, so that a block may lie partly outside the picture.
pub const BORDER: usize = 2 * SIDE;
/// Chroma has little bandwidth, so it is filtered at this fraction of its width. A quarter would cost
/// 1 dB, since motion could then be followed only in steps of four pixels.
pub const CHROMA_DIVISOR: usize = 2;
const TAPS: usize = 6 * CHROMA_DIVISOR;

/// A block's top left corner, counted from the border's.
pub type Corner = [usize; 2];

#[derive(Default)]
pub struct Plane<T = f32> {
    pub width: usize,
    pub height: usize,
    pub samples: Vec<T>,
}

impl<T: Copy + Default> Plane<T> {
    /// The samples keep any old values.
    pub fn resize(&mut self, width: usize, height: usize) {
        (self.width, self.height) = (width, height);
        self.samples.resize(self.stride() * (height + 2 * BORDER), T::default());
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.width + 2 * BORDER
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.samples[(row + BORDER) * self.stride() + BORDER..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        let start = (row + BORDER) * self.stride() + BORDER;
        &mut self.samples[start..][..self.width]
    }

    /// The samples from a block's first to its last.
    #[inline(always)]
    pub fn block_samples(&self, [x, y]: Corner) -> &[T] {
        &self.samples[y * self.stride() + x..][..(SIDE - 1) * self.stride() + SIDE]
    }

    /// The nearest place to a moved corner at which a block `width` wide still fits.
    #[inline(always)]
    pub fn moved(&self, [x, y]: Corner, [right, down]: [i16; 2], width: usize) -> Corner {
        [
            x.saturating_add_signed(right.into()).min(self.stride() - width),
            y.saturating_add_signed(down.into()).min(self.height + 2 * BORDER - SIDE),
        ]
    }

    pub fn fill_border(&mut self) {
        let (stride, width, height) = (self.stride(), self.width, self.height);
        for row in self.samples.chunks_mut(stride).skip(BORDER).take(height) {
            let (first, last) = (row[BORDER], row[BORDER + width - 1]);
            row[..BORDER].fill(first);
            row[BORDER + width..].fill(last);
        }
        for row in (0..BORDER).chain(BORDER + height..2 * BORDER + height) {
            let nearest = row.clamp(BORDER, BORDER + height - 1);
            self.samples.copy_within(nearest * stride..(nearest + 1) * stride, row * stride);
        }
    }
}

/// A Lanczos filter for the chroma's two rates. It is centred on a narrow sample, and sums to 1.
fn chroma_taps() -> [f32; TAPS] {
    let taps: [f64; TAPS] = std::array::from_fn(|tap| {
        let distance = (tap as f64 - (TAPS - 1) as f64 / 2.0) / CHROMA_DIVISOR as f64;
        sinc(distance) * sinc(distance / 3.0)
    });
    taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32)
}

impl Plane {
    #[inline(always)]
    pub fn load(&mut self, picture: &Picture, component: usize) {
        const BEFORE: usize = (TAPS - CHROMA_DIVISOR) / 2;
        let (size, taps) = (picture.size, chroma_taps());
        let width = if component == 0 { size.width } else { size.width.div_ceil(CHROMA_DIVISOR) };
        self.resize(width, size.height);
        // Each phase of the wide row is kept apart, so that the filter runs along whole vectors.
        let mut phases = [(); CHROMA_DIVISOR].map(|()| vec![0.0; width + TAPS / CHROMA_DIVISOR]);
        let mut wide = vec![0; phases[0].len() * CHROMA_DIVISOR];
        for row in 0..size.height {
            let levels = self.row_mut(row);
            let codes =
                &picture.samples[(component * size.height + row) * size.width..][..size.width];
            if component == 0 {
                levels.iter_mut().zip(codes).for_each(|(level, code)| *level = f32::from(*code));
                continue;
            }
            wide[..BEFORE].fill(codes[0]);
            wide[BEFORE..][..codes.len()].copy_from_slice(codes);
            wide[BEFORE + codes.len()..].fill(codes[codes.len() - 1]);
            for (phase, levels) in phases.iter_mut().enumerate() {
                for (level, codes) in levels.iter_mut().zip(wide.as_chunks::<CHROMA_DIVISOR>().0) {
                    *level = f32::from(codes[phase]);
                }
            }
            levels.fill(0.0);
            for (tap, weight) in taps.iter().enumerate() {
                let inputs = &phases[tap % CHROMA_DIVISOR][tap / CHROMA_DIVISOR..];
                levels.iter_mut().zip(inputs).for_each(|(level, input)| *level += weight * input);
            }
        }
        self.fill_border();
    }

    /// Adds this plane to one component of a picture, after multiplying that by `kept`.
    #[inline(always)]
    pub fn add_to(&self, picture: &mut Picture, component: usize, kept: f32) {
        const REACH: usize = TAPS / CHROMA_DIVISOR / 2;
        let taps = chroma_taps().map(|tap| tap * CHROMA_DIVISOR as f32);
        let mut phases = [(); CHROMA_DIVISOR].map(|()| vec![0.0; self.width]);
        let mut wide = vec![[0.0; CHROMA_DIVISOR]; self.width];
        for row in 0..self.height {
            let changes = if component == 0 {
                self.row(row)
            } else {
                let narrow = &self.samples[(row + BORDER) * self.stride() + BORDER - REACH..];
                for (phase, levels) in phases.iter_mut().enumerate() {
                    levels.fill(0.0);
                    for input in 0..=2 * REACH {
                        let tap =
                            (TAPS - CHROMA_DIVISOR / 2 + phase).checked_sub(CHROMA_DIVISOR * input);
                        let Some(weight) = tap.and_then(|tap| taps.get(tap)) else { continue };
                        levels
                            .iter_mut()
                            .zip(&narrow[input..])
                            .for_each(|(level, it)| *level += weight * it);
                    }
                }
                let [even, odd] = &phases;
                for (levels, (even, odd)) in wide.iter_mut().zip(even.iter().zip(odd)) {
                    *levels = [*even, *odd];
                }
                wide.as_flattened()
            };
            for (code, change) in picture.yuv_row_mut(row)[component].iter_mut().zip(changes) {
                *code = nearest_code(kept * f32::from(*code) + change);
            }
        }
    }
}
