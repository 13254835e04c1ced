//! Puts frames in a disc's order by their codes, any of which may be missing or wrong.

use std::collections::{BTreeMap, BTreeSet};

use super::map::{Map, Placing, Slot};
use super::scan::FrameNote;

/// A picture's number, and whether this is the frame after it that pulldown adds.
type Place = (u32, bool);

/// No player skips further than this, which is ten seconds. A longer gap is not padded, so a wrong code can
/// never make a huge file.
const MOST_GAP: u32 = 300;
/// A run of numbers that is this long was not misread.
const SURE_RUN: usize = 8;

/// The pictures that are known to be followed by a frame of pulldown.
struct Pulldown(BTreeSet<u32>);

impl Pulldown {
    /// One unreadable frame before a repeat looks the same, so it must be common.
    fn of(copies: &[&[FrameNote]]) -> Self {
        let threes = copies.iter().flat_map(|frames| frames.array_windows());
        let found = threes.filter_map(|[a, b, c]| {
            a.number.filter(|n| b.number.is_none() && !b.is_padding && c.number == Some(n + 1))
        });
        let (found, all) =
            (Vec::from_iter(found), copies.iter().map(|frames| frames.len()).sum::<usize>());
        Self(if 25 * found.len() > all { found.into_iter().collect() } else { BTreeSet::new() })
    }

    /// Every fourth picture has one, counting from the nearest that is known.
    fn follows(&self, number: u32) -> bool {
        let near = [self.0.range(..=number).next_back(), self.0.range(number..).next()]
            .into_iter()
            .flatten();
        near.map(|known| known.abs_diff(number))
            .min()
            .is_some_and(|distance| distance % 4 == 0 && distance <= MOST_GAP)
    }

    fn breaks_near(&self, number: u32) -> bool {
        let near = self.0.range(..number).next_back().zip(self.0.range(number..).next());
        near.is_some_and(|(before, after)| (after - before) % 4 != 0)
    }

    fn after(&self, (number, is_added): Place) -> Place {
        if !is_added && self.follows(number) { (number, true) } else { (number + 1, false) }
    }

    fn before(&self, (number, is_added): Place) -> Option<Place> {
        if is_added {
            Some((number, false))
        } else {
            number.checked_sub(1).map(|number| (number, self.follows(number)))
        }
    }

    /// Whether `last` is the picture that comes `distance` frames after `first`.
    fn fits(&self, first: u32, last: u32, distance: usize) -> bool {
        last.checked_sub(first).is_some_and(|steps| steps as usize <= distance)
            && ((0..distance).fold((first, false), |place, _| self.after(place)) == (last, false)
                || (distance == 1 && last == first + 1))
    }
}

/// Each frame's number, where its neighbours bear it out.
fn trusted(frames: &[FrameNote], pulldown: &Pulldown) -> Vec<Option<u32>> {
    let numbered = (0..frames.len())
        .filter(|index| !frames[*index].is_padding)
        .filter_map(|index| Some((index, frames[index].number?)));
    let numbered = Vec::from_iter(numbered);
    let fits = |(from, first): (usize, u32), (to, last): (usize, u32)| {
        pulldown.fits(first, last, to - from)
    };
    let runs = Vec::from_iter(numbered.chunk_by(|a, b| fits(*a, *b)));
    let longest = runs.iter().map(|run| run.len()).max().unwrap_or(0);
    let sure = BTreeSet::from_iter(
        runs.iter()
            .filter(|run| run.len() >= SURE_RUN.min(longest))
            .flat_map(|run| run.iter().map(|it| it.1)),
    );
    let (mut numbers, mut last) = (vec![None; frames.len()], None::<(usize, u32)>);
    for (place, run) in runs.iter().enumerate() {
        let (index, number) = run[0];
        let is_bridged = last.is_some_and(|last| {
            !fits(last, run[0]) && runs[place + 1..].iter().take(3).any(|next| fits(last, next[0]))
        });
        // A player that repeats a frame and then skips one leaves the same. But one such frame is in the
        // colour phase of its twin, and several count on from a number close by.
        let is_repeat =
            [last, runs.get(place + 1).map(|next| next[0])].into_iter().flatten().any(
                |(other, its)| its == number && frames[other].phase_id == frames[index].phase_id,
            ) || (run.len() > 1
                && last.is_some_and(|(_, its)| its.abs_diff(number) <= SURE_RUN as u32));
        let is_far =
            sure.range(number.saturating_sub(MOST_GAP)..=number + MOST_GAP).next().is_none();
        if run.len() >= SURE_RUN || !(is_far || (is_bridged && !is_repeat)) {
            run.iter().for_each(|(index, number)| numbers[*index] = Some(*number));
            last = run.last().copied();
        }
    }
    numbers
}

