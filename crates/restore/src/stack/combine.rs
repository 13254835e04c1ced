//! Averages the copies of one field.

use fearless_simd::dispatch;

use super::align::{Alignment, Field, MARGIN, lanes_sum, subcarrier};
use crate::dropout::Damage;
use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_capture::measure::median;
use tbcforge_capture::source::{Samples, SharedField};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::dsp::{Complex, Cpu, nearest_code};
use tbcforge_core::pipeline::Pool;

/// Copies are compared over this many samples at a time.
const CELL: usize = 16;

pub struct Member {
    pub field: SharedField,
    pub damage: Damage,
    /// What usually brings this copy into line with the best copy.
    pub usual: Alignment,
}

/// What a copy gave to one field.
#[derive(Clone, Copy, Default)]
pub struct Contribution {
    pub share: f64,
    /// Its RMS noise, in sample values.
    pub noise: f64,
    /// The stretches in which it was left out for disagreeing.
    pub outvoted: u64,
}

/// The members are in order of merit.
pub fn combine(
    capture: &CaptureMetadata,
    members: &[Member],
    spare: &Pool<Vec<f32>>,
) -> (Samples, Vec<Contribution>) {
    let fields = Vec::from_iter(
        members.iter().map(|it| Field { samples: it.field.samples.get(), damage: &it.damage }),
    );
    let (mut samples, mut given) =
        (fields[0].samples.clone(), vec![Contribution::default(); members.len()]);
    let mut planes = Vec::from_iter(members.iter().map(|_| spare.buffer(samples.video.len())));
    dispatch!(Cpu::chosen().level(), _ => {
        let mut alignments = vec![members[0].usual];
        for (member, field) in members.iter().zip(&fields).skip(1) {
            let near = member.usual.shift - members[0].usual.shift;
            alignments.push(Alignment::measure(capture, [*field, fields[0]], Some(near)).then(members[0].usual));
        }
        let mut outvoted = vec![Vec::new(); members.len()];
        for (plane, output) in samples.planes_mut().enumerate() {
            for index in 0..members.len() {
                let (earlier, own) = planes.split_at_mut(index);
                let reference = earlier.first().map(|it| &it[..]).filter(|_| plane == 1);
                align(capture, fields[index].samples, plane, alignments[index], reference, &mut own[0]);
            }
            let levels = Vec::from_iter(planes.iter().map(|it| &it[..]));
            let floors = fields.iter().zip(&alignments).map(|(it, to)| (to.gain * blanking_noise_rms(capture, it.samples.planes().nth(plane).unwrap_or_default())).powi(2));
            let variances = variances(capture, &levels, &Vec::from_iter(floors));
            let weights = Vec::from_iter(variances.iter().map(|it| (1.0 / it) as f32));
            average(capture, (&levels, &weights), members, &mut outvoted, output);
            for ((given, variance), outvoted) in given.iter_mut().zip(&variances).zip(&outvoted).filter(|_| plane == 0) {
                let share = 1.0 / variance / f64::from(weights.iter().sum::<f32>());
                *given = Contribution { share, noise: variance.sqrt(), outvoted: outvoted.len() as u64 };
            }
        }
    });
    (samples, given)
}

/// Separate chroma is also turned to the phase of the `reference`, row by row.
#[inline(always)]
fn align(
    capture: &CaptureMetadata,
    samples: &Samples,
    plane: usize,
    alignment: Alignment,
    reference: Option<&[f32]>,
    output: &mut [f32],
) {
    let (width, codes) = (capture.field_width, samples.planes().nth(plane).unwrap_or_default());
    let is_luma_alone = plane == 0 && samples.chroma.is_some();
    let alignment = if is_luma_alone {
        Alignment { chroma: Alignment::NONE.chroma, ..alignment }
    } else {
        alignment
    };
    let (filter, mut loaded) = (alignment.filter(plane == 1, 0.0), vec![0.0; width + 2 * MARGIN]);
    for (row, levels) in output.chunks_exact_mut(width).enumerate() {
        filter.apply(codes, row, &mut loaded, levels);
        let Some(wanted) = reference.filter(|_| capture.system.has_burst()) else { continue };
        let turn: Complex = subcarrier(levels)
            .zip(subcarrier(&wanted[row * width..][..width]))
            .map(|(own, wanted)| wanted * own.conj())
            .sum();
        if turn.arg().abs() > 0.03 {
            alignment.filter(true, turn.arg()).apply(codes, row, &mut loaded, levels);
        }
    }
}

/// Each copy's error, from how far it is from each other. That includes jitter, and a picture that is not
/// the same. `floors` is what each one's blanking shows.
#[inline(always)]
fn variances(capture: &CaptureMetadata, planes: &[&[f32]], floors: &[f64]) -> Vec<f64> {
    let (count, length) = (planes.len(), capture.active.len() / 16 * 16);
    let mut sums = vec![0.0; count];
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let mut rows = Vec::new();
        for row in capture.system.scan().inner_picture_lines.clone().step_by(5) {
            let [a, b] = [a, b].map(|copy| {
                &planes[copy][row * capture.field_width + capture.active.start..][..length]
            });
            rows.push(f64::from(lanes_sum(a, b, |a, b| (a - b) * (a - b))) / length.max(1) as f64);
        }
        let between = median(rows).unwrap_or(0.0);
        (sums[a], sums[b]) = (sums[a] + between, sums[b] + between);
    }
    let all = sums.iter().sum::<f64>() / 2.0;
    let own = |copy: usize| match count {
        1 => floors[0],
        // Two cannot show which is at fault, so what is more than noise is put down to the lesser.
        2 if copy == 0 => floors[0],
        2 => floors[1].max(all / 2.0 - floors[0]),
        _ => ((sums[copy] - all / (count - 1) as f64) / (count - 2) as f64).max(floors[copy] / 2.0),
    };
    (0..count).map(|copy| own(copy) + 1.0).collect()
}

