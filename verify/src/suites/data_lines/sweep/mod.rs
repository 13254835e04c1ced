//! Compares each built-in reader with `ld-process-vbi`, field by field, as the signal gets worse.

mod conditions;
mod top;

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};

use anyhow::Result;
use tbcforge::tbc::{CaptureMetadata, FieldMetadata, Metadata, System};
use tbcforge::unstable::{Levels, Random};

use self::conditions::Condition;
use self::top::FieldTop;
use super::score::{Scores, our_fields};
use crate::suites::metadata::process_vbi;
use crate::{Case, Context, ReadBy, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let case = |read_by: ReadBy, system: System| {
        let name = format!("data-lines/sweep/{}", system.to_string().to_lowercase());
        read_by.case(name, ToolName::PROCESS_VBI, move |context| sweep(context, read_by, system))
    };
    let both = |read_by| [System::Pal, System::Ntsc].map(|system| case(read_by, system));
    ReadBy::BOTH.into_iter().flat_map(both).collect()
}

/// The rows that can hold the swept codes. The noise on every row comes from one random sequence, so
/// changing this changes every trial.
const ROWS: usize = 22;
/// Each condition that depends on chance is tried with this many seeds, and the others once.
const SEEDS: u64 = 3;
/// The most faults that chance may cause in 1000 fields. Twenty seeds gave 0.9 misses, and 2.5 false
/// readings for PAL and 6.4 for NTSC. The limits leave room for the scatter of three seeds.
const MOST_MISSES: usize = 4;
const MOST_FALSE_READINGS: [usize; 2] = [8, 14];

fn sweep(context: &Context, read_by: ReadBy, system: System) -> Result<Report> {
    let (capture, sources) = sources(context, system)?;
    let (_, with_test_lines) = generate(context, system, "vits=on frames=1")?;
    let test_lines = with_test_lines.iter().flat_map(|top| &top.rows[16..19]);
    let test_lines = test_lines.filter(|row| row[200..800].iter().any(|ire| *ire > 30.0));
    let conditions = conditions::all(system, test_lines.cloned().collect());

    let (random, fixed): (Vec<_>, Vec<_>) =
        conditions.into_iter().partition(|condition| condition.is_random(&sources[0]));
    let runs = (0..SEEDS).map(|seed| (Some(seed), &random));

    let mut scores = Scores::new(read_by);
    for (seed, conditions) in [(None, &fixed)].into_iter().chain(runs) {
        let mut random = Random::keyed(&[system.lines() as u64, seed.unwrap_or(0)]);
        for conditions in conditions.chunk_by(|a, b| a.stated_levels == b.stated_levels) {
            let truths = write(context, &capture, conditions, &sources, &mut random)?;
            let ours = our_fields(context, "sweep.tbc")?;
            let theirs = match read_by {
                ReadBy::Outside => process_vbi(context, "sweep.tbc")?.fields,
                ReadBy::BuiltIn => Vec::new(),
            };
            for (index, truth) in truths.iter().enumerate() {
                let condition = &conditions[index / sources.len()];
                let place = format!("{} at {}, field {index}", condition.group, condition.value);
                let read = (&ours[index], theirs.get(index));
                let add = |scores: &mut Scores, place: &str| {
                    scores.add(condition.group, place, condition.requirement(), truth, read);
                };
                match seed {
                    None => add(&mut scores, &place),
                    Some(seed) => scores.by_chance(condition.is_severe(), |scores| {
                        add(scores, &format!("{place} of seed {seed}"));
                    }),
                }
            }
            // ld-process-vbi will not replace its own output.
            for sidecar in context.sidecars("processed-sweep.tbc") {
                drop(std::fs::remove_file(sidecar));
            }
        }
    }
    let mut report = Report::default();
    report.table = scores.check(&mut report);
    // NTSC has three more codes to misread.
    let false_readings = MOST_FALSE_READINGS[usize::from(system.has_fm_code())];
    scores.check_rates(&mut report, MOST_MISSES, false_readings);
    Ok(report)
}

