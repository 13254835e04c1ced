//! `tbcforge convert` between JSON and SQLite.

use rusqlite::Connection;
use rusqlite::types::Value;
use serde_json::json;

use crate::common::Folder;
use crate::{edit_json, folder_with};

fn execute(folder: &Folder, name: &str, sql: &str) {
    Connection::open(folder.path(name)).unwrap().execute_batch(sql).unwrap();
}

fn select(folder: &Folder, name: &str, query: &str) -> Vec<Vec<Value>> {
    let database = Connection::open(folder.path(name)).unwrap();
    let mut statement = database.prepare(query).unwrap();
    let columns = statement.column_count();
    let rows = statement.query_map([], |row| (0..columns).map(|column| row.get(column)).collect());
    rows.unwrap().map(Result::unwrap).collect()
}

#[test]
fn json_comes_back_whole_with_only_the_changes_made_to_the_database() {
    let folder = folder_with("--system ntsc --frames 2 --disc cav --audio tone --dropouts 2");
    edit_json(&folder, |json| {
        json["videoParameters"]["osInfo"] = "it's \"Linux\"; DROP TABLE vbi".into();
        json["history"] = json!([1, null, { "a": 0.1 + 0.2 }]);
        json["fields"][1]["vitsMetrics"] = json!({ "wSNR": 0.1 + 0.2, "greyIRE": 49.7 });
        json["fields"][2]["isDuplicateField"] = true.into();
        json["fields"][3]["vbi"] = json!({ "vbiData": [8_970_239] });
    });
    let mut wanted = folder.json("x.tbc.json");
    folder.run("convert x.tbc.json -o y.db").success();
    assert_eq!(
        select(&folder, "y.db", "SELECT w_snr FROM vits_metrics WHERE field_id = 1"),
        [[Value::Real(0.1 + 0.2)]]
    );
    folder.run("convert y.db -o y.json").success();
    assert_eq!(folder.json("y.json"), wanted);

    execute(
        &folder,
        "y.db",
        "UPDATE vits_metrics SET w_snr = 41.5 WHERE field_id = 1; UPDATE capture SET is_widescreen = 1",
    );
    folder.run("convert y.db -o y.json").success();
    wanted["fields"][1]["vitsMetrics"]["wSNR"] = 41.5.into();
    wanted["videoParameters"]["isWidescreen"] = true.into();
    assert_eq!(folder.json("y.json"), wanted);
}

#[test]
fn a_database_comes_back_with_its_other_columns_and_tables() {
    let folder = folder_with("--frames 2 --audio tone --dropouts 2");
    let additions = r#"PRAGMA user_version = 7;
        UPDATE capture SET capture_notes = 'side 1';
        UPDATE field_record SET decode_faults = NULL, median_burst_ire = 0.1 + 0.2;
        ALTER TABLE capture ADD COLUMN chroma_gain REAL; UPDATE capture SET chroma_gain = 1.5;
        ALTER TABLE drop_outs ADD COLUMN cause TEXT; UPDATE drop_outs SET cause = 'dust ' || startx;
        CREATE TABLE "odd ""name" (field_id, data); INSERT INTO "odd ""name" VALUES (NULL, 'all'), (2, x'00ff');"#;
    execute(&folder, "x.tbc.db", additions);
    folder.run("convert x.tbc.db -o y.json").success();
    folder.run("convert y.json -o y.db").success();
    for table in [
        "pragma_user_version",
        "capture",
        "pcm_audio_parameters",
        "field_record",
        "drop_outs",
        r#""odd ""name""#,
    ] {
        let query = format!("SELECT * FROM {table}");
        assert_eq!(select(&folder, "y.db", &query), select(&folder, "x.tbc.db", &query), "{table}");
    }
}

#[test]
fn what_a_reader_would_refuse_is_filled_in_and_reported() {
    let folder = folder_with("--system ntsc --frames 1 --reference");
    let before = folder.read("x.tbc.db");
    let said = |arguments| {
        String::from_utf8_lossy(&folder.run(arguments).success().get_output().stderr).into_owned()
    };
    assert!(
        said("convert x.tbc.db -o y.db")
            .contains("no blanking level, which decode-orc needs; writing 15360")
    );
    assert_eq!(
        select(&folder, "y.db", "SELECT blanking_16b_ire FROM capture"),
        [[Value::Integer(15360)]]
    );
    assert!(said("convert x.tbc.db -o y.json").contains("no audio parameters"));
    assert_eq!(folder.json("y.json")["pcmAudioParameters"]["sampleRate"], 0);
    for arguments in
        ["x.tbc.db -o x.tbc.db", "x.tbc -o x.tbc", "x.tbc.db -o x.tbc", "x.tbc.db -o y.txt"]
    {
        folder.run(&format!("convert {arguments}")).code(1);
    }
    assert!(folder.read("x.tbc.db") == before);
}

#[test]
fn another_capture_is_replaced_only_by_force() {
    let folder = folder_with("--frames 2");
    edit_json(&folder, |json| json["fields"][0]["fileLoc"] = 800_000.into());
    folder.run("generate --frames 1 --audio tone -o y.cvbs").success();
    folder.run("generate --frames 1 -o short.tbc").success();
    folder.write("lone.pcm", "mine");
    for (arguments, at_risk) in [
        ("y.cvbs -o lone.tbc", "lone.pcm"),
        ("short.tbc.json -o x.tbc.db", "x.tbc.db"),
        ("y.cvbs -o x.tbc", "x.tbc"),
    ] {
        let before = folder.read(at_risk);
        folder.run(&format!("convert {arguments}")).code(1);
        assert!(folder.read(at_risk) == before, "{at_risk}");
        folder.run(&format!("convert {arguments} --force")).success();
        assert!(folder.read(at_risk) != before, "{at_risk}");
    }
}

#[test]
fn pal_m_is_spelled_for_the_chosen_tools() {
    let folder = folder_with("--system pal-m --frames 1");
    folder
        .run("generate --system pal-m --frames 1 --database-dialect tbc-tools -o y.tbc")
        .success();
    folder.run("convert y.tbc.db -o kept.db").success();
    folder.run("convert y.tbc.db --database-dialect ld-tools -o changed.db").success();
    for (name, system) in [
        ("x.tbc.db", "PAL-M"),
        ("y.tbc.db", "PAL_M"),
        ("kept.db", "PAL_M"),
        ("changed.db", "PAL-M"),
    ] {
        assert_eq!(
            select(&folder, name, "SELECT system FROM capture"),
            [[Value::Text(system.into())]],
            "{name}"
        );
    }
}
