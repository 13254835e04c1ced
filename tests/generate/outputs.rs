use tbcforge::tbc::System;
use tbcforge::unstable::{Levels, SyncSurvey, median};

use crate::common::{PAL_TBC_FRAME_BYTES, Says};
use crate::{folder, moving_film, words};

#[test]
fn each_kind_of_output_has_its_own_files() {
    for (flags, listing) in [
        ("-o x.tbc", "x.tbc x.tbc.db x.tbc.json"),
        ("-o x.tbc --metadata-format json --audio tone", "x.pcm x.tbc x.tbc.json"),
        ("-o x.tbc --yc vhs-decode", "x.tbc x.tbc.db x.tbc.json x_chroma.tbc"),
        ("-o x.tbc --yc orc", "x.tbc.db x.tbc.json x.tbcc x.tbcy"),
        ("-o x.cvbs", "x.cvbs x.meta"),
        ("-o x.cvbs --yc orc --audio tone", "x.cvbsc x.cvbsy x.meta x_audio_0.wav"),
        ("-o - --output-metadata m.db", "m.db"),
    ] {
        let folder = folder();
        folder.run(&format!("generate -q --frames 1 {flags}")).success().stderr("");
        assert_eq!(folder.listing(), listing);
    }
}

#[test]
fn luma_and_chroma_add_up_to_the_composite() {
    let folder = folder();
    let composite = words(&folder.run("generate --frames 1 -o -").success().get_output().stdout);
    folder.run("generate --frames 1 --yc orc -o x.tbc").success();
    let separate = words(&folder.read("x.tbcy")).into_iter().zip(words(&folder.read("x.tbcc")));
    assert_eq!(composite.len(), separate.len());
    for (whole, (luma, chroma)) in composite.into_iter().zip(separate) {
        assert!((i32::from(luma) + i32::from(chroma) - 32768 - i32::from(whole)).abs() <= 1);
    }
}

#[test]
fn metadata_gives_phases_and_levels() {
    let folder = folder();
    folder.run("generate --frames 4 --field-offset 2 --widescreen --blanking-level 17000 --white-level 50000 -o x.tbc").success();
    let json = folder.json("x.tbc.json");
    let phases: Vec<_> = json["fields"]
        .as_array()
        .unwrap()
        .iter()
        .map(|field| field["fieldPhaseID"].as_u64().unwrap())
        .collect();
    assert_eq!(phases, [3, 4, 5, 6, 7, 8, 1, 2]);
    let stated = ["blanking16bIre", "black16bIre", "white16bIre", "isWidescreen"]
        .map(|key| json["videoParameters"][key].to_string());
    assert_eq!(stated, ["17000", "17000", "50000", "true"]);
    let survey =
        SyncSurvey::of(System::Pal, &words(&folder.read("x.tbc")[..PAL_TBC_FRAME_BYTES])).unwrap();
    assert_eq!((survey.blanking, survey.sync_tip), (17000.0, 2857.0));
    assert!(median(survey.subcarrier_errors_deg(1)).unwrap().abs() < 1.0);
}

#[test]
fn cvbs_frames_are_whole_10_bit_frames_that_start_at_0h() {
    for (name, system, levels, samples, preset, black) in [
        ("pal", System::Pal, Levels::PAL, 709_379, "PAL", None),
        ("ntsc-j", System::Ntsc, Levels::NTSC_J, 477_750, "NTSC", Some(240)),
        ("pal-m", System::PalM, Levels::NTSC, 477_225, "PAL_M", None),
    ] {
        let folder = folder();
        folder
            .run(&format!("generate --system {name} --frames 2 --audio tone -o x.cvbs"))
            .success();
        let stored = words(&folder.read("x.cvbs"));
        assert_eq!(stored.len(), 2 * samples);
        assert!(stored.iter().all(|code| (4..=1019).contains(code)));
        let second: Vec<_> = stored[samples..].iter().map(|code| *code << 6).collect();
        let survey = SyncSurvey::of(system, &second).unwrap();
        let (line, measure) = survey.lines[0];
        assert!((-1.0..=0.0).contains(&measure.zero_h), "{line:?}: {measure:?}");
        assert_eq!(survey.blanking, f64::from(levels.blanking));
        assert!(survey.subcarrier_errors_deg(1).all(|error| error.abs() < 3.0));

        let db = rusqlite::Connection::open(folder.path("x.meta")).unwrap();
        let query = "SELECT preset, number_of_sequential_frames, black_level, user_version, channel_pair FROM cvbs_file, pragma_user_version, audio_channel_pair";
        let row: (String, i64, Option<i64>, i64, i64) =
            db.query_row(query, [], |row| row.try_into()).unwrap();
        assert_eq!(row, (preset.into(), 2, black, 11, 0));
        let wav = hound::WavReader::open(folder.path("x_audio_0.wav")).unwrap();
        let length = if system == System::Pal { 3840 } else { 3203 };
        assert_eq!(
            (wav.spec().sample_rate, wav.spec().bits_per_sample, wav.duration()),
            (48_000, 24, length)
        );
    }
}

