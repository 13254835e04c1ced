//! Brings one copy's field to another's level, position, chroma gain and colour phase.

use std::ops::Range;

use crate::dropout::Damage;
use tbcforge_capture::measure::median;
use tbcforge_capture::source::Samples;
use tbcforge_capture::tbc::{CHROMA_ZERO, CaptureMetadata};
use tbcforge_core::dsp::{Complex, lanczos, sum_by};

const TAPS: usize = 17;
/// A row is loaded with this many samples beyond each end, which also bounds a copy's shift.
pub const MARGIN: usize = 32;
const MOST_SHIFT: isize = (MARGIN - TAPS / 2 - 2) as isize;

/// What is done to a copy.
#[derive(Clone, Copy, Debug)]
pub struct Alignment {
    pub gain: f64,
    pub offset: f64,
    /// How many samples later than the reference it is.
    pub shift: f64,
    /// The further gain and turn of its subcarrier.
    pub chroma: Complex,
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub samples: &'a Samples,
    pub damage: &'a Damage,
}

/// The sum of each four samples, which cancels the subcarrier. The first is centred between the row's
/// second and third.
fn smooth(row: &[u16]) -> Vec<f32> {
    row.array_windows::<4>()
        .map(|four| four.iter().copied().map(f32::from).sum::<f32>() / 4.0)
        .collect()
}

/// The subcarrier in each two of its cycles, against the row's first sample.
pub fn subcarrier(levels: &[f32]) -> impl Iterator<Item = Complex> {
    // These weights cancel a slope of luma as well as its level.
    levels.array_windows::<12>().step_by(8).map(|it| {
        let (re, im) = (
            it[0] - 2.0 * it[2] + 2.0 * it[4] - 2.0 * it[6] + it[8],
            it[1] - 2.0 * it[3] + 2.0 * it[5] - 2.0 * it[7] + it[9],
        );
        Complex::new(re.into(), (-im).into())
    })
}

impl Alignment {
    pub const NONE: Self =
        Self { gain: 1.0, offset: 0.0, shift: 0.0, chroma: Complex::new(1.0, 0.0) };

