//! Finds how far each row is from a steady subcarrier.
//!
//! A tile takes the subcarrier's phase to advance evenly from row to row and from field to field.
//! Jitter breaks that, and would spread a flat colour over the spectrum, where it looks like luma.
//! So rows are brought into line before they are separated.

use std::f64::consts::{FRAC_PI_2, TAU};

use tbcforge_transform::Transform;

use crate::decode::locked::LockedField;
use tbcforge_capture::measure::wrap_rad;
use tbcforge_core::dsp::Complex;

/// A subcarrier that runs evenly through successive fields.
#[derive(Clone, Default)]
pub struct SteadyCarrier {
    /// For each field, the phase of the sine that carries U, at the picture's left column of row 0.
    starts_rad: Vec<f64>,
    per_row_rad: f64,
    /// Whether its rows and fields are not a whole number of quarter cycles apart.
    pub drifts: bool,
}

impl SteadyCarrier {
    /// The one that is nearest to the bursts of `fields`.
    pub fn fitted_to(fields: &[LockedField]) -> Self {
        let system = fields[0].demodulator.system;
        let advance_rad = |lines: usize| TAU * (lines as f64 * system.cycles_per_line()).fract();
        let in_quarters = |rad: f64| FRAC_PI_2 * (rad / FRAC_PI_2).round();
        let lines_before =
            |index: usize| index / 2 * system.lines() + index % 2 * system.field_height();
        // In PAL that is locked to its lines, the phase gains 0.58° a row on the tiles' own carrier.
        // Following that saves moving composite rows far. Chroma can be turned by any angle.
        let may_drift = !system.has_whole_lines() && !fields[0].is_chroma_alone();
        let fits = [false, true].into_iter().take(1 + usize::from(may_drift)).map(|drifts| {
            let after =
                |lines| if drifts { advance_rad(lines) } else { in_quarters(advance_rad(lines)) };
            let starts_rad = (0..fields.len()).map(|index| after(lines_before(index))).collect();
            let carrier = Self { starts_rad, per_row_rad: after(1), drifts };
            let sum = summed_phasors(fields, |index, row| {
                fields[index].burst_rad(row) - carrier.phase_rad(index, row as isize)
            });
            (sum.norm(), carrier.advanced_by(sum.arg()))
        });
        fits.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a rate").1
    }

    /// The carrier to demodulate `fields` with, which the options may have moved from their bursts.
    pub fn with_hue_of(&self, fields: &[LockedField]) -> Self {
        let moved_rad =
            |index: usize, row| fields[index].phase_rad(row) - fields[index].burst_rad(row);
        self.clone().advanced_by(summed_phasors(fields, moved_rad).arg())
    }

    pub fn advanced_by(mut self, rad: f64) -> Self {
        self.starts_rad.iter_mut().for_each(|start_rad| *start_rad += rad);
        self
    }

    /// The phase on a row of field number `index`. The row may be above or below the field.
    pub fn phase_rad(&self, index: usize, row: isize) -> f64 {
        wrap_rad(self.starts_rad[index] + row as f64 * self.per_row_rad)
    }

    /// How far a row of `field`, which is number `index`, is ahead of this carrier. Returns `None`
    /// if that is too little to be worth correcting.
    pub fn lead_of(&self, field: &LockedField, index: usize, row: usize) -> Option<Lead> {
        /// An error of hue that is smaller than this cannot be seen.
        const NEGLIGIBLE_RAD: f64 = 0.4_f64.to_radians();
        let at_burst_rad = wrap_rad(field.burst_rad(row) - self.phase_rad(index, row as isize));
        let has_ramps =
            *field.frame.transform[field.parity].has_ramps.get_or_init(|| has_ramps(field));
        let step_rad = if has_ramps { step_rad(field, row) } else { 0.0 };
        let first_column = field.left() as f64 - Transform::MARGIN as f64;
        let [first, second] = [0.0, 1.0].map(|x| share_of_step(field, first_column + x));
        (at_burst_rad.abs().max(step_rad.abs()) > NEGLIGIBLE_RAD).then_some(Lead {
            first_rad: (at_burst_rad + first * step_rad) as f32,
            per_column_rad: ((second - first) * step_rad) as f32,
        })
    }
}

