//! SECAM as a user sees it. `verify/` checks the signal and the pictures against other programs.

use crate::common::Says;
use crate::{edit_json, findings, folder_with, printed};

#[test]
fn it_is_labelled_pal_with_its_own_name_beside_that_in_both_formats() {
    let folder = folder_with("--system secam --frames 1");
    folder.run("convert x.tbc.db -o from-db.json").success();
    folder.run("convert x.tbc.json -o from-json.db").success();
    for name in ["x.tbc.json", "from-db.json"] {
        let video = &folder.json(name)["videoParameters"];
        assert_eq!([&video["system"], &video["colourSystem"]], ["PAL", "SECAM"]);
    }
    for name in ["x.tbc.db", "from-json.db"] {
        let database = rusqlite::Connection::open(folder.path(name)).unwrap();
        let query = "SELECT system || colour_system FROM capture";
        assert_eq!(
            database.query_row(query, [], |row| row.get::<_, String>(0)).unwrap(),
            "PALSECAM"
        );
    }
}

#[test]
fn the_samples_decide_whatever_the_label_says() {
    for (flags, label, system) in [
        ("--system secam --snr 26", None, "SECAM"),
        ("--system secam --yc vhs-decode --jitter 30", None, "SECAM"),
        ("--system pal", Some("SECAM"), "PAL"),
        ("--system pal --snr 20", None, "PAL"),
    ] {
        let folder = folder_with(&format!("{flags} --frames 1 --metadata-format json"));
        edit_json(&folder, |json| json["videoParameters"]["colourSystem"] = label.into());
        assert_eq!(findings(&folder, "x.tbc")["system"], system, "{flags}");
        std::fs::remove_file(folder.path("x.tbc.json")).unwrap();
        assert_eq!(findings(&folder, "x.tbc")["system"], system, "{flags}");
    }
}

#[test]
fn inspect_measures_the_carriers_and_passes_a_clean_signal() {
    for flags in ["", "--pattern grey --field-identification --yc orc", "--layout sc-locked --vits"]
    {
        let found = findings(&folder_with(&format!("--system secam --frames 2 {flags}")), "x.tbc");
        let names = found["measures"]
            .as_array()
            .unwrap()
            .iter()
            .map(|measure| measure["name"].as_str().unwrap());
        assert_eq!(
            names.filter(|name| name.ends_with("deviation") || name.ends_with("frequency")).count(),
            4,
            "{flags}"
        );
        assert_eq!(
            (&found["passed"], &found["verdict"]),
            (&true.into(), &"good".into()),
            "{found}"
        );
    }
    let weak = findings(&folder_with("--system secam --frames 1 --chroma-gain 0.6"), "x.tbc");
    assert_eq!(weak["reasons"][0]["cause"], "chroma");
}

#[test]
fn a_range_and_any_thread_count_give_the_same_samples_and_pictures() {
    let folder = folder_with("--system secam --frames 8 -t 1");
    folder
        .run("generate --system secam --frames 8 --range 5..8 --frame-number=off -t 3 -o y.tbc")
        .success();
    assert!(folder.read("x.tbc").ends_with(&folder.read("y.tbc")));
    let part = printed(&folder, "decode y.tbc -t 3 --format yuv -o -");
    assert!(printed(&folder, "decode x.tbc -t 1 --format yuv -o -").ends_with(&part));
    folder.run("decode y.tbc -f pal2d -o a.yuv").success().says(&["only the secam decoder"]);
    assert!(folder.read("a.yuv") == part);
}

#[test]
fn what_secam_cannot_have_is_refused() {
    let folder = folder_with("--frames 1");
    for (arguments, phrase) in [
        ("generate --system secam --chroma-phase 5 -o y.tbc", "leave out chroma-phase"),
        ("generate --system secam -o y.cvbs", "write a TBC"),
        ("generate --system secam --disc cav -o y.tbc", "no SECAM LaserDiscs"),
        ("generate --field-identification -o y.tbc", "use SECAM"),
        ("decode x.tbc -f secam -o y.png", "the capture is PAL"),
    ] {
        folder.run(arguments).code(1).says(&[phrase]);
    }
}
