//! Turns a tape's colour-under back into chroma on the standard's subcarrier.
//!
//! It is read at baseband, with one sample for each cycle of that subcarrier.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::chroma_band::narrow;
use super::colour_phase::{ColourEvidence, ColourPhase, period};
use super::comb::Comb;
use super::luma::has_sound_blanking;
use crate::field::burst::standard_subcarrier;
use crate::field::time_base::TimeBase;
use crate::field::waveform::{append_band, span_of_rows_s};
use crate::signal::{Band, Signal};
use crate::timing::TimedField;
use tbcforge_capture::measure::median;
use tbcforge_capture::media::ColourUnder;
use tbcforge_capture::tbc::CHROMA_ZERO;
use tbcforge_core::dsp::{Complex, Phase, RUN, SampleBuffer, nearest_code};
use tbcforge_core::standard::{Layout, Levels, Line, System, secam};

type Run = [f32; RUN];

#[derive(Default)]
pub struct ChromaBuffers {
    under: [SampleBuffer; 2],
    planes: [Vec<f32>; 2],
    details: [Vec<f32>; 2],
}

/// A field's colour-under, which can be read at any time.
struct Under<'a> {
    buffers: &'a [SampleBuffer; 2],
    system: System,
    times: &'a TimeBase,
    rate_hz: f64,
    first: f64,
    shift_hz: f64,
    /// In cycles a line.
    carrier: f64,
}

impl Under<'_> {
    /// The chroma from one share of the way along a row up to another. It is multiplied by `correction`, and
    /// by a phasor that turns `drift` cycles backwards along the row.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        row: usize,
        shares: [f64; 2],
        (correction, drift): ((f64, f64), f64),
        [re, im]: [&mut Run; 2],
    ) {
        let times_s = shares.map(|share| self.times.time_s(row as isize, share));
        let places = times_s.map(|time_s| time_s * self.rate_hz - self.first);
        SampleBuffer::read(simd, self.buffers.each_ref(), places, [re, im]);
        let [from, to] = [0, 1].map(|end| {
            correction.1 / TAU + self.carrier * (row as f64 + shares[end])
                - drift * shares[end]
                - self.shift_hz * times_s[end]
        });
        let ([start, step], gain) =
            ([from, (to - from) / RUN as f64].map(Phase::of_cycles), correction.0 as f32);
        for (x, (re, im)) in (0..).zip(re.iter_mut().zip(im)) {
            let phase = start.0.wrapping_add(step.0.wrapping_mul(x));
            let [cos, sin] =
                [phase, phase.wrapping_sub(1 << 30)].map(|phase| gain * Phase(phase).cos());
            // The recorder's mixer inverted the spectrum, and the conjugate turns it back.
            (*re, *im) = (*re * cos + *im * sin, *re * sin - *im * cos);
        }
    }
}

/// What the bursts say of a field's colour.
pub struct Chroma<'a> {
    under: Under<'a>,
    planes: &'a mut [Vec<f32>; 2],
    details: &'a mut [Vec<f32>; 2],
    format: ColourUnder,
    /// `None` if the field has no colour.
    lock: Option<Lock>,
}

struct Lock {
    phase: ColourPhase,
    /// How much later the chroma comes than the luma, as a share of a line.
    delay: f64,
    offset_hz: f64,
}

/// The back porch is searched for the burst from this long after 0H.
const PORCH_START_S: f64 = 3.4e-6;

fn burst_middle_s(system: System) -> f64 {
    let shapes = &system.data().shapes;
    shapes.burst_start_s + shapes.burst_cycles / 2.0 / system.subcarrier_hz()
}

