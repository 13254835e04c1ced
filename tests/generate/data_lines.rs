use serde_json::json;

use crate::common::Says;
use crate::{folder, read_fields, vbi_fields};

#[test]
fn vbi_says_what_each_field_means() {
    let folder = folder();
    let flags = "--system ntsc --frames 2 --disc cav --first-picture 12345 --stop first --chapter 7 --status cx,mono \
        --vitc 00:00:59;29 --user-bits 1234ABCD --widescreen --vits virs --word 2:18=F00009";
    let fields = read_fields(&folder, flags);
    let status = json!({ "cx": true, "eight_inch": false, "second_side": false, "teletext": false, "copy_permitted": false, "sound": "mono" });
    let first = json!({
        "field": 0, "is_first_field": true, "words": [0x8D_C01E, 0xF1_2345, 0xF1_2345],
        "area": null, "picture": 12345, "stop": false, "chapter": null, "clv_marker": false, "clv_time": null,
        "status": status, "user_code": null, "lines_disagree": false,
        "fm_code": "12344", "fm_field_flag": true, "white_flag": true,
        "vitc": { "time": "00:00:59;29", "user_bits": "1234ABCD", "bytes": [0xD9, 0xC6, 0xB9, 0xA5, 0x40, 0x30, 0x20, 0x10] },
        "caption_bytes": null, "caption_text": null,
        "video_id": { "payload": 0x2000, "aspect": "16:9", "crc_order": "conventional" },
        "test_signals": [{ "field_line": 19, "signal": "virs" }],
        "teletext": [], "wss": null,
    });
    assert_eq!(fields[0], first);
    let table =
        String::from_utf8(folder.run("vbi x.tbc").success().get_output().stdout.clone()).unwrap();
    for phrase in [
        "1  82CFFF   82CFFF   887DDD   stop, chapter 7",
        "picture 12346, lines 17 and 18 disagree",
        "VITC 00:01:00;02",
    ] {
        assert!(table.contains(phrase), "{table}");
    }
}

#[test]
fn a_daphne_file_carries_a_discs_numbering_to_another() {
    let folder = folder();
    let source = read_fields(
        &folder,
        "--system ntsc --frames 3 --disc cav --first-picture 578 --status none --word 3:16=unreadable",
    );
    folder.run("vbi x.tbc --daphne game.dat").success().stdout("");
    let daphne = folder.read("game.dat");
    assert_eq!(
        (daphne.len(), &daphne[..14], &daphne[34..38]),
        (64, &b"1VBI\x01\0\0\0\xF0\x05\x78\xF0\x05\x78"[..], &b"\0\x7F\xFF\xFF"[..])
    );
    let rebuilt = read_fields(&folder, "--system ntsc --daphne game.dat --pattern grey");
    let codes = |fields: &[serde_json::Value]| {
        fields.iter().map(|field| json!([field["words"], field["white_flag"]])).collect::<Vec<_>>()
    };
    assert_eq!(codes(&rebuilt), codes(&source));

    for output in ["x.tbc", "x.tbc.json"] {
        folder.run(&format!("vbi x.tbc --daphne {output}")).code(1).says(&["are the same file"]);
    }
    folder
        .run("generate --daphne game.dat --frames 4 -o y.tbc")
        .success()
        .says(&["codes for 3 of the run's 4"]);
    folder.write("cut.dat", &daphne[..30]);
    folder.run("generate --daphne cut.dat -o y.tbc").code(1).says(&["cut.dat", "ten-byte fields"]);
    folder.run("generate --daphne x.tbc.json -o y.tbc").code(1).says(&["1VBI"]);
}

#[test]
fn vbi_reads_what_it_can_and_names_what_it_cannot() {
    let folder = folder();
    folder.run("generate --frames 2 --disc cav --yc orc -o x.tbc").success();
    folder.write("x.tbc.db", "damaged beyond all repair, and long enough");
    folder.write("x.tbcy", &folder.read("x.tbcy")[..2_200_000]);
    let run = folder.run("vbi x.tbcy").success().says(&["using its JSON", "holds 3 whole fields"]);
    assert!(String::from_utf8_lossy(&run.get_output().stdout).contains("picture 2"));
    folder.run("vbi x.pcm").code(1).says(&["check that it is a TBC"]);
    folder.run("vbi missing.tbc").code(1).says(&["cannot open missing.tbc"]);
}

