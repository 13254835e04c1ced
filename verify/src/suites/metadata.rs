//! What the tools read from our sidecars and write back, and what we read from theirs.

use anyhow::{Context as _, Result};
use serde_json::Value;
use similar::TextDiff;
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{Canvas, Pattern};

use crate::{Case, Context, Need, Report, ToolName};

const FRAMES: u64 = 5;

pub fn cases() -> Vec<Case> {
    let signals = [
        ("pal", System::Pal, "-f pal"),
        ("pal-sc-locked", System::Pal, "-f pal --sc-locked"),
        ("ntsc", System::Ntsc, "-f ntsc"),
        ("ntsc-no-setup-offset-2", System::Ntsc, "-f ntsc --no-setup --field-offset 2"),
    ];
    let needs = [Need::Tool(ToolName::PROCESS_VBI)];
    let rewritten = signals.map(|(name, system, flags)| {
        Case::new(format!("metadata/{name}"), &needs, move |context| {
            survives_process_vbi(context, system, flags)
        })
    });
    let real = Case::new("metadata/real-captures", &[Need::Samples], real_captures);
    rewritten.into_iter().chain([real]).collect()
}

/// The drop-in writes no data lines, so `ld-process-vbi` must add nothing and lose nothing.
fn survives_process_vbi(context: &Context, system: System, flags: &str) -> Result<Report> {
    let picture = Pattern::Bars75.picture(&Canvas::new(system, false), 0);
    context.write("source.yuv", picture.to_le_bytes().repeat(FRAMES as usize))?;
    let signal = context.run_drop_in(&format!("{flags} -p yuv"), &["source.yuv", "ours.tbc"])?;
    let fields: Vec<_> = (0..2 * FRAMES).map(|index| signal.field(index)).collect();
    let truth = Metadata::new(signal.capture(), fields);

    let found = process_vbi(context, "ours.tbc")?;
    let has_data = |field: &&tbcforge::tbc::FieldMetadata| {
        field.vbi.is_some()
            || field.vitc.is_some()
            || field.caption.is_some()
            || field.ntsc != Default::default()
    };
    let with_data = found.fields.iter().filter(has_data).count();
    let mut report = Report::with_table(&["written back", "value"]);
    let capture = &found.capture;
    for (label, value) in [
        ("system", capture.system.to_string()),
        ("fields", found.fields.len().to_string()),
        ("field size, samples", format!("{} x {}", capture.field_width, capture.field_height)),
        ("black and white, codes", format!("{}, {}", capture.black, capture.white)),
        (
            "phase IDs",
            found
                .fields
                .iter()
                .map(|field| field.phase_id.to_string())
                .collect::<Vec<_>>()
                .join(" "),
        ),
        ("fields with data lines", with_data.to_string()),
    ] {
        report.table.row(label, [value]);
    }
    report.check("no data lines", with_data == 0, format!("found in {with_data} fields"));
    report.same("metadata", difference(&truth, &found));
    Ok(report)
}

/// What `ld-process-vbi` makes of `tbc`. It writes to a new file, as in place it keeps old rows.
pub fn process_vbi(context: &Context, tbc: &str) -> Result<Metadata> {
    let tool = context.tool(ToolName::PROCESS_VBI)?;
    let output = format!("processed-{tbc}");
    let printed = context.run_tool(
        ToolName::PROCESS_VBI,
        &format!("-n {} {tbc}", tool.metadata_option("output", &output)),
    )?;
    Metadata::read(tool.sidecar(context.folder, &output))
        .map_err(|error| printed.error(format!("wrote no usable metadata: {error}")))
}

fn real_captures(context: &Context) -> Result<Report> {
    let samples = context.tools.samples.as_deref().context("no samples")?;
    let mut report = Report::with_table(&["sidecar", "system", "fields", "with VBI", "dropouts"]);
    let mut read = |name: &str| -> Result<Metadata> {
        let found = Metadata::read(samples.join(name))?;
        let with_vbi = found.fields.iter().filter(|field| field.vbi.is_some()).count();
        let dropouts = found.fields.iter().map(|field| field.dropouts.len()).sum();
        let counts = [found.fields.len(), with_vbi, dropouts].map(|count| count.to_string());
        report.table.row(name, std::iter::once(found.capture.system.to_string()).chain(counts));
        report.check(
            format!("length of {name}"),
            Some(found.fields.len() as u64) == found.stated_field_count,
            format!("{:?}", found.stated_field_count),
        );
        Ok(found)
    };
    for name in
        ["ntsc-clv.tbc.db", "pal-cav.tbc.db", "reference-ntsc.tbc.json", "reference-pal.tbc.json"]
    {
        read(name)?;
    }
    let mut both_formats = [read("pal-cav-frame.tbc.db")?, read("pal-cav-frame.tbc.json")?];
    for field in both_formats.iter_mut().flat_map(|metadata| &mut metadata.fields) {
        field.dropouts.sort_by_key(|dropout| dropout.field_line);
        // The database was converted from the JSON, by a tool that writes "no faults" as unknown.
        field.decode_faults = field.decode_faults.filter(|faults| *faults != 0);
    }
    report.same("one capture's two sidecars", difference(&both_formats[0], &both_formats[1]));
    Ok(report)
}

/// A unified diff with one value on each line, if the two differ.
pub fn difference(expected: &Metadata, found: &Metadata) -> Option<String> {
    const SHOWN_LINES: usize = 40;
    let [expected, found] = [expected, found].map(|metadata| {
        let mut text = String::new();
        flatten(
            "",
            &serde_json::to_value(metadata).expect("metadata has only text keys"),
            &mut text,
        );
        text
    });
    (expected != found).then(|| {
        let diff = TextDiff::from_lines(&expected, &found);
        let diff = diff.unified_diff().context_radius(0).header("expected", "found").to_string();
        let lines: Vec<_> = diff.lines().filter(|line| !line.starts_with("@@")).collect();
        let more = if lines.len() > SHOWN_LINES { "\n…" } else { "" };
        format!("differs\n{}{more}", lines[..lines.len().min(SHOWN_LINES)].join("\n"))
    })
}

fn flatten(path: &str, value: &Value, text: &mut String) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, value)| flatten(&format!("{path}.{key}"), value, text))
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items
                .iter()
                .enumerate()
                .for_each(|(index, value)| flatten(&format!("{path}[{index}]"), value, text));
        }
        // JSON sidecars keep only 16 digits.
        Value::Number(number) if number.is_f64() => {
            *text += &format!("{} = {:.6}\n", &path[1..], number.as_f64().unwrap_or_default())
        }
        _ => *text += &format!("{} = {value}\n", &path[1..]),
    }
}