impl<'a> Chroma<'a> {
    /// `None` if the format has no colour-under.
    #[inline(always)]
    pub fn measure<S: Simd>(
        simd: S,
        signal: &Signal,
        (field, times): (&TimedField, &'a TimeBase),
        ChromaBuffers { under: buffers, planes, details }: &'a mut ChromaBuffers,
    ) -> Option<Self> {
        let (system, format, mut first) = (signal.system, signal.tape()?.1.colour_under?, 0);
        for (part, buffer) in buffers.iter_mut().enumerate() {
            buffer.clear();
            let span_s = span_of_rows_s(signal, field);
            first = append_band(
                &signal.blocks,
                &field.chunks,
                (Band::Chroma, |chunk| &chunk.chroma[part]),
                span_s,
                &mut buffer.samples,
            );
        }
        let (rate_hz, shift_hz) =
            (signal.blocks.band_rate_hz(Band::Chroma), signal.chroma_shift_hz()?);
        let under = Under {
            buffers,
            system,
            times,
            rate_hz,
            first: first as f64,
            shift_hz,
            carrier: format.carrier,
        };
        let mut porches = vec![None; system.field_height()];
        for (row, porch) in porches.iter_mut().enumerate().take(field.cut_at.unwrap_or(usize::MAX))
        {
            if has_sound_blanking(field, times, row) {
                let shares = [0, RUN].map(|x| {
                    PORCH_START_S / system.line_period_s() + x as f64 / system.cycles_per_line()
                });
                let [mut re, mut im] = [[0.0; RUN]; 2];
                under.read(simd, row, shares, ((1.0, 0.0), 0.0), [&mut re, &mut im]);
                *porch = Some(std::array::from_fn(|x| Complex::new(re[x].into(), im[x].into())));
            }
        }
        let stretches = times.stretches(system.field_height());
        let lock = match system.has_burst() {
            true => Lock::to_bursts(system, &format, &porches, stretches),
            false => Lock::to_secam(system, &porches, stretches),
        };
        Some(Self { under, planes, details, format, lock })
    }

    pub fn evidence(&self) -> Option<ColourEvidence> {
        self.lock.as_ref().map(|Lock { phase, offset_hz, .. }| ColourEvidence {
            track: phase.track,
            drift_hz: phase.drift / self.under.system.line_period_s(),
            offset_hz: *offset_hz,
        })
    }

    /// The frame of the colour sequence that the field is given. It is the count, unless PAL's swing needs the next.
    pub fn frame(&self, index: u64) -> usize {
        let system = self.under.system;
        let (frames, line) =
            (system.label().sequence_fields() / 2, Line::from_row(system, index as usize % 2, 0));
        let counted = (index / 2) as usize % frames;
        let is_swapped = self
            .lock
            .as_ref()
            .is_some_and(|lock| lock.phase.swing != standard_subcarrier(line, counted).1);
        (counted + usize::from(is_swapped)) % frames
    }

    /// `burst_gain` is how much larger than standard the recorder made the burst.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        (layout, index): (&Layout, u64),
        burst_gain: f64,
        field: &mut [u16],
    ) {
        /// A doubled burst is halved up to this long after 0H, which is before any picture.
        const BURST_END_S: f64 = 8.9e-6;
        let (system, frame) = (self.under.system, self.frame(index));
        let Some(Lock { phase, delay, .. }) = &self.lock else { return field.fill(CHROMA_ZERO) };
        // There is one sample before the row, and two after it, for the interpolation.
        let width = (system.field_width().div_ceil(4) + 3).next_multiple_of(RUN);
        let (line_samples, line_s) =
            (system.field_width() as f64 + layout.drift_per_line, system.line_period_s());
        let line = |row| Line::from_row(system, index as usize % 2, row);
        let peak_ire = match system.has_burst() {
            true => burst_gain * system.data().shapes.burst_ire / 2.0,
            false => 100.0 * secam::PEAK,
        };
        let peak = peak_ire * Levels::usual(system).blanking_to_white() / 100.0;
        let [re, im] = self.planes.each_mut().map(|plane| {
            plane.resize(width * system.field_height(), 0.0);
            plane.chunks_exact_mut(width)
        });
        for (row, (re, im)) in re.zip(im).enumerate() {
            let zero_h = layout.zero_h_of(line(row));
            let (size, angle_rad) = phase.corrections[row].to_polar();
            let at_zero_h = phase.drift * (burst_middle_s(system) / line_s + delay);
            let correction = ((peak * size, angle_rad + TAU * at_zero_h), phase.drift);
            for (run, (re, im)) in
                re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0).enumerate()
            {
                let shares = [run, run + 1]
                    .map(|run| (4.0 * ((run * RUN) as f64 - 1.0) - zero_h) / line_samples + delay);
                self.under.read(simd, row, shares, correction, [re, im]);
            }
        }

