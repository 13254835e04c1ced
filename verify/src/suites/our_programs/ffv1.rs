//! Our FFV1 encoder, beside ffmpeg's decoder and its encoder, and MediaConch.

use std::process::Command;

use anyhow::Result;

use super::export::{NEEDS, probe};
use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("our-export/ffv1/lossless", &NEEDS, lossless),
        Case::new("our-export/ffv1/beside-ffmpeg", &NEEDS, beside_ffmpeg),
        Case::new(
            "our-export/ffv1/mediaconch",
            &[&NEEDS[..], &[Need::Tool(ToolName::MEDIACONCH)]].concat(),
            conforms,
        ),
    ]
}

/// `--checksums` fails unless ffmpeg decodes each frame to the picture that the encoder was given, and finds
/// every slice's checksum right. The noise is so loud that it gives errors of every size.
fn lossless(context: &Context) -> Result<Report> {
    context.generate("system=pal frames=3 pattern=motion snr=6", "noisy.tbc")?;
    context.generate("system=ntsc frames=1 pattern=black", "flat.tbc")?;
    let mut report = Report::default();
    for (flags, wanted) in [
        ("noisy.tbc --chroma-gain 2", "928x576"),
        ("noisy.tbc --pad 1", "922x576"),
        ("noisy.tbc --size full", "1136x625"),
        ("noisy.tbc --crop 400,495,200,359", "34x17"),
        ("noisy.tbc --lines 100..108 --pad 1", "922x8"),
        ("flat.tbc", "760x488"),
    ] {
        let export = format!("export {flags} --checksums -o a.mkv");
        let said = context.run_tool(ToolName::TBCFORGE, &export)?.stderr;
        let video = &probe(context, "a.mkv")?["streams"][0];
        let size = format!("{}x{}", video["width"], video["height"]);
        report.check(flags, said.contains("read it back") && size == wanted, size);
    }
    Ok(report)
}

/// Any option for ffmpeg makes it code the pictures itself.
fn beside_ffmpeg(context: &Context) -> Result<Report> {
    context.generate("system=ntsc frames=2 pattern=motion snr=38", "x.tbc")?;
    let export = |name: &str, flags: &str| -> Result<_> {
        context
            .run_tool(ToolName::TBCFORGE, &format!("export x.tbc -f ntsc2d {flags} -o {name}"))?;
        context
            .run_tool(ToolName::FFMPEG, &format!("-v error -y -i {name} -f rawvideo samples"))?;
        let video = probe(context, name)?["streams"][0].take();
        Ok((video, context.read_samples("samples")?, context.read(name)?.len() as f64))
    };
    let (ours, theirs) = (export("a.mkv", "")?, export("b.mkv", "--ffmpeg-option slices=16")?);
    let mut report = Report::default();
    let by_ffmpeg = [&ours.0, &theirs.0].map(|video| video["tags"]["ENCODER"].is_string());
    report.check("each has its own encoder", by_ffmpeg == [false, true], format!("{by_ffmpeg:?}"));
    for key in [
        "pix_fmt",
        "sample_aspect_ratio",
        "color_range",
        "color_space",
        "color_primaries",
        "color_transfer",
        "chroma_location",
        "r_frame_rate",
    ] {
        report.check(key, !ours.0[key].is_null() && ours.0[key] == theirs.0[key], &ours.0[key]);
    }
    // The two chroma filters differ a little. Chroma that was half a pixel out would differ by several codes.
    let squares = ours.1.iter().zip(&theirs.1).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
    let rms = (squares.sum::<f64>() / ours.1.len() as f64).sqrt();
    report.check(
        "the same pictures, within half a code",
        ours.1.len() == theirs.1.len() && rms < 0.5,
        rms,
    );
    report.check("at most 4 % larger", ours.2 < 1.04 * theirs.2, ours.2 / theirs.2);
    Ok(report)
}

/// Archives check their masters with MediaConch, which has an FFV1 decoder of its own.
fn conforms(context: &Context) -> Result<Report> {
    context.generate("frames=2 pattern=motion snr=35 audio=tone", "x.tbc")?;
    let verdict = || -> Result<_> {
        // It keeps a database of its verdicts in the user's home.
        let mut command = Command::new(&context.tool(ToolName::MEDIACONCH)?.path);
        command.args(["--Force", "--ParseSpeed=1", "a.mkv"]).env("HOME", context.path(""));
        Ok(context.run(&mut command)?.stdout)
    };
    let mut report = Report::default();
    for flags in ["--pad 1", "--preset archive"] {
        context.run_tool(ToolName::TBCFORGE, &format!("export x.tbc -f pal2d {flags} -o a.mkv"))?;
        let said = verdict()?;
        report.check(flags, said.starts_with("pass!"), said);
    }
    let mut bytes = context.read("a.mkv")?;
    let place = bytes.len() * 3 / 10;
    bytes[place] ^= 1;
    context.write("a.mkv", &bytes)?;
    let said = verdict()?;
    report.check("it sees damage in a later slice", said.contains("FFV1-SLICE"), said);
    Ok(report)
}
