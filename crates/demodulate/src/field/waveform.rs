//! Joins the parts of a band that successive chunks hold.

use std::ops::Range;

use crate::front::{Chunk, HeldChunks};
use crate::signal::{Band, Blocks, Signal};
use crate::timing::TimedField;

/// Appends the samples that cover a span, with zeros where there are none. Returns the place of the first
/// in the whole band.
pub fn append_band(
    blocks: &Blocks,
    (first, chunks): &HeldChunks,
    (band, of_chunk): (Band, impl Fn(&Chunk) -> &[f32]),
    span_s: Range<f64>,
    output: &mut Vec<f32>,
) -> i64 {
    let [start, end] =
        [span_s.start, span_s.end].map(|at| (at * blocks.band_rate_hz(band)).floor() as i64);
    let before = output.len();
    for (index, chunk) in (*first..).zip(chunks) {
        let (samples, origin) =
            (of_chunk(chunk.get()), index as i64 * blocks.chunk_length(band) as i64);
        let [from, to] =
            [start, end].map(|at| (at - origin).clamp(0, samples.len() as i64) as usize);
        if from < to {
            output.resize(before + (origin + from as i64 - start) as usize, 0.0);
            output.extend_from_slice(&samples[from..to]);
        }
    }
    output.resize(before + (end - start) as usize, 0.0);
    start
}

/// The times at which a field's rows may be read.
pub fn span_of_rows_s(signal: &Signal, field: &TimedField) -> Range<f64> {
    /// No row is read further than this before the earliest start, or after the latest.
    const BEYOND_S: [f64; 2] = [30e-6, 120e-6];
    let starts_s = (0..=signal.system.field_height()).map(|row| field.lines.row(row).start_s);
    starts_s.clone().fold(f64::MAX, f64::min) - BEYOND_S[0]
        ..starts_s.fold(f64::MIN, f64::max) + BEYOND_S[1]
}