        let place = |time_s: f64| (time_s * system.subcarrier_hz()) as usize + 1;
        let comb = Comb {
            width,
            lag: period(system),
            stretches: &phase.stretches,
            crosstalk: phase.crosstalk as f32,
        };
        // SECAM's phase differs on every line, and a format without steps has no crosstalk to cancel.
        let is_combed = system.has_burst() && self.format.has_steps();
        if system.has_burst() {
            narrow(
                self.planes,
                comb.lag * width,
                if is_combed { Comb::NOISE_LEFT } else { 1.0 },
                self.details,
            );
        }
        let floor = is_combed.then(|| comb.floor(self.planes));
        let (mut samples, mut scratch) = ([Vec::new(), Vec::new()], Vec::new());
        for (row, codes) in field.chunks_exact_mut(system.field_width()).enumerate() {
            match floor {
                Some(floor) => comb.row(self.planes, row, floor, &mut samples, &mut scratch),
                None => samples
                    .iter_mut()
                    .zip(&*self.planes)
                    .for_each(|(own, plane)| plane[row * width..][..width].clone_into(own)),
            }
            for part in &mut samples {
                part[..place(BURST_END_S)]
                    .iter_mut()
                    .for_each(|sample| *sample /= burst_gain as f32);
            }
            let cycles =
                standard_subcarrier(line(row), frame).0 - layout.zero_h_of(line(row)) / 4.0;
            modulate(&samples, cycles, &mut scratch, codes);
        }
    }
}

/// Puts a row on the subcarrier, whose phase at its first sample is `cycles`. `phases` is a scratch buffer.
#[inline(always)]
fn modulate([u, v]: &[Vec<f32>; 2], cycles: f64, phases: &mut Vec<f32>, codes: &mut [u16]) {
    /// The Catmull-Rom weights for each quarter of the way from one sample to the next.
    const WEIGHTS: [[f32; 4]; 4] = [
        [0.0, 1.0, 0.0, 0.0],
        [-0.070_312_5, 0.867_187_5, 0.226_562_5, -0.023_437_5],
        [-0.0625, 0.5625, 0.5625, -0.0625],
        [-0.023_437_5, 0.226_562_5, 0.867_187_5, -0.070_312_5],
    ];
    let (sin, cos) = (TAU * cycles.fract()).sin_cos();
    let (sin, cos, width) = (sin as f32, cos as f32, u.len());
    // These are the chroma at whole cycles and a quarter of a cycle later. At the other quarters it is inverted.
    phases.clear();
    phases.extend(u.iter().zip(v).map(|(u, v)| u * sin + v * cos));
    phases.extend(u.iter().zip(v).map(|(u, v)| u * cos - v * sin));
    let (even, odd) = phases.split_at(width);
    let cycle = |(even, odd): (&[f32; 4], &[f32; 4])| {
        let at =
            |[a, b, c, d]: &[f32; 4], [p, q, r, s]: [f32; 4]| (a * p + b * q) + (c * r + d * s);
        [even[1], at(odd, WEIGHTS[1]), -at(even, WEIGHTS[2]), -at(odd, WEIGHTS[3])]
            .map(|level| nearest_code(level + f32::from(CHROMA_ZERO)))
    };
    let (whole, rest) = codes.as_chunks_mut::<4>();
    for (codes, near) in whole.iter_mut().zip(even.array_windows().zip(odd.array_windows())) {
        *codes = cycle(near);
    }
    let last = even.array_windows().zip(odd.array_windows()).nth(whole.len());
    rest.iter_mut()
        .zip(last.map(cycle).into_iter().flatten())
        .for_each(|(code, level)| *code = level);
}

/// How far above the subcarrier some samples are, in Hz.
fn offset_hz<'a>(system: System, runs: impl Iterator<Item = &'a [Complex]>) -> f64 {
    let turns = runs.flat_map(|run| run.array_windows().map(|[a, b]| b * a.conj()));
    turns.sum::<Complex>().arg() / TAU * system.subcarrier_hz()
}

