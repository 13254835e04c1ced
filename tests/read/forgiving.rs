//! Reading imperfect captures, and refusing files that are not captures at all.

use std::fs;

use rusqlite::Connection;
use serde_json::json;

use crate::common::Says;
use crate::{NTSC_FIELD_BYTES, edit_json, findings, folder_with, printed, problems};

#[test]
fn the_system_and_layout_are_detected_without_metadata() {
    for (system, name) in [("pal", "PAL"), ("ntsc", "NTSC"), ("pal-m", "PAL-M")] {
        for layout in ["ld-decode", "sc-locked"] {
            let folder = folder_with(&format!(
                "--system {system} --layout {layout} --frames 2 --metadata-format db"
            ));
            let wanted = printed(&folder, "decode x.tbc -o -");
            fs::remove_file(folder.path("x.tbc.db")).unwrap();
            let found = findings(&folder, "x.tbc --strict");
            assert_eq!(
                [&found["system"], &found["layout"], &found["metadata"]],
                [&json!(name), &json!(layout), &json!(null)]
            );
            let decoded =
                folder.run("decode x.tbc -o -").success().says(&[&format!("look like {name}")]);
            assert!(decoded.get_output().stdout == wanted, "{system} {layout}");
        }
    }
}

#[test]
fn a_capture_may_start_on_a_second_field_and_end_anywhere() {
    let folder = folder_with("--system ntsc --pattern motion --frames 4 --metadata-format json");
    let wanted = printed(&folder, "decode x.tbc -s 2 -l 2 -o -");
    folder.write("x.tbc", &folder.read("x.tbc")[NTSC_FIELD_BYTES..7 * NTSC_FIELD_BYTES + 1001]);
    edit_json(&folder, |json| {
        json["fields"].as_array_mut().unwrap().remove(0);
        json["videoParameters"]["numberOfSequentialFields"] = 7.into();
    });
    assert!(printed(&folder, "decode x.tbc -o -") == wanted);
    assert_eq!(problems(&findings(&folder, "x.tbc")), "partial-field unusable-metadata");
    fs::remove_file(folder.path("x.tbc.json")).unwrap();
    assert!(printed(&folder, "decode x.tbc -o -") == wanted);
}

#[test]
fn a_forks_database_is_read_and_left_unchanged_even_with_a_pending_wal() {
    let folder = folder_with("--frames 1 --metadata-format db");
    let db = Connection::open(folder.path("x.tbc.db")).unwrap();
    db.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA user_version = 7; ALTER TABLE capture ADD COLUMN extra TEXT;
         UPDATE field_record SET sync_conf = NULL, median_burst_ire = NULL, field_phase_id = NULL;
         UPDATE capture SET capture_notes = 'only in the log', blanking_16b_ire = NULL;",
    )
    .unwrap();
    // Copy the files while the write-ahead log is still open, as a killed decoder would leave them.
    for ending in ["", ".db", ".db-wal"] {
        folder.write(&format!("100%#.tbc{ending}"), folder.read(&format!("x.tbc{ending}")));
    }
    drop(db);
    for name in ["100%#.tbc", "x.tbc"] {
        let state = || (folder.listing(), folder.read(&format!("{name}.db")));
        let before = state();
        assert_eq!(findings(&folder, &format!("{name} --strict"))["notes"], "only in the log");
        assert!(state() == before);
    }
    fs::remove_file(folder.path("100%#.tbc.db-wal")).unwrap();
    folder.run("inspect 100%#.tbc --strict").success();
}

/// Found by fuzzing.
#[test]
fn a_column_whose_name_is_damaged_is_passed_over() {
    let folder = folder_with("--frames 1 --metadata-format db");
    let mut bytes = folder.read("x.tbc.db");
    let name = bytes.windows(10).position(|name| name == b"git_branch").unwrap();
    bytes[name] = 0xFF;
    folder.write("x.tbc.db", bytes);
    folder.run("inspect x.tbc --strict").success();
}

#[test]
fn unusable_metadata_is_reported_and_can_be_ignored() {
    let folder = folder_with("--frames 1");
    folder.write("x.tbc.db", &folder.read("x.tbc.db")[..5000]);
    folder.run("inspect x.tbc").success().says(&["x.tbc.db is not usable", "using its JSON"]);
    edit_json(&folder, |json| json["videoParameters"]["fieldWidth"] = 2_000_000_000.into());
    folder.run("inspect x.tbc").code(1).says(&["2000000000x313", "give --system"]);
    folder.write("x.tbc.json", format!("{{\"fields\":[{}", "{},".repeat(3_000_001)));
    fs::remove_file(folder.path("x.tbc.db")).unwrap();
    folder.run("decode x.tbc -o a.png").code(1).says(&["more than 3000000 fields"]);
    folder.write("x.tbc.json", "{\"fields\":[{\"seqNo\"");
    folder.run("vbi x.tbc").code(1).says(&["EOF while parsing"]);
    folder.run("inspect x.tbc --system PAL --strict").success().says(&["reading without it"]);
}

#[test]
fn the_wrong_kind_of_file_is_named() {
    let folder = folder_with("--frames 1");
    folder.run("decode x.tbc -o video.y4m").success();
    folder.run("decode x.tbc -o raw.rgb").success();
    folder.write("empty.tbc", "");
    for (name, phrase) in [
        ("video.y4m", "is Y4M, not a TBC"),
        ("raw.rgb", "no PAL, NTSC or PAL-M sync was found"),
        ("empty.tbc", "has 0 bytes"),
        ("empty.tbc --system pal", "holds no whole f"),
        ("absent.tbc", "check the path"),
        (".", "name a file"),
        ("-", "save it as a file first"),
    ] {
        for command in ["inspect", "decode -o a.png"] {
            folder.run(&format!("{command} {name}")).code(1).says(&[phrase]);
        }
    }
    assert_eq!(
        problems(&findings(&folder, "raw.rgb --system ntsc")),
        "no-sync[0,1,2,3,4,5] partial-field"
    );
    assert!(!folder.path("a.png").exists());
}

#[test]
fn ntsc_j_overrides_a_stated_setup() {
    let folder = folder_with("--system ntsc-j --pattern 5% --frames 1 --metadata-format json");
    let wanted = printed(&folder, "decode x.tbc --format yuv -o -");
    edit_json(&folder, |json| json["videoParameters"]["black16bIre"] = 18048.into());
    assert!(printed(&folder, "decode x.tbc --format yuv -o -") != wanted);
    assert!(printed(&folder, "decode x.tbc --system ntsc-j --format yuv -o -") == wanted);
}
