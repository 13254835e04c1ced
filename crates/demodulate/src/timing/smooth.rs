//! Takes the noise out of a measurement that is made on each line.

use tbcforge_capture::measure::median;

/// One line's measurement, made twice from different parts of the signal. The difference between the
/// two shows how much of the change from line to line is only noise.
pub type Reading = Option<[f64; 2]>;

/// For each line, the value and the slope of a straight line through the values within `reach`. The reach
/// grows across a gap. No value is used across a change of `stretch`, so a stretch with none gives `None`.
pub fn smooth(values: &[Option<f64>], stretches: &[i32], reach: usize) -> Vec<Option<(f64, f64)>> {
    let mut smoothed = Vec::with_capacity(values.len());
    for stretch in stretches.chunk_by(|a, b| a == b) {
        let own = &values[smoothed.len()..][..stretch.len()];
        let fit_at = |line: usize| {
            let reaches = std::iter::successors(Some(reach), |reach| Some(2 * reach));
            let mut reaches = reaches.take_while(|wider| *wider <= reach.max(2 * own.len()));
            reaches
                .find_map(|wider| fit(own, line, wider))
                .or_else(|| median(own.iter().copied().flatten()).map(|value| (value, 0.0)))
        };
        smoothed.extend((0..own.len()).map(fit_at));
    }
    smoothed
}

/// Least squares with triangular weights. `None` if the values are too few or too far to one side.
fn fit(values: &[Option<f64>], line: usize, reach: usize) -> Option<(f64, f64)> {
    let [mut count, mut x, mut xx, mut y, mut xy] = [0.0; 5];
    let first = line.saturating_sub(reach);
    for (other, value) in (first..=line + reach).zip(&values[first..]) {
        let Some(value) = value else { continue };
        let distance = other as f64 - line as f64;
        let weight = reach as f64 + 1.0 - distance.abs();
        count += weight;
        (x, xx) = (x + weight * distance, xx + weight * distance * distance);
        (y, xy) = (y + weight * value, xy + weight * distance * value);
    }
    let spread = count * xx - x * x;
    // Extrapolating further than about twice the values' own spread would amplify their noise.
    (spread > 0.0 && x * x < 5.0 * spread)
        .then(|| ((y * xx - x * xy) / spread, (count * xy - x * y) / spread))
}

/// The best estimate for each line. Noise is smoothed away, but real jitter is followed, as a Wiener
/// filter would do. A reading that is over `least_outlier` from the rest may be thrown out.
pub fn refine(
    readings: &[Reading],
    stretches: &[i32],
    reach: usize,
    least_outlier: f64,
) -> Vec<Option<f64>> {
    /// The median square of a normally distributed value, in variances.
    const MEDIAN_SQUARE: f64 = 0.455;
    let variance = |values: &mut dyn Iterator<Item = f64>| {
        median(values.map(|value| value * value)).unwrap_or(0.0) / MEDIAN_SQUARE
    };
    let halves = || readings.iter().flatten().map(|[a, b]| (a - b) / 2.0);
    let bias = median(halves()).unwrap_or(0.0);
    let noise = variance(&mut halves().map(|half| half - bias));
    let mut values: Vec<_> =
        readings.iter().map(|reading| reading.map(|[a, b]| a.midpoint(b))).collect();
    let residuals = |values: &[Option<f64>]| {
        let smoothed = smooth(values, stretches, reach);
        let residual =
            |(value, fit): (&Option<f64>, &Option<(f64, f64)>)| Some((*value)? - (*fit)?.0);
        let residuals: Vec<_> = values.iter().zip(&smoothed).map(residual).collect();
        let total = variance(&mut residuals.iter().copied().flatten());
        (smoothed, residuals, total)
    };
    let (mut smoothed, mut errors, mut total) = residuals(&values);
    let limit = least_outlier.max(5.0 * total.sqrt());
    if errors.iter().flatten().any(|error| error.abs() > limit) {
        for (value, error) in values.iter_mut().zip(&errors) {
            value.take_if(|_| error.is_some_and(|error| error.abs() > limit));
        }
        (smoothed, errors, total) = residuals(&values);
    }
    // Both variances are only estimates, so jitter must be well above the noise to be believed.
    let share = if total > 2.0 * noise { 1.0 - 2.0 * noise / total } else { 0.0 };
    let estimate = |(fit, error): (Option<(f64, f64)>, Option<f64>)| {
        Some(fit?.0 + share * error.unwrap_or(0.0))
    };
    smoothed.into_iter().zip(errors).map(estimate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use tbcforge_core::dsp::Random;

    /// The RMS error and the worst.
    fn errors(truth: &[f64], noise: f64, stretches: &[i32], spoil: fn(&mut [Reading])) -> [f64; 2] {
        let mut random = Random::keyed(&[1]);
        let mut read = |value: &f64| Some([(); 2].map(|()| value + noise * (random.unit() - 0.5)));
        let mut readings: Vec<_> = truth.iter().map(&mut read).collect();
        spoil(&mut readings);
        let found = refine(&readings, stretches, 8, 1.0);
        let errors = found.iter().zip(truth).map(|(found, truth)| (found.unwrap() - truth).abs());
        let squares: f64 = errors.clone().map(|error| error * error).sum();
        [(squares / truth.len() as f64).sqrt(), errors.fold(0.0, f64::max)]
    }

    #[test]
    fn noise_is_smoothed_and_gaps_and_outliers_are_bridged_but_a_jump_is_kept() {
        let stretches = Vec::from_iter((0..200).map(|line| line / 120));
        let truth = Vec::from_iter((0..200).map(|line| f64::from(line + 500 * (line / 120))));
        let spoil = |readings: &mut [Reading]| {
            readings[30..60].fill(None);
            readings[90] = Some([99.0; 2]);
        };
        // One reading has an RMS error of 0.29. The gap is extrapolated, so it has the worst error.
        let [rms, worst] = errors(&truth, 1.0, &stretches, spoil);
        assert!(rms < 0.12 && worst < 0.6, "{rms}, {worst}");
    }

    #[test]
    fn real_jitter_is_followed() {
        let mut random = Random::keyed(&[2]);
        let truth = Vec::from_iter((0..200).map(|_| random.unit()));
        assert!(errors(&truth, 0.02, &[0; 200], |_| {})[1] < 0.02);
    }
}
