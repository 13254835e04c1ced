//! The vector path: one row of picture at a time, in buffers that stay in cache.
//!
//! `estimate` settles most of a row. The rest is worked out here, where colour conversion and
//! filtering repeat the plain definition's operations in its order. The loops are written so that
//! the compiler widens them to whichever instruction set is dispatched.
//!
//! The one shortcut here is the carrier. At four samples a cycle it would repeat every four samples,
//! but for the rounding of its huge angle; the true values fill 38 MB. So the kernel uses the
//! repeating pattern, and bounds the error that this causes in the chroma. Every later step
//! (limit, add, scale, truncate) is monotonic, so if both ends of that interval give the same
//! sample, the true chroma gives it too. Where they differ, the plain definition decides. This bound
//! scales with the chroma, so flat greys, which land exactly on whole numbers, are never in doubt.

use std::ops::Range;

use fearless_simd::Simd;

use super::Signal;
use super::colour::Matrix;
use super::estimate::{Estimator, Workspace};
use super::plan::{CARRIER_ERROR, CarrierPattern, RowPlan};
use super::row::{Quantiser, Window};
use super::strip::{Lane, MARGIN, Strip};
use crate::dsp::Fir;
use crate::picture::{Picture, PixelFormat};

const GROUP: usize = RowPlan::EDGE;

/// Encodes the rows of one picture. Ranges count samples from the start of a row's span.
pub struct Kernel<'a> {
    signal: &'a Signal,
    matrix: Matrix,
    estimator: Option<Estimator>,
    strip: Strip,
    workspace: Workspace,
    components: [Lane<f64>; 3],
    filtered: [Lane<f64>; 3],
    /// The samples, and what they would be at the other end of the chroma's interval.
    codes: Lane<u16>,
    upper: Lane<u16>,
}

impl<'a> Kernel<'a> {
    pub fn new(signal: &'a Signal, format: PixelFormat, separate_chroma: bool) -> Self {
        Self {
            signal,
            matrix: Matrix::new(signal.axes),
            estimator: Estimator::new(signal, format, separate_chroma),
            strip: Strip::new(format),
            workspace: Workspace::default(),
            components: Default::default(),
            filtered: Default::default(),
            codes: Lane::default(),
            upper: Lane::default(),
        }
    }

    /// Writes the span of a row that shows picture row `row`.
    #[inline(always)]
    pub fn encode_row<S: Simd>(
        &mut self,
        simd: S,
        plan: &RowPlan,
        picture: &Picture<&[u16]>,
        row: usize,
        (video, chroma): (&mut [u16], Option<&mut [u16]>),
    ) {
        self.strip.load(self.signal, plan, picture, row);
        let (span, has_separate_chroma) = (plan.span.clone(), chroma.is_some());
        let [a, b, c] = picture.row_in_thirds((row + 1).min(picture.size.height - 1));
        let output = &video[span.clone()];
        let upcoming =
            [a, b, c, output, chroma.as_deref().map_or(output, |chroma| &chroma[span.clone()])];
        let every_block = (1 << (plan.padded_length() / Fir::BLOCK)) - 1;
        let mut doubts = match &self.estimator {
            Some(estimator) => estimator.run(
                simd,
                plan,
                &self.strip,
                &mut self.workspace,
                &mut self.codes,
                &upcoming,
            ),
            None => every_block,
        };
        // The falling edge may lie across two blocks, and is worked out whole.
        let fall = every_block & (u64::MAX << ((span.len() - GROUP) / Fir::BLOCK));
        if doubts & fall != 0 {
            doubts |= fall;
        }
        while doubts != 0 {
            let first = doubts.trailing_zeros();
            let end = first + (doubts >> first).trailing_ones();
            doubts &= u64::MAX << end;
            self.work_out(
                simd,
                plan,
                first as usize * Fir::BLOCK..end as usize * Fir::BLOCK,
                has_separate_chroma,
            );
        }
        if let Some(chroma) = chroma {
            chroma[span.clone()].copy_from_slice(&self.codes.0[MARGIN..][..span.len()]);
            self.luma_alone(simd, plan);
        }
        video[span.clone()].copy_from_slice(&self.codes.0[MARGIN..][..span.len()]);
    }

    /// Luma by itself is often a whole number, and cheap, so it is never estimated.
    #[inline(always)]
    fn luma_alone<S: Simd>(&mut self, simd: S, plan: &RowPlan) {
        let (range, filter) = (0..plan.padded_length(), self.signal.luma_filter.as_ref());
        let [luma, ..] = &mut self.components;
        convert(
            &self.strip,
            &self.matrix,
            widened(&range, filter.map_or(0, Fir::reach)),
            #[inline(always)]
            |x, [y, ..]| luma.0[x] = y,
        );
        let luma = filtered(simd, filter, &range, luma, &mut self.filtered[0]);
        let (quantiser, outputs) =
            (Quantiser::pair(self.signal)[0], [&mut self.codes, &mut self.upper]);
        sweep(
            plan,
            &range,
            [luma; 3],
            outputs,
            #[inline(always)]
            |window, y, _| quantiser.apply(window.luma(y)),
        );
    }

