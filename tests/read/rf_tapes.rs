//! A tape's RF as a user sees it. `verify/` measures the pictures.

use serde_json::Value;
use tbcforge::tbc::Metadata;

use crate::common::{Folder, Says};
use crate::findings;

/// A folder that holds `rf.u8`, made from a project with these keys.
fn folder_with_tape(keys: &str) -> Folder {
    let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
    folder.write("tape.yaml", format!("version: 1\nsample-rate: 20\ntruth: truth.jsonl\n{keys}"));
    folder.run("generate tape.yaml -o rf.u8").success();
    folder
}

const CHANGING: &str = "rf: vhs\nsystem: ntsc\ndeck: worn\nwow: 0.2\nsections:
- {frames: 3}
- {frames: 3, edit: 150, carrier-offset: 90, tape-speed: ep}
- {frames: 3, blank: on}
- {frames: 3, edit: 300, macrovision: on}
- {frames: 3, edit: 0, console: on}
";

fn wav(folder: &Folder, name: &str) -> (u32, Vec<[f64; 2]>) {
    let reader = hound::WavReader::open(folder.path(name)).unwrap();
    let rate_hz = reader.spec().sample_rate;
    let samples = reader.into_samples::<i32>().map(|code| f64::from(code.unwrap()) / 8_388_608.0);
    (rate_hz, Vec::from_iter(samples).as_chunks().0.into())
}

/// Each channel's level, as that of a sine.
fn levels_dbfs(pairs: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|side| {
        10.0 * (2.0 * pairs.iter().map(|it| it[side].powi(2)).sum::<f64>() / pairs.len() as f64)
            .log10()
    })
}

#[test]
fn every_field_is_found_where_the_truth_says_and_blank_tape_keeps_the_time() {
    let folder = folder_with_tape(CHANGING);
    folder.run("convert rf.u8 -o x.tbc").success().says(&[
        "NTSC VHS RF",
        "20 MHz",
        "black padding",
    ]);
    let fields = Metadata::read(folder.path("x.tbc.db")).unwrap().fields;
    assert!(fields.array_windows().all(|[a, b]| a.is_first_field != b.is_first_field));
    let lines = folder.read("truth.jsonl");
    let events = Vec::from_iter(
        serde_json::Deserializer::from_slice(&lines).into_iter::<Value>().map(Result::unwrap),
    );
    let count = |name: &str| events.iter().filter(|event| event["event"] == name).count();
    assert_eq!((count("rf-recording"), count("rf-head-switch")), (5, 30));
    assert_eq!(
        events.iter().find(|event| event["event"] == "rf").unwrap()["deck"]["head_step_us"],
        5.5
    );
    let starts = events
        .iter()
        .filter(|event| event["event"] == "rf-field")
        .map(|it| it["sample"].as_f64().unwrap());
    for (place, start) in starts.enumerate().filter(|(place, _)| !(12..18).contains(place)) {
        let is_there = |at: u64| (at as f64 - start).abs() < 4.0;
        let index = fields
            .iter()
            .position(|field| !field.is_padding && field.file_location.is_some_and(is_there));
        let late_fields =
            index.unwrap_or_else(|| panic!("field {place}")) as f64 - start / 20e6 * 59.94;
        assert!(late_fields.abs() < 2.0, "field {place} is {late_fields} fields late");
    }
}