fn places(frames: &[FrameNote], pulldown: &Pulldown) -> Vec<Option<Place>> {
    /// At either end of a capture, this many frames with no number are counted on from the nearest.
    const MOST_COUNTED: usize = 3;
    let numbers = trusted(frames, pulldown);
    let mut places = Vec::from_iter(numbers.iter().map(|number| Some(((*number)?, false))));
    let known = Vec::from_iter(
        numbers.iter().enumerate().filter_map(|(index, number)| Some((index, (*number)?))),
    );
    let (Some(&(first, lowest)), Some(&(last, highest))) = (known.first(), known.last()) else {
        return places;
    };
    let onwards = |number: u32| {
        std::iter::successors(Some((number, false)), |place| Some(pulldown.after(*place))).skip(1)
    };
    for &[(from, before), (to, after)] in known.array_windows() {
        let between = &mut places[from + 1..to];
        if pulldown.fits(before, after, to - from) {
            between.iter_mut().zip(onwards(before)).for_each(|(to, place)| *to = Some(place));
        } else if let [start, ..] = between
            && pulldown.follows(before)
        {
            // The player jumped somewhere among them, so only a frame of pulldown at either end is sure.
            *start = Some((before, true));
        } else if let [.., end] = between {
            *end = pulldown.before((after, false)).filter(|(_, is_added)| *is_added);
        }
    }
    // Two frames with no number and one colour phase are a frame of pulldown that was repeated.
    for (index, [a, b]) in frames.array_windows().enumerate() {
        let twins = &mut places[index..index + 2];
        if let Some(added) = twins.iter().flatten().copied().find(|(_, is_added)| *is_added)
            && (a.number, b.number, a.phase_id) == (None, None, b.phase_id)
            && a.phase_id > 0
        {
            twins.fill(Some(added));
        }
    }
    let backwards =
        std::iter::successors(Some((lowest, false)), |place| pulldown.before(*place)).skip(1);
    let ends = (0..first)
        .rev()
        .zip(backwards)
        .take(MOST_COUNTED)
        .take_while(|(index, _)| !frames[*index].is_outside);
    let others = (last + 1..frames.len())
        .zip(onwards(highest))
        .take(MOST_COUNTED)
        .take_while(|(index, _)| !frames[*index].is_outside);
    ends.chain(others).for_each(|(index, place)| places[index] = Some(place));
    places
}

/// The best frame for each place that a copy has.
fn choose(frames: &[FrameNote], pulldown: &Pulldown) -> (BTreeMap<Place, u32>, Placing) {
    let (places, mut placing) = (places(frames, pulldown), Placing::default());
    let mut candidates = BTreeMap::<Place, Vec<usize>>::new();
    for (index, (frame, place)) in
        frames.iter().zip(&places).enumerate().filter(|(_, (frame, _))| !frame.is_padding)
    {
        match place {
            Some(place) => {
                placing.renumbered += u64::from(frame.number != Some(place.0).filter(|_| !place.1));
                candidates.entry(*place).or_default().push(index);
            }
            None if frame.is_outside => placing.outside += 1,
            None => placing.unplaced += 1,
        }
    }
    let mut last = 0;
    let best = |(place, indices): (Place, Vec<usize>)| {
        // Sound can only be read forwards. A frame that the player jumped from may be torn.
        let cost = |index: &usize| {
            let goes_on = places.get(index + 1).copied().flatten() == Some(pulldown.after(place));
            (*index < last, frames[*index].damage + 500 * u32::from(!goes_on))
        };
        placing.repeated += indices.len() as u64 - 1;
        last = indices.into_iter().min_by_key(cost).expect("each place has a frame");
        (place, last as u32)
    };
    (candidates.into_iter().map(best).collect(), placing)
}

