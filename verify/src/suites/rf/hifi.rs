//! A tape's FM audio through the real hifi-decode, and through our own decoder.

use std::f64::consts::TAU;
use std::process::Command;

use anyhow::Result;
use tbcforge::Project;
use tbcforge::tbc::System;
use tbcforge::unstable::{RfOptions, RfSound};

use crate::{Case, Context, Limits, Need, ReadBy, Report, Table, ToolName};

/// The left and right tones, and their levels below the reference, which is −16 dBFS.
const TONES_HZ: [[f64; 2]; 2] = [[100.0, 10_000.0], [3000.0, 400.0]];
const LEVELS_DB: [f64; 3] = [0.0, -20.0, -40.0];
const FRAMES: usize = 15;
const RATE_HZ: f64 = 48_000.0;

pub fn cases() -> Vec<Case> {
    let needs = [ToolName::HIFI_DECODE, ToolName::FFMPEG].map(Need::Tool);
    let rows = [
        ("vhs/pal", System::Pal, "hifi: rf.u8\nhifi-sample-rate: 10", "x.tbc", "--pal -f 10"),
        ("vhs/ntsc", System::Ntsc, "hifi: rf.u8\nhifi-sample-rate: 10", "x.tbc", "--ntsc -f 10"),
        ("video8/pal", System::Pal, "rf: video8\nsample-rate: 20", "rf.u8", "--pal --8mm -f 20"),
    ];
    let cases = |(name, system, keys, output, options): (&str, _, _, _, _)| {
        let body = move |context: &Context, read_by| {
            generate(context, system, keys, output)?;
            let (pairs, tolerance_db) = match read_by {
                ReadBy::Outside => (by_hifi_decode(context, options)?, 2.0),
                ReadBy::BuiltIn => (by_our_decoder(context)?, 1.0),
            };
            Ok(check_tones(&pairs, system, tolerance_db))
        };
        [
            Case::new(format!("hifi/{name}"), &needs, move |context| {
                body(context, ReadBy::Outside)
            }),
            ReadBy::BuiltIn.case(format!("hifi/{name}"), ToolName::HIFI_DECODE, move |context| {
                body(context, ReadBy::BuiltIn)
            }),
        ]
    };
    rows.into_iter().flat_map(cases).chain([Case::new("hifi/buzz", &needs, buzz)]).collect()
}

fn steps() -> impl Iterator<Item = ([f64; 2], f64)> {
    LEVELS_DB.into_iter().flat_map(|level_db| TONES_HZ.map(|tones| (tones, level_db - 16.0)))
}

fn generate(context: &Context, system: System, keys: &str, output: &str) -> Result<()> {
    let section = |([left, right], dbfs): ([f64; 2], f64)| {
        format!("- {{frames: {FRAMES}, tone: [{left}, {right}], audio-level: {dbfs}}}\n")
    };
    let sections: String = steps().map(section).collect();
    context.write("tape.yaml", format!("version: 1\nsystem: {system}\n{keys}\nsections:\n{sections}- {{frames: 3, audio: silence}}\n"))?;
    Ok(Project::load(context.path("tape.yaml"))?.generate(context.path(output)).map(drop)?)
}

fn by_hifi_decode(context: &Context, options: &str) -> Result<Vec<[f64; 2]>> {
    let limits = Limits { time: 4 * context.limits.time, ..context.limits };
    let mut command = Command::new(&context.tool(ToolName::HIFI_DECODE)?.path);
    command.args(format!("-t 1 {options} rf.u8 out.wav").split(' '));
    Context { limits, stop: context.stop.clone(), ..*context }.run(&mut command)?;
    context.run_tool(ToolName::FFMPEG, "-v error -i out.wav -f f32le out.f32")?;
    let bytes = context.read("out.f32")?;
    let samples = Vec::from_iter(
        bytes.as_chunks().0.iter().map(|bytes| f64::from(f32::from_le_bytes(*bytes))),
    );
    Ok(samples.as_chunks().0.into())
}

