//! Repairs the clicks in a tape's FM sound.
//!
//! At a head switch the carrier's phase jumps, which the demodulator gives as a spike. Left in, it would
//! buzz at the field rate, and would also open the expander. The phase on both sides is fitted with one
//! smooth curve and a step, and the curve alone is kept.

use std::ops::Range;

use tbcforge_capture::measure::median;

/// The carrier's filter spreads a click over this many samples each way, which is about 14 µs.
const SPREAD: usize = 9;
/// The curve is fitted to this many samples on each side.
const SIDE: usize = 20;
/// A longer gap is left, since no curve could bridge it.
const LONGEST: usize = 48;
/// The curve's terms. It can then follow about one cycle across the whole span, or 10 kHz. One more
/// term would follow treble better, but would double the noise in the step.
const TERMS: i32 = 7;

/// `deviations` is NaN where there is no carrier. Short gaps are filled in too.
#[inline(always)]
pub fn repair_clicks(deviations: &mut [f32]) {
    /// A click stands this many times above the median, which is about six standard deviations of noise.
    const THRESHOLD: f64 = 9.0;
    silence_islands(deviations);
    let smooth: Vec<f32> =
        deviations.array_windows().map(|[a, b, c, d, e]| a + e + 2.0 * (b + d) + 3.0 * c).collect();
    // This is the error of a cubic through the values around, which no audible sound makes large.
    let spike =
        |near: &[f32; 21]| (6.0 * near[10] - 4.0 * (near[5] + near[15]) + near[0] + near[20]).abs();
    let spikes: Vec<_> = smooth.array_windows().map(spike).collect();
    let usual =
        median(spikes.iter().step_by(37).filter(|it| it.is_finite()).map(|it| f64::from(*it)));
    let Some(least) = usual.map(|usual| (THRESHOLD * usual) as f32) else { return };
    // A spike is measured this many samples before its place, and is seen as far on each side.
    const OFFSET: usize = 12;
    let is_spoilt = |spike: &f32| spike.is_nan() || *spike > least;
    let mut start = 0;
    while let Some(first) =
        spikes.get(start..).and_then(|rest| rest.iter().position(is_spoilt)).map(|at| start + at)
    {
        let mut last = first;
        while let Some(more) = spikes[last + 1..].iter().take(OFFSET).rposition(is_spoilt) {
            last += more + 1;
        }
        start = last + 1;
        let seen = first + OFFSET..start + OFFSET;
        let missing = seen.clone().filter(|x| deviations[*x].is_nan());
        let worst = || {
            (first..start).max_by(|a, b| spikes[*a].total_cmp(&spikes[*b])).unwrap_or(first)
                + OFFSET
        };
        let (from, to) =
            missing.clone().min().zip(missing.max()).unwrap_or_else(|| (worst(), worst()));
        if to - from < LONGEST {
            bridge(deviations, from.saturating_sub(SPREAD)..to + SPREAD + 1);
        }
    }
}

/// In a long stretch of noise, a block now and then passes for a carrier.
fn silence_islands(deviations: &mut [f32]) {
    const LEAST_RUN: usize = 1000;
    const LONG_GAP: usize = 300;
    let mut is_after_gap = false;
    for run in deviations.chunk_by_mut(|a, b| a.is_nan() == b.is_nan()) {
        if run[0].is_nan() {
            is_after_gap |= run.len() > LONG_GAP;
        } else if is_after_gap && run.len() < LEAST_RUN {
            run.fill(f32::NAN);
        } else {
            is_after_gap = false;
        }
    }
}

fn bridge(deviations: &mut [f32], gap: Range<usize>) {
    let Some(near) =
        gap.start.checked_sub(SIDE).and_then(|start| deviations.get_mut(start..gap.end + SIDE))
    else {
        return;
    };
    let (length, own) = (near.len(), SIDE..SIDE + gap.len());
    let known = || (0..own.start).chain(own.end - 1..length);
    let phases = (0..length).scan(0.0, |phase, x| {
        *phase += if own.contains(&x) { 0.0 } else { f64::from(near[x]) };
        Some(*phase)
    });
    let phases: Vec<_> = phases.collect();
    let dot = |a: &[f64], b: &[f64]| known().map(|x| a[x] * b[x]).sum::<f64>();
    // Gram-Schmidt makes the terms orthogonal over the known samples. Each is kept with its step's size.
    let powers = (0..TERMS).map(|power| {
        (
            Vec::from_iter((0..length).map(|x| (2.0 * x as f64 / length as f64 - 1.0).powi(power))),
            0.0,
        )
    });
    let stepped = |x: usize| f64::from(x + 1 >= own.end);
    let mut terms = Vec::<(Vec<f64>, f64)>::new();
    let mut curve = vec![0.0; length];
    for (mut term, step) in powers.chain([((0..length).map(stepped).collect(), 1.0)]) {
        for (earlier, _) in &terms {
            let share = dot(&term, earlier) / dot(earlier, earlier);
            term.iter_mut().zip(earlier).for_each(|(own, earlier)| *own -= share * earlier);
        }
        let weight = dot(&phases, &term) / dot(&term, &term);
        (0..length).for_each(|x| curve[x] += weight * (term[x] - step * stepped(x)));
        terms.push((term, step));
        if step > 0.0 && weight.is_finite() {
            // The gap's ends meet the true phase, so that the noise on each side still cancels.
            curve[own.start - 1] = phases[own.start - 1];
            curve[own.end - 1] = phases[own.end - 1] - weight;
            own.clone().for_each(|x| near[x] = (curve[x] - curve[x - 1]) as f32);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_in_phase_and_a_short_gap_are_taken_out_of_loud_treble() {
        let tone = Vec::from_iter((0..4000_u16).map(|x| 50e3 * (f32::from(x) * 0.08).sin()));
        let mut spoilt = tone.clone();
        spoilt[1000..1003].iter_mut().zip([50e3, 150e3, 50e3]).for_each(|(hz, click)| *hz += click);
        spoilt[2500..2506].fill(f32::NAN);
        repair_clicks(&mut spoilt);
        let area: f32 =
            spoilt.iter().zip(&tone).map(|(found, wanted)| (found - wanted).abs()).sum();
        // A least-squares curve of seven terms misses this 8 kHz tone by 33,700 over the two gaps.
        assert!(area < 35e3, "{area} of the click's 250,000 is left");
    }
}
