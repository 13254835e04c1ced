//! Finds how far the chroma must move for its edges to lie on the luma's.

use tbcforge_core::picture::Picture;

/// The furthest that it looks, in pixels and in rows of a field.
const MOST: [usize; 2] = [12, 4];

/// The squared slope of some components along one axis, at every other pixel across it.
fn edges(picture: &Picture, components: &[usize], axis: usize) -> Vec<Vec<f32>> {
    /// Only an edge that is this steep is more than noise. It is in 16-bit codes.
    const NOISE: f32 = 500.0;
    let size = picture.size;
    // A slope is taken over this many steps each way, and averaged over a few lines across it.
    let (reach, [step, across], [length, count]) = [
        (4, [1, 2 * size.width], [size.width, size.height / 2]),
        (1, [2 * size.width, 1], [size.height / 2, size.width]),
    ][axis];
    let lines = [2, 8][axis];
    let line = |first: usize| {
        let level = |component: usize, at: usize| {
            let start = component * size.pixels() + at * step + first * across;
            (0..lines).map(|line| f32::from(picture.samples[start + line * across])).sum::<f32>()
                / lines as f32
        };
        let slope = |at: usize| {
            let power: f32 = components
                .iter()
                .map(|it| (level(*it, at + reach) - level(*it, at - reach)).powi(2))
                .sum();
            (power + NOISE * NOISE).sqrt() - NOISE
        };
        // The picture's own edges are left out.
        (4 * reach + 8..length.saturating_sub(4 * reach + 8)).map(slope).collect()
    };
    (8..count.saturating_sub(lines + 8)).step_by(lines).map(line).collect()
}

/// In pixels to the right, and in rows down. Each is 0 unless the pictures clearly show it.
pub fn chroma_shift(pictures: &[Picture], has_separate_chroma: bool) -> [f32; 2] {
    // Less than this cannot be seen. In composite video, luma that leaks into the chroma misleads by more.
    let least = if has_separate_chroma { 0.7 } else { 3.0 };
    // Fine patterns leak too, and may match a few rows off. Nothing moves composite colour down so far.
    let most = [f64::MAX, if has_separate_chroma { f64::MAX } else { 4.5 }];
    [0, 1].map(|axis| {
        let mut matches = vec![0.0; 2 * MOST[axis] + 1];
        for picture in pictures {
            for (luma, chroma) in
                edges(picture, &[0], axis).iter().zip(edges(picture, &[1, 2], axis))
            {
                let inner = chroma
                    .get(MOST[axis]..chroma.len().saturating_sub(MOST[axis]))
                    .unwrap_or_default();
                for (shift, sum) in matches.iter_mut().enumerate().filter(|_| !inner.is_empty()) {
                    *sum +=
                        f64::from(tbcforge_core::dsp::dot(inner, &luma[shift..][..inner.len()]));
                }
            }
        }
        let best =
            (0..matches.len()).max_by(|a, b| matches[*a].total_cmp(&matches[*b])).unwrap_or(0);
        let Some(&[before, peak, after]) = matches.get(best.wrapping_sub(1)..best + 2) else {
            return 0.0;
        };
        if peak <= 1.15 * matches.iter().copied().fold(f64::MAX, f64::min) {
            return 0.0;
        }
        let shift = (best as f64 - MOST[axis] as f64
            + (after - before) / (2.0 * (2.0 * peak - before - after)))
            * [1.0, 2.0][axis];
        if (least..most[axis]).contains(&shift.abs()) {
            (shift * 10.0).round() as f32 / 10.0
        } else {
            0.0
        }
    })
}
