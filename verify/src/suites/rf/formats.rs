//! Bars on each of the less common tape formats and speeds, through the real vhs-decode.

use anyhow::Result;
use tbcforge::tbc::Reader;
use tbcforge::unstable::{Pattern, bar_errors, decode_to_pictures};

use super::{DECODED, run_decoder};
use crate::{Case, Context, Need, Report, ToolName};

const FRAMES: u64 = 2;

/// Each is a medium, a system and any other settings.
const FORMATS: [(&str, &str, &str); 20] = [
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
    ("s-vhs", "pal", "non-linear-emphasis=on"),
    ("s-vhs", "ntsc", "non-linear-emphasis=on"),
    ("s-vhs", "ntsc", "tape-speed=ep"),
];

pub fn cases() -> Vec<Case> {
    let needs = [ToolName::VHS_DECODE, ToolName::FFMPEG].map(Need::Tool);
    let case = |(medium, system, more): (&str, &str, &str)| {
        let name = format!("rf-formats/{medium}/{system}/{}", more.replace('=', "-"));
        let settings = format!("rf={medium} system={system} frames={FRAMES} {more}");
        Case::new(name.trim_end_matches('/'), &needs, move |context| check(context, &settings))
    };
    FORMATS.map(case).into()
}

fn check(context: &Context, settings: &str) -> Result<Report> {
    let plan = context.generate_project(&context.project(settings)?, "rf.s16")?;
    run_decoder(context, &plan, ToolName::VHS_DECODE, "rf.s16")?;
    let (reader, mut report) =
        (Reader::open(context.path(format!("{DECODED}.tbc")))?, Report::default());
    report.check("every field", reader.field_count() == 2 * FRAMES, reader.field_count());
    report.check("system", reader.capture().system == plan.signal.system, reader.capture().system);
    let pictures = decode_to_pictures(&reader, None, 0..FRAMES)?;
    let error = bar_errors(&plan.canvas, &Pattern::Bars75.picture(&plan.canvas, 0), &pictures);
    report.near("luma", error.luma_percent, 0.0, 2.5, "%");
    report.near("hue", error.hue_deg, 0.0, 3.0, "degrees");
    report.near("saturation", error.saturation_percent, 0.0, 25.0, "%");
    Ok(report)
}
