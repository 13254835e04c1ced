use serde_json::json;
use tbcforge::unstable::Size;

use crate::common::{PAL_TBC_FRAME_BYTES, Says};
use crate::{folder_with, frames};

#[test]
fn json_has_the_keys_and_number_forms_of_the_json_era_encoder() {
    let folder = folder_with(frames(Size::NTSC, 1));
    folder.run("-f ntsc --field-offset 2 in out").success();
    let field = |number: u8| {
        json!({
            "audioSamples": 0, "fieldPhaseID": number + 2, "isFirstField": number == 1,
            "medianBurstIRE": 20, "pad": false, "seqNo": number, "syncConf": 100,
        })
    };
    let expected = json!({
        "fields": [field(1), field(2)],
        "videoParameters": {
            "activeVideoEnd": 905, "activeVideoStart": 147, "black16bIre": 18048,
            "colourBurstEnd": 128, "colourBurstStart": 92, "fieldHeight": 263, "fieldWidth": 910,
            "isMapped": false, "isSubcarrierLocked": true, "isWidescreen": false,
            "numberOfSequentialFields": 2, "sampleRate": 14318181.81818182, "system": "NTSC",
            "white16bIre": 51200,
        },
    });
    assert_eq!(String::from_utf8(folder.read("out.json")).unwrap(), expected.to_string());
}

#[test]
fn the_metadata_options_choose_the_sidecars() {
    for (options, listing) in [
        ("", "in out out.db out.json"),
        ("--metadata-format db", "in out out.db"),
        ("--meta sqlite", "in out out.db"),
        ("--meta JSON", "in out out.json"),
        ("--output-metadata m.json", "in m.json out"),
        ("--output-metadata m.db", "in m.db out"),
        ("--output-metadata m.db --meta both", "in m.db m.json out"),
    ] {
        let folder = folder_with("");
        folder.run(&format!("{options} in out")).success().stderr("");
        assert_eq!(folder.listing(), listing);
        for name in listing.split(' ').filter(|name| name.contains('.')) {
            assert_eq!(folder.read(name).starts_with(b"SQLite format 3"), name.ends_with(".db"));
        }
    }
}

#[test]
fn no_metadata_of_an_earlier_run_survives() {
    let folder = folder_with(frames(Size::PAL, 3));
    folder.run("in out").success();
    folder.write("in", frames(Size::PAL, 1));
    folder.write("out.db-journal", "from a crash");
    folder.run("in out").success().stderr("");
    assert_eq!(folder.described_pal_frames("out"), 1);
    folder.write("chroma.db", "old");
    folder
        .run("--meta db in out chroma")
        .success()
        .says(&["removed out.json", "removed chroma.db"]);
    assert_eq!(folder.listing(), "chroma in out out.db");
}

#[test]
fn pipes_carry_the_same_bytes_as_files() {
    let input = frames(Size::PAL, 5);
    let folder = folder_with(&input);
    folder.run("-t 1 in luma chroma").success();
    let printed =
        |arguments| folder.pipe(arguments, input.clone()).success().get_output().stdout.clone();
    assert!(printed("-t 7 - - c") == folder.read("luma"));
    assert_eq!(folder.listing(), "c chroma in luma luma.db luma.json");
    assert!(printed("- y -") == folder.read("chroma"));
    assert_eq!(folder.described_pal_frames("y"), 5);
    assert_eq!(printed("--output-metadata m.json - -").len(), 5 * PAL_TBC_FRAME_BYTES);
    assert_eq!(folder.read("m.json"), folder.read("y.json"));
}

#[cfg(unix)]
#[test]
fn a_device_gets_no_sidecar() {
    let folder = folder_with(frames(Size::PAL, 1));
    folder.run("in /dev/null /dev/null").success().stderr("");
    folder.shell("$0 in /dev/stdout > out").success().stderr("");
    assert_eq!(folder.listing(), "in out");
    for name in ["/dev/null.db", "/dev/null.json", "/dev/stdout.db"] {
        assert!(!std::path::Path::new(name).exists());
    }
}

#[cfg(unix)]
#[test]
fn sidecars_get_the_permissions_of_their_tbc() {
    let folder = folder_with("");
    folder.shell("umask 027 && $0 in out").success();
    let permissions = |name| folder.path(name).metadata().unwrap().permissions();
    assert_eq!(
        [permissions("out.db"), permissions("out.json")],
        [permissions("out"), permissions("out")]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_and_the_metadata_matches_the_frames_kept() {
    let folder = folder_with(frames(Size::PAL, 4));
    folder.run("-q in out /dev/full").code(255).says(&[
        "/dev/full",
        "No space left",
        "free some space",
    ]);
    assert_eq!(folder.described_pal_frames("out"), 0);
    let blocks = PAL_TBC_FRAME_BYTES * 5 / 2 / 512;
    folder
        .shell(&format!("ulimit -f {blocks} && $0 in out"))
        .code(255)
        .says(&["cannot write out", "too large"]);
    assert_eq!(folder.described_pal_frames("out"), 2);
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_reported_and_the_metadata_matches_the_frames_kept() {
    let folder = folder_with(frames(Size::PAL, 4));
    let script = format!(
        "($0 in out -; echo status $? >&2) | head -c {} > /dev/null",
        PAL_TBC_FRAME_BYTES + 1
    );
    folder.shell(&script).says(&["standard output", "Broken pipe", "status 255"]);
    assert_eq!(folder.described_pal_frames("out"), 1);
}
