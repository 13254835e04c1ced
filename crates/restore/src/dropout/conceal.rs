//! Predicts lost samples from the lines around them, and from the fields before and after.
//!
//! The prediction is a weighted sum of those samples. Its weights are fitted to the undamaged
//! samples near the dropout, where the answer is known. That one step finds the colour phase of each
//! line and field, follows slanting edges, and trusts another field only as far as it matches.

use std::ops::Range;

use super::patch::{Offset, Patch, Plane};
use super::tall::{self, QUADRATURE, Substitute};
use tbcforge_capture::tbc::System;
use tbcforge_core::dsp::Regression;

/// A longer dropout is concealed in pieces, because the picture changes along it.
const PIECE: usize = 32;
/// The weights are fitted this far from the dropout, in rows and in samples.
const FIT_REACH: Offset = [5, 12];
/// Motion is looked for this far.
const SEARCH_REACH: Offset = [4, 20];
/// How far a weight is expected to be from the plain interpolation's, as a variance.
const WEIGHT_VARIANCE: f64 = 0.003;

/// A band-pass filter, whose gain is 1 at the subcarrier's frequency.
pub const BAND: [(isize, f32); 3] = [(-2, -0.25), (0, 0.5), (2, -0.25)];

/// The fields that one plane's dropouts are concealed from.
pub struct Surroundings<'a> {
    pub system: System,
    pub has_chroma: bool,
    /// The samples of a row that hold the burst.
    pub burst: Range<usize>,
    pub own: Plane<'a>,
    pub neighbours: Vec<Neighbour<'a>>,
}

pub struct Neighbour<'a> {
    pub plane: Plane<'a>,
    /// How many fields away it is.
    pub distance: usize,
    /// Whether it is of the other parity, so that its rows lie between ours.
    pub is_between: bool,
}

/// One input of the prediction: a patch, and where to look in it.
type Tap<'a> = (&'a Patch, Offset);

impl Surroundings<'_> {
    /// Fills `gap` of `row`, whose samples are `output`. Returns whether all of it could be filled.
    pub fn conceal(&self, row: usize, gap: Range<usize>, output: &mut [u16]) -> bool {
        let length = gap.len().div_ceil(gap.len().div_ceil(PIECE));
        let mut is_whole = true;
        for start in gap.clone().step_by(length) {
            let piece = start..gap.end.min(start + length);
            match self.predict(row, &piece) {
                Some(values) => output[piece]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sample, value)| *sample = value.round() as u16),
                None => is_whole = false,
            }
        }
        is_whole
    }

    fn predict(&self, row: usize, gap: &Range<usize>) -> Option<Vec<f32>> {
        let (own, length) = (Patch::around(self.system, self.own, row, gap), gap.len());
        let others: Vec<_> = self
            .neighbours
            .iter()
            .map(|other| Patch::around(self.system, other.plane, row, gap))
            .collect();
        let mut taps = Vec::new();
        for row in [-1, 1, -2, 2] {
            taps.extend(taps_along(&own, [row, 0], 2));
        }
        let own_luma = own.luma();
        for (other, &Neighbour { is_between, .. }) in others.iter().zip(&self.neighbours) {
            let [best, second] = best_matches(&own_luma, &other.luma(), length);
            taps.extend(taps_along(other, best, 2));
            taps.extend(taps_along(other, second, if is_between { 2 } else { 0 }));
        }
        taps.retain(|(patch, offset)| patch.is_whole(*offset, length));
        let plain = self
            .interpolation(&own, length)
            .or_else(|| self.other_field(&others, row, gap))
            .or_else(|| Some(vec![(*taps.first()?, 1.0)]))?;
        let mut values = weighted_sum(&plain, [0, 0], length);
        let base = values.clone();
        for (&(patch, offset), weight) in taps.iter().zip(fit(&own, &plain, &taps, length)) {
            for ((value, input), base) in
                values.iter_mut().zip(patch.run(offset, length)).zip(&base)
            {
                *value += weight as f32 * (input - base);
            }
        }
        Some(values)
    }

    /// Takes luma from the nearest whole rows above and below, and chroma from the nearest whose
    /// colour phase is the same or opposite.
    fn interpolation<'a>(&self, own: &'a Patch, length: usize) -> Option<Vec<(Tap<'a>, f32)>> {
        let nearest = |step: isize, margin: isize| {
            let is_whole =
                |row: &isize| own.is_whole([*row, -margin], length + 2 * margin as usize);
            let [above, below] = [-step, step]
                .map(|step| (1..=6 / step.abs()).map(|count| count * step).find(is_whole));
            match (above, below) {
                (Some(above), Some(below)) => {
                    let share = below as f32 / (below - above) as f32;
                    vec![(above, share), (below, 1.0 - share)]
                }
                _ => Vec::from_iter(above.or(below).map(|row| (row, 1.0))),
            }
        };
        // The nearest row whose chroma is of the same kind is this far away.
        let half_period = if self.system.has_two_kinds_of_line() { 2 } else { 1 };
        let chroma_rows = if self.has_chroma { nearest(half_period, 2) } else { Vec::new() };
        let luma_rows = nearest(1, if chroma_rows.is_empty() { 0 } else { 2 });
        let mut taps: Vec<_> =
            luma_rows.iter().map(|&(row, share)| ((own, [row, 0]), share)).collect();
        let removed =
            luma_rows.iter().filter(|_| !chroma_rows.is_empty()).map(|&(row, share)| (row, -share));
        let added = chroma_rows
            .iter()
            .map(|&(row, share)| (row, if row / half_period % 2 == 0 { share } else { -share }));
        for (row, share) in removed.chain(added) {
            taps.extend(BAND.map(|(x, tap)| ((own, [row, x]), share * tap)));
        }
        (!taps.is_empty()).then_some(taps)
    }

    /// For the middle of a tall dropout, takes another field's luma, and its chroma turned to our phase.
    fn other_field<'a>(
        &self,
        others: &'a [Patch],
        row: usize,
        gap: &Range<usize>,
    ) -> Option<Vec<(Tap<'a>, f32)>> {
        let is_whole = |index: usize, down| {
            others[index].is_whole([down, -(tall::REACH as isize)], gap.len() + 2 * tall::REACH)
        };
        let Substitute { neighbour, down, turn: [cos, sin] } =
            self.substitute(row, gap, is_whole)?;
        let in_phase = BAND.map(|(x, tap)| (x, (cos - 1.0) * tap));
        let taps = in_phase.into_iter().chain(QUADRATURE.map(|(x, tap)| (x, sin * tap)));
        let taps = taps.chain([(0, 1.0)]).filter(|(_, weight)| *weight != 0.0);
        Some(taps.map(|(x, weight)| ((&others[neighbour], [down, x]), weight)).collect())
    }
}

