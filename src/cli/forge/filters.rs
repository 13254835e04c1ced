//! The arguments that frame and filter the decoded pictures.

use std::ops::Range;
use std::str::FromStr;

use clap::ValueEnum;

use super::picture::number;
use crate::cli::choice_parser;
use crate::cli::reporter::Reporter;
use tbcforge_capture::media::Medium;
use tbcforge_capture::source::Source;
use tbcforge_core::Result;
use tbcforge_restore::decode::{DecodeOptions, Denoise, Edges, FilmVotes, Filters, FrameSize};
use tbcforge_restore::survey::{Excerpts, black_borders, chroma_shift, damaged_edges};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Film {
    /// Keep the capture's frames
    Off,
    /// As on, if most of the capture is film
    Auto,
    /// Give each film frame once, at 23.976 or 25 frames a second
    On,
}

/// A setting that can be measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting<T> {
    Off,
    Auto,
    Given(T),
}

fn setting<T>(
    given: impl Fn(&str) -> Result<T, String> + Clone,
) -> impl Fn(&str) -> Result<Setting<T>, String> + Clone {
    move |text| match text.trim().to_lowercase().as_str() {
        "off" => Ok(Setting::Off),
        "auto" => Ok(Setting::Auto),
        _ => given(text).map(Setting::Given),
    }
}

fn edges(text: &str) -> Result<Edges, String> {
    Edges::from_str(text).map_err(String::from)
}

fn strength(text: &str) -> Result<f32, String> {
    number(0.0..=10.0)(text)
        .map_err(|_| "give auto, off, or a strength from 0 to 10, where 1 is usual".into())
}

fn shift(text: &str) -> Result<[f32; 2], String> {
    let parts = text
        .split_once(',')
        .and_then(|(x, y)| Some([number(-50.0..=50.0)(x).ok()?, number(-50.0..=50.0)(y).ok()?]));
    parts.ok_or("give auto, off, or the pixels to the right and the rows down, up to 50 each, such as -2.5,-2".into())
}

#[derive(Clone, Debug, clap::Args)]
pub struct FilterArguments {
    /// Undo a film's transfer to video [default: off]
    #[arg(long, ignore_case = true, conflicts_with = "reverse")]
    pub film: Option<Film>,

    /// Reduce noise over several frames: auto takes out the capture's own, and a number takes out that
    /// multiple of all that the picture shows [default: off]
    #[arg(long, value_name = "auto|off|STRENGTH", value_parser = setting(strength))]
    pub denoise: Option<Setting<f32>>,

    /// Move the colour this many pixels to the right and rows down, to line it up with the luma [default: off]
    #[arg(long, value_name = "auto|off|X,Y", allow_hyphen_values = true, value_parser = setting(shift))]
    pub chroma_shift: Option<Setting<[f32; 2]>>,

    /// The frame's size and sampling [default: decoder]
    #[arg(long, ignore_case = true, value_parser = choice_parser::<FrameSize>())]
    pub size: Option<FrameSize>,

    /// Cut this many pixels from the left, right, top and bottom; auto finds black borders [default: off]
    #[arg(long, value_name = "auto|off|L,R,T,B", value_parser = setting(edges))]
    pub crop: Option<Setting<Edges>>,

    /// Paint the edges of the uncropped picture black; auto finds head-switch noise and stray data lines
    /// [default: off]
    #[arg(long, value_name = "auto|off|L,R,T,B", value_parser = setting(edges))]
    pub mask: Option<Setting<Edges>>,
}

/// The value that was given, or else the one that `measure` finds if it was left to that.
fn resolved<T: Default>(setting: Option<Setting<T>>, measure: impl FnOnce() -> T) -> T {
    match setting {
        None | Some(Setting::Off) => T::default(),
        Some(Setting::Auto) => measure(),
        Some(Setting::Given(value)) => value,
    }
}

impl FilterArguments {
    pub fn filters(
        &self,
        source: &mut dyn Source,
        frames: &Range<u64>,
        options: &DecodeOptions,
        reporter: &Reporter,
    ) -> Result<Filters> {
        let (info, mut excerpts) = (source.info().clone(), Excerpts::new(source, frames));
        let needs_pictures = [self.crop, self.mask].contains(&Some(Setting::Auto))
            || self.chroma_shift == Some(Setting::Auto);
        if !info.can_seek && (needs_pictures || self.film == Some(Film::Auto)) {
            reporter.warn("a pipe is judged by only its first frames; name the capture, or give the settings in place of auto");
        }
        let pictures = if needs_pictures { excerpts.pictures(options)? } else { Vec::new() };
        let tell = |edges: Edges, flag: &str, what: &str| {
            reporter.note(if edges.is_empty() {
                format!("found no {what}")
            } else {
                format!("found {what}: {flag} {edges}")
            });
            edges
        };
        let mask = resolved(self.mask, || {
            let mut edges = damaged_edges(&pictures);
            // A disc has no head switch, so whatever is odd at the bottom belongs to its picture.
            if info.rf().is_some_and(|rf| rf.medium == Medium::Laserdisc)
                || !excerpts.statuses().is_empty()
            {
                edges.bottom = 0;
            }
            tell(edges, "--mask", "damaged rows at the edges")
        });
        let crop =
            resolved(self.crop, || tell(black_borders(&pictures, mask), "--crop", "black borders"));
        let chroma_shift = resolved(self.chroma_shift, || {
            let [x, y] = chroma_shift(&pictures, info.has_separate_chroma);
            reporter.note(if [x, y] == [0.0; 2] {
                "found the colour in line with the luma".into()
            } else {
                format!("found the colour out of line: --chroma-shift {x},{y}")
            });
            [x, y]
        });
        let denoise = match self.denoise {
            Some(Setting::Auto) => {
                reporter.note(match excerpts.signal_to_noise_db() {
                    Some(db) => format!("found noise at {db:.0} dB below white, which is measured again in each frame"),
                    None => "found no noise in the blanking; to filter the picture anyway, give --denoise 1".into(),
                });
                Some(Denoise::Auto)
            }
            Some(Setting::Given(strength)) if strength > 0.0 => Some(Denoise::Strength(strength)),
            _ => None,
        };
        let is_film = self.film == Some(Film::On)
            || (self.film == Some(Film::Auto) && is_film(excerpts.film(), reporter));
        Ok(Filters { is_film, denoise, chroma_shift, mask, crop })
    }
}

fn is_film(FilmVotes { film, video, shifted }: FilmVotes, reporter: &Reporter) -> bool {
    let share = 100 * film / (film + video).max(1);
    reporter.note(if film > video {
        let pairing = if 2 * shifted > film { ", mostly paired the wrong way" } else { "" };
        format!("found film in {share} % of the moving fields that were looked at{pairing}")
    } else if video > 0 {
        format!("found video, with film in {share} % of the moving fields, so the frames are kept; --film on overrules that")
    } else {
        "found too little motion to tell film from video, so the frames are kept; --film on overrules that".into()
    });
    film > video
}