    #[inline(always)]
    fn work_out<S: Simd>(
        &mut self,
        simd: S,
        plan: &RowPlan,
        range: Range<usize>,
        has_separate_chroma: bool,
    ) {
        let Signal { luma_filter, chroma_filters, .. } = self.signal;
        let around = widened(
            &range,
            chroma_filters.iter().chain(luma_filter).map(Fir::reach).max().unwrap_or(0),
        );
        let [luma, first, second] = &mut self.components;
        convert(
            &self.strip,
            &self.matrix,
            around.clone(),
            #[inline(always)]
            |x, levels| [luma.0[x], first.0[x], second.0[x]] = levels,
        );
        // No colour filters to no colour.
        let has_colour = first.0[around.clone()]
            .iter()
            .zip(&second.0[around])
            .fold(false, |found, (a, b)| found | (*a != 0.0) | (*b != 0.0));
        let [luma_out, first_out, second_out] = &mut self.filtered;
        let inputs = [
            filtered(
                simd,
                luma_filter.as_ref().filter(|_| !has_separate_chroma),
                &range,
                luma,
                luma_out,
            ),
            filtered(simd, has_colour.then_some(&chroma_filters[0]), &range, first, first_out),
            filtered(simd, has_colour.then_some(&chroma_filters[1]), &range, second, second_out),
        ];

        let (quantiser, outputs) = (
            Quantiser::pair(self.signal)[usize::from(has_separate_chroma)],
            [&mut self.codes, &mut self.upper],
        );
        if has_separate_chroma {
            sweep(
                plan,
                &range,
                inputs,
                outputs,
                #[inline(always)]
                |window, _, colour| quantiser.apply(window.chroma(colour)),
            );
        } else {
            sweep(
                plan,
                &range,
                inputs,
                outputs,
                #[inline(always)]
                |window, y, colour| quantiser.apply(window.luma(y) + window.chroma(colour)),
            );
        }
        let range = range.start..range.end.min(plan.span.len());
        let (codes, upper) = (&mut self.codes.0[MARGIN..], &self.upper.0[MARGIN..]);
        if codes[range.clone()] != upper[range.clone()] {
            for x in range {
                if codes[x] != upper[x] {
                    let [luma, colour] =
                        plan.row.sample(plan.span.start + x, inputs.map(|lane| lane[x]));
                    codes[x] =
                        quantiser.apply(if has_separate_chroma { colour } else { luma + colour });
                }
            }
        }
    }
}

/// The places in a lane that a filter needs for `range`, in whole vectors.
fn widened(range: &Range<usize>, reach: usize) -> Range<usize> {
    let reach = reach.next_multiple_of(8);
    MARGIN + range.start - reach..MARGIN + range.end + reach
}

#[inline(always)]
fn convert(
    strip: &Strip,
    matrix: &Matrix,
    places: Range<usize>,
    mut keep: impl FnMut(usize, [f64; 3]),
) {
    let ([Lane(a), Lane(b), Lane(c)], matrix) = (&strip.planes, *matrix);
    // The compiler then knows that no index is out of bounds.
    let places = places.start..places.end.min(a.len());
    if strip.format == PixelFormat::Rgb {
        for x in places {
            keep(x, matrix.convert(PixelFormat::Rgb, [a[x], b[x], c[x]]));
        }
    } else {
        for x in places {
            keep(x, matrix.convert(PixelFormat::Yuv, [a[x], b[x], c[x]]));
        }
    }
}

/// A lane from the start of the span, in which `range` has been through the filter if there is one.
#[inline(always)]
fn filtered<'a, S: Simd>(
    simd: S,
    filter: Option<&Fir>,
    range: &Range<usize>,
    input: &'a Lane<f64>,
    output: &'a mut Lane<f64>,
) -> &'a [f64] {
    let Some(filter) = filter else { return &input.0[MARGIN..] };
    filter.run(
        simd,
        &input.0[MARGIN + range.start - filter.reach()..],
        &mut output.0[MARGIN..][range.clone()],
    );
    &output.0[MARGIN..]
}

/// Calls `output` with the window, the luma and each end of the chroma's interval, along `range`.
#[inline(always)]
fn sweep(
    plan: &RowPlan,
    range: &Range<usize>,
    inputs: [&[f64]; 3],
    outputs: [&mut Lane<u16>; 2],
    output: impl Fn(Window, f64, f64) -> u16 + Copy,
) {
    let (pattern, mut outputs) =
        (plan.carrier_pattern(), outputs.map(|lane| &mut lane.0[MARGIN..]));
    let open = Window::limiting(plan.open.luma_limit, plan.open.chroma_limit);
    for start in range.clone().step_by(GROUP) {
        group(
            start,
            inputs,
            &pattern,
            &mut outputs,
            #[inline(always)]
            |_| open,
            output,
        );
    }
    for (start, windows) in [(0, &plan.rise), (plan.span.len() - GROUP, &plan.fall)] {
        if range.contains(&start) {
            group(
                start,
                inputs,
                &pattern,
                &mut outputs,
                #[inline(always)]
                |x| windows[x],
                output,
            );
        }
    }
}

#[inline(always)]
fn group(
    start: usize,
    [luma, first, second]: [&[f64]; 3],
    [sin, cos]: &CarrierPattern,
    [lower, upper]: &mut [&mut [u16]; 2],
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
