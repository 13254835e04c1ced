//! RF from a player that misbehaves loses only the fields that it spoils.

use serde_json::Value;
use tbcforge::tbc::Metadata;

use crate::common::{Folder, Says, words};
use crate::{findings, folder_with_disc, pictures};

fn converted(flags: &str, said: &[&str]) -> Folder {
    let folder = folder_with_disc(&format!("{flags} --truth truth.jsonl"), "rf.s16");
    folder.run("convert rf.s16 -o x.tbc").success().says(said);
    folder
}

/// Each field's start in the truth file, which is null if the player jumped over it.
fn true_starts(folder: &Folder) -> Vec<Option<f64>> {
    let lines = folder.read("truth.jsonl");
    let events =
        serde_json::Deserializer::from_slice(&lines).into_iter::<Value>().map(Result::unwrap);
    events
        .filter(|event| event["event"] == "rf-field")
        .map(|event| event["sample"].as_f64())
        .collect()
}

fn assert_found_where_the_truth_says(folder: &Folder) {
    let fields = Metadata::read(folder.path("x.tbc.db")).unwrap().fields;
    for start in true_starts(folder).into_iter().flatten() {
        let is_there = |at: u64| (at as f64 - start).abs() < 4.0;
        assert!(fields.iter().any(|field| field.file_location.is_some_and(is_there)), "{start}");
    }
}

#[test]
fn a_spin_up_that_is_longer_than_the_programme_does_not_hide_its_rate() {
    let folder = converted(
        "--frames 6 --spin-up 0.8 --audio tone --efm",
        &["digital audio", "at 40 MHz", "left out"],
    );
    assert!(pictures(&folder, "x.tbc").ends_with("1.2.3.4.5.6."));
    assert_found_where_the_truth_says(&folder);
    folder
        .pipe("convert - -o y.tbc", folder.read("rf.s16"))
        .success()
        .says(&["digital audio", "at 40 MHz"]);
    assert!(pictures(&folder, "y.tbc").ends_with("1.2.3.4.5.6."));
}

#[test]
fn a_pause_is_padded_and_jumps_are_followed() {
    let flags =
        "--system ntsc --frames 8 --pause 3:200:0.1 --track-jump 7:50:-1 --track-jump 11:50:1";
    let folder = converted(flags, &["6 fields, from frame 3 on, could not be found"]);
    assert_eq!(pictures(&folder, "x.tbc"), "1.2.______3.4.4.5.6.8.");
    assert_eq!(true_starts(&folder)[12], None);
    assert_found_where_the_truth_says(&folder);
    // The sound keeps time through the padding.
    assert_eq!(folder.read("x.pcm").len() / 4, 22 * 735_735 / 1000);
    let problems = crate::problems(&findings(&folder, "rf.s16"));
    assert!(problems.contains("padding[4,5,6,7,8,9]"), "{problems}");
}

#[test]
fn a_jump_on_a_clv_disc_spoils_one_field_and_says_so() {
    let folder = converted(
        "--disc clv --frames 6 --track-jump 4:100:1",
        &["1 field, from frame 3 on, broke off"],
    );
    assert_found_where_the_truth_says(&folder);
    let fields = Metadata::read(folder.path("x.tbc.db")).unwrap().fields;
    assert!(fields.array_windows().all(|[a, b]| a.is_first_field != b.is_first_field));
    let lines = Vec::from_iter(fields[4].dropouts.iter().map(|dropout| dropout.field_line));
    assert!((99..=101).contains(&lines[0]) && lines.ends_with(&[313]), "{lines:?}");
    assert_eq!(fields[4].decode_faults.unwrap() & 4, 4);
}

#[test]
fn lost_field_sync_and_heavy_rot_lose_no_field() {
    let losses =
        (1..=9).map(|line| format!("--rf-loss 4:{line}:0..910")).collect::<Vec<_>>().join(" ");
    let folder = converted(&format!("--system ntsc --frames 4 {losses}"), &[]);
    assert_eq!(pictures(&folder, "x.tbc"), "1.2.3.4.");
    assert_found_where_the_truth_says(&folder);

    let folder = converted("--frames 3 --rot 300 --crosstalk -24 --eccentricity 16", &[]);
    assert_eq!(folder.json("x.tbc.json")["fields"].as_array().unwrap().len(), 6);
}

#[test]
fn an_off_centre_disc_gives_no_hum() {
    let folder =
        converted("--system ntsc --frames 4 --eccentricity 16 --audio silence --cnr 60", &[]);
    // The speed error alone would give 300.
    let loudest = words(&folder.read("x.pcm")).iter().map(|word| word.cast_signed().abs()).max();
    assert!(loudest < Some(12), "{loudest:?}");
}

#[test]
fn inspect_judges_the_capture_itself() {
    let folder = folder_with_disc("--system ntsc --frames 2 --vits", "rf.s16");
    let measure = |findings: &Value, name: &str| {
        let measures = findings["measures"].as_array().unwrap();
        measures.iter().find(|it| it["name"] == name).unwrap()["value"].as_f64().unwrap()
    };
    let good = findings(&folder, "rf.s16");
    assert_eq!((&good["verdict"], &good["rf"]["sample_rate"]), (&"good".into(), &40e6.into()));
    assert!((measure(&good, "carrier to noise") - 28.0).abs() < 1.0);
    let samples = words(&folder.read("rf.s16"));
    for (gain, cause) in [(0.1, "weak-capture"), (5.0, "clipped-capture")] {
        let scaled = samples.iter().map(|word| (gain * f32::from(word.cast_signed())) as i16);
        folder.write("y.s16", Vec::from_iter(scaled.flat_map(i16::to_le_bytes)));
        let reasons = findings(&folder, "y.s16")["reasons"].to_string();
        assert!(reasons.contains(cause) && reasons.contains("capture's gain"), "{reasons}");
    }
}

#[test]
fn the_disc_faults_are_refused_where_they_cannot_be() {
    let folder = folder_with_disc("--frames 1", "rf.s16");
    for (flags, said) in [
        ("--rf vhs --spin-up 1", "spin-up is for a LaserDisc"),
        ("--rf laserdisc --track-jump 0:5:-1", "before the first frame"),
        ("--rf laserdisc --track-jump 0:5:2 --pause 1:5:1", "is jumped over"),
        ("--rf laserdisc --system ntsc --pause 1:300:1", "lines 1 to 263"),
        ("--rf laserdisc --system ntsc --optical-cut-off 10", "10.4 MHz or more"),
        ("--rf laserdisc --frames 2 --pause 4:5:1", "has only 4 fields"),
    ] {
        folder.run(&format!("generate {flags} -o y.s16")).code(1).says(&[said]);
    }
}
