//! Finds a picture's black borders, and the damaged rows at its top and bottom.

use crate::decode::Edges;
use tbcforge_capture::measure::median;
use tbcforge_core::picture::{Picture, PixelFormat};

/// Head switches and stray data lines are within this many rows of the bottom and of the top.
const SWITCH_ROWS: usize = 20;
const DATA_ROWS: usize = 8;

/// A row or a column is part of the picture if this much of it is lit.
const LIT_SHARE: f64 = 0.05;

fn ire(code: u16) -> f64 {
    100.0 * (f64::from(code) - PixelFormat::Y_BLACK) / PixelFormat::Y_RANGE
}

fn luma_row(picture: &Picture, row: usize) -> &[u16] {
    &picture.samples[row * picture.size.width..][..picture.size.width]
}

/// The share of a row or a column that is brighter than noise.
fn lit_share(codes: impl Iterator<Item = u16>) -> f64 {
    const LIT_IRE: f64 = 5.0;
    let ires = Vec::from_iter(codes.map(ire));
    let means = ires.as_chunks::<16>().0.iter().map(|part| part.iter().sum::<f64>() / 16.0);
    (16 * means.filter(|mean| *mean > LIT_IRE).count()) as f64 / ires.len() as f64
}

/// The width of the border at the start of some rows or columns, given the most that each is ever lit.
fn border(shares: &[f64]) -> usize {
    // A data line or a head switch may lie in a border, so only a run of lit rows ends one.
    let Some(width) =
        shares.windows(DATA_ROWS).position(|run| run.iter().all(|share| *share > LIT_SHARE))
    else {
        return 0;
    };
    // A wide border has a straight edge, which a dark background does not.
    let is_straight = shares[width + DATA_ROWS - 1] > 0.35 && 10 * width < 3 * shares.len();
    if is_straight || 25 * width < shares.len() { width } else { 0 }
}

/// The borders that are black in all the pictures. Rows that are `masked` count as black. What is left has
/// an even width, a height that is a multiple of four, and the same field order.
pub fn black_borders(pictures: &[Picture], masked: Edges) -> Edges {
    let Some(size) = pictures.first().map(|picture| picture.size) else { return Edges::default() };
    let most = |share: &dyn Fn(&Picture) -> f64| pictures.iter().map(share).fold(0.0, f64::max);
    let rows = Vec::from_iter((0..size.height).map(|row| {
        let is_shown = (masked.top..size.height.saturating_sub(masked.bottom)).contains(&row);
        if is_shown {
            most(&|picture| lit_share(luma_row(picture, row).iter().copied()))
        } else {
            0.0
        }
    }));
    let columns = Vec::from_iter((0..size.width).map(|column| {
        most(&|picture| {
            lit_share(picture.samples[column..size.pixels()].iter().step_by(size.width).copied())
        })
    }));
    let [[left, right], [top, bottom]] = [columns, rows].map(|mut shares| {
        let first = border(&shares);
        shares.reverse();
        [first, border(&shares)]
    });
    if [left, right, top, bottom] == [0; 4] || size.width.min(size.height) < 64 {
        return Edges::default();
    }
    let [left, top] = [left, top].map(|border| border.next_multiple_of(2));
    Edges {
        left,
        right: right + (size.width - left - right) % 2,
        top,
        bottom: bottom + (size.height - top - bottom) % 4,
    }
}

/// The rows at the top and the bottom that are unlike the next ones of their field in most pictures.
pub fn damaged_edges(pictures: &[Picture]) -> Edges {
    const USUAL_ROWS: usize = 40;
    let height = pictures.first().map_or(0, |picture| picture.size.height);
    if height < 2 * (SWITCH_ROWS + USUAL_ROWS) {
        return Edges::default();
    }
    // A displaced row differs at its edges. One that is just brighter all along is part of the picture.
    let change = |row: usize, other: usize| {
        let of_picture = |picture: &Picture| {
            let [a, b] = [row, other].map(|row| luma_row(picture, row).as_chunks::<4>().0);
            let changes = Vec::from_iter(
                a.iter()
                    .zip(b)
                    .map(|(a, b)| (0..4).map(|x| ire(a[x]) - ire(b[x])).sum::<f64>() / 4.0),
            );
            let usual = median(changes.iter().copied()).unwrap_or(0.0);
            let inner = changes.iter().skip(6).take(changes.len().saturating_sub(12));
            (inner.map(|change| (change - usual).powi(2)).sum::<f64>() / changes.len() as f64)
                .sqrt()
        };
        median(pictures.iter().map(of_picture)).unwrap_or(0.0)
    };
    let is_shown = |row: usize| {
        pictures.iter().any(|picture| lit_share(luma_row(picture, row).iter().copied()) > LIT_SHARE)
    };
    let depth = |most: usize, row_at: &dyn Fn(usize) -> usize| {
        let at = |depth: usize| change(row_at(depth), row_at(depth + 2));
        let usual = median((most..most + USUAL_ROWS).map(at)).unwrap_or(0.0);
        let is_damaged = |depth: &usize| at(*depth) > 2.0 * usual + 1.0 && is_shown(row_at(*depth));
        (0..most).rev().find(is_damaged).map_or(0, |depth| (depth + 1).next_multiple_of(2))
    };
    Edges {
        top: depth(DATA_ROWS, &|depth| depth),
        bottom: depth(SWITCH_ROWS, &|depth| height - 1 - depth),
        ..Edges::default()
    }
}