#[test]
fn a_range_is_exactly_that_part_of_the_whole_run_on_any_thread_count() {
    let folder = folder();
    folder.write("clip.y4m", moving_film(6));
    folder.run("generate --frames 20 --audio sweep --wav in.wav -o /dev/null").success();
    let sections = "[{pattern: motion, frames: 3, audio: noise}, {input: clip.y4m, audio: in.wav, frame-number: on}, {frames: 3, audio: tone}]";
    folder.write(
        "p.yaml",
        format!(
            "version: 1\nsystem: ntsc\ndisc: clv\nvitc: 00:00:59;25\nvits: on\nsections: {sections}"
        ),
    );
    folder.run("generate p.yaml -o whole.tbc").success();
    let (mut video, mut audio, mut fields) = (Vec::new(), Vec::new(), Vec::new());
    let read_fields = |name| {
        let mut fields = folder.json(name)["fields"].as_array().unwrap().clone();
        fields.iter_mut().for_each(|field| field["seqNo"] = 0.into());
        fields
    };
    for (range, threads) in [("..1", 1), ("1..6", 7), ("6..12", 2), ("12..", 3)] {
        folder.run(&format!("generate p.yaml --range {range} -t {threads} -o part.tbc")).success();
        video.extend(folder.read("part.tbc"));
        audio.extend(folder.read("part.pcm"));
        fields.extend(read_fields("part.tbc.json"));
    }
    assert!(video == folder.read("whole.tbc") && audio == folder.read("whole.pcm"));
    assert_eq!(fields, read_fields("whole.tbc.json"));
}

#[test]
fn a_run_that_cannot_work_is_refused_before_anything_is_written() {
    let folder = folder();
    folder.write("x.pcm", [0; 6]);
    for (flags, phrase) in [
        ("", "name one with -o"),
        ("x.pcm -o x.tbc", "a picture needs --input"),
        ("-o x.tbc --frames 10000000", "but the disk that holds x.tbc has"),
        ("-o x.tbc --duration 999h", "past the limit"),
        ("-o x.tbc --duration 00:00:01:25", "no frame 25; use 0 to 24"),
        ("-o x.tbc --frames 5 --range 3..6", "past the run's 5 frames"),
        (
            "-o x.tbc --audio tone -i x.pcm --input-format rgb48 --input-size 1x1",
            "are the same file",
        ),
        ("-o x.tbc --wav x.tbc.db", "are the same file"),
        ("-o holiday.mp4", "would hold TBC samples"),
        ("-o - --yc orc", "two files"),
        ("-o x.tbc --system ntsc --field-offset 4", "NTSC has no field offset 4"),
        ("-o x.tbc --chroma-mode narrowband-q", "PAL has no I and Q"),
        ("-o x.tbc --system pal-m --reference", "cannot make PAL-M"),
        ("-o x.tbc --white-level 100", "must rise in that order"),
        ("-o x.tbc --frames 1 --duration 1", "keep one"),
    ] {
        folder.run(&format!("generate {flags}")).code(1).says(&[phrase]);
        assert_eq!(
            (folder.listing().as_str(), folder.read("x.pcm").len()),
            ("x.pcm", 6),
            "{flags}"
        );
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_whole_frames_with_their_audio_and_metadata() {
    let folder = folder();
    let clip = crate::y4m("F25:1 C444", [64, 48], [1, 1], 3, |_, _, _| 128);
    let run = "generate -i - --audio tone --wav x.wav -o x.tbc";
    folder
        .interrupt(run, &clip[..clip.len() - 9], ("x.tbc", 2), rustix::process::Signal::INT)
        .code(130)
        .says(&["kept: 2"]);
    assert_eq!(
        (folder.described_pal_frames("x.tbc"), folder.read("x.pcm").len()),
        (2, 4 * 882 * 4)
    );
    assert_eq!(hound::WavReader::open(folder.path("x.wav")).unwrap().duration(), 4 * 882);
}
