//! The network that turns a pair's features into gains.
//!
//! It has two hidden layers of rectified linear units. All pairs share the weights, but each pair
//! has its own biases, which is how the network knows where in the spectrum it is.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::features::FEATURES;
use crate::gains::GAINS;
use crate::geometry::{Depth, Geometry};
use crate::lanes::Real;

pub const FIRST: usize = 18;
pub const SECOND: usize = 12;
const WEIGHTS: usize = FEATURES * FIRST + FIRST * SECOND + SECOND * GAINS;
const BIASES: usize = FIRST + SECOND + GAINS;

/// Pairs go through the network three at a time, so that each weight that is loaded is used three
/// times. Every geometry's pairs divide by three.
pub const BATCH: usize = 3;

/// A value in a weights file is a little-endian 16-bit integer, in units of this.
const STORED_UNIT: f32 = 1.0 / 4096.0;

/// The kind of signal that a network is trained for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Composite,
    /// The chroma of a Y/C capture. With no luma to separate, only the restored chroma is trained.
    Chroma,
}

/// The weights of the three layers, input by input, and then each pair's biases.
#[derive(Clone)]
pub struct Network {
    pub values: Vec<f32>,
}

/// The values at each layer, for one batch of pairs.
#[derive(Clone, Copy)]
pub struct Activations<S: Simd> {
    pub features: [[Real<S>; FEATURES]; BATCH],
    pub first: [[Real<S>; FIRST]; BATCH],
    pub second: [[Real<S>; SECOND]; BATCH],
    pub gains: [[Real<S>; GAINS]; BATCH],
}

impl<S: Simd> Activations<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Real::splat(simd, 0.0);
        Self {
            features: [[zero; FEATURES]; BATCH],
            first: [[zero; FIRST]; BATCH],
            second: [[zero; SECOND]; BATCH],
            gains: [[zero; GAINS]; BATCH],
        }
    }
}

impl Network {
    /// Where each layer's weights start, and where the last layer's end.
    pub const LAYER_STARTS: [usize; 4] = [0, FEATURES * FIRST, WEIGHTS - SECOND * GAINS, WEIGHTS];

    pub fn zeros(geometry: &Geometry) -> Self {
        Self { values: vec![0.0; WEIGHTS + geometry.pairs.len() * BIASES] }
    }

    /// The network that `tbcforge-train` made for this geometry and input.
    pub fn trained(geometry: &Geometry, input: Input) -> Self {
        use {Depth::*, Input::*};
        let bytes: &[u8] = match (geometry.alternates_v(), geometry.depth, input) {
            (false, OneField, Composite) => include_bytes!("../weights/ntsc-2d.bin"),
            (false, OneField, Chroma) => include_bytes!("../weights/ntsc-2d-yc.bin"),
            (false, EightFields, Composite) => include_bytes!("../weights/ntsc-3d.bin"),
            (false, EightFields, Chroma) => include_bytes!("../weights/ntsc-3d-yc.bin"),
            (true, OneField, Composite) => include_bytes!("../weights/pal-2d.bin"),
            (true, OneField, Chroma) => include_bytes!("../weights/pal-2d-yc.bin"),
            (true, EightFields, Composite) => include_bytes!("../weights/pal-3d.bin"),
            (true, EightFields, Chroma) => include_bytes!("../weights/pal-3d-yc.bin"),
        };
        Self::from_bytes(geometry, bytes).expect("the weights were trained for this network")
    }

    /// Returns `None` if `bytes` is not the size of this geometry's network.
    pub fn from_bytes(geometry: &Geometry, bytes: &[u8]) -> Option<Self> {
        let value = |&bytes| f32::from(i16::from_le_bytes(bytes)) * STORED_UNIT;
        (bytes.len() == 2 * Self::zeros(geometry).values.len())
            .then(|| Self { values: bytes.as_chunks().0.iter().map(value).collect() })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let stored = |value: &f32| ((value / STORED_UNIT).round() as i16).to_le_bytes();
        self.values.iter().flat_map(stored).collect()
    }

    /// Where one pair's biases for each layer start.
    #[inline(always)]
    pub fn bias_starts(pair: usize) -> [usize; 3] {
        let start = WEIGHTS + pair * BIASES;
        [start, start + FIRST, start + FIRST + SECOND]
    }

