//! The first pass over a row. It estimates each sample cheaply, and reports which blocks of samples
//! might differ from the plain definition.
//!
//! # The method
//!
//! The plain definition filters U and V, and then modulates them onto the carrier. Both steps are
//! linear, so they can be done in the opposite order. Each pixel's codes are turned directly into
//! two values: `P`, its colour modulated by the carrier at its own sample, and `Q`, its colour
//! modulated by the carrier a quarter of a cycle later. There are four samples in a cycle, so the
//! carrier `k` samples away is ± the one used for `P` if `k` is even, and ± the one used for `Q` if
//! `k` is odd. One filter, with its even taps on `P` and its odd taps on `Q`, therefore replaces
//! the two filters on U and V.
//!
//! # Why the bytes are the same
//!
//! The estimate differs from the definition in two ways. Reordering the arithmetic changes the
//! rounding, by less than 10⁻⁹ of a code. It also uses the repeating carrier pattern, whose error
//! is bounded by [`CARRIER_ERROR`]. The later steps, limiting and fading, can only make an error
//! smaller. So if an estimate is further from every integer than the total error bound, it
//! truncates to exactly the sample that the definition gives.
//!
//! The other samples are uncertain, and `kernel` computes them again exactly. They are about one in
//! 4,000 of a real picture, but every sample of flat black.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Signal;
use super::colour::Matrix;
use super::pixel_row::{MARGIN, PixelRow, RowBuffer};
use super::plan::{CARRIER_ERROR, RowPlan};
use super::row::{Quantiser, fast_clamp};
use crate::dsp::{Fir, prefetch};
use crate::picture::{Colour, PixelFormat};
use crate::standard::Levels;

/// The most taps on each side of the centre that the estimator handles. A shorter filter is padded
/// with zeros.
const REACH: usize = 6;
const LANES: usize = 8;
/// Adding this to a sample puts its integer part in the upper 32 bits of an `f64`, and its fraction
/// in the lower 32.
const FIXED_POINT: f64 = (1 << 20) as f64;

/// The input and output rows that will be needed next. A frame is larger than a core's cache, and
/// waiting for its rows to load took nearly as long as the arithmetic. So they are prefetched, one
/// cache line at a time, while the filter runs.
pub type PrefetchRows<'a> = [&'a [u16]; 5];

pub struct Estimator {
    /// For luma and each colour difference: the weights of a pixel's three codes, then a constant.
    weights: [[f64; 4]; 3],
    /// The filter's taps from the centre outwards. Each includes the sign that the carrier has at
    /// that distance.
    taps: [f64; REACH + 1],
    quantiser: Quantiser,
    has_luma: bool,
    /// The largest possible error of an estimate, in codes.
    error_bound: f64,
}

#[derive(Default)]
pub struct Workspace {
    luma: RowBuffer<f64>,
    p: RowBuffer<f64>,
    q: RowBuffer<f64>,
    chroma: RowBuffer<f64>,
}

impl Estimator {
    /// Makes an estimator for composite video, or for chroma alone if `separate_chroma` is set.
    /// Returns `None` if the two chroma filters differ or are too long, or if composite video needs
    /// a luma filter.
    pub fn new(signal: &Signal, format: PixelFormat, separate_chroma: bool) -> Option<Self> {
        let [filter, other] = &signal.chroma_filters;
        if filter != other
            || filter.reach() > REACH
            || (signal.luma_filter.is_some() && !separate_chroma)
        {
            return None;
        }
        let matrix = Matrix::new(signal.axes);
        let corners = (0..8).map(|bits| {
            matrix.convert(format, [1, 2, 4].map(|bit| if bits & bit == 0 { 0 } else { u16::MAX }))
        });
        let gain: f64 = (0..=REACH)
            .map(|distance| filter.tap(distance).abs() * if distance == 0 { 1.0 } else { 2.0 })
            .sum();
        let max_chroma =
            corners.map(|[_, first, second]| first.abs() + second.abs()).fold(0.0, f64::max);
        let quantiser = Quantiser::pair(signal)[usize::from(separate_chroma)];
        Some(Self {
            weights: linear_weights(&matrix, format),
            taps: std::array::from_fn(|distance| {
                filter.tap(distance) * if distance % 4 < 2 { 1.0 } else { -1.0 }
            }),
            quantiser,
            has_luma: !separate_chroma,
            error_bound: quantiser.scale * gain * max_chroma * CARRIER_ERROR + 1e-6,
        })
    }

