//! `convert` from RF: its files, its threads, and finishing an interrupted run.

use crate::common::{Folder, Says};
use crate::{findings, folder_with_disc, pictures, printed};

const DISC: &str = "--system ntsc --frames 16 --audio noise --efm --rf-losses 1 --eccentricity 10";
const ENDINGS: [&str; 5] = ["tbc", "pcm", "efm", "tbc.json", "tbc.db"];

fn assert_same(folder: &Folder, stems: [&str; 2], why: &str) {
    for ending in ENDINGS {
        let [a, b] = stems.map(|stem| folder.read(&format!("{stem}.{ending}")));
        assert!(a == b, "{ending} differs {why}");
    }
}

#[test]
fn threads_and_interruptions_change_no_byte() {
    let folder = folder_with_disc(DISC, "rf.lds");
    folder.run("convert rf.lds -o a.tbc -t 1").success();
    folder.run("convert rf.lds -o b.tbc -t 5").success();
    assert_same(&folder, ["a", "b"], "on more threads");
    folder.run("convert rf.lds -o b.tbc").code(1).says(&["already exists", "--resume", "--force"]);

    // A run that is killed leaves samples beyond those that its metadata describes.
    folder.run("convert rf.lds -o c.tbc --length 13").success();
    for ending in ["tbc", "pcm", "efm"] {
        let name = format!("c.{ending}");
        folder.write(&name, [folder.read(&name), vec![7; 999]].concat());
    }
    folder.run("convert rf.lds -o c.tbc --resume").success().says(&["going on after 13 frames"]);
    assert_same(&folder, ["a", "c"], "after a kill");

    // After a power cut, a file may be shorter than the metadata says.
    folder.write("c.efm", &folder.read("a.efm")[..100_000]);
    folder.pipe("convert - -o c.tbc --resume", folder.read("rf.lds")).success();
    assert_same(&folder, ["a", "c"], "after a power cut");
}

#[test]
fn another_capture_is_not_resumed_or_harmed() {
    let folder = folder_with_disc("--frames 3", "rf.s16");
    folder.run("generate --rf laserdisc --disc cav --optical-cut-off 12 --cnr 28 --frames 3 --seed 9 -o other.s16").success();
    folder.run("generate --frames 1 -o made.tbc").success();
    folder.run("convert rf.s16 -o x.tbc --length 1 --resume").success();
    let before = folder.read("x.tbc");
    for (arguments, said) in [
        ("other.s16 -o x.tbc", "not those that this command gives"),
        ("rf.s16 --start 2 -o x.tbc", "not those that this command gives"),
        ("rf.s16 -o made.tbc", "did not decode it"),
        ("rf.s16 -o x.cvbs", "cannot be resumed"),
    ] {
        folder.run(&format!("convert {arguments} --resume")).code(1).says(&[said]);
    }
    folder.write("x.efm", "the disc's sound");
    folder.run("convert rf.s16 -o x.cvbs --force").code(1).says(&["the sound of x.tbc"]);
    assert!(folder.read("x.tbc") == before);
    assert_eq!(pictures(&folder, "x.tbc"), "1.");
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_whole_capture() {
    let folder = folder_with_disc("--frames 14", "rf.s16");
    // The pipe stays open, so the run is still waiting for more when the metadata has appeared.
    let script = r#"mkfifo fifo; (cat rf.s16; exec sleep 100) >fifo 2>&- & feeder=$!
        "$0" convert fifo -o x.tbc & run=$!
        until [ -s x.tbc.json ]; do sleep 0.02; done
        kill -TERM $run; wait $run; status=$?; kill $feeder; exit $status"#;
    folder.shell(script).code(143).says(&["whole frames kept", "--resume"]);
    let frames = folder.json("x.tbc.json")["fields"].as_array().unwrap().len() / 2;
    assert!((1..14).contains(&frames), "{frames}");
    assert_eq!(findings(&folder, "x.tbc")["problems"], serde_json::json!([]));
    folder.run("convert rf.s16 -o x.tbc --resume").success();
    folder.run("convert rf.s16 -o y.tbc").success();
    assert_same(&folder, ["x", "y"], "after a signal");
}

#[test]
fn rf_decodes_to_the_pictures_of_its_tbc() {
    let folder = folder_with_disc("--frames 3 --pattern motion --rf-losses 2", "rf.s16");
    folder.run("convert rf.s16 -o x.tbc").success();
    let [direct, stored] = ["rf.s16", "x.tbc"]
        .map(|file| printed(&folder, &format!("decode {file} --dropouts correct -o -")));
    assert!(direct == stored && direct.len() > 3_000_000);
}

#[test]
fn cvbs_has_the_standard_phase_and_the_sound() {
    for system in ["pal", "ntsc"] {
        let folder = folder_with_disc(
            &format!("--system {system} --frames 3 --vits --audio tone --rf-loss 2:99:300..400"),
            "rf.s16",
        );
        folder.run("convert rf.s16 -o x.cvbs").success();
        let found = findings(&folder, "x.cvbs");
        assert_eq!(
            (&found["fields"], &found["dropouts"], &found["verdict"]),
            (&6.into(), &1.into(), &"good".into())
        );
        assert_eq!(found["colour_sequence"]["phase_id"], 1, "{system}");
        assert_eq!(found["sound"]["file"], "x_audio_0.wav");
    }
}

#[test]
fn the_library_reads_rf() {
    let folder = folder_with_disc("--frames 2", "rf.ldf");
    folder.run("convert rf.ldf -o x.tbc").success();
    let [direct, stored] = ["rf.ldf", "x.tbc"].map(|file| {
        let fields = tbcforge::tbc::Fields::open(folder.path(file)).unwrap().map(Result::unwrap);
        Vec::from_iter(
            fields.map(|field| (field.samples, field.metadata.vbi, field.metadata.phase_id)),
        )
    });
    assert!(direct.len() == 4 && direct == stored);
}

#[test]
fn ac3_that_is_mostly_padding_is_not_taken_for_an_analogue_carrier() {
    let folder = folder_with_disc("--system ntsc --frames 3 --audio tone", "plain.s16");
    folder.write("tone.ac3", include_bytes!("../../golden/release-3/tone.ac3").repeat(4));
    folder
        .run("generate --rf laserdisc --system ntsc --frames 3 --ac3 tone.ac3 -o rf.s16")
        .success();
    folder.run("convert rf.s16 -o x.tbc").success().says(&["AC-3"]);
    assert!(!folder.read("x.ac3sym").is_empty());
    folder.run("convert plain.s16 -o y.tbc").success().says(&["RF with analogue audio"]);
}