#[test]
fn inspect_lists_the_recordings() {
    let folder = folder_with_tape(CHANGING);
    let report = findings(&folder, "rf.u8");
    let recordings = report["rf"]["recordings"].as_array().unwrap().iter();
    let brief = recordings.map(|it| {
        format!("{} {:.1} {}", it["speed"], it["sync_tip_mhz"].as_f64().unwrap(), it["progressive"])
    });
    let wanted =
        [r#""sp" 3.4 false"#, r#""ep" 3.5 false"#, r#""sp" 3.4 false"#, r#""sp" 3.4 true"#];
    assert_eq!(Vec::from_iter(brief), wanted);
    assert_eq!(report["rf"]["recordings"][1]["first_frame"], 4);
}

#[test]
fn the_result_is_the_same_on_any_threads_from_a_pipe_and_after_resuming() {
    let folder = folder_with_tape(CHANGING);
    folder.run("convert rf.u8 -o x.tbc -t 1").success();
    folder.run("convert rf.u8 -o y.tbc -t 5 --length 5").success();
    folder.run("convert rf.u8 -o y.tbc -t 3 --resume").success().says(&["going on after 5 frames"]);
    for ending in [".tbc", "_chroma.tbc", ".tbc.json"] {
        assert!(
            folder.read(&format!("x{ending}")) == folder.read(&format!("y{ending}")),
            "{ending}"
        );
    }
    folder.pipe("convert - -o z.tbcy", folder.read("rf.u8")).success();
    assert_eq!(folder.read("z.tbcc").len(), folder.read("x_chroma.tbc").len());
}

#[test]
fn a_black_and_white_tape_gets_no_false_colour() {
    let folder = folder_with_tape("rf: vhs\ndeck: good\nframes: 2\n");
    // This filter has a double zero on the colour-under carrier.
    let samples = Vec::from_iter(folder.read("rf.u8").into_iter().map(f64::from));
    let luma =
        samples.array_windows().map(|[a, b, c, d, e]| (a - 3.922 * (b + d) + 5.8455 * c + e) / 2.5);
    folder.write(
        "grey.s16",
        Vec::from_iter(luma.flat_map(|level| ((100.0 * level) as i16).to_le_bytes())),
    );
    folder.run("convert grey.s16 -o x.tbc").success().says(&["PAL VHS RF"]);
    assert!(crate::common::words(&folder.read("x_chroma.tbc")).iter().all(|code| *code == 32_768));
}

#[test]
fn hifi_rf_converts_to_sound_and_a_wrong_request_is_refused() {
    let folder = folder_with_tape(
        "rf: vhs\ndeck: good\nframes: 12\naudio: tone\nhifi: hifi.flac\nhifi-sample-rate: 10\n",
    );
    folder.run("convert hifi.flac -o a.wav").success().says(&[
        "PAL HiFi RF",
        "10 MHz",
        "0.5 s of sound",
    ]);
    let (rate_hz, pairs) = wav(&folder, "a.wav");
    assert_eq!(rate_hz, 48_000);
    assert!(levels_dbfs(&pairs[14_400..19_200]).iter().all(|db| (db + 18.0).abs() < 0.5));
    let listing = folder.listing();
    for (arguments, phrase) in [
        ("convert hifi.flac -o a.wav", "give --force"),
        ("convert hifi.flac -o hifi.flac --force", "hifi.flac"),
        ("convert hifi.flac -o b.wav --length 3", "are for video"),
        ("convert hifi.flac -o b.tbc", "converts to .flac or .wav"),
        ("convert rf.u8 -o b.wav", "holds the video of VHS"),
        ("convert rf.u8 -o b.cvbs", "separate luma and chroma"),
        ("convert rf.u8 -o b.tbc --medium vhs --system pal --tape-speed ep", "use sp or lp"),
    ] {
        folder.run(arguments).code(1).says(&[phrase]);
    }
    assert_eq!(folder.listing(), listing);
}

#[test]
fn an_8_mm_tape_has_its_sound_in_its_video() {
    let folder = folder_with_tape("rf: video8\ndeck: good\nframes: 12\naudio: tone\n");
    folder.run("convert rf.u8 -o x.tbc").success().says(&["Video8 RF with FM sound"]);
    let codes = crate::common::words(&folder.read("x.pcm"));
    let samples = Vec::from_iter(codes.iter().map(|code| f64::from(code.cast_signed()) / 32_768.0));
    assert_eq!(samples.len(), 2 * 12 * 1764);
    let levels = levels_dbfs(&samples.as_chunks().0[13_230..17_640]);
    assert!(levels.iter().all(|db| (db + 18.0).abs() < 0.5), "{levels:?}");
    assert!(!folder.path("x.efm").exists());
}

/// The error in the luma of a worn NTSC tape, in dB below white. Its format must be found.
fn luma_psnr_db(keys: &str, title: &str) -> f64 {
    let folder = Folder::new(env!("CARGO_BIN_EXE_tbcforge"));
    let (medium, signal) = keys.split_once(' ').unwrap();
    folder
        .run(&format!("generate --system ntsc --frames 3 {signal} --yc vhs-decode -o truth.tbc"))
        .success();
    let tape = format!("--rf {medium} --deck worn --non-linear-emphasis");
    folder.run(&format!("generate --system ntsc --frames 3 {signal} {tape} -o rf.u8")).success();
    folder.run("convert rf.u8 -o x.tbc").success().says(&[&format!("NTSC {title} RF"), "40 MHz"]);
    let [found, wanted] =
        ["x.tbc", "truth.tbc"].map(|name| crate::common::words(&folder.read(name)));
    let places = (293..503).flat_map(|row| 910 * row + 150..910 * row + 880);
    let squares =
        Vec::from_iter(places.map(|at| f64::from(found[at].abs_diff(wanted[at])).powi(2)));
    10.0 * (35_840_f64.powi(2) * squares.len() as f64 / squares.iter().sum::<f64>()).log10()
}

/// With the emphasis left in, these are under 37 dB.
#[test]
fn the_non_linear_emphasis_of_betamax_and_8_mm_is_found_and_undone() {
    for (keys, title) in [("betamax --pattern motion", "Betamax"), ("hi8 --pattern motion", "Hi8")]
    {
        let psnr_db = luma_psnr_db(keys, title);
        assert!(psnr_db > 40.0, "{keys}: {psnr_db}");
    }
}

/// Black streaks after the edges of the bars cost 2 dB, and a wrong format gives less than 8 dB.
#[test]
fn strong_detail_on_a_worn_tape_neither_streaks_nor_hides_the_format() {
    for (keys, title, least_db) in [
        ("hi8 --pattern bars100", "Hi8", 39.5),
        ("s-vhs --pattern multiburst", "S-VHS", 10.0),
        ("video8 --pattern zoneplate", "Video8", 10.0),
    ] {
        let psnr_db = luma_psnr_db(keys, title);
        assert!(psnr_db > least_db, "{keys}: {psnr_db}");
    }
}

#[cfg(unix)]
#[test]
fn the_decoders_stand_ins_come_only_on_request_and_behave_as_scripts_expect() {
    let folder = folder_with_tape(
        "rf: vhs\ndeck: good\nframes: 12\naudio: tone\nhifi: hifi.u8\nhifi-sample-rate: 10\n",
    );
    folder.run("stand-ins bin").success();
    assert!(!folder.path("bin/vhs-decode").exists());
    folder.run("stand-ins bin --all").success();
    let vhs = "bin/vhs-decode --debug -p --threads 8 --tape_format vhs -f20 --recheck_phase --y_comb -s 1 -l 2 rf.u8 out.1";
    folder.shell(vhs).success().says(&["--recheck_phase has no effect", "2 frames"]);
    assert_eq!(folder.json("out.1.tbc.json")["videoParameters"]["tapeFormat"], "VHS");
    assert_eq!(folder.read("out.1_chroma.tbc").len(), 4 * 2 * 1135 * 313);
    folder.shell(vhs).code(1).says(&["--overwrite"]);
    folder.shell(&format!("{vhs} --overw -tf VHS --ts SP --orc && test -s out.1.tbcc")).success();
    folder.shell("bin/vhs-decode -n rf.u8 wrong").says(&["do not come at that system's rate"]);
    folder.shell("bin/vhs-decode --cxadc rf.u8 other").code(1).says(&["leave out --cxadc"]);
    folder.shell("bin/hifi-decode -n hifi.u8 a.wav").code(1).says(&["is PAL HiFi RF, not NTSC"]);
    folder.shell("bin/vhs-decode --nonsense rf.u8 other").code(2);
    folder.shell("bin/vhs-decode -p -n rf.u8 other").code(1).says(&["only one system"]);
    folder.shell("bin/vhs-decode --export_raw_tbc rf.u8 other").code(1).says(&["use the real"]);

    folder.shell("bin/hifi-decode -p -f 10MHz --audio_rate 44100 --audio_mode r --normalize hifi.u8 a.wav").success();
    let (rate_hz, pairs) = wav(&folder, "a.wav");
    assert!(rate_hz == 44_100 && pairs.iter().all(|[left, right]| left == right));
    assert!(pairs.iter().any(|[left, _]| left.abs() > 0.99));

    folder.run("generate --system ntsc --rf laserdisc --disc cav --optical-cut-off 12 --frames 3 -o disc.lds").success();
    folder
        .shell(
            "bin/ld-decode -nj --ignoreleadout --daa -S 2 disc.lds d && test -e d.pcm -a -e d.efm",
        )
        .success();
    assert_eq!(crate::pictures(&folder, "d.tbc"), "2.3.");
    assert_eq!(folder.json("d.tbc.json")["videoParameters"]["black16bIre"], 15360);
    folder.run("generate --rf cvbs --sample-rate 8fsc --frames 1 -o cvbs.u8").success();
    folder.shell("bin/cvbs-decode --cxadc -p -A cvbs.u8 c && test -s c.tbc").success();
}
