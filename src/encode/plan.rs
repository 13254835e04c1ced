//! What can be worked out once for each frame of the colour sequence.
//!
//! The tables are kept small enough to stay in cache: a blank frame, of which only the margins are
//! read, and a few numbers a row.

use std::ops::Range;

use super::Signal;
use super::row::{Quantiser, Row, Window, store};
use crate::dsp::Fir;
use crate::standard::Line;
use crate::tbc::Frame;

/// How far the repeating pattern can be from the true carrier.
///
/// The cycle count is below 2²⁰ and the angle below 2²³, so rounding the count, the angle and the
/// axis rotation moves an angle by at most 2π·2⁻³⁴ + 2⁻³¹ + 2⁻³¹, or 1.3e-9. The pattern starts from
/// one such angle and stands in for another. What is left covers the rounding of the products.
pub const CARRIER_ERROR: f64 = 3e-9;

/// The sines and cosines of an edge's worth of samples and three more, so that it can start at any phase.
pub type CarrierPattern = [[f64; RowPlan::EDGE + 3]; 2];

pub struct FramePlan<'a> {
    /// Sync, burst and blanking. Each row's [`RowPlan::span`] is left unset.
    pub blank: Frame,
    pub rows: Vec<RowPlan<'a>>,
}

pub struct RowPlan<'a> {
    pub row: Row<'a>,
    /// The samples that the picture can affect, which hold no sync or burst.
    pub span: Range<usize>,
    /// The blanking edges at the start and end of the span.
    pub rise: Vec<Window>,
    pub fall: Vec<Window>,
    /// The window everywhere between them, which only limits.
    pub open: Window,
    /// The carrier at the span's first sample.
    pub carrier: (f64, f64),
}

impl<'a> FramePlan<'a> {
    pub fn new(signal: &'a Signal, sequence_frame: usize, separate_chroma: bool) -> Self {
        let width = signal.system.field_width();
        let quantisers = Quantiser::pair(signal);
        let mut blank = Frame::new(signal.system, separate_chroma);
        let plan_row = |line: Line| {
            let plan = RowPlan::new(Row::new(signal, sequence_frame, line), width);
            let (video, mut chroma) = blank.row_mut(line);
            for x in (0..plan.span.start).chain(plan.span.end..width) {
                store(quantisers, plan.row.blank_sample(x), x, video, chroma.as_deref_mut());
            }
            plan
        };
        let rows = Line::all(signal.system).map(plan_row).collect();
        Self { blank, rows }
    }
}

impl<'a> RowPlan<'a> {
    /// Samples kept for each edge: more than any edge lasts, and a whole number of vectors.
    pub const EDGE: usize = 16;

    fn new(row: Row<'a>, width: usize) -> Self {
        let is_partly_open = |&x: &usize| row.openings(x) != [0.0; 2];
        let span = match ((0..width).find(is_partly_open), (0..width).rfind(is_partly_open)) {
            (Some(first), Some(last)) => first..last + 1,
            _ => 0..0,
        };
        let edge = Self::EDGE.min(span.len());
        let windows = |samples: Range<usize>| samples.map(|x| row.window(x)).collect();
        Self {
            rise: windows(span.start..span.start + edge),
            fall: windows(span.end - edge..span.end),
            open: row.window(span.start + edge),
            carrier: row.carrier(span.start),
            span,
            row,
        }
    }

    /// The span's length in whole blocks.
    pub fn padded_length(&self) -> usize {
        self.span.len().next_multiple_of(Fir::BLOCK)
    }

    /// From the span's first sample.
    #[inline(always)]
    pub fn carrier_pattern(&self) -> CarrierPattern {
        let mut pattern: CarrierPattern = [[0.0; _]; 2];
        let mut carrier = self.carrier;
        let [sines, cosines] = &mut pattern;
        for (sin, cos) in sines.iter_mut().zip(cosines) {
            (*sin, *cos) = carrier;
            carrier = self.row.quarter_turn(carrier);
        }
        pattern
    }
}
