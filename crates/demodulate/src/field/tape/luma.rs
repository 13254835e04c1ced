//! Finds a tape's levels and its speed from the mean shape of a field's line sync, and makes its luma.

use fearless_simd::Simd;

use super::clipped_edges::restore_clipped_edges;
use super::sub_emphasis::undo;
use crate::field::picture::{Scale, Video};
use crate::field::time_base::TimeBase;
use crate::signal::Signal;
use crate::timing::{Lines, TimedField};
use tbcforge_capture::media::{Fm, Format, SubEmphasis, TapeSpeed, formats};
use tbcforge_core::dsp::{RUN, nearest_code};
use tbcforge_core::standard::{Layout, Levels, Line, Pulse, System};

/// One way in which a format may have been recorded. A recorder may leave out the non-linear emphasis.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub format: &'static Format,
    pub is_emphasised: bool,
}

impl Mode {
    /// All those that can be decoded with the same filters as `usual`.
    pub fn all_like(usual: &'static Format) -> impl Iterator<Item = Self> {
        let carrier = |format: &Format| format.process.fm().map(|fm| fm.white_hz);
        let rows = formats().filter(move |row| {
            (row.medium, row.system, carrier(row)) == (usual.medium, usual.system, carrier(usual))
        });
        let modes = rows
            .flat_map(|format| [false, true].map(|is_emphasised| Self { format, is_emphasised }));
        modes.filter(|mode| !mode.is_emphasised || mode.emphasis().is_some())
    }

    pub fn emphasis(self) -> Option<SubEmphasis> {
        self.format.process.tape()?.sub_emphasis.filter(|_| self.is_emphasised)
    }

    /// The mode that fits best. `self` is kept unless another is clearly better, so that a recording
    /// which lies between two of them does not flicker.
    fn or_better(self, misfits: &[(Self, f64)]) -> Self {
        let is_usual = |mode: &Self| {
            (mode.format.speed, mode.is_emphasised) == (self.format.speed, self.is_emphasised)
        };
        // The slow speeds are nearly always emphasised, and the sync alone could not tell them from SP.
        let is_likely = |mode: &Self| mode.is_emphasised || mode.format.speed == TapeSpeed::Sp;
        let cost = |(mode, misfit): &(Self, f64)| {
            if is_usual(mode) { 0.6 * misfit - 0.002 } else { *misfit }
        };
        let likely = misfits.iter().filter(|(mode, _)| is_usual(mode) || is_likely(mode));
        likely.min_by(|a, b| cost(a).total_cmp(&cost(b))).map_or(self, |(mode, _)| *mode)
    }
}

/// What a field's sync says of its recording.
pub struct Luma {
    pub mode: Mode,
    /// For each mode that was tried, how far the sync's edge then is from a plain one.
    pub misfits: Vec<(Mode, f64)>,
    /// Blanking on the format's own scale, and the gain that gives the sync its proper depth.
    pub blanking: f64,
    pub gain: f64,
    pub sync_hz: f64,
    pub blanking_hz: f64,
    /// From the sync tip to white.
    pub deviation_hz: f64,
}

impl Luma {
    /// `None` if no row has a sound pulse. If there is a `speed`, no other is tried.
    #[inline(always)]
    pub fn measure<S: Simd>(
        simd: S,
        (signal, fm): (&Signal, &Fm),
        field: &TimedField,
        rows: (&Video, &TimeBase, &Scale),
        (usual, speed): (Mode, Option<TapeSpeed>),
    ) -> Option<Self> {
        let (shape, mut misfits) = (SyncShape::of(simd, (signal, fm), field, rows)?, Vec::new());
        for mode in Mode::all_like(usual.format)
            .filter(|mode| speed.is_none_or(|speed| speed == mode.format.speed))
        {
            misfits.push((mode, shape.without(mode).misfit()));
        }
        let mode = usual.or_better(&misfits);
        let ([tip, blanking], (zero_hz, per_ire_hz)) =
            (shape.without(mode).levels(), signal.fm_scale_hz(fm));
        let gain = (signal.system.data().shapes.sync_ire / (tip - blanking)).clamp(0.4, 2.5);
        let [sync_hz, blanking_hz] = [tip, blanking].map(|ire| zero_hz + per_ire_hz * ire);
        Some(Self {
            mode,
            misfits,
            blanking,
            gain,
            sync_hz,
            blanking_hz,
            deviation_hz: (fm.white_hz - fm.sync_hz) / gain,
        })
    }
}

