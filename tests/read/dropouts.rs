//! Dropout correction and detection. `verify/` compares their quality with the real tool's.

use tbcforge::tbc::{CaptureMetadata, Metadata, System};
use tbcforge::unstable::{Region, Size, psnr_db};

use crate::common::{Folder, Says};
use crate::decode::{decoded_size, frames, frames_of, lowest_psnr_db};
use crate::{edit_json, findings, folder_with, problems};

#[test]
fn listed_dropouts_are_corrected_only_when_asked_in_composite_and_yc() {
    for planes in ["", "--yc vhs-decode"] {
        let scene = format!("--system ntsc --pattern motion --frames 3 {planes}");
        let folder = folder_with(&format!("{scene} --dropouts 30 --scratches 5"));
        folder.run(&format!("generate {scene} -o clean.tbc")).success();
        let clean = frames(&folder, "clean.tbc");
        assert!(lowest_psnr_db(&clean, &frames(&folder, "x.tbc")) < 35.0);
        let corrected = frames(&folder, "x.tbc --dropouts correct");
        assert!(lowest_psnr_db(&clean, &corrected) > 52.0, "{planes}");
        assert!(frames(&folder, "x.tbc --dropouts correct -s 3 -t 3") == corrected[2..]);
    }
}

#[test]
fn whole_lines_and_places_outside_the_field_are_survived() {
    let lines =
        (100..104).map(|line| format!("--dropout all:{line}:0..910")).collect::<Vec<_>>().join(" ");
    let folder = folder_with(&format!("--system ntsc --frames 1 --metadata-format json {lines}"));
    edit_json(&folder, |json| {
        for (key, values) in
            [("fieldLine", [0, 9999, 3]), ("startx", [5, 5, 900]), ("endx", [9, 9, 99999])]
        {
            json["fields"][0]["dropOuts"][key]
                .as_array_mut()
                .unwrap()
                .extend(values.map(Into::into));
        }
    });
    folder.run("generate --system ntsc --frames 1 -o clean.tbc").success();
    assert!(
        lowest_psnr_db(&frames(&folder, "clean.tbc"), &frames(&folder, "x.tbc --dropouts correct"))
            > 55.0
    );
    folder
        .run("decode x.tbc --dropouts correct -o a.png")
        .success()
        .says(&["corrected 8 dropouts; 1 more"]);
}

#[test]
fn another_capture_gives_back_the_very_samples_even_if_it_starts_elsewhere() {
    let disc = "--system ntsc --pattern zoneplate --disc cav --frames 6";
    let folder = folder_with(&format!("{disc} --range 2..5 --dropout all:100:300..500"));
    folder.run(&format!("generate {disc} --dropout all:100:200..350 -o a.tbc")).success();
    folder.run(&format!("generate {disc} --dropout all:100:450..600 -o b.tbc")).success();
    folder.run(&format!("generate {disc} --range 2..5 -o clean.tbc")).success();
    assert!(
        frames(&folder, "x.tbc --other-capture a.tbc --other-capture b.tbc")
            == frames(&folder, "clean.tbc")
    );

    // A capture of something else is not used.
    folder.run("generate --system ntsc --pattern white --frames 3 -o c.tbc").success();
    assert!(
        frames(&folder, "x.tbc --other-capture c.tbc")
            == frames(&folder, "x.tbc --dropouts correct")
    );
    folder.run("generate --frames 1 -o pal.tbc").success();
    folder
        .run("decode x.tbc --other-capture pal.tbc -o a.png")
        .code(1)
        .says(&["is PAL composite", "same disc"]);
}

#[test]
fn another_capture_gives_neither_its_own_unlisted_flaws_nor_its_levels() {
    let disc = "--pattern grey --disc cav --frames 2";
    let folder = folder_with(&format!("{disc} --dropout all:100:300..500=noise"));
    folder.run(&format!("generate {disc} -o clean.tbc")).success();
    let clean = frames_of(Size::PAL, &folder, "clean.tbc");
    for flags in [
        "--capture 2 --dropout all:100:300..500=noise --unflagged 100%",
        "--white-level 55500 --blanking-level 17900",
    ] {
        folder.run(&format!("generate {disc} {flags} -o a.tbc")).success();
        let db =
            lowest_psnr_db(&clean, &frames_of(Size::PAL, &folder, "x.tbc --other-capture a.tbc"));
        assert!(db > 65.0, "{db} dB with {flags}");
    }
    folder.run(&format!("generate {disc} --layout sc-locked -o a.tbc")).success();
    folder.run("decode x.tbc --other-capture a.tbc -o a.png").code(1).says(&["locked"]);
}

#[test]
fn a_field_is_not_taken_from_another_frame_or_disc() {
    let lost = ["17", "18", "100"].map(|line| format!("--dropout 2:{line}:200..1050=black"));
    let folder = folder_with(&format!("--disc cav --frames 4 {}", lost.join(" ")));
    for (flags, summary) in [
        ("", "corrected 3 dropouts; 3 came from other"),
        ("--skips 1", "corrected 1 dropout; 2 more"),
        ("--first-picture 900", "corrected 1 dropout; 2 more"),
    ] {
        folder.run(&format!("generate --disc cav --frames 4 {flags} -o a.tbc")).success();
        folder.run("decode x.tbc --other-capture a.tbc -o a.yuv").success().says(&[summary]);
    }
}

