//! What a run may and may not replace.

use crate::common::{Folder, Says};
use crate::{folder, moving_film};

/// Every file's name and contents.
fn snapshot(folder: &Folder) -> Vec<(String, Vec<u8>)> {
    folder.listing().split(' ').map(|name| (name.into(), folder.read(name))).collect()
}

/// Makes a folder that holds `tape.tbc`, its chroma, its audio, and metadata that names a decoder.
fn with_foreign_capture() -> Folder {
    let folder = folder();
    folder
        .run("generate --frames 1 --yc vhs-decode --audio tone --metadata-format json -o tape.tbc")
        .success();
    let mut json = folder.json("tape.tbc.json");
    json["videoParameters"]["gitBranch"] = "vhs_decode".into();
    folder.write("tape.tbc.json", json.to_string());
    folder.write("tape.yaml", "version: 1\nframes: 1\n");
    folder
}

#[test]
fn no_report_picture_or_sidecar_replaces_any_part_of_a_capture() {
    let folder = with_foreign_capture();
    folder.run("generate --frames 1 --disc cav -o x.tbc").success();
    folder.write("nameless", folder.read("x.tbc"));
    folder.write("rf.lds", [1, 2, 3]);
    folder.write("rf.flac", "fLaC and so on");
    folder.write("notes.txt", folder.read("x.tbc.db"));
    let before = snapshot(&folder);
    let victims = "tape.tbc tape_chroma.tbc tape.tbc.json tape.tbc.db tape.pcm nameless rf.lds rf.flac notes.txt";
    for victim in victims.split(' ') {
        for command in [
            "inspect x.tbc --html",
            "vbi x.tbc --daphne",
            "decode x.tbc -p png -o",
            "decode x.tbc -p yuv -o",
            "generate --frames 1 -o new.tbc --truth",
            "generate --frames 1 -o new.tbc --wav",
        ] {
            folder
                .run(&format!("{command} {victim}"))
                .code(1)
                .says(&[victim, "would replace a capture"]);
        }
    }
    for command in [
        "generate --frames 1 -o new.tbc --output-metadata tape.tbc",
        "generate --frames 1 -o tape.tbc.json",
        "generate --frames 1 -o tape.pcm",
    ] {
        folder.run(command).code(1).says(&["would replace a capture"]);
    }
    assert!(snapshot(&folder) == before);
}

#[test]
fn another_programs_capture_is_kept_unless_it_is_named_or_forced() {
    let folder = with_foreign_capture();
    folder.write("tape.s16", [1, 2]);
    let before = snapshot(&folder);
    for flags in [
        "tape.yaml",
        "tape.yaml --rf vhs",
        "-o tape.tbcy",
        "-o tape.tbc --yc orc",
        "-o tape --audio tone",
    ] {
        folder
            .run(&format!("generate --frames 1 {flags}"))
            .code(1)
            .says(&["another program", "--force"]);
        assert!(snapshot(&folder) == before, "{flags}");
    }
    folder.run("generate tape.yaml --force").success();
    assert_eq!(folder.described_pal_frames("tape.tbc"), 1);
    with_foreign_capture().run("generate --frames 1 -o tape.tbc").success();
}

#[test]
fn a_project_replaces_its_own_earlier_output() {
    let folder = folder();
    folder.write("p.yaml", "version: 1\nframes: 2\nsnr: 40\npadding: 1\n");
    for frames in [2, 3] {
        // The portable path has no extended attributes, and so goes by the metadata alone.
        let mut command = folder.command(&format!("generate p.yaml --frames {frames}"));
        assert!(command.env("TBCFORGE_PORTABLE", "1").output().unwrap().status.success());
        assert_eq!(folder.described_pal_frames("p.tbc"), frames);
    }
}

#[test]
fn files_left_by_an_earlier_run_are_renamed() {
    let folder = folder();
    for suffix in ["old", "old2"] {
        folder.run("generate --frames 1 --audio tone --yc vhs-decode -o x.tbc").success();
        let chroma = folder.read("x_chroma.tbc");
        folder
            .run("generate --frames 1 -o x.tbc")
            .success()
            .says(&["x.pcm is from an earlier run"]);
        assert!(folder.read(&format!("x_chroma.tbc.{suffix}")) == chroma);
        assert!(!folder.path("x_chroma.tbc").exists() && !folder.path("x.pcm").exists());
    }
    folder.run("generate --frames 1 --yc orc --metadata-format db -o x.tbc").success();
    assert!(!folder.path("x.tbc").exists() && !folder.path("x.tbc.json").exists());
}

#[test]
fn a_run_that_fails_before_its_first_frame_changes_nothing() {
    let folder = folder();
    folder.run("generate --frames 1 --audio tone --yc vhs-decode -o x.tbc").success();
    let before = snapshot(&folder);
    let clip = moving_film(2);
    for (flags, input) in [
        ("--frames 2 --skips 0..2", &[][..]),
        ("-i - --range 50..", &clip),
        ("-i - --range 50..60", &clip),
        ("-i -", &clip[..100]),
        ("--wav missing/x.wav", &[]),
    ] {
        folder.pipe(&format!("generate {flags} -o x.tbc"), input.into()).code(1);
        assert!(snapshot(&folder) == before, "{flags}");
    }
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_report_or_picture() {
    let folder = folder();
    folder.run("generate --frames 60 --snr 30 --disc cav -o x.tbc").success();
    for (command, name) in [
        ("inspect x.tbc --html", "r.html"),
        ("vbi x.tbc --daphne", "d.dat"),
        ("decode x.tbc -o", "f.png"),
        ("decode x.tbc -o", "f.y4m"),
        ("manuals", "."),
    ] {
        folder.write(if name == "." { "tbcforge.1" } else { name }, "old");
        let before = snapshot(&folder);
        folder
            .shell(&format!("ulimit -f 1; $0 {command} {name}"))
            .code(1)
            .says(&["file size limit"]);
        assert!(snapshot(&folder) == before, "{command}");
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_picture_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder();
    folder.run("generate --frames 1 -o x.tbc").success();
    folder.write("real.png", "old");
    std::fs::set_permissions(folder.path("real.png"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.png", folder.path("link.png")).unwrap();
    folder.run("decode x.tbc -o link.png").success();
    assert!(folder.read("real.png").starts_with(b"\x89PNG"));
    assert_eq!(folder.path("real.png").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn a_hangup_stops_at_a_whole_frame_unless_it_is_ignored() {
    let folder = folder();
    let clip = crate::y4m("F25:1 C444", [64, 48], [1, 1], 3, |_, _, _| 128);
    let (start, rest) = clip.split_at(clip.len() - 9);
    folder
        .interrupt("generate -i - -o x.tbc", start, ("x.tbc", 2), rustix::process::Signal::HUP)
        .code(129);
    assert_eq!(folder.described_pal_frames("x.tbc"), 2);

    folder.write("start", start);
    folder.write("rest", rest);
    let feed =
        "cat start; until test -s y.tbc; do sleep 0.01; done; kill -HUP $(cat pid); cat rest";
    let run = "sh -c 'echo $$ > pid; exec \"$0\" generate -i - -o y.tbc' \"$0\"";
    folder.shell(&format!("trap '' HUP; ({feed}) | {run}")).success();
    assert_eq!(folder.described_pal_frames("y.tbc"), 3);
}
