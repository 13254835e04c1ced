//! `inspect` reports impossible metadata values, but not the values that the tools use for
//! "unknown".

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::common::Folder;
use crate::{edit_json, findings, folder_with};

/// An empty `phrase` means that there must be no problem.
#[track_caller]
fn assert_reported(folder: &Folder, phrase: &str, change: &str) {
    let found = findings(folder, "x.tbc");
    let problems = found["problems"].to_string();
    let is_right = if phrase.is_empty() { problems == "[]" } else { problems.contains(phrase) };
    assert!(is_right && (found["verdict"] == "good") == phrase.is_empty(), "{change}: {problems}");
}

#[test]
fn impossible_json_values_are_reported() {
    let folder = folder_with("--system ntsc --frames 2 --metadata-format json");
    let valid = folder.json("x.tbc.json");
    let (video, field) = ("/videoParameters", "/fields/2");
    let lost =
        |lines: Value, starts: Value| json!({ "fieldLine": lines, "startx": starts, "endx": [9] });
    for (object, key, value, phrase) in [
        (video, "sampleRate", json!(-5), "sample rate: -5"),
        (video, "numberOfSequentialFields", json!(-4), "field count: -4"),
        (video, "blanking16bIre", json!(70000), "blanking level: 70000"),
        (video, "blanking16bIre", json!(-1), ""),
        (video, "black16bIre", json!(40000), "black level: 40000"),
        (video, "activeVideoStart", json!(20), "picture start"),
        (video, "isWidescreen", json!(7), "true-or-false value: 7"),
        ("", "pcmAudioParameters", json!({ "bits": 3, "sampleRate": 44100 }), "sample size: 3"),
        ("", "pcmAudioParameters", json!({ "sampleRate": -44100 }), "audio sample rate"),
        ("", "pcmAudioParameters", json!({ "sampleRate": -2.8 }), ""),
        (field, "fieldPhaseID", json!(300), "phase ID: 300, in 1 field (frame 2)"),
        (field, "fieldPhaseID", json!(7), "phase ID: 7"),
        (field, "fieldPhaseID", json!(-1), ""),
        (field, "syncConf", json!(101), "sync confidence: 101"),
        (field, "medianBurstIRE", json!(-20), "burst level: -20"),
        (field, "audioSamples", json!(-800), "audio sample count: -800"),
        (field, "audioSamples", json!(5_000_000), "5000000 sound samples"),
        (field, "audioSamples", json!(-1), ""),
        (field, "seqNo", json!(2), "sequence number: 2, in 1 field (frame 2)"),
        (field, "decodeFaults", json!(-3), "fault mark"),
        (field, "diskLoc", json!(1e300), "position in fields: 1e300"),
        (field, "fileLoc", json!(-9), "position in RF samples"),
        (field, "efmTValues", json!(1e9), "EFM count"),
        (field, "vitsMetrics", json!({ "wSNR": 9000 }), "signal-to-noise ratio"),
        (field, "vbi", json!({ "vbiData": [0, 0, 1_u64 << 40] }), "VBI word"),
        (field, "vbi", json!({ "vbiData": [0, 0, 0, 0] }), "number of VBI words"),
        (field, "vitc", json!({ "vitcData": [0, 0, 0, 0, 0, 0, 0, 999] }), "VITC byte: 999"),
        (field, "vitc", json!({ "vitcData": [0, 0, 0, 0, 0, 0, 9, 2] }), "impossible timecode"),
        (field, "cc", json!({ "data0": 1e6, "data1": 0 }), "caption byte"),
        (field, "ntsc", json!({ "fmCodeData": -7 }), "FM code"),
        (field, "dropOuts", lost(json!([30]), json!([-4])), "dropout position: -4"),
        (field, "dropOuts", lost(json!([30, 31]), json!([4])), "2 lines, 1 starts"),
        (field, "dropOuts", lost(json!([900]), json!([4])), "outside the field"),
    ] {
        let change = format!("{key} = {value}");
        edit_json(&folder, |json| {
            json.clone_from(&valid);
            json.pointer_mut(object).unwrap()[key] = value;
        });
        assert_reported(&folder, phrase, &change);
    }
}

#[test]
fn impossible_database_values_are_reported() {
    let folder = folder_with("--frames 1 --metadata-format db");
    let valid = folder.read("x.tbc.db");
    for (change, phrase) in [
        ("UPDATE capture SET video_sample_rate = 'fast'", "sample rate: it is not a number"),
        ("UPDATE capture SET blanking_16b_ire = -9", "blanking level: -9"),
        ("UPDATE field_record SET sync_conf = 900 WHERE field_id = 1", "900, in 1 field (frame 1)"),
        ("UPDATE field_record SET audio_samples = -2", "audio sample count: -2, in 2 fields"),
        ("UPDATE field_record SET audio_samples = -1, file_loc = NULL", ""),
        ("INSERT INTO vbi VALUES (1, 0, 0, 0, -77)", "VBI word: -77"),
        ("INSERT INTO vbi VALUES (1, 50, 0, 0, 0)", "field_id: 50, in the table vbi"),
        ("INSERT INTO drop_outs VALUES (1, 0, -3, 10, 40)", "dropout position: -3"),
    ] {
        folder.write("x.tbc.db", &valid);
        let db = Connection::open(folder.path("x.tbc.db")).unwrap();
        db.execute_batch(&format!("PRAGMA foreign_keys = OFF; {change}")).unwrap();
        drop(db);
        assert_reported(&folder, phrase, change);
    }
}
