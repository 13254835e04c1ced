//! `tbcforge::tbc`, used only through its documented items.

mod reading;
mod unknown_metadata;
mod writing;

use std::path::{Path, PathBuf};

use tbcforge::Project;
use tbcforge::tbc::{Field, Reader, Writer};
use tempfile::TempDir;

/// Generates `in.tbc` in a new folder, from `key=value` settings.
fn generated(settings: &str) -> (TempDir, PathBuf) {
    let (folder, mut project) = (tempfile::tempdir().unwrap(), Project::new());
    for (key, value) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap())
    {
        project.set(key, value).unwrap();
    }
    let path = folder.path().join("in.tbc");
    project.generate(&path).unwrap();
    (folder, path)
}

/// Copies the fields `order` of `input` to `out.tbc` beside it, passing each through `change`.
fn copy(input: &Path, order: &[u64], change: impl Fn(u64, &mut Field)) -> PathBuf {
    let (reader, output) = (Reader::open(input).unwrap(), input.with_file_name("out.tbc"));
    let mut writer = Writer::create(&output, reader.capture()).unwrap();
    for &index in order {
        let mut field = reader.field(index).unwrap();
        change(index, &mut field);
        writer.write_field(&field).unwrap();
    }
    assert_eq!(writer.finish().unwrap(), [""; 0]);
    output
}

fn database(tbc: &Path) -> rusqlite::Connection {
    rusqlite::Connection::open(tbc.with_extension("tbc.db")).unwrap()
}

fn edit_json(tbc: &Path, edit: impl Fn(String) -> String) {
    let path = tbc.with_extension("tbc.json");
    std::fs::write(&path, edit(std::fs::read_to_string(&path).unwrap())).unwrap();
}
