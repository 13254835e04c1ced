//! The vector path: one row of picture at a time, in buffers that fit the first-level cache.
//!
//! Colour conversion and filtering repeat the plain definition's operations in its order. The
//! loops are written so that the compiler widens them to whichever instruction set is dispatched.
//!
//! The one shortcut is the carrier. At four samples a cycle it would repeat every four samples,
//! but for the rounding of its huge angle; the true values fill 38 MB. So the kernel uses the
//! repeating pattern, and bounds the error that this causes in the chroma. Every later step
//! (limit, add, scale, truncate) is monotonic, so if both ends of that interval give the same
//! sample, the true chroma gives it too. Where they differ, about one sample in 10,000, the plain
//! definition decides. The bound scales with the chroma, so flat greys, which land exactly on whole
//! numbers, are never in doubt.

use fearless_simd::Simd;

use super::Signal;
use super::colour::Matrix;
use super::plan::RowPlan;
use super::row::{Quantiser, Window, store};
use crate::dsp::Fir;
use crate::picture::{Picture, PixelFormat};

/// How far the repeating pattern can be from the true carrier.
///
/// The cycle count is below 2²⁰ and the angle below 2²³, so rounding the count, the angle and the
/// axis rotation moves an angle by at most 2π·2⁻³⁴ + 2⁻³¹ + 2⁻³¹, or 1.3e-9. The pattern starts from
/// one such angle and stands in for another. What is left covers the rounding of the products.
pub const CARRIER_ERROR: f64 = 3e-9;

/// Room on each side of a row for a filter's reach and its last block.
const MARGIN: usize = 64;
const ROW_CAPACITY: usize = 1152;

/// Aligned so that whole vectors do not straddle cache lines.
#[repr(align(64))]
struct Lane<T, const N: usize>([T; N]);

/// One thread's working rows. Index 0 is the span's first sample, after `MARGIN` if there is one.
pub struct Scratch {
    components: [Lane<f64, { ROW_CAPACITY + 2 * MARGIN }>; 3],
    filtered: [Lane<f64, ROW_CAPACITY>; 3],
    upper: Lane<u16, ROW_CAPACITY>,
}

impl Scratch {
    pub fn new() -> Self {
        Self {
            components: [(); 3].map(|()| Lane([0.0; _])),
            filtered: [(); 3].map(|()| Lane([0.0; _])),
            upper: Lane([0; _]),
        }
    }

    /// Writes the span of a row that shows picture row `row`.
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    pub fn encode_row<S: Simd>(
        &mut self,
        simd: S,
        signal: &Signal,
        matrix: &Matrix,
        plan: &RowPlan,
        picture: &Picture<&[u16]>,
        row: usize,
        video: &mut [u16],
        chroma: Option<&mut [u16]>,
    ) {
        self.convert(signal, matrix, plan, picture, row);
        let length = plan.span.len().next_multiple_of(Fir::BLOCK);
        let [first, second] = signal.chroma_filters.each_ref().map(Some);
        let filters = [signal.luma_filter.as_ref(), first, second];
        let mut inputs: [&[f64]; 3] = [&[]; 3];
        for (index, (lane, filtered)) in self.components.iter().zip(&mut self.filtered).enumerate()
        {
            inputs[index] = &lane.0[MARGIN..];
            if let Some(filter) = filters[index] {
                filter.run(simd, &lane.0[MARGIN - filter.reach()..], &mut filtered.0[..length]);
                inputs[index] = &filtered.0;
            }
        }
        Self::modulate(Quantiser::pair(signal), plan, inputs, &mut self.upper.0, video, chroma);
    }

    #[inline(always)]
    fn convert(
        &mut self,
        signal: &Signal,
        matrix: &Matrix,
        plan: &RowPlan,
        picture: &Picture<&[u16]>,
        row: usize,
    ) {
        let columns = signal.raster.columns_on(plan.row.line);
        // A half line's span leaves out most of the picture.
        let skipped = plan.span.start.saturating_sub(columns.start + MARGIN);
        let start = MARGIN + columns.start + skipped - plan.span.start;
        let end = start + columns.len() - skipped;
        let [luma, first, second] = &mut self.components;

        let outputs = luma.0[start..end]
            .iter_mut()
            .zip(&mut first.0[start..end])
            .zip(&mut second.0[start..end]);
        let matrix = *matrix;
        match picture.format {
            PixelFormat::Rgb => {
                // Copying a whole pixel would make it one 48-bit number, which does not vectorise.
                for (((y, a), b), pixel) in outputs.zip(&picture.rgb_row(row)[skipped..]) {
                    [*y, *a, *b] = matrix.convert_rgb(pixel[0], pixel[1], pixel[2]);
                }
            }
            PixelFormat::Yuv => {
                let [ys, cbs, crs] = picture.yuv_row(row);
                let pixels = ys[skipped..].iter().zip(&cbs[skipped..]).zip(&crs[skipped..]);
                for (((y, a), b), ((&luma, &cb), &cr)) in outputs.zip(pixels) {
                    [*y, *a, *b] = matrix.convert_yuv(luma, cb, cr);
                }
            }
        }
        for Lane(lane) in &mut self.components {
            let (left, right) =
                if signal.raster.repeats_edges { (lane[start], lane[end - 1]) } else { (0.0, 0.0) };
            lane[..start].fill(left);
            lane[end..end + MARGIN].fill(right);
        }
    }

