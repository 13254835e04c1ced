//! Records `golden/original-digests.txt` from an installed original encoder that writes SQLite:
//!
//!     cargo run --example record-golden -- PATH/TO/ld-chroma-encoder

#[path = "../tests/identity/cases.rs"]
mod cases;

use std::process::{Command, ExitCode};

const HEADER: &str = "\
# What the original ld-chroma-encoder writes. Recorded by scripts/record-golden.rs; never edit.
# SHA-256 (96 bits) of the samples, the same of the database's contents, and the arguments.
";

fn record() -> Result<(), String> {
    let path =
        std::env::args_os().nth(1).ok_or("give the path of the original ld-chroma-encoder")?;
    let cannot_run = |cause| format!("cannot run {}: {cause}", path.display());
    let original = std::fs::canonicalize(&path).map_err(cannot_run)?;
    let version = Command::new(&original).arg("--version").output().map_err(cannot_run)?;
    if String::from_utf8_lossy(&version.stdout).contains("tbcforge") {
        return Err(format!(
            "{} is tbcforge's own; only the original can be recorded",
            path.display()
        ));
    }
    std::fs::write(cases::GOLDEN_FILE, HEADER.to_owned() + &cases::digest_table(&original, &[]))
        .map_err(|cause| format!("cannot write {}: {cause}", cases::GOLDEN_FILE))
}

fn main() -> ExitCode {
    record()
        .inspect_err(|message| eprintln!("record-golden: {message}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
