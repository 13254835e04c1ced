//! The stand-ins as scripts see them. `verify/` compares them with the real tools.

use serde_json::json;
use tbcforge::tbc::Metadata;

use crate::common::{Folder, Says};
use crate::{edit_json, folder_with};

fn with_stand_ins(flags: &str) -> Folder {
    let folder = folder_with(flags);
    folder.run("stand-ins bin").success();
    folder
}

#[test]
fn they_say_whose_they_are_and_replace_only_themselves() {
    let folder = with_stand_ins("--frames 1");
    folder.run("stand-ins bin").success();
    let said = folder
        .shell("for tool in bin/*; do $tool --version; done")
        .success()
        .get_output()
        .stdout
        .clone();
    assert_eq!(String::from_utf8(said).unwrap().matches("stand-in from tbcforge").count(), 6);
    folder.shell("mkdir other && echo real > other/tbc-process-vbi").success();
    folder.run("stand-ins other").code(1).says(&["another program"]);
    folder.shell("test \"$(ls other)\" = tbc-process-vbi && grep -q real other/*").success();
}

#[test]
fn a_pipe_from_the_corrector_to_the_decoder_gives_our_own_picture_and_the_progress_lines() {
    let folder = with_stand_ins("--frames 3 --pattern motion --dropouts 5");
    let script = "bin/ld-dropout-correct x.tbc --output-json /dev/null - | \
        bin/tbc-chroma-decoder -f transform2d --simple-pal -p yuv --input-json x.tbc.json - a.yuv";
    folder.shell(script).success().says(&[
        "Info:   Total concealments: ",
        "Info: --simple-pal has no effect",
        "Info: Processing from start frame # 1 with a length of 3 frames",
        "Info: Processing complete - 3 frames in ",
    ]);
    folder.run("decode x.tbc -f transform2d --dropouts correct -o b.yuv").success();
    assert!(folder.read("a.yuv") == folder.read("b.yuv"));
}

#[test]
fn process_vbi_fills_in_the_codes_and_keeps_a_backup() {
    let folder = with_stand_ins("--system ntsc --frames 2 --disc cav --vitc 1:00:00:00");
    let path = folder.path("x.tbc.db");
    let whole = Metadata::read(&path).unwrap();
    let mut stripped = whole.clone();
    for field in &mut stripped.fields {
        (field.vbi, field.vitc, field.ntsc) = Default::default();
    }
    stripped.save(&path).unwrap();
    let old = folder.read("x.tbc.db");
    folder.shell("bin/ld-process-vbi x.tbc").success();
    assert_eq!(Metadata::read(&path).unwrap().fields, whole.fields);
    assert!(folder.read("x.tbc.db.bup") == old);
    folder.shell("bin/ld-process-vbi x.tbc").code(1).says(&["Critical: ", "--nobackup"]);
    folder.shell("bin/ld-process-vbi -n x.tbc").success();
}

#[test]
fn process_vbi_on_a_chroma_file_leaves_the_captures_codes() {
    let folder = with_stand_ins("--system ntsc --frames 1 --yc vhs-decode --vitc 1:00:00:00");
    let old = folder.read("x.tbc.db");
    folder.shell("bin/ld-process-vbi -n x_chroma.tbc").code(1).says(&["name the luma file"]);
    assert!(folder.read("x.tbc.db") == old);
}

#[test]
fn they_read_as_many_fields_as_the_metadata_describes() {
    let folder = with_stand_ins("--system ntsc --frames 2");
    let whole = folder.read("x.tbc");
    folder.write("x.tbc", whole.repeat(2));
    folder
        .shell("bin/ld-dropout-correct x.tbc a.tbc && bin/ld-chroma-decoder x.tbc a.rgb")
        .success();
    assert!(folder.read("a.tbc") == whole);
    assert_eq!(folder.read("a.rgb").len(), 2 * 760 * 488 * 6);

    folder.write("x.tbc", &whole[..whole.len() / 2]);
    let listing = folder.listing();
    for (command, status) in [
        ("chroma-decoder x.tbc b.rgb", 255),
        ("dropout-correct x.tbc b.tbc", 255),
        ("process-vbi x.tbc", 1),
    ] {
        folder.shell(&format!("bin/ld-{command} -q")).code(status).says(&["2 of the 4 fields"]);
    }
    assert_eq!(folder.listing(), listing);
    folder.shell("bin/ld-chroma-decoder -l 1 --chroma-phase -.5 x.tbc b.rgb").success();
}

#[test]
fn json_stays_json_under_any_name_and_an_old_database_does_not_hide_it() {
    let folder = with_stand_ins("--frames 1");
    let script = "mv x.tbc.json kept.bup && mv x.tbc.db a.tbc.db && \
        bin/ld-process-vbi -n --input-json kept.bup x.tbc && \
        bin/ld-process-vbi --input-json kept.bup --output-json x.new x.tbc && \
        bin/ld-dropout-correct --input-json x.new x.tbc a.tbc";
    folder.shell(script).success().says(&["renamed it to a.tbc.db.old"]);
    for name in ["kept.bup", "x.new", "a.tbc.json"] {
        assert_eq!(folder.json(name)["fields"].as_array().unwrap().len(), 2, "{name}");
    }
    assert!(!folder.path("a.tbc.db").exists());
}

