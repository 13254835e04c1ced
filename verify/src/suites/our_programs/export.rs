//! What ffmpeg finds in the files that `tbcforge export` writes.

use std::process::Command;

use anyhow::{Context as _, Result};
use serde_json::{Value, json};
use tbcforge::Project;
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::Size;

use crate::suites::bars::check_bars;
use crate::suites::decode::{frame_size, split_frames};
use crate::{Case, Context, Need, Report, ToolName};

pub const NEEDS: [Need; 2] = [Need::Tool(ToolName::TBCFORGE), Need::Tool(ToolName::FFMPEG)];

/// Each profile's arguments and file, and then its video codec, pixel format and audio codec.
const PROFILES: [(&str, &str, [&str; 3]); 5] = [
    ("", "a.mkv", ["ffv1", "yuv422p10le", "flac"]),
    ("-p lossless", "b.mkv", ["ffv1", "yuv444p16le", "flac"]),
    ("", "c.mov", ["prores", "yuv422p10le", "pcm_s24le"]),
    ("-p v210", "d.mov", ["v210", "yuv422p10le", "pcm_s24le"]),
    ("", "e.mp4", ["h264", "yuv420p", "aac"]),
];

/// Each system's further project keys, frame rate, pixel aspect and colour.
const SYSTEMS: [(System, &str, [u32; 2], &str, &str); 3] = [
    (System::Pal, "disc: cav", [25, 1], "259:311", "bt470bg"),
    (System::Ntsc, "disc: clv\nvideo-id: 16:9", [30000, 1001], "25:22", "smpte170m"),
    (System::PalM, "yc: vhs-decode", [30000, 1001], "352:413", "smpte170m"),
];

pub fn cases() -> Vec<Case> {
    let properties = SYSTEMS.map(|row| {
        Case::new(format!("our-export/{}", row.0).to_lowercase(), &NEEDS, move |context| {
            properties(context, row)
        })
    });
    let others = [
        Case::new("our-export/audio-sync", &NEEDS, audio_sync),
        Case::new("our-export/tape-audio-sync", &NEEDS, tape_audio_sync),
        Case::new("our-export/audio-rates", &NEEDS, audio_rates),
        Case::new("our-export/chroma-siting", &NEEDS, chroma_siting),
        Case::new("our-export/odd-sizes", &NEEDS, odd_sizes),
        Case::new("our-export/text-and-codes", &NEEDS, text_and_codes),
    ];
    properties.into_iter().chain(others).collect()
}

pub fn generate(context: &Context, keys: &str) -> Result<()> {
    context.write("project.yaml", format!("version: 1\n{keys}\n"))?;
    context.generate_project(&Project::load(context.path("project.yaml"))?, "x.tbc").map(drop)
}

pub fn probe(context: &Context, file: &str) -> Result<Value> {
    let ffmpeg = &context.tool(ToolName::FFMPEG)?.path;
    let mut command = Command::new(
        ffmpeg.with_file_name("ffprobe").with_extension(std::env::consts::EXE_EXTENSION),
    );
    command.args(
        "-v error -of json -count_packets -show_streams -show_chapters -show_format".split(' '),
    );
    Ok(serde_json::from_str(&context.run(command.arg(file))?.stdout)?)
}