/// `outvoted` has the cells in which each copy was left out of the video. Separate chroma follows that.
#[inline(always)]
fn average(
    capture: &CaptureMetadata,
    (planes, weights): (&[&[f32]], &[f32]),
    members: &[Member],
    outvoted: &mut [Vec<usize>],
    output: &mut [u16],
) {
    let (width, is_following) =
        (capture.field_width, outvoted.iter().any(|cells| !cells.is_empty()));
    // A dropout that matters is further than this from the truth, and jitter at an edge is not.
    let least = (0.05 * f32::from(capture.white - capture.black)).powi(2) * CELL as f32;
    let mut masks = vec![vec![0.0; width]; planes.len()];
    let [mut sums, mut totals, mut spreads] = [(); 3].map(|()| vec![0.0; width]);
    for (row, codes) in output.chunks_exact_mut(width).enumerate() {
        let start = row * width;
        for (copy, (mask, member)) in masks.iter_mut().zip(members).enumerate() {
            // Where all are lost, they are averaged all the same.
            mask.fill(weights[copy]);
            member
                .damage
                .in_row(row)
                .iter()
                .for_each(|run| mask[run.clone()].fill(weights[copy] * 1e-9));
            let cells = &outvoted[copy][outvoted[copy].partition_point(|cell| *cell < start)..];
            for cell in cells.iter().take_while(|cell| is_following && **cell < start + width) {
                mask[cell - start..][..CELL].fill(weights[copy] * 1e-6);
            }
        }
        mean(planes, &masks, start, (&mut sums, &mut totals));
        spreads.fill(0.0);
        for (plane, mask) in planes.iter().zip(&masks) {
            for (spread, (level, (weight, mean))) in
                spreads.iter_mut().zip(plane[start..].iter().zip(mask.iter().zip(&sums)))
            {
                *spread += weight * (level - mean) * (level - mean);
            }
        }
        let mut has_changed = false;
        for (x, cell) in (0..)
            .step_by(CELL)
            .zip(spreads.as_chunks::<CELL>().0)
            .filter(|_| !is_following && planes.len() > 1)
        {
            if cell.iter().sum::<f32>() > (5 * CELL * (planes.len() - 1)) as f32 {
                for copy in dissenters(planes, &masks, (start, x), least) {
                    masks[copy][x..x + CELL].iter_mut().for_each(|weight| *weight *= 1e-6);
                    outvoted[copy].push(start + x);
                    has_changed = true;
                }
            }
        }
        if has_changed {
            mean(planes, &masks, start, (&mut sums, &mut totals));
        }
        codes.iter_mut().zip(&sums).for_each(|(code, level)| *code = nearest_code(*level));
    }
}

#[inline(always)]
fn mean(
    planes: &[&[f32]],
    masks: &[Vec<f32>],
    start: usize,
    (sums, totals): (&mut [f32], &mut [f32]),
) {
    sums.fill(0.0);
    totals.fill(0.0);
    for (plane, mask) in planes.iter().zip(masks) {
        for ((sum, total), (level, weight)) in
            sums.iter_mut().zip(&mut *totals).zip(plane[start..].iter().zip(mask))
        {
            (*sum, *total) = (*sum + weight * level, *total + weight);
        }
    }
    sums.iter_mut().zip(totals).for_each(|(sum, total)| *sum /= *total);
}

/// The copies that are far from the most trusted one in a cell. That is the one which is nearest to the
/// others, and to the rows around it, which settles a tie between two.
fn dissenters(
    planes: &[&[f32]],
    masks: &[Vec<f32>],
    (start, x): (usize, usize),
    least: f32,
) -> Vec<usize> {
    /// Rows this far apart have the same colour phase in every system.
    const APART: usize = 4;
    let (width, cell) = (masks[0].len(), |copy: usize, start: usize| {
        planes[copy].get(start.wrapping_add(x)..).and_then(<[f32]>::first_chunk::<CELL>)
    });
    let is_heard = |copy: usize, at: usize| {
        masks[copy][x + at] > 1e-7 * masks[copy].iter().step_by(97).copied().fold(0.0, f32::max)
    };
    let distance = |a: usize, b: usize, other_start: usize| {
        let (own, other) = cell(a, start).zip(cell(b, other_start))?;
        Some(
            (0..CELL)
                .filter(|at| is_heard(a, *at) && (other_start != start || is_heard(b, *at)))
                .map(|at| (own[at] - other[at]).powi(2))
                .sum::<f32>(),
        )
    };
    let voters =
        Vec::from_iter((0..planes.len()).filter(|copy| (0..CELL).any(|at| is_heard(*copy, at))));
    let doubt = |copy: &usize| {
        let from_others: f32 =
            voters.iter().filter_map(|other| distance(*copy, *other, start)).map(f32::sqrt).sum();
        let rows =
            [start.checked_sub(APART * width), Some(start + APART * width)].into_iter().flatten();
        from_others
            + 0.5
                * rows
                    .filter_map(|other| distance(*copy, *copy, other))
                    .map(f32::sqrt)
                    .fold(1e9, f32::min)
    };
    let Some(best) = voters.iter().copied().min_by(|a, b| doubt(a).total_cmp(&doubt(b))) else {
        return Vec::new();
    };
    let noise = |copy: usize| 1.0 / masks[copy][x..x + CELL].iter().copied().fold(0.0, f32::max);
    let is_far = |copy: &usize| {
        distance(*copy, best, start)
            .is_some_and(|it| it > least.max(5.0 * CELL as f32 * (noise(*copy) + noise(best))))
    };
    voters.iter().copied().filter(is_far).collect()
}
