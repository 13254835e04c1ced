//! RF captures through the real ld-decode, vhs-decode and cvbs-decode, and through our own decoder.
//!
//! Each decoder run takes many seconds, so a case makes several checks on one capture.

mod audio;
mod baseband;
mod efm;
mod formats;
mod hifi;
mod ld_tools;
mod lineup;
mod picture;
mod tapes;

pub use lineup::{CustomRfDecoder, user_cases as rf_decoder_cases};

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::{Context as _, Result};

use tbcforge::Project;
use tbcforge::tbc::{Dropout, Metadata, Reader, System};
use tbcforge::unstable::{Picture, Plan, convert_rf};

use self::picture::Bounds;
use super::data_lines::{Requirement, Scores, our_fields};
use crate::{Case, Context, Limits, Need, ReadBy, Report, ToolName};

const FRAMES: usize = 4;
/// The stem of the decoder's files.
pub const DECODED: &str = "decoded";
/// A loss of RF. It is in the last field, which the picture checks do not use.
const LOSS: &str = "rf-loss=7:120:400..500";

struct Trial {
    name: &'static str,
    tool: ToolName,
    file: &'static str,
    settings: &'static str,
    /// For PAL, then NTSC.
    bounds: [Bounds; 2],
}

/// The bounds of `DISC`, `VHS` and `CVBS` are 1 dB of PSNR and 0.03 of saturation looser than the
/// results of a simple offline synthesis of each signal.
const DISC: [Bounds; 2] = [Bounds::new(36.8, 0.19), Bounds::new(39.4, 0.09)];
const VHS: [Bounds; 2] = [Bounds::new(32.6, 0.08), Bounds::new(32.4, 0.08)];
const CVBS: [Bounds; 2] = [Bounds::new(36.4, 0.04), Bounds::new(41.6, 0.03)];
/// For a capture with faults, or a tape whose non-linear emphasis is left out.
const ROUGH: [Bounds; 2] = [Bounds::new(32.0, 0.1); 2];

const fn disc(name: &'static str, file: &'static str, settings: &'static str) -> Trial {
    Trial { name, tool: ToolName::LD_DECODE, file, settings, bounds: DISC }
}

const fn tape(name: &'static str, file: &'static str, settings: &'static str) -> Trial {
    Trial { name, tool: ToolName::VHS_DECODE, file, settings, bounds: ROUGH }
}

const TRIALS: &[Trial] = &[
    disc("laserdisc", "rf.lds", "rf=laserdisc disc=cav first-picture=1998 vits=on audio=tone"),
    disc("laserdisc-without-codes", "rf.ldf", "rf=laserdisc"),
    disc(
        "laserdisc-without-roll-off",
        "rf.s16",
        "rf=laserdisc optical-roll-off=off sample-rate=31.25",
    ),
    Trial {
        bounds: ROUGH,
        ..disc(
            "laserdisc-worn",
            "rf.u8",
            "rf=laserdisc disc=cav audio=tone cnr=32 wow=0.1 flutter=0.05",
        )
    },
    Trial { bounds: VHS, ..tape("vhs", "rf.flac", "rf=vhs") },
    tape("vhs-worn", "rf.u8", "rf=vhs sample-rate=28.636 cnr=35 wow=0.2 flutter=0.05"),
    tape("s-vhs", "rf.s16", "rf=s-vhs"),
    tape("betamax", "rf.s16", "rf=betamax"),
    tape("video8", "rf.s16", "rf=video8"),
    tape("u-matic", "rf.s16", "rf=u-matic"),
    Trial {
        name: "cvbs",
        tool: ToolName::CVBS_DECODE,
        file: "rf.s16",
        settings: "rf=cvbs",
        bounds: CVBS,
    },
];

