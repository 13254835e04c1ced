//! Projects written for version 1 go on giving the same signal.

use std::fs;

use sha2::{Digest, Sha256};

use crate::{ROOT, folder};

#[test]
fn frozen_projects_give_their_recorded_files() {
    check("version-1", 9);
}

#[test]
fn the_second_releases_frozen_projects_give_their_recorded_files() {
    check("release-2", 12);
}

#[test]
fn the_third_releases_frozen_projects_give_their_recorded_files() {
    check("release-3", 2);
}

fn check(name: &str, files: usize) {
    let (frozen, folder) = (format!("{ROOT}/golden/{name}"), folder());
    for entry in fs::read_dir(&frozen).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    for project in folder.listing().split(' ').filter(|name| name.ends_with(".yaml")) {
        folder.run(&format!("generate {project}")).success();
    }
    let recorded = fs::read_to_string(format!("{frozen}/digests.txt")).unwrap();
    let recorded: Vec<_> = recorded.lines().map(|line| line.split_once("  ").unwrap()).collect();
    assert_eq!(recorded.len(), files);
    for (digest, name) in recorded {
        let found: String =
            Sha256::digest(folder.read(name)).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(found, digest, "{name}");
    }
}
