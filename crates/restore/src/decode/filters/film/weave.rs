//! Makes a progressive picture from two fields, or from one.

use crate::decode::framing::Framing;
use tbcforge_core::dsp::nearest_code;
use tbcforge_core::picture::Picture;

/// The picture's rows that belong to first fields, or to second ones.
fn rows(framing: &Framing, parity: usize) -> impl Iterator<Item = usize> {
    framing.rows(parity).map(move |row| framing.picture_row(parity, row))
}

pub fn copy_field(framing: &Framing, parity: usize, from: &Picture, to: &mut Picture) {
    rows(framing, parity).for_each(|row| to.copy_row(from, row));
}

/// Fills in the rows between those of one field. `fields` are the pictures that hold the five fields around
/// it, if there are so many. What is still is taken from the fields beside it, and what moves from its own.
pub fn deinterlace(
    framing: &Framing,
    parity: usize,
    own: &Picture,
    fields: Option<[&Picture; 5]>,
    to: &mut Picture,
) {
    copy_field(framing, parity, own, to);
    let (size, first) = (own.size, rows(framing, parity).next().unwrap_or(0));
    let last = rows(framing, parity).last().unwrap_or(0);
    for (row, component) in
        rows(framing, 1 - parity).flat_map(|row| [0, 1, 2].map(|component| (row, component)))
    {
        let start = |offset: isize| {
            let row = if offset == 0 {
                row
            } else {
                row.saturating_add_signed(offset).clamp(first, last)
            };
            (component * size.height + row) * size.width
        };
        let [far_above, above, below, far_below] =
            [-3, -1, 1, 3].map(|offset| &own.samples[start(offset)..][..size.width]);
        let between = |x: usize| {
            (9.0 * (f32::from(above[x]) + f32::from(below[x]))
                - f32::from(far_above[x])
                - f32::from(far_below[x]))
                / 16.0
        };
        let codes = &mut to.samples[start(0)..][..size.width];
        let Some([two_before, before, _, after, two_after]) = fields else {
            codes.iter_mut().enumerate().for_each(|(x, code)| *code = nearest_code(between(x)));
            continue;
        };
        let [before, after, early_above, early_below, late_above, late_below] = [
            (before, 0),
            (after, 0),
            (two_before, -1),
            (two_before, 1),
            (two_after, -1),
            (two_after, 1),
        ]
        .map(|(picture, offset)| &picture.samples[start(offset)..][..size.width]);
        for (x, code) in codes.iter_mut().enumerate() {
            let change = |a: &[u16], b: &[u16]| f32::from(a[x].abs_diff(b[x]));
            let motion = change(before, after)
                .max(change(early_above, above) + change(early_below, below))
                .max(change(late_above, above) + change(late_below, below));
            let still = f32::from(before[x]).midpoint(after[x].into());
            *code = nearest_code(between(x).max(still - motion).min(still + motion));
        }
    }
}
