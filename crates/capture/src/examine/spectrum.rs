//! The spectrum of a picture.

use crate::measure::spectrum_db;
use crate::tbc::CaptureMetadata;
use tbcforge_core::standard::Levels;

/// The spectrum of the picture lines of some fields, against a sine wave of 100 IRE peak to peak.
pub fn picture_spectrum_db(capture: &CaptureMetadata, levels: Levels, samples: &[u16]) -> Vec<f32> {
    let height = capture.system.field_height();
    let rows = samples.chunks_exact(capture.system.field_width()).enumerate();
    let lines =
        rows.filter(|(row, _)| (24..height - 5).contains(&(row % height))).map(|(_, codes)| {
            codes[capture.active.clone()]
                .iter()
                .map(move |code| (levels.ire((*code).into()) / 50.0) as f32)
        });
    spectrum_db(lines, capture.active.len())
}