#[test]
fn clashes_and_values_out_of_range_are_refused_by_name() {
    let folder = folder();
    folder.write("p.yaml", "version: 1\ndisc: cav\nsections: [{area: lead-out}, {area: lead-in}]");
    for (flags, status, phrases) in [
        (
            "--system ntsc --disc cav --vitc 00:00:00:00 --vitc-lines 14,16",
            1,
            ["disc and vitc both need line 16", "vitc-lines"],
        ),
        ("--system ntsc --disc cav --vits --widescreen", 1, ["vits ntc7 and video-id", "line 20"]),
        ("--disc cav --vits=itu,uk", 1, ["vits itu and vits uk", "line 19"]),
        ("--vits --word 1:17=800000", 1, ["vits itu and word", "line 330"]),
        ("--word 0:2=800000", 1, ["line 2", "field sync"]),
        ("--word 0:0=800000", 1, ["line 0", "ordinary"]),
        (
            "--system ntsc --disc cav --first-picture 80000 --frames 1",
            1,
            ["picture 80000", "79999"],
        ),
        ("--system ntsc --disc cav --first-picture 79990", 1, ["picture 80019", "79999"]),
        ("--disc cav --chapter 80", 2, ["80", "0 to 79"]),
        ("--disc clv --first-time 9:59:59 --frames 26", 1, ["9:59:59", "first-time"]),
        ("--disc clv --stop first", 1, ["CLV", "stop"]),
        ("--disc cav --user-code 1234", 1, ["user code", "lead-in"]),
        ("--disc cav --area lead-in --chapter 1", 1, ["chapter", "programme"]),
        ("--chapter 1", 1, ["chapter", "set disc"]),
        ("--system pal-m --disc cav", 1, ["PAL-M", "disc"]),
        ("--video-id", 1, ["PAL has no Video ID", "NTSC"]),
        ("--vits=virs", 1, ["PAL has no vits virs", "itu"]),
        ("--vitc 00:00:00:25", 1, ["00:00:00:25", "00 to 24"]),
        ("--vitc 00:00:00;00", 1, ["PAL", "drop-frame"]),
        ("--system ntsc --vitc 00:01:00;00", 1, ["00:01:00;00", "skips"]),
        ("--vitc 00:00:00:00 --vitc-lines 23", 1, ["line 23", "6 to 22"]),
        ("p.yaml", 1, ["line 3", "in that order"]),
    ] {
        folder.run(&format!("generate {flags} -o x.tbc")).code(status).says(&phrases);
        assert_eq!(folder.listing(), "p.yaml");
    }
}

#[test]
fn the_last_film_frame_gets_its_stop_unless_it_cannot_be_known() {
    let folder = folder();
    let film = crate::y4m("F24:1 C444", [4, 3], [1, 1], 2, |_, _, _| 128);
    folder.write("film.y4m", &film);
    let fields = read_fields(&folder, "--system ntsc -i film.y4m --disc cav --stop last");
    let found: Vec<_> = fields
        .iter()
        .map(
            |field| if field["stop"] == true { -1 } else { field["picture"].as_i64().unwrap_or(0) },
        )
        .collect();
    assert_eq!(found, [1, 0, 2, -1, 0, 0]);
    folder
        .pipe("generate -i - --disc cav --stop last -o y.tbc", film)
        .code(1)
        .says(&["set frames"]);
}

#[test]
fn pal_pictures_past_79999_are_written_with_a_warning() {
    let folder = folder();
    let flags = "--disc cav --first-picture 79999 --frames 2";
    folder
        .run(&format!("generate {flags} -o x.tbc"))
        .success()
        .says(&["80000", "ld-tools misread"]);
    assert_eq!(read_fields(&folder, flags)[2]["picture"], 80_000);
}

#[test]
fn start_and_length_choose_frames_and_keep_the_field_numbers() {
    let folder = folder();
    let whole = read_fields(&folder, "--pattern black --frames 4 --disc cav");
    for (flags, fields) in [("--start 2 --length 2", 2..6), ("-s 4", 6..8), ("-l 1", 0..2)] {
        assert_eq!(vbi_fields(&folder, flags), whole[fields]);
    }
    folder.run("vbi x.tbc --start 4 --length 2").success().says(&["ends at frame 4"]);
    folder.run("vbi x.tbc --start 5").code(1).says(&["no frame 5", "1 to 4"]);
    folder.run("vbi x.tbc --start 0").code(2);
}

#[test]
fn a_field_has_one_address_even_if_its_lines_give_two_kinds() {
    let folder = folder();
    for (flags, expected) in [
        ("cav --first-picture 42 --word 0:17=F0DD07", json!([42, null, null, true])),
        ("cav --first-picture 42 --word 0:18=80EEEE", json!([42, null, null, true])),
        ("clv --first-time 0:07:00 --word 0:17=F00042", json!([null, "0:07:00.00", null, true])),
    ] {
        let field = &read_fields(&folder, &format!("--pattern black --frames 1 --disc {flags}"))[0];
        let found = ["picture", "clv_time", "area", "lines_disagree"].map(|key| &field[key]);
        assert_eq!(json!(found), expected, "{flags}");
    }
}
