//! Writes JSON as ld-tools do: one line, keys in alphabetical order.

use std::io::{self, BufWriter, Write};

use serde_json::{Value, json};

use crate::tbc::{Capture, Dropout, Field, NtscCodes};

/// Writes one field at a time, so memory does not grow with the length.
pub fn write(
    out: impl Write,
    capture: &Capture,
    count: u64,
    fields: &mut dyn Iterator<Item = Field>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    out.write_all(br#"{"fields":["#)?;
    for (index, field) in (0..count).zip(fields) {
        let comma = if index > 0 { "," } else { "" };
        write!(out, "{comma}{}", field_object(index, &field))?;
    }
    out.write_all(b"]")?;
    if let Some(audio) = capture.audio {
        let parameters = json!({
            "bits": audio.bits,
            "isLittleEndian": audio.is_little_endian,
            "isSigned": audio.is_signed,
            "sampleRate": real(audio.sample_rate_hz),
        });
        write!(out, r#","pcmAudioParameters":{parameters}"#)?;
    }
    write!(out, r#","videoParameters":{}}}"#, video_parameters(capture, count))?;
    out.flush()
}

fn video_parameters(capture: &Capture, fields: u64) -> Value {
    without_nulls(json!({
        "activeVideoEnd": capture.active.end,
        "activeVideoStart": capture.active.start,
        "black16bIre": capture.black,
        "blanking16bIre": capture.blanking,
        "colourBurstEnd": capture.burst.end,
        "colourBurstStart": capture.burst.start,
        "fieldHeight": capture.field_height,
        "fieldWidth": capture.field_width,
        "gitBranch": capture.git_branch,
        "gitCommit": capture.git_commit,
        "isMapped": capture.is_mapped,
        "isSubcarrierLocked": capture.is_subcarrier_locked,
        "isWidescreen": capture.is_widescreen,
        "numberOfSequentialFields": fields,
        "sampleRate": real(capture.sample_rate_hz),
        "system": capture.system.to_string(),
        "tapeFormat": capture.notes,
        "white16bIre": capture.white,
    }))
}

fn field_object(index: u64, field: &Field) -> Value {
    let column = |part: fn(&Dropout) -> usize| field.dropouts.iter().map(part).collect::<Value>();
    let ntsc = field.ntsc;
    without_nulls(json!({
        "audioSamples": field.audio_samples,
        "cc": field.caption.map(|[first, second]| json!({ "data0": first, "data1": second })),
        "decodeFaults": field.decode_faults,
        "diskLoc": field.disk_location.map(real),
        "dropOuts": (!field.dropouts.is_empty()).then(|| json!({
            "endx": column(|dropout| dropout.samples.end),
            "fieldLine": column(|dropout| dropout.field_line),
            "startx": column(|dropout| dropout.samples.start),
        })),
        "efmTValues": field.efm_t_values,
        "fieldPhaseID": field.phase_id,
        "fileLoc": field.file_location,
        "isDuplicateField": field.is_duplicate.then_some(true),
        "isFirstField": field.is_first_field,
        "medianBurstIRE": real(field.median_burst_ire),
        "ntsc": (ntsc != NtscCodes::default()).then(|| without_nulls(json!({
            "fieldFlag": ntsc.field_flag,
            "fmCodeData": ntsc.fm_code,
            "isFmCodeDataValid": ntsc.fm_code.is_some(),
            "isVideoIdDataValid": ntsc.video_id.is_some(),
            "videoIdData": ntsc.video_id,
            "whiteFlag": ntsc.white_flag,
        }))),
        "pad": field.is_padding,
        "seqNo": index + 1,
        "syncConf": field.sync_confidence,
        "vbi": field.vbi.map(|words| json!({ "vbiData": words })),
        "vitc": field.vitc.map(|bytes| json!({ "vitcData": bytes })),
        "vitsMetrics": field.vits.map(|vits| without_nulls(json!({
            "bPSNR": vits.black_psnr_db.map(real),
            "wSNR": vits.white_snr_db.map(real),
        }))),
    }))
}

/// The tools expect an unknown value to be left out.
fn without_nulls(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    object
}

/// Sixteen significant digits, and no `.0` on a whole number.
fn real(value: f64) -> Value {
    if value.fract() == 0.0 {
        (value as i64).into()
    } else {
        format!("{value:.15e}").parse().unwrap_or(value).into()
    }
}