pub fn cases() -> Vec<Case> {
    let case = |trial: &'static Trial, system: System| {
        let name = format!("rf/{}/{}", trial.name, system.to_string().to_lowercase());
        // The decoders read most formats through ffmpeg.
        let mut needs = vec![Need::Tool(trial.tool), Need::Tool(ToolName::FFMPEG)];
        // ld-decode rotates NTSC's burst to suit a decoder that takes the phase from the sample
        // count. Ours takes it from the burst, so the real decoder is needed.
        if trial.tool == ToolName::LD_DECODE && !system.alternates_v() {
            needs.push(Need::Tool(ToolName::DECODER));
        }
        let real = Case::new(&name, &needs, move |context| {
            round_trip(context, trial, system, ReadBy::Outside)
        });
        let ours = move |context: &Context| round_trip(context, trial, system, ReadBy::BuiltIn);
        [real, ReadBy::BuiltIn.case(name, trial.tool, ours)]
    };
    let others = [
        efm::cases,
        hifi::cases,
        formats::cases,
        lineup::cases,
        tapes::cases,
        baseband::cases,
        ld_tools::cases,
    ];
    TRIALS
        .iter()
        .flat_map(|trial| [System::Pal, System::Ntsc].map(|system| case(trial, system)))
        .flatten()
        .chain(others.into_iter().flat_map(|cases| cases()))
        .collect()
}

fn round_trip(context: &Context, trial: &Trial, system: System, read_by: ReadBy) -> Result<Report> {
    let has_carrier = trial.tool != ToolName::CVBS_DECODE;
    let loss = if has_carrier { LOSS } else { "" };
    let mut project = context.project(&format!(
        "system={system} input-format=yuv444p16 truth=on {} {loss}",
        trial.settings
    ))?;
    // The default roll-off is made to suit ld-decode, so ours is given a real disc's.
    let has_roll_off =
        trial.tool == ToolName::LD_DECODE && !trial.settings.contains("roll-off=off");
    if has_roll_off && read_by == ReadBy::BuiltIn {
        project.set("optical-cut-off", "12")?;
    }
    let is_tape = trial.tool == ToolName::VHS_DECODE;
    if is_tape {
        add_data_lines(context, &mut project, system)?;
    }
    let source = picture::source(system);
    context.write(
        "source.yuv",
        source.iter().map(Picture::to_le_bytes).collect::<Vec<_>>().concat(),
    )?;
    project.set("input", &context.path("source.yuv").to_string_lossy())?;
    let plan = context.generate_project(&project, trial.file)?;
    match read_by {
        ReadBy::Outside => run_decoder(context, &plan, trial.tool, trial.file)?,
        ReadBy::BuiltIn => {
            drop(convert_rf(&context.path(trial.file), &context.path(format!("{DECODED}.tbc")))?)
        }
    }

    let decoded = Reader::open(context.path(format!("{DECODED}.tbc")))?;
    let mut report = Report::with_table(&["measure", "found"]);
    let (fields, starts_first) = (decoded.field_count(), decoded.field_metadata(0)?.is_first_field);
    report.table.row("fields", [fields.to_string()]);
    let detail = format!("{fields} of {}; the first is a first field: {starts_first}", 2 * FRAMES);
    report.check("every field", fields == 2 * FRAMES as u64 && starts_first, detail);
    if fields < 2 * FRAMES as u64 {
        return Ok(report);
    }
    picture::check(
        context,
        &plan,
        &source,
        (&decoded, read_by),
        trial.bounds[usize::from(!system.alternates_v())],
        &mut report,
    )?;
    super::verdicts::check_decoded(
        &context.path(format!("{DECODED}.tbc")),
        trial.settings,
        &mut report,
    )?;
    if has_carrier {
        check_loss(context, &decoded, &mut report)?;
    }
    if trial.settings.contains("disc=") {
        check_picture_numbers(&plan, decoded.metadata()?, &mut report);
    }
    if trial.settings.contains("audio=") {
        audio::check(context, &mut report)?;
    }
    if is_tape {
        check_data_lines(context, &plan, &mut report)?;
    }
    Ok(report)
}

/// Decodes `file`, which `plan` made, with the options that `generate` suggests.
pub fn run_decoder(context: &Context, plan: &Plan, tool: ToolName, file: &str) -> Result<()> {
    let (_, options) = plan.destination.recording().context("it is not RF")?.decoder(&plan.signal);
    decode_rf(context, tool, &options, Path::new(file))
}

