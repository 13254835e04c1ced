//! Dropout correction and detection. `verify/` compares their quality with the real tool's.

use tbcforge::tbc::Metadata;

use crate::common::Says;
use crate::decode::{frames, lowest_psnr_db};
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