    /// This, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self {
            gain: self.gain * next.gain,
            offset: self.offset * next.gain + next.offset,
            shift: self.shift + next.shift,
            chroma: self.chroma * next.chroma,
        }
    }

    pub fn typical(all: &[Self]) -> Option<Self> {
        let of = |part: fn(&Self) -> f64| median(all.iter().map(part));
        let chroma = Complex::from_polar(of(|it| it.chroma.norm())?, of(|it| it.chroma.arg())?);
        Some(Self {
            gain: of(|it| it.gain)?,
            offset: of(|it| it.offset)?,
            shift: of(|it| it.shift)?,
            chroma,
        })
    }

    /// `near` is about the shift, or `None` if it must be searched for.
    #[inline(always)]
    pub fn measure(
        capture: &CaptureMetadata,
        [own, reference]: [Field; 2],
        near: Option<f64>,
    ) -> Self {
        let (width, lines) =
            (capture.field_width, capture.system.scan().inner_picture_lines.clone());
        let is_whole =
            |row: &usize| [own, reference].iter().all(|it| it.damage.in_row(*row).is_empty());
        let rows = Vec::from_iter((lines.start..lines.end - 8).filter(is_whole).step_by(7));
        let smoothed = [own, reference].map(|it| {
            Vec::from_iter(rows.iter().map(|row| smooth(&it.samples.video[row * width..][..width])))
        });
        let inner = MARGIN..width - MARGIN;
        let search = || {
            (-MOST_SHIFT..=MOST_SHIFT)
                .map(|whole| (fit_luma(&smoothed, &inner, whole).1, whole))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let whole = near
            .map(|shift| shift.round() as isize)
            .or_else(|| Some(search()?.1))
            .unwrap_or(0)
            .clamp(-MOST_SHIFT, MOST_SHIFT);
        let mut found = fit_luma(&smoothed, &inner, whole).0;
        if (found.shift - whole as f64).abs() > 0.6 {
            found = fit_luma(
                &smoothed,
                &inner,
                (found.shift.round() as isize).clamp(-MOST_SHIFT, MOST_SHIFT),
            )
            .0;
        }

        // The strong colours are compared, since noise would make the gain of faint ones seem equal.
        let (mut loaded, mut levels, mut pairs) =
            (vec![0.0; width + 2 * MARGIN], vec![0.0; width], Vec::new());
        let (filter, plane) = (
            found.filter(own.samples.chroma.is_some(), 0.0),
            usize::from(own.samples.chroma.is_some()),
        );
        for row in rows {
            filter.apply(
                own.samples.planes().nth(plane).unwrap_or_default(),
                row,
                &mut loaded,
                &mut levels,
            );
            let wanted = Vec::from_iter(
                reference.samples.with_burst()[row * width..][..width]
                    .iter()
                    .copied()
                    .map(f32::from),
            );
            pairs.extend(
                subcarrier(&levels)
                    .zip(subcarrier(&wanted))
                    .skip(capture.burst.start / 8)
                    .take((capture.active.end - capture.burst.start) / 8 - 2),
            );
        }
        let strength = |(a, b): &(Complex, Complex)| a.norm_sqr() + b.norm_sqr();
        let least = pairs.iter().map(strength).sum::<f64>() / pairs.len() as f64 * 0.8;
        let noise = median(
            pairs
                .iter()
                .map(|(a, b)| (a.norm_sqr().sqrt() - b.norm_sqr().sqrt()).powi(2))
                .step_by(5),
        )
        .unwrap_or(0.0);
        pairs.retain(|pair| strength(pair) > least.max(60.0 * noise).min(3.0 * least));
        let [own_power, power] = [0, 1]
            .map(|side| pairs.iter().map(|pair| [pair.0, pair.1][side].norm_sqr()).sum::<f64>());
        let turn = pairs.iter().map(|(own, wanted)| wanted * own.conj()).sum::<Complex>();
        // A tape's chroma may have another phase on each row, so only its strength is fitted here.
        if plane == 1 && own_power > 0.0 {
            found.chroma = (power / own_power).sqrt().clamp(0.4, 2.5).into();
        } else if turn.norm_sqr() > 0.7 * own_power * power {
            found.chroma =
                Complex::from_polar((power / own_power).sqrt().clamp(0.4, 2.5), turn.arg());
        }
        found
    }

    /// The filter for the video, or for separate chroma that must also be turned by `turn_rad`.
    pub fn filter(self, is_chroma: bool, turn_rad: f64) -> RowFilter {
        /// This has a gain of 1 at the subcarrier and 0 at zero frequency, and the next turns it by a quarter.
        const BAND: [f64; 7] = [0.0, -0.25, 0.0, 0.5, 0.0, -0.25, 0.0];
        const QUARTER: [f64; 7] = [0.0625, 0.0, -0.4375, 0.0, 0.4375, 0.0, -0.0625];
        let shift = self.shift.clamp(-MOST_SHIFT as f64, MOST_SHIFT as f64);
        let (whole, chroma) = (shift.round(), self.chroma * Complex::cis(turn_rad));
        let delay: [f64; TAPS - 6] =
            std::array::from_fn(|tap| lanczos(tap as f64 - 5.0 - (shift - whole), 5.5));
        let mut taps = [0.0; TAPS];
        for (at, delay_tap) in delay.iter().enumerate() {
            for tap in 0..7 {
                let plain = if tap == 3 { 1.0 } else { 0.0 };
                let own = if is_chroma {
                    chroma.re * plain
                } else {
                    plain + (chroma.re - 1.0) * BAND[tap]
                };
                taps[at + tap] += (self.gain * delay_tap / delay.iter().sum::<f64>()
                    * (own + chroma.im * QUARTER[tap])) as f32;
            }
        }
        let zero = f64::from(CHROMA_ZERO);
        let offset = if is_chroma { zero * (1.0 - self.gain * chroma.re) } else { self.offset };
        RowFilter {
            taps,
            first: (MARGIN as isize + whole as isize) as usize - TAPS / 2,
            offset: offset as f32,
        }
    }
}