fn properties(context: &Context, row: (System, &str, [u32; 2], &str, &str)) -> Result<Report> {
    const SKIPPED: usize = 14;
    const FRAMES: usize = 6;
    let (system, keys, [count, seconds], pixel_aspect, colour) = row;
    let is_disc = keys.contains("disc");
    // The caption is sent, and appears, before the frames that are exported.
    context.write("cue.srt", "1\n00:00:00,430 --> 00:00:02,000\nHi\n")?;
    let sections = if is_disc {
        "sections: [{chapter: 3, frames: 16}, {chapter: 4, frames: 4}]"
    } else {
        "frames: 20"
    };
    generate(
        context,
        &format!(
            "system: {system}\n{keys}\naudio: tone\nvitc: 10:00:00:00\ncaptions: cue.srt\n{sections}"
        ),
    )?;
    let mut report = Report::default();
    for (options, file, [codec, pixel_format, audio_codec]) in PROFILES {
        context.run_tool(
            ToolName::TBCFORGE,
            &format!("export x.tbc -s {} {options} -o {file}", SKIPPED + 1),
        )?;
        let found = probe(context, file)?;
        let (video, per_frame) = (&found["streams"][0], if codec == "h264" { 2 } else { 1 });
        let timecode = [&video["tags"]["timecode"], &found["format"]["tags"]["TIMECODE"]]
            .into_iter()
            .find(|tag| tag.is_string());
        let titles = found["chapters"]
            .as_array()
            .context("no chapter list")?
            .iter()
            .map(|chapter| &chapter["tags"]["title"]);
        // In Matroska both names mean that the top field is shown first, and ffmpeg 9 writes "tb".
        let is_tb = file.ends_with(".mov") || video["field_order"] == "tb";
        let top_first = if is_tb { "tb" } else { "tt" };
        let subtitles = context
            .run_tool(ToolName::FFMPEG, &format!("-v error -i {file} -map 0:s:0 -f srt -"))?
            .stdout;
        for (name, found, wanted) in [
            ("codec", &video["codec_name"], json!(codec)),
            ("pixel format", &video["pix_fmt"], json!(pixel_format)),
            ("frames", &video["nb_read_packets"], json!((per_frame * FRAMES).to_string())),
            (
                "frame rate",
                &video["r_frame_rate"],
                json!(format!("{}/{seconds}", per_frame as u32 * count)),
            ),
            (
                "field order",
                &video["field_order"],
                json!(if per_frame == 2 { "progressive" } else { top_first }),
            ),
            (
                "pixel aspect",
                &video["sample_aspect_ratio"],
                json!(if per_frame == 2 { "1:1" } else { pixel_aspect }),
            ),
            // A MOV file has no place for the range, and v210 has none of its own.
            ("range", &video["color_range"], json!((codec != "v210").then_some("tv"))),
            ("matrix", &video["color_space"], json!(colour)),
            ("primaries", &video["color_primaries"], json!(colour)),
            ("audio codec", &found["streams"][1]["codec_name"], json!(audio_codec)),
            ("timecode", &json!(timecode), json!(format!("10:00:00:{}", per_frame * SKIPPED))),
            (
                "chapters",
                &json!(Vec::from_iter(titles)),
                if is_disc { json!(["Chapter 3", "Chapter 4"]) } else { json!([]) },
            ),
            (
                "subtitles",
                &json!(subtitles.contains("00:00:00,000 --> ") && subtitles.contains("Hi")),
                json!(true),
            ),
        ] {
            report.check(
                format!("{file}: {name}"),
                *found == wanted,
                format!("{found}; wanted {wanted}"),
            );
        }
        let size @ Size { width, height } = frame_size(system);
        let arguments = format!(
            "-v error -i {file} -frames:v 1 -s {width}x{height} -pix_fmt yuv444p16le -f rawvideo {file}.yuv"
        );
        let printed = context.run_tool(ToolName::FFMPEG, &arguments)?;
        check_bars(
            &mut report,
            file,
            system,
            &split_frames(&printed, &context.read_samples(format!("{file}.yuv"))?, size, 3, 1)?,
        );
    }
    // The figures depend on ffmpeg's version, so they make no snapshot.
    report.table.rows.clear();

    context.run_tool(ToolName::TBCFORGE, "export x.tbc -f mono -o whole.mkv")?;
    context.run_tool(ToolName::FFMPEG, "-v error -i whole.mkv -map 0:a -f s16le whole.pcm")?;
    report.same(
        "audio",
        (context.read("whole.pcm")? != context.read("x.pcm")?)
            .then(|| "it differs from the PCM file".into()),
    );
    Ok(report)
}

