//! Video files, read through ffmpeg, encoded, and decoded again.

mod pixels;
mod timing;

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern, Picture, Plan, confined_plan};

use super::bars::{HEADINGS, check_bars};
use super::decode::Decode;
use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let (ffmpeg, decoder) = (Need::Tool(ToolName::FFMPEG), Need::Tool(ToolName::DECODER));
    vec![
        Case::new("video/through-ffmpeg", &[ffmpeg, decoder], through_ffmpeg),
        Case::new("video/pixel-formats", &[ffmpeg], pixels::formats),
        Case::new("video/colour-tags", &[ffmpeg], pixels::colour_tags),
        Case::new("video/damaged-stills", &[ffmpeg], pixels::damaged_stills),
        Case::new("video/timestamps", &[ffmpeg], timing::timestamps),
        Case::new("video/field-order", &[ffmpeg], timing::field_order),
        Case::new("video/telecine", &[ffmpeg], timing::telecine),
        Case::new("video/audio-sync", &[ffmpeg], timing::audio_sync),
    ]
}

fn ffmpeg(context: &Context, arguments: &str) -> Result<()> {
    context.run_tool(ToolName::FFMPEG, &format!("-v error -y {arguments}")).map(drop)
}

/// The plan that encodes `file` as `video.tbc`.
fn plan(context: &Context, file: &str, settings: &str) -> Result<Plan> {
    let mut project = context.project(settings)?;
    project.set("input", &context.path(file).to_string_lossy())?;
    Ok(confined_plan(&project, &context.path("video.tbc"), &context.stop)?)
}

/// The pictures that would be encoded, up to a second's worth.
fn pictures(context: &Context, file: &str, settings: &str) -> Result<Vec<Picture>> {
    let plan = plan(context, file, settings)?;
    Ok(plan.pictures(&plan.range.clone().take(30).collect::<Vec<_>>())?)
}

fn through_ffmpeg(context: &Context) -> Result<Report> {
    let bars = Pattern::Bars75
        .picture(&Canvas::new(System::Pal, false), 0)
        .converted(tbcforge::unstable::PixelFormat::Rgb);
    context.write("bars.rgb", bars.to_le_bytes().repeat(4))?;
    let source = "-v error -f rawvideo -pix_fmt rgb48le -s 928x576 -r 24 -i bars.rgb -f lavfi -i sine=r=48000:d=0.166";
    let exact = "flags=accurate_rnd+full_chroma_int";
    let mut report = Report::with_table(HEADINGS);
    // ffmpeg could mistake some of these file names for an option, a protocol or a numbered
    // sequence.
    for (name, filter, options, frames) in [
        (
            "-hd.mkv",
            "scale=1440:1080:out_color_matrix=bt709",
            "-pix_fmt yuv420p10le -colorspace bt709 -c:v ffv1 -c:a flac",
            5,
        ),
        (
            "concat:sd709.mkv",
            "scale=640:480:out_color_matrix=bt709",
            "-pix_fmt yuv422p -colorspace bt709 -c:v ffv1 -c:a flac",
            5,
        ),
        ("full.avi", "scale=640:480", "-pix_fmt yuvj444p -c:v mjpeg -q:v 1 -c:a pcm_s16le", 5),
        ("rgb.mov", "scale=640:480", "-pix_fmt rgba -c:v png -c:a pcm_s16le", 5),
        ("still%d.bmp", "scale=640:480", "-frames:v 1", 30),
    ] {
        let made = format!("made.{}", name.rsplit('.').next().unwrap_or_default());
        context.run_tool(
            ToolName::FFMPEG,
            &format!("{source} -vf {filter}:{exact},setsar=1 {options} {made}"),
        )?;
        let input = context.path(if cfg!(windows) { name.replace(':', "") } else { name.into() });
        std::fs::rename(context.path(made), &input)?;
        context
            .project("system=ntsc")?
            .set("input", &input.to_string_lossy())?
            .generate(context.path("video.tbc"))?;
        check_bars(
            &mut report,
            name,
            System::Ntsc,
            &Decode::plain(System::Ntsc, "video", frames).run(context)?[..1],
        );
        if frames == 5 {
            let audio = context.read_samples("video.pcm")?;
            let left: Vec<_> =
                audio.iter().step_by(2).map(|&code| code as i16).take(4410).collect();
            let cycles = left.windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count();
            report.near(format!("{name}: its own sound"), 10.0 * cycles as f64, 440.0, 10.0, "Hz");
        }
    }
    // The figures depend on ffmpeg's version, so they make no snapshot.
    report.table.rows.clear();
    Ok(report)
}