impl Lock {
    /// The burst is found wherever the deck's filters have delayed it to. Its size is its area over its
    /// width, since the narrow band rounds it off.
    fn to_bursts(
        system: System,
        format: &ColourUnder,
        porches: &[Option<[Complex; RUN]>],
        stretches: &[i32],
    ) -> Option<Self> {
        const MOST_DELAY_S: f64 = 1e-6;
        let place = |time_s: f64| (time_s - PORCH_START_S) * system.subcarrier_hz();
        let (middle, reach) =
            (place(burst_middle_s(system)), system.data().shapes.burst_cycles / 2.0);
        let mean = |porch: &[Complex; RUN], [from, to]: [f64; 2]| {
            let weighted = |x: usize| {
                porch[x] * ((x as f64 + 0.5).min(to) - (x as f64 - 0.5).max(from)).max(0.0)
            };
            (0..RUN).map(weighted).sum::<Complex>() / (to - from)
        };
        let mut shape = [0.0; RUN];
        for porch in porches.iter().flatten() {
            let rough = mean(porch, [middle - reach / 2.0, middle + reach]);
            shape
                .iter_mut()
                .zip(porch)
                .for_each(|(sum, sample)| *sum += (sample * rough.conj()).re);
        }
        let peak = (middle as usize - 2..middle as usize + 5)
            .max_by(|a, b| shape[*a].total_cmp(&shape[*b]))?;
        let half = (shape[peak - 1] + shape[peak] + shape[peak + 1]) / 6.0;
        let crossing = |x: usize| x as f64 + (half - shape[x]) / (shape[x + 1] - shape[x]);
        let from = (0..peak).rfind(|x| shape[*x] < half).map(crossing);
        let to = (peak..RUN - 1).find(|x| shape[x + 1] < half).map(crossing);
        let is_likely = |(from, to): &(f64, f64)| (to - from - 2.0 * reach).abs() < 0.7 * reach;
        let (from, to) = from.zip(to).filter(is_likely).unwrap_or((middle - reach, middle + reach));
        let whole = [from - 2.5, to + 2.5];
        let shape = shape.map(Complex::from);
        let scale = mean(&shape, whole).re * (whole[1] - whole[0])
            / (to - from)
            / mean(&shape, [from, to]).re;

        let mut bursts: Vec<_> = porches
            .iter()
            .map(|porch| Some(mean(porch.as_ref()?, [from, to]) * scale.clamp(0.8, 1.4)))
            .collect();
        let usual = median(bursts.iter().flatten().map(|it| it.norm()))?;
        for burst in &mut bursts {
            burst.take_if(|it| it.norm() < 0.3 * usual);
        }
        let phase = ColourPhase::of(system, format, &bursts, stretches)?;
        let delay_s = ((from.midpoint(to) - middle) / system.subcarrier_hz())
            .clamp(-MOST_DELAY_S, MOST_DELAY_S);
        let inner = porches.iter().flatten().map(|porch| &porch[from as usize + 2..to as usize]);
        Some(Self {
            phase,
            delay: delay_s / system.line_period_s(),
            offset_hz: offset_hz(system, inner),
        })
    }

    /// SECAM needs only its level. It is known by its carriers, which rest at two frequencies in turn.
    fn to_secam(
        system: System,
        porches: &[Option<[Complex; RUN]>],
        stretches: &[i32],
    ) -> Option<Self> {
        const RESTING_S: [f64; 2] = [7e-6, 9.6e-6];
        let [from, to] =
            RESTING_S.map(|time_s| ((time_s - PORCH_START_S) * system.subcarrier_hz()) as usize);
        let resting = porches.iter().map(|porch| porch.as_ref().map(|it| &it[from..to]));
        let [even_hz, odd_hz] = [0, 1]
            .map(|parity| offset_hz(system, resting.clone().skip(parity).step_by(2).flatten()));
        let [red_hz, blue_hz] = secam::CARRIERS.map(|carrier| carrier.rest_hz);
        if ((even_hz - odd_hz).abs() / (red_hz - blue_hz) - 1.0).abs() > 0.3 {
            return None;
        }
        let red = resting.skip(usize::from(odd_hz > even_hz)).step_by(2).flatten();
        let size =
            median(red.map(|run| run.iter().map(|it| it.norm()).sum::<f64>() / run.len() as f64))
                .filter(|it| *it > 0.0)?;
        let corrections = vec![(secam::anti_bell(red_hz).norm() / size).into(); porches.len()];
        let phase = ColourPhase {
            corrections,
            drift: 0.0,
            swing: 1.0,
            track: 0,
            stretches: stretches.into(),
            crosstalk: 0.0,
        };
        let offset_hz =
            even_hz.midpoint(odd_hz) + system.subcarrier_hz() - red_hz.midpoint(blue_hz);
        Some(Self { phase, delay: 0.0, offset_hz })
    }
}
