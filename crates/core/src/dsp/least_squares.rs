//! Ridge regression: least squares that prefers small weights.

/// The sums of products that a fit needs.
pub struct Regression {
    count: usize,
    /// Each input times itself and each earlier one. A row has a place for every input.
    products: Vec<f64>,
    with_target: Vec<f64>,
    target_power: f64,
}

impl Regression {
    /// `inputs` holds one input after another, each with one value for each value of `target`.
    pub fn new(inputs: &[f32], target: &[f32]) -> Self {
        let inputs: Vec<_> = inputs.chunks(target.len()).collect();
        let mut products = vec![0.0; inputs.len() * inputs.len()];
        for (index, row) in products.chunks_mut(inputs.len()).enumerate() {
            dots(inputs[index], &inputs[..=index], row);
        }
        let (mut with_target, mut target_power) = (vec![0.0; inputs.len()], [0.0]);
        dots(target, &inputs, &mut with_target);
        dots(target, &[target], &mut target_power);
        Self { count: target.len(), products, with_target, target_power: target_power[0] }
    }

    /// The most probable weights, if each is expected to have this variance. The noise is found by
    /// fitting again with what the last fit left over.
    pub fn weights(&self, variance: f64) -> Vec<f64> {
        let size = self.with_target.len();
        let mean_power = self.products.iter().step_by(size + 1).sum::<f64>() / size as f64;
        // The products were summed in single precision, so a smaller penalty would amplify rounding.
        let least_penalty = 1e-5 * mean_power + 1.0;
        let (mut left_over, mut weights) = (self.target_power, Vec::new());
        for _ in 0..3 {
            let penalty = least_penalty + left_over / self.count as f64 / variance;
            weights = self.solve(penalty);
            let explained = weights
                .iter()
                .zip(&self.with_target)
                .map(|(w, product)| w * (product + penalty * w));
            left_over = (self.target_power - explained.sum::<f64>()).max(0.0);
        }
        weights
    }

    /// Solves the normal equations by Cholesky's method.
    fn solve(&self, penalty: f64) -> Vec<f64> {
        let size = self.with_target.len();
        // The factor is stored by columns, so that each step works along a run of memory.
        let (mut columns, mut sums, mut weights) =
            (vec![0.0; size * size], vec![0.0; size], vec![0.0; size]);
        for (row, products) in self.products.chunks(size).enumerate() {
            sums.fill(0.0);
            let mut known = 0.0;
            for (index, column) in columns.chunks_mut(size).take(row).enumerate() {
                let factor = (products[index] - sums[index]) / column[index];
                column[row] = factor;
                known += factor * weights[index];
                for (sum, above) in sums[index + 1..=row].iter_mut().zip(&column[index + 1..]) {
                    *sum += factor * above;
                }
            }
            let diagonal = (products[row] + penalty - sums[row]).max(penalty).sqrt();
            weights[row] = (self.with_target[row] - known) / diagonal;
            columns[row * size + row] = diagonal;
        }
        for row in (0..size).rev() {
            weights[row] /= columns[row * size + row];
            for index in 0..row {
                weights[index] -= weights[row] * columns[index * size + row];
            }
        }
        weights
    }
}

/// The dot product of `a` with each of `others`. Eight separate sums for each let the compiler use
/// vector instructions, and four products at a time keep those from waiting for one another.
fn dots(a: &[f32], others: &[&[f32]], products: &mut [f64]) {
    let (whole, rest) = a.as_chunks::<8>();
    for (others, products) in others.chunks(4).zip(products.chunks_mut(4)) {
        let four: [_; 4] = std::array::from_fn(|index| {
            &others[index.min(others.len() - 1)].as_chunks::<8>().0[..whole.len()]
        });
        let mut sums = [[0.0; 8]; 4];
        for (at, a) in whole.iter().enumerate() {
            for (sums, b) in sums.iter_mut().zip(four) {
                for lane in 0..8 {
                    sums[lane] += a[lane] * b[at][lane];
                }
            }
        }
        for ((product, sums), b) in products.iter_mut().zip(sums).zip(others) {
            let rest = rest.iter().zip(&b[a.len() - rest.len()..]).map(|(a, b)| a * b);
            *product = sums.into_iter().chain(rest).map(f64::from).sum();
        }
    }
}

/// The dot product of as much of `a` and `b` as both have.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (length, mut product) = (a.len().min(b.len()), [0.0]);
    dots(&a[..length], &[&b[..length]], &mut product);
    product[0] as f32
}
