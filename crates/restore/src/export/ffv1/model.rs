//! Turns samples into binary decisions, each with its chance (RFC 9043 sections 3.1 to 3.8).
//!
//! A sample's neighbours predict it, and also choose a context. A context has 32 states, each of which is
//! the chance of one decision about the prediction's error. They fit in one vector, so all of a sample's
//! decisions are looked up and learnt from at once.

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u16x16};

use super::BITS;
use super::range_coder::Decisions;

pub const STATES: usize = 32;
pub const FIRST_STATE: u8 = 128;

/// The difference between two neighbours is put in a class by how many of these it reaches. These, and
/// [`STEPS`], gave the smallest files of real captures. Finer classes would take too long to learn.
pub const THRESHOLDS: [u8; 2] = [1, 15];
const CLASSES: i16 = 2 * THRESHOLDS.len() as i16 + 1;
/// Three differences make a context, and their opposites share it.
const CONTEXTS: usize = (CLASSES as usize).pow(3).div_ceil(2);

/// How far a state moves towards the decision that came, by its distance from certainty in sixteenths.
const STEPS: [u8; 16] = [1, 1, 1, 3, 3, 3, 4, 5, 5, 7, 7, 7, 9, 7, 10, 22];
/// No state comes nearer than this to a certainty.
const LEAST_CHANCE: u8 = 1;

/// The state that follows a decision of 1. The format lets each file choose this (section 3.8.1.4).
pub fn after_one(state: u8) -> u8 {
    let distance = state.wrapping_neg();
    state + STEPS[usize::from(distance >> 4)].min(distance.saturating_sub(LEAST_CHANCE))
}

/// The decisions that code a number, each with the state that it uses (section 3.8.1.2).
pub fn decisions_of(number: i32, is_signed: bool) -> Vec<(usize, bool)> {
    let mut decisions = vec![(0, number == 0)];
    if let Some(exponent) = number.unsigned_abs().checked_ilog2().map(|it| it as usize) {
        decisions.extend((0..=exponent).map(|bit| (1 + bit.min(9), bit < exponent)));
        decisions
            .extend((0..exponent).rev().map(|bit| (22 + bit.min(9), number.abs() >> bit & 1 == 1)));
        decisions.extend(is_signed.then_some((11 + exponent.min(10), number < 0)));
    }
    decisions
}

/// The decisions that code one prediction error. A 10-bit error never uses a state twice.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Symbol {
    /// For each state: 0xFF if it is given a 1, 0x7F if it is given a 0, and 0 if it is not used.
    moves: [u8; STATES],
    /// The states in the order of their use. The last entry is how many are used.
    order: [u8; STATES],
}

/// One for each error, by its low bits.
pub struct Symbols(Box<[Symbol; 1 << BITS]>);

