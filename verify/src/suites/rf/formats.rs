//! Bars on each of the less common tape formats and speeds, through the real vhs-decode and through our
//! own decoder, which must also find the format.

use anyhow::Result;
use tbcforge::tbc::Reader;
use tbcforge::unstable::{
    BurstLock, Choice, Pattern, RfOptions, RfSource, Source, bar_errors, convert_rf,
    decode_to_pictures,
};

use super::{DECODED, run_decoder};
use crate::{Case, Context, Need, ReadBy, Report, ToolName};

const FRAMES: u64 = 2;
/// EP's emphasis takes the white bar's edge far past VHS's white clip of 160 % (SMPTE 32M clause 3.9.1.1.3).
/// What is cut off is missing after any de-emphasis. An ideal one, calculated with and without the clip,
/// differs by this much in the middle of the bar.
const WHITE_CLIP_LOSS_PERCENT: f64 = 2.4;

/// The same for Video8 with its non-linear emphasis, where our decoder cannot put the loss back either.
fn video8_clip_loss_percent(medium: &str, more: &str) -> f64 {
    if (medium, more) == ("video8", "non-linear-emphasis=on") { 4.8 } else { 0.0 }
}

/// Each is a medium, a system and any other settings.
const FORMATS: [(&str, &str, &str); 27] = [
    ("hi8", "pal", "audio=tone"),
    ("hi8", "ntsc", ""),
    ("superbeta", "ntsc", ""),
    ("u-matic-high", "pal", ""),
    ("type-b", "pal", ""),
    ("type-c", "pal", ""),
    ("type-c", "ntsc", ""),
    ("eiaj", "pal", ""),
    ("vcr", "pal", ""),
    ("vcr", "pal", "tape-speed=lp"),
    ("video2000", "pal", ""),
    ("video8", "ntsc", "audio=tone"),
    ("vhs", "pal-m", ""),
    ("vhs", "secam", ""),
    ("vhs", "pal", "tape-speed=lp"),
    ("vhs", "ntsc", "tape-speed=lp"),
    ("vhs", "ntsc", "tape-speed=ep"),
    ("vhs", "ntsc", "tape-speed=ep non-linear-emphasis=off"),
    ("s-vhs", "pal", "non-linear-emphasis=on"),
    ("s-vhs", "ntsc", "non-linear-emphasis=on"),
    ("s-vhs", "ntsc", "tape-speed=ep"),
    ("betamax", "pal", "non-linear-emphasis=on"),
    ("betamax", "ntsc", "non-linear-emphasis=on"),
    ("superbeta", "ntsc", "non-linear-emphasis=on"),
    ("video8", "ntsc", "non-linear-emphasis=on"),
    ("hi8", "pal", "non-linear-emphasis=on"),
    ("hi8", "ntsc", "non-linear-emphasis=on"),
];

/// What vhs-decode gets wrong in a format. The usual bounds apply once it is allowed for.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    ChromaLevel,
    NoSetup,
}

impl Fault {
    fn of(medium: &str, system: &str) -> Option<Self> {
        match (medium, system) {
            ("eiaj" | "video2000", _) => Some(Self::ChromaLevel),
            (_, "pal-m") => Some(Self::NoSetup),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::ChromaLevel => "the burst and the chroma come back at the wrong level",
            Self::NoSetup => "the metadata puts black at blanking, so the signal is given no setup",
        }
    }
}

pub fn cases() -> Vec<Case> {
    let needs = [ToolName::VHS_DECODE, ToolName::FFMPEG].map(Need::Tool);
    let case = |(medium, system, more): (&str, &str, &str)| {
        let name = format!("rf-formats/{medium}/{system}/{}", more.replace(['=', ' '], "-"));
        let fault = Fault::of(medium, system);
        let black = if fault == Some(Fault::NoSetup) { "black-level=15360" } else { "" };
        let mut settings = format!("rf={medium} system={system} frames={FRAMES} {more} {black}");
        // Doubled bars overflow vhs-decode's samples, which then clip or wrap, depending on the CPU.
        let chroma_gain = if medium == "video2000" { 0.5 } else { 1.0 };
        if chroma_gain < 1.0 {
            settings += &format!(" chroma-gain={chroma_gain}");
        }
        let is_clipped = (medium, more) == ("vhs", "tape-speed=ep");
        let luma_percent = if is_clipped {
            -WHITE_CLIP_LOSS_PERCENT
        } else {
            -video8_clip_loss_percent(medium, more)
        };
        Case::new(name.trim_end_matches('/'), &needs, move |context| {
            check(context, &settings, chroma_gain, luma_percent, fault)
        })
    };
    let ours = |(medium, system, more): (&'static str, &'static str, &'static str)| {
        let name = format!("rf-formats/{medium}/{system}/{}", more.replace(['=', ' '], "-"));
        let body = move |context: &Context| check_ours(context, (medium, system, more));
        ReadBy::BuiltIn.case(name.trim_end_matches('/'), ToolName::VHS_DECODE, body)
    };
    let common = ["vhs", "s-vhs", "betamax", "video8", "u-matic"]
        .map(|medium| [(medium, "pal", ""), (medium, "ntsc", "")]);
    FORMATS
        .map(case)
        .into_iter()
        .chain(common.concat().into_iter().chain(FORMATS).map(ours))
        .collect()
}

