//! Measures how far the colour is to the right of the luma, as it is on most tapes.
//!
//! The Transform decoders keep colour edges sharp, and a sharp edge in the wrong place is worse
//! than a blurred one. Most colour edges are luma edges too, so the distance at which the two kinds
//! match best is the delay.

use tbcforge_transform::timing::MAX_DELAY;
use tbcforge_transform::{Planes, Transform};

use super::region::Region;
use crate::decode::demodulator::MARGIN;
use crate::decode::locked::LockedField;

const REACH: usize = MAX_DELAY as usize;
const LANES: usize = 8;
/// The columns that are left out at each side, where the blanking makes edges of its own.
const BORDER: usize = 40;

/// The delay in samples. It is zero unless the picture shows it clearly. `chroma` has the
/// transmitted and the restored chroma of `fields`.
#[inline(always)]
pub fn chroma_delay(fields: &[LockedField], chroma: &[Planes; 2]) -> f32 {
    /// How much the delay must raise the edges' correlation for none of it to be corrected, and for
    /// all of it. The range keeps the colour from jumping as a scene changes. Noise on a tape's soft
    /// colour reaches 0.03, and a delay that raises it less is too small beside that softness to see.
    const CLEAR: [f32; 2] = [0.03, 0.06];
    let correlations = correlations(fields, chroma);
    let best = (0..correlations.len()).max_by(|a, b| correlations[*a].total_cmp(&correlations[*b]));
    let Some(best) = best.filter(|best| (1..2 * REACH).contains(best)) else { return 0.0 };
    let [before, peak, after] = [best - 1, best, best + 1].map(|at| correlations[at]);
    // This is the top of the parabola through the three.
    let offset = 0.5 * (after - before) / (2.0 * peak - before - after).max(f32::MIN_POSITIVE);
    let delay = best as f32 + offset - REACH as f32;
    delay * ((peak - correlations[REACH] - CLEAR[0]) / (CLEAR[1] - CLEAR[0])).clamp(0.0, 1.0)
}

/// The correlation of the strength of the luma's edges with that of the colour's, for each delay
/// from `-REACH` to `REACH`.
#[inline(always)]
fn correlations(fields: &[LockedField], [transmitted, restored]: &[Planes; 2]) -> Vec<f32> {
    /// Edges that are weaker than this, where white is 1, are rounding errors.
    const FAINT: f32 = 0.002;
    const ROW_STEP: usize = 3;
    let demodulator = fields[0].demodulator;
    let (region, width) = (Region::of(demodulator), demodulator.framing.size.width);
    let length = width.saturating_sub(2 * BORDER) / LANES * LANES;
    let (mut luma, mut sums) = (vec![0.0; demodulator.row_length()], vec![0.0; 2 * REACH + 1]);
    let (mut luma_edges, mut colour_edges) = (vec![0.0; length], vec![0.0; length + 2 * REACH]);
    let mut powers = [f32::MIN_POSITIVE; 2];
    // Only the middle fields of a layer have nearly all of their chroma in it.
    for (index, field) in
        fields.iter().enumerate().take(fields.len() / 2 + 1).skip((fields.len() - 1) / 2)
    {
        let has_luma = field.frame.has_separate_chroma() || !field.is_chroma_alone();
        let rows = demodulator.framing.rows(field.parity).step_by(ROW_STEP);
        for row in rows.filter(|_| has_luma && length > 0) {
            let row_in_planes = region.row_in_planes(row);
            demodulator.load_video(field.frame, field.parity, row, &mut luma);
            let luma = &mut luma[MARGIN - Transform::MARGIN..];
            if !field.frame.has_separate_chroma() {
                let found = transmitted.row(index, row_in_planes);
                luma.iter_mut().zip(found).for_each(|(level, found)| *level -= found);
            }
            // Both measures compare samples a whole cycle apart, and are centred on their column.
            let first = Transform::MARGIN + BORDER;
            for (edge, y) in luma_edges.iter_mut().zip(luma[first - 3..].array_windows::<7>()) {
                *edge = 0.5 * (y[6] + y[5] + y[4] - y[2] - y[1] - y[0]).abs();
            }
            let colour = &restored.row(index, row_in_planes)[first - REACH - 3..];
            for (edge, c) in colour_edges.iter_mut().zip(colour.array_windows::<7>()) {
                let [left, middle, right] = [c[4] - c[0], c[5] - c[1], c[6] - c[2]];
                *edge = (middle * middle + 0.5 * (left * left + right * right)).sqrt();
            }
            for (edges, power) in [&mut luma_edges, &mut colour_edges].into_iter().zip(&mut powers)
            {
                let mean = sum_of(edges, edges, |edge, _| edge) / edges.len() as f32;
                edges.iter_mut().for_each(|edge| *edge -= mean);
                *power += sum_of(edges, edges, |a, b| a * b) + FAINT * FAINT * length as f32;
            }
            for (start, sum) in sums.iter_mut().enumerate() {
                *sum += sum_of(&luma_edges, &colour_edges[start..], |a, b| a * b);
            }
        }
    }
    sums.iter().map(|sum| sum / powers[0].sqrt() / powers[1].sqrt()).collect()
}

/// Adds up a function of each pair of values, in lanes so that the loop is vectorised.
#[inline(always)]
fn sum_of(first: &[f32], second: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + term(a[lane], b[lane]));
    }
    sums.iter().sum()
}
