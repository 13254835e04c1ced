//! Measures a field's bursts, which time its rows more closely than its sync does.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::picture::Scale;
use crate::timing::{Reading, refine};
use tbcforge_capture::measure::median;
use tbcforge_core::dsp::{Complex, RUN};
use tbcforge_core::standard::{Line, System};

/// A weaker burst is taken to be missing.
const LEAST_PEAK_IRE: f64 = 5.0;
/// Its phase is averaged over this many lines on each side.
const REACH: usize = 5;

/// A burst that keeps its phase against the sync, as it does unless a home recorder has played it.
pub struct Bursts {
    /// The frame's place in the colour sequence.
    pub frame: usize,
    /// How far the bursts lead the standard's phase at the sync edge.
    pub lead_rad: f64,
    /// The same for each half of each row's burst, less that mean.
    readings: Vec<Reading>,
    pub peak_ire: f64,
}

/// When to take a run of samples so that it lies in the middle of the burst, from 0H.
pub fn window_start_s(system: System) -> f64 {
    let shapes = &system.data().shapes;
    shapes.burst_start_s + (shapes.burst_cycles - RUN as f64 / 4.0) / 2.0 / system.subcarrier_hz()
}

/// The subcarrier in each half of a run, as the peak and the phase of a sine that starts with the run.
fn halves(run: &[f32; RUN]) -> [Complex; 2] {
    /// Each cycle's weight, from the end of the run inwards. The burst's ends are rounded.
    const WEIGHTS: [f32; 4] = [0.08, 0.28, 0.32, 0.32];
    let cycles = run.as_chunks::<4>().0;
    [[0, 1, 2, 3], [7, 6, 5, 4]].map(|indices| {
        let phasor = |(index, weight): (usize, f32)| {
            let [a, b, c, d] = cycles[index];
            Complex::new((b - d).into(), (a - c).into()) * f64::from(weight / 2.0)
        };
        indices.into_iter().zip(WEIGHTS).map(phasor).sum()
    })
}

impl Bursts {
    /// The phase fits two frames of the sequence equally if it is a quarter of a cycle from the
    /// standard's. So the frame is chosen that comes nearest to `usual_lead_rad`.
    pub fn of(
        (system, parity): (System, usize),
        porches: &[Option<[f32; RUN]>],
        scale: &Scale,
        usual_lead_rad: f64,
    ) -> Option<Self> {
        /// The mean of the doubled phases' unit phasors, which is 1 if they all agree.
        const LEAST_AGREEMENT: f64 = 0.5;
        let measure = |(row, porch): (usize, &Option<_>)| {
            Some(halves(porch.as_ref()?).map(|it| it * scale.gain(row)))
        };
        let mut bursts: Vec<_> = porches.iter().enumerate().map(measure).collect();
        let peak = |[a, b]: &[Complex; 2]| (a + b).norm() / 2.0;
        let peak_ire = median(bursts.iter().flatten().map(peak))?;
        for burst in &mut bursts {
            burst.take_if(|burst| !(0.5 * peak_ire..1.6 * peak_ire).contains(&peak(burst)));
        }
        let against = |frame: usize| {
            let turned = move |(row, burst): (usize, &Option<[Complex; 2]>)| {
                let turn = Complex::cis(-standard_rad(Line::from_row(system, parity, row), frame));
                Some((*burst)?.map(|half| half * turn))
            };
            bursts.iter().enumerate().map(turned)
        };
        let total = |frame| against(frame).flatten().map(|[a, b]| a + b).sum::<Complex>();
        // Half a sequence on, the subcarrier is inverted. Only PAL's swing tells the other frames apart.
        let half = system.sequence_fields() / 4;
        let totals = (0..half).map(|frame| (frame, total(frame)));
        let (frame, total) = totals.max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))?;
        let frame = frame + if (total.arg() - usual_lead_rad).cos() < 0.0 { half } else { 0 };

        // A jump to the next track inverts the subcarrier, and doubling the phases hides that.
        let turned: Vec<_> = against(frame).collect();
        let doubled = turned.iter().flatten().map(|[a, b]| (a + b).powi(2) / (a + b).norm_sqr());
        let agreement = doubled.clone().sum::<Complex>() / doubled.count() as f64;
        if !(system.has_burst() && peak_ire > LEAST_PEAK_IRE && agreement.norm() > LEAST_AGREEMENT)
        {
            return None;
        }
        let near =
            |angle_rad: f64, to_rad: f64| angle_rad - PI * ((angle_rad - to_rad) / PI).round();
        let lead_rad = near(agreement.arg() / 2.0, usual_lead_rad);
        let reading = |[a, b]: [Complex; 2]| {
            let (whole_rad, apart_rad) = (near((a + b).arg() - lead_rad, 0.0), (a / b).arg());
            [whole_rad + apart_rad / 2.0, whole_rad - apart_rad / 2.0]
        };
        Some(Self {
            frame,
            lead_rad,
            readings: turned.into_iter().map(|it| it.map(reading)).collect(),
            peak_ire,
        })
    }

    /// How much later each row must start for all the bursts to have one phase. With `is_standard`, that
    /// is the standard's phase, which `ld-chroma-decoder` takes for granted in NTSC.
    pub fn delays_s(
        &self,
        system: System,
        stretches: &[i32],
        is_standard: bool,
    ) -> impl Iterator<Item = f64> {
        let common_rad = if is_standard { self.lead_rad } else { 0.0 };
        let leads_rad = refine(&self.readings, stretches, REACH, 0.25).into_iter();
        leads_rad.map(move |lead_rad| {
            -(common_rad + lead_rad.unwrap_or(0.0).clamp(-FRAC_PI_2, FRAC_PI_2))
                / TAU
                / system.subcarrier_hz()
        })
    }
}

/// The phase that a line's burst has at the start of the window, in a frame of the colour sequence.
fn standard_rad(line: Line, frame: usize) -> f64 {
    let (system, (at_zero_h, swing)) = (line.system(), standard_subcarrier(line, frame));
    let cycles = at_zero_h + window_start_s(system) * system.subcarrier_hz();
    TAU * cycles.fract() + swing * system.data().shapes.burst_phase_deg.to_radians()
}

/// The subcarrier's phase in cycles at a line's 0H, and the sign of its V, in a frame of the colour sequence.
pub fn standard_subcarrier(line: Line, frame: usize) -> (f64, f64) {
    let system = line.system();
    let lines = (frame * system.lines() + line.lines_before()) as i64
        - system.data().rows_before_line_1 as i64;
    let swing = if system.alternates_v() && lines % 2 != 0 { -1.0 } else { 1.0 };
    (lines as f64 * system.cycles_per_line(), swing)
}
