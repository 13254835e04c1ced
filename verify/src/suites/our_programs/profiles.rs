//! Each profile and size, as ffprobe finds it.

use anyhow::{Context as _, Result};
use serde_json::json;
use tbcforge::tbc::System;

use super::export::{NEEDS, generate, probe};
use crate::{Case, Context, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let circles = [System::Pal, System::Ntsc].map(|system| {
        Case::new(format!("our-export/circle/{system}").to_lowercase(), &NEEDS, move |context| {
            circle(context, system)
        })
    });
    let others = [
        Case::new("our-export/profiles", &NEEDS, profiles),
        Case::new("our-export/film", &NEEDS, film),
    ];
    circles.into_iter().chain(others).collect()
}

fn profiles(context: &Context) -> Result<Report> {
    generate(context, "system: ntsc\nframes: 2\naudio: tone")?;
    let mut report = Report::default();
    for (flags, file, wanted) in [
        ("-p ffv1-8bit", "a.mkv", "ffv1 yuv422p 760x488 2 flac"),
        ("-p ffv1-pcm --size bt601", "a.mkv", "ffv1 yuv422p10le 720x486 2 pcm_s24le"),
        ("-p grey --size full", "a.mkv", "ffv1 gray16le 910x525 2 flac"),
        ("-p prores-4444xq --quality 4", "a.mov", "prores yuv444p12le 760x488 2 pcm_s24le"),
        ("-p v410", "a.mov", "v410 yuv444p10le 760x488 2 pcm_s24le"),
        ("-p hevc --quality 30 --deinterlace frame", "a.mp4", "hevc yuv420p10le 648x488 2 aac"),
        ("-p av1 --size bt601", "a.mp4", "av1 yuv420p10le 720x480 4 aac"),
        ("-p h264 --deinterlace off --crop 0,0,0,2", "a.mkv", "h264 yuv420p 648x488 2 aac"),
        ("--deinterlace field", "a.mkv", "ffv1 yuv422p10le 760x488 4 flac"),
        (
            "--ffmpeg-option c:v=mpeg4 --ffmpeg-filter scale=320:240,framestep=4",
            "a.mp4",
            "mpeg4 yuv420p 320x240 1 aac",
        ),
    ] {
        context.run_tool(
            ToolName::TBCFORGE,
            &format!("export x.tbc -f ntsc2d {flags} --checksums -o {file}"),
        )?;
        let streams = &probe(context, file)?["streams"];
        let [codec, format, width, height, frames] =
            ["codec_name", "pix_fmt", "width", "height", "nb_read_packets"]
                .map(|key| &streams[0][key]);
        let found =
            format!("{codec} {format} {width}x{height} {frames} {}", streams[1]["codec_name"])
                .replace('"', "");
        // Newer versions of ffmpeg take v410 for a pixel format.
        report.check(flags, found.replace("rawvideo v30xle", "v410 yuv444p10le") == wanted, found);
        context.run_tool(ToolName::FFMPEG, &format!("-v error -y -i {file} -frames:v 1 -vf extractplanes=y,scale=8:1:flags=area -pix_fmt gray16le -f rawvideo bars"))?;
        let bars = context.read_samples("bars")?;
        report.check(
            format!("{flags}: bars"),
            bars[1..].is_sorted_by(|a, b| a > b),
            format!("{bars:?}"),
        );
    }
    Ok(report)
}