    #[inline(always)]
    fn modulate(
        quantisers: [Quantiser; 2],
        plan: &RowPlan,
        inputs: [&[f64]; 3],
        upper: &mut [u16],
        video: &mut [u16],
        mut chroma: Option<&mut [u16]>,
    ) {
        let span = plan.span.clone();
        let length = span.len();
        let pattern = carrier_pattern(plan);
        let upper = &mut upper[..length];

        let lower = if let Some(chroma) = chroma.as_deref_mut() {
            let luma = &mut video[span.clone()];
            sweep(
                plan,
                inputs,
                &pattern,
                [luma, upper],
                #[inline(always)]
                |window, y, _| quantisers[0].apply(window.luma(y)),
            );
            let lower = &mut chroma[span.clone()];
            sweep(
                plan,
                inputs,
                &pattern,
                [lower, upper],
                #[inline(always)]
                |window, _, colour| quantisers[1].apply(window.chroma(colour)),
            );
            lower
        } else {
            let lower = &mut video[span.clone()];
            sweep(
                plan,
                inputs,
                &pattern,
                [lower, upper],
                #[inline(always)]
                |window, y, colour| quantisers[0].apply(window.luma(y) + window.chroma(colour)),
            );
            lower
        };

        if lower != upper {
            for i in (0..length).filter(|&i| lower[i] != upper[i]).collect::<Vec<_>>() {
                let x = span.start + i;
                let exact = plan.row.sample(x, inputs.map(|lane| lane[i]));
                store(quantisers, exact, x, video, chroma.as_deref_mut());
            }
        }
    }
}

const GROUP: usize = RowPlan::EDGE;

/// The sines and cosines of a group of samples and three more, so that it can start at any phase.
type Pattern = [[f64; GROUP + 3]; 2];

#[inline(always)]
fn carrier_pattern(plan: &RowPlan) -> Pattern {
    let mut pattern: Pattern = [[0.0; _]; 2];
    let mut carrier = plan.carrier;
    let [sines, cosines] = &mut pattern;
    for (sin, cos) in sines.iter_mut().zip(cosines) {
        (*sin, *cos) = carrier;
        carrier = plan.row.quarter_turn(carrier);
    }
    pattern
}

/// Calls `output` with the window, the luma and each end of the chroma's interval, along the span.
#[inline(always)]
fn sweep(
    plan: &RowPlan,
    inputs: [&[f64]; 3],
    pattern: &Pattern,
    [lower, upper]: [&mut [u16]; 2],
    output: impl Fn(Window, f64, f64) -> u16 + Copy,
) {
    let last = plan.span.len() - GROUP;
    let open = Window::limiting(plan.open.luma_limit, plan.open.chroma_limit);
    group(
        0,
        inputs,
        pattern,
        lower,
        upper,
        #[inline(always)]
        |i| plan.rise[i],
        output,
    );
    for start in (GROUP..last).step_by(GROUP) {
        group(
            start,
            inputs,
            pattern,
            lower,
            upper,
            #[inline(always)]
            |_| open,
            output,
        );
    }
    group(
        last,
        inputs,
        pattern,
        lower,
        upper,
        #[inline(always)]
        |i| plan.fall[i],
        output,
    );
}

#[inline(always)]
fn group(
    start: usize,
    [luma, first, second]: [&[f64]; 3],
    [sin, cos]: &Pattern,
    lower: &mut [u16],
    upper: &mut [u16],
    window: impl Fn(usize) -> Window,
    output: impl Fn(Window, f64, f64) -> u16,
) {
    let at = start..start + GROUP;
    let (luma, first, second) = (&luma[at.clone()], &first[at.clone()], &second[at.clone()]);
    let (sin, cos) = (&sin[start % 4..][..GROUP], &cos[start % 4..][..GROUP]);
    let mut ends = [[0; GROUP]; 2];
    for i in 0..GROUP {
        let colour = first[i] * sin[i] + second[i] * cos[i];
        let doubt = (first[i].abs() + second[i].abs()) * CARRIER_ERROR;
        ends[0][i] = output(window(i), luma[i], colour - doubt);
        ends[1][i] = output(window(i), luma[i], colour + doubt);
    }
    lower[at.clone()].copy_from_slice(&ends[0]);
    upper[at].copy_from_slice(&ends[1]);
}
