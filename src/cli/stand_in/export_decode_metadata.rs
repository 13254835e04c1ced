//! The stand-in for `ld-export-decode-metadata`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Basic;
use super::log::status_0_or_1;
use tbcforge_capture::tbc::{Dropout, FieldMetadata, Metadata, Sidecar};
use tbcforge_core::Result;
use tbcforge_core::files::{Outputs, Role};

/// Write a TBC's metadata as the JSON that ld-decode offers to other programs, with tbcforge.
#[derive(clap::Parser)]
struct Arguments {
    /// The metadata, as SQLite or JSON
    #[arg(required_unless_present = "input_sqlite")]
    input: Option<PathBuf>,
    /// Another way to name the input
    #[arg(long, value_name = "FILE")]
    input_sqlite: Option<PathBuf>,
    /// The file to write [default: the input, with .export.json for .db]
    #[arg(long, value_name = "FILE")]
    output_json: Option<PathBuf>,
    #[command(flatten)]
    basic: Basic,
}

pub fn main(name: &str) -> u8 {
    super::run(name, |arguments: &Arguments| Ok(status_0_or_1(export(arguments))))
}

fn export(arguments: &Arguments) -> Result<()> {
    let input = arguments.input_sqlite.clone().or(arguments.input.clone()).unwrap_or_default();
    let path = arguments.output_json.clone().unwrap_or_else(|| input.with_extension("export.json"));
    let sidecar = Sidecar::by_contents(&input);
    let metadata = sidecar.read()?;
    let output = Outputs::protecting(sidecar.files()).draft(&path, Role::Metadata)?;
    // Each field is turned to text at once, since a whole disc's values would take gigabytes.
    let fields = Vec::from_iter(
        metadata
            .fields
            .iter()
            .zip(1..)
            .map(|(it, number)| without_nulls(field(it, number)).to_string()),
    );
    let mut text = without_nulls(capture(&metadata)).to_string();
    text.pop();
    output.save(format!("{text},\"fields\":[{}]}}", fields.join(",")).as_bytes())?;
    arguments.basic.log().complete("Export", fields.len() as u64, "fields");
    Ok(())
}

fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(keys) => keys
            .into_iter()
            .filter(|(_, it)| !it.is_null())
            .map(|(key, it)| (key, without_nulls(it)))
            .collect(),
        other => other,
    }
}

/// The format leaves out a flag that is not set.
fn flag(is_set: bool) -> Option<bool> {
    is_set.then_some(true)
}

fn capture(Metadata { capture, fields, .. }: &Metadata) -> Value {
    let system = capture.system.label().to_string();
    json!({
        "exportMetadata": { "majorVersion": 1, "minorVersion": 0 },
        "pcmAudioParameters": capture.audio.map(|it| json!({
            "bits": it.bits, "isLittleEndian": it.is_little_endian, "isSigned": it.is_signed, "sampleRate": it.sample_rate_hz as u32,
        })),
        "videoParameters": {
            "activeVideoStart": capture.active.start, "activeVideoEnd": capture.active.end,
            "colourBurstStart": capture.burst.start, "colourBurstEnd": capture.burst.end,
            "black16bIre": capture.black, "white16bIre": capture.white,
            "fieldHeight": capture.field_height, "fieldWidth": capture.field_width,
            "gitBranch": capture.git_branch, "gitCommit": capture.git_commit,
            "isMapped": flag(capture.is_mapped), "isWidescreen": flag(capture.is_widescreen),
            "isSubcarrierLocked": flag(capture.is_subcarrier_locked),
            "numberOfSequentialFields": fields.len(), "sampleRate": capture.sample_rate_hz,
            "system": system, "tapeFormat": capture.notes,
        },
    })
}

fn field(field: &FieldMetadata, number: u64) -> Value {
    // This is the original's order.
    let mut dropouts = Vec::from_iter(&field.dropouts);
    dropouts.sort_by_key(|it| std::cmp::Reverse(it.samples.start));
    let column = |part: fn(&Dropout) -> usize| Vec::from_iter(dropouts.iter().copied().map(part));
    let (ntsc, nonzero) = (field.ntsc, |db: Option<f64>| db.filter(|db| *db != 0.0));
    json!({
        "seqNo": number, "isFirstField": field.is_first_field, "syncConf": field.sync_confidence,
        "medianBurstIRE": field.median_burst_ire, "fieldPhaseID": field.phase_id,
        "audioSamples": field.audio_samples, "efmTValues": field.efm_t_values,
        "diskLoc": field.disk_location, "fileLoc": field.file_location,
        "decodeFaults": field.decode_faults, "pad": flag(field.is_padding),
        "cc": field.caption.map(|[first, second]| json!({ "data0": first, "data1": second })),
        "vbi": field.vbi.map(|words| json!({ "vbiData": words })),
        "vitc": field.vitc.map(|bytes| json!({ "vitcData": bytes })),
        "vitsMetrics": field.vits.map(|it| json!({ "bPSNR": nonzero(it.black_psnr_db), "wSNR": nonzero(it.white_snr_db) })),
        "ntsc": (ntsc != Default::default()).then(|| json!({
            "fieldFlag": ntsc.field_flag, "whiteFlag": flag(ntsc.white_flag),
            "fmCodeData": ntsc.fm_code, "isFmCodeDataValid": ntsc.fm_code.is_some(),
            "videoIdData": ntsc.video_id, "isVideoIdDataValid": ntsc.video_id.is_some(),
        })),
        "dropOuts": (!field.dropouts.is_empty()).then(|| json!({
            "fieldLine": column(|it| it.field_line), "startx": column(|it| it.samples.start), "endx": column(|it| it.samples.end),
        })),
    })
}
