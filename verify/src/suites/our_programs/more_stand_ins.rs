//! The stand-ins that `--all` adds, beside the real tools.

use std::process::Command;

use anyhow::Result;
use serde_json::Value;
use tbcforge::tbc::{Metadata, Reader};
use tbcforge::unstable::Random;

use super::run_stand_in;
use crate::suites::metadata::difference;
use crate::{Case, Context, Need, Report, ToolName};

const PROGRAMME_FRAMES: usize = 24;

type Comparison = fn(&Context, &mut Report) -> Result<()>;

/// Command lines that each tool refuses.
const FAILURES: [(ToolName, &[&str]); 7] = [
    (ToolName::DISCMAP, &["", "--bad", "no.tbc z.tbc", "x.tbc z.tbc", "x.tbc x.tbc"]),
    (ToolName::STACKER, &["", "--bad", "x.tbc z.tbc", "no.tbc none.tbc z.tbc"]),
    (ToolName::EXPORT_METADATA, &["", "no.db --vits-csv z", "x.tbc.db --vits-csv no/z"]),
    (ToolName::EXPORT_DECODE_METADATA, &["", "no.db", "x.tbc.db --output-json no/z"]),
    (ToolName::JSON_CONVERTER, &["", "no.json", "x.tbc --output-sqlite z.db"]),
    (ToolName::PROCESS_VITS, &["", "no.tbc"]),
    (ToolName::LDS_CONVERTER, &["-p -u", "-r"]),
];

pub fn cases() -> Vec<Case> {
    let ours = Need::Tool(ToolName::TBCFORGE);
    let comparisons: [(_, Comparison); 5] = [
        (ToolName::EXPORT_METADATA, export_metadata),
        (ToolName::EXPORT_DECODE_METADATA, export_decode_metadata),
        (ToolName::PROCESS_VITS, process_vits),
        (ToolName::JSON_CONVERTER, json_converter),
        (ToolName::STACKER, stack_of_equal_copies),
    ];
    let needs = [ours, Need::Tool(ToolName::LDS_CONVERTER)];
    let mut cases = vec![Case::new("stand-ins/ld-lds-converter", &needs, lds_converter)];
    for (tool, compare) in comparisons {
        for capture in ["ntsc", "pal", "ntsc-clv", "pal-cav-frame"] {
            let is_real = capture.contains('-');
            let needs = Vec::from_iter(
                [ours, Need::Tool(tool)]
                    .into_iter()
                    .chain(is_real.then_some(Need::Sample(capture))),
            );
            cases.push(Case::new(format!("stand-ins/{tool}/{capture}"), &needs, move |context| {
                if is_real {
                    context.copy_sample(
                        capture,
                        Reader::open(context.sample(capture)?)?.metadata()?,
                    )?;
                } else {
                    generate_disc(context, capture)?;
                }
                let mut report = Report::default();
                compare(context, &mut report).map(|()| report)
            }));
        }
    }
    for (tool, lines) in FAILURES {
        let needs = [ours, Need::Tool(tool)];
        cases.push(Case::new(format!("stand-ins/{tool}/statuses"), &needs, move |context| {
            statuses(context, tool, lines)
        }));
    }
    for disc in ["system=pal disc=cav", "system=ntsc disc=clv"] {
        let needs = [ours, Need::Tool(ToolName::DISCMAP), Need::Tool(ToolName::STACKER)];
        let name = disc.replace("system=", "stand-ins/map-and-stack/").replace(" disc=", "-");
        cases.push(Case::new(name, &needs, move |context| map_and_stack(context, disc)));
    }
    cases
}

fn generate_disc(context: &Context, system: &str) -> Result<()> {
    let (disc, stop) = if system == "pal" { ("clv", "") } else { ("cav", ", stop: last") };
    let sections = format!(
        "{{area: lead-in, frames: 1, user-code: 1234}}, {{chapter: 1, frames: 12{stop}}}, {{chapter: 2, frames: 12}}, {{area: lead-out, frames: 1}}"
    );
    context.write("disc.yaml", format!("{{version: 1, system: {system}, disc: {disc}, vits: on, snr: 40, dropouts: 0.2, sections: [{sections}]}}"))?;
    context.run_tool(ToolName::TBCFORGE, "generate disc.yaml -o copy.tbc").map(drop)
}

/// Runs the real tool and ours, with `real` and `own` in place of each `@`.
fn run_both(context: &Context, tool: ToolName, arguments: &str) -> Result<()> {
    context.run_tool(tool, &arguments.replace('@', "real"))?;
    run_stand_in(context, tool, &arguments.replace('@', "own")).map(drop)
}

