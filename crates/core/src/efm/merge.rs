//! Makes one field's runs from several captures of them, taking each frame from one that has it right.

use std::ops::Range;

use super::table::{BYTES, SECTION_SYNC};
use super::{CHANNEL_BITS_PER_SECOND, FRAME_BITS};

/// A capture's runs, and where its sound frames are among them.
struct Frames<'a> {
    runs: &'a [u8],
    /// Each one's number, counted from the first, and its runs.
    sound: Vec<(i64, Range<usize>)>,
    /// The channel bits before the first.
    start_bits: usize,
}

fn bits_in(runs: &[u8]) -> usize {
    runs.iter().copied().map(usize::from).sum()
}

/// Whether some runs are one frame, with only words that the code has.
fn is_sound(runs: &[u8]) -> bool {
    let (mut edges, mut place) = ([0_u8; FRAME_BITS], 0);
    bits_in(runs) == FRAME_BITS && !runs.contains(&0) && {
        for run in runs {
            edges[place] = 1;
            place += usize::from(*run);
        }
        edges[27..].chunks(17).enumerate().all(|(index, bits)| {
            let word = bits[..14].iter().fold(0, |word, bit| word << 1 | u16::from(*bit));
            BYTES[usize::from(word)].is_some() || (index == 0 && SECTION_SYNC.contains(&word))
        })
    }
}

impl<'a> Frames<'a> {
    fn of(runs: &'a [u8]) -> Self {
        // The run after a sync may be one of the longest too.
        let is_sync =
            |at: &usize| runs[*at..].starts_with(&[11, 11]) && (*at == 0 || runs[at - 1] != 11);
        let syncs = Vec::from_iter((0..runs.len()).filter(is_sync));
        let mut frames = Self { runs, sound: Vec::new(), start_bits: 0 };
        for own in syncs
            .array_windows()
            .map(|[start, end]| *start..*end)
            .filter(|own| is_sound(&runs[own.clone()]))
        {
            let number = match frames.sound.last() {
                Some((number, last)) => {
                    number
                        + 1
                        + ((bits_in(&runs[last.end..own.start]) + FRAME_BITS / 2) / FRAME_BITS)
                            as i64
                }
                None => {
                    frames.start_bits = bits_in(&runs[..own.start]);
                    0
                }
            };
            frames.sound.push((number, own));
        }
        frames
    }

    fn get(&self, number: i64) -> Option<&'a [u8]> {
        let place = self.sound.binary_search_by_key(&number, |(number, _)| *number).ok()?;
        Some(&self.runs[self.sound[place].1.clone()])
    }

    /// What must be added to a number of `base` to give the same frame's here, if they have any in common.
    fn offset_from(&self, base: &Self) -> Option<i64> {
        let likely =
            ((base.start_bits as f64 - self.start_bits as f64) / FRAME_BITS as f64).round() as i64;
        let same = |offset: i64| {
            base.sound
                .iter()
                .step_by(3)
                .filter(|(number, own)| self.get(number + offset) == Some(&base.runs[own.clone()]))
                .count()
        };
        [3, -3, 2, -2, 1, -1, 0]
            .map(|step| (same(likely + step), likely + step))
            .into_iter()
            .max_by_key(|(count, _)| *count)
            .filter(|(count, _)| *count > 0)
            .map(|(_, offset)| offset)
    }
}

/// Runs that hold no sync and no word, and last this many bits.
fn blank(bits: usize) -> impl Iterator<Item = u8> {
    let threes = (bits / 3).saturating_sub(1);
    std::iter::repeat_n(3, threes).chain((bits > 0).then_some((bits - 3 * threes) as u8))
}

/// As many of these runs as last no longer than `duration_s`.
pub fn first_runs(runs: &[u8], duration_s: f64) -> &[u8] {
    let mut left = (duration_s * CHANNEL_BITS_PER_SECOND) as isize;
    let is_inside = |run: &&u8| {
        left -= isize::from(**run);
        left >= -2
    };
    &runs[..runs.iter().take_while(is_inside).count()]
}

/// Gives the runs, and how many frames were mended. With no capture, they are blank for `duration_s`.
pub fn merge(captures: &[&[u8]], duration_s: f64) -> (Vec<u8>, u64) {
    let Some(first) = captures.first() else {
        return (blank((duration_s * CHANNEL_BITS_PER_SECOND).round() as usize).collect(), 0);
    };
    if captures.iter().all(|runs| runs == first) {
        return (first.to_vec(), 0);
    }
    let all = Vec::from_iter(captures.iter().copied().map(Frames::of));
    // Only the ends of the base are kept as they are, so it is the one with the least damage there.
    let ends = |it: &&Frames| {
        it.sound.last().map_or(usize::MAX, |(_, last)| {
            (it.start_bits + bits_in(&it.runs[last.end..])) / FRAME_BITS
        })
    };
    let base = all.iter().min_by_key(|it| ends(it).max(1)).expect("there is a capture");
    let others = Vec::from_iter(all.iter().filter_map(|it| Some((it, it.offset_from(base)?))));
    let choose = |number: i64| {
        let votes =
            Vec::from_iter(others.iter().filter_map(|(it, offset)| it.get(number + offset)));
        votes
            .iter()
            .copied()
            .rev()
            .max_by_key(|runs| votes.iter().filter(|other| *other == runs).count())
    };
    let (mut runs, mut mended, mut last) = (Vec::new(), 0, None::<(i64, usize)>);
    for (number, own) in &base.sound {
        let (missing, between) =
            last.map_or((0..0, 0..own.start), |(last, end)| (last + 1..*number, end..own.start));
        if missing.clone().any(|number| choose(number).is_some()) {
            for found in missing.map(choose) {
                mended += u64::from(found.is_some());
                match found {
                    Some(found) => runs.extend_from_slice(found),
                    None => runs.extend([11, 11].into_iter().chain(blank(FRAME_BITS - 22))),
                }
            }
        } else {
            runs.extend_from_slice(&base.runs[between]);
        }
        let (kept, best) = (&base.runs[own.clone()], choose(*number));
        mended += u64::from(best.is_some_and(|best| best != kept));
        runs.extend_from_slice(best.unwrap_or(kept));
        last = Some((*number, own.end));
    }
    runs.extend_from_slice(&base.runs[last.map_or(0, |(_, end)| end)..]);
    (runs, mended)
}
