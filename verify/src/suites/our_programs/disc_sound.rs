//! What `export --sound` does with a disc's CX, its two languages, its data channel and its AC-3.

use anyhow::Result;
use serde_json::{Value, json};

use super::export::{NEEDS, generate, probe};
use super::export_sound::{export, left};
use crate::{Case, Context, Need, Report, ToolName};

const REAL_AC3: &str = "ntsc-zone-plate-ac3.u8";

pub fn cases() -> Vec<Case> {
    let with = |more: &[Need]| [&NEEDS[..], more].concat();
    let tools = [ToolName::AC3_DEMODULATE, ToolName::AC3_DECODE].map(Need::Tool);
    vec![
        Case::new("our-export/sound/status", &NEEDS, status),
        Case::new("our-export/sound/ac3", &NEEDS, ac3),
        Case::new("our-export/sound/ac3-real-tools", &with(&tools), ac3_real_tools),
        Case::new(
            "our-export/sound/ac3-real-disc",
            &with(&[tools[0], Need::RfSample(REAL_AC3)]),
            ac3_real_disc,
        ),
    ]
}

/// One property of each of `a.mkv`'s audio tracks.
fn listed(context: &Context, pointer: &str) -> Result<Value> {
    let found = probe(context, "a.mkv")?;
    let audio =
        found["streams"].as_array().into_iter().flatten().filter(|it| it["codec_type"] == "audio");
    Ok(audio.map(|stream| stream.pointer(pointer).cloned().unwrap_or_default()).collect())
}

fn peak_db(samples: &[i16]) -> f64 {
    20.0 * (f64::from(samples.iter().map(|it| it.unsigned_abs()).max().unwrap_or(0)) / 32_768.0)
        .log10()
}

fn cycles(samples: &[i16]) -> f64 {
    samples.array_windows().filter(|[a, b]| *a < 0 && *b >= 0).count() as f64
}

/// The left tone is at 1 kHz and 20 kHz of deviation, where CX's gain is −14 dB. The right is at 400 Hz.
fn status(context: &Context) -> Result<Report> {
    const PART: usize = 6 * 1764;
    let sections = ["cx,bilingual", "stereo", "mono-dump"]
        .map(|status| format!("{{frames: 6, status: '{status}'}}"));
    generate(
        context,
        &format!(
            "disc: cav\npattern: black\naudio: tone\naudio-level: -26.24\nsections: [{}]",
            sections.join(", ")
        ),
    )?;
    let mut report = Report::default();
    let said = export(context, "x.tbc --audio-channels right")?;
    report.check("a hint by default", said.contains("CX, and is kept so"), said);
    let right = left(context, 0)?;
    report.check(
        "one channel",
        listed(context, "/channels")? == json!([1]),
        listed(context, "/channels")?,
    );
    let right = [right.len() * 2 / 3, right.len()].map(|end| cycles(&right[end - 2216..end - 10]));
    report.check("data is never played", right == [40.0, 100.0], format!("{right:?}"));

    export(context, "x.tbc --sound both")?;
    let titles = listed(context, "/tags/title")?;
    report.check(
        "tracks",
        titles == json!(["Analogue, language 1", "Analogue, language 2", "Analogue, untouched"]),
        titles,
    );
    let [first, second] = [left(context, 0)?, left(context, 1)?];
    report.near("with CX", peak_db(&first[PART / 2..PART - 900]), -26.24 - 13.98, 0.5, "dBFS");
    report.near("without it", peak_db(&first[PART + 1800..2 * PART]), -26.24, 0.1, "dBFS");
    let heard = [900, PART + 1800].map(|start| cycles(&second[start..][..4410]));
    report.check(
        "the second language, and then stereo",
        heard == [40.0, 100.0],
        format!("{heard:?}"),
    );
    context.run_tool(ToolName::FFMPEG, "-v error -i a.mkv -map 0:a:2 -f s16le untouched")?;
    report.check("the untouched track", context.read("untouched")? == context.read("x.pcm")?, "");

    export(context, "x.tbc --sound cx --audio-rate 48000 --audio-channels split")?;
    report.check(
        "48 kHz",
        listed(context, "/sample_rate")? == json!(["48000", "48000"]),
        listed(context, "/sample_rate")?,
    );
    Ok(Report { varies: true, ..report })
}