    /// Fills `codes` with estimates. Returns a mask with one bit for each [`Fir::BLOCK`] of the
    /// span, which is set if any sample in that block is uncertain.
    #[inline(always)]
    pub fn run<S: Simd>(
        &self,
        simd: S,
        plan: &RowPlan,
        pixel_row: &PixelRow,
        work: &mut Workspace,
        codes: &mut RowBuffer<u16>,
        prefetch_rows: &PrefetchRows,
    ) -> u64 {
        let (length, end) = (plan.span.len(), MARGIN + plan.padded_length());
        self.mix(simd, plan, pixel_row, work, end);

        self.filter(simd, work, end, prefetch_rows);

        let (luma, chroma) = (&mut work.luma.0[MARGIN..end], &mut work.chroma.0[MARGIN..end]);
        // Only the edges need the window. Between them, its chroma limit is higher than any pixel
        // can reach.
        for (start, windows) in [(0, &plan.rise), (length - RowPlan::EDGE, &plan.fall)] {
            for ((luma, chroma), window) in
                luma[start..].iter_mut().zip(&mut chroma[start..]).zip(windows)
            {
                (*luma, *chroma) = (window.luma(*luma), window.chroma(*chroma));
            }
        }
        // Push the padding after the span out of range, so that it is clamped and never counts as
        // uncertain.
        chroma[length..].fill(f64::MAX);
        self.quantise(luma, chroma, &mut codes.0[MARGIN..end])
    }

    /// Converts each pixel to its luma, `P` and `Q`.
    #[inline(always)]
    fn mix<S: Simd>(
        &self,
        simd: S,
        plan: &RowPlan,
        pixel_row: &PixelRow,
        work: &mut Workspace,
        end: usize,
    ) {
        let [sin, cos] = plan.carrier_pattern();
        let [luma_weights, first, second] = self.weights;
        let mut weights = [[f64x8::splat(simd, 0.0); 4]; 3];
        for term in 0..4 {
            weights[0][term] = f64x8::splat(simd, luma_weights[term]);
            for later in 0..2 {
                weights[1 + later][term] = f64x8::from_slice(simd, &sin[later..][..LANES])
                    * first[term]
                    + f64x8::from_slice(simd, &cos[later..][..LANES]) * second[term];
            }
        }
        let limit = plan.open.luma_limit;
        let groups = MARGIN / LANES - 1..end / LANES + 1;
        let [a, b, c] = pixel_row
            .planes
            .each_ref()
            .map(|RowBuffer(plane)| &plane.as_chunks::<LANES>().0[groups.clone()]);
        let [luma, p, q] = [&mut work.luma, &mut work.p, &mut work.q]
            .map(|RowBuffer(buffer)| &mut buffer.as_chunks_mut::<LANES>().0[groups.clone()]);
        for (((a, b), c), ((luma, p), q)) in
            a.iter().zip(b).zip(c).zip(luma.iter_mut().zip(p).zip(q))
        {
            let pixels = [widen(simd, a), widen(simd, b), widen(simd, c)];
            weighted_sum(pixels, weights[0]).max(-limit).min(limit).store_slice(luma);
            weighted_sum(pixels, weights[1]).store_slice(p);
            weighted_sum(pixels, weights[2]).store_slice(q);
        }
    }

    /// Filters `P` and `Q` into modulated chroma. Neighbouring samples are shifted out of aligned
    /// vectors, because a load that crosses a cache line costs twice as much.
    #[inline(always)]
    fn filter<S: Simd>(
        &self,
        simd: S,
        work: &mut Workspace,
        end: usize,
        prefetch_rows: &PrefetchRows,
    ) {
        let [p, q] = [&work.p, &work.q].map(|RowBuffer(buffer)| {
            buffer[MARGIN - LANES..].as_chunks::<LANES>().0.array_windows()
        });
        let outputs = work.chroma.0[MARGIN..end].as_chunks_mut::<LANES>().0.iter_mut();
        let h = self.taps;
        for (group, (output, (p, q))) in outputs.zip(p.zip(q)).enumerate() {
            if (group * LANES).is_multiple_of(Fir::BLOCK) {
                prefetch_rows.iter().for_each(|samples| prefetch(samples, group * LANES));
            }
            let ([p_before, p, p_after], [q_before, q, q_after]) =
                (vectors(simd, p), vectors(simd, q));
            let mut even = p * h[0];
            even = (p_before.slide::<6>(p) + p.slide::<2>(p_after)).mul_add(h[2], even);
            even = (p_before.slide::<4>(p) + p.slide::<4>(p_after)).mul_add(h[4], even);
            even = (p_before.slide::<2>(p) + p.slide::<6>(p_after)).mul_add(h[6], even);
            let mut odd = (q_before.slide::<7>(q) - q.slide::<1>(q_after)) * h[1];
            odd = (q_before.slide::<5>(q) - q.slide::<3>(q_after)).mul_add(h[3], odd);
            odd = (q_before.slide::<3>(q) - q.slide::<5>(q_after)).mul_add(h[5], odd);
            (even + odd).store_slice(output);
        }
    }