#[test]
fn they_fail_with_the_originals_statuses_and_lose_nothing() {
    let folder = with_stand_ins("--frames 1");
    let (listing, samples) = (folder.listing(), folder.read("x.tbc"));
    for (command, status) in [
        ("ld-chroma-decoder --foo x.tbc a", 1),
        ("ld-chroma-decoder x.tbc a -l", 1),
        ("ld-chroma-decoder --quiet=1 x.tbc a", 1),
        ("ld-chroma-decoder", 255),
        ("ld-chroma-decoder x.tbc a b", 255),
        ("ld-chroma-decoder -s -1 x.tbc a", 255),
        ("ld-chroma-decoder --chroma-phase nan x.tbc a", 255),
        ("ld-chroma-decoder -s 9 x.tbc a", 255),
        ("ld-chroma-decoder -f ntsc3d x.tbc a", 255),
        ("ld-chroma-decoder -t 0 x.tbc a", 255),
        ("ld-chroma-decoder --chroma-gain -1 x.tbc a", 255),
        ("ld-chroma-decoder x.tbc x.tbc", 255),
        ("ld-chroma-decoder - a", 255),
        ("ld-dropout-correct x.tbc", 255),
        ("ld-dropout-correct x.tbc -", 255),
        ("ld-dropout-correct x.tbc x.tbc", 255),
        ("ld-process-vbi none.tbc", 1),
        ("ld-process-vbi", 255),
    ] {
        folder.shell(&format!("bin/{command}")).code(status);
    }
    assert!((folder.listing(), folder.read("x.tbc")) == (listing, samples));
}

#[test]
fn a_range_of_frames_goes_from_the_corrector_to_the_decoder() {
    let folder = with_stand_ins("--frames 9 --pattern motion --dropouts 5 --disc cav");
    folder
        .run("decode x.tbc -f pal2d --average-burst on --dropouts correct -s 4 -l 2 -o a.yuv")
        .success();
    let decoder = "bin/tbc-chroma-decoder -p yuv --input-json x.tbc.json -s 4 -l 2";
    let script = format!(
        "bin/tbc-dropout-correct -s 3 -l 3 x.tbc --output-json /dev/null - | \
         {decoder} --input-start-frame 3 - b.yuv && \
         bin/tbc-dropout-correct -s 4 -l 2 x.tbc part.tbc && \
         bin/tbc-chroma-decoder -p yuv part.tbc c.yuv && \
         cat part.tbc | {decoder} -f transform3d --input-start-frame 4 - d.yuv"
    );
    folder.shell(&script).success();
    assert!(["b.yuv", "c.yuv"].iter().all(|name| folder.read(name) == folder.read("a.yuv")));
    assert_eq!(folder.read("d.yuv").len(), folder.read("a.yuv").len());
    let fields = |name| Metadata::read(folder.path(name)).unwrap().fields;
    assert_eq!(fields("part.tbc.db"), fields("x.tbc.db")[6..10]);
    folder.shell(&format!("{decoder} --input-start-frame 5 part.tbc e.yuv")).code(255);
}

#[test]
fn saved_settings_stand_for_options_that_are_not_given() {
    let folder = with_stand_ins("--system ntsc --frames 1 --snr 35");
    let decoded = |options: &str| {
        let run = folder.shell(&format!("bin/tbc-chroma-decoder {options} x.tbc -")).success();
        run.get_output().stdout.clone()
    };
    let usual = "-f ntsc2d --chroma-gain 1 --chroma-phase 0 --luma-nr 0 --ffrl 40";
    let given = "-f ntsc1d --chroma-gain 0.5 --chroma-phase -9 --luma-nr 2 --ffrl 60";
    let wanted = [decoded(usual), decoded(given)];
    let database = rusqlite::Connection::open(folder.path("x.tbc.db")).unwrap();
    for (key, column, value) in [
        ("chromaDecoder", "chroma_decoder", json!("ntsc1d")),
        ("chromaGain", "chroma_gain", json!(0.5)),
        ("chromaPhase", "chroma_phase", json!(-9)),
        ("lumaNR", "luma_nr", json!(2)),
        ("firstActiveFrameLine", "first_active_frame_line", json!(60)),
    ] {
        let change = format!("ALTER TABLE capture ADD {column} DEFAULT {value}");
        database.execute_batch(&change).unwrap();
        edit_json(&folder, |json| json["videoParameters"][key] = value);
    }
    assert!([decoded(usual), decoded("")] == wanted);
    assert!(decoded("--input-json x.tbc.json") == wanted[1]);
    folder.run("decode x.tbc -o a.png").success().says(&["--chroma-gain 0.5 --chroma-phase -9"]);
}
