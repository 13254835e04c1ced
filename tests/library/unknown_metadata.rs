use std::path::Path;

use serde_json::{Value, json};
use tbcforge::tbc::{Dropout, Metadata, Reader};

use crate::{copy, database, edit_json, generated};

/// Gives both sidecars the kinds of addition that forks make.
fn as_a_fork_would(tbc: &Path) {
    let changes = "PRAGMA user_version = 7;
        ALTER TABLE capture ADD COLUMN os TEXT; UPDATE capture SET os = 'it''s Linux';
        ALTER TABLE field_record ADD COLUMN \"odd \"\" name\" BLOB;
        UPDATE field_record SET \"odd \"\" name\" = CAST('f' || field_id AS BLOB), file_loc = NULL;
        ALTER TABLE drop_outs ADD COLUMN depth REAL; UPDATE drop_outs SET depth = 0.5;
        CREATE TABLE scores (field_id INTEGER, score); INSERT INTO scores VALUES (1, 'one'), (3, 'three'), (NULL, 'all');
        CREATE TABLE history (step TEXT); INSERT INTO history VALUES ('decoded');
        CREATE INDEX by_score ON scores (score)";
    database(tbc).execute_batch(changes).unwrap();
    edit_json(tbc, |text| {
        text.replacen('{', r#"{"top":[18446744073709551616123,1.10],"#, 1)
            .replace(r#""videoParameters":{"#, r#""videoParameters":{"osInfo":"Linux","#)
            .replace(r#""seqNo":4"#, r#""seqNo":4,"mine":{"a":null}"#)
            .replace(r#""vitsMetrics":{"#, r#""vitsMetrics":{"greyPSNR":41.0,"#)
    });
}

fn column(tbc: &Path, query: &str) -> Vec<String> {
    let database = database(tbc);
    let mut statement = database.prepare(query).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn unknown_values_follow_their_field_through_a_filter() {
    let (_folder, input) = generated("frames=2 snr=40 dropout=3:100:300..400");
    as_a_fork_would(&input);
    let output = copy(&input, &[2, 3], |index, field| {
        if index == 3 {
            field.metadata.sync_confidence = 12;
            field.metadata.vits = None;
            field.metadata.dropouts.insert(0, Dropout { field_line: 5, samples: 1..2 });
        }
    });

    for (query, rows) in [
        (
            "SELECT os || number_of_sequential_fields || user_version FROM capture, pragma_user_version",
            &["it's Linux27"][..],
        ),
        (
            "SELECT field_id || \"odd \"\" name\" || ' ' || sync_conf || quote(file_loc) FROM field_record",
            &["0f2 100NULL", "1f3 12NULL"],
        ),
        (
            "SELECT field_id || ' ' || field_line || ' ' || quote(depth) FROM drop_outs",
            &["1 5 NULL", "1 100 0.5"],
        ),
        ("SELECT quote(field_id) || score FROM scores ORDER BY score", &["NULLall", "1three"]),
        ("SELECT step FROM history", &["decoded"]),
        ("SELECT name FROM sqlite_master WHERE name = 'by_score'", &["by_score"]),
    ] {
        assert_eq!(column(&output, query), rows, "{query}");
    }

    let text = std::fs::read_to_string(output.with_extension("tbc.json")).unwrap();
    assert!(text.contains("[18446744073709551616123,1.10]"), "{text}");
    let json: Value = serde_json::from_str(&text).unwrap();
    let (video, field) = (&json["videoParameters"], &json["fields"][1]);
    assert_eq!(
        (&video["osInfo"], &video["numberOfSequentialFields"]),
        (&json!("Linux"), &json!(2))
    );
    assert_eq!(
        (&field["seqNo"], &field["syncConf"], &field["mine"]),
        (&json!(2), &json!(12), &json!({ "a": null }))
    );
    assert_eq!(field["vitsMetrics"], json!({ "greyPSNR": 41.0 }));
    assert_eq!(field["dropOuts"]["fieldLine"], json!([5, 100]));
    assert_eq!(Reader::open(&output).unwrap().warnings(), [""; 0]);
}

#[test]
fn a_sidecar_can_be_changed_in_place() {
    let (_folder, tbc) = generated("frames=2");
    as_a_fork_would(&tbc);
    for path in ["tbc.db", "tbc.json"].map(|ending| tbc.with_extension(ending)) {
        let mut metadata = Metadata::read(&path).unwrap();
        (metadata.capture.is_widescreen, metadata.fields[3].vbi) = (true, Some([1, 2, 3]));
        metadata.save(&path).unwrap();
        metadata.save(&path).unwrap();
        assert_eq!(Metadata::read(&path).unwrap(), metadata);
    }
    assert_eq!(column(&tbc, "SELECT score FROM scores ORDER BY score"), ["all", "one", "three"]);
    assert!(
        std::fs::read_to_string(tbc.with_extension("tbc.json"))
            .unwrap()
            .contains(r#""mine":{"a":null}"#)
    );
}
