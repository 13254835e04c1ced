//! Compares the drop-in's output with digests recorded from the original encoder.

mod cases;

#[test]
fn every_mode_gives_the_originals_samples_and_database() {
    compare(&[]);
}

/// `TBCFORGE_PORTABLE` selects the code that other operating systems run.
#[test]
fn the_portable_path_gives_the_originals_samples_and_database() {
    compare(&[("TBCFORGE_PORTABLE", "1")]);
}

fn compare(environment: &[(&str, &str)]) {
    let golden = std::fs::read_to_string(cases::GOLDEN_FILE).unwrap();
    let recorded: Vec<_> = golden.lines().filter(|line| !line.starts_with('#')).collect();
    let ours = cases::digest_table(env!("CARGO_BIN_EXE_ld-chroma-encoder").as_ref(), environment);
    assert_eq!((ours.lines().count(), recorded.len()), (80, 80));
    let differing: Vec<_> = ours.lines().filter(|line| !recorded.contains(line)).collect();
    assert!(
        differing.is_empty(),
        "{} of 80 modes differ from the original:\n{}",
        differing.len(),
        differing.join("\n")
    );
}
