use tbcforge::tbc::System::Pal;
use tbcforge::unstable::Colour;

use crate::common::Says;
use crate::{Screen, folder, y4m};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

#[test]
fn every_example_runs_to_its_end() {
    let files = std::fs::read_dir(EXAMPLES).unwrap().map(|entry| entry.unwrap().path());
    let examples: Vec<_> = files.filter(|path| path.extension().unwrap() == "yaml").collect();
    assert!(examples.len() >= 3);
    for example in examples {
        let folder = folder();
        let run = folder.command("generate -q").arg(&example).output().unwrap();
        assert!(run.status.success() && run.stderr.is_empty(), "{example:?}: {run:?}");
        let stem = example.file_stem().unwrap().to_str().unwrap();
        if stem.ends_with("-rf") {
            assert!(folder.read(&format!("{stem}.lds")).len() > 1 << 20);
        } else {
            assert!(
                folder.json(&format!("{stem}.tbc.json"))["fields"].as_array().unwrap().len() >= 2
            );
        }
    }
}

#[test]
fn sections_inherit_from_the_top_and_flags_override_both() {
    let folder = folder();
    let sections = "  - &short {frames: 1}\n  - {<<: *short, pattern: white}\n  - {duration: 0.08s, pattern: 25%}";
    folder
        .write("p.yaml", format!("version: 1\nsystem: ntsc\npattern: grey\nsections:\n{sections}"));
    let shown = |flags: &str| {
        let screen = Screen::of(&folder, Pal, &format!("p.yaml {flags}"));
        (0..screen.frames())
            .map(|frame| (100.0 * screen.at(frame, 0.5, 100).y).round() as i32)
            .collect::<Vec<_>>()
    };
    assert_eq!(shown(""), [50, 100, 25, 25]);
    assert_eq!(shown("--pattern black"), [0; 4]);
    assert_eq!(shown("--frames 2"), [50, 100]);
    assert_eq!(shown("--frames 5"), [50, 100, 25, 25, 25]);
}

#[test]
fn paths_are_relative_to_the_file() {
    let folder = folder();
    std::fs::create_dir_all(folder.path("job/art")).unwrap();
    folder.write(
        "job/art/a.y4m",
        y4m("C444", [64, 48], [1, 1], 1, |_, plane, _| [235, 128, 128][plane]),
    );
    folder.write("job/p.yaml", "version: 1\ninput: art\\a.y4m\noutput: out.tbc");
    folder.run("generate job/p.yaml").success();
    assert_eq!(folder.described_pal_frames("job/out.tbc"), 1);
    Screen::of(&folder, Pal, "job/p.yaml").assert_shows(0, 0.5, 100, Colour::WHITE);
    folder.run("generate job/p.yaml -o job/p.yaml").code(1).says(&["are the same file"]);
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let folder = folder();
    let text = "# café\nversion: 1\nsystem: PAL_M\nLayout: SC-Locked\nframe_number: Yes\nduration: 00:00:00:02\n";
    folder
        .run("generate --system pal-m --layout sc-locked --frame-number --frames 2 -o flags.tbc")
        .success();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let latin1 = text.chars().map(|letter| letter as u8).collect();
    for bytes in [
        text.into(),
        windows.clone().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        latin1,
    ] {
        folder.write("p.yaml", bytes);
        folder.run("generate p.yaml").success();
        assert!(folder.read("p.tbc") == folder.read("flags.tbc"));
    }
}

