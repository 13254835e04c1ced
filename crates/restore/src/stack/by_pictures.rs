//! Puts the frames of tapes, and of discs with no numbers, in order by their pictures.
//!
//! The first copy gives the order. Each other is aligned with it as two texts are, and adds what it lacked.

use super::map::{Map, Placing, Slot};
use super::scan::{Scan, Signature};
use tbcforge_capture::measure::median;

/// A copy is followed within this many frames of where it was last found.
const REACH: usize = 24;
const BAND: usize = 2 * REACH + 1;
/// It is looked for again after this many.
const BLOCK: usize = 32;
/// Two captures of one frame are nearer than this, in sample values squared. It is about 2 IRE.
pub const ALIKE: f32 = 500_000.0;

/// The mean square difference that is left when the two have been brought to one level.
pub fn distance(a: &Signature, b: &Signature) -> f32 {
    let [(a, a_power), (b, b_power)] = [a, b].map(|cells| {
        let mean = cells.iter().copied().map(f32::from).sum::<f32>() / cells.len() as f32;
        let cells = cells.map(|cell| f32::from(cell) - mean);
        (cells, cells.iter().map(|it| it * it).sum::<f32>())
    });
    let gain = ((a_power + 1.0) / (b_power + 1.0)).sqrt().clamp(0.75, 1.33);
    a.iter().zip(b).map(|(a, b)| (a - gain * b).powi(2)).sum::<f32>() / a.len() as f32
}

/// For each of a copy's frames, the place in `line` near which it lies. Those places never go back.
fn centres(line: &[&Signature], own: &[&Signature]) -> Vec<isize> {
    let (mut centres, mut offset) = (Vec::<isize>::new(), 0);
    for start in (0..own.len()).step_by(BLOCK) {
        let block = start..own.len().min(start + BLOCK);
        let cost = |offset: isize| {
            let each = block.clone().step_by(4).map(|index| {
                line.get(index.wrapping_add_signed(offset))
                    .map_or(ALIKE, |it| distance(it, own[index]))
            });
            each.map(|it| (100.0 + it.min(ALIKE)).ln()).sum::<f32>()
                / block.clone().step_by(4).count() as f32
        };
        let best = |offsets: std::ops::Range<isize>, now: isize| {
            // A still picture matches anywhere, so the nearest wins.
            let costs =
                offsets.map(|it| (cost(it) + 0.1 * (1.0 + (it - now).abs() as f32).ln(), it));
            costs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f32::MAX, now))
        };
        let mut found = best(offset - REACH as isize..offset + REACH as isize + 1, offset);
        let is_beyond = start > 0 && !(0..line.len() as isize).contains(&(start as isize + offset));
        if start == 0
            || (found.0 > (ALIKE / 10.0).ln() && !(is_beyond && start as isize + offset > 0))
        {
            let floor =
                centres.last().map_or(1 - block.len() as isize, |last| last - REACH as isize);
            let far = best(floor - start as isize..line.len() as isize - start as isize, offset);
            found = if far.0 < found.0 - 0.5 { far } else { found };
        }
        offset = if found.0 < ALIKE.ln() - 0.1 { found.1 } else { offset };
        let floor = centres.last().copied().unwrap_or(isize::MIN);
        let is_found = found.0 < ALIKE.ln() - 0.1 || floor >= 0;
        centres.extend(block.map(|index| {
            if is_found { index as isize + offset } else { -1 }
                .max(floor)
                .clamp(-1, line.len() as isize)
        }));
    }
    centres
}