/// It is told nothing.
fn by_our_decoder(context: &Context) -> Result<Vec<[f64; 2]>> {
    let (mut sound, mut pairs) =
        (RfSound::open(&context.path("rf.u8"), &RfOptions::default(), RATE_HZ as u32)?, Vec::new());
    while let Some(more) = sound.next_pairs()? {
        pairs.extend(more.into_iter().map(|pair| pair.map(f64::from)));
    }
    Ok(pairs)
}

/// The peak of a tone in a block that holds whole cycles of it, as a sine and a cosine.
fn tone_in(block: &[[f64; 2]], side: usize, hz: f64) -> [f64; 2] {
    [f64::sin, f64::cos].map(|wave| {
        let products =
            (0..).zip(block).map(|(n, pair)| pair[side] * wave(TAU * hz * f64::from(n) / RATE_HZ));
        2.0 * products.sum::<f64>() / block.len() as f64
    })
}

/// What is left beside two steady tones, from a deck whose heads switch.
fn buzz(context: &Context) -> Result<Report> {
    const TONES_HZ: [f64; 2] = [400.0, 5000.0];
    context.write("tape.yaml", "version: 1\nrf: vhs\ndeck: good\nsample-rate: 16\nhifi: rf.u8\nhifi-sample-rate: 10\ntone: [400, 5000]\nframes: 30\n")?;
    Project::load(context.path("tape.yaml"))?.generate(context.path("video.u8"))?;
    // The tone is fitted to each hundredth of a second, so that a slow change of level is not counted.
    let residue_db = |pairs: &[[f64; 2]], side: usize| {
        let (mut left, mut whole) = (0.0, 0.0);
        for block in pairs.chunks_exact(480).skip(40).take(60) {
            let ([sin, cos], mean) = (
                tone_in(block, side, TONES_HZ[side]),
                block.iter().map(|it| it[side]).sum::<f64>() / 480.0,
            );
            let tone = (sin * sin + cos * cos) / 2.0;
            (left, whole) = (
                left + block.iter().map(|it| (it[side] - mean).powi(2)).sum::<f64>() / 480.0 - tone,
                whole + tone,
            );
        }
        10.0 * (left / whole).log10()
    };
    let decoded = [by_our_decoder(context)?, by_hifi_decode(context, "--pal -f 10")?];
    let [ours, theirs] = decoded.map(|pairs| [0, 1].map(|side| residue_db(&pairs, side)));
    let mut report = Report {
        varies: true,
        ..Report::with_table(&["decoder", "beside 400 Hz, dB", "beside 5 kHz, dB"])
    };
    report.table.row("tbcforge", ours.map(|db| Table::figure(db, 1)));
    report.table.row("hifi-decode", theirs.map(|db| Table::figure(db, 1)));
    for side in 0..2 {
        report.at_least(
            format!("lead at {} Hz", TONES_HZ[side]),
            theirs[side] - ours[side],
            0.0,
            "dB",
        );
    }
    Ok(report)
}

fn check_tones(pairs: &[[f64; 2]], system: System, tolerance_db: f64) -> Report {
    let mut report = Report::default();
    let step_pairs = FRAMES as f64 / system.frame_rate_hz() * RATE_HZ;
    for (index, (tones_hz, dbfs)) in steps().enumerate() {
        // The compressor has settled by the end of each step.
        let start = ((index as f64 + 0.95) * step_pairs) as usize - 4800;
        for (side, hz) in tones_hz.into_iter().enumerate() {
            // hifi-decode's phase jumps now and then, so the tone is measured in short blocks.
            let blocks = pairs.get(start..start + 4800).unwrap_or_default().chunks(480);
            let peaks =
                blocks.map(|block| tone_in(block, side, hz)).map(|[sin, cos]| sin.hypot(cos));
            let found_dbfs = 20.0 * tbcforge::unstable::median(peaks).unwrap_or(0.0).log10();
            report.near(
                format!("{hz} Hz at {} dBFS", Table::figure(dbfs, 0)),
                found_dbfs,
                dbfs,
                tolerance_db,
                "dBFS",
            );
        }
    }
    report
}