    /// Fills in the rest of `at` from its features, for batch number `batch`.
    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, batch: usize, at: &mut Activations<S>) {
        self.layer(simd, 0, batch, &at.features, &mut at.first);
        self.layer(simd, 1, batch, &at.first, &mut at.second);
        self.layer(simd, 2, batch, &at.second, &mut at.gains);
    }

    /// The same for this batch and the next, in vectors of twice the width. The results are the same.
    #[inline(always)]
    pub fn run_two<S: Simd>(&self, simd: S, batch: usize, [own, next]: &mut [Activations<S>; 2]) {
        let zero = f32x16::splat(simd, 0.0);
        let mut features = [[zero; FEATURES]; BATCH];
        let (mut first, mut second, mut gains) =
            ([[zero; FIRST]; BATCH], [[zero; SECOND]; BATCH], [[zero; GAINS]; BATCH]);
        for (pair, features) in features.iter_mut().enumerate() {
            for (both, (own, next)) in
                features.iter_mut().zip(own.features[pair].iter().zip(&next.features[pair]))
            {
                *both = own.combine(*next);
            }
        }
        self.wide_layer(simd, 0, batch, &features, &mut first);
        self.wide_layer(simd, 1, batch, &first, &mut second);
        self.wide_layer(simd, 2, batch, &second, &mut gains);
        for (pair, gains) in gains.iter().enumerate() {
            for (gain, both) in gains.iter().enumerate() {
                (own.gains[pair][gain], next.gains[pair][gain]) = both.split();
            }
        }
    }

    #[inline(always)]
    fn wide_layer<S: Simd, const INPUTS: usize, const OUTPUTS: usize>(
        &self,
        simd: S,
        layer: usize,
        batch: usize,
        inputs: &[[f32x16<S>; INPUTS]; BATCH],
        outputs: &mut [[f32x16<S>; OUTPUTS]; BATCH],
    ) {
        /// AVX-512 has twice AVX2's registers.
        const WIDE_BLOCK: usize = 2 * BLOCK;
        let weights = &self.values[Self::LAYER_STARTS[layer]..].as_chunks::<OUTPUTS>().0[..INPUTS];
        let biases =
            &self.values[Self::bias_starts(batch * BATCH)[layer]..][..5 * BIASES + OUTPUTS];
        for start in (0..OUTPUTS).step_by(WIDE_BLOCK) {
            let mut sums = [[f32x16::splat(simd, 0.0); WIDE_BLOCK]; BATCH];
            for pair in 0..BATCH {
                for unit in 0..WIDE_BLOCK {
                    let own = Real::splat(simd, biases[pair * BIASES + start + unit]);
                    sums[pair][unit] = own
                        .combine(Real::splat(simd, biases[(BATCH + pair) * BIASES + start + unit]));
                }
            }
            add_products(simd, weights, start, inputs, &mut sums);
            for pair in 0..BATCH {
                for unit in 0..WIDE_BLOCK {
                    let sum = sums[pair][unit];
                    outputs[pair][start + unit] = if layer < 2 { sum.max(0.0) } else { sum };
                }
            }
        }
    }

    /// Sets only the gains of `at`, to their biases alone.
    #[inline(always)]
    pub fn fixed_gains<S: Simd>(&self, simd: S, batch: usize, at: &mut Activations<S>) {
        for (pair, gains) in (batch * BATCH..).zip(&mut at.gains) {
            for (gain, bias) in gains.iter_mut().zip(&self.values[Self::bias_starts(pair)[2]..]) {
                *gain = Real::splat(simd, *bias);
            }
        }
    }

    #[inline(always)]
    fn layer<S: Simd, const INPUTS: usize, const OUTPUTS: usize>(
        &self,
        simd: S,
        layer: usize,
        batch: usize,
        inputs: &[[Real<S>; INPUTS]; BATCH],
        outputs: &mut [[Real<S>; OUTPUTS]; BATCH],
    ) {
        let weights = &self.values[Self::LAYER_STARTS[layer]..].as_chunks::<OUTPUTS>().0[..INPUTS];
        let biases =
            &self.values[Self::bias_starts(batch * BATCH)[layer]..][..2 * BIASES + OUTPUTS];
        for start in (0..OUTPUTS).step_by(BLOCK) {
            let mut sums = [[Real::splat(simd, 0.0); BLOCK]; BATCH];
            for pair in 0..BATCH {
                for unit in 0..BLOCK {
                    sums[pair][unit] = Real::splat(simd, biases[pair * BIASES + start + unit]);
                }
            }
            add_products(simd, weights, start, inputs, &mut sums);
            for pair in 0..BATCH {
                for unit in 0..BLOCK {
                    let sum = sums[pair][unit];
                    outputs[pair][start + unit] = if layer < 2 { sum.max(0.0) } else { sum };
                }
            }
        }
    }
}

/// The outputs that are summed together. With more, the sums would not stay in AVX2's registers.
pub const BLOCK: usize = 3;

/// Adds the weighted inputs to the sums of the block of outputs that begins at `start`.
#[inline(always)]
pub fn add_products<
    S: Simd,
    V: SimdFloat<S, Element = f32>,
    const INPUTS: usize,
    const OUTPUTS: usize,
    const UNITS: usize,
>(
    simd: S,
    weights: &[[f32; OUTPUTS]],
    start: usize,
    inputs: &[[V; INPUTS]; BATCH],
    sums: &mut [[V; UNITS]; BATCH],
) {
    for (input, weights) in weights[..INPUTS].iter().enumerate() {
        for unit in 0..UNITS {
            let weight = V::splat(simd, weights[start + unit]);
            for pair in 0..BATCH {
                sums[pair][unit] = inputs[pair][input].mul_add(weight, sums[pair][unit]);
            }
        }
    }
}
