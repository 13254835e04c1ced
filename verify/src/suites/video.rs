//! Video files, read through ffmpeg, encoded, and decoded again.

use anyhow::Result;
use tbcforge::unstable::{Canvas, Pattern, System};

use super::bars::{HEADINGS, check_bars};
use super::decode::Decode;
use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    vec![Case::new(
        "video/through-ffmpeg",
        &[Need::Tool(ToolName::FFMPEG), Need::Tool(ToolName::DECODER)],
        through_ffmpeg,
    )]
}

fn through_ffmpeg(context: &Context) -> Result<Report> {
    let bars = Pattern::Bars75
        .picture(&Canvas::new(System::Pal, false), 0)
        .converted(tbcforge::unstable::PixelFormat::Rgb);
    context.write("bars.rgb", bars.to_le_bytes().repeat(4))?;
    let source = "-v error -f rawvideo -pix_fmt rgb48le -s 928x576 -r 24 -i bars.rgb -f lavfi -i sine=r=48000:d=0.166";
    let exact = "flags=accurate_rnd+full_chroma_int";
    let mut report = Report::with_table(HEADINGS);
    // The names would mean an option, a protocol and a numbered sequence to ffmpeg.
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
            let sound = context.read_samples("video.pcm")?;
            let left: Vec<_> =
                sound.iter().step_by(2).map(|&code| code as i16).take(4410).collect();
            let cycles = left.windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count();
            report.near(format!("{name}: its own sound"), 10.0 * cycles as f64, 440.0, 10.0, "Hz");
        }
    }
    // The figures depend on ffmpeg's version, so they make no snapshot.
    report.table.rows.clear();
    Ok(report)
}