impl Symbols {
    pub fn new() -> Self {
        let mut symbols = Box::new([Symbol::default(); 1 << BITS]);
        for (low_bits, symbol) in (0..).zip(&mut *symbols) {
            let decisions = decisions_of(low_bits << (32 - BITS) >> (32 - BITS), true);
            for (place, (state, bit)) in decisions.iter().copied().enumerate() {
                (symbol.order[place], symbol.moves[state]) =
                    (state as u8, if bit { 0xFF } else { 0x7F });
            }
            symbol.order[STATES - 1] = decisions.len() as u8;
        }
        Self(symbols)
    }
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct States([u8; STATES]);

/// A slice's row, and the two above it if the slice has them.
pub type Rows<'a> = (&'a [i16], [Option<&'a [i16]>; 2]);

#[derive(Default)]
pub struct Contexts {
    states: Vec<States>,
    /// The row above, with the border on each side.
    above: Vec<i16>,
    /// Each sample's context, and its error.
    chosen: Vec<u16>,
    errors: Vec<u16>,
}

/// Only the low eight bits of a difference count (section 3.4).
#[inline(always)]
fn class(a: i16, b: i16) -> i16 {
    let difference = i16::from(a.wrapping_sub(b) as i8);
    let mut class = 0;
    for threshold in THRESHOLDS.map(i16::from) {
        class += i16::from(difference >= threshold) - i16::from(difference <= -threshold);
    }
    class
}

/// The context and the error of a sample, from those to its left, above left, above and above right.
#[inline(always)]
fn predict(sample: i16, [left, corner, top, right]: [i16; 4]) -> (u16, u16) {
    let context =
        class(left, corner) + CLASSES * (class(corner, top) + CLASSES * class(top, right));
    let median = left.wrapping_add(top).wrapping_sub(corner).max(left.min(top)).min(left.max(top));
    let error = if context < 0 { median.wrapping_sub(sample) } else { sample.wrapping_sub(median) };
    (context.unsigned_abs(), error as u16)
}

impl Contexts {
    pub fn reset(&mut self) {
        self.states.clear();
        self.states.resize(CONTEXTS, States([FIRST_STATE; STATES]));
    }

    /// Lists the decisions for a row.
    #[inline(always)]
    pub fn add_row<S: Simd>(
        &mut self,
        simd: S,
        symbols: &Symbols,
        rows: Rows,
        decisions: &mut Decisions,
    ) {
        self.predict_row(rows);
        let steps = u8x32::from_slice(simd, [STEPS; 2].as_flattened());
        let (words, mut count) = (decisions.spare(STATES * self.chosen.len()), 0);
        for (context, error) in self.chosen.iter().zip(&self.errors) {
            let (States(stored), symbol) = (
                &mut self.states[usize::from(*context)],
                &symbols.0[usize::from(*error) % (1 << BITS)],
            );
            let (states, moves, order) = (
                u8x32::from_slice(simd, stored),
                u8x32::from_slice(simd, &symbol.moves),
                u8x32::from_slice(simd, &symbol.order),
            );
            let ones = moves.simd_eq(0xFF).select(moves, u8x32::splat(simd, 0));
            let (bits, chances) = (ones.swizzle_dyn(order), states.swizzle_dyn(order));
            let (early, late) = if cfg!(target_endian = "little") {
                bits.interleave(chances)
            } else {
                chances.interleave(bits)
            };
            let room = &mut words[count..][..STATES];
            early.bitcast::<u16x16<S>>().store_slice(&mut room[..STATES / 2]);
            late.bitcast::<u16x16<S>>().store_slice(&mut room[STATES / 2..]);
            count += usize::from(symbol.order[STATES - 1]);

            // Negating where the decision is a 1 lets one sum serve for both directions.
            let distance = (states ^ ones) - ones;
            let step = steps.swizzle_dyn_within_blocks(distance >> 4) & moves;
            let distance = distance.saturating_sub(step).max(LEAST_CHANCE);
            ((distance ^ ones) - ones).store_slice(stored);
        }
        decisions.count += count;
    }

    /// Above a slice there are zeros. To its left is its first column, one row lower, and to its right is
    /// its last column (section 3.1).
    #[inline(always)]
    fn predict_row(&mut self, (row, [one_up, two_up]): Rows) {
        let (width, above) = (row.len(), &mut self.above);
        above.resize(width + 2, 0);
        match one_up {
            Some(before) => above[1..=width].copy_from_slice(before),
            None => above.fill(0),
        }
        (above[0], above[width + 1]) = (two_up.map_or(0, |row| row[0]), above[width]);
        self.chosen.resize(width, 0);
        self.errors.resize(width, 0);
        (self.chosen[0], self.errors[0]) =
            predict(row[0], [above[1], above[0], above[1], above[2]]);
        let outputs = self.chosen[1..].iter_mut().zip(&mut self.errors[1..]);
        for ((context, error), ([left, sample], [corner, top, right])) in
            outputs.zip(row.array_windows().zip(above[1..].array_windows()))
        {
            (*context, *error) = predict(*sample, [*left, *corner, *top, *right]);
        }
    }
}
