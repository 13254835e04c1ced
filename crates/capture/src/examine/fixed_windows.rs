//! A field's noise as `ld-process-vits` reports it, from the same places on the test lines.

use std::ops::Range;

use crate::tbc::{CaptureMetadata, VitsMetrics};

/// A field's row, counted from 0, and its samples.
type Window = (usize, Range<usize>);

/// The white bars and blank lines of IEC 60856 §9.1.3 and IEC 60857 §9.1.4.
const WHITE_625: [Window; 1] = [(18, 212..353)];
const BLACK_625: Window = (21, 212..1098);
const WHITE_525: [Window; 3] = [(19, 200..371), (19, 745..859), (12, 186..400)];
const BLACK_525: Window = (0, 143..429);

/// Black to white over the noise. A figure is 0 where the field has no white bar, or no noise at all.
pub fn noise_in_fixed_windows(capture: &CaptureMetadata, samples: &[u16]) -> VitsMetrics {
    let (black, range) =
        (f64::from(capture.black), f64::from(capture.white) - f64::from(capture.black));
    let level_and_db = |(row, columns): &Window| {
        let window = &samples[row * capture.system.field_width()..][columns.clone()];
        let mean_of = |term: &dyn Fn(f64) -> f64| {
            window.iter().map(|it| term(f64::from(*it))).sum::<f64>() / window.len() as f64
        };
        let mean = mean_of(&|sample| sample);
        let db = 20.0 * (range / mean_of(&|sample| (sample - mean).powi(2)).sqrt()).log10();
        ((mean - black) / range, if db.is_finite() { (10.0 * db).ceil() / 10.0 } else { 0.0 })
    };
    let (whites, black) = if capture.system.lines() == 625 {
        (&WHITE_625[..], BLACK_625)
    } else {
        (&WHITE_525[..], BLACK_525)
    };
    let white = whites.iter().map(level_and_db).find(|(level, _)| (0.9..=1.1).contains(level));
    VitsMetrics {
        white_snr_db: Some(white.map_or(0.0, |(_, db)| db)),
        black_psnr_db: Some(level_and_db(&black).1),
    }
}