/// The circle is drawn with square pixels, and must be shown so by the file's pixel aspect.
fn circle(context: &Context, system: System) -> Result<Report> {
    let source = "-v error -f lavfi -i color=s=1280x960,format=gray,geq=255*lt(hypot(X-640\\,Y-480)\\,400) -frames:v 1 circle.png";
    context.run_tool(ToolName::FFMPEG, source)?;
    generate(context, &format!("system: {system}\nframes: 1\ninput: circle.png"))?;
    let mut report = Report::default();
    for flags in [
        "",
        "--size bt601",
        "--size full --mask 0,0,44,4",
        "--size bt601 --crop 30,10,12,8",
        "-p h264 --crop 30,10,12,8",
        "-p h264 --size bt601",
    ] {
        context.run_tool(ToolName::TBCFORGE, &format!("export x.tbc -f mono {flags} -o a.mkv"))?;
        context.run_tool(
            ToolName::FFMPEG,
            "-v error -y -i a.mkv -frames:v 1 -pix_fmt gray16le -f rawvideo luma",
        )?;
        let (video, luma) =
            (&probe(context, "a.mkv")?["streams"][0], context.read_samples("luma")?);
        let width = video["width"].as_u64().context("no width")? as usize;
        let (across, down) = video["sample_aspect_ratio"]
            .as_str()
            .and_then(|it| it.split_once(':'))
            .context("no aspect")?;
        let inside = Vec::from_iter(
            (0..luma.len())
                .filter(|at| luma[*at] > 32_768)
                .map(|at| [at % width, at / width].map(|it| it as f64)),
        );
        let [wide, high] = [0, 1].map(|axis| {
            let mean = inside.iter().map(|it| it[axis]).sum::<f64>() / inside.len() as f64;
            inside.iter().map(|it| (it[axis] - mean).powi(2)).sum::<f64>().sqrt()
        });
        report.near(
            flags,
            100.0 * wide / high * across.parse::<f64>()? / down.parse::<f64>()?,
            100.0,
            0.5,
            "%",
        );
    }
    Ok(Report { varies: true, ..report })
}

/// Film keeps its sound, its chapters and its subtitles in step, in each kind of file.
fn film(context: &Context) -> Result<Report> {
    context.run_tool(
        ToolName::FFMPEG,
        "-v error -f lavfi -i testsrc2=r=24000/1001:s=320x240 -frames:v 12 film.y4m",
    )?;
    context.write("cue.srt", "1\n00:00:00,600 --> 00:00:00,900\nHi\n")?;
    let sections = "sections: [{chapter: 1, input: film.y4m}, {chapter: 2, input: film.y4m}]";
    generate(
        context,
        &format!(
            "system: ntsc\ndisc: clv\naudio: tone\nvitc: 10:00:00:15\ncaptions: cue.srt\nsnr: 35\n{sections}"
        ),
    )?;
    let mut report = Report::default();
    for (file, flags, language) in [
        ("a.mkv", "--film auto --subtitle-language JPN", "jpn"),
        ("a.mp4", "--preset watch", "eng"),
    ] {
        context
            .run_tool(ToolName::TBCFORGE, &format!("export x.tbc -f ntsc2d {flags} -o {file}"))?;
        let found = probe(context, file)?;
        let [video, _, subtitles] = [0, 1, 2].map(|index| &found["streams"][index]);
        let timecode = [&video["tags"]["timecode"], &found["format"]["tags"]["TIMECODE"]]
            .into_iter()
            .find(|it| it.is_string());
        let brief = json!([
            video["r_frame_rate"],
            video["nb_read_packets"],
            video["field_order"],
            timecode,
            subtitles["tags"]["language"],
            subtitles["disposition"]["default"]
        ]);
        report.check(
            file,
            brief == json!(["24000/1001", "24", "progressive", "10:00:00:12", language, 0]),
            brief,
        );
        let seconds = |text: &serde_json::Value| {
            text.as_str().and_then(|it| it.parse().ok()).unwrap_or(f64::NAN)
        };
        report.near(
            format!("{file}: chapter"),
            seconds(&found["chapters"][1]["start_time"]),
            0.5005,
            0.002,
            "s",
        );
        context.run_tool(
            ToolName::FFMPEG,
            &format!("-v error -y -i {file} -ar 48000 -ac 1 -f s16le sound"),
        )?;
        report.near(
            format!("{file}: sound"),
            context.read_samples("sound")?.len() as f64 / 48e3,
            1.001,
            0.022,
            "s",
        );
    }
    Ok(Report { varies: true, ..report })
}
