//! Values for the data lines.

use std::ops::Range;

use crate::choice::Choice;
use serde_json::{Value, json};

use super::choices::offer;
use super::{OnOff, SettingValue, Whole};
use crate::choice::choices;
use crate::vbi::{AudioMode, Biphase, Status, Timecode, VideoId};

/// `N`, `A..B`, `A..` or `all`.
pub(super) fn indices(text: &str) -> Option<Range<u64>> {
    let range = match text.split_once("..") {
        _ if text == "all" => 0..u64::MAX,
        Some((start, "")) => start.parse().ok()?..u64::MAX,
        Some((start, end)) => start.parse().ok()?..end.parse().ok()?,
        None => text.parse().ok().and_then(|index: u64| Some(index..index.checked_add(1)?))?,
    };
    Some(range).filter(|range| !range.is_empty())
}

pub(super) fn parts(text: &str) -> impl Iterator<Item = &str> {
    text.split(',').map(str::trim)
}

/// Up to `DIGITS` hexadecimal digits.
#[derive(Clone, Copy, Debug)]
pub struct Hex<const DIGITS: usize>(pub u32);

impl<const DIGITS: usize> SettingValue for Hex<DIGITS> {
    const PLACEHOLDER: &str = "HEX";

    fn parse(text: &str) -> Result<Self, String> {
        let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
        let number = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() <= DIGITS);
        number.map(Self).ok_or_else(|| format!("use up to {DIGITS} hexadecimal digits"))
    }

    fn schema() -> Value {
        json!({ "type": ["string", "integer"] })
    }
}

impl SettingValue for Timecode {
    const PLACEHOLDER: &str = "HH:MM:SS:FF";

    fn parse(text: &str) -> Result<Self, String> {
        text.parse()
    }
}

/// Field lines.
#[derive(Clone, Debug)]
pub struct Lines(pub Vec<usize>);

impl SettingValue for Lines {
    const PLACEHOLDER: &str = "N[,N]";
    const TAKES_COMMAS: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        parts(text)
            .map(|part| Whole::<1, 313>::parse(part).map(|line| line.0 as usize))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

choices! {
    /// Which of a section's pictures have a stop code.
    #[derive(Clone, Debug, Default, PartialEq, Eq)]
    pub enum Stops {
        #[default]
        None = "none" | "off" | "false" | "no",
        First = "first",
        Last = "last",
        Every = "every" | "on" | "true" | "yes" | "all",
        ; unnamed:
        Pictures(Vec<u64>),
    }
}

impl SettingValue for Stops {
    const PLACEHOLDER: &str = "PICTURES";
    const TAKES_COMMAS: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        let numbers =
            || parts(text).map(|part| part.parse().ok()).collect::<Option<_>>().map(Self::Pictures);
        Choice::from_name(text)
            .or_else(numbers)
            .ok_or_else(|| offer(text, &Self::names()) + ", or picture numbers such as 100,250")
    }
}

/// A programme status code, or none.
#[derive(Clone, Copy, Debug)]
pub struct StatusWords(pub Option<Status>);

impl SettingValue for StatusWords {
    const PLACEHOLDER: &str = "WORDS";
    const TAKES_COMMAS: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        const FLAGS: [&str; 5] = ["cx", "8-inch", "side-2", "teletext", "copy-permitted"];
        let text = text.to_lowercase().replace('_', "-");
        if text == "none" {
            return Ok(Self(None));
        }
        let sound_named = |word: &str| {
            AudioMode::NAMES.iter().find(|(name, _)| *name == word).map(|(_, mode)| *mode)
        };
        if let Some(unknown) =
            parts(&text).find(|word| !FLAGS.contains(word) && sound_named(word).is_none())
        {
            let known =
                FLAGS.into_iter().chain(AudioMode::NAMES.map(|(name, _)| name)).chain(["none"]);
            return Err(offer(unknown, &known.map(String::from).collect::<Vec<_>>()));
        }
        let mut sounds = parts(&text).filter_map(sound_named);
        let sound = sounds.next().unwrap_or_default();
        if sounds.next().is_some() {
            return Err("it names two sound modes; keep one".into());
        }
        let [cx, eight_inch, second_side, teletext, copy_permitted] =
            FLAGS.map(|flag| parts(&text).any(|word| word == flag));
        Ok(Self(Some(Status { cx, eight_inch, second_side, teletext, copy_permitted, sound })))
    }
}

choices! {
    /// A family of test lines.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum TestSet {
        Itu = "itu",
        Uk = "uk",
        Ntc7 = "ntc7" | "ntc-7",
        Multiburst = "multiburst",
        Virs = "virs",
    }
}

/// The families asked for, or nothing for the system's usual ones.
#[derive(Clone, Debug)]
pub struct TestSets(pub Option<Vec<TestSet>>);

impl SettingValue for TestSets {
    const PLACEHOLDER: &str = "SETS";
    const IS_SWITCH: bool = true;
    const TAKES_COMMAS: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        if let Ok(switch) = OnOff::parse(text) {
            return Ok(Self((!switch.0).then(Vec::new)));
        }
        let set = |part: &str| {
            Choice::from_name(part).ok_or_else(|| offer(part, &TestSet::names()) + ", or on or off")
        };
        parts(text).map(set).collect::<Result<_, _>>().map(|sets| Self(Some(sets)))
    }

    fn schema() -> Value {
        json!({ "type": ["boolean", "string", "array"] })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoIdChoice {
    Off,
    /// With the aspect ratio of the picture.
    On,
    Payload(u16),
}

impl SettingValue for VideoIdChoice {
    const PLACEHOLDER: &str = "ID";
    const IS_SWITCH: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        let payload = match text.to_lowercase().as_str() {
            "4:3" => Some(0),
            "16:9" => Some(VideoId::WIDESCREEN),
            "letterbox" => Some(VideoId::LETTERBOX),
            number => Whole::<0, 0x3FFF>::parse(number).ok().map(|payload| payload.0 as u16),
        };
        let switch =
            || OnOff::parse(text).ok().map(|switch| if switch.0 { Self::On } else { Self::Off });
        let cure = || {
            offer(text, &["on", "off", "4:3", "16:9", "letterbox"].map(String::from))
                + ", or 14 bits such as 0x20C0"
        };
        payload.map(Self::Payload).or_else(switch).ok_or_else(cure)
    }

    fn schema() -> Value {
        json!({ "type": ["boolean", "string", "integer"] })
    }
}

/// A biphase word of the user's own.
#[derive(Clone, Debug)]
pub struct RawWord {
    pub fields: Range<u64>,
    pub field_line: usize,
    pub word: i32,
}

impl SettingValue for RawWord {
    const PLACEHOLDER: &str = "FIELD:LINE=HEX";

    fn parse(text: &str) -> Result<Self, String> {
        let parse = || {
            let (fields, rest) = text.split_once(':')?;
            let (line, word) = rest.split_once('=')?;
            let fields = indices(fields)?;
            let word = match word.trim() {
                "blank" => Biphase::BLANK,
                "unreadable" => Biphase::UNREADABLE,
                digits => Hex::<6>::parse(digits).ok()?.0 as i32,
            };
            Some(Self { fields, field_line: line.trim().parse().ok()?, word })
        };
        parse().ok_or_else(|| "use FIELD:LINE=WORD, such as 4:17=F00123; FIELD may be A..B or all, and WORD blank or unreadable".into())
    }
}
