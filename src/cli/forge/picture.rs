//! The arguments that say how a capture is turned into pictures.

use std::ops::{Range, RangeInclusive};

use clap::{ValueEnum, value_parser};

use super::filters::FilterArguments;
use crate::cli::choice_parser;
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{Source, SourceInfo};
use tbcforge_capture::tbc::{Decoder, Listing, SavedSettings};
use tbcforge_core::standard::Levels;
use tbcforge_core::{Error, Result};
use tbcforge_restore::decode::{DecodeOptions, FrameSize, Method};
use tbcforge_restore::inspect::{Producer, measured_levels};
use tbcforge_restore::survey::{Excerpts, auto_levels};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum LevelSource {
    /// As the metadata states them
    Stated,
    /// From the back porch, and from a test line's white bar or the height of the sync
    Measured,
    /// As measured, with the picture itself showing whether there is setup and where white lies
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Saturation {
    /// The chroma is shown at the level that it has
    Fixed,
    /// The chroma is raised where the burst is weak and lowered where it is strong, as on a television
    Burst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum HueReference {
    /// Each line's colour burst
    Burst,
    /// The samples' positions, which ld-decode offsets to make up for a hue error of its own
    Samples,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Picture")]
pub struct PictureArguments {
    /// The decoder, which separates chroma from luma [default: the best for the capture in export;
    /// in decode, ntsc2d, pal2d or secam]
    #[arg(short = 'f', long, ignore_case = true, value_parser = choice_parser::<Method>())]
    pub decoder: Option<Method>,

    /// Where the black and white levels come from [default: stated]
    #[arg(long, ignore_case = true)]
    pub levels: Option<LevelSource>,

    /// The 16-bit sample value that is shown as black, as in ld-analyse [default: from --levels]
    #[arg(long, value_name = "CODE")]
    black_level: Option<u16>,

    /// The 16-bit sample value that is shown as white [default: from --levels]
    #[arg(long, value_name = "CODE")]
    white_level: Option<u16>,

    /// What sets the saturation
    #[arg(long, ignore_case = true, default_value = "fixed")]
    saturation: Saturation,

    /// Multiply the saturation by this, from 0 to 10
    #[arg(long, value_name = "GAIN", default_value_t = 1.0, allow_negative_numbers = true, value_parser = number(0.0..=10.0))]
    chroma_gain: f32,

    /// Turn every hue by this angle, anticlockwise on a vectorscope
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(-360.0..=360.0))]
    chroma_phase: f32,

    /// What NTSC's hue is measured from [default: samples when exporting a disc from ld-decode,
    /// otherwise burst]
    #[arg(long, ignore_case = true)]
    hue_reference: Option<HueReference>,

    /// Reduce noise in the luma, by removing fine detail smaller than this; 1 to 3 suits most
    /// captures
    #[arg(long, value_name = "IRE", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(0.0..=20.0))]
    luma_nr: f32,

    /// Reduce noise in the chroma in the same way
    #[arg(long, value_name = "IRE", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(0.0..=20.0))]
    chroma_nr: f32,

    /// Average the burst's phase over lines, which takes streaks of wrong hue out of a noisy
    /// picture [default: on for the transform decoders, otherwise off]
    #[arg(long, ignore_case = true, value_name = "on|off", hide_possible_values = true)]
    average_burst: Option<Switch>,

    /// Make each frame from a second field and the first field after it, for film that was
    /// recorded that way
    #[arg(short, long)]
    pub reverse: bool,

    /// The lines to show, counted from 0 with the two fields interleaved; END itself is left out
    /// [default: 44..620 for PAL, otherwise 40..525]
    #[arg(long, value_name = "FIRST..END", value_parser = line_range)]
    lines: Option<Range<usize>>,

    /// Pad the width and height to a multiple of this, from 1 to 32
    #[arg(long, value_name = "N", default_value_t = DecodeOptions::PADDING, value_parser = value_parser!(u8).range(1..=32))]
    pad: u8,

    #[command(flatten)]
    pub filters: FilterArguments,
}

/// An export takes the choices that give the best picture, wherever the user has made none.
#[derive(Clone, Copy)]
pub enum Purpose {
    Decode,
    Export { is_for_watching: bool },
}

impl PictureArguments {
    /// How many frames there are to show. Reversing leaves out the first field and the last.
    pub fn frame_count(&self, info: &SourceInfo) -> Result<Option<u64>> {
        match info.frame_count() {
            Some(1) if self.reverse => Err(Error::invalid(DecodeOptions::NOTHING_TO_REVERSE)),
            count => Ok(count.map(|count| count.saturating_sub(self.reverse.into()))),
        }
    }

    /// The options for `frames`, with whatever was left to `auto` measured in them.
    pub fn options(
        &self,
        source: &mut dyn Source,
        frames: &Range<u64>,
        purpose: Purpose,
        reporter: &Reporter,
    ) -> Result<DecodeOptions> {
        let (mut options, info) =
            (self.colour_options(source, frames, reporter)?, source.info().clone());
        if let Purpose::Export { is_for_watching } = purpose {
            options.method.get_or_insert(Method::best_for(info.capture.system));
            if self.hue_reference.is_none() {
                let fields = info.listing.as_ref().map_or(Ok(Vec::new()), Listing::excerpts)?;
                options.trusts_sample_phase = Producer::of(&info, &fields) == Producer::LdDecode;
            }
            if is_for_watching && options.size == FrameSize::Bt601 {
                options
                    .lines
                    .get_or_insert(info.capture.system.scan().studio_frame.coded_lines.clone());
            }
        }
        options.filters = self.filters.filters(source, frames, &options, reporter)?;
        Ok(options)
    }

    /// The same options, with the settings that are only applied to the finished colours.
    pub fn adjusted(&self, options: DecodeOptions) -> DecodeOptions {
        DecodeOptions {
            chroma_gain: self.chroma_gain,
            chroma_phase_deg: self.chroma_phase,
            luma_noise: self.luma_nr / 100.0,
            chroma_noise: self.chroma_nr / 100.0,
            ..options
        }
    }

    /// `None` if they are the metadata's.
    fn levels(
        &self,
        source: &mut dyn Source,
        frames: &Range<u64>,
        reporter: &Reporter,
    ) -> Result<Option<Levels>> {
        let info = source.info().clone();
        let (black, white) = (info.capture.black, info.capture.white);
        let found = match self.levels {
            None | Some(LevelSource::Stated) => None,
            Some(LevelSource::Measured) => Some(measured_levels(source)?),
            Some(LevelSource::Auto) => auto_levels(&mut Excerpts::new(source, frames)),
        };
        if let Some(levels) = found {
            reporter.note(format!(
                "measured black at {} and white at {}; the metadata has {black} and {white}",
                levels.black, levels.white
            ));
        } else if self.levels == Some(LevelSource::Auto) {
            reporter
                .warn("no sync was found to measure the levels from, so the metadata's are used");
        }
        if self.black_level.or(self.white_level).is_none() {
            return Ok(found);
        }
        let base = found.unwrap_or(Levels { black, white, ..info.levels });
        let (black, white) =
            (self.black_level.unwrap_or(base.black), self.white_level.unwrap_or(base.white));
        if white.saturating_sub(black) < 1000 {
            return Err(Error::invalid(format!(
                "white at {white} is not well above black at {black}; give 16-bit sample values, such as this capture's {} and {}",
                base.white, base.black
            )));
        }
        Ok(Some(Levels { blanking: base.blanking.min(black), black, white }))
    }

    fn colour_options(
        &self,
        source: &mut dyn Source,
        frames: &Range<u64>,
        reporter: &Reporter,
    ) -> Result<DecodeOptions> {
        let (info, levels) = (source.info().clone(), self.levels(source, frames, reporter)?);
        let capture = &info.capture;
        if !capture.system.has_burst()
            && self.decoder.is_some_and(|method| method != Method::Mono && method != Method::Secam)
        {
            reporter.warn("the capture is SECAM, which only the secam decoder shows in colour");
        }
        if !info.can_seek && !info.has_separate_chroma && capture.decoder == Decoder::VhsDecode {
            reporter.warn("a pipe cannot carry a tape's chroma file; name the capture instead to get its colour");
        }
        if let Some(flags) = self.unused_saved_settings(&capture.saved_settings) {
            reporter.note(format!(
                "settings that tbc-tools saved are not used; to use them, give {flags}"
            ));
        }
        let standard_burst = || {
            let levels = levels.unwrap_or(info.levels);
            let peak_ire = capture.system.data().shapes.burst_ire * capture.burst_gain() / 2.0;
            peak_ire * levels.blanking_to_white() / 100.0
        };
        Ok(self.adjusted(DecodeOptions {
            method: self.decoder,
            levels,
            standard_burst: (self.saturation == Saturation::Burst && capture.system.has_burst())
                .then(standard_burst),
            averages_burst: self.average_burst.map(|switch| switch == Switch::On),
            trusts_sample_phase: self.hue_reference == Some(HueReference::Samples),
            is_reversed: self.reverse,
            lines: self.lines.clone(),
            size: self.filters.size.unwrap_or_default(),
            padding: self.pad.into(),
            ..DecodeOptions::default()
        }))
    }

    fn unused_saved_settings(&self, saved: &SavedSettings) -> Option<String> {
        let settings = [
            ("--chroma-gain", saved.chroma_gain, self.chroma_gain, 1.0),
            ("--chroma-phase", saved.chroma_phase_deg, self.chroma_phase, 0.0),
            ("--luma-nr", saved.luma_noise_ire, self.luma_nr, 0.0),
        ];
        let flags = settings.into_iter().filter_map(|(flag, saved, given, default)| {
            let saved = saved.filter(|saved| given == default && *saved != default)?;
            Some(format!("{flag} {saved}"))
        });
        flags.reduce(|all, flag| format!("{all} {flag}"))
    }
}

pub fn number(allowed: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let value = text.trim().parse().ok().filter(|value| allowed.contains(value));
        value.ok_or_else(|| format!("give a number from {} to {}", allowed.start(), allowed.end()))
    }
}

fn line_range(text: &str) -> Result<Range<usize>, &'static str> {
    let ends = text.split_once("..");
    let range =
        ends.and_then(|(first, end)| Some(first.trim().parse().ok()?..end.trim().parse().ok()?));
    range.ok_or("give two line numbers, such as 44..620")
}
