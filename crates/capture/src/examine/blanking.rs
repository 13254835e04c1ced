//! A field's line blanking, which shows the level and the noise of a capture apart from its picture.

use std::ops::Range;

use crate::measure::median;
use crate::tbc::CaptureMetadata;

/// The RMS noise in a field's sync tips or its back porches, whichever is more, in sample values.
pub fn blanking_noise_rms(capture: &CaptureMetadata, samples: &[u16]) -> f64 {
    /// Rows this far apart have the same pulses, and the same tail of burst.
    const APART: usize = 4;
    let (width, burst) = (capture.field_width, &capture.burst);
    let rms = |columns: Range<usize>| {
        let mean_square = |row: usize| {
            let [upper, lower] =
                [row, row + APART].map(|row| samples[row * width..].get(columns.clone()));
            let squares = upper?.iter().zip(lower?).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
            Some(squares.sum::<f64>() / (2 * columns.len().max(1)) as f64)
        };
        let rows = capture.system.scan().inner_picture_lines.clone().step_by(3);
        median(
            rows.filter(|row| (row + APART + 1) * width <= samples.len()).filter_map(mean_square),
        )
        .unwrap_or(0.0)
        .sqrt()
    };
    // The margins keep clear of the edges, where jitter would pass for noise.
    let tip = burst.start.saturating_sub(58)..burst.start.saturating_sub(26);
    rms(tip).max(rms(back_porch(capture)))
}

fn back_porch(capture: &CaptureMetadata) -> Range<usize> {
    capture.burst.end + 4..capture.active.start.saturating_sub(10)
}

/// The typical sample value of a field's back porches.
pub fn blanking_level(capture: &CaptureMetadata, samples: &[u16]) -> Option<f64> {
    let mean = |row: usize| {
        let codes = samples.get(row * capture.field_width..)?.get(back_porch(capture))?;
        (!codes.is_empty())
            .then(|| codes.iter().copied().map(f64::from).sum::<f64>() / codes.len() as f64)
    };
    median(capture.system.scan().inner_picture_lines.clone().step_by(3).filter_map(mean))
}
