//! Finds a frame by its disc's picture number or time.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::Source;
use crate::vbi::{DiscInfo, FrameAddress, clv_frame_at};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

/// A picture number, or a time in seconds and pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiscPlace {
    Picture(u32),
    Time(u32, u32),
}

impl FromStr for DiscPlace {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (time, picture) = text.trim().split_once('.').unwrap_or((text.trim(), "0"));
            let parts =
                time.split(':').map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>()?;
            let seconds = match parts[..] {
                [number] if !text.contains('.') => return Some(Self::Picture(number)),
                [minutes @ ..600, seconds @ ..60] => 60 * minutes + seconds,
                [hours @ ..10, minutes @ ..60, seconds @ ..60] => {
                    3600 * hours + 60 * minutes + seconds
                }
                _ => return None,
            };
            Some(Self::Time(seconds, picture.parse().ok().filter(|picture| *picture < 30)?))
        };
        parse().ok_or("give a picture number such as 1684, or a time such as 42:05 or 0:42:05.06, where .06 is the frame in that second")
    }
}

impl fmt::Display for DiscPlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Picture(number) => write!(f, "picture {number}"),
            Self::Time(all, picture) => {
                write!(f, "{}:{:02}:{:02}.{picture:02}", all / 3600, all / 60 % 60, all % 60)
            }
        }
    }
}

impl DiscPlace {
    /// It rises by one with each picture, on either kind of disc.
    pub fn number(self, system: System) -> u64 {
        match self {
            Self::Picture(number) => number.into(),
            Self::Time(seconds, picture) => {
                clv_frame_at(system, seconds.into()) + u64::from(picture)
            }
        }
    }

    /// The frame of a source that has this place, counted from 0.
    pub fn frame_in(self, source: &mut dyn Source) -> Result<u64> {
        /// How far apart to look for the first code, since a lead-in has none.
        const LEAD_IN_STEP: u64 = 64;
        let info = source.info().clone();
        let (system, name) = (info.capture.system, info.path.display());
        if !info.can_seek {
            return Err(Error::unsupported(
                "--start-at must search the capture, which a pipe does not allow; use --start",
            ));
        }
        let (wanted, mut end) =
            (self.number(system), info.expected_fields().map_or(u64::MAX, |fields| fields / 2 + 1));
        let (mut from, mut first) = (0, None);
        while first.is_none() && from < end.min(64 * LEAD_IN_STEP) {
            first = code_from(source, from)?;
            from += LEAD_IN_STEP;
        }
        let (mut frame, mut place) = first.ok_or_else(|| {
            Error::invalid(format!(
                "{name} has no picture numbers, and no times with seconds; use --start"
            ))
        })?;
        // The frame is at or after `frame`, and before `end`. Skips and film make a guess fall short or overshoot.
        let mut floor = frame;
        while place.number(system) < wanted && floor + 1 < end {
            let guess = floor + (wanted - place.number(system));
            let guess = if guess < end { guess } else { floor.midpoint(end) };
            match next_code(source, guess..end)? {
                Some((at, found)) if found.number(system) <= wanted => {
                    (frame, floor, place) = (at, at, found)
                }
                _ => end = guess,
            }
        }
        if place.number(system) != wanted {
            return Err(Error::invalid(format!(
                "{self} is not in {name}; the nearest that was found is {place}, in frame {}",
                frame + 1
            )));
        }
        Ok(frame)
    }
}

/// The first code in some frames. A pause or rot has none, so it probes ahead in growing steps, and then
/// finds where the codes resume by binary search.
fn next_code(source: &mut dyn Source, frames: Range<u64>) -> Result<Option<(u64, DiscPlace)>> {
    /// This is over five minutes.
    const MOST_FRAMES: u64 = 1 << 13;
    let (mut blank, mut probe, last) =
        (frames.start, frames.start, (frames.end - 1).min(frames.start + MOST_FRAMES));
    let mut found = code_from(source, probe)?;
    while found.is_none() && probe < last {
        (blank, probe) = (probe, (probe + 4 + (probe - frames.start) / 4).min(last));
        found = code_from(source, probe)?;
    }
    while found.is_some() && blank + 1 < probe {
        let middle = blank.midpoint(probe);
        match code_from(source, middle)? {
            None => blank = middle,
            earlier => (probe, found) = (middle, earlier),
        }
    }
    Ok(found)
}

/// The first code in a few frames, and its frame. One code can be misread, so the next must not contradict it.
fn code_from(source: &mut dyn Source, frame: u64) -> Result<Option<(u64, DiscPlace)>> {
    const FIELDS: u64 = 12;
    let (info, mut last) = (source.info().clone(), None::<(u64, DiscPlace)>);
    let system = info.capture.system;
    source.seek(2 * frame)?;
    for _ in 0..FIELDS {
        let Some(field) = source.next_item()? else { break };
        let place = match DiscInfo::of(system, field.data_lines(&info.capture).words()).address() {
            Some(FrameAddress::Picture(number)) => Some(DiscPlace::Picture(number)),
            Some(FrameAddress::ClvTime(time)) => time.parse().ok(),
            None => None,
        };
        let Some(place) = place else { continue };
        if last.is_some_and(|(_, last)| last.number(system).abs_diff(place.number(system)) <= 10) {
            break;
        }
        last = Some((info.frame_of(field.index), place));
    }
    Ok(last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_a_number_or_a_time() {
        for (text, wanted) in [
            ("1684", Some(DiscPlace::Picture(1684))),
            (" 42:05 ", Some(DiscPlace::Time(2525, 0))),
            ("0:42:05.06", Some(DiscPlace::Time(2525, 6))),
            ("16.5", None),
            ("1:60", None),
            ("1:00.30", None),
            ("", None),
        ] {
            assert_eq!(text.parse().ok(), wanted, "{text}");
        }
    }
}
