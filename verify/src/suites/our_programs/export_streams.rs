//! `tbcforge export` reads a capture once, from a pipe as from a file, and seeks in its sound.

use std::process::Command;

use anyhow::{Context as _, Result};
use serde_json::{Value, json};
use tbcforge::tbc::{Metadata, System};

use tbcforge::unstable::{
    Additions, Annotations, Chapter, ContainerKind, Subtitles, attach_to_movie,
};

use super::export::{NEEDS, generate, probe};
use crate::{Case, Context, Report, ToolName};

/// Each system, the key that signals its shape, and its pixel aspect at 16:9.
const SYSTEMS: [(System, &str, &str); 2] =
    [(System::Pal, "wss", "865:779"), (System::Ntsc, "video-id", "25:22")];

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::new("our-export/seeking", &NEEDS, seeking),
        Case::new("our-export/long-gap", &NEEDS, long_gap),
    ];
    if cfg!(unix) {
        cases.extend(SYSTEMS.map(|row| {
            Case::new(
                format!("our-export/piped/{}", row.0).to_lowercase(),
                &NEEDS,
                move |context| piped(context, row),
            )
        }));
    }
    cases
}

/// The shape, the timecode, the chapters and the subtitles all come after a long leader, and only the
/// samples have them.
fn piped(context: &Context, (system, shape, wide): (System, &str, &str)) -> Result<Report> {
    const LEADER: usize = 52;

    context.write("cue.srt", "1\n00:00:02,200 --> 00:00:02,600\nLate\n")?;
    let common = format!("system: {system}\npattern: motion\naudio: tone\ndropouts: 0.2");
    generate(context, &format!("{common}\nframes: 80"))?;
    let (plain, metadata) = (context.read("x.tbc")?, Metadata::read(context.path("x.tbc.db"))?);
    let sections = "sections: [{chapter: 3, frames: 70}, {chapter: 4, frames: 10}]";
    generate(
        context,
        &format!(
            "{common}\ndisc: cav\n{shape}: '16:9'\nvitc: 10:00:00:00\ncaptions: cue.srt\n{sections}"
        ),
    )?;
    let (mut samples, leader_bytes) = (context.read("x.tbc")?, plain.len() / 80 * LEADER);
    samples[..leader_bytes].copy_from_slice(&plain[..leader_bytes]);
    context.write("x.tbc", samples)?;
    context.save_metadata("x.tbc", &metadata)?;

    let mut report = Report::default();
    for (options, ending) in
        [("", "mkv"), ("-p h264", "mkv"), ("", "mov"), ("", "mp4"), ("-s 41 -r", "mkv")]
    {
        let (name, options) =
            (format!("{ending} {options}"), format!("--lines 100..132 -f mono {options}"));
        context
            .run_tool(ToolName::TBCFORGE, &format!("export x.tbc {options} -o file.{ending}"))?;
        let script = format!(
            "cat x.tbc | \"$0\" export - --input-metadata x.tbc.db {options} -o pipe.{ending}"
        );
        context.run(
            Command::new("sh").args(["-c", &script]).arg(&context.tool(ToolName::TBCFORGE)?.path),
        )?;
        let [file, pipe] = [
            contents(context, &format!("file.{ending}"))?,
            contents(context, &format!("pipe.{ending}"))?,
        ];
        report.same(
            format!("{name}: the pipe gives what the file does"),
            (file != pipe).then(|| format!("{file} against {pipe}")),
        );
        if options.contains("-s") {
            continue;
        }

        let is_scaled = ending == "mp4" || options.contains("h264");
        for (key, wanted) in [
            ("pixel aspect", json!(if is_scaled { "4:3" } else { wide })),
            ("timecode", json!("10:00:00:00")),
            ("chapters", json!(["Chapter 3", "Chapter 4"])),
            ("complaints", json!("")),
        ] {
            report.check(
                format!("{name}: {key}"),
                pipe[key] == wanted,
                format!("{}; wanted {wanted}", pipe[key]),
            );
        }
        let subtitles = pipe["subtitles"].as_str().unwrap_or_default();
        report.check(
            format!("{name}: subtitles"),
            subtitles.contains("00:00:02,2") && subtitles.contains("Late"),
            subtitles,
        );
    }
    Ok(report)
}

