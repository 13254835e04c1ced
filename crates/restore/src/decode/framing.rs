//! Maps a field's samples to a picture's pixels. The framing is `ld-chroma-decoder`'s.

use std::ops::Range;

use super::{DecodeOptions, FrameSize};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::picture::Size;
use tbcforge_core::standard::{Layout, Line, Sampling, StudioFrame, System};
use tbcforge_core::{Error, Result};

#[derive(Clone, Debug)]
pub struct Framing {
    pub size: Size,
    system: System,
    is_widescreen: bool,
    /// For each field, the sample that becomes the picture's left column.
    left: [usize; 2],
    /// The interlaced lines that are shown, and the black rows above them.
    lines: Range<usize>,
    top_padding: usize,
    /// The columns at which BT.601's first pixel lies, and between its pixels, if those are wanted.
    pub(super) studio_columns: Option<[f64; 2]>,
}

impl Framing {
    pub fn of(capture: &CaptureMetadata, options: &DecodeOptions) -> Result<Self> {
        /// The resampling filter reads this many samples beyond each end.
        const REACH: usize = 8;
        let (system, studio) = (capture.system, &capture.system.scan().studio_frame);
        let layout = capture.layout();
        let spacing = system.sample_rate_hz() / StudioFrame::RATE_HZ;
        // Where 0H drifts down the field, the middle row is the one that is placed truly.
        let first = layout.zero_h
            + layout.drift_per_line * system.field_height() as f64 / 2.0
            + studio.first_sample as f64 * spacing;
        let (active, lines, padding) = match options.size {
            FrameSize::Decoder => {
                (capture.active.clone(), system.scan().decoded_lines.clone(), options.padding)
            }
            FrameSize::Bt601 => {
                let end = first + StudioFrame::WIDTH as f64 * spacing;
                (
                    first as usize - REACH..system.field_width().min(end as usize + REACH),
                    studio.lines.clone(),
                    1,
                )
            }
            FrameSize::Full => (0..system.field_width(), 0..system.lines(), 1),
        };
        let lines = options.lines.clone().unwrap_or(lines);
        if lines.len() < 2 || lines.end > system.lines() {
            let Range { start, end } = system.scan().decoded_lines;
            return Err(Error::invalid(format!(
                "--lines must give two or more lines within 0..{} for {system}; the default is {start}..{end}",
                system.lines()
            )));
        }
        let size = Size::new(
            active.len().next_multiple_of(padding),
            lines.len().next_multiple_of(padding),
        );
        // A spare row or column goes before a picture of odd size, and after one of even size.
        let padding_before = |padded: usize, shown: usize| (padded - shown + shown % 2) / 2;
        let left = active.start.saturating_sub(padding_before(size.width, active.len()));
        // Subcarrier-locked PAL's 0H has drifted two samples by the second field (EBU Tech 3280).
        let sampling =
            if capture.is_subcarrier_locked { Sampling::ScLocked } else { Sampling::LdDecode };
        let drift = Layout::standard(system, sampling).second_field_shift(system);
        Ok(Self {
            size,
            system,
            is_widescreen: capture.is_widescreen,
            left: [left, left + drift],
            top_padding: padding_before(size.height, lines.len()),
            lines,
            studio_columns: (options.size == FrameSize::Bt601)
                .then_some([first - left as f64, spacing]),
        })
    }

    /// Whether the picture's top row belongs to a first field.
    pub fn has_first_field_on_top(&self) -> bool {
        self.lines.start % 2 == self.top_padding % 2
    }

    /// The picture's rows that are not padding.
    pub fn shown_rows(&self) -> Range<usize> {
        self.top_padding..self.top_padding + self.lines.len()
    }

    /// For each field, the sample under the picture's left column. Then the samples from one column to the
    /// next, and the interlaced line of the top row.
    pub fn place(&self) -> ([f64; 2], f64, isize) {
        let [first, spacing] = self.studio_columns.unwrap_or([0.0, 1.0]);
        (
            self.left.map(|left| left as f64 + first),
            spacing,
            self.lines.start as isize - self.top_padding as isize,
        )
    }

    pub(super) fn left(&self, field: usize) -> usize {
        self.left[field]
    }

    /// The rows of a stored field that are shown.
    pub(super) fn rows(&self, field: usize) -> Range<usize> {
        let first_row_from = |interlaced: usize| (interlaced + 1 - field) / 2;
        first_row_from(self.lines.start)..first_row_from(self.lines.end)
    }

    /// The row of the picture that shows a row of a stored field.
    pub(super) fn picture_row(&self, field: usize, row: usize) -> usize {
        Line::from_row(self.system, field, row).interlaced() - self.lines.start + self.top_padding
    }

    /// The pixel aspect ratio, as the width and height that `ld-chroma-decoder` reports.
    pub fn pixel_aspect(&self) -> [u32; 2] {
        self.system.scan().pixel_aspects[usize::from(self.is_widescreen)]
    }
}