#[test]
fn tall_dropouts_keep_their_colour_and_half_lines_stay_half_blank() {
    let tall = (100..120).map(|line| format!("--dropout 4:{line}:300..700=black"));
    let tall = tall.collect::<Vec<_>>().join(" ");
    for (system, lost, floor_db) in [
        (System::Ntsc, &tall[..], 45.0),
        (System::Pal, &tall, 45.0),
        (System::Pal, "--dropout 4:23:200..600=black", 50.0),
    ] {
        let scene = format!("--system {system} --frames 3");
        let folder = folder_with(&format!("{scene} {lost}"));
        folder.run(&format!("generate {scene} -o clean.tbc")).success();
        let [clean, corrected] = ["clean.tbc", "x.tbc --dropouts correct"]
            .map(|capture| frames_of(decoded_size(system), &folder, &format!("{capture} -s 3")));
        let Size { width, height } = clean[0].size;
        let planes_db = psnr_db(&clean, &corrected, &Region { columns: 0..width, rows: 0..height });
        let db = planes_db.into_iter().fold(f64::INFINITY, f64::min);
        assert!(db > floor_db, "{db} dB in {system} with {lost}");
    }
}

#[test]
fn a_bright_thin_line_that_stays_is_not_a_dropout() {
    let folder = folder_with("--frames 2 --pattern crosshatch --ghost 1,10");
    assert_eq!(findings(&folder, "x.tbc")["unlisted_dropouts"], 0);
    assert!(
        frames_of(Size::PAL, &folder, "x.tbc --dropouts find")
            == frames_of(Size::PAL, &folder, "x.tbc")
    );
}

#[test]
fn unlisted_dropouts_are_reported_and_can_be_corrected() {
    let scene = "--system ntsc --pattern motion --frames 3 --snr 42";
    let folder = folder_with(&format!("{scene} --dropouts 20 --unflagged 100%"));
    folder.run(&format!("generate {scene} --dropouts 20 -o listed.tbc")).success();
    folder.run(&format!("generate {scene} -o clean.tbc")).success();
    let fields = Metadata::read(folder.path("listed.tbc.db")).unwrap().fields;
    let lengths: Vec<_> =
        fields.iter().flat_map(|field| &field.dropouts).map(|lost| lost.samples.len()).collect();
    let over_2_us = lengths.iter().filter(|length| **length > 28).count();
    let report = findings(&folder, "x.tbc");
    let found = report["unlisted_dropouts"].as_u64().unwrap() as usize;
    assert!((over_2_us..=lengths.len()).contains(&found), "{found} of {}", lengths.len());
    assert!(problems(&report).contains("unlisted-dropouts"));
    for name in ["listed.tbc", "clean.tbc"] {
        assert_eq!(findings(&folder, name)["unlisted_dropouts"], 0, "{name}");
    }
    let clean = frames(&folder, "clean.tbc");
    let [kept_db, found_db] = ["correct", "find"]
        .map(|how| lowest_psnr_db(&clean, &frames(&folder, &format!("x.tbc --dropouts {how}"))));
    assert!(found_db > kept_db + 6.0, "{found_db} from {kept_db}");
}

/// The middle of 30 lost lines in field 4, which is the first of the third frame.
fn tall_dropout_psnr_db(folder: &Folder, system: System) -> f64 {
    let [clean, found] = ["--dropouts keep clean.tbc", "--dropouts correct x.tbc"]
        .map(|capture| frames_of(decoded_size(system), folder, &format!("{capture} -s 3 -l 1")));
    let left = 320 - CaptureMetadata::new(system).active.start;
    psnr_db(&clean, &found, &Region { columns: left..left + 360, rows: 175..200 })
        .into_iter()
        .fold(f64::MAX, f64::min)
}

#[test]
fn a_tall_dropout_is_filled_from_its_own_shot_and_in_its_own_hue() {
    let lost = Vec::from_iter((100..130).map(|line| format!("--dropout 4:{line}:300..700=noise")));
    for (system, planes, shots) in [
        (System::Pal, "", "{pattern: blue, frames: 2}, {pattern: bars75, frames: 3}"),
        (System::Pal, "", "{pattern: blue, frames: 2}, {frames: 1}, {pattern: red, frames: 2}"),
        (System::Ntsc, "", "{pattern: bars75, frames: 3}, {pattern: blue, frames: 2}"),
        (System::Ntsc, "--yc vhs-decode", "{pattern: bars75, frames: 5}"),
        (System::Pal, "--yc vhs-decode", "{pattern: bars75, frames: 5}"),
    ] {
        let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
        folder.write("p.yaml", format!("version: 1\nsystem: {system}\nsections: [{shots}]\n"));
        folder.run(&format!("generate p.yaml {planes} -o clean.tbc")).success();
        folder.run(&format!("generate p.yaml {planes} {} -o x.tbc", lost.join(" "))).success();
        if !planes.is_empty() {
            // On a tape, each field's subcarrier has a phase of its own.
            let mut chroma = folder.read("x_chroma.tbc");
            let fields = chroma.chunks_mut(2 * system.field_samples());
            for (field, quarters) in fields.zip([2, 1, 3, 1, 0, 0, 1, 3, 1, 0]) {
                field.rotate_right(2 * quarters);
            }
            folder.write("x_chroma.tbc", chroma);
        }
        let found_db = tall_dropout_psnr_db(&folder, system);
        assert!(found_db > 38.0, "{system} {planes} {shots}: {found_db}");
    }
}

#[test]
fn another_capture_in_another_layout_is_refused_and_its_further_frames_are_named() {
    let disc = "--system ntsc --disc cav --frames 5";
    let folder = folder_with(&format!("{disc} --skips 2 --dropouts 5"));
    folder.run(&format!("generate {disc} -o a.tbc")).success();
    folder.run(&format!("generate {disc} --layout sc-locked -o b.tbc")).success();
    let with = |other| folder.run(&format!("decode x.tbc --other-capture {other} -o x.yuv"));
    with("a.tbc").success().says(&["a.tbc has 1 frame that the main capture skipped"]);
    with("b.tbc").code(1).says(&["samples from the main capture's"]);
}
