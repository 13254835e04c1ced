//! Fits a network to examples, with the Adam optimiser (Kingma and Ba, 2015).

use fearless_simd::{Level, Simd, dispatch};
use tbcforge::unstable::Random;
use tbcforge_transform::features::FEATURES;
use tbcforge_transform::network::{FIRST, SECOND};
use tbcforge_transform::{Depth, Geometry, Network, Planes, Transform};

use crate::chance::Chance;
use crate::example::{Example, Examples};
use crate::gradient::{Gradient, coverage, loss};

const LEARNING_RATE: f32 = 0.012;
/// How slowly the running means of the gradient, and of its square, forget.
const MEMORIES: [f32; 2] = [0.9, 0.995];
/// The most times that progress is reported.
const REPORTS: usize = 10;

/// A network with random weights, scaled so that each layer's outputs are as large as its inputs.
pub fn untrained(geometry: &Geometry, random: &mut Random) -> Network {
    let mut network = Network::zeros(geometry);
    let layers =
        Network::LAYER_STARTS.array_windows().zip([(FEATURES, 1.0), (FIRST, 1.4), (SECOND, 0.1)]);
    for (&[start, end], (inputs, gain)) in layers {
        network.values[start..end]
            .fill_with(|| (gain * random.normal() / (inputs as f64).sqrt()) as f32);
    }
    network
}

/// Takes `steps` steps. `report` is given the steps done and the recent mean error.
pub fn fit(
    transform: &mut Transform,
    examples: &mut Examples,
    steps: usize,
    report: &dyn Fn(usize, f32),
) {
    dispatch!(Level::new(), simd => fit_with(simd, transform, examples, steps, report));
}

#[inline(always)]
fn fit_with<S: Simd>(
    simd: S,
    transform: &mut Transform,
    examples: &mut Examples,
    steps: usize,
    report: &dyn Fn(usize, f32),
) {
    let batch = if transform.geometry.depth == Depth::OneField { 16 } else { 4 };
    let (mut example, mut found) = (Example::default(), <[Planes; 2]>::default());
    examples.next(&transform.geometry, &mut example);
    let coverage = coverage(&transform.geometry, &example.composite.planes);
    let mut sums = Gradient::new(simd, transform);
    let mut gradient = vec![0.0; transform.network.values.len()];
    let mut means = vec![[0.0; 2]; gradient.len()];
    let mut losses = Vec::new();
    for step in 1..=steps {
        for _ in 0..batch {
            examples.next(&transform.geometry, &mut example);
            transform.separate(simd.level(), &example.composite, &mut found);
            losses.push(loss(&example, &coverage, &mut found));
            sums.add(transform, &example, &found);
        }
        sums.take(&mut gradient);
        // The rate rises briefly while the means settle, and then falls to nothing.
        let rate = LEARNING_RATE
            * (step as f32 / 200.0).min(1.0)
            * (1.0 - (step - 1) as f32 / steps as f32);
        take_step(&mut transform.network, &gradient, &mut means, rate);
        if step.is_multiple_of(steps.div_ceil(REPORTS)) || step == steps {
            report(step, losses.iter().sum::<f32>() / losses.len() as f32);
            losses.clear();
        }
    }
}

#[inline(always)]
fn take_step(network: &mut Network, gradient: &[f32], means: &mut [[f32; 2]], rate: f32) {
    // The largest value that a weights file can hold is just under 8.
    const LIMIT: f32 = 7.99;
    for ((value, slope), [mean, square]) in network.values.iter_mut().zip(gradient).zip(means) {
        // The offset keeps the means of an unused value from becoming subnormal, which is slow.
        let slope = slope + 1e-15;
        *mean = slope + MEMORIES[0] * (*mean - slope);
        *square = slope * slope + MEMORIES[1] * (*square - slope * slope);
        *value = (*value - rate * *mean / (square.sqrt() + 1e-10)).clamp(-LIMIT, LIMIT);
    }
}
