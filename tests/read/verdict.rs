//! How `inspect` chooses its limits, allows for the decoders' quirks, and reaches its verdict.

use serde_json::{Value, json};

use crate::common::words;
use crate::{edit_json, findings, folder_with, printed, problems};

fn summary(found: &Value) -> String {
    let reasons = found["reasons"].as_array().unwrap().iter().map(|reason| &reason["cause"]);
    let parts = [&found["limits"], &found["verdict"]].into_iter().chain(reasons);
    parts.map(|part| part.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

fn value(found: &Value, name: &str) -> f64 {
    let mut measures = found["measures"].as_array().unwrap().iter();
    measures.find(|measure| measure["name"] == name).unwrap()["value"].as_f64().unwrap()
}

#[test]
fn the_limits_follow_the_medium_and_say_why() {
    for (flags, wanted, why) in [
        ("--disc cav", "studio good", "no noise"),
        ("--snr 38", "studio fair noise", "not an RF decoder's"),
        ("--snr 38 --disc cav", "disc good", "LaserDisc codes"),
        ("--snr 38 --yc orc", "tape good", "separate chroma"),
        ("--snr 38 --output-metadata elsewhere.db", "tape good", "there is no metadata"),
    ] {
        let found = findings(&folder_with(&format!("--frames 1 {flags}")), "x.tbc");
        assert_eq!(summary(&found), wanted, "{flags}");
        assert!(found["limits_reason"].as_str().unwrap().contains(why), "{flags}");
    }
    let folder = folder_with("--frames 1 --chroma-gain 0.85");
    folder.run("inspect x.tbc --strict").code(3);
    assert_eq!(summary(&findings(&folder, "x.tbc --strict --limits tape")), "tape good");
}

#[test]
fn vhs_decodes_metadata_quirks_are_not_reported_as_problems() {
    for (system, black, white, sync_ire) in
        [("pal", 16384.0, 54016.0, -42.86), ("ntsc", 18048.0, 51200.0, -40.0)]
    {
        let folder = folder_with(&format!(
            "--system {system} --frames 2 --yc vhs-decode --metadata-format json"
        ));
        edit_json(&folder, |json| {
            let video = &mut json["videoParameters"];
            (video["black16bIre"], video["white16bIre"]) = (json!(0.9 * black), json!(1.1 * white));
            video["blanking16bIre"] = Value::Null;
            json["pcmAudioParameters"] = json!({ "bits": 16, "sampleRate": 0 });
            for field in json["fields"].as_array_mut().unwrap() {
                (field["fieldPhaseID"], field["syncConf"]) = (json!(1), json!(45));
            }
        });
        let found = findings(&folder, "x.tbc --strict");
        assert_eq!((summary(&found).as_str(), &found["sound"]), ("tape good", &Value::Null));
        assert!(value(&found, "blanking").abs() < 0.05);
        assert!((value(&found, "sync tip") - sync_ire).abs() < 0.05);
    }
}

#[test]
fn levels_are_measured_from_the_signal() {
    let folder = folder_with("--frames 1");
    let clean = words(&folder.read("x.tbc"));
    let judge = |change: fn(u16) -> u16, arguments| {
        let bytes: Vec<_> = clean.iter().flat_map(|code| change(*code).to_le_bytes()).collect();
        folder.write("x.tbc", bytes);
        findings(&folder, arguments)
    };
    let raised = judge(|code| code.saturating_add(4516), "x.tbc --limits tape");
    assert_eq!(summary(&raised), "tape good");
    assert_eq!(raised["signal_levels"][0]["code"], 16384 + 4516);
    assert!((value(&raised, "sync tip") + 42.86).abs() < 0.05);
    assert_eq!(summary(&judge(|code| code / 2, "x.tbc")), "studio poor levels chroma metadata");
}

#[test]
fn jitter_and_hum_are_measured_and_noise_is_not_taken_for_them() {
    let found = findings(&folder_with("--frames 8 --jitter 60 --hum 8 --snr 40"), "x.tbc");
    assert!((value(&found, "line jitter") - 60.0).abs() < 10.0);
    assert!((value(&found, "hum") - 8.0).abs() < 0.5);
    let found = findings(&folder_with("--frames 8 --snr 32"), "x.tbc");
    assert_eq!(summary(&found), "studio fair noise");
}

#[test]
fn a_skip_of_a_whole_colour_sequence_shows_in_the_picture_numbers() {
    let found = findings(&folder_with("--frames 10 --disc cav --skips 3..7"), "x.tbc");
    assert!(problems(&found).starts_with("picture-number-break[6]"), "{}", problems(&found));
}

#[test]
fn the_text_and_the_page_end_with_the_verdict_and_what_to_do() {
    let folder = folder_with("--frames 1 --dropouts 40");
    for arguments in ["inspect x.tbc", "inspect x.tbc --html -"] {
        let said = String::from_utf8(printed(&folder, arguments)).unwrap();
        let (_, end) = said.rsplit_once("Verdict: poor, by studio limits").unwrap();
        assert!(end.contains("`tbcforge export x.tbc -o video.mkv`") && end.len() < 1000, "{end}");
        assert!(end.contains("conceals them"), "{end}");
    }
}

#[test]
fn chroma_noise_does_not_shorten_the_burst() {
    let folder = folder_with("--yc vhs-decode --preset vhs --chroma-snr 24 --frames 2");
    let cycles = value(&findings(&folder, "x.tbc"), "burst length");
    assert!((cycles - 10.0).abs() < 0.7, "{cycles}");
}

#[test]
fn a_problem_names_the_frame_that_the_flags_take() {
    let found = findings(&folder_with("--frames 4 --dropout 5:100:300..400"), "x.tbc");
    assert_eq!(problems(&found), "dropouts[5]");
    assert!(found["problems"][0]["text"].as_str().unwrap().ends_with("in 1 field (frame 3)"));
}