fn same_bytes(context: &Context, report: &mut Report, name: &str) -> Result<()> {
    let [real, own] = ["real", "own"].map(|maker| context.read(name.replace('@', maker)));
    let (real, own) = (real?, own?);
    report.check(
        name,
        real == own,
        format!("{} bytes; the real tool gave {}", own.len(), real.len()),
    );
    Ok(())
}

fn metadata_name(context: &Context, tool: ToolName, tbc: &str) -> Result<String> {
    Ok(context.tool(tool)?.sidecar("".as_ref(), tbc).display().to_string())
}

fn statuses(context: &Context, tool: ToolName, lines: &[&str]) -> Result<Report> {
    let mut report = Report::default();
    context.generate("frames=3", "x.tbc")?;
    run_stand_in(context, tool, "--version")?;
    for line in lines {
        let programs = [context.tool(tool)?.path.clone(), context.path(format!("ours/{tool}"))];
        let [real, own] = programs.map(|program| {
            let mut command = Command::new("sh");
            command.args(["-c", &format!("\"$0\" {line} >&2; echo $?")]).arg(program);
            context.run(&mut command).map(|output| output.stdout.trim().to_owned())
        });
        let (real, own) = (real?, own?);
        report.check(
            format!("`{line}`"),
            own == real && own != "0",
            format!("{own}; the real tool gave {real}"),
        );
    }
    Ok(report)
}

fn lds_converter(context: &Context) -> Result<Report> {
    let (mut report, mut random) = (Report::default(), Random::keyed(&[1]));
    context.write("in", Vec::from_iter((0..1_000_000).map(|_| (256.0 * random.unit()) as u8)))?;
    for flag in ["-u", "-p", "-ur"] {
        run_both(context, ToolName::LDS_CONVERTER, &format!("{flag} -i in -o @{flag}"))?;
        same_bytes(context, &mut report, &format!("@{flag}"))?;
    }
    Ok(report)
}

fn export_metadata(context: &Context, report: &mut Report) -> Result<()> {
    let input = metadata_name(context, ToolName::EXPORT_METADATA, "copy.tbc")?;
    for flag in ["vits-csv", "vbi-csv", "audacity-labels", "ffmetadata"] {
        run_both(context, ToolName::EXPORT_METADATA, &format!("--{flag} @.{flag} {input}"))?;
        same_bytes(context, report, &format!("@.{flag}"))?;
    }
    Ok(())
}

/// The original writes a whole number with no point, and others with 16 digits. It loses the white flag.
fn comparable(value: Value) -> Value {
    match value {
        Value::Number(number) => format!("{:.13e}", number.as_f64().unwrap_or(f64::NAN)).into(),
        Value::Array(items) => items.into_iter().map(comparable).collect(),
        Value::Object(keys) => {
            let kept = keys.into_iter().filter(|(key, _)| key != "whiteFlag");
            kept.map(|(key, it)| (key, comparable(it))).collect()
        }
        other => other,
    }
}

fn export_decode_metadata(context: &Context, report: &mut Report) -> Result<()> {
    run_both(context, ToolName::EXPORT_DECODE_METADATA, "copy.tbc.db --output-json @.json")?;
    let [real, own] = ["real.json", "own.json"].map(|name| -> Result<_> {
        Ok(format!("{:#}", comparable(serde_json::from_slice(&context.read(name)?)?)))
    });
    let (real, own) = (real?, own?);
    let changes = similar::TextDiff::from_lines(&real, &own).unified_diff().to_string();
    report.same("values", (real != own).then(|| changes.chars().take(1500).collect()));
    Ok(())
}

fn process_vits(context: &Context, report: &mut Report) -> Result<()> {
    let tool = ToolName::PROCESS_VITS;
    let [real, own] = [false, true].map(|is_ours| -> Result<Vec<f64>> {
        let mut stripped = context.metadata_for(tool, "copy.tbc")?;
        stripped.fields.iter_mut().for_each(|field| field.vits = Some(Default::default()));
        context.save_metadata("copy.tbc", &stripped)?;
        if is_ours {
            run_stand_in(context, tool, "-n copy.tbc")
        } else {
            context.run_tool(tool, "-n copy.tbc")
        }?;
        let metrics = context
            .metadata_for(tool, "copy.tbc")?
            .fields
            .into_iter()
            .map(|field| field.vits.unwrap_or_default());
        Ok(metrics
            .flat_map(|it| [it.white_snr_db, it.black_psnr_db])
            .map(|db| db.unwrap_or(0.0))
            .collect())
    });
    let (real, own) = (real?, own?);
    report.at_least(
        "the real tool's best figure",
        real.iter().copied().fold(0.0, f64::max),
        20.0,
        "dB",
    );
    let worst = real.iter().zip(&own).map(|(real, own)| (real - own).abs()).fold(0.0, f64::max);
    report.near("the largest difference", worst, 0.0, 0.11, "dB");
    Ok(())
}

