//! Follows each command that `tbcforge inspect` advises, and checks that it helps.

use std::process::Command;

use anyhow::{Context as _, Result};
use serde_json::Value;
use tbcforge::tbc::Metadata;

use super::export::NEEDS;
use crate::{Case, Context, Report, ToolName};

/// Each case's name, the cause that must be found, the settings that give it, and the least gain in dB
/// over an export that does nothing about it.
const FAULTS: [(&str, &str, &str, f64); 7] = [
    ("noise", "noise", "snr=30", 0.3),
    ("dropouts", "dropouts", "snr=48 dropouts=12 dropout-kind=white", 6.0),
    ("unlisted", "dropouts", "snr=48 dropouts=12 dropout-kind=white unflagged=1", 6.0),
    ("levels", "levels", "white-level=47000", 10.0),
    ("chroma-gain", "chroma", "chroma-gain=0.7", 10.0),
    ("hue", "chroma", "chroma-phase=20", 10.0),
    ("ntsc-hue", "chroma", "system=ntsc chroma-phase=-20", 10.0),
];

/// A shell must take this name as one word.
const CAPTURE: &str = "it's $a.tbc";

pub fn cases() -> Vec<Case> {
    let case = |fault: (&'static str, _, _, _)| {
        Case::new(format!("advice/{}", fault.0), &NEEDS, move |context| follow(context, fault))
    };
    FAULTS.into_iter().filter(|_| cfg!(unix)).map(case).collect()
}

fn follow(context: &Context, fault: (&str, &str, &str, f64)) -> Result<Report> {
    let (name, cause, settings, least_db) = fault;
    let system = settings.split(' ').find(|it| it.starts_with("system")).unwrap_or("system=pal");
    context.generate(&format!("frames=3 {system}"), "clean.tbc")?;
    context.generate(&format!("frames=3 {settings}"), CAPTURE)?;
    if name == "levels" {
        context.save_metadata(CAPTURE, &Metadata::read(context.path("clean.tbc.db"))?)?;
    }
    let program = &context.tool(ToolName::TBCFORGE)?.path;
    let found = context.run(Command::new(program).args(["inspect", "--json", CAPTURE]))?.stdout;
    let found: Value = serde_json::from_str(&found)?;
    let mut reasons = found["reasons"].as_array().into_iter().flatten();
    let reason = reasons.find(|it| it["cause"] == cause).context("the fault was not found")?;
    let advice = reason["advice"].as_str().unwrap_or_default();
    let command = advice.split('`').nth(1).context("no command is advised")?;

    let pictures = |command: &str| {
        let script = format!("tbcforge() {{ \"$0\" \"$@\"; }}; {command}");
        context.run(Command::new("sh").args(["-c", &script]).arg(program))?;
        context.run_tool(ToolName::FFMPEG, "-v error -y -i video.mkv -f rawvideo pictures")?;
        context.read_samples("pictures")
    };
    let clean = pictures("tbcforge export clean.tbc -o video.mkv")?;
    let error_db = |found: Vec<u16>| {
        let errors = found.iter().zip(&clean).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
        10.0 * errors.sum::<f64>().log10()
    };
    let before_db = error_db(pictures("tbcforge export it*.tbc --dropouts keep -o video.mkv")?);
    let mut report = Report::default();
    report.at_least(command, before_db - error_db(pictures(command)?), least_db, "dB");
    Ok(report)
}