/// The mean of a field's line syncs, from the front porch to the end of the back porch.
#[derive(Clone)]
struct SyncShape {
    system: System,
    samples: [f32; Self::RUNS * RUN],
    /// The time constant of the de-emphasis.
    tail_s: f64,
}

impl SyncShape {
    const RUNS: usize = 6;
    const START_S: f64 = -1e-6;
    const TIP_S: [f64; 2] = [1.2e-6, 3.8e-6];
    const PORCH_S: [f64; 2] = [6.4e-6, 8.6e-6];

    #[inline(always)]
    fn of<S: Simd>(
        simd: S,
        (signal, fm): (&Signal, &Fm),
        field: &TimedField,
        (video, times, scale): (&Video, &TimeBase, &Scale),
    ) -> Option<Self> {
        let (system, mut sums, mut count) = (signal.system, [[0.0; RUN]; Self::RUNS], 0.0);
        let rows =
            0..field.cut_at.unwrap_or(usize::MAX).min(system.field_height() - Lines::SWITCH_ROWS);
        for row in rows.filter(|row| has_sound_blanking(field, times, *row)) {
            for (run, sums) in sums.iter_mut().enumerate() {
                let after_s = Self::START_S + (run * RUN) as f64 / system.sample_rate_hz();
                let samples = video.run_at(simd, times, row, after_s);
                sums.iter_mut()
                    .zip(samples)
                    .for_each(|(sum, sample)| *sum += scale.ire(row, sample));
            }
            count += 1.0;
        }
        let samples = std::array::from_fn(|x| sums.as_flattened()[x] / count);
        let shape = Self { system, samples, tail_s: fm.emphasis_s[0] };
        let [tip, porch] = shape.levels();
        (porch - tip > 5.0).then_some(shape)
    }

    fn place(&self, time_s: f64) -> f64 {
        (time_s - Self::START_S) * self.system.sample_rate_hz()
    }

    /// The shape of what the dark clip takes from the falling edge, once that has been through the de-emphasis.
    fn tail(&self, x: usize) -> f64 {
        const CLIPPED_S: f64 = 0.3e-6;
        let time_s = Self::START_S + x as f64 / self.system.sample_rate_hz();
        (time_s / CLIPPED_S).clamp(0.0, 1.0) * ((time_s - CLIPPED_S).max(0.0) / -self.tail_s).exp()
    }

    /// The level of the tip, and the size of the tail on it. The recorder's dark clip cuts off part of the
    /// falling edge's emphasis, so the tip creeps down to its level.
    fn tip(&self) -> [f64; 2] {
        let [start, end] = Self::TIP_S.map(|time_s| self.place(time_s) as usize);
        let [mut count, mut x, mut xx, mut y, mut xy] = [0.0; 5];
        for index in start..end {
            let (tail, level) = (self.tail(index), f64::from(self.samples[index]));
            (count, x, xx, y, xy) =
                (count + 1.0, x + tail, xx + tail * tail, y + level, xy + tail * level);
        }
        let size = (count * xy - x * y) / (count * xx - x * x);
        [(y - size * x) / count, size]
    }

    /// The sync tip and blanking.
    fn levels(&self) -> [f64; 2] {
        let [start, end] = Self::PORCH_S.map(|time_s| self.place(time_s) as usize);
        let ([tip, size], count) = (self.tip(), (end - start) as f64);
        let porch = (start..end).map(|x| f64::from(self.samples[x]) - size * self.tail(x));
        [tip, porch.sum::<f64>() / count]
    }