/// The tape is played on a good deck, with its carrier a little off.
fn check_ours(context: &Context, (medium, system, more): (&str, &str, &str)) -> Result<Report> {
    let settings =
        format!("rf={medium} system={system} frames={FRAMES} deck=good carrier-offset=40 {more}");
    let plan = context.generate_project(&context.project(&settings)?, "rf.s16")?;
    let (rf, tbc, mut report) = (context.path("rf.s16"), context.path("x.tbc"), Report::default());
    let source = RfSource::open(&rf, &RfOptions::default())?;
    let found = source
        .info()
        .rf()
        .map(|rf| (rf.medium.name(), rf.description.to_lowercase()))
        .unwrap_or_default();
    let speed =
        more.split(' ').find_map(|setting| setting.strip_prefix("tape-speed=")).unwrap_or("sp");
    let is_right = found.0 == medium
        && found.1.starts_with(&format!("{system} "))
        && (found.1.contains(&format!("rf at {speed}")) || !found.1.contains("rf at "))
        && found.1.contains("with fm sound") == more.contains("audio");
    report.check("format", is_right, found.1);
    convert_rf(&rf, &tbc)?;
    let reader = Reader::open(tbc)?;
    report.check("every field", reader.field_count() == 2 * FRAMES, reader.field_count());
    let pictures = decode_to_pictures(reader.source(), None, 0..FRAMES)?;
    let error = bar_errors(&plan.canvas, &Pattern::Bars75.picture(&plan.canvas, 0), &pictures);
    report.near("luma", error.luma_percent, -video8_clip_loss_percent(medium, more), 2.3, "%");
    report.near("hue", error.hue_deg, 0.0, 3.0, "degrees");
    report.near("saturation", error.saturation_percent, 0.0, 10.0, "%");
    Ok(report)
}

fn check(
    context: &Context,
    settings: &str,
    chroma_gain: f64,
    luma_percent: f64,
    fault: Option<Fault>,
) -> Result<Report> {
    let plan = context.generate_project(&context.project(settings)?, "rf.s16")?;
    run_decoder(context, &plan, ToolName::VHS_DECODE, "rf.s16")?;
    let mut report = Report::default();
    if let Some(fault) = fault {
        report = Report::with_table(&["tool", "known fault"]);
        report.table.row("vhs-decode", [fault.name().into()]);
    }
    let open = || Reader::open(context.path(format!("{DECODED}.tbc")));
    if fault == Some(Fault::ChromaLevel) {
        let gain = restore_chroma_level(context, &open()?)?;
        report.check(
            "the fault shows",
            !(0.6..1.5).contains(&gain),
            format!("a gain of {gain:.2}"),
        );
    }
    let reader = open()?;
    report.check("every field", reader.field_count() == 2 * FRAMES, reader.field_count());
    report.check("system", reader.capture().system == plan.signal.system, reader.capture().system);
    let pictures = decode_to_pictures(reader.source(), None, 0..FRAMES)?;
    let error = bar_errors(&plan.canvas, &Pattern::Bars75.picture(&plan.canvas, 0), &pictures);
    report.near("luma", error.luma_percent, luma_percent, 2.5, "%");
    report.near("hue", error.hue_deg, 0.0, 3.0, "degrees");
    let saturation_percent = (100.0 + error.saturation_percent) / chroma_gain - 100.0;
    report.near("saturation", saturation_percent, 0.0, 25.0, "%");
    Ok(report)
}

/// Scales the chroma file so that its burst has PAL's level, and returns the gain that took.
fn restore_chroma_level(context: &Context, reader: &Reader) -> Result<f64> {
    const BURST_PEAK_IRE: f64 = 150.0 / 7.0;
    const ZERO: f64 = 32_768.0;
    let (name, capture) = (format!("{DECODED}_chroma.tbc"), reader.capture());
    let samples = context.read_samples(&name)?;
    let lock = BurstLock::new(
        capture.system,
        &capture.burst,
        f64::from(capture.white - capture.black) / 100.0,
    );
    let gain = BURST_PEAK_IRE / lock.median_peak_ire(&samples[..capture.system.field_samples()]);
    let scaled =
        samples.iter().map(|sample| (ZERO + gain * (f64::from(*sample) - ZERO)).round() as u16);
    context.write(&name, Vec::from_iter(scaled.flat_map(u16::to_le_bytes)))?;
    Ok(gain)
}
