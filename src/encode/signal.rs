//! Every value that decides what the encoder writes.
//!
//! Levels are on the picture's scale, where black is 0 and white is 1. Times run from 0H.

use std::ops::Range;

use super::colour::Axes;
use super::row::Row;
use crate::dsp::Fir;
use crate::picture::Size;
use crate::standard::{Layout, Levels, Line, System};
use crate::tbc::{CaptureMetadata, FieldMetadata};
use crate::{Error, Result};

/// One kind of composite signal.
#[derive(Clone, Debug)]
pub struct Signal {
    pub system: System,
    pub layout: Layout,
    pub levels: Levels,
    /// Frames of the colour sequence that come before the file's first.
    pub frame_offset: usize,
    /// The subcarrier's phase at 0H of line 1 of the sequence.
    pub carrier_phase_cycles: f64,
    pub sync: SyncShape,
    pub burst: Burst,
    pub raster: Raster,
    pub blanking: Blanking,
    pub axes: Axes,
    /// For the two colour differences, in the order of [`Axes`].
    pub chroma_filters: [Fir; 2],
    pub luma_filter: Option<Fir>,
    /// The level of the spare row that ends a second field, unless it holds the line that follows.
    pub padding_level: Option<f64>,
    /// The sample value of no colour in a separate chroma file.
    pub chroma_zero: u16,
    /// Added to a sample before it is truncated: a half to round it.
    pub rounding: f64,
    /// Whether the metadata numbers the fields of the colour sequence, and gives the blanking level.
    pub records_phase: bool,
    pub records_blanking: bool,
    pub is_widescreen: bool,
}

#[derive(Clone, Debug)]
pub struct SyncShape {
    pub level: f64,
    pub normal_s: f64,
    pub equalising_s: f64,
    pub broad_s: f64,
    pub half_edge_s: f64,
    /// Whether a row ends with as much of the next line's sync edge as falls within it.
    pub leads_into_next_line: bool,
}

#[derive(Clone, Debug)]
pub struct Burst {
    pub peak_to_peak: f64,
    /// From the U axis, on lines where V is not inverted.
    pub phase_deg: f64,
    pub start_s: f64,
    pub cycles: f64,
    pub half_edge_s: f64,
    /// Interlaced lines without burst, besides those that open with a field-sync pulse: where V
    /// is upright, and where it is inverted.
    pub blanked_lines: [&'static [usize]; 2],
}

/// Where the picture's pixels go.
#[derive(Clone, Debug)]
pub struct Raster {
    pub size: Size,
    /// The interlaced line that shows the top row.
    pub top_line: usize,
    /// The sample that shows the left column, in each field.
    pub left: [usize; 2],
    /// Whether the outer columns carry on under the blanking, or black does.
    pub repeats_edges: bool,
}

/// When the picture is let through.
#[derive(Clone, Debug)]
pub struct Blanking {
    pub level: f64,
    pub edges: Edges,
    /// The top line starts half-way along, and the bottom one ends there.
    pub top_line_start_s: f64,
    pub bottom_line_end_s: f64,
    pub luma_half_edge_s: f64,
    pub chroma_half_edge_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edges {
    /// The picture is clipped to a gate that stands just outside the layout's active samples.
    Clip,
    /// The picture is faded in and out at the system's own times.
    Fade,
}

impl Raster {
    /// The picture row that `line` shows, if any.
    pub fn row_on(&self, line: Line) -> Option<usize> {
        let row = line.interlaced().checked_sub(self.top_line)?;
        (row < self.size.height).then_some(row)
    }

    /// The samples of `line` that the picture's columns fall on.
    pub fn columns_on(&self, line: Line) -> Range<usize> {
        let left = self.left[line.field()];
        left..left + self.size.width
    }
}

impl Signal {
    /// The same signal, starting `field_offset` fields into the colour sequence.
    pub fn with_field_offset(self, field_offset: i64) -> Result<Self> {
        let system = self.system;
        let offsets = (0..system.sequence_fields() as i64).step_by(2);
        let frame_offset =
            offsets.clone().position(|offset| offset == field_offset).ok_or_else(|| {
                let offsets: Vec<_> = offsets.map(|offset| offset.to_string()).collect();
                Error::invalid(format!(
                    "{system} has no field offset {field_offset}; use one of {}",
                    offsets.join(", ")
                ))
            })?;
        Ok(Self { frame_offset, ..self })
    }

    /// The place of the file's frame `index` in the colour sequence.
    pub fn sequence_frame(&self, index: u64) -> usize {
        let frames = self.system.sequence_fields() as u64 / 2;
        ((index + self.frame_offset as u64) % frames) as usize
    }

    /// The place of the file's field `index` in the colour sequence, from 1.
    pub fn phase_id(&self, index: u64) -> u8 {
        2 * self.sequence_frame(index / 2) as u8 + (index % 2) as u8 + 1
    }

    /// +1, or −1 if V is inverted on this line of frame `index`.
    pub fn v_switch(&self, index: u64, line: Line) -> f64 {
        Row::new(self, self.sequence_frame(index), line).v_switch
    }

    /// What U and V are multiplied by at each sample of a line of frame `index`, from `start` on.
    pub fn uv_carrier(
        &self,
        index: u64,
        line: Line,
        start: usize,
    ) -> impl Iterator<Item = (f64, f64)> {
        let row = Row::new(self, self.sequence_frame(index), line);
        std::iter::successors(Some(row.carrier_on(Axes::Uv, start)), move |&carrier| {
            Some(row.quarter_turn(carrier))
        })
    }

    /// The metadata of a file of this signal.
    pub fn capture(&self) -> CaptureMetadata {
        CaptureMetadata {
            is_widescreen: self.is_widescreen,
            blanking: self.records_blanking.then_some(self.levels.blanking),
            ..CaptureMetadata::with_layout(self.system, &self.layout, self.levels)
        }
    }

    /// The metadata of the file's field `index`.
    pub fn field(&self, index: u64) -> FieldMetadata {
        FieldMetadata {
            is_first_field: index.is_multiple_of(2),
            phase_id: if self.records_phase { self.phase_id(index) } else { 0 },
            median_burst_ire: (100.0 * self.burst.peak_to_peak) / 2.0 / (1.0 - self.blanking.level),
            sync_confidence: 100,
            ..FieldMetadata::default()
        }
    }
}