fn taps_along(patch: &Patch, [row, x]: Offset, reach: isize) -> impl Iterator<Item = Tap<'_>> {
    (-reach..=reach).map(move |step| (patch, [row, x + step]))
}

fn moved([row, x]: Offset, by: Offset) -> Offset {
    [row + by[0], x + by[1]]
}

fn weighted_sum(taps: &[(Tap, f32)], start: Offset, length: usize) -> Vec<f32> {
    let mut sums = vec![0.0; length];
    for &((patch, offset), weight) in taps {
        for (sum, value) in sums.iter_mut().zip(patch.run(moved(offset, start), length)) {
            *sum += weight * value;
        }
    }
    sums
}

/// Where `other` best matches the luma around the dropout, and the better of the places one row
/// above and below that.
fn best_matches(own: &Patch, other: &Patch, length: usize) -> [Offset; 2] {
    /// A difference counts for no more than this, which is about a fifth of white. A lost sample
    /// counts the same.
    const MOST: f32 = 7000.0;
    const ACROSS: usize = 2 * SEARCH_REACH[1] as usize + 1;
    let cost_along = |down: isize| {
        let mut costs = [0.0; ACROSS];
        for row in -2..=2 {
            let start = [row, -FIT_REACH[1]];
            let wanted = own.run(start, length + 2 * FIT_REACH[1] as usize);
            let found =
                other.run(moved(start, [down, -SEARCH_REACH[1]]), wanted.len() + ACROSS - 1);
            let pairs = wanted.iter().zip(found.array_windows::<ACROSS>()).step_by(2);
            for (wanted, found) in pairs.filter(|(wanted, _)| !wanted.is_nan()) {
                for (cost, found) in costs.iter_mut().zip(found) {
                    let difference = (wanted - found).abs();
                    *cost += if difference < MOST { difference } else { MOST };
                }
            }
        }
        costs
    };
    let costs: Vec<_> = (-SEARCH_REACH[0]..=SEARCH_REACH[0]).map(cost_along).collect();
    // Where the picture is plain, the smallest motion is the most likely.
    let cost = |[row, x]: Offset| {
        let found = costs
            .get((row + SEARCH_REACH[0]) as usize)
            .map_or(f32::MAX, |costs| costs[(x + SEARCH_REACH[1]) as usize]);
        (found + 1.0) * (1.0 + 0.01 * (2 * row.abs() + x.abs()) as f32)
    };
    let cheapest = |places: &mut dyn Iterator<Item = Offset>| {
        places.min_by(|a, b| cost(*a).total_cmp(&cost(*b))).expect("there are places")
    };
    let [rows, columns] = SEARCH_REACH.map(|reach| -reach..=reach);
    let best = cheapest(&mut rows.flat_map(|row| columns.clone().map(move |x| [row, x])));
    [best, cheapest(&mut [-1, 1].map(|step| moved(best, [step, 0])).into_iter())]
}

/// The weights by which each tap's difference from the `plain` prediction improves it.
fn fit(own: &Patch, plain: &[(Tap, f32)], taps: &[Tap], length: usize) -> Vec<f64> {
    let width = length + 2 * FIT_REACH[1] as usize;
    let rows = (-FIT_REACH[0]..=FIT_REACH[0]).map(|row| {
        let start = [row, -FIT_REACH[1]];
        let base = weighted_sum(plain, start, width);
        // One lost input makes the whole sum NaN.
        let mut sums = base.clone();
        for (patch, offset) in taps.iter().chain([&(own, [0, 0])]) {
            let run = patch.run(moved(*offset, start), width);
            sums.iter_mut().zip(run).for_each(|(sum, value)| *sum += value);
        }
        let mut known = Vec::with_capacity(width);
        known.extend((0..width).filter(|&x| !sums[x].is_nan()));
        (start, base, known)
    });
    let rows: Vec<_> = rows.collect();
    let count: usize = rows.iter().map(|(.., known)| known.len()).sum();
    if taps.is_empty() || count < taps.len() {
        return Vec::new();
    }
    let mut values = Vec::with_capacity((taps.len() + 1) * count);
    for (patch, offset) in taps.iter().chain([&(own, [0, 0])]) {
        for (start, base, known) in &rows {
            let (run, nearness) = (
                patch.run(moved(*offset, *start), width),
                1.0 / (1.0 + 0.25 * start[0].abs() as f32),
            );
            values.extend(known.iter().map(|&x| nearness * (run[x] - base[x])));
        }
    }
    let (inputs, target) = values.split_at(taps.len() * count);
    Regression::new(inputs, target).weights(WEIGHT_VARIANCE)
}