/// Each chroma sample must belong with an even luma sample, so a stripe's chroma is centred on its luma.
fn chroma_siting(context: &Context) -> Result<Report> {
    let Size { width, height } = frame_size(System::Pal);
    let red = |x: usize| (30_000.0 * (-(x as f64 / 20.0 - 23.0).powi(2)).exp()) as u16;
    let row = Vec::from_iter((0..width).flat_map(|x| [red(x), 0, 0]).flat_map(u16::to_le_bytes));
    context.write("a.rgb", row.repeat(height))?;
    context
        .run_tool(ToolName::TBCFORGE, "generate -i a.rgb --input-format rgb48 --yc orc -o x.tbc")?;
    let mut report = Report::default();
    for (options, file, [codec, ..]) in PROFILES.into_iter().filter(|row| row.1 != "b.mkv") {
        context.run_tool(ToolName::TBCFORGE, &format!("export x.tbcy {options} -o {file}"))?;
        let (stream, down) =
            (&probe(context, file)?["streams"][0], 1 + usize::from(codec == "h264"));
        let width = stream["width"].as_u64().context("no width")? as usize;
        let format = if down == 2 { "yuv420p16le" } else { "yuv422p16le" };
        let arguments =
            format!("-v error -y -i {file} -frames:v 1 -pix_fmt {format} -f rawvideo a");
        context.run_tool(ToolName::FFMPEG, &arguments)?;
        let planes = context.read_samples("a")?;
        let centre = |row: &[u16]| {
            let weights = row.iter().map(|it| f64::from(it.abs_diff(row[row.len() / 4])).powi(2));
            let moment: f64 = (0..).zip(weights.clone()).map(|(x, it)| f64::from(x) * it).sum();
            moment / weights.sum::<f64>()
        };
        let red_row = &planes[planes.len() - height / down / 2 * width / 2..][..width / 2];
        let shift = 2.0 * centre(red_row) - centre(&planes[height / 2 * width..][..width]);
        report.near(codec, shift, 0.0, 0.15, "pixels");
    }
    Ok(report)
}

fn odd_sizes(context: &Context) -> Result<Report> {
    generate(context, "system: ntsc\nframes: 1")?;
    let mut metadata = Metadata::read(context.path("x.tbc.db"))?;
    metadata.capture.active = 129..900;
    metadata.save(context.path("x.tbc.db"))?;
    let mut report = Report::default();
    for (options, file, [_, pixel_format, _]) in PROFILES {
        context
            .run_tool(ToolName::TBCFORGE, &format!("export x.tbc --pad 1 {options} -o {file}"))?;
        let found = &probe(context, file)?["streams"][0];
        let wanted = match pixel_format {
            "yuv420p" => [658, 486],
            "yuv444p16le" => [771, 485],
            _ => [772, 485],
        };
        let size = [&found["width"], &found["height"]];
        report.check(file, json!(size) == json!(wanted), json!(size));
    }
    Ok(report)
}

/// Audio keeps its rate, even one that only the metadata knows or that FLAC cannot hold.
fn audio_rates(context: &Context) -> Result<Report> {
    generate(context, "frames: 2\naudio: tone")?;
    let mut metadata = Metadata::read(context.path("x.tbc.db"))?;
    metadata.capture.audio.as_mut().context("no audio")?.sample_rate_hz = 48_000.0;
    metadata.save(context.path("x.tbc.db"))?;
    context.run_tool(ToolName::FFMPEG, "-v error -f lavfi -i sine=d=1:r=78125 tape.wav")?;
    let mut report = Report::default();
    for (audio, rate_hz) in [("x.pcm", "48000"), ("tape.wav", "78125")] {
        let arguments = format!("export x.tbc -f mono --audio {audio} -o a.mkv");
        context.run_tool(ToolName::TBCFORGE, &arguments)?;
        let found = &probe(context, "a.mkv")?["streams"][1]["sample_rate"];
        report.check(audio, found == rate_hz, format!("{found}; wanted {rate_hz}"));
    }
    Ok(report)
}

/// A caption's backslash stays one, and a timecode that only the metadata has is used.
fn text_and_codes(context: &Context) -> Result<Report> {
    // This pops on "A\n". The backslash is an extended character, which replaces a space.
    let scc = "Scenarist_SCC V1.0\n\n00:00:00:00\t9420 c120 13ab 6e80 942f\n";
    context.write("cue.scc", scc)?;
    context.generate("system=ntsc frames=8 vitc=1:02:03:04", "timed.tbc")?;
    generate(context, "system: ntsc\nframes: 8\ncaptions: cue.scc")?;
    let arguments = "export x.tbc --input-metadata timed.tbc.db -f mono -o a.mkv";
    context.run_tool(ToolName::TBCFORGE, arguments)?;
    let text = context.run_tool(ToolName::FFMPEG, "-v error -i a.mkv -map 0:s -f srt -")?.stdout;
    let timecode = &probe(context, "a.mkv")?["format"]["tags"]["TIMECODE"];
    let mut report = Report::default();
    report.check("subtitle", text.replace('\u{2060}', "").contains("A\\n"), text);
    report.check("timecode", timecode == "01:02:03:04", timecode.to_string());
    Ok(report)
}

