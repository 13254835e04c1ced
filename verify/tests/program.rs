//! `tbcforge-verify` itself, against stand-in tools that misbehave on purpose.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern};
use tbcforge_verify::{Context, Limits, Toolbox};
use tempfile::TempDir;

/// Returns back the source, as a perfect decoder would.
const PERFECT: &str = r#"cp "${1%.tbc}.yuv" "$2""#;

struct Machine(TempDir);

impl Machine {
    fn with(scripts: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, body) in scripts {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
            fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        }
        Self(folder)
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn verify(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tbcforge-verify"));
        command
            .current_dir(self.path())
            .env("LD_TOOLS_DIR", self.path())
            .env_remove("LD_TOOLS_REQUIRED");
        command.env_remove("TBCFORGE_SAMPLES").args(arguments).timeout(Duration::from_secs(120));
        command
    }

    fn score(&self, decoder: &str, more: &[&str]) -> Command {
        self.verify(&[&["run", "--only", "picture/ntsc/", "--decoder", decoder], more].concat())
    }
}

/// Asserts the exit status, and that each phrase was printed.
#[track_caller]
fn expect(command: &mut Command, status: i32, phrases: &[&str]) -> String {
    let output = command.assert().code(status).get_output().clone();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    for phrase in phrases {
        assert!(
            stdout.contains(phrase) || stderr.contains(phrase),
            "expected {phrase:?} in:\n{stdout}{stderr}"
        );
    }
    stdout
}

#[test]
fn tools_are_found_in_a_tree_under_either_name_and_asked_their_generation() {
    let machine = Machine::with(&[
        ("tools/a/tbc-chroma-decoder", "echo '--input-json <filename>'"),
        ("tools/b/c/ld-process-vbi", "echo '--input-metadata <filename>'"),
        ("ld-chroma-encoder", "echo 'ld-chroma-encoder 0.1.0 (tbcforge)'"),
    ]);
    let listed: Value =
        serde_json::from_str(&expect(&mut machine.verify(&["tools", "--json"]), 0, &[])).unwrap();
    let tool = |name: &str| {
        listed["tools"].as_array().unwrap().iter().find(|tool| tool["name"] == name).unwrap()
    };
    assert_eq!(tool("ld-chroma-decoder")["generation"], "json");
    assert_eq!(tool("ld-process-vbi")["generation"], "sqlite");
    assert_eq!(tool("ld-chroma-encoder")["path"], Value::Null);
    expect(
        &mut machine.verify(&["tools"]),
        0,
        &["tools/a/tbc-chroma-decoder", "ld-chroma-encoder is ours"],
    );
}

#[test]
fn missing_tools_are_never_a_pass() {
    let machine = Machine::with(&[]);
    let run = || machine.verify(&["run", "--only", "picture/pal/"]);
    let ignored = ["ignored  picture/pal/pal2d", "ld-chroma-decoder is not under"];
    let built_in =
        ["pass     built-in/picture/pal/pal2d", "only the built-in round trips could run"];
    expect(&mut run(), 0, &[ignored, built_in].concat());
    expect(
        &mut machine.verify(&["run", "--only", "ntsc3dnoadapt"]),
        2,
        &["0 passed", "no round trip could run"],
    );
    expect(run().env("LD_TOOLS_REQUIRED", "1"), 2, &["LD_TOOLS_REQUIRED is set"]);
    expect(run().env("LD_TOOLS_DIR", "nowhere"), 2, &["nowhere, which is not a folder"]);
    expect(
        &mut machine.verify(&["run", "--only", "quadruplex"]),
        2,
        &["no case's name holds \"quadruplex\""],
    );
}