/// How far a row's subcarrier is ahead of a steady one, along a row of the tiles' planes.
#[derive(Clone, Copy)]
pub struct Lead {
    first_rad: f32,
    per_column_rad: f32,
}

impl Lead {
    #[inline(always)]
    pub fn rad_at(self, column: f32) -> f32 {
        self.first_rad + column * self.per_column_rad
    }

    #[inline(always)]
    pub fn samples_at(self, column: f32) -> f32 {
        self.rad_at(column) / FRAC_PI_2 as f32
    }
}

/// Adds up the phasors of an angle, which is given a field's index and a row of its picture.
fn summed_phasors(fields: &[LockedField], rad: impl Fn(usize, usize) -> f64) -> Complex {
    // The step is odd, so that both kinds of PAL's lines count alike.
    let rows = fields[0].demodulator.system.scan().inner_picture_lines.clone().step_by(3);
    let places = (0..fields.len()).flat_map(|index| rows.clone().map(move |row| (index, row)));
    places.map(|(index, row)| Complex::cis(rad(index, row))).sum()
}

/// How much more than usual the phase advances from a row's burst to the next row's.
fn step_rad(field: &LockedField, row: usize) -> f64 {
    let usual_rad = TAU * field.demodulator.system.cycles_per_line().fract();
    let step_rad = |next_rad: &f64| wrap_rad(next_rad - field.bursts_rad[row] - usual_rad);
    field.bursts_rad.get(row + 1).map_or(0.0, step_rad)
}

/// How far sample `x` of a row is on the way from that row's burst to the next row's.
fn share_of_step(field: &LockedField, x: f64) -> f64 {
    /// A burst is 36 to 40 samples long.
    const HALF_BURST: f64 = 19.0;
    let demodulator = field.demodulator;
    (x - demodulator.burst_start as f64 - HALF_BURST) / demodulator.system.field_width() as f64
}

/// Whether the phase runs evenly along each row from its own burst's to the next row's. It does
/// where a time-base corrector has stretched each line between two uncertain sync pulses. Otherwise
/// a row keeps its own burst's phase. The picture shows which is true, by being more alike from row
/// to row under that assumption. If it has no colour, the answer hardly matters.
fn has_ramps(field: &LockedField) -> bool {
    /// The subcarrier repeats after this many rows, so fine luma agrees there as chroma does.
    const ROWS_APART: usize = 4;
    const BLOCK: usize = 32;
    let (system, left) = (field.demodulator.system, field.left());
    let width = system.field_width();
    let length = field.demodulator.framing.size.width.min(width - left);
    let phasors = |row: usize| -> Vec<Complex> {
        let blocks = field.samples[row * width + left..][..length].as_chunks::<BLOCK>().0;
        let phasor = |block: &[u16; BLOCK]| {
            let sum = |first| block[first..].iter().step_by(4).copied().map(i32::from).sum::<i32>();
            Complex::new((sum(0) - sum(2)).into(), (sum(3) - sum(1)).into())
        };
        let to_burst = Complex::cis(-field.burst_rad(row));
        blocks.iter().map(|block| phasor(block) * to_burst).collect()
    };
    let rows = system.scan().inner_picture_lines.clone().step_by(ROWS_APART);
    let rows: Vec<_> = rows.map(|row| (phasors(row), step_rad(field, row))).collect();
    let [first, second] =
        [0.5, 1.5].map(|at| share_of_step(field, left as f64 + at * BLOCK as f64));
    let mut evidence = 0.0;
    for [(upper, upper_rad), (lower, lower_rad)] in rows.array_windows() {
        let [mut undoing, per_block] =
            [first, second - first].map(|share| Complex::cis(share * (upper_rad - lower_rad)));
        for (upper, lower) in upper.iter().zip(lower) {
            evidence += (lower * upper.conj() * (undoing - 1.0)).re;
            undoing *= per_block;
        }
    }
    evidence > 0.0
}
