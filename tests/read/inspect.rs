use serde_json::{Value, json};

use crate::{NTSC_FIELD_BYTES, edit_json, findings, folder_with, printed, problems};

fn measure<'a>(findings: &'a Value, name: &str) -> &'a Value {
    findings["measures"].as_array().unwrap().iter().find(|measure| measure["name"] == name).unwrap()
}

#[test]
fn standard_signals_pass_strict_inspection() {
    let variants = [
        "--pattern bars100 --vits --vitc 10:00:00:00",
        "--pattern pluge --layout sc-locked --field-offset 2 --vits --audio tone",
        "--pattern zoneplate --yc orc --luma-filter on --white-level 50000 --widescreen",
    ];
    for system in ["pal", "ntsc", "ntsc-j", "pal-m"] {
        for flags in variants
            .into_iter()
            .chain((system != "pal-m").then_some("--disc clv --vits --metadata-format json"))
        {
            let folder = folder_with(&format!("--system {system} --frames 5 {flags}"));
            let found = folder.run("inspect --strict x.tbc").success().get_output().stdout.clone();
            let found = String::from_utf8(found).unwrap();
            assert!(found.contains("continuous") && found.lines().count() < 40, "{found}");
        }
    }
}

#[test]
fn the_original_encoders_ntsc_blanking_is_named() {
    let folder = folder_with("--system ntsc --reference --frames 2");
    let found = findings(&folder, "x.tbc");
    assert_eq!(problems(&found), "setup-in-blanking");
    let blanking = measure(&found, "blanking");
    assert_eq!(
        (&blanking["value"], &blanking["millivolts"], &blanking["passed"]),
        (&json!(7.5), &json!(53.6), &json!(false))
    );
    let said = folder.run("inspect x.tbc --strict").code(3).get_output().stdout.clone();
    assert!(String::from_utf8(said).unwrap().contains("the blanking level is wrong"));
    folder.run("inspect x.tbc").success();
    folder.run("generate --system ntsc-j --reference --frames 2 -o x.tbc").success();
    assert_eq!(measure(&findings(&folder, "x.tbc"), "blanking")["passed"], true);
}

#[test]
fn sequence_faults_are_found_in_the_samples_alone() {
    for system in ["pal", "ntsc", "pal-m"] {
        for (fault, wanted) in [
            ("--skips 2", "colour-sequence-break[4]"),
            ("--phase-jumps 3", "colour-sequence-break[6]"),
            ("--swapped-fields 1", "colour-sequence-break[3] field-order-break[2,4]"),
            ("--padding 1", "no-sync[2,3]"),
        ] {
            let folder = folder_with(&format!(
                "--system {system} --frames 5 --snr 36 {fault} --output-metadata elsewhere.db"
            ));
            assert_eq!(problems(&findings(&folder, "x.tbc")), wanted, "{system} {fault}");
        }
    }
    // After a skip of two PAL frames the V switch is still right, and only the subcarrier's phase
    // is reversed.
    let folder = folder_with("--frames 6 --skips 2..4 --output-metadata elsewhere.db");
    assert_eq!(problems(&findings(&folder, "x.tbc")), "colour-sequence-break[4]");
}

#[test]
fn each_false_claim_in_the_metadata_is_named() {
    let folder = folder_with(
        "--system ntsc --frames 2 --disc cav --vitc 01:00:00:00 --metadata-format json",
    );
    let valid = folder.json("x.tbc.json");
    for (pointer, value, wanted) in [
        ("/fields/3/isFirstField", json!(true), "field-order-break[3] wrong-field-parity[3]"),
        ("/fields/3/fieldPhaseID", json!(2), "phase-id-break[3] wrong-phase-id[3]"),
        ("/fields/1/medianBurstIRE", json!(12), "wrong-burst-level[1]"),
        ("/fields/0/vbi/vbiData/1", json!(0xF80777), "wrong-data-lines[0]"),
        ("/fields/2/vitc/vitcData/0", json!(9), "wrong-data-lines[2]"),
        ("/fields/2/audioSamples", json!(9), "wrong-sound-count"),
        ("/videoParameters/sampleRate", json!(13_500_000), "wrong-sample-rate"),
        ("/videoParameters/colourBurstEnd", json!(150), "wrong-layout[0,1,2,3]"),
        ("/videoParameters/activeVideoEnd", json!(4_000_000_000_u64), "unusable-metadata"),
        ("/videoParameters/white16bIre", json!(0), "unusable-metadata"),
        ("/videoParameters/numberOfSequentialFields", json!(1e15), "unusable-metadata"),
        ("/pcmAudioParameters/sampleRate", json!(22_050), "sound-length"),
    ] {
        edit_json(&folder, |json| {
            json.clone_from(&valid);
            *json.pointer_mut(pointer).unwrap() = value;
        });
        let found = findings(&folder, "x.tbc");
        assert_eq!(
            (problems(&found).as_str(), &found["passed"]),
            (wanted, &json!(false)),
            "{pointer}"
        );
    }
}

#[test]
fn dropouts_clipping_and_data_lines_are_listed() {
    let folder = folder_with(
        "--frames 3 --pattern bars100 --chroma-gain 1.5 --disc cav --first-picture 7 --dropout 4:100:300..400",
    );
    let found = findings(&folder, "x.tbc");
    assert_eq!(
        (problems(&found).as_str(), &found["dropouts"]),
        ("reserved-codes[0,1,2,3,4,5] dropouts[4]", &json!(1))
    );
    assert!(measure(&found, "clipped picture")["value"].as_f64().unwrap() > 5.0);
    assert_eq!(
        found["data_lines"][1],
        json!({ "name": "picture", "fields": 3, "first": "7", "last": "9" })
    );
}

#[test]
fn a_long_file_is_sampled_unless_all_is_asked_for() {
    let folder = folder_with("--system ntsc --frames 200");
    let mut bytes = folder.read("x.tbc");
    bytes[12 * NTSC_FIELD_BYTES..][..NTSC_FIELD_BYTES].fill(0);
    folder.write("x.tbc", bytes);
    let [sampled, whole] = ["x.tbc", "x.tbc --all"].map(|arguments| findings(&folder, arguments));
    assert_eq!((&sampled["fields_examined"], problems(&sampled).as_str()), (&json!(250), ""));
    assert_eq!(
        (&whole["fields_examined"], problems(&whole).as_str()),
        (&json!(400), "no-sync[12]")
    );
}

#[test]
fn a_terminal_is_sent_no_control_codes() {
    let folder = folder_with("--frames 1 --metadata-format json");
    edit_json(&folder, |json| json["videoParameters"]["tapeFormat"] = "VHS\x1b[2J".into());
    let said = String::from_utf8(printed(&folder, "inspect x.tbc")).unwrap();
    assert!(said.contains("VHS") && !said.contains('\x1b'));
}