/// White frames, each with a tone, come between runs of lost and repeated fields.
fn audio_sync(context: &Context) -> Result<Report> {
    const FLASHES: usize = 6;
    let dark = |faults: &str| format!("{{frames: 9, pattern: black, audio: silence, {faults}}}");
    let faults =
        ["dropped-fields", "repeats", "skips", "duplicated-fields", "dropped-fields", "repeats"];
    let sections = (0..FLASHES).map(|index| {
        let dark = dark(&format!("{}: '{},{}'", faults[index], 10 * index + 2, 10 * index + 5));
        format!("{dark}, {{frames: 1, pattern: white, audio: tone}}")
    });
    generate(
        context,
        &format!("system: ntsc\nsections: [{}]", sections.collect::<Vec<_>>().join(", ")),
    )?;
    context.run_tool(ToolName::TBCFORGE, "export x.tbc -f mono -o a.mkv")?;
    clicks_beside_flashes(context, &faults, 2.0)
}

/// The same through a tape's RF and its HiFi's, with a deck whose speed wanders.
fn tape_audio_sync(context: &Context) -> Result<Report> {
    let changes = ["edit: 170", "blank: on", "edit: 410, tape-speed: ep", "edit: 30, console: on"];
    let sections = changes.map(|change| {
        let dark = "pattern: black, audio: silence";
        format!("{{frames: 4, {dark}}}, {{frames: 4, {dark}, {change}}}, {{frames: 3, {dark}, edit: 90}}, {{frames: 1, pattern: white, audio: tone}}")
    });
    let keys = "system: ntsc\nrf: vhs\ndeck: worn\nwow: 0.5\nsample-rate: 16\nhifi: hifi.u8\nhifi-sample-rate: 8";
    context
        .write("tape.yaml", format!("version: 1\n{keys}\nsections: [{}]\n", sections.join(", ")))?;
    context.run_tool(ToolName::TBCFORGE, "generate tape.yaml -o tape.u8")?;
    context.run_tool(ToolName::TBCFORGE, "export tape.u8 --audio hifi.u8 -f mono -o a.mkv")?;
    let mut report = clicks_beside_flashes(context, &changes, 5.0)?;
    let chapters = probe(context, "a.mkv")?["chapters"].as_array().map_or(0, Vec::len);
    report.at_least("chapters", chapters as f64, 4.0, "chapters");
    Ok(Report { varies: true, ..report })
}

/// `a.mkv` has one white frame with a tone after each of the `faults`.
fn clicks_beside_flashes(context: &Context, faults: &[&str], most_ms: f64) -> Result<Report> {
    let arguments = "-v error -i a.mkv -s 2x2 -pix_fmt gray -f rawvideo flashes -ac 1 -ar 44100 -f s16le clicks";
    context.run_tool(ToolName::FFMPEG, arguments)?;

    let frame_s = 1.0 / System::Ntsc.frame_rate_hz();
    let frames = context.read("flashes")?;
    let flashes_s: Vec<_> = (0..)
        .zip(frames.chunks(4))
        .filter(|(_, frame)| frame[0] > 128)
        .map(|(index, _)| f64::from(index) * frame_s)
        .collect();
    let samples = context.read_samples("clicks")?;
    let loud = (0..).zip(&samples).filter(|(_, sample)| sample.cast_signed().unsigned_abs() > 500);
    let mut clicks_s: Vec<_> = loud.map(|(index, _)| f64::from(index) / 44_100.0).collect();
    clicks_s.dedup_by(|time_s, start_s| *time_s < *start_s + 3.0 * frame_s);
    let mut report = Report::default();
    let counts = [flashes_s.len(), clicks_s.len()];
    report.check("flashes and clicks", counts == [faults.len(); 2], format!("{counts:?}"));
    for ((flash_s, click_s), fault) in flashes_s.iter().zip(clicks_s).zip(faults) {
        report.near(format!("after {fault}"), 1000.0 * (click_s - flash_s), 0.0, most_ms, "ms");
    }
    let audio_s = samples.len() as f64 / 44_100.0;
    report.near("length", 1000.0 * (audio_s - (frames.len() / 4) as f64 * frame_s), 0.0, 1.0, "ms");
    Ok(report)
}
