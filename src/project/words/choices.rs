//! Values that are one of a set of names.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::{Value, json};

use super::{Word, nearest};
use crate::audio::TrackChoice;
use crate::encode::ChromaMode;
use crate::impair::{DropoutKind, NoiseShape};
use crate::picture::{Colour, ColourMatrix, FieldOrder, Fit, Pattern, Range, RawFormat};
use crate::rf::{Medium, RfFormat};
use crate::standard::{Levels, Sampling, System};
use crate::tbc::MetadataFormat;
use crate::vbi::{Area, CrcOrder, DiscFormat};

pub(super) fn names<T: ValueEnum>() -> Vec<String> {
    T::value_variants()
        .iter()
        .filter_map(T::to_possible_value)
        .map(|value| value.get_name().into())
        .collect()
}

/// Letter case does not matter, and nor does `_` for `-`.
pub(super) fn choose<T: ValueEnum>(text: &str) -> Option<T> {
    T::from_str(&text.replace(['_', ' '], "-"), true).ok()
}

pub(super) fn offer(text: &str, names: &[String]) -> String {
    format!(
        "the nearest is `{}`; use one of {}",
        nearest(text, names.iter().map(String::as_str)),
        names.join(", ")
    )
}

macro_rules! choices {
    ($($choice:ty = $placeholder:literal),* $(,)?) => {$(
        impl Word for $choice {
            const PLACEHOLDER: &str = $placeholder;

            fn parse(text: &str) -> Result<Self, String> {
                choose(text).ok_or_else(|| offer(text, &names::<Self>()))
            }

            fn schema() -> Value {
                json!({ "enum": names::<Self>() })
            }
        }
    )*};
}

choices! {
    Area = "AREA",
    ChromaMode = "MODE",
    CrcOrder = "ORDER",
    DiscFormat = "FORMAT",
    ColourMatrix = "MATRIX",
    DropoutKind = "KIND",
    FieldOrder = "ORDER",
    NoiseShape = "SHAPE",
    Fit = "FIT",
    Medium = "MEDIUM",
    MetadataFormat = "FORMAT",
    RfFormat = "FORMAT",
    Range = "RANGE",
    RawFormat = "FORMAT",
    Sampling = "LAYOUT",
    SystemName = "SYSTEM",
    YcNames = "NAMES",
}

/// A system, with or without setup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum SystemName {
    #[default]
    Pal,
    #[value(alias = "ntsc-m")]
    Ntsc,
    #[value(alias = "ntscj")]
    NtscJ,
    #[value(alias = "palm")]
    PalM,
}

impl SystemName {
    pub fn system_and_levels(self) -> (System, Levels) {
        match self {
            Self::Pal => (System::Pal, Levels::PAL),
            Self::Ntsc => (System::Ntsc, Levels::NTSC),
            Self::NtscJ => (System::Ntsc, Levels::NTSC_J),
            Self::PalM => (System::PalM, Levels::NTSC),
        }
    }
}

/// The two conventions for naming separate luma and chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum YcNames {
    VhsDecode,
    Orc,
}

/// On or off. A `BARE` one's flag needs no value.
#[derive(Clone, Copy, Debug)]
pub struct Boolean<const BARE: bool>(pub bool);

pub type Switch = Boolean<true>;
pub type OnOff = Boolean<false>;

impl<const BARE: bool> Word for Boolean<BARE> {
    const PLACEHOLDER: &str = "on|off";
    const IS_SWITCH: bool = BARE;
    const NEEDS_EQUALS: bool = BARE;

    fn parse(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Ok(Self(true)),
            "off" | "false" | "no" | "0" => Ok(Self(false)),
            _ => Err(offer(text, &["on", "off", "true", "false"].map(String::from))),
        }
    }

    fn schema() -> Value {
        json!({ "enum": [true, false, "on", "off"] })
    }
}

fn pattern_names() -> Vec<String> {
    names::<Pattern>()
        .into_iter()
        .chain(Pattern::named_colours().map(|(name, _)| name.into()))
        .collect()
}

impl Word for Pattern {
    const PLACEHOLDER: &str = "NAME";

    fn parse(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase().replace("gray", "grey");
        let named =
            || Self::named_colours().find(|(name, _)| *name == text).map(|(_, colour)| colour);
        let hexadecimal = || {
            let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6)?;
            let [_, rgb @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
            Some(Colour::from_rgb(rgb.map(|code| f64::from(code) / 255.0)))
        };
        let percentages = || {
            let share = |part: &str| {
                part.trim()
                    .strip_suffix('%')?
                    .parse()
                    .ok()
                    .filter(|percent| (-7.0..=109.0).contains(percent))
            };
            let parts: Vec<f64> = text.split(',').map(share).collect::<Option<_>>()?;
            let rgb = if let [grey] = parts[..] { [grey; 3] } else { parts.try_into().ok()? };
            Some(Colour::from_rgb(rgb.map(|percent| percent / 100.0)))
        };
        let flat = || named().or_else(hexadecimal).or_else(percentages).map(Self::Flat);
        choose(&text).or_else(flat).ok_or_else(|| {
            offer(&text, &pattern_names()) + ", or a colour such as #ff8000, 50% or 75%,0%,0%"
        })
    }

    fn schema() -> Value {
        json!({ "anyOf": [{ "enum": pattern_names() }, { "type": "string", "pattern": "^#[0-9a-fA-F]{6}$|%$" }] })
    }
}

/// Where the sound comes from.
#[derive(Clone, Debug, PartialEq, Eq, ValueEnum)]
pub enum Sound {
    None,
    Silence,
    Tone,
    Sweep,
    Noise,
    #[value(alias = "input")]
    Video,
    #[value(skip)]
    File(PathBuf),
}

impl Word for Sound {
    const PLACEHOLDER: &str = "SOUND";

    fn parse(text: &str) -> Result<Self, String> {
        Self::parse_os(text.as_ref())
    }

    /// A word with no dot or slash in it is a slip, not a file.
    fn parse_os(text: &OsStr) -> Result<Self, String> {
        let word = text.to_string_lossy();
        let file =
            || (word == "-" || word.contains(['.', '/', '\\'])).then(|| Self::File(text.into()));
        choose(&word)
            .or_else(file)
            .ok_or_else(|| offer(&word, &names::<Self>()) + ", or a file such as music.wav")
    }

    fn schema() -> Value {
        json!({ "anyOf": [{ "enum": names::<Self>() }, { "type": "string", "pattern": "[./\\\\]|^-$" }] })
    }
}

impl Word for TrackChoice {
    const PLACEHOLDER: &str = "TRACK";

    fn parse(text: &str) -> Result<Self, String> {
        let is_language = text.starts_with(|first: char| first.is_ascii_alphabetic())
            && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '-');
        match text.parse() {
            Ok(number @ 1..) => Ok(Self::Number(number)),
            _ if text.eq_ignore_ascii_case("default") => Ok(Self::Default),
            _ if is_language => Ok(Self::Language(text.into())),
            _ => Err("use a number from 1, or a language code such as eng".into()),
        }
    }

    fn schema() -> Value {
        json!({ "type": ["string", "integer"] })
    }
}
