//! Measures the spectrum of a plane's noise.
//!
//! Wherever a block is flat, or has only moved since a nearby picture, what is left of it is noise. So the
//! blocks with the least left are taken, and their transforms are averaged.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::dct::{Block, Dct, ZEROS};
use super::plane::{BORDER, Corner, Plane, SIDE};
use tbcforge_core::dsp::sum_by;

/// The variance of the noise in each coefficient of a block's transform.
pub struct Spectrum {
    pub base: Block,
    /// A tape's colour wanders in hue and in strength, so this much is added for each unit of its power.
    pub per_colour: Block,
}

/// A block, less another that it is compared with or less its own mean.
#[derive(Clone, Copy)]
struct Residual {
    variance: f32,
    colour: f32,
    corner: Corner,
    other: Option<(usize, Corner)>,
}

/// A plane, and the same in the nearest pictures.
type Planes<'a> = (&'a Plane, &'a [&'a Plane]);

/// The variance of one sample.
pub fn variance(spectrum: &Block) -> f32 {
    sum_by(spectrum.as_flattened(), |it| it) / (SIDE * SIDE) as f32
}

fn scale(spectrum: &mut Block, gain: f32) {
    spectrum.as_flattened_mut().iter_mut().for_each(|variance| *variance *= gain);
}

#[inline(always)]
fn copy_block(plane: &Plane, corner: Corner, block: &mut Block) {
    for (levels, row) in block.iter_mut().zip(plane.block_samples(corner).chunks(plane.stride())) {
        levels.copy_from_slice(&row[..SIDE]);
    }
}

/// Enough blocks to measure a plane by, from all over it.
fn some_corners(plane: &Plane) -> impl Iterator<Item = Corner> + use<> {
    const MOST: usize = 700;
    let (columns, count) = (plane.width / SIDE, plane.width / SIDE * (plane.height / SIDE));
    let corner =
        move |index: usize| [index % columns, index / columns].map(|cell| BORDER + cell * SIDE);
    (0..count).step_by(count / MOST + 1).map(corner)
}

impl Spectrum {
    pub fn scale(&mut self, gain: f32) {
        scale(&mut self.base, gain);
        scale(&mut self.per_colour, gain);
    }

    /// How much more power than the noise each frequency usually has in a plane, as a multiple of the noise's.
    #[inline(always)]
    pub fn signal_to_noise<S: Simd>(
        &self,
        simd: S,
        dct: &Dct,
        plane: &Plane,
        colour: impl Fn(Corner) -> f32,
    ) -> Block {
        /// A few sharp edges must not speak for the whole picture.
        const MOST_RATIO: f32 = 40.0;
        let (mut sums, mut block, mut taken) = (ZEROS, ZEROS, 0.0);
        for corner in some_corners(plane) {
            copy_block(plane, corner, &mut block);
            dct.forward(simd, &mut block);
            let colour = colour(corner);
            for (y, (sums, levels)) in sums.iter_mut().zip(&block).enumerate() {
                let levels = f32x16::from_slice(simd, levels);
                let ratios = (levels * levels / self.row(simd, y, colour)).min(MOST_RATIO);
                (f32x16::from_slice(simd, sums) + ratios).store_slice(sums);
            }
            taken += 1.0;
        }
        sums.map(|row| row.map(|sum| (sum / f32::max(taken, 1.0) - 1.0).max(0.0)))
    }

    /// The noise in one row of the transform of a block whose colour has this power. It is never 0.
    #[inline(always)]
    pub fn row<S: Simd>(&self, simd: S, y: usize, colour: f32) -> f32x16<S> {
        f32x16::from_slice(simd, &self.per_colour[y]) * colour
            + f32x16::from_slice(simd, &self.base[y])
            + 1e-3
    }

