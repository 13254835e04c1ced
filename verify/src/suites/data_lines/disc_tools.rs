//! The tools that make use of the codes: the disc mapper, the metadata exporter and ffmpeg.

use anyhow::Result;
use tbcforge::unstable::LineStandard;
use tbcforge::unstable::Plan;

use super::{disc, generate};
use crate::{Case, Context, Need, Report, ToolName};

/// The frames of [`disc`] that are programme.
const PROGRAMME: std::ops::Range<usize> = 4..80;

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for system in ["pal", "ntsc"] {
        let keys = move |format: &str| format!("system: {system}\naudio: noise\n{}", disc(format));
        for format in ["cav", "clv"] {
            let needs = [Need::Tool(ToolName::DISCMAP)];
            cases.push(Case::new(format!("discmap/{system}-{format}"), &needs, move |context| {
                map(context, &generate(context, &keys(format))?)
            }));
        }
        let needs = [Need::Tool(ToolName::EXPORT_METADATA)];
        cases.push(Case::new(format!("export-metadata/{system}"), &needs, move |context| {
            export(context, &generate(context, &keys("cav"))?)
        }));
        let needs = [Need::Tool(ToolName::FFMPEG)];
        cases.push(Case::new(format!("ffmpeg-readers/{system}"), &needs, move |context| {
            ffmpeg(context, &generate(context, &keys("clv"))?)
        }));
    }
    cases
}

/// The mapper drops lead-in and lead-out, and must keep everything else as it was.
fn map(context: &Context, plan: &Plan) -> Result<Report> {
    context.run_tool(ToolName::DISCMAP, "disc.tbc mapped.tbc")?;
    let mapped = context.metadata_for(ToolName::DISCMAP, "mapped.tbc")?;
    let frame_bytes = 4 * plan.signal.system.field_samples();
    let audio_bytes = |frame: usize| {
        4 * (0..2 * frame as u64)
            .map(|field| plan.field(field).audio_samples as usize)
            .sum::<usize>()
    };
    let mut report = Report::default();
    report.near(
        "frames kept",
        mapped.fields.len() as f64 / 2.0,
        PROGRAMME.len() as f64,
        0.0,
        "frames",
    );
    report.check("no padding", mapped.fields.iter().all(|field| !field.is_padding), "");
    for (ending, kept) in [
        ("tbc", PROGRAMME.start * frame_bytes..PROGRAMME.end * frame_bytes),
        ("pcm", audio_bytes(PROGRAMME.start)..audio_bytes(PROGRAMME.end)),
    ] {
        let is_same = context.read(format!("mapped.{ending}"))?
            == context.read(format!("disc.{ending}"))?[kept];
        report.same(format!("the programme's .{ending}"), (!is_same).then(|| "it differs".into()));
    }
    Ok(report)
}

fn export(context: &Context, plan: &Plan) -> Result<Report> {
    let tool = context.tool(ToolName::EXPORT_METADATA)?;
    let system = plan.signal.system;
    // It exports captions for NTSC only.
    let captions = if system.scan().standard == LineStandard::Lines525 {
        "--closed-captions out.scc"
    } else {
        ""
    };
    context.run_tool(
        ToolName::EXPORT_METADATA,
        &format!("--ffmetadata out.txt {captions} {}", tool.sidecar_name("disc.tbc")),
    )?;
    let text =
        |name| Ok::<_, anyhow::Error>(String::from_utf8_lossy(&context.read(name)?).into_owned());
    let mut report = Report::default();

    let listing = text("out.txt")?;
    let values = |key: &str| {
        listing
            .lines()
            .filter_map(|line| line.strip_prefix(key))
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let chapters = (values("title="), values("START="));
    // In fields: the chapters start on frames 4 and 44.
    let wanted = (vec!["Chapter 1".into(), "Chapter 12".into()], vec!["8".into(), "88".into()]);
    report.same("chapters", (chapters != wanted).then(|| format!("{chapters:?}, not {wanted:?}")));

    if system.scan().standard == LineStandard::Lines525 {
        let shown = captions_in(&text("out.scc")?);
        let wanted = [(24, "Hello, disc".to_owned()), (66, "Two linesof text".to_owned())];
        report.same("captions", (shown != wanted).then(|| format!("{shown:?}, not {wanted:?}")));
    }
    Ok(report)
}

/// Each pop-on caption's frame and letters.
fn captions_in(scc: &str) -> Vec<(u32, String)> {
    let (mut shown, mut text) = (Vec::new(), String::new());
    for line in scc.lines().skip(1) {
        let mut words = line.split_whitespace();
        let label: Vec<u32> =
            words.next().unwrap_or_default().split([':', ';']).flat_map(str::parse).collect();
        let [0, 0, seconds, frames] = label[..] else { continue };
        for (frame, pair) in
            (30 * seconds + frames..).zip(words.flat_map(|word| u16::from_str_radix(word, 16)))
        {
            match (pair & 0x7F7F).to_be_bytes() {
                [0x14, 0x2F] if !text.is_empty() => shown.push((frame, std::mem::take(&mut text))),
                codes @ [0x20..=0x7F, _] => {
                    text.extend(codes.into_iter().filter(|code| *code != 0).map(char::from))
                }
                _ => {}
            }
        }
    }
    shown
}

fn ffmpeg(context: &Context, plan: &Plan) -> Result<Report> {
    let system = plan.signal.system;
    let (width, height, levels) = (system.field_width(), system.field_height(), plan.signal.levels);
    // The readers expect the active line alone, 720 samples wide, at the levels of digital video.
    let [left, span] =
        if system.scan().standard == LineStandard::Lines625 { [173, 946] } else { [131, 764] };
    let (blanking, range) = (levels.blanking, levels.white - levels.blanking);
    let filters = format!(
        "select=not(mod(n\\,2)),crop={span}:22:{left}:0,lut=y=clip((val-{blanking})*56064/{range}+4096\\,0\\,65535),\
         scale=720:22,format=gray,readvitc,readeia608=scan_min=20:scan_max=21:chp=1,metadata=print:file=read.txt"
    );
    context.run_tool(ToolName::FFMPEG, &format!("-v error -f rawvideo -pix_fmt gray16le -s {width}x{height} -i disc.tbc -vf {filters} -f null -"))?;
    let printed = String::from_utf8_lossy(&context.read("read.txt")?).into_owned();
    let values = |key: &str| {
        printed
            .lines()
            .filter_map(|line| line.strip_prefix(key))
            .map(String::from)
            .collect::<Vec<_>>()
    };

    let truth: Vec<_> = plan.range.clone().map(|frame| plan.data_lines(2 * frame)).collect();
    let times: Vec<_> = truth
        .iter()
        .filter_map(|field| Some(field.vitc()?.time(plan.capture().system).to_string()))
        .collect();
    let with_parity = |code: i16| code | i16::from(code.count_ones().is_multiple_of(2)) << 7;
    let pairs: Vec<_> = truth
        .iter()
        .filter_map(|field| field.caption())
        .map(|[a, b]| format!("0x{:02X}{:02X}", with_parity(a), with_parity(b)))
        .collect();
    let mut report = Report::default();
    for (filter, key, wanted) in [
        ("readvitc", "lavfi.readvitc.tc_str=", times),
        ("readeia608", "lavfi.readeia608.0.cc=", pairs),
    ] {
        let found = values(key);
        let is_same = found == wanted && found.len() as u64 == plan.range.end;
        report.same(filter, (!is_same).then(|| format!("it read {found:?}, not {wanted:?}")));
    }
    Ok(report)
}