    /// The shape as it was before a mode's emphasis.
    #[inline(always)]
    fn without(&self, mode: Mode) -> Self {
        let (mut shape, [tip, porch]) = (self.clone(), self.levels());
        if let Some(emphasis) = mode.emphasis() {
            let full_scale = (porch - tip) * (1.0 - 100.0 / self.system.data().shapes.sync_ire);
            // The clip came after the emphasis, so its tail must be taken off first. Its size is found by trial.
            let mut size = 0.0;
            for _ in 0..4 {
                shape.samples =
                    std::array::from_fn(|x| self.samples[x] - (size * self.tail(x)) as f32);
                undo(
                    &emphasis,
                    self.system.sample_rate_hz(),
                    full_scale as f32,
                    &mut shape.samples,
                );
                size += 0.5 * shape.tip()[1];
            }
        }
        shape
    }

    /// How far the rising edge is from being the same on both sides of its middle, as a share of its height.
    /// A low-pass filter hardly changes that, but any emphasis that is left gives it an overshoot.
    fn misfit(&self) -> f64 {
        const REACH_S: f64 = 1.5e-6;
        let ([tip, porch], [_, size]) = (self.levels(), self.tip());
        let level = |x: usize| {
            (f64::from(self.samples[x]) - size * self.tail(x) - tip) / (porch - tip) - 0.5
        };
        let at = |place: f64| {
            let (x, share) = (place as usize, place.fract());
            level(x) + share * (level(x + 1) - level(x))
        };
        let [first, last] =
            [Self::TIP_S[1], Self::PORCH_S[0]].map(|time_s| self.place(time_s) as usize);
        let Some(x) = (first..last).find(|x| level(*x) < 0.0 && level(x + 1) >= 0.0) else {
            return 1.0;
        };
        let (middle, reach) = (
            x as f64 + level(x) / (level(x) - level(x + 1)),
            (REACH_S * self.system.sample_rate_hz()).floor(),
        );
        let squares = (1..=reach as u8)
            .map(f64::from)
            .map(|apart| (at(middle + apart) + at(middle - apart)).powi(2));
        (squares.sum::<f64>() / reach).sqrt()
    }
}

/// Whether a row starts with a line sync, and has no dropout before its picture.
pub fn has_sound_blanking(field: &TimedField, times: &TimeBase, row: usize) -> bool {
    const BLANKING_S: f64 = 9e-6;
    field.lines.row(row).pulse.is_some_and(|pulse| {
        let next = times.damage_s.partition_point(|span_s| span_s.end < pulse.start_s);
        pulse.kind() == Some(Pulse::Normal)
            && times
                .damage_s
                .get(next)
                .is_none_or(|span_s| span_s.start > pulse.start_s + BLANKING_S)
    })
}

/// Fills a field whose recording has non-linear emphasis. `levels` is a scratch buffer.
#[inline(always)]
pub fn fill_luma<S: Simd>(
    simd: S,
    (system, fm, emphasis): (System, &Fm, &SubEmphasis),
    (times, layout, parity): (&TimeBase, &Layout, usize),
    (video, scale): (&Video, &Scale),
    levels: &mut Vec<f32>,
    field: &mut [u16],
) {
    let mut runs = video.row_buffer();
    levels.clear();
    for row in 0..system.field_height() {
        video.read_row(simd, (times, layout), Line::from_row(system, parity, row), &mut runs);
        levels.extend(
            runs.as_flattened()[1..=system.field_width()].iter().map(|it| scale.ire(row, *it)),
        );
    }
    restore_clipped_edges(system, (fm, emphasis), levels);
    undo(emphasis, system.sample_rate_hz(), (100.0 - system.data().shapes.sync_ire) as f32, levels);
    let usual = Levels::usual(system);
    let (blanking, per_ire) = (f32::from(usual.blanking), usual.blanking_to_white() as f32 / 100.0);
    field
        .iter_mut()
        .zip(levels)
        .for_each(|(code, ire)| *code = nearest_code(blanking + per_ire * *ire));
}
