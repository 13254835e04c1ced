//! A tape's FM audio through the real hifi-decode.

use std::process::Command;

use anyhow::Result;
use tbcforge::Project;
use tbcforge::tbc::System;

use crate::{Case, Context, Limits, Need, Report, Table, ToolName};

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
    let case = |(name, system, keys, output, options)| {
        Case::new(format!("hifi/{name}"), &needs, move |context| {
            generate(context, system, keys, output)?;
            check(context, system, options)
        })
    };
    rows.map(case).into()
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

fn check(context: &Context, system: System, options: &str) -> Result<Report> {
    let limits = Limits { time: 4 * context.limits.time, ..context.limits };
    let mut command = Command::new(&context.tool(ToolName::HIFI_DECODE)?.path);
    command.args(format!("-t 1 {options} rf.u8 out.wav").split(' '));
    Context { limits, stop: context.stop.clone(), ..*context }.run(&mut command)?;
    context.run_tool(ToolName::FFMPEG, "-v error -i out.wav -f f32le out.f32")?;
    let samples: Vec<_> = context
        .read("out.f32")?
        .as_chunks()
        .0
        .iter()
        .map(|bytes| f64::from(f32::from_le_bytes(*bytes)))
        .collect();
    let (pairs, mut report) = (samples.as_chunks::<2>().0, Report::default());
    let step_pairs = FRAMES as f64 / system.frame_rate_hz() * RATE_HZ;
    for (index, (tones_hz, dbfs)) in steps().enumerate() {
        // The compressor has settled by the end of each step.
        let start = ((index as f64 + 0.95) * step_pairs) as usize - 4800;
        for (side, hz) in tones_hz.into_iter().enumerate() {
            // The decoder's phase jumps now and then, so the tone is measured in short blocks.
            let peaks =
                pairs.get(start..start + 4800).unwrap_or_default().chunks(480).map(|block| {
                    let along = |wave: fn(f64) -> f64| -> f64 {
                        (0..)
                            .zip(block)
                            .map(|(n, pair)| {
                                pair[side]
                                    * wave(std::f64::consts::TAU * hz * f64::from(n) / RATE_HZ)
                            })
                            .sum()
                    };
                    along(f64::sin).hypot(along(f64::cos)) / 240.0
                });
            let found_dbfs = 20.0 * tbcforge::unstable::median(peaks).unwrap_or(0.0).log10();
            report.near(
                format!("{hz} Hz at {} dBFS", Table::figure(dbfs, 0)),
                found_dbfs,
                dbfs,
                2.0,
                "dBFS",
            );
        }
    }
    Ok(report)
}
