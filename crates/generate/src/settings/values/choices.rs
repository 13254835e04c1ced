//! Values that are one of a set of names.

use std::ffi::OsStr;
use std::path::PathBuf;

use serde_json::{Value, json};
use tbcforge_core::choice::Choice;

use super::{SettingValue, nearest};
use crate::encode::ChromaMode;
use crate::impair::{DropoutKind, NoiseShape};
use tbcforge_capture::media::Medium;
use tbcforge_capture::rf::RfFormat;
use tbcforge_capture::tbc::cvbs::{MetadataVersion, SampleEncoding};
use tbcforge_capture::tbc::{DatabaseDialect, MetadataFormat};
use tbcforge_capture::vbi::{Area, CrcOrder, DiscFormat};
use tbcforge_core::audio::TrackChoice;
use tbcforge_core::choice::choices;
use tbcforge_core::picture::{Colour, ColourMatrix, FieldOrder, Fit, Pattern, Range, RawFormat};
use tbcforge_core::standard::{Sampling, SystemName};

/// Words the advice for an unknown name: the nearest valid name, and then all of them.
pub(super) fn suggest_names(text: &str, names: &[String]) -> String {
    format!(
        "the nearest is `{}`; use one of {}",
        nearest(text, names.iter().map(String::as_str)),
        names.join(", ")
    )
}

/// Implements `SettingValue` for each of these `Choice` enums, with its placeholder for `--help`.
macro_rules! as_values {
    ($($choice:ty = $placeholder:literal),* $(,)?) => {$(
        impl SettingValue for $choice {
            const PLACEHOLDER: &str = $placeholder;

            fn parse(text: &str) -> Result<Self, String> {
                Choice::from_name(text).ok_or_else(|| suggest_names(text, &Self::names()))
            }

            fn schema() -> Value {
                // YAML reads a name such as 11 as a number.
                let names = Self::names();
                let numbers = names.iter().filter_map(|name| name.parse::<u32>().ok()).map(Value::from);
                json!({ "enum": Vec::from_iter(names.iter().cloned().map(Value::from).chain(numbers)) })
            }
        }
    )*};
}

as_values! {
    Area = "AREA",
    DatabaseDialect = "TOOLS",
    MetadataVersion = "VERSION",
    SampleEncoding = "ENCODING",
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
    super::Preset = "NAME",
    super::DeckPreset = "NAME",
    tbcforge_capture::media::TapeSpeed = "SPEED",
    Range = "RANGE",
    RawFormat = "FORMAT",
    Sampling = "LAYOUT",
    SystemName = "SYSTEM",
    YcNames = "NAMES",
}

choices! {
    /// The two conventions for naming separate luma and chroma.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum YcNames {
        VhsDecode = "vhs-decode",
        Orc = "orc",
    }
}

/// An on-or-off value. If `BARE` is true, the flag can be given with no value, which means on.
#[derive(Clone, Copy, Debug)]
pub struct Boolean<const BARE: bool>(pub bool);

pub type Switch = Boolean<true>;
pub type OnOff = Boolean<false>;

impl<const BARE: bool> SettingValue for Boolean<BARE> {
    const PLACEHOLDER: &str = "on|off";
    const IS_SWITCH: bool = BARE;
    const NEEDS_EQUALS: bool = BARE;

    fn parse(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Ok(Self(true)),
            "off" | "false" | "no" | "0" => Ok(Self(false)),
            _ => Err(suggest_names(text, &["on", "off", "true", "false"].map(String::from))),
        }
    }

    fn schema() -> Value {
        json!({ "enum": [true, false, "on", "off"] })
    }
}

fn pattern_names() -> Vec<String> {
    Pattern::names()
        .into_iter()
        .chain(Pattern::named_colours().map(|(name, _)| name.into()))
        .collect()
}

impl SettingValue for Pattern {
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
        Choice::from_name(&text).or_else(flat).ok_or_else(|| {
            suggest_names(&text, &pattern_names())
                + ", or a colour such as #ff8000, 50% or 75%,0%,0%"
        })
    }

    fn schema() -> Value {
        json!({ "anyOf": [{ "enum": pattern_names() }, { "type": "string", "pattern": "^#[0-9a-fA-F]{6}$|%$" }] })
    }
}

choices! {
    /// Where the audio comes from.
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub enum AudioChoice {
        None = "none",
        Silence = "silence",
        Tone = "tone",
        Sweep = "sweep",
        Noise = "noise",
        Video = "video" | "input",
        ; unnamed:
        File(PathBuf),
    }
}

impl SettingValue for AudioChoice {
    const PLACEHOLDER: &str = "SOURCE";

    fn parse(text: &str) -> Result<Self, String> {
        Self::parse_os(text.as_ref())
    }

    /// A word with no dot or slash in it is treated as a misspelled choice, not as a file name.
    fn parse_os(text: &OsStr) -> Result<Self, String> {
        let word = text.to_string_lossy();
        let file =
            || (word == "-" || word.contains(['.', '/', '\\'])).then(|| Self::File(text.into()));
        Choice::from_name(&word)
            .or_else(file)
            .ok_or_else(|| suggest_names(&word, &Self::names()) + ", or a file such as music.wav")
    }

    fn schema() -> Value {
        json!({ "anyOf": [{ "enum": Self::names() }, { "type": "string", "pattern": "[./\\\\]|^-$" }] })
    }
}

impl SettingValue for TrackChoice {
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
