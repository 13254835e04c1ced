//! Follows the phase and the level of a tape's colour-under from its bursts.

use std::f64::consts::TAU;

use crate::timing::Lines;
use tbcforge_capture::measure::median;
use tbcforge_capture::media::ColourUnder;
use tbcforge_core::dsp::Complex;
use tbcforge_core::standard::System;

/// How well a field's colour fits the format that it was decoded as.
#[derive(Clone, Copy, Debug, Default)]
pub struct ColourEvidence {
    /// Which of the two patterns of phase steps most of the field has.
    pub track: usize,
    /// How far the carrier is from the format's: finely from line to line, and coarsely within the bursts.
    pub drift_hz: f64,
    pub offset_hz: f64,
}

pub struct ColourPhase {
    /// For each row, what the chroma at its burst must be multiplied by to give the burst a size of 1 and
    /// the standard's angle.
    pub corrections: Vec<Complex>,
    /// How far the phase turns along a line, in cycles.
    pub drift: f64,
    /// The sign of V in row 0.
    pub swing: f64,
    pub track: usize,
    /// For each row, a number that changes wherever the phase may jump.
    pub stretches: Vec<i32>,
    /// The power of the neighbouring tracks' chroma, as a share of this one's.
    pub crosstalk: f64,
}

/// The rows after which a burst has the same angle again.
pub fn period(system: System) -> usize {
    1 + usize::from(system.alternates_v())
}

impl ColourPhase {
    /// `bursts` have had the carrier's own turning taken out. `None` if they have no steady phase, as in a
    /// black-and-white recording.
    pub fn of(
        system: System,
        under: &ColourUnder,
        bursts: &[Option<Complex>],
        timing: &[i32],
    ) -> Option<Self> {
        /// The mean of unit phasors that all agree is 1. That of a field of noise is about 0.1.
        const LEAST_AGREEMENT: f64 = 0.4;
        let (lag, steps) = (period(system), under.steps_deg.map(|deg| deg / 360.0));
        let turn = |row: usize| {
            let turn = bursts[row]? * bursts[row.checked_sub(lag)?]?.conj();
            Some(turn / turn.norm()).filter(|it| it.is_finite() && timing[row] == timing[row - lag])
        };
        let turns: Vec<_> = (0..bursts.len()).map(turn).collect();
        // The recorder's mixer inverts the spectrum, so its steps come back negated.
        let undoing = steps.map(|step| Complex::cis(TAU * step * lag as f64));
        let tracks = tracks(&turns, undoing, timing);
        let left =
            turns.iter().zip(&tracks).filter_map(|(turn, track)| Some((*turn)? * undoing[*track]));
        let (total, count) = (left.clone().sum::<Complex>(), left.count());
        if count < 16 || total.norm() < LEAST_AGREEMENT * count as f64 {
            return None;
        }
        let drift = total.arg() / TAU / lag as f64;
        let steadying = tracks.iter().scan(0.0, |cycles, track| {
            *cycles += steps[*track] - drift;
            Some(Complex::cis(TAU * *cycles))
        });
        let steadying: Vec<_> = steadying.collect();
        let changes = tracks.iter().scan((0, tracks[0]), |(count, last), track| {
            *count += i32::from(std::mem::replace(last, *track) != *track);
            Some(*count)
        });
        let stretches: Vec<_> =
            changes.zip(timing).map(|(changes, timing)| changes + timing).collect();

        let against = |swing: f64| {
            let error = |(row, (burst, steadying)): (usize, (&Option<Complex>, &Complex))| {
                let sign = if row % lag == 0 { swing } else { -swing };
                Some(
                    (*burst)?
                        * steadying
                        * Complex::cis(-sign * system.data().shapes.burst_phase_deg.to_radians()),
                )
            };
            Vec::from_iter(bursts.iter().zip(&steadying).enumerate().map(error))
        };
        let likeness = |errors: &[Option<Complex>]| {
            errors.array_windows().filter_map(|[a, b]| Some(((*a)? * (*b)?.conj()).re)).sum::<f64>()
        };
        let swing =
            if lag == 2 && likeness(&against(-1.0)) > likeness(&against(1.0)) { -1.0 } else { 1.0 };
        let (references, crosstalk) = references(against(swing), &stretches, lag)?;
        Some(Self {
            corrections: steadying
                .iter()
                .zip(references)
                .map(|(steadying, reference)| steadying / reference)
                .collect(),
            drift,
            swing,
            track: tracks[tracks.len() / 2],
            stretches,
            crosstalk,
        })
    }
}

/// Which track each row was recorded as, by Viterbi's method. A copy of a tape can change anywhere, but a
/// change is far more likely where this deck's heads switch.
fn tracks(turns: &[Option<Complex>], undoing: [Complex; 2], timing: &[i32]) -> Vec<usize> {
    let (mut scores, mut came_from) = ([0.0; 2], Vec::with_capacity(turns.len()));
    for (row, turn) in turns.iter().enumerate() {
        let penalty = match row + Lines::SWITCH_ROWS > turns.len() {
            true if timing[row] != timing[row - 1] => 0.0,
            true => 1.5,
            false => 8.0,
        };
        let from =
            [0, 1].map(
                |track| if scores[1 - track] - penalty > scores[track] { 1 - track } else { track },
            );
        scores = [0, 1].map(|track| {
            let fit = turn.map_or(0.0, |turn| (turn * undoing[track]).re);
            scores[from[track]] - if from[track] == track { 0.0 } else { penalty } + fit
        });
        came_from.push(from);
    }
    let mut track = usize::from(scores[1] > scores[0]);
    let mut tracks = Vec::from_iter(came_from.iter().rev().map(|from| {
        let earlier = from[track];
        std::mem::replace(&mut track, earlier)
    }));
    tracks.reverse();
    tracks
}