#[test]
fn a_mistake_is_reported_with_its_location_and_a_fix_before_anything_is_written() {
    let folder = folder();
    let bomb: String = (1..12)
        .map(|n| format!("k{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9)))
        .collect();
    let frames = (0..20_000).map(|frame| frame.to_string()).collect::<Vec<_>>().join(",");
    let aliased = format!("sections:\n  - &a {{skips: '{frames}'}}\n{}", "  - *a\n".repeat(200));
    let inherited = format!("version: 1\nskips: '{frames}'\nsections: [{}]", "{},".repeat(200));
    for (text, phrases) in [
        ("version: 1\nsytem: pal", ["line 2, column 1", "nearest is `system`"]),
        ("version: 1\nsystem: nstc", ["line 2, column 9", "nearest is `ntsc`"]),
        (
            "version: 1\nsections:\n  - frames: 1\n  - patern: red",
            ["line 4, column 5", "nearest is `pattern`"],
        ),
        (
            "version: 1\nsections:\n  - pattern: bars57",
            ["line 3, column 14", "nearest is `bars75`"],
        ),
        ("version: 1\nsections:\n  - system: pal", ["line 3, column 5", "whole run"]),
        ("version: 1\nframes: -3", ["line 2, column 9", "from 1 to"]),
        ("version: 1\npattern: #ff8000", ["line 2", "in quotes"]),
        ("version: 1\nframes: 1\nframes: 2", ["line 3", "already set on line 2"]),
        ("version: 1\nsystem: ntsc\nfield-offset: 6", ["line 3, column 15", "0, 2"]),
        ("version: 1\ninput: gone.png", ["line 2, column 8", "cannot open gone.png"]),
        ("version: 1\nsections: [", ["line", "not YAML"]),
        ("version: 1\n---\nversion: 1", ["line 3", "second document"]),
        ("version: 2\nnovelty: 1", ["line 1", "upgrade"]),
        ("system: pal", ["p.yaml", "`version: 1`"]),
        ("", ["p.yaml", "`version: 1`"]),
        ("ab\0\0\0\0", ["p.yaml", "not a text file"]),
        (&format!("k0: &a0 x\n{bomb}"), ["aliases", "past the limit"]),
        (&aliased, ["aliases", "16 MiB"]),
        (&inherited, ["copied into every section", "16 MiB"]),
        (
            &format!("version: 1\nsections: [{}]", "{},".repeat(100_001)),
            ["100000 sections", "split"],
        ),
        (&format!("a: {}", "[".repeat(100)), ["nested", "past the limit"]),
        (&" ".repeat(17 << 20), ["p.yaml", "past the limit"]),
    ] {
        folder.write("p.yaml", text);
        folder.run("generate p.yaml").code(1).says(&phrases);
        assert_eq!(folder.listing(), "p.yaml");
    }
}

#[test]
fn the_schema_has_a_described_key_for_every_flag() {
    let folder = folder();
    let printed = |arguments| {
        String::from_utf8(folder.run(arguments).success().get_output().stdout.clone()).unwrap()
    };
    let schema: serde_json::Value = serde_json::from_str(&printed("schema")).unwrap();
    let help = printed("generate --help");
    let flags =
        help.lines().filter_map(|line| line.get(6..)?.strip_prefix("--")?.split([' ', '[']).next());
    let mut flags: Vec<_> = flags
        .filter(|flag| !["help", "quiet"].contains(flag))
        .chain(["version", "sections"])
        .collect();
    flags.sort_unstable();
    let keys = schema["properties"].as_object().unwrap();
    assert_eq!(keys.keys().collect::<Vec<_>>(), flags);
    assert!(keys.values().all(|key| key["description"].is_string()));
    assert_eq!(
        keys["system"]["enum"],
        serde_json::json!(["pal", "ntsc", "ntsc-j", "pal-m", "secam"])
    );
}

#[test]
fn a_long_bad_value_is_shortened_in_the_message() {
    // A command line on Windows holds only 32,767 characters.
    let (folder, long) = (folder(), "ab".repeat(15_000));
    folder.write("value.yaml", format!("version: 1\nframes: {long}"));
    folder.write("key.yaml", format!("version: 1\n? {long}\n: 1"));
    for flags in [
        "value.yaml",
        "key.yaml",
        &format!("--frames {long}"),
        &format!("--{long}"),
        &format!("-i {long}"),
    ] {
        let run = folder.run(&format!("generate {flags} -o x.tbc")).failure().says(&["…"]);
        assert!(run.get_output().stderr.len() < 1500, "{}", &flags[..8]);
    }
}

#[test]
fn setting_a_repeatable_key_twice_keeps_both_values() {
    let folder = folder();
    let mut project = tbcforge::Project::new();
    for (key, value) in [
        ("rf", "laserdisc"),
        ("frames", "1"),
        ("rf-loss", "0:50:100..200"),
        ("rf-loss", "1:60:100..200"),
    ] {
        project.set(key, value).unwrap();
    }
    project.set("truth", &folder.path("t.jsonl").to_string_lossy()).unwrap();
    project.generate(folder.path("x.s16")).unwrap();
    assert_eq!(String::from_utf8(folder.read("t.jsonl")).unwrap().matches("rf-loss").count(), 2);
}