    /// `place` gives where the block at a corner lies in one of the other planes, and `colour` gives the
    /// power of its colour.
    #[inline(always)]
    pub fn measure<S: Simd>(
        simd: S,
        dct: &Dct,
        planes: Planes,
        place: impl Fn(Corner, usize) -> Corner,
        colour: impl Fn(Corner) -> f32,
    ) -> Self {
        /// A block that varies less than this is padding or is clipped, and says nothing of the rest.
        const LEAST_VARIANCE: f32 = 4.0;
        /// Colour that wanders by more than 7 %, or 4°, is really changing.
        const MOST_WANDER: f32 = 0.005;
        let (mut residuals, mut block, (plane, others)) = (Vec::new(), ZEROS, planes);
        for corner in some_corners(plane) {
            let mut best =
                Residual { variance: f32::MAX, colour: colour(corner), corner, other: None };
            for other in 0..=others.len() {
                let mut next = Residual { other: None, ..best };
                if other < others.len() {
                    next.other = Some((other, place(corner, other)));
                }
                next.load(planes, &mut block);
                next.variance = sum_by(block.as_flattened(), |it| it * it) / (SIDE * SIDE) as f32;
                // A block's own mean hides the slowest noise, so it is the last resort.
                if next.variance * if next.other.is_some() { 1.0 } else { 2.0 } < best.variance {
                    best = next;
                }
            }
            residuals.extend((best.variance > LEAST_VARIANCE).then_some(best));
        }
        let base = typical(simd, dct, planes, &mut residuals, 1.4, |_| 1.0);
        let least_colour = variance(&base) / MOST_WANDER;
        residuals.retain(|it| it.colour > least_colour);
        let mut per_colour = typical(simd, dct, planes, &mut residuals, 3.0, |it| it.colour);
        let share =
            residuals.iter().map(|it| 1.0 / it.colour).sum::<f32>() / residuals.len().max(1) as f32;
        for (own, base) in per_colour.as_flattened_mut().iter_mut().zip(base.as_flattened()) {
            *own = (*own - share * base).max(0.0);
        }
        let allowed = (MOST_WANDER / variance(&per_colour)).min(1.0);
        scale(&mut per_colour, allowed);
        Self { base, per_colour }
    }
}

/// The mean spectrum of the quieter residuals, each as a multiple of its `unit`. Taking
/// just the very quietest would understate the noise, so they may be up to `spread` times as loud.
#[inline(always)]
fn typical<S: Simd>(
    simd: S,
    dct: &Dct,
    planes: Planes,
    residuals: &mut [Residual],
    spread: f32,
    unit: fn(&Residual) -> f32,
) -> Block {
    const MOST_BLOCKS: usize = 200;
    let size = |it: &Residual| it.variance / unit(it);
    residuals.sort_by(|a, b| size(a).total_cmp(&size(b)));
    let Some(quiet) = residuals.get(residuals.len() / 5).map(size) else { return ZEROS };
    let count = residuals.partition_point(|it| size(it) <= spread * quiet);
    let (mut sums, mut block, mut taken) = (ZEROS, ZEROS, 0.0);
    for residual in residuals[..count].iter().step_by(count / MOST_BLOCKS + 1) {
        residual.load(planes, &mut block);
        dct.forward(simd, &mut block);
        let weight = 1.0 / unit(residual);
        sums.as_flattened_mut()
            .iter_mut()
            .zip(block.as_flattened())
            .for_each(|(sum, it)| *sum += weight * it * it);
        taken += 1.0;
    }
    sums[0][0] = sums[0][0].max(sums[0][1]).max(sums[1][0]);
    scale(&mut sums, 1.0 / f32::max(taken, 1.0));
    sums
}

impl Residual {
    /// It is scaled to have the noise of one picture.
    #[inline(always)]
    fn load(&self, (plane, others): Planes, block: &mut Block) {
        copy_block(plane, self.corner, block);
        if let Some((other, corner)) = self.other {
            for (levels, other) in
                block.iter_mut().zip(others[other].block_samples(corner).chunks(plane.stride()))
            {
                for (level, other) in levels.iter_mut().zip(&other[..SIDE]) {
                    *level = (*level - other) * std::f32::consts::FRAC_1_SQRT_2;
                }
            }
        } else {
            let mean = sum_by(block.as_flattened(), |it| it) / (SIDE * SIDE) as f32;
            block.as_flattened_mut().iter_mut().for_each(|level| *level -= mean);
        }
    }
}