/// A mean with triangular weights, within each stretch. If `reach` is a multiple of 4, crosstalk cancels.
fn smoothed(values: &[Option<Complex>], stretches: &[i32], reach: usize) -> Vec<Option<Complex>> {
    let at = |row: usize| {
        let (mut sum, mut total) = (Complex::ZERO, 0.0);
        for other in (row + 1).saturating_sub(reach)..values.len().min(row + reach) {
            if let Some(value) = values[other].filter(|_| stretches[other] == stretches[row]) {
                let weight = (reach - row.abs_diff(other)) as f64;
                (sum, total) = (sum + value * weight, total + weight);
            }
        }
        (total > 0.0).then(|| sum / total)
    };
    (0..values.len()).map(at).collect()
}

/// What each row's burst would be without noise or crosstalk, and the crosstalk's share of the power.
fn references(
    mut bursts: Vec<Option<Complex>>,
    stretches: &[i32],
    lag: usize,
) -> Option<(Vec<Complex>, f64)> {
    const WIDEST: usize = 24;
    let switch_row = bursts.len() - Lines::SWITCH_ROWS;
    // Macrovision's colour stripe inverts the bursts of a few lines at a time.
    let wide = smoothed(&bursts, stretches, 12);
    for (burst, wide) in bursts[..switch_row].iter_mut().zip(&wide) {
        burst.take_if(|burst| wide.is_some_and(|wide| (*burst / wide).arg().abs() > 2.0));
    }
    let ratios = |means: &[Option<Complex>]| {
        Vec::from_iter(bursts.iter().zip(means).map(|(own, mean)| Some((*own)? / (*mean)?)))
    };
    // Noise moves a burst's size as much as its phase. Any more in the phase is real, and must be followed.
    let is_close = |means: &Vec<Option<Complex>>| {
        let ratios = ratios(&means[..]);
        let close = smoothed(&ratios, stretches, 4);
        let spread = |part: fn(&Complex) -> f64| {
            median(close.iter().flatten().map(|it| part(it).abs())).unwrap_or(0.0)
        };
        spread(|it| it.im) < 1.5 * spread(|it| it.re - 1.0)
    };
    let mut tries = [16, 8].into_iter().map(|reach| smoothed(&bursts, stretches, reach));
    let means = tries.find(is_close).unwrap_or_else(|| smoothed(&bursts, stretches, 4));
    let ratios = ratios(&means);
    let errors = ratios.iter().map(|ratio| ratio.map(|it| it - 1.0));
    let usual_error = median(errors.clone().flatten().map(|it| it.norm()))?;
    let crosstalk = median(
        errors.clone().zip(errors.skip(lag)).filter_map(|(a, b)| Some(-(a? * b?.conj()).re)),
    )?;

    let sizes: Vec<_> = means
        .iter()
        .zip(&bursts)
        .map(|(mean, own)| own.and(*mean).map(|it| it.norm().into()))
        .collect();
    let usual_size = median(sizes.iter().flatten().map(|it: &Complex| it.re))?;
    let (sizes, far) = (smoothed(&sizes, stretches, WIDEST), smoothed(&bursts, stretches, WIDEST));
    let reference = |row: usize| {
        // Near a head switch, the phase may jump where the timing does not.
        let has_jumped = row > switch_row
            && ratios[row].is_some_and(|it| it.arg().abs() > 0.3 + 4.0 * usual_error);
        let phasor = if has_jumped { bursts[row] } else { means[row].or(far[row]) };
        let size = sizes[row].map_or(usual_size, |it| it.re).max(usual_size / 4.0);
        Complex::from_polar(size, phasor.map_or(0.0, |it| it.arg()))
    };
    Some(((0..bursts.len()).map(reference).collect(), crosstalk.max(0.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_track_in_the_picture_and_a_colour_stripe_leave_every_hue_right() {
        let under = ColourUnder {
            carrier: 40.0,
            steps_deg: [90.0, -90.0],
            burst_gain: 2.0,
            sideband_emphasis: None,
        };
        let carriers = (0..263).scan(0.3, |cycles, row| {
            *cycles += 0.01 + if row < 100 { -0.25 } else { 0.25 };
            Some(Complex::from_polar(7.0, TAU * *cycles))
        });
        let carriers: Vec<_> = carriers.collect();
        let burst = |(row, carrier): (usize, &Complex)| {
            Some(if row % 17 < 2 && row > 120 && row < 240 { *carrier } else { -carrier })
        };
        let bursts: Vec<_> = carriers.iter().enumerate().map(burst).collect();
        let found = ColourPhase::of(System::Ntsc, &under, &bursts, &[0; 263]).unwrap();
        for (row, (carrier, correction)) in carriers.iter().zip(&found.corrections).enumerate() {
            assert!(
                (carrier * correction - 1.0).norm() < 0.05,
                "row {row}: {}",
                carrier * correction
            );
        }
    }
}