    /// Truncates the estimates to codes, and returns the mask of uncertain blocks.
    ///
    /// The error bound is first added to each estimate. A sample that was within the bound of an
    /// integer, on either side, then has a fraction below twice the bound.
    #[inline(always)]
    fn quantise(&self, luma: &[f64], chroma: &[f64], codes: &mut [u16]) -> u64 {
        const BLOCK: usize = Fir::BLOCK;
        let Quantiser { scale, zero } = self.quantiser;
        let (luma_scale, bias) =
            (if self.has_luma { scale } else { 0.0 }, zero + self.error_bound + FIXED_POINT);
        let [lowest, highest] =
            [Levels::LOWEST, Levels::HIGHEST].map(|code| f64::from(code) + 0.5 + FIXED_POINT);
        let min_fraction = (2.0 * self.error_bound * f64::from(u32::MAX)) as u32 + 2;
        let mut uncertain_blocks = 0;
        let inputs = luma.as_chunks::<BLOCK>().0.iter().zip(chroma.as_chunks::<BLOCK>().0);
        for (block, (codes, (luma, chroma))) in
            codes.as_chunks_mut::<BLOCK>().0.iter_mut().zip(inputs).enumerate()
        {
            let mut fraction = u32::MAX;
            for x in 0..BLOCK {
                let bits =
                    fast_clamp((luma[x] * luma_scale + chroma[x] * scale) + bias, lowest, highest)
                        .to_bits();
                (codes[x], fraction) = ((bits >> 32) as u16, fraction.min(bits as u32));
            }
            uncertain_blocks |= u64::from(fraction < min_fraction) << block;
        }
        uncertain_blocks
    }
}

/// Finds the weights of `matrix` on raw codes. The conversion is linear and black converts to zero,
/// so raising one code at a time from black reveals that code's weight.
fn linear_weights(matrix: &Matrix, format: PixelFormat) -> [[f64; 4]; 3] {
    const STEP: u16 = 1 << 14;
    let black = Colour::BLACK.pixel(format);
    let steps = [0, 1, 2].map(|stepped| {
        matrix.convert(
            format,
            std::array::from_fn(|code| black[code] + if code == stepped { STEP } else { 0 }),
        )
    });
    [0, 1, 2].map(|component| {
        let [a, b, c] = steps.map(|step| step[component] / f64::from(STEP));
        [a, b, c, -(a * f64::from(black[0]) + b * f64::from(black[1]) + c * f64::from(black[2]))]
    })
}

#[inline(always)]
fn vectors<S: Simd>(simd: S, [a, b, c]: &[[f64; LANES]; 3]) -> [f64x8<S>; 3] {
    [f64x8::from_slice(simd, a), f64x8::from_slice(simd, b), f64x8::from_slice(simd, c)]
}

#[inline(always)]
fn widen<S: Simd>(simd: S, codes: &[u16; LANES]) -> f64x8<S> {
    let mut wide = [0.0; LANES];
    for lane in 0..LANES {
        wide[lane] = f64::from(codes[lane]);
    }
    f64x8::from_slice(simd, &wide)
}

/// The weighted sum of a pixel's codes. Some processors fuse these multiply-adds and others do not;
/// the error bound covers both.
#[inline(always)]
fn weighted_sum<S: Simd>([a, b, c]: [f64x8<S>; 3], weights: [f64x8<S>; 4]) -> f64x8<S> {
    a.mul_add(weights[0], b.mul_add(weights[1], c.mul_add(weights[2], weights[3])))
}