/// Twelve fields with every code on them. The bits run from nearly all zeros to nearly all ones.
fn sources(context: &Context, system: System) -> Result<(CaptureMetadata, Vec<FieldTop>)> {
    let (mut capture, mut sources) = (None, Vec::new());
    for (disc, time, user_bits, captions, video_id) in [
        ("cav first-picture=1", "00:00:00:00", "00000000", "8080 9420", "0"),
        ("cav first-picture=57914", "10:23:45:12", "5A5A5555", "5555 c8e9", "0x2AAA"),
        ("clv first-time=1:37:59", "17:57:37:17", "FFFFFFFF", "7f7f 2a01", "0x10C0"),
    ] {
        context.write("codes.scc", format!("Scenarist_SCC V1.0\n\n00:00:00:00\t{captions}\n"))?;
        let mut own = format!("vitc-lines={}", system.scan().vitc.default_lines[0]);
        if system.data().has_video_id {
            own += &format!(" video-id={video_id} video-id-crc=ld-tools");
        }
        let settings =
            format!("frames=2 disc={disc} chapter=12 vitc={time} user-bits={user_bits} {own}");
        let (made, tops) = generate(context, system, &settings)?;
        capture = Some(made);
        sources.extend(tops);
    }
    Ok((capture.expect("the list is not empty"), sources))
}

fn generate(
    context: &Context,
    system: System,
    settings: &str,
) -> Result<(CaptureMetadata, Vec<FieldTop>)> {
    let mut project = context.project(&format!("system={system} pattern=black {settings}"))?;
    project.set("captions", &context.path("codes.scc").to_string_lossy())?;
    let plan = context.generate_project(&project, "source.tbc")?;
    let (samples, levels) = (context.read_samples("source.tbc")?, Levels::usual(system));
    let top = |(index, field): (u64, &[u16])| FieldTop {
        system,
        rows: (field.chunks(system.field_width()).take(ROWS))
            .map(|row| row.iter().map(|&code| levels.ire(code.into())).collect())
            .collect(),
        truth: plan.field(index),
        vitc_line: system.scan().vitc.default_lines[0],
    };
    Ok((plan.capture(), (0..).zip(samples.chunks(system.field_samples())).map(top).collect()))
}

/// Writes each source under each condition, and gives what every field truly carries. Only the top
/// of a field is written, so the file takes little room.
fn write(
    context: &Context,
    capture: &CaptureMetadata,
    conditions: &[Condition],
    sources: &[FieldTop],
    random: &mut Random,
) -> Result<Vec<FieldMetadata>> {
    let (system, path) = (capture.system, context.path("sweep.tbc"));
    let (levels, field_bytes) = (Levels::usual(system), 2 * system.field_samples() as u64);
    let (mut file, mut truths) = (File::create(&path)?, Vec::new());
    for condition in conditions {
        for mut top in sources.iter().cloned() {
            condition.apply(&mut top, random);
            let codes = top.rows.iter().flatten().map(|&ire| (levels.code(ire) + 0.5) as u16);
            file.seek(SeekFrom::Start(truths.len() as u64 * field_bytes))?;
            file.write_all(&codes.flat_map(u16::to_le_bytes).collect::<Vec<_>>())?;
            truths.push(top.truth);
        }
    }
    file.set_len(truths.len() as u64 * field_bytes)?;

    let [black, white] = conditions[0].stated_levels;
    let mut capture = capture.clone();
    capture.black = (f64::from(capture.black) * black) as u16;
    capture.white = (f64::from(capture.white) * white) as u16;
    let fields = (0..truths.len()).map(|index| FieldMetadata::new(index % 2 == 0)).collect();
    context.save_metadata("sweep.tbc", &Metadata::new(capture, fields))?;
    Ok(truths)
}
