//! The loss on an example, and its gradient by back-propagation.

use std::f32::consts::LN_2;

use fearless_simd::prelude::*;
use tbcforge_transform::features::{FEATURES, PairValues};
use tbcforge_transform::gains::{
    ADD_LUMA, ADD_MIRROR, BOOST, Estimate, FILL_FROM_LUMA, FILL_FROM_MIRROR, GAINS, SHARE,
    share_of_mean,
};
use tbcforge_transform::geometry::{HOP, SIDE};
use tbcforge_transform::lanes::{Complex, Real, SIGMOID_STEEPNESS};
use tbcforge_transform::network::{Activations, BATCH, BLOCK, FIRST, SECOND, add_products};
use tbcforge_transform::tile::Place;
use tbcforge_transform::{Geometry, Network, Planes, Transform, Workspace};

use crate::example::Example;

/// How much an error in each result adds to a picture's mean square error. Demodulation doubles
/// the power of an error in the restored chroma. A Y/C capture has no use for the transmitted one.
fn error_weights(example: &Example) -> [f32; 2] {
    [if example.is_chroma_alone { 0.0 } else { 1.0 }, 2.0]
}

/// The power of an error too small to see. It stops easy examples from counting for too much.
const NEGLIGIBLE: f32 = 5e-7;

/// The batches whose activations are kept before the weights' gradient is updated.
const RUN: usize = 5;

/// For each sample, how much of its chroma the example's tiles provide.
pub fn coverage(geometry: &Geometry, shape: &Planes) -> Planes {
    let mut coverage = Planes::default();
    coverage.reset_like(shape);
    for place in Place::all(geometry.depth, shape) {
        for (index, row_window) in geometry.row_window.iter().enumerate() {
            let row = coverage.row_mut(place.field + index / SIDE, place.row + index % SIDE);
            for start in (0..=row.len() - SIDE).step_by(HOP) {
                for (share, window) in row[start..].iter_mut().zip(geometry.column_window) {
                    *share += (window * row_window).powi(2);
                }
            }
        }
    }
    coverage
}

/// Returns the RMS error of the chroma that was `found`, and replaces that with the gradient of the
/// loss, which is twice the error's square root. The root stops hard examples from outweighing the
/// rest. Samples count for less where fewer tiles cover them.
pub fn loss(example: &Example, coverage: &Planes, found: &mut [Planes; 2]) -> f32 {
    let total: f32 = coverage.samples.iter().sum();
    let mut sum = 0.0;
    for ((found, target), weight) in
        found.iter_mut().zip(&example.targets).zip(error_weights(example))
    {
        for ((found, target), share) in
            found.samples.iter_mut().zip(&target.samples).zip(&coverage.samples)
        {
            let error = *found - share * target;
            *found = weight * share * error;
            sum += *found * error;
        }
    }
    let rms = (sum / total + NEGLIGIBLE).sqrt();
    let scale = 1.0 / (rms.powf(1.5) * total);
    found.iter_mut().flat_map(|found| &mut found.samples).for_each(|slope| *slope *= scale);
    rms
}

/// The gradient of a network's values. Each lane sums its own tiles until the end.
pub struct Gradient<S: Simd> {
    simd: S,
    sums: Vec<Real<S>>,
    work: Workspace<S>,
    /// The gradient of the two results' spectra.
    spectra: [Vec<Complex<S>>; 2],
    /// Each batch's activations, and then their gradient.
    run: Vec<[Activations<S>; 2]>,
}

impl<S: Simd> Gradient<S> {
    #[inline(always)]
    pub fn new(simd: S, transform: &Transform) -> Self {
        let work = Workspace::new(simd, &transform.geometry);
        Self {
            simd,
            sums: vec![Real::splat(simd, 0.0); transform.network.values.len()],
            spectra: [work.analysis.spectrum.clone(), work.analysis.spectrum.clone()],
            work,
            run: vec![[Activations::new(simd); 2]; RUN],
        }
    }

