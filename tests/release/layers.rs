//! Rules about the shape of the code, checked on its text.

use std::fs;

use walkdir::WalkDir;

use crate::ROOT;

/// Each Rust file under `folder`, by its path from the root, without its comments or its tests.
fn sources(folder: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for file in WalkDir::new(format!("{ROOT}/{folder}")).into_iter().flatten() {
        let name = file.path().strip_prefix(ROOT).unwrap().to_string_lossy().replace('\\', "/");
        if name.ends_with(".rs") && !name.ends_with("tests.rs") {
            let text = fs::read_to_string(file.path()).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            found.push((name, code.join("\n")));
        }
    }
    assert!(!found.is_empty(), "{folder}");
    found
}

/// The first name of each path that starts with `crate::`, including those in a braced list.
fn modules_used(code: &str) -> Vec<String> {
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        let (mut depth, mut name, mut is_first_name) = (0, String::new(), true);
        for letter in path.chars() {
            if letter.is_alphanumeric() || letter == '_' {
                name.push(letter);
                continue;
            }
            if !name.is_empty() && std::mem::take(&mut is_first_name) {
                names.push(name.clone());
            }
            name.clear();
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            is_first_name |= letter == ',' && depth == 1;
            if depth <= 0 {
                break;
            }
        }
    }
    names
}

#[test]
fn every_form_of_import_is_seen() {
    let code = "use crate::encode; use crate::{a::{b, c}, d as e}; crate::f::g(h, i);";
    assert_eq!(modules_used(code), ["encode", "a", "d", "f"]);
}

/// The source of the programs and of the library.
fn product_sources() -> impl Iterator<Item = (String, String)> {
    sources("src").into_iter().chain(sources("crates"))
}

fn manifest(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/crates/{name}/Cargo.toml")).unwrap()
}

#[test]
fn the_side_that_reads_cannot_import_the_side_that_writes() {
    for (name, allowed) in [
        ("core", &[][..]),
        ("capture", &["core"]),
        ("generate", &["capture", "core"]),
        ("demodulate", &["capture", "core"]),
        ("restore", &["capture", "core", "transform"]),
    ] {
        let manifest = manifest(name);
        let used = manifest
            .lines()
            .filter_map(|line| line.strip_prefix("tbcforge")?.split(['.', ' ']).next());
        assert_eq!(
            Vec::from_iter(used.map(|name| name.trim_start_matches('-'))),
            allowed,
            "{name}"
        );
        assert!(!manifest.contains("clap"), "{name}");
    }
}

#[test]
fn imports_go_one_way_within_each_crate() {
    for folder in ["core", "capture", "generate", "demodulate", "restore"]
        .map(|name| format!("crates/{name}/src"))
    {
        let library = fs::read_to_string(format!("{ROOT}/{folder}/lib.rs")).unwrap();
        let order: Vec<_> = library
            .lines()
            .filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';'))
            .collect();
        let rank = |module: &str| order.iter().position(|name| *name == module);
        for (path, code) in sources(&folder) {
            let name = &path[folder.len()..];
            let Some(own_rank) = rank(name.split(['/', '.']).nth(1).unwrap()) else { continue };
            let later = modules_used(&code).into_iter().find(|used| rank(used) > Some(own_rank));
            assert_eq!(later, None, "{path}");
            // This would reach another module without naming `crate`.
            let climb = "super::"
                .repeat(name.matches('/').count() - usize::from(name.ends_with("/mod.rs")));
            assert!(!code.contains(&climb), "{path}");
        }
    }
}

#[test]
fn the_files_of_inspect_and_rf_import_in_no_circle() {
    for folder in ["crates/restore/src/inspect", "crates/generate/src/rf"] {
        let mut files = Vec::new();
        for (path, code) in sources(folder) {
            let name = path[folder.len() + 1..].trim_end_matches(".rs").to_owned();
            files.push((
                name,
                modules_used(&code.replace("crate::", "").replace("super::", "crate::")),
            ));
        }
        // A file is set aside once it imports none that are left. Only a circle stays.
        for _ in 0..files.len() {
            let names: Vec<_> = files.iter().map(|(name, _)| name.clone()).collect();
            files.retain(|(_, used)| used.iter().any(|used| names.contains(used)));
        }
        assert_eq!(files, [], "{folder}");
    }
}

#[test]
fn only_the_files_module_opens_a_file_for_writing() {
    // A database that has a journal is copied into a temporary folder to be read.
    let exempt = ["crates/core/src/files/", "crates/capture/src/tbc/sqlite/connect.rs"];
    let calls =
        ["File::create", "File::options", "OpenOptions", "fs::write", "fs::rename", "fs::remove"];
    for (name, code) in product_sources() {
        if !exempt.iter().any(|part| name.starts_with(part)) {
            assert_eq!(calls.iter().find(|call| code.contains(**call)), None, "{name}");
        }
    }
}

/// Whether code compares a system with a name, or matches on one.
fn compares_a_system(code: &str) -> bool {
    let code: String = code.split_whitespace().collect();
    let names = tbcforge::tbc::System::ALL.map(|system| format!("System::{system:?}"));
    let mut uses = names.iter().flat_map(|name| code.match_indices(name.as_str()));
    let by_variant = uses.any(|(at, name)| {
        let (before, after) = (&code[..at], &code[at + name.len()..]);
        let statement = before.rsplit([';', '{', '}']).next().unwrap_or_default();
        // The rest of a tuple pattern may come between the name and the arrow.
        let after_tuple =
            after.split_once(')').filter(|_| after.starts_with([',', ')'])).map(|(_, rest)| rest);
        ["==", "!=", "let"].iter().any(|sign| before.ends_with(sign))
            || statement.contains("matches!(")
            || ["==", "!=", "=>", "|"].iter().any(|sign| after.starts_with(sign))
            || after_tuple.is_some_and(|rest| rest.starts_with("=>"))
    });
    let by_text = tbcforge::tbc::System::ALL.iter().any(|system| {
        ["==", "!="].iter().any(|sign| code.contains(&format!("{sign}\"{system}\"")))
    });
    by_variant || by_text
}

#[test]
fn nothing_outside_the_standard_compares_a_system_with_a_name() {
    for bad in [
        "if system == System::Pal {",
        "match system { System::PalM => 1 }",
        "match (system, x) { (System::Ntsc, _) => 1 }",
        "matches!(system, System::Pal)",
        "system.to_string() != \"NTSC\"",
    ] {
        assert!(compares_a_system(bad), "{bad}");
    }
    // The verifier's table of burst blanking is typed in from the standards, as a test's would be.
    let exempt = [
        "crates/core/src/standard/",
        "src/cli/drop_in/arguments.rs",
        "verify/src/suites/signal.rs",
    ];
    for (name, code) in product_sources().chain(sources("verify/src")) {
        assert!(
            exempt.iter().any(|part| name.starts_with(part)) || !compares_a_system(&code),
            "{name}"
        );
    }
}