pub fn map(copies: &[&[FrameNote]]) -> Map {
    let all = || copies.iter().flat_map(|frames| frames.iter());
    let is_clv = 2 * all().filter(|frame| frame.is_clv).count()
        > all().filter(|frame| frame.number.is_some()).count();
    // A time on a CAV disc, or a picture number on a CLV one, was misread.
    let of_kind = |frame: &FrameNote| FrameNote {
        number: frame.number.filter(|_| frame.is_clv == is_clv),
        ..*frame
    };
    let copies =
        Vec::from_iter(copies.iter().map(|frames| Vec::from_iter(frames.iter().map(of_kind))));
    let copies = Vec::from_iter(copies.iter().map(Vec::as_slice));
    let pulldown = if is_clv { Pulldown(BTreeSet::new()) } else { Pulldown::of(&copies) };
    let (chosen, placings): (Vec<_>, Vec<_>) =
        copies.iter().map(|frames| choose(frames, &pulldown)).unzip();
    let places = BTreeSet::from_iter(chosen.iter().flat_map(BTreeMap::keys).copied());

    let slot = |place: Place| Slot {
        number: Some(place.0).filter(|_| !place.1),
        frames: chosen.iter().map(|it| it.get(&place).copied()).collect(),
    };
    let mut map = Map { placings, is_clv, has_pulldown: !pulldown.0.is_empty(), ..Map::default() };
    let (mut last, mut spare) = (None::<Place>, places.len().max(MOST_GAP as usize));
    for place in places.iter().copied() {
        let gap = last.map_or(0, |last| place.0 - last.0);
        if gap > MOST_GAP || gap as usize > spare + 1 {
            map.jumps.push((map.slots.len() as u64, gap - 1));
        } else if let Some(last) = last {
            // Where the cadence breaks, a frame of pulldown is not missed just because it was due.
            let runs_on = gap == 1 && pulldown.breaks_near(last.0);
            let missing =
                std::iter::successors(Some(pulldown.after(last)), |it| Some(pulldown.after(*it)));
            map.slots.extend(missing.take_while(|it| *it < place && !runs_on).map(slot));
            spare -= gap.saturating_sub(1) as usize;
        }
        map.slots.push(slot(place));
        last = Some(place);
    }
    map
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word is a frame: its number, `?` for none, or `L` for lead-in. A `/` gives a phase of its own.
    fn frames(text: &str) -> Vec<FrameNote> {
        let frame = |word: &str| {
            let (number, phase) = word.split_once('/').unwrap_or((word, "0"));
            FrameNote {
                number: number.parse().ok(),
                is_outside: word == "L",
                phase_id: phase.parse().unwrap(),
                ..FrameNote::default()
            }
        };
        text.split(' ').map(frame).collect()
    }

    /// Each slot's number, and each copy's frame.
    fn brief(copies: &[&str]) -> String {
        let copies = Vec::from_iter(copies.iter().copied().map(frames));
        let word = |value: &Option<u32>| value.map_or("-".into(), |it| it.to_string());
        let slots = map(&Vec::from_iter(copies.iter().map(Vec::as_slice))).slots;
        Vec::from_iter(slots.iter().map(|slot| {
            format!("{}:{}", word(&slot.number), String::from_iter(slot.frames.iter().map(word)))
        }))
        .join(" ")
    }

    #[test]
    fn skips_repeats_and_lead_in_are_sorted_out() {
        assert_eq!(brief(&["L 1 2 2 3 6 7", "2 3 5 6 L"]), "1:1- 2:30 3:41 4:-- 5:-2 6:53 7:6-");
        assert_eq!(brief(&["2 3 5 6 6 7 8"]), "2:0 3:1 4:- 5:2 6:4 7:5 8:6");
        assert_eq!(brief(&["1 2 3 4 2 3 4 5"]), "1:0 2:1 3:2 4:6 5:7");
    }

    #[test]
    fn a_wrong_or_missing_number_is_taken_from_the_neighbours() {
        assert_eq!(
            brief(&["? 2 3 70004 5 ? 7 48 49 10 11 79999"]),
            "1:0 2:1 3:2 4:3 5:4 6:5 7:6 8:7 9:8 10:9 11:10 12:11"
        );
        assert_eq!(brief(&["3/1 4/3 4/1 6/3 7/1"]), "3:0 4:1 5:2 6:3 7:4");
        assert_eq!(brief(&["3/1 4/3 4/3 6/3 7/1"]), "3:0 4:1 5:- 6:3 7:4");
    }

    #[test]
    fn a_long_gap_is_not_padded() {
        let numbers = Vec::from_iter((1..10).chain(70_000..70_010).map(|it| it.to_string()));
        let map = map(&[&frames(&numbers.join(" "))]);
        assert_eq!((map.slots.len(), &map.jumps[..]), (19, &[(9, 69_990)][..]));
    }

    #[test]
    fn pulldown_frames_keep_their_places_through_skips() {
        let found = brief(&["1 2 ? 3 4 5 6 ? 8 9 10 11 12 13 14 ? 15", "1 2 ? ? 3 4 5 ? 7 8 9"]);
        let wanted = "1:00 2:11 -:22 3:34 4:45 5:56 6:6- -:77 7:-8 8:89 9:910 10:10- -:-- 11:11- 12:12- 13:13- 14:14- -:15- 15:16-";
        assert_eq!(found, wanted);
    }
}