    /// Returns the sum of all that was added, and starts again from zero.
    #[inline(always)]
    pub fn take(&mut self, gradient: &mut [f32]) {
        for (value, sum) in gradient.iter_mut().zip(&mut self.sums) {
            *value = std::mem::replace(sum, Real::splat(self.simd, 0.0)).reduce_sum();
        }
    }

    /// Adds one example, given the gradient of its results from [`loss`].
    #[inline(always)]
    pub fn add(&mut self, transform: &Transform, example: &Example, slopes: &[Planes; 2]) {
        let (simd, Transform { geometry, network }) = (self.simd, transform);
        let weights = Transposed::of(network);
        // Analysis is the adjoint of synthesis, apart from this factor.
        let scale = geometry.window_power() / geometry.bin_count() as f32;
        for place in Place::all(geometry.depth, &example.composite.planes) {
            let mut colour_slopes = [[Complex::zero(simd); 2]; 2];
            for which in 0..2 {
                self.work.tile.load(&slopes[which], place);
                self.work.tile.analyse(geometry, &mut self.spectra[which]);
                colour_slopes[which] = self.work.tile.sums::<2>(geometry).1;
            }
            let colours = self.work.analyse(simd, geometry, &example.composite, place);
            for (index, batches) in geometry.pairs.as_chunks::<BATCH>().0.chunks(RUN).enumerate() {
                for (batch, (pairs, [at, back])) in
                    (index * RUN..).zip(batches.iter().zip(&mut self.run))
                {
                    transform.find_gains(simd, &self.work.analysis, batch, at);
                    for (slot, pair) in pairs.iter().enumerate() {
                        if pair.is_carrier {
                            let slope = colour_slopes[0][pair.carrier]
                                .dot(colours[0][pair.carrier])
                                + colour_slopes[1][pair.carrier].dot(colours[1][pair.carrier]);
                            back.gains[slot].fill(Real::splat(simd, 0.0));
                            back.gains[slot][SHARE] =
                                slope * sigmoid_slope(share_of_mean(&at.gains[slot]));
                            continue;
                        }
                        let mut slopes = [[Complex::zero(simd); 2]; 2];
                        for (slopes, spectrum) in slopes.iter_mut().zip(&self.spectra) {
                            let [upper, lower] = pair.sidebands;
                            let scale = if pair.is_one_bin() { scale / 2.0 } else { scale };
                            *slopes = [
                                spectrum[upper].scaled(scale),
                                spectrum[lower].conj().scaled(scale),
                            ];
                        }
                        let values = self.work.analysis.values(pair);
                        back.gains[slot] = through_gains(&values, &at.gains[slot], slopes);
                    }
                    if batch * BATCH >= geometry.inner_pairs {
                        // Fixed gains depend on no hidden unit.
                        at.second = [[Real::splat(simd, 0.0); SECOND]; BATCH];
                    }
                    through_layer(simd, &weights.third, &back.gains, &at.second, &mut back.second);
                    through_layer(simd, &weights.second, &back.second, &at.first, &mut back.first);
                    for slot in 0..BATCH {
                        let layers = [&back.first[slot][..], &back.second[slot], &back.gains[slot]];
                        for (start, slopes) in
                            Network::bias_starts(batch * BATCH + slot).into_iter().zip(layers)
                        {
                            for (sum, slope) in self.sums[start..].iter_mut().zip(slopes) {
                                *sum += *slope;
                            }
                        }
                    }
                }
                let (run, starts) = (&self.run[..batches.len()], Network::LAYER_STARTS);
                add_outer::<S, FEATURES, FIRST>(
                    run,
                    |[at, back]| (&at.features, &back.first),
                    &mut self.sums,
                );
                add_outer(run, |[at, back]| (&at.first, &back.second), &mut self.sums[starts[1]..]);
                add_outer(run, |[at, back]| (&at.second, &back.gains), &mut self.sums[starts[2]..]);
            }
        }
    }
}

