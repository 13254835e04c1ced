//! The orthonormal discrete cosine transform of a block.

use std::f64::consts::PI;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::plane::SIDE;

pub type Block = [[f32; SIDE]; SIDE];

pub const ZEROS: Block = [[0.0; SIDE]; SIDE];

pub struct Dct {
    /// Each row is one frequency's cosine.
    cosines: Block,
    transposed: Block,
}

impl Dct {
    pub fn new() -> Self {
        let cosine = |frequency: usize, place: usize| {
            let scale = (if frequency == 0 { 1.0 } else { 2.0 } / SIDE as f64).sqrt();
            (scale * (PI * frequency as f64 * (place as f64 + 0.5) / SIDE as f64).cos()) as f32
        };
        Self {
            cosines: std::array::from_fn(|row| std::array::from_fn(|x| cosine(row, x))),
            transposed: std::array::from_fn(|row| std::array::from_fn(|x| cosine(x, row))),
        }
    }

    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, block: &mut Block) {
        let mut half = ZEROS;
        multiply(simd, &self.cosines, block, &mut half);
        multiply(simd, &half, &self.transposed, block);
    }

    #[inline(always)]
    pub fn inverse<S: Simd>(&self, simd: S, block: &mut Block) {
        let mut half = ZEROS;
        multiply(simd, &self.transposed, block, &mut half);
        multiply(simd, &half, &self.cosines, block);
    }
}

/// A plain product of matrices needs no shuffling, so it is as quick here as a fast transform.
#[inline(always)]
fn multiply<S: Simd>(simd: S, left: &Block, right: &Block, product: &mut Block) {
    /// With AVX2 this makes eight sums at once, which keep the processor's multipliers busy.
    const ROWS: usize = 4;
    for (left, product) in left.as_chunks::<ROWS>().0.iter().zip(product.as_chunks_mut::<ROWS>().0)
    {
        let mut sums = [f32x16::splat(simd, 0.0); ROWS];
        for (inner, right) in right.iter().enumerate() {
            let right = f32x16::from_slice(simd, right);
            for row in 0..ROWS {
                sums[row] = f32x16::splat(simd, left[row][inner]).mul_add(right, sums[row]);
            }
        }
        for (sum, product) in sums.iter().zip(product) {
            sum.store_slice(product);
        }
    }
}