fn json_converter(context: &Context, report: &mut Report) -> Result<()> {
    run_both(context, ToolName::JSON_CONVERTER, "copy.tbc.json --output-sqlite @.db")?;
    let [real, own] = ["real.db", "own.db"].map(|name| Metadata::read(context.path(name)));
    let (mut real, mut own) = (real?, own?);
    // The original takes black for blanking, and packs a short list of codes into the first lines.
    real.capture.blanking = own.capture.blanking;
    for field in real.fields.iter_mut().chain(&mut own.fields) {
        let mut words = field.vbi.unwrap_or_default();
        words.sort_by_key(|word| *word == 0);
        (field.vbi, field.decode_faults) = (Some(words), field.decode_faults.or(Some(0)));
    }
    report.same("metadata", difference(&real, &own));
    Ok(())
}

/// The average of equal copies is that copy, wherever no dropout is listed.
fn stack_of_equal_copies(context: &Context, report: &mut Report) -> Result<()> {
    let mut metadata = context.metadata_for(ToolName::STACKER, "copy.tbc")?;
    metadata.fields.iter_mut().for_each(|field| field.dropouts.clear());
    for name in ["a.tbc", "b.tbc", "c.tbc"] {
        context.write(name, context.read("copy.tbc")?)?;
        context.save_metadata(name, &metadata)?;
    }
    run_both(context, ToolName::STACKER, "--no-map a.tbc b.tbc c.tbc @.tbc")?;
    let (copy, real) = (context.read("copy.tbc")?, context.read("real.tbc")?);
    report.check("ours", context.read("own.tbc")? == copy, "the copy's bytes");
    // The original spoils whatever lies beyond the length of the programme.
    let programme = copy.len().min(4 * PROGRAMME_FRAMES * metadata.capture.system.field_samples());
    report.check(
        "the real tool",
        real.get(..programme) == copy.get(..programme),
        "the copy's bytes",
    );
    Ok(())
}

fn map_and_stack(context: &Context, disc: &str) -> Result<Report> {
    let (mut report, programme) =
        (Report::default(), format!("{disc} pattern=motion frames=30 audio=tone"));
    context.generate(&programme, "truth.tbc")?;
    context.generate(&format!("{programme} snr=34"), "one.tbc")?;
    for (number, faults) in
        [(1, "skips=5,6 repeats=20"), (2, "skips=12 repeats=8"), (3, "skips=24 repeats=16")]
    {
        context.generate(
            &format!("{programme} snr=34 dropouts=3 capture={number} {faults}"),
            &format!("{number}.tbc"),
        )?;
        run_both(context, ToolName::DISCMAP, &format!("{number}.tbc @{number}.tbc"))?;
        let [real, own] = ["real", "own"].map(|maker| -> Result<Vec<_>> {
            let fields =
                context.metadata_for(ToolName::DISCMAP, &format!("{maker}{number}.tbc"))?.fields;
            Ok(fields.iter().map(|field| field.vbi.filter(|_| !field.is_padding)).collect())
        });
        report.check(format!("map {number}"), real? == own?, "the same codes and padding");
    }
    run_both(context, ToolName::STACKER, "@1.tbc @2.tbc @3.tbc @.tbc")?;
    context.run_tool(ToolName::STACKER, "own1.tbc own2.tbc own3.tbc mixed.tbc")?;
    context.run_tool(ToolName::TBCFORGE, "stack 1.tbc 2.tbc 3.tbc -o direct.tbc")?;
    let truth = context.read_samples("truth.tbc")?;
    let error_db = |name: &str| -> Result<f64> {
        let samples = context.read_samples(name)?;
        anyhow::ensure!(samples.len() == truth.len(), "{name} does not have every frame once");
        Ok(10.0
            * samples
                .iter()
                .zip(&truth)
                .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2))
                .sum::<f64>()
                .log10())
    };
    let (one_db, real_db) = (error_db("one.tbc")?, error_db("real.tbc")?);
    report.at_least(
        "the real stacker on our maps, against its own",
        real_db - error_db("mixed.tbc")?,
        -0.1,
        "dB",
    );
    report.at_least("the stand-ins' lead", real_db - error_db("own.tbc")?, 0.0, "dB");
    report.at_least("the gain of tbcforge stack", one_db - error_db("direct.tbc")?, 3.8, "dB");
    Ok(report)
}