fn contents(context: &Context, file: &str) -> Result<Value> {
    let found = probe(context, file)?;
    let video = &found["streams"][0];
    let decoded = context
        .run_tool(ToolName::FFMPEG, &format!("-v error -i {file} -map 0:v -map 0:a -f md5 -"))?;
    let subtitles =
        context.run_tool(ToolName::FFMPEG, &format!("-v error -i {file} -map 0:s -f srt -"))?;
    let chapters = found["chapters"].as_array().context("no chapter list")?;
    Ok(json!({
        "samples": decoded.stdout,
        "complaints": decoded.stderr,
        "pixel aspect": video["sample_aspect_ratio"],
        "timecode": video["tags"].get("timecode").unwrap_or(&found["format"]["tags"]["TIMECODE"]),
        "chapters": Vec::from_iter(chapters.iter().map(|chapter| &chapter["tags"]["title"])),
        "chapter times": Vec::from_iter(chapters.iter().map(|chapter| &chapter["start_time"])),
        "subtitles": subtitles.stdout,
    }))
}

/// A range within a capture has exactly the sound that was recorded there, from each kind of file.
fn seeking(context: &Context) -> Result<Report> {
    const FRAMES: usize = 60;
    const START: usize = 50;
    const FRAME_BYTES: usize = 4 * 1764;
    let mut project =
        context.project(&format!("frames={FRAMES} pattern=black disc=clv audio=noise efm=on"))?;
    project
        .set("wav", &context.path("x.wav").to_string_lossy())?
        .generate(context.path("x.tbc"))?;
    context.run_tool(
        ToolName::FFMPEG,
        "-v error -i x.wav -f s16le truth -af adelay=40500:all=1 late.flac",
    )?;
    let truth = context.read("truth")?;
    let mut uncounted = Metadata::read(context.path("x.tbc.db"))?;
    uncounted.fields.iter_mut().for_each(|field| field.audio_samples = 0);
    uncounted.save(context.path("uncounted.db"))?;

    let mut report = Report::default();
    for (audio, shift) in [
        ("x.efm", 0),
        ("x.wav", 0),
        ("late.flac --audio-delay -40.5", 0),
        ("x.wav --input-metadata uncounted.db", 0),
        ("x.efm --audio-delay 0.25", 11_025),
        ("x.wav --audio-delay 0.25", 11_025),
    ] {
        context.run_tool(
            ToolName::TBCFORGE,
            &format!("export x.tbc -f mono -s {} --audio {audio} -o a.mkv", START + 1),
        )?;
        context.run_tool(ToolName::FFMPEG, "-v error -y -i a.mkv -map 0:a -f s16le found")?;
        let wanted = &truth[START * FRAME_BYTES - 4 * shift..][..(FRAMES - START) * FRAME_BYTES];
        report.same(audio, (context.read("found")? != wanted).then(|| "other samples".into()));
    }
    Ok(report)
}

/// A gap of 40 minutes overflows a track that counts microseconds. A capture of that length would take
/// 70 GB, so the export's last step is given a video of tiny pictures.
fn long_gap(context: &Context) -> Result<Report> {
    const LATE: u64 = 72_000;
    let system = System::Ntsc;
    let texts = [(30, "One"), (60, ""), (LATE, "Two"), (LATE + 30, "")];
    let annotations = &Annotations {
        subtitles: Subtitles::new(system, &texts.map(|(at, text)| (at, text.into())), LATE + 60),
        chapters: [0..LATE, LATE..LATE + 60]
            .map(|frames| Chapter { frames, title: "A".into() })
            .into(),
        ..Annotations::default()
    };
    let frame_rate = system.frame_rate();
    let additions = Additions::new(annotations, frame_rate);
    let ffmpeg =
        |arguments: &str| context.run_tool(ToolName::FFMPEG, &format!("-v error {arguments}"));
    ffmpeg("-f lavfi -i color=s=16x16:r=30000/1001 -frames:v 60 -c:v mpeg4 short.mov")?;
    let mut report = Report::default();
    for (file, kind) in [("a.mov", ContainerKind::Mov), ("a.mp4", ContainerKind::Mp4)] {
        ffmpeg(&format!(
            "-stream_loop {} -i short.mov -c copy{} {file}",
            LATE / 60,
            tbcforge::unstable::movie_timescale()
        ))?;
        let movie = std::fs::File::options().read(true).write(true).open(context.path(file))?;
        attach_to_movie(&movie, kind, &additions)?;
        let cues = ffmpeg(&format!("-i {file} -map 0:s:0 -f srt -"))?.stdout;
        report.check(format!("{file}: cue"), cues.contains("00:40:02,400 --> 00:40:03,401"), cues);
        let start = probe(context, file)?["chapters"][1]["start_time"].clone();
        report.check(format!("{file}: chapter"), start == "2402.400000", start);
    }
    Ok(report)
}
