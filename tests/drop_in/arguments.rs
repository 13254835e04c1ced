use tbcforge::unstable::Size;

use crate::common::{Folder, Says};
use crate::{folder_with, frames};

#[track_caller]
fn assert_same_as(size: Size, usual: &str, forms: &[&str]) {
    let folder = folder_with(frames(size, 1));
    folder.run(&format!("{usual} in usual")).success();
    for form in forms {
        folder.run(form).success().stdout("").stderr("");
        assert!(folder.read("out") == folder.read("usual"), "{form}");
        std::fs::remove_file(folder.path("out")).unwrap();
    }
}

#[test]
fn every_form_of_the_original_works() {
    let ntsc = [
        "-fNTSC in out",
        "-f=ntsc in out",
        "--system=Ntsc in out",
        "--f ntsc in out",
        "in out -f ntsc",
        "in -f ntsc out",
        "-f ntsc -- in out",
        "-f secam -f pal -f ntsc in out",
        "-f ntsc in out ''",
        "-cf ntsc in out",
        "-f ntsc -t 3 --threads=1 in out",
    ];
    assert_same_as(Size::NTSC, "--system NTSC", &ntsc);
    let pal = [
        "-cq in out",
        "-cf pal in out",
        "--c --q in out",
        "-c -c --no-setup --chroma-mode narrowband-q in out",
    ];
    assert_same_as(Size::PAL, "--sc-locked", &pal);
    assert_same_as(
        Size::PAL,
        "--field-offset 2",
        &["--field-offset +2 in out", "--field-offset=02 in out"],
    );
}

#[test]
fn values_may_be_in_any_letter_case() {
    let forms = ["-f ntsc -p YUV --chroma-mode Wideband-YIQ --meta SQLite in out"];
    assert_same_as(Size::NTSC, "-f NTSC -p yuv --chroma-mode wideband-yiq", &forms);
}

#[test]
fn help_and_version_exit_0_under_both_names() {
    let programs = [
        ("ld-chroma-encoder", env!("CARGO_BIN_EXE_ld-chroma-encoder")),
        ("tbc-chroma-encoder", env!("CARGO_BIN_EXE_tbc-chroma-encoder")),
    ];
    for (name, program) in programs {
        let printed = |flags| {
            let run = Folder::new(program).run(flags).success();
            String::from_utf8(run.get_output().stdout.clone()).unwrap()
        };
        for flags in ["-h", "--help", "--help-all", "-f secam --h"] {
            assert!(printed(flags).contains(&format!("Usage: {name} [OPTIONS] INPUT OUTPUT")));
        }
        for flags in ["-v", "--version", "-h -v"] {
            assert!(printed(flags).starts_with(&format!("{name} 0.")));
        }
    }
}

#[test]
fn a_malformed_option_exits_1_and_touches_nothing() {
    let folder = folder_with("");
    for (arguments, named) in [
        ("--bogus in out", "--bogus"),
        ("-h --bogus", "--bogus"),
        ("--sys pal in out", "--sys"),
        ("in out -f", "--system"),
        ("--sc-locked=1 in out", "--sc-locked"),
        ("-c=1 in out", "unexpected"),
    ] {
        folder.run(arguments).code(1).says(&[named]);
        assert_eq!(folder.listing(), "in");
    }
}

#[test]
fn a_bad_value_exits_255_even_when_quiet_and_touches_nothing() {
    let folder = folder_with("");
    folder.write("out", "precious");
    for (arguments, phrases) in [
        ("-f secam in out", ["secam", "pal, ntsc"]),
        ("-f -c in out", ["-c", "pal, ntsc"]),
        ("-p grey in out", ["grey", "rgb, yuv"]),
        ("--chroma-mode wide in out", ["wide", "narrowband-q"]),
        ("--field-offset 3 in out", ["offset 3", "0, 2, 4, 6"]),
        ("--field-offset -2 in out", ["offset -2", "0, 2, 4, 6"]),
        ("-f ntsc --field-offset 4 in out", ["NTSC has no field offset 4", "0, 2"]),
        ("--meta xml in out", ["xml", "db, json, both"]),
        ("--meta db --output-metadata m.json in out", ["m.json", "SQLite"]),
        ("-t 0 in out", ["--threads", "from 1"]),
        ("", ["INPUT OUTPUT [CHROMA]", "got 0"]),
        ("in", ["INPUT OUTPUT [CHROMA]", "got 1"]),
        ("in out a b", ["INPUT OUTPUT [CHROMA]", "got 4"]),
        ("in ''", ["empty", "OUTPUT"]),
        ("in - -", ["both", "standard output"]),
        ("missing out", ["cannot open missing", "check the path"]),
        (". out", ["cannot", " .: "]),
        ("in out no/chroma", ["cannot create no/chroma", "check the path"]),
        ("in new no/chroma", ["cannot create no/chroma", "check the path"]),
        ("--output-metadata no/m.db in out", ["cannot write no/m.db", "check the path"]),
    ] {
        folder.run(&format!("-q {arguments}")).code(255).says(&phrases);
        assert_eq!(folder.listing(), "in out", "{arguments}");
        assert_eq!(folder.read("out"), b"precious");
    }
}

#[test]
fn a_field_offset_that_is_no_number_is_0_with_a_warning() {
    let folder = folder_with(frames(Size::PAL, 1));
    folder.run("in zero").success();
    folder.run("--field-offset abc in out").success().says(&["warning", "abc", "using 0"]);
    assert!(folder.read("out") == folder.read("zero"));
    folder.run("-q --field-offset abc in out").success().stderr("");
}

#[test]
fn the_environment_can_lower_the_cpu_level_but_not_invent_one() {
    use assert_cmd::assert::OutputAssertExt;
    let folder = folder_with("");
    let with = |level| folder.command("-d in out").env("TBCFORGE_CPU", level).assert();
    with("avx9").code(255).says(&["TBCFORGE_CPU", "avx9", "offers"]);
    assert_eq!(folder.listing(), "in");
    if cfg!(target_arch = "x86_64") {
        with("sse2").success().says(&["with sse2"]);
    }
}
