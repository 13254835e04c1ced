//! Each module of the library imports only those declared before it.

use std::fs;

use walkdir::WalkDir;

use crate::ROOT;

#[test]
fn imports_go_one_way() {
    let library = fs::read_to_string(format!("{ROOT}/src/lib.rs")).unwrap();
    let order: Vec<_> =
        library.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |module| order.iter().position(|name| *name == module).unwrap();
    assert!(rank("decode") < rank("encode"), "a decoder could borrow the encoder's carrier");
    for (index, module) in order.iter().enumerate() {
        let places = [format!("{ROOT}/src/{module}"), format!("{ROOT}/src/{module}.rs")];
        let files: Vec<_> = places
            .iter()
            .flat_map(WalkDir::new)
            .flatten()
            .filter(|entry| entry.file_type().is_file())
            .collect();
        assert!(!files.is_empty(), "{module}");
        for file in files {
            let text = fs::read_to_string(file.path()).unwrap();
            let later =
                order[index + 1..].iter().find(|later| text.contains(&format!("crate::{later}::")));
            assert_eq!(later, None, "{}", file.path().display());
        }
    }
}

#[test]
fn only_the_files_module_opens_a_file_for_writing() {
    let is_checked = |name: &str| {
        // The database reader copies a database with a journal into a temporary folder.
        let exempt = ["/src/files/", "tests.rs", "/sqlite/read.rs"];
        name.ends_with(".rs") && !exempt.iter().any(|part| name.contains(part))
    };
    for file in WalkDir::new(format!("{ROOT}/src")).into_iter().flatten() {
        let name = file.path().to_string_lossy().replace('\\', "/");
        if is_checked(&name) {
            let text = fs::read_to_string(file.path()).unwrap();
            let calls = [
                "File::create",
                "File::options",
                "OpenOptions",
                "fs::write",
                "fs::rename",
                "fs::remove",
            ];
            assert_eq!(calls.iter().find(|call| text.contains(**call)), None, "{name}");
        }
    }
}
