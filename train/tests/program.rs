//! `tbcforge-train` as a user sees it.

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern, tile_geometry};
use tbcforge_transform::{Depth, Network};

/// Returns whether it succeeded, and what it said.
fn train(folder: &Path, arguments: &str) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tbcforge-train"));
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn it_learns_and_writes_weights_that_the_decoders_can_load() {
    let folder = tempfile::tempdir().unwrap();
    let picture = Pattern::Motion.picture(&Canvas::new(System::Ntsc, false), 0);
    fs::write(folder.path().join("A.PNG"), picture.to_png(None)).unwrap();
    let (succeeded, said) = train(folder.path(), ". -o weights --steps 100");
    assert!(succeeded, "{said}");
    for system in [System::Pal, System::Ntsc] {
        for name in ["2d", "3d", "2d-yc", "3d-yc"] {
            let depth = if name.starts_with("2d") { Depth::OneField } else { Depth::EightFields };
            let name = format!("{system}-{name}").to_lowercase();
            let bytes = fs::read(folder.path().join(format!("weights/{name}.bin"))).unwrap();
            assert!(Network::from_bytes(&tile_geometry(system, depth), &bytes).is_some());
            let error_db =
                |line: &str| line.split_once("error ")?.1.split_once(" dB")?.0.parse().ok();
            let errors_db: Vec<f64> = said
                .lines()
                .filter(|line| line.contains(&format!("{name}:")))
                .filter_map(error_db)
                .collect();
            // Each figure is for different tiles, so one alone is several decibels out.
            let last_db = errors_db[7..10].iter().sum::<f64>() / 3.0;
            // With no luma to separate, even the first weights have only a small error.
            let gain_db = if name.ends_with("yc") { 1.5 } else { 3.0 };
            assert!(last_db < errors_db[0] - gain_db, "{name}: {errors_db:?}");
        }
    }
}

#[test]
fn unusable_pictures_are_refused_before_any_work() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |arguments, phrase| {
        let (succeeded, said) = train(folder.path(), arguments);
        assert!(!succeeded && said.contains(phrase), "{said}");
        assert!(!folder.path().join("weights").exists());
    };
    refusal("nowhere -o weights", "cannot list nowhere");
    refusal(". -o weights", "has no PNG or JPEG files");
    refusal(". -o weights --ld-decode ./none", "there is no program");
    fs::write(folder.path().join("a.jpg"), "not a picture").unwrap();
    refusal(". -o weights", "a.jpg; replace it or remove it");
}