/// The gradient of the gains, from that of the transmitted and the restored sidebands.
#[inline(always)]
fn through_gains<S: Simd>(
    values: &PairValues<S>,
    gains: &[Real<S>; GAINS],
    [mut transmitted, restored]: [[Complex<S>; 2]; 2],
) -> [Real<S>; GAINS] {
    let found = Estimate::new(values, gains);
    let (mut slopes, mut fills) = (*gains, transmitted);
    for (side, other) in [(0, 1), (1, 0)] {
        slopes[BOOST + side] = restored[side].dot(found.transmitted[side]);
        slopes[ADD_MIRROR + side] =
            restored[side].dot(values.mirrors[side] * found.transmitted[other]);
        slopes[ADD_LUMA + side] = restored[side].dot(values.from_luma[side]);
        transmitted[side] = transmitted[side]
            .plus(gains[BOOST + side] + 1.0, restored[side])
            .plus(gains[ADD_MIRROR + other], values.mirrors[other].conj() * restored[other]);
        fills[side] = transmitted[side].plus(-found.shares[side], transmitted[side]);
    }
    for (side, other) in [(0, 1), (1, 0)] {
        slopes[FILL_FROM_LUMA + side] = fills[side].dot(values.from_luma[side]);
        slopes[FILL_FROM_MIRROR + side] =
            fills[side].dot(found.mirrored[side]) * found.shares[other];
        let share = found.shares[side];
        let slope = transmitted[side].dot(values.sidebands[side] - found.fills[side])
            + fills[other].dot(found.mirrored[other]) * gains[FILL_FROM_MIRROR + other];
        slopes[SHARE + side] = slope * sigmoid_slope(share);
    }
    slopes
}

#[inline(always)]
fn sigmoid_slope<S: Simd>(value: Real<S>) -> Real<S> {
    (value - value * value) * (SIGMOID_STEEPNESS * LN_2)
}

/// The weights of the last two layers, output by output.
struct Transposed {
    second: [[f32; FIRST]; SECOND],
    third: [[f32; SECOND]; GAINS],
}

impl Transposed {
    fn of(network: &Network) -> Self {
        fn layer<const I: usize, const O: usize>(weights: &[f32]) -> [[f32; I]; O] {
            std::array::from_fn(|output| std::array::from_fn(|input| weights[input * O + output]))
        }
        let weights = |layer: usize| &network.values[Network::LAYER_STARTS[layer]..];
        Self { second: layer(weights(1)), third: layer(weights(2)) }
    }
}

/// Takes the gradient of a layer's outputs back through it, and through the rectifiers before it.
#[inline(always)]
fn through_layer<S: Simd, const INPUTS: usize, const OUTPUTS: usize>(
    simd: S,
    weights: &[[f32; INPUTS]; OUTPUTS],
    output_slopes: &[[Real<S>; OUTPUTS]; BATCH],
    inputs: &[[Real<S>; INPUTS]; BATCH],
    input_slopes: &mut [[Real<S>; INPUTS]; BATCH],
) {
    let zero = Real::splat(simd, 0.0);
    for start in (0..INPUTS).step_by(BLOCK) {
        let mut sums = [[zero; BLOCK]; BATCH];
        add_products(simd, weights, start, output_slopes, &mut sums);
        for slot in 0..BATCH {
            for unit in 0..BLOCK {
                let is_active = inputs[slot][start + unit].simd_gt(zero);
                input_slopes[slot][start + unit] = is_active.select(sums[slot][unit], zero);
            }
        }
    }
}

type Values<S, const N: usize> = [[Real<S>; N]; BATCH];

