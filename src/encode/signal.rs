//! Every value that decides what the encoder writes.
//!
//! Levels are on the picture's scale, where black is 0 and white is 1. Times run from 0H.

use std::ops::Range;

use super::colour::Axes;
use crate::dsp::Fir;
use crate::picture::Size;
use crate::standard::{Layout, Levels, Line, System};
use crate::tbc::{Capture, Decoder, Field};

/// One kind of composite signal.
#[derive(Clone, Debug)]
pub struct Signal {
    pub system: System,
    pub layout: Layout,
    pub levels: Levels,
    /// Frames of the colour sequence that come before the file's first.
    pub frame_offset: usize,
    /// The subcarrier's phase at 0H of the sequence's first line.
    pub carrier_phase_cycles: f64,
    pub sync: SyncShape,
    pub burst: Burst,
    pub raster: Raster,
    pub blanking: Blanking,
    pub axes: Axes,
    /// For the two colour differences, in the order of [`Axes`].
    pub chroma_filters: [Fir; 2],
    /// The level of the spare row that ends a second field.
    pub padding_level: f64,
    /// The sample value of no colour in a separate chroma file.
    pub chroma_zero: u16,
    /// Whether the metadata numbers the fields of the colour sequence.
    pub records_phase: bool,
}

#[derive(Clone, Debug)]
pub struct SyncShape {
    pub level: f64,
    pub normal_s: f64,
    pub equalising_s: f64,
    pub broad_s: f64,
    pub half_edge_s: f64,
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
}

/// When the picture is let through.
#[derive(Clone, Debug)]
pub struct Blanking {
    /// The top line starts half-way along, and the bottom one ends there.
    pub top_line_start_s: f64,
    pub bottom_line_end_s: f64,
    pub luma_half_edge_s: f64,
    pub chroma_half_edge_s: f64,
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
    /// The place of the file's frame `index` in the colour sequence.
    pub fn sequence_frame(&self, index: u64) -> usize {
        let frames = self.system.sequence_fields() as u64 / 2;
        ((index + self.frame_offset as u64) % frames) as usize
    }

    /// The metadata of a file of this signal.
    pub fn capture(&self) -> Capture {
        Capture {
            system: self.system,
            decoder: Decoder::LdDecode,
            git_branch: None,
            git_commit: None,
            sample_rate_hz: self.system.sample_rate_hz(),
            field_width: self.system.field_width(),
            field_height: self.system.field_height(),
            active: self.layout.active.clone(),
            burst: self.layout.burst.clone(),
            is_mapped: false,
            is_subcarrier_locked: self.layout.is_subcarrier_locked,
            is_widescreen: false,
            white: self.levels.white,
            black: self.levels.black,
            blanking: None,
            notes: None,
            audio: None,
        }
    }

    /// The metadata of the file's field `index`.
    pub fn field(&self, index: u64) -> Field {
        let phase_id = 2 * self.sequence_frame(index / 2) as u8 + (index % 2) as u8 + 1;
        Field {
            is_first_field: index.is_multiple_of(2),
            phase_id: if self.records_phase { phase_id } else { 0 },
            median_burst_ire: (100.0 * self.burst.peak_to_peak) / 2.0,
            sync_confidence: 100,
            ..Field::default()
        }
    }
}
