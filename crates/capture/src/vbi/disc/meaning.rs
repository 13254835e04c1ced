//! Interprets a field's three LaserDisc words.

use serde::Serialize;

use super::{Area, CLV_MARKER, ChapterMark, LEAD_IN, LEAD_OUT, STOP, Status};
use crate::vbi::from_bcd;
use tbcforge_core::standard::System;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct DiscInfo {
    /// Lead-in or lead-out. The programme area has no code of its own, so it is `None`.
    pub area: Option<Area>,
    pub picture: Option<u32>,
    pub stop: bool,
    pub chapter: Option<ChapterMark>,
    pub clv_marker: bool,
    /// `H:MM`, or `H:MM:SS.PP` with a picture number.
    pub clv_time: Option<String>,
    pub status: Option<Status>,
    /// Four hexadecimal digits.
    pub user_code: Option<String>,
    /// Lines 17 and 18 give different addresses. Line 17's is the one reported, unless line 16
    /// shows that it is of the wrong kind for the disc.
    pub lines_disagree: bool,
}

/// What tells one frame of a disc from every other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FrameAddress {
    Picture(u32),
    ClvTime(String),
}

impl std::fmt::Display for FrameAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Picture(number) => write!(f, "picture {number}"),
            Self::ClvTime(time) => f.write_str(time),
        }
    }
}

impl DiscInfo {
    /// An early CLV disc gives only hours and minutes, which many frames share.
    pub fn address(self) -> Option<FrameAddress> {
        let time = self.clv_time.filter(|time| time.contains('.'));
        self.picture.map(FrameAddress::Picture).or(time.map(FrameAddress::ClvTime))
    }

    /// Interprets the words of lines 16 to 18. A code that is sent twice is taken from whichever
    /// line is undamaged.
    pub fn of(system: System, words: [i32; 3]) -> Self {
        let words = words.map(|word| u32::try_from(word).unwrap_or(0));
        let [line_16, line_17, line_18] = words;
        let twice = [line_17, line_18];
        let [first, second] = twice.map(|word| Address::of(system, word));
        let chapters = twice.map(chapter);
        let status = Status::from_word(line_16);
        let seconds = seconds_and_picture(line_16)
            .map(|(seconds, picture)| format!(":{seconds:02}.{picture:02}"));
        // A CLV time goes with seconds on line 16, and never with the status.
        let address = match (first, second) {
            (Some(Address::Time(..)), Some(Address::Picture(_))) if status.is_some() => second,
            (Some(Address::Picture(_)), Some(Address::Time(..))) if seconds.is_some() => second,
            _ => first.or(second),
        };
        let are_both_read = first.and(second).is_some() || chapters.iter().all(Option::is_some);
        Self {
            area: if let Some(Address::Area(area)) = address { Some(area) } else { None },
            picture: if let Some(Address::Picture(number)) = address { Some(number) } else { None },
            stop: line_16 == STOP || line_17 == STOP,
            chapter: chapters[0].or(chapters[1]),
            clv_marker: line_17 == CLV_MARKER,
            clv_time: match address {
                Some(Address::Time(hours, minutes)) => {
                    Some(format!("{hours}:{minutes:02}{}", seconds.unwrap_or_default()))
                }
                _ => None,
            },
            status,
            user_code: (line_16 & 0xF8_F000 == 0x80_D000)
                .then(|| format!("{:X}{:03X}", (line_16 >> 16) & 7, line_16 & 0xFFF)),
            lines_disagree: line_17 != line_18 && are_both_read,
        }
    }
}

/// The codes that say where a field is. A field has only one of them.
#[derive(Clone, Copy)]
enum Address {
    Area(Area),
    Picture(u32),
    /// Hours and minutes.
    Time(u32, u32),
}

impl Address {
    fn of(system: System, word: u32) -> Option<Self> {
        match word {
            LEAD_IN => Some(Self::Area(Area::LeadIn)),
            LEAD_OUT => Some(Self::Area(Area::LeadOut)),
            _ => picture(system, word).map(Self::Picture).or_else(|| {
                hours_and_minutes(word).map(|(hours, minutes)| Self::Time(hours, minutes))
            }),
        }
    }
}

/// Decodes a picture number. Early discs set the top bit of the first digit on pictures with no
/// stop code. Only PAL's numbers go past 79999, so only on PAL can that bit be part of the number.
fn picture(system: System, word: u32) -> Option<u32> {
    let whole = from_bcd(word & 0xF_FFFF).filter(|number| {
        system.data().laserdisc.is_some_and(|disc| u64::from(*number) <= disc.last_picture)
    });
    whole.or(from_bcd(word & 0x7_FFFF)).filter(|_| word >> 20 == 0xF)
}

fn chapter(word: u32) -> Option<ChapterMark> {
    let number = from_bcd((word >> 12) & 0x7F).filter(|_| word & 0xF0_0FFF == 0x80_0DDD)?;
    Some(ChapterMark { number: number as u8, stop_bit: (word >> 19) & 1 == 1 })
}

fn hours_and_minutes(word: u32) -> Option<(u32, u32)> {
    from_bcd((word >> 16) & 0xF)
        .zip(from_bcd(word & 0xFF))
        .filter(|_| word & 0xF0_FF00 == 0xF0_DD00)
}

fn seconds_and_picture(word: u32) -> Option<(u32, u32)> {
    let tens = ((word >> 16) & 0xF).checked_sub(0xA).filter(|_| word & 0xF0_F000 == 0x80_E000)?;
    Some((10 * tens + from_bcd((word >> 8) & 0xF)?, from_bcd(word & 0xFF)?))
}
