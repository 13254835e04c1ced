use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};
use tbcforge::tbc::System::{Ntsc, Pal};
use tbcforge::unstable::{Colour, Cpu, Line, LineMeasure, SyncSurvey, Waveform, median, wrap_deg};

use crate::common::{Folder, Says};
use crate::{Screen, folder, moving_film, words};

fn events(folder: &Folder, flags: &str) -> Vec<Value> {
    folder.run(&format!("generate {flags} --truth t.jsonl -o x.tbc")).success();
    serde_json::Deserializer::from_slice(&folder.read("t.jsonl"))
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_thread_count_cpu_level_and_range() {
    let folder = folder();
    folder.write("clip.y4m", moving_film(10));
    let faults = "--snr 30 --noise-shape fm --dropouts 5 --scratches 2 --unflagged 50% --chroma-gain 0.9 --differential-phase 5 \
        --luma-bandwidth 3 --ghost 1,10 --hum 5 --jitter 20 --head-switch 2 --skips 1 --repeats 2 --phase-jumps 3 \
        --duplicated-fields 5 --swapped-fields 7 --dropped-fields 8 --padding 9";
    let files = |level: &str, more: &str| {
        let arguments = format!(
            "generate --system ntsc -i clip.y4m --disc cav --audio noise {faults} {more} --truth t.jsonl -o x.tbc"
        );
        folder.command(&arguments).env("TBCFORGE_CPU", level).assert().success();
        let mut fields = folder.json("x.tbc.json")["fields"].as_array().unwrap().clone();
        fields.iter_mut().for_each(|field| field["seqNo"] = 0.into());
        [
            folder.read("x.tbc"),
            folder.read("x.pcm"),
            folder.read("t.jsonl"),
            fields.iter().flat_map(|field| field.to_string().into_bytes()).collect(),
        ]
    };
    let whole = files("", "-t 1");
    for cpu in Cpu::available() {
        assert!(files(cpu.name(), "-t 7") == whole, "{}", cpu.name());
    }
    let parts = ["..1", "1..5", "5..6", "6.."].map(|range| files("", &format!("--range {range}")));
    for (index, whole) in whole.iter().enumerate() {
        assert!(parts.iter().flat_map(|part| &part[index]).eq(whole), "file {index}");
    }
    assert!(files("", "--seed 1")[0] != whole[0]);
}

#[test]
fn faults_keep_to_their_section() {
    let folder = folder();
    folder.write(
        "p.yaml",
        "version: 1\nsections: [{frames: 1}, {frames: 1, snr: 40, chroma-gain: 0.5}, {frames: 1}]",
    );
    let [clean, damaged] =
        ["--frames 3", "p.yaml"].map(|flags| Screen::of(&folder, Pal, flags).samples);
    let frames = clean.chunks(clean.len() / 3).zip(damaged.chunks(clean.len() / 3));
    assert_eq!(
        frames.map(|(clean, damaged)| clean == damaged).collect::<Vec<_>>(),
        [true, false, true]
    );
}

#[test]
fn noise_has_its_level_and_its_shape_in_each_plane() {
    let folder = folder();
    for (shape, correlation) in [("white", 0.0), ("fm", -0.5)] {
        folder.run(&format!("generate --pattern grey --frames 1 --yc orc --snr 30 --chroma-snr 40 --noise-shape {shape} -o x.tbc")).success();
        for (name, level, snr_db) in [("x.tbcy", 35200.0, 30.0), ("x.tbcc", 32768.0, 40.0)] {
            let samples = words(&folder.read(name));
            let noise: Vec<_> = samples
                .chunks(1135)
                .skip(30)
                .take(250)
                .flat_map(|row| &row[300..1000])
                .map(|&code| f64::from(code) - level)
                .collect();
            let product = |lag| {
                noise.iter().zip(&noise[lag..]).map(|(a, b)| a * b).sum::<f64>()
                    / noise.len() as f64
            };
            assert!((20.0 * (37632.0 / product(0).sqrt()).log10() - snr_db).abs() < 0.1);
            assert!((product(1) / product(0) - correlation).abs() < 0.01);
        }
    }
}

#[test]
fn captures_share_the_discs_defects_and_nothing_else() {
    let folder = folder();
    let captures = [1, 2].map(|capture| {
        events(
            &folder,
            &format!("--frames 3 --dropouts 4 --disc-dropouts 4 --scratches 4 --capture {capture}"),
        )
    });
    let caused = |capture: usize, cause: &str| {
        captures[capture].iter().filter(|event| event["cause"] == cause).collect::<Vec<_>>()
    };
    for (cause, is_shared) in [("playing", false), ("disc", true), ("scratch", true)] {
        assert!(
            !caused(0, cause).is_empty() && (caused(0, cause) == caused(1, cause)) == is_shared,
            "{cause}"
        );
    }
    let places = |field: u64| {
        caused(0, "scratch")
            .iter()
            .filter(|event| event["field"] == field)
            .map(|event| json!([event["field_line"], event["startx"]]))
            .collect::<Vec<_>>()
    };
    assert_eq!(places(0), places(5));
}

#[test]
fn channel_faults_have_the_requested_size() {
    let folder = folder();
    let screen = |system, flags: &str| Screen::of(&folder, system, &format!("--frames 1 {flags}"));
    let ramp =
        screen(Pal, "--pattern modulated-ramp --differential-gain -25 --differential-phase 10");
    ramp.assert_shows(0, 0.03, 100, Colour::from_polar(0.0, 0.2, 0.0));
    ramp.assert_shows(0, 0.97, 100, Colour::from_polar(1.0, 0.15, 0.0));
    let row = Waveform::new(&ramp.samples, 100 * 1135);
    assert!(
        (wrap_deg(row.subcarrier(1070.0..1090.0).1 - row.subcarrier(205.0..225.0).1) - 10.0).abs()
            < 0.1
    );

    // The bar runs from 0.42 to 0.9 of the line, and 5.2 µs is a tenth of that.
    let ghost = screen(Pal, "--pattern pulse-bar --ghost 5.2,20");
    for (across, y) in [(0.47, 1.0), (0.6, 1.2), (0.95, 0.2)] {
        ghost.assert_shows(0, across, 100, Colour::grey(y));
    }

    let sweep = screen(Pal, "--pattern sweep --luma-bandwidth 3");
    let swing = |across: f64| {
        Waveform::new(&sweep.samples, 100 * 1135)
            .deviation(165.0 + 922.0 * across..205.0 + 922.0 * across)
            / (0.4 * 37632.0 / 2_f64.sqrt())
    };
    assert!(
        swing(0.2) > 0.9 && (swing(0.5) - 0.5).abs() < 0.05 && swing(0.9) < 0.05,
        "{:?}",
        [0.2, 0.5, 0.9].map(swing)
    );

    let hum = screen(Pal, "--pattern black --hum 10");
    for (row, y) in [(112, 0.05), (268, 0.0), (424, -0.05)] {
        hum.assert_shows(0, 0.5, row, Colour::grey(y));
    }
}

#[test]
fn line_delays_match_the_fault_log() {
    let folder = folder();
    let truth = events(
        &folder,
        "--system ntsc --layout sc-locked --frames 1 --jitter 50 --head-switch 0.5",
    );
    let delays_ns: Vec<f64> = serde_json::from_value(truth[1]["delays_ns"].clone()).unwrap();
    let samples = words(&folder.read("x.tbc"));
    for (row, delay_ns) in delays_ns.iter().enumerate().take(262).skip(10) {
        let line = LineMeasure::of(
            Ntsc,
            Waveform::new(&samples, Line::from_row(Ntsc, 0, row).samples().start),
        )
        .unwrap();
        let found_ns = (line.zero_h - 17.367) / Ntsc.sample_rate_hz() * 1e9;
        assert!((found_ns - delay_ns).abs() < 3.0, "row {row}: {found_ns} for {delay_ns}");
    }
    let rms_ns = (delays_ns[..259].iter().map(|delay| delay * delay).sum::<f64>() / 259.0).sqrt();
    assert!((43.0..57.0).contains(&rms_ns) && delays_ns[259..].iter().all(|delay| *delay > 300.0));
}

#[test]
fn the_metadata_reports_each_sequence_fault_as_the_decoders_do() {
    let folder = folder();
    // Each entry gives a field's position, phase ID, decode faults, sync confidence and audio
    // sample count, starting from the second frame.
    for (flag, expected) in [
        ("skips", "2 5 2 100 2646, 3 6 0 100 882"),
        ("dropped-fields", "4 5 2 100 2646, 5 6 0 100 882"),
        ("repeats", "2 3 0 100 882, 3 4 0 100 882, 4 3 2 100 0, 5 4 0 100 0, 6 5 0 100 882"),
        ("duplicated-fields", "0 1 0 100 882, 3 4 6 0 882 duplicate, 4 5 0 100 882"),
        ("swapped-fields", "2 4 3 10 882, 3 3 3 10 882, 4 5 2 100 882"),
        ("padding", "2 3 0 0 882 pad, 3 4 0 0 882 pad, 4 5 0 100 882"),
        ("phase-jumps", "2 5 2 100 882, 3 6 0 100 882, 4 7 0 100 882"),
    ] {
        folder.run(&format!("generate --frames 3 --audio tone --{flag} 1 -o x.tbc")).success();
        folder.described_pal_frames("x.tbc");
        let fields = folder.json("x.tbc.json")["fields"].as_array().unwrap().clone();
        let describe = |field: &Value| {
            assert_eq!(field["fileLoc"], 800_000 * field["diskLoc"].as_u64().unwrap());
            let numbers = ["diskLoc", "fieldPhaseID", "decodeFaults", "syncConf", "audioSamples"]
                .map(|key| field[key].as_u64().unwrap_or(0).to_string());
            let marks = [("isDuplicateField", " duplicate"), ("pad", " pad")]
                .map(|(key, mark)| if field[key] == true { mark } else { "" });
            numbers.join(" ") + &marks.concat()
        };
        let found = fields[2..].iter().map(describe).collect::<Vec<_>>().join(", ");
        assert!(found.starts_with(expected), "{flag}: {found}");
    }
    // The last case was a phase jump, which must show in the samples as well as in the metadata.
    let samples = words(&folder.read("x.tbc"));
    let survey =
        SyncSurvey::of(Pal, &samples[2 * Pal.field_samples()..4 * Pal.field_samples()]).unwrap();
    assert!(median(survey.subcarrier_errors_deg(2)).unwrap().abs() < 1.0);
}

#[test]
fn a_range_after_a_skip_counts_only_its_own_audio() {
    let folder = folder();
    folder.run("generate --frames 4 --audio tone --skips 1 --range 2..4 -o x.tbc").success();
    assert_eq!(folder.json("x.tbc.json")["fields"][0]["audioSamples"], 882);
}

#[test]
fn a_listed_fault_happens_or_gets_a_warning() {
    let folder = folder();
    let found = events(&folder, "--frames 5 --duplicated-fields 3 --skips 100%");
    assert!(found.iter().any(|event| event["written"] == json!([4, 7])));
    let beyond =
        "generate --frames 2 --skips 50 --dropout 4:100:300..400 --word 60:17=F00009 -o x.tbc";
    folder.run(beyond).success().says(&[
        "on frame 50, but the run has 2",
        "dropout is placed on field 4",
        "word is placed on field 60",
    ]);
}

#[test]
fn impossible_faults_are_refused() {
    let folder = folder();
    for (flags, status, phrase) in [
        ("--dropout 0:314:0..5 -o x.tbc", 1, "lines 1 to 313"),
        ("--dropout 0:5:0.. -o x.tbc", 1, "samples 0..1135"),
        ("--dropout 0:5:9..9 -o x.tbc", 2, "FIELD:LINE:START..END"),
        ("--chroma-snr 30 -o x.tbc", 1, "set yc"),
        ("--skips 3..6 --repeats 5 -o x.tbc", 1, "frame 5 is listed for two"),
        ("--duplicated-fields 0 -o x.tbc", 1, "untroubled frame"),
        ("--skips 1 -o x.cvbs", 1, "write a TBC"),
        ("--snr nan -o x.tbc", 2, "from 0 to 100"),
        ("--truth x.tbc.json -o x.tbc", 1, "are the same file"),
    ] {
        folder.run(&format!("generate {flags}")).code(status).says(&[phrase]);
        assert_eq!(folder.listing(), "");
    }
}