#[test]
fn a_tool_that_crashes_hangs_or_stops_short_fails_with_its_command_and_its_words() {
    for (body, complaint) in [
        ("kill -SEGV $$", "SIGSEGV"),
        ("sleep 100", "time limit"),
        (r#"head -c 2210328 /dev/zero > "$2""#, "1 frames of 758x486, not 5"),
        ("true", "wrote nothing"),
    ] {
        let machine = Machine::with(&[("bad", &format!("echo 'last <words>' >&2; {body}"))]);
        let mut command =
            machine.score("./bad {tbc} {out}", &["--timeout", "2", "--junit", "report.xml"]);
        expect(&mut command, 1, &["FAIL", complaint, "bad /", "bars.tbc", "last <words>"]);
        let xml = fs::read_to_string(machine.path().join("report.xml")).unwrap();
        assert!(xml.contains("failures=\"1\"") && xml.contains("last &lt;words&gt;"), "{xml}");
    }
}

#[test]
fn a_tool_that_writes_without_end_is_stopped() {
    let (machine, tools) = (Machine::with(&[]), Toolbox::from_environment().unwrap());
    let limits = Limits { bytes_written: 100_000, ..Limits::default() };
    let context = Context { limits, ..Context::new(&tools, machine.path()) };
    for script in ["yes", "i=0; while :; do i=$((i + 1)); head -c 9000 /dev/zero > $i; done"] {
        let error = context.run(std::process::Command::new("sh").args(["-c", script])).unwrap_err();
        assert!(error.to_string().contains("limit of 100000 bytes"), "{error}");
    }
}

#[test]
fn a_decoder_is_scored_with_no_shell_and_its_files_are_kept() {
    let machine = Machine::with(&[("my decoder", PERFECT)]);
    let decoder = "'./my decoder' {tbc} {out} ; $(touch shell-ran)";
    for _ in 0..2 {
        let printed = expect(&mut machine.score(decoder, &["--json", "--keep", "a b"]), 0, &[]);
        let report: Value = serde_json::from_str(&printed).unwrap();
        assert_eq!(
            (&report["passed"], &report["cases"][0]["name"]),
            (&1.into(), &"picture/ntsc/custom".into())
        );
    }
    assert!(!machine.path().join("shell-ran").exists());
    let kept = machine.path().join("a b/picture/ntsc/custom");
    for name in ["source", "decoded", "difference"] {
        assert!(fs::read(kept.join(format!("motion-{name}.png"))).unwrap().starts_with(b"\x89PNG"));
    }
    fs::remove_file(kept.join(".tbcforge-verify")).unwrap();
    expect(&mut machine.score(decoder, &["--keep", "a b"]), 2, &["already holds other files"]);
}

/// The rows of the first case's table.
fn table(printed: &str) -> Vec<Vec<String>> {
    let report: Value = serde_json::from_str(printed).unwrap();
    serde_json::from_value(report["cases"][0]["table"]["rows"].clone()).unwrap()
}

#[test]
fn photographs_are_scored_for_the_built_in_decoders_and_a_users_in_one_table() {
    let machine = Machine::with(&[("perfect", PERFECT)]);
    let arguments = [
        "run",
        "--json",
        "--only",
        "ntsc",
        "--pictures",
        "photos",
        "--decoder",
        "./perfect {tbc} {out}",
    ];
    expect(&mut machine.verify(&arguments), 2, &["cannot list photos"]);
    fs::create_dir(machine.path().join("photos")).unwrap();
    let picture = Pattern::Bars75.picture(&Canvas::new(System::Pal, false), 0);
    fs::write(machine.path().join("photos/a b.png"), picture.to_png(None)).unwrap();
    let rows = table(&expect(&mut machine.verify(&arguments), 0, &["slow-pan"]));
    assert_eq!(rows[3][0], "tbcforge transform3d");
    assert_eq!(rows[4], ["your decoder", "70.0", "70.0", "70.0", "70.0", "70.0"]);
}

#[test]
fn a_decoder_is_scored_on_a_project_with_its_dropouts_apart() {
    let black = r#"head -c $((2210328 * 4)) /dev/zero > "$2""#;
    let machine = Machine::with(&[("black", black)]);
    let project = "version: 1\nsystem: ntsc\npattern: motion\nframes: 5\nskips: 2\ndropouts: 20\n";
    fs::write(machine.path().join("worn.yaml"), project).unwrap();
    let mut command =
        machine.verify(&["run", "worn.yaml", "--json", "--decoder", "./black {tbc} {out}"]);
    let rows = table(&expect(&mut command, 1, &["your decoder: Y PSNR"]));
    let figure = |column: usize| rows[0][column].parse::<f64>().unwrap();
    assert_eq!((rows[0][0].as_str(), rows[4][0].as_str()), ("tbcforge ntsc2d", "your decoder"));
    // The first figure would be far lower if frames were misplaced after the skip.
    assert!(figure(4) > 40.0 && figure(5) < 25.0, "{rows:?}");
}

#[test]
fn a_decoder_command_that_cannot_work_is_refused() {
    let machine = Machine::with(&[]);
    for (decoder, cause) in
        [("cp {tbc}", "no {out}"), ("no-such-decoder {tbc} {out}", "no program"), ("cp '", "quote")]
    {
        expect(&mut machine.score(decoder, &[]), 2, &[cause]);
    }
}
