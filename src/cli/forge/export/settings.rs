//! An export's settings as flags, with the values that `auto` and the defaults came to.

use std::ops::Range;
use std::path::PathBuf;

use clap::ValueEnum;

use super::super::dropouts::Treatment;
use super::super::picture::LevelSource;
use super::arguments::Arguments;
use tbcforge_core::choice::Choice;
use tbcforge_core::text::shell_quoted;
use tbcforge_restore::decode::{Decoder, Denoise};
use tbcforge_restore::export::Profile;

/// A flag's value as it is typed.
pub fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().into())
}

/// Files are given by their names alone, so that a video tells nothing of the disk that it was made on.
pub fn as_flags(
    arguments: &Arguments,
    decoder: &Decoder,
    profile: Profile,
    frames: &Range<u64>,
) -> String {
    let (Arguments { encoding, sound, dropouts, .. }, options) = (arguments, decoder.options());
    let (filters, file_name) = (options.filters, |path: &PathBuf| {
        path.file_name().unwrap_or_default().display().to_string()
    });
    let switch = |is_on: bool| String::from(if is_on { "on" } else { "off" });
    let mut flags = Vec::from_iter(arguments.capture.flags());
    flags.extend([
        ("start", (frames.start + 1).to_string()),
        ("dropouts", name(dropouts.dropouts.unwrap_or(Treatment::Correct))),
        ("decoder", decoder.method().name().into()),
        ("levels", name(arguments.picture.levels.unwrap_or(LevelSource::Stated))),
        ("saturation", if options.standard_burst.is_some() { "burst" } else { "fixed" }.into()),
        ("chroma-gain", options.chroma_gain.to_string()),
        ("chroma-phase", options.chroma_phase_deg.to_string()),
        ("hue-reference", if options.trusts_sample_phase { "samples" } else { "burst" }.into()),
        ("luma-nr", (100.0 * options.luma_noise).to_string()),
        ("chroma-nr", (100.0 * options.chroma_noise).to_string()),
        ("pad", options.padding.to_string()),
        (
            "denoise",
            filters.denoise.map_or("off".into(), |it| {
                if let Denoise::Strength(x) = it { x.to_string() } else { "auto".into() }
            }),
        ),
        ("chroma-shift", format!("{},{}", filters.chroma_shift[0], filters.chroma_shift[1])),
        ("size", options.size.name().into()),
        ("mask", filters.mask.to_string()),
        ("crop", filters.crop.to_string()),
        ("profile", profile.name().into()),
        ("caption-channel", arguments.caption_channel.to_string()),
        if options.is_reversed {
            ("reverse", String::new())
        } else {
            ("film", switch(filters.is_film))
        },
        if sound.no_audio {
            ("no-audio", String::new())
        } else {
            ("sound", sound.sound.unwrap_or_default().name().into())
        },
        ("audio-channels", sound.audio_channels.name().into()),
        ("audio-delay", sound.audio_delay.to_string()),
    ]);
    let optional = [
        ("black-level", options.levels.map(|it| it.black.to_string())),
        ("white-level", options.levels.map(|it| it.white.to_string())),
        ("input-metadata", arguments.capture.input_metadata.as_ref().map(file_name)),
        ("length", arguments.frames.length.map(|it| it.to_string())),
        ("average-burst", options.averages_burst.map(switch)),
        ("lines", options.lines.as_ref().map(|lines| format!("{lines:?}"))),
        ("aspect", arguments.aspect.map(name)),
        ("teletext-page", arguments.teletext_page.map(|it| it.to_string())),
        ("subtitle-language", arguments.subtitle_language.clone()),
        ("quality", encoding.quality.map(|it| it.to_string())),
        ("deinterlace", encoding.deinterlace.map(|it| it.name().into())),
        ("audio-start", sound.audio_start.map(|it| it.name().into())),
        ("audio-rate", sound.audio_rate.map(|it| it.to_string())),
    ];
    flags.extend(optional.into_iter().filter_map(|(flag, value)| Some((flag, value?))));
    flags.extend(sound.audio.iter().map(|path| ("audio", file_name(path))));
    flags.extend(dropouts.other_capture.iter().map(|path| ("other-capture", file_name(path))));
    flags.extend(dropouts.stack.iter().map(|path| ("stack", file_name(path))));
    flags.extend(encoding.ffmpeg_filter.iter().map(|filter| ("ffmpeg-filter", filter.clone())));
    flags.extend(
        encoding
            .ffmpeg_option
            .iter()
            .map(|(key, value)| ("ffmpeg-option", format!("{key}={value}"))),
    );
    Vec::from_iter(flags.iter().map(|(flag, value)| typed(flag, value))).join(" ")
}

/// A flag as it is typed in a shell. One that takes no value has an empty one.
pub fn typed(flag: &str, value: &str) -> String {
    if value.is_empty() {
        format!("--{flag}")
    } else {
        format!("--{flag} {}", shell_quoted(value.into()))
    }
}
