//! Chooses what fills the middle of a tall dropout, which is too far from any whole row of its own field.
//!
//! Another field is used only as far as the nearest whole rows bear it out. They show which field has the
//! same shot and the same kind of line, and how far its subcarrier has turned, which on a tape is anything.

use std::ops::Range;

use super::conceal::{BAND, Surroundings};
use super::patch::{Plane, picture_rows};

/// The band-pass filter, a quarter of a cycle on.
pub const QUADRATURE: [(isize, f32); 4] = [(-3, 0.125), (-1, -0.375), (1, 0.375), (3, -0.125)];
/// How far those filters reach.
pub const REACH: usize = 3;

/// A row of another field.
#[derive(Clone, Copy)]
pub struct Substitute {
    pub neighbour: usize,
    /// How many rows below the dropout's it is.
    pub down: isize,
    /// The cosine and the sine of the angle by which its subcarrier must be turned.
    pub turn: [f32; 2],
}

/// One sample, split up.
#[derive(Clone, Copy)]
struct Parts {
    luma: f32,
    chroma: [f32; 2],
}

impl Surroundings<'_> {
    /// The best of the rows that `is_whole` accepts.
    pub fn substitute(
        &self,
        row: usize,
        gap: &Range<usize>,
        is_whole: impl Fn(usize, isize) -> bool,
    ) -> Option<Substitute> {
        let witnesses = self.witnesses(row, gap);
        let rows =
            (0..self.neighbours.len()).flat_map(|index| [0, -1, 1].map(|down| (index, down)));
        let tried = rows
            .filter(|&(index, down)| is_whole(index, down))
            .filter_map(|(index, down)| self.try_row(index, down, &witnesses));
        tried.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, best)| best)
    }

    /// The two nearest whole rows on each side of the gap, and their bursts.
    fn witnesses(&self, row: usize, gap: &Range<usize>) -> Vec<(usize, Range<usize>)> {
        let rows = picture_rows(self.system);
        let is_whole = |row: &usize| self.parts(self.own, *row, gap).is_some();
        let above = (rows.start..row).rev().filter(is_whole).take(2);
        let nearest = above.chain((row..rows.end).filter(is_whole).take(2));
        nearest.flat_map(|row| [(row, gap.clone()), (row, self.burst.clone())]).collect()
    }

    /// `None` if any of the samples is lost.
    fn parts(&self, plane: Plane, row: usize, span: &Range<usize>) -> Option<Vec<Parts>> {
        let width = self.system.field_width();
        let span = span.start.max(REACH)..span.end.min(width - REACH);
        if !picture_rows(self.system).contains(&row)
            || plane.damage.touches(row, &(span.start - REACH..span.end + REACH))
        {
            return None;
        }
        let parts = |x: usize| {
            let at =
                |step: isize| f32::from(plane.samples[(row * width + x).wrapping_add_signed(step)]);
            let filtered = |taps: &[(isize, f32)]| taps.iter().map(|(x, tap)| tap * at(*x)).sum();
            let chroma: [f32; 2] =
                if self.has_chroma { [filtered(&BAND), filtered(&QUADRATURE)] } else { [0.0; 2] };
            Parts { luma: at(0) - chroma[0], chroma }
        };
        Some(span.map(parts).collect())
    }

    /// Returns a row of another field, and how badly it matches the witnesses.
    fn try_row(
        &self,
        neighbour: usize,
        down: isize,
        witnesses: &[(usize, Range<usize>)],
    ) -> Option<(f32, Substitute)> {
        /// A mean squared error under this, which is about 1 % of white, is only noise.
        const NOISE: f32 = 400.0 * 400.0;
        let other = &self.neighbours[neighbour];
        // Two frames away, every system has the same kind of line.
        let is_same_place = other.distance == 4 && !other.is_between && down == 0;
        let pair = |(row, span): &(usize, Range<usize>)| {
            let theirs = self.parts(other.plane, row.wrapping_add_signed(down), span)?;
            Some(self.parts(self.own, *row, span)?.into_iter().zip(theirs))
        };
        let pairs: Vec<_> = witnesses.iter().filter_map(pair).flatten().collect();
        let can_turn = self.has_chroma && self.system.has_burst() && !pairs.is_empty();
        if !is_same_place && (pairs.is_empty() || (self.has_chroma && !can_turn)) {
            return None;
        }
        let along = |axis: usize| -> f32 {
            pairs.iter().map(|(own, theirs)| own.chroma[0] * theirs.chroma[axis]).sum()
        };
        let turn = if can_turn {
            let (sin, cos) = along(1).atan2(along(0)).sin_cos();
            [cos, sin]
        } else {
            [if self.has_chroma && self.system.alternates_v() { -1.0 } else { 1.0 }, 0.0]
        };
        let error = |(own, theirs): &(Parts, Parts)| {
            let chroma = own.chroma[0] - turn[0] * theirs.chroma[0] - turn[1] * theirs.chroma[1];
            (own.luma - theirs.luma).powi(2) + if can_turn { chroma * chroma } else { 0.0 }
        };
        let mean = pairs.iter().map(error).reduce(|a, b| a + b).map(|sum| sum / pairs.len() as f32);
        // Where the witnesses cannot tell, the nearest place and then the nearest time is likeliest.
        let doubt = 0.1 * other.distance as f32
            + f32::from(u8::from(other.is_between))
            + 2.0 * down.abs() as f32;
        let cost = mean.map_or(f32::MAX, |mean| 4.0 * mean + NOISE * doubt);
        Some((cost, Substitute { neighbour, down, turn }))
    }
}