/// Decodes to the files named [`DECODED`].
pub fn decode_rf(
    context: &Context,
    tool: ToolName,
    options: &[impl AsRef<OsStr>],
    file: &Path,
) -> Result<()> {
    // Each decoder spends a minute compiling itself on its first run.
    let limits = Limits { time: 4 * context.limits.time, ..context.limits };
    let mut command = Command::new(&context.tool(tool)?.path);
    command.args(["-t", "1"]).args(options).arg(file).arg(DECODED);
    Context { limits, stop: context.stop.clone(), ..*context }.run(&mut command).map(drop)
}

/// The codes that tapes carry.
fn add_data_lines(context: &Context, project: &mut Project, system: System) -> Result<()> {
    context.write("codes.scc", "Scenarist_SCC V1.0\n\n00:00:00:00\t9425 c8e9 7f7f 8080\n")?;
    project.set("captions", &context.path("codes.scc").to_string_lossy())?;
    project.set("vitc", "10:01:00:04")?.set("user-bits", "005A7FF1")?;
    if system.lines() == 525 {
        project.set("video-id", "0x10C0")?.set("video-id-crc", "ld-tools")?;
    }
    Ok(())
}

/// Every code must come back, and no other.
fn check_data_lines(context: &Context, plan: &Plan, report: &mut Report) -> Result<()> {
    let ours = our_fields(context, &format!("{DECODED}.tbc"))?;
    let mut scores = Scores::new(ReadBy::BuiltIn);
    for (index, field) in (0..).zip(&ours) {
        scores.add(
            "tape",
            &format!("field {index}"),
            Requirement::All,
            &plan.field(index),
            (field, None),
        );
    }
    for row in scores.check(report).rows.iter().filter(|row| row[0] == "tape") {
        report.table.row(&row[1], [format!("{} of {}", row[3], row[2])]);
    }
    Ok(())
}

fn check_loss(context: &Context, decoded: &Reader, report: &mut Report) -> Result<()> {
    let events = super::faults::truth(context, "rf")?;
    let loss =
        events.iter().find(|event| event["event"] == "rf-loss").context("the truth has no loss")?;
    let [field, line, start, end] =
        ["field", "field_line", "startx", "endx"].map(|key| super::faults::number(loss, key));
    let listed: Vec<_> = decoded
        .metadata()?
        .fields
        .iter()
        .enumerate()
        .flat_map(|(index, field)| field.dropouts.iter().map(move |dropout| (index, dropout)))
        .collect();
    let is_it = |(index, dropout): &&(usize, &Dropout)| {
        (*index, dropout.field_line) == (field, line)
            && dropout.samples.start < end
            && dropout.samples.end > start
    };
    let found = listed.iter().filter(is_it).count();
    let detail = format!(
        "lost field {field}, line {line}, {start}..{end}; it listed {:?}",
        &listed[..listed.len().min(5)]
    );
    report.check("loss of RF", found > 0, &detail);
    report.check("no other dropout", found == listed.len(), detail);
    Ok(())
}

/// Checks the picture numbers that the RF decoder itself read and stored in its metadata.
fn check_picture_numbers(plan: &Plan, decoded: &Metadata, report: &mut Report) {
    let numbers =
        |words: [i32; 3]| words.into_iter().filter(|word| word >> 20 == 0xF).collect::<Vec<_>>();
    let sent: Vec<_> =
        (0..2 * FRAMES as u64).map(|field| numbers(plan.data_lines(field).words())).collect();
    let read: Vec<_> =
        decoded.fields.iter().map(|field| numbers(field.vbi.unwrap_or_default())).collect();
    let count = read.iter().filter(|words| !words.is_empty()).count();
    report.table.row("picture numbers", [count.to_string()]);
    report.check(
        "picture numbers",
        count == FRAMES && sent == read,
        format!("sent {sent:X?}, read {read:X?}"),
    );
}
