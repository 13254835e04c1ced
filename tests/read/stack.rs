//! `tbcforge stack`, and `--stack`.

use crate::common::{Folder, Says, words};
use crate::{folder_with, pictures, printed};

/// The mean square difference from the truth, in dB. The two must have the same length.
fn error_db(folder: &Folder, name: &str, truth: &str) -> f64 {
    let [found, wanted] = [name, truth].map(|name| words(&folder.read(name)));
    assert_eq!(found.len(), wanted.len(), "{name}");
    let squares = found.iter().zip(&wanted).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
    10.0 * (squares.sum::<f64>() / found.len() as f64).log10()
}

/// The truth is `x.tbc`, and each copy is named by its number.
fn folder_with_copies(programme: &str, copies: &[&str]) -> Folder {
    let folder = folder_with(programme);
    for (faults, number) in copies.iter().zip(1..) {
        folder
            .run(&format!("generate {programme} {faults} --capture {number} -o {number}.tbc"))
            .success();
    }
    folder
}

#[test]
fn three_worn_copies_give_every_frame_once_with_less_noise() {
    let worn = ["--skips 3,4 --repeats 9", "--skips 7 --repeats 8", "--repeats 5,11"]
        .map(|it| format!("--snr 34 --dropouts 3 {it}"));
    for kind in
        ["--system pal --disc cav", "--system ntsc --disc clv", "--system ntsc --yc vhs-decode"]
    {
        let folder = folder_with_copies(
            &format!("{kind} --pattern motion --frames 20"),
            &[&worn[0], &worn[1], &worn[2], "--snr 34"],
        );
        folder
            .run("stack 1.tbc 2.tbc 3.tbc -o out.tbc")
            .success()
            .says(&["wrote 20 frames", "2 left out as repeats"]);
        let gain_db = error_db(&folder, "4.tbc", "x.tbc") - error_db(&folder, "out.tbc", "x.tbc");
        assert!(gain_db > 3.8, "{kind}: {gain_db}");
    }
}

#[test]
fn a_poor_copy_never_spoils_a_good_one() {
    let folder = folder_with_copies(
        "--system ntsc --disc cav --pattern motion --frames 4",
        &["--snr 24 --chroma-gain 0.8", "--snr 44", "--snr 30"],
    );
    // The last copy is also darker, and two samples late.
    let mut samples = words(&folder.read("3.tbc"));
    samples.rotate_right(2);
    folder
        .write("3.tbc", Vec::from_iter(samples.iter().flat_map(|it| (it - it / 12).to_le_bytes())));
    folder.run("stack 1.tbc 2.tbc 3.tbc -o out.tbc").success();
    assert!(error_db(&folder, "out.tbc", "x.tbc") <= error_db(&folder, "2.tbc", "x.tbc"));
    let [written, direct] = ["out.tbc", "1.tbc --stack 2.tbc --stack 3.tbc"]
        .map(|it| printed(&folder, &format!("decode {it} -o -")));
    assert!(written == direct);
}

#[test]
fn one_copy_is_only_mapped_and_its_sound_follows() {
    let folder = folder_with_copies(
        "--system pal --disc cav --pattern motion --audio tone --frames 8",
        &["--skips 3 --repeats 1"],
    );
    folder.run("stack 1.tbc -o out.tbc").success().says(&["black and silent: frame 4 (picture 4)"]);
    assert_eq!(pictures(&folder, "out.tbc"), "1.2.3.__5.6.7.8.");
    for ending in ["tbc", "pcm"] {
        let [found, wanted] = ["out", "x"].map(|name| folder.read(&format!("{name}.{ending}")));
        let frame = wanted.len() / 8;
        assert!(
            found[..3 * frame] == wanted[..3 * frame] && found[4 * frame..] == wanted[4 * frame..],
            "{ending}"
        );
    }
}

#[test]
fn what_cannot_be_stacked_is_refused() {
    let folder = folder_with_copies(
        "--system pal --disc cav --frames 2",
        &["--system ntsc", "", "--pattern motion"],
    );
    let before = folder.listing();
    for (arguments, cure) in [
        ("x.tbc 1.tbc -o out.tbc", "stack captures of one programme"),
        ("x.tbc 3.tbc -o out.tbc", "one side of one disc"),
        ("x.tbc x.tbc -o out.tbc", "name each capture once"),
        ("x.tbc 2.tbc -o 2.tbc --force", "the same file"),
        ("x.tbc -o 2.tbc", "--force"),
        ("x.tbc 2.tbc -o out.mkv", "export --stack"),
    ] {
        folder.run(&format!("stack {arguments}")).code(1).says(&[cure]);
    }
    assert_eq!(folder.listing(), before);
}