/// The gain, offset and shift that fit some smoothed rows best near a `whole` shift, and the share of their
/// power that is left over.
#[inline(always)]
fn fit_luma(
    [own, reference]: &[Vec<Vec<f32>>; 2],
    inner: &Range<usize>,
    whole: isize,
) -> (Alignment, f64) {
    let pairs = || {
        own.iter().zip(reference).map(|(own, wanted)| {
            (
                &own[inner.start.saturating_add_signed(whole)..][..inner.len()],
                &wanted[inner.clone()],
            )
        })
    };
    let count = (own.len() * inner.len()) as f64;
    let total = |term: &dyn Fn(&[f32], &[f32]) -> f32| {
        pairs().map(|(a, b)| f64::from(term(a, b))).sum::<f64>()
    };
    let [own_mean, mean] =
        [total(&|a, _| sum_by(a, |it| it)) / count, total(&|_, b| sum_by(b, |it| it)) / count];
    // Samples four apart share the picture but little of the noise, which would otherwise pass for gain.
    let power = |levels: &[f32], mean: f64| {
        lanes_sum(levels, &levels[4..], |a, b| (a - mean as f32) * (b - mean as f32))
    };
    let [own_power, power] = [total(&|a, _| power(a, own_mean)), total(&|_, b| power(b, mean))];
    // A file of chroma alone has no sync, and so nothing to go by.
    if own.is_empty() || own_power.min(power) < 1e5 * count {
        return (Alignment::NONE, whole.abs() as f64);
    }
    let gain = (power / own_power).sqrt().clamp(0.5, 2.0);
    let (offset, mut sums) = (mean - gain * own_mean, [0.0; 3]);
    for (own, wanted) in pairs() {
        let errors = Vec::from_iter(
            own.iter().zip(wanted).map(|(own, wanted)| wanted - gain as f32 * own - offset as f32),
        );
        let slope = |levels: &[f32], gain: f32| {
            Vec::from_iter(
                levels
                    .iter()
                    .zip(&levels[2..])
                    .map(|(before, after)| gain * (after - before) / 2.0),
            )
        };
        let (own_slopes, slopes) = (slope(own, gain as f32), slope(wanted, 1.0));
        sums[0] += f64::from(
            lanes_sum(&errors[1..], &own_slopes, |a, b| a * b)
                + lanes_sum(&errors[1..], &slopes, |a, b| a * b),
        ) / 2.0;
        sums[1] += f64::from(lanes_sum(&own_slopes, &slopes, |a, b| a * b));
        sums[2] += f64::from(sum_by(&errors, |it| it * it));
    }
    let shift =
        whole as f64 + if sums[1] > 0.0 { (sums[0] / sums[1]).clamp(-2.0, 2.0) } else { 0.0 };
    (Alignment { gain, offset, shift, ..Alignment::NONE }, sums[2] / power)
}

/// The sum of a function of each pair, in several lanes so that it vectorises.
#[inline(always)]
pub fn lanes_sum(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let mut sums = [0.0; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        for lane in 0..16 {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    sums.iter().sum()
}

pub struct RowFilter {
    taps: [f32; TAPS],
    /// Where the first output's taps start in a loaded row.
    first: usize,
    offset: f32,
}

impl RowFilter {
    /// `loaded` has room for a row and both its margins, which come from the rows beside it.
    #[inline(always)]
    pub fn apply(&self, plane: &[u16], row: usize, loaded: &mut [f32], output: &mut [f32]) {
        let (start, missing) = (
            (row * output.len()).saturating_sub(MARGIN),
            MARGIN.saturating_sub(row * output.len()),
        );
        let codes = &plane[start..plane.len().min(start + loaded.len() - missing)];
        loaded[..missing].fill(codes[0].into());
        loaded[missing + codes.len()..].fill(codes[codes.len() - 1].into());
        loaded[missing..].iter_mut().zip(codes).for_each(|(level, code)| *level = f32::from(*code));
        for (level, near) in output.iter_mut().zip(loaded[self.first..].array_windows::<TAPS>()) {
            *level = (0..TAPS).fold(self.offset, |sum, tap| sum + self.taps[tap] * near[tap]);
        }
    }
}
