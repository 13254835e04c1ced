//! Every mode of the original encoder, and the digests of what a program writes in each.
//! `scripts/record-golden.rs` runs the same cases through the original.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use assert_cmd::Command;
use rusqlite::Connection;
use rusqlite::types::Value;
use sha2::{Digest, Sha256};
use tbcforge::unstable::{PixelFormat, Size, StressPicture};

pub const GOLDEN_FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/golden/original-digests.txt");

/// Returns one line for each mode: the digests of the samples and of the database, then the flags.
pub fn digest_table(encoder: &Path, environment: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("clip");
    let mut table = String::new();
    for (system, size) in [("pal", Size::PAL), ("ntsc", Size::NTSC)] {
        for (name, format) in [("rgb", PixelFormat::Rgb), ("yuv", PixelFormat::Yuv)] {
            // Five frames, so that PAL's colour sequence wraps.
            let clip = StressPicture::ALL.map(|kind| kind.picture(size, format, 1).to_le_bytes());
            fs::write(&input, clip.concat()).unwrap();
            for mode in modes(system) {
                let flags = format!("-f {system} -p {name} {mode}");
                for outputs in [&["out.tbc"][..], &["out.tbc", "chroma.tbc"]] {
                    let mut command = Command::new(encoder);
                    command.envs(environment.iter().copied());
                    let digests = encode(command, &flags, &input, outputs);
                    writeln!(table, "{digests} {flags} IN {}", outputs.join(" ")).unwrap();
                }
            }
        }
    }
    table
}

fn modes(system: &str) -> Vec<String> {
    let choices: &[&[&str]] = if system == "pal" {
        &[&["", "--sc-locked "], &["--field-offset "], &["0", "2", "4", "6"]]
    } else {
        let chroma_modes = &["wideband-yuv ", "wideband-yiq ", "narrowband-q "];
        &[
            &["--chroma-mode "],
            chroma_modes,
            &["", "--no-setup "],
            &["--field-offset "],
            &["0", "2"],
        ]
    };
    choices.iter().fold(vec![String::new()], |starts, words| {
        starts
            .iter()
            .flat_map(|start| words.iter().map(move |word| format!("{start}{word}")))
            .collect()
    })
}

fn encode(mut command: Command, flags: &str, input: &Path, outputs: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    command.current_dir(&folder).args(flags.split(' ')).arg(input).args(outputs);
    command.timeout(std::time::Duration::from_secs(120)).assert().success();
    let samples: Vec<_> =
        outputs.iter().map(|name| fs::read(folder.path().join(name)).unwrap()).collect();
    let database = dump(&folder.path().join("out.tbc.db"));
    format!("{} {}", digest(&samples.concat()), digest(database.as_bytes()))
}

/// Dumps a database as text: its version, and each table's columns, foreign keys and rows.
fn dump(path: &Path) -> String {
    let db = Connection::open(path).unwrap();
    let rows = |query: &str| -> Vec<Vec<Value>> {
        let mut statement = db.prepare(query).unwrap();
        let columns = statement.column_count();
        let rows =
            statement.query_map([], |row| (0..columns).map(|column| row.get(column)).collect());
        rows.unwrap().map(Result::unwrap).collect()
    };
    let mut found = rows("PRAGMA user_version");
    for table in rows("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name").concat()
    {
        let Value::Text(name) = &table else { panic!("a table has no name") };
        found.extend(rows(&format!("PRAGMA table_info({name})")));
        found.extend(rows(&format!("PRAGMA foreign_key_list({name})")));
        found.extend(rows(&format!("SELECT * FROM {name}")));
        found.push(vec![table]);
    }
    let text = |value: &Value| match value {
        Value::Integer(number) => format!("{number};"),
        Value::Real(number) => format!("{number:e};"),
        Value::Text(text) => format!("'{text}';"),
        Value::Null | Value::Blob(_) => ";".to_owned(),
    };
    found.iter().flatten().map(text).collect()
}

fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}