/// Adds each input times the gradient of each output to the gradient of a layer's weights.
#[inline(always)]
fn add_outer<S: Simd, const INPUTS: usize, const OUTPUTS: usize>(
    run: &[[Activations<S>; 2]],
    layer: impl Fn(&[Activations<S>; 2]) -> (&Values<S, INPUTS>, &Values<S, OUTPUTS>),
    sums: &mut [Real<S>],
) {
    let rows = &mut sums.as_chunks_mut::<OUTPUTS>().0[..INPUTS];
    for (index, rows) in rows.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
        for start in (0..OUTPUTS).step_by(BLOCK) {
            let mut block = [[rows[0][0]; BLOCK]; BLOCK];
            for row in 0..BLOCK {
                block[row].copy_from_slice(&rows[row][start..][..BLOCK]);
            }
            for batch in run {
                let (inputs, slopes) = layer(batch);
                for (inputs, slopes) in inputs.iter().zip(slopes) {
                    for unit in 0..BLOCK {
                        for row in 0..BLOCK {
                            block[row][unit] = inputs[BLOCK * index + row]
                                .mul_add(slopes[start + unit], block[row][unit]);
                        }
                    }
                }
            }
            for row in 0..BLOCK {
                rows[row][start..][..BLOCK].copy_from_slice(&block[row]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use tbcforge::tbc::System;
    use tbcforge::unstable::{Random, tile_geometry};
    use tbcforge_transform::Depth;

    use super::*;
    use crate::chance::Chance;
    use crate::fit::untrained;

    /// Noise, in which half of every sample is chroma.
    fn example(depth: Depth, random: &mut Random) -> Example {
        let mut example = Example::default();
        let planes = &mut example.composite.planes;
        planes.reset(depth.fields(), SIDE, 72);
        planes.samples.fill_with(|| 0.1 * random.normal() as f32);
        example.composite.phases_rad = vec![0.3; depth.fields() * SIDE];
        example.targets = [planes.clone(), planes.clone()];
        example
            .targets
            .iter_mut()
            .flat_map(|target| &mut target.samples)
            .for_each(|sample| *sample *= 0.5);
        example
    }

    #[test]
    fn the_gradient_predicts_how_the_loss_changes() {
        let mut random = Random::keyed(&[1]);
        for (system, depth) in [(System::Ntsc, Depth::OneField), (System::Pal, Depth::EightFields)]
        {
            let geometry = tile_geometry(system, depth);
            let mut transform = Transform { network: untrained(&geometry, &mut random), geometry };
            transform
                .network
                .values
                .iter_mut()
                .for_each(|value| *value += 0.1 * random.normal() as f32);
            let example = example(depth, &mut random);
            let coverage = coverage(&transform.geometry, &example.composite.planes);
            let mut found = Default::default();
            let loss_of = |transform: &Transform, found: &mut [Planes; 2]| {
                transform.separate(Level::new(), &example.composite, found);
                2.0 * loss(&example, &coverage, found).sqrt()
            };
            loss_of(&transform, &mut found);
            let mut gradient = vec![0.0; transform.network.values.len()];
            dispatch!(Level::new(), simd => {
                let mut sums = Gradient::new(simd, &transform);
                sums.add(&transform, &example, &found);
                sums.take(&mut gradient);
            });

            // Each layer's weights, and then the biases, are moved along their own gradient.
            let [a, b, c, d] = Network::LAYER_STARTS;
            for part in [a..b, b..c, c..d, d..gradient.len()] {
                let length =
                    gradient[part.clone()].iter().map(|slope| slope * slope).sum::<f32>().sqrt();
                let start = transform.network.clone();
                let [up, down] = [0.02, -0.02].map(|step: f32| {
                    for index in part.clone() {
                        transform.network.values[index] =
                            start.values[index] + step * gradient[index] / length;
                    }
                    loss_of(&transform, &mut found)
                });
                transform.network = start;
                let ratio = (up - down) / 0.04 / length;
                assert!((ratio - 1.0).abs() < 0.1, "{system} {part:?}: {ratio}");
            }
        }
    }
}
