//! Lists a field's dropouts by row and sample.

use std::ops::Range;

use super::time_base::TimeBase;
use crate::timing::TimedField;
use tbcforge_capture::tbc::Dropout;
use tbcforge_core::standard::{Layout, Line, System};

/// Dropouts with fewer good samples between them are listed as one.
const LEAST_GAP: usize = 16;

pub fn dropouts(
    system: System,
    layout: &Layout,
    field: &TimedField,
    times: &TimeBase,
) -> Vec<Dropout> {
    let damage = &times.damage_s;
    let (width, mut found) = (system.field_width(), Vec::<Dropout>::new());
    for row in 0..system.field_height() - field.parity {
        let (whole, before) = (Dropout { field_line: row + 1, samples: 0..width }, found.len());
        let zero_h = layout.zero_h_of(Line::from_row(system, field.parity, row));
        let (start_s, length_s) = (times.start_s(row as isize), times.length_s(row as isize));
        let place = |time_s: f64| zero_h + (time_s - start_s) / length_s * width as f64;
        let first = damage.partition_point(|span_s| place(span_s.end) <= 0.0);
        let spans = damage[first..].iter().map(|span_s| place(span_s.start)..place(span_s.end));
        for Range { start, end } in spans.take_while(|span| span.start < width as f64) {
            let samples = start as usize..width.min(end.ceil() as usize);
            match found.last_mut() {
                Some(last)
                    if last.field_line == row + 1
                        && samples.start < last.samples.end + LEAST_GAP =>
                {
                    last.samples.end = samples.end;
                }
                _ => found.push(Dropout { field_line: row + 1, samples }),
            }
        }
        // Where the RF is only noise, parts of it pass for a carrier by chance.
        let lost: usize = found[before..].iter().map(|dropout| dropout.samples.len()).sum();
        let is_noise = 2 * lost > width && field.lines.row(row).pulse.is_none();
        if is_noise || field.cut_at.is_some_and(|cut_at| row >= cut_at) {
            found.splice(before.., [whole]);
        }
    }
    found
}