#[test]
fn rf_is_repacked_and_cut_without_changing_a_sample() {
    let folder = crate::folder_with_disc("--system ntsc --frames 5", "x.lds");
    for step in ["x.lds -o a.flac", "a.flac -o b.ldf", "b.ldf -o c.s16", "c.s16 -o d.lds"] {
        folder.run(&format!("convert {step}")).success();
    }
    assert!(folder.read("d.lds") == folder.read("x.lds"));
    folder.write("short.ldf", &folder.read("b.ldf")[..3_000_000]);
    folder.run("convert short.ldf -o short.s16").success().says(&["ends early"]);
    folder
        .run(
            "generate --rf vhs --frames 4 --audio tone --hifi h.flac --hifi-sample-rate 10 -o v.u8",
        )
        .success();
    folder.run("convert h.flac -o h.ldf").success().says(&["copied"]);
    folder.run("convert x.lds -o e.u8").code(1).says(&["more bits"]);
    assert!(!folder.path("e.u8").exists());
    folder.run("convert x.lds -o b.ldf").code(1).says(&["--force"]);
    folder.run("convert b.ldf --start-at 3 --length 2 -o part.s16").success();
    let (whole, part) = (folder.read("c.s16"), folder.read("part.s16"));
    assert!((0..whole.len()).step_by(8).any(|start| whole[start..].starts_with(&part)));
    folder.run("convert part.s16 -o part.tbc").success();
    assert_eq!(pictures(&folder, "part.tbc"), "3.4.");
}

#[test]
fn rf_in_which_the_player_jumps_is_stacked_with_its_sound() {
    let disc = "--system pal --disc clv --pattern motion --audio tone --efm --frames 7 --rf laserdisc --optical-cut-off 12";
    let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
    for (name, faults) in
        [("x", "--cnr 70"), ("one", "--cnr 22"), ("1", "--cnr 22 --seed 1 --track-jump 4:200:1")]
    {
        folder.run(&format!("generate {disc} {faults} -o {name}.s16")).success();
    }
    for name in ["x", "one"] {
        folder.run(&format!("convert {name}.s16 -o {name}.tbc")).success();
    }
    folder.run("stack 1.s16 one.s16 -o out.tbc").success().says(&["wrote 7 frames"]);
    assert!(error_db(&folder, "out.tbc", "x.tbc") < error_db(&folder, "one.tbc", "x.tbc") - 1.0);
    let [found, wanted] = ["out.efm", "x.efm"].map(|name| folder.read(name).len());
    assert!(found.abs_diff(wanted) < wanted / 200, "{found}, {wanted}");
}

#[test]
fn sound_at_another_rate_fills_a_gap_and_missing_sound_is_reported() {
    let programme = "--system ntsc --disc cav --audio tone --frames 4";
    let folder = folder_with_copies(programme, &["--range 0..2"]);
    folder.run(&format!("generate {programme} -o 2.cvbs")).success();
    folder.run("stack 1.tbc 2.cvbs -o out.tbc").success();
    let [found, wanted] = ["out.pcm", "x.pcm"].map(|name| words(&folder.read(name)));
    let errors = found.iter().zip(&wanted).map(|(a, b)| (*a as i16).abs_diff(*b as i16));
    // The tone peaks at 4,125, and one sample's delay would be worth 590. Each copy lacks its last pair.
    assert!(found.len().abs_diff(wanted.len()) < 5 && errors.filter(|it| *it > 200).count() <= 4);
    folder.write("x.pcm", &folder.read("x.pcm")[..4 * 2943]);
    folder
        .run("stack x.tbc 1.tbc -o out.tbc --force")
        .success()
        .says(&["no copy has the sound of"]);
}

#[test]
fn a_short_first_tape_loses_none_of_a_longer_one() {
    let programme = "--system ntsc --yc vhs-decode --pattern motion --frames 12 --snr 36";
    let folder = folder_with_copies(programme, &["--range 4..6"]);
    folder.run("stack 1.tbc x.tbc -o out.tbc").success().says(&["wrote 12 frames"]);
}

#[test]
fn two_sides_are_refused_even_if_they_look_alike() {
    let folder = folder_with_copies("--disc cav --frames 3", &["--status side-2,stereo"]);
    folder
        .run("stack 1.tbc x.tbc -o out.tbc")
        .code(1)
        .says(&["x.tbc is side 1 and 1.tbc is side 2"]);
}