/// Makes `in.ac3`, and a noisy disc that has it.
fn disc_with_ac3(context: &Context, faults: &str) -> Result<Vec<u8>> {
    context.run_tool(
        ToolName::FFMPEG,
        "-v error -f lavfi -i anoisesrc=d=1:seed=1 -ac 6 -ar 48000 -b:a 384k in.ac3",
    )?;
    let disc = "--system ntsc --rf laserdisc --disc cav --optical-cut-off 12 --cnr 28 --efm --audio tone --ac3 in.ac3";
    context.run_tool(
        ToolName::TBCFORGE,
        &format!("generate {disc} {faults} --frames 10 -o disc.s16"),
    )?;
    context.read("in.ac3")
}

fn ac3(context: &Context) -> Result<Report> {
    let wanted = disc_with_ac3(context, "--eccentricity 16 --rf-loss 5:100:100..900")?;
    let mut report = Report::default();
    let said = export(context, "disc.s16")?;
    report.check("a hint by default", said.contains("AC-3 is left out"), said);
    for arguments in ["-o whole.tbc", "-o x.tbc --length 4", "-o x.tbc --resume"] {
        context.run_tool(ToolName::TBCFORGE, &format!("convert disc.s16 {arguments}"))?;
    }
    report.check("resumed", context.read("x.ac3sym")? == context.read("whole.ac3sym")?, "");
    let mut carry = |name: &str, arguments: &str, first: usize| {
        export(context, &format!("{arguments} --sound auto"))?;
        context.run_tool(ToolName::FFMPEG, "-v error -y -i a.mkv -map 0:a:2 -c copy out.ac3")?;
        let found = context.read("out.ac3")?;
        let is_same =
            found.len() >= (10 - first) * 1536 && wanted[first * 1536..].starts_with(&found);
        report.check(name, is_same, format!("{} frames", found.len() / 1536));
        anyhow::Ok(())
    };
    carry("from RF", "disc.s16", 0)?;
    carry("from its symbols", "x.tbc", 0)?;
    carry("from the fourth frame", "x.tbc --start 4", 3)?;
    std::fs::remove_file(context.path("x.ac3sym"))?;
    context.write("x.ac3", &wanted)?;
    carry("from an .ac3 file", "x.tbc", 0)?;
    Ok(report)
}

/// The symbols that the real demodulator finds, as digits.
fn real_symbols(context: &Context, input: &str) -> Result<Vec<u8>> {
    // ffmpeg takes the RF for audio, at a thousandth of its rate.
    let sharp = "firequalizer=gain='if(between(f,2600,3160),20,-80)':delay=0.05:zero_phase=on";
    context.run_tool(
        ToolName::FFMPEG,
        &format!("-v error {input} -af {sharp} -ar 46080 -f u8 band"),
    )?;
    context.run_tool(ToolName::AC3_DEMODULATE, "band symbols")?;
    context.read("symbols")
}

fn ac3_real_tools(context: &Context) -> Result<Report> {
    let (wanted, mut report) = (disc_with_ac3(context, "")?, Report::default());
    context.run_tool(ToolName::TBCFORGE, "convert disc.s16 -o x.tbc")?;
    let ours = Vec::from_iter(context.read("x.ac3sym")?.iter().map(|symbol| b'0' + symbol));
    for (name, symbols) in [
        ("our RF", real_symbols(context, "-f s16le -ar 40000 -i disc.s16")?),
        ("our symbols", ours),
    ] {
        context.write("digits", symbols)?;
        context.run_tool(ToolName::AC3_DECODE, "digits out.ac3")?;
        let found = context.read("out.ac3")?;
        let is_part = found.len() >= 7 * 1536
            && (0..3).any(|skipped| wanted[skipped * 1536..].starts_with(&found));
        report.check(name, is_part, format!("{} frames", found.len() / 1536));
    }
    Ok(report)
}

fn ac3_real_disc(context: &Context) -> Result<Report> {
    context.write("real.u8", context.read(context.rf_sample(REAL_AC3)?)?)?;
    let mut report = Report::default();
    let printed = context.run_tool(ToolName::TBCFORGE, "inspect real.u8")?.stdout;
    report.check("inspect", printed.contains("with AC-3"), "");
    context.run_tool(ToolName::TBCFORGE, "convert real.u8 -o x.tbc")?;
    let ours = Vec::from_iter(context.read("x.ac3sym")?.iter().map(|symbol| b'0' + symbol));
    let theirs = real_symbols(context, "-f u8 -ar 28636 -i real.u8")?;
    let same = |start: usize| ours.iter().zip(&theirs[start..]).filter(|(a, b)| a == b).count();
    let start = (0..theirs.len().min(6000)).max_by_key(|start| same(*start)).unwrap_or(0);
    report.at_least(
        "symbols that agree",
        100.0 * same(start) as f64 / ours.len() as f64,
        99.0,
        "%",
    );
    Ok(Report { varies: true, ..report })
}