/// For each of a copy's frames, the last place in `line` that has been passed, and whether it is that one.
/// Also gives the usual distance of a match.
fn align(line: &[&Signature], own: &[&Signature]) -> (Vec<(isize, bool)>, f32) {
    /// The costs of a frame that `line` lacks, and of a skip. A match costs about 0.7.
    const EXTRA: f32 = 2.5;
    const SKIP: f32 = 1.5;
    let firsts =
        Vec::from_iter(centres(line, own).into_iter().map(|centre| centre - REACH as isize));
    let distances = |index: usize| -> [f32; BAND] {
        std::array::from_fn(|state| {
            line.get((firsts[index] + state as isize) as usize)
                .map_or(f32::INFINITY, |it| distance(it, own[index]))
        })
    };
    let nearest = (0..own.len())
        .step_by(own.len() / 500 + 1)
        .map(|index| distances(index).into_iter().fold(f32::MAX, f32::min));
    let mut nearest = Vec::from_iter(nearest.filter(|it| *it < ALIKE));
    nearest.sort_by(f32::total_cmp);
    // Where the two overlap little, most frames have no match, and are only near to other pictures.
    let most = nearest.get(nearest.len() / 20).map_or(0.0, |close| 16.0 * close.max(25.0));
    let usual = median(nearest.into_iter().filter(|it| *it <= most).map(f64::from))
        .map_or(ALIKE, |it| it as f32)
        .max(4.0);
    let (mut totals, mut last_first, mut choices) = ([0.0; BAND], isize::MIN / 2, Vec::new());
    for (index, first) in firsts.iter().copied().enumerate() {
        let distances = distances(index);
        let best: [(f32, u8, bool); BAND] = std::array::from_fn(|state| {
            let place = first + state as isize;
            let is_inside = (0..line.len() as isize - 1).contains(&place);
            let costs = [
                (1.0 + distances[state] / usual).ln()
                    + if distances[state] > ALIKE { EXTRA } else { 0.0 },
                // A repeat costs a little less beside its twin, which is where it will be looked for.
                if is_inside { EXTRA } else { 0.7 * EXTRA }
                    - 0.3 * f32::from(distances[state] < 4.0 * usual),
            ];
            let paths =
                (0..BAND).flat_map(|last| [(last, true), (last, false)]).map(|(last, is_match)| {
                    let skipped = if index == 0 {
                        0
                    } else {
                        place - (last_first + last as isize) - isize::from(is_match)
                    };
                    let step = match skipped {
                        _ if !(-1..line.len() as isize).contains(&place) => f32::INFINITY,
                        ..0 => f32::INFINITY,
                        0 => 0.0,
                        _ => SKIP + 0.02 * skipped.min(50) as f32,
                    };
                    // In a still opening, the copies are taken to start together.
                    let late = if index == 0 { 0.01 * place.clamp(0, 50) as f32 } else { 0.0 };
                    (
                        totals[last] + step + late + costs[usize::from(!is_match)],
                        last as u8,
                        is_match,
                    )
                });
            paths.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are states")
        });
        let least = best.iter().map(|it| it.0).fold(f32::MAX, f32::min);
        (totals, last_first) = (best.map(|it| it.0 - least), first);
        choices.push(best.map(|(_, last, is_match)| last << 1 | u8::from(is_match)));
    }
    let mut state =
        (0..BAND).min_by(|a, b| totals[*a].total_cmp(&totals[*b])).expect("there are states");
    let mut path = Vec::new();
    for (choice, first) in choices.iter().zip(&firsts).rev() {
        path.push((first + state as isize, choice[state] & 1 == 1));
        state = usize::from(choice[state] >> 1);
    }
    path.reverse();
    (path, usual)
}

/// Returns the first copy that has nothing in common with those before it, if there is one.
pub fn map(scans: &[Scan]) -> Result<Map, usize> {
    let (mut line, mut placings) = (Vec::<(&Signature, Slot)>::new(), Vec::new());
    let mut usual = 0.0;
    for (copy, scan) in scans.iter().enumerate() {
        let frames =
            Vec::from_iter((0..scan.frames.len()).filter(|it| !scan.frames[*it].is_outside));
        placings.push(Placing {
            outside: (scan.frames.len() - frames.len()) as u64,
            ..Placing::default()
        });
        let own = Vec::from_iter(frames.iter().map(|frame| &scan.signatures[*frame]));
        let path = if copy == 0 {
            vec![(-1, false); own.len()]
        } else {
            let (path, distance) =
                align(&Vec::from_iter(line.iter().map(|(cells, _)| *cells)), &own);
            usual = distance.max(usual);
            Some(path)
                .filter(|path| distance < ALIKE && path.iter().any(|(_, is_match)| *is_match))
                .ok_or(copy)?
        };
        let (mut old, mut passed) = (std::mem::take(&mut line).into_iter(), -1);
        for ((frame, cells), (place, is_match)) in frames.into_iter().zip(own).zip(path) {
            line.extend(old.by_ref().take((place - passed).max(0) as usize));
            passed = passed.max(place);
            if !is_match {
                line.push((cells, Slot { number: None, frames: vec![None; scans.len()] }));
            }
            line.last_mut().expect("it was matched or added").1.frames[copy] = Some(frame as u32);
        }
        line.extend(old);
    }
    drop_repeats(&mut line, &mut placings, usual);
    Ok(Map { slots: line.into_iter().map(|(_, slot)| slot).collect(), placings, ..Map::default() })
}

/// Two neighbours that look the same are a repeat if most of the copies that have either have only one.
/// In a still picture, most have both.
fn drop_repeats(line: &mut Vec<(&Signature, Slot)>, placings: &mut [Placing], usual: f32) {
    let mut last_step = 0.0;
    line.dedup_by(|(cells, slot), (earlier_cells, earlier)| {
        let counts = || {
            slot.frames
                .iter()
                .zip(&earlier.frames)
                .map(|(a, b)| usize::from(a.is_some()) + usize::from(b.is_some()))
        };
        let [once, twice] = [1, 2].map(|count| counts().filter(|it| *it == count).count());
        // Damage can part two captures of a frame by more than usual, but by far less than motion does.
        let step = distance(cells, earlier_cells);
        let is_repeat =
            once >= twice.max(1) && step < (4.0 * usual).max(ALIKE.min(last_step) / 10.0);
        last_step = if is_repeat { last_step } else { step };
        for ((kept, other), placing) in
            earlier.frames.iter_mut().zip(&slot.frames).zip(&mut *placings).filter(|_| is_repeat)
        {
            placing.repeated += u64::from(kept.and(*other).is_some());
            *kept = kept.or(*other);
        }
        is_repeat
    });
}
