//! An RF capture is recognised under any name.

use crate::common::{Says, words};
use crate::folder_with;

#[test]
fn each_medium_is_recognised_under_a_wrong_name() {
    let folder = folder_with("--frames 1");
    for (flags, ending, found, form) in [
        ("--rf laserdisc", "lds", "found PAL LaserDisc RF", "40 MHz (packed 10-bit"),
        ("--rf laserdisc --system ntsc --cnr 20", "ldf", "found NTSC LaserDisc RF", "FLAC"),
        ("--rf vhs --cnr 20", "flac", "found PAL VHS RF", "FLAC"),
        ("--rf vhs --system ntsc --sample-rate 17.9", "u8", "found NTSC VHS RF", "17.898 MHz"),
        ("--rf type-b", "s16", "found PAL Type B RF", ".s16"),
        ("--rf type-c", "u8", "found PAL Type C RF", ".u8"),
        ("--rf type-c --system ntsc --cnr 25", "lds", "found NTSC Type C RF", ".lds"),
        ("--rf s-vhs", "s16", "found PAL S-VHS RF", ".s16"),
        ("--rf cvbs --sample-rate 28.636", "u8", "found raw PAL composite video", ".u8"),
    ] {
        folder.run(&format!("generate --frames 1 {flags} -o rf.{ending}")).success();
        // x.tbc has metadata beside it, and y.tbc has none.
        for name in ["x.tbc", "y.tbc"] {
            folder.write(name, folder.read(&format!("rf.{ending}")));
        }
        folder.run("vbi y.tbc").success().says(&[found, form]);
        if ending == "s16" {
            folder
                .run("inspect x.tbc")
                .code(1)
                .says(&["is an RF capture of a tape", "tbcforge convert"]);
        }
    }
}

#[test]
fn encodings_that_we_do_not_write_are_recognised() {
    let folder = folder_with("--frames 1");
    folder.run("generate --frames 1 --rf vhs -o rf.s16").success();
    let codes: Vec<_> = words(&folder.read("rf.s16")).iter().map(|word| word ^ 0x8000).collect();
    let packed = codes.as_chunks::<3>().0.iter().flat_map(|three| {
        three.iter().rev().fold(0, |word, code| word << 10 | u32::from(code >> 6)).to_le_bytes()
    });
    for (bytes, form) in [
        (codes.iter().flat_map(|code| code.to_le_bytes()).collect::<Vec<_>>(), ".u16"),
        (codes.iter().map(|code| (code >> 8) as u8 ^ 0x80).collect(), ".s8"),
        (packed.collect(), ".r30"),
    ] {
        folder.write("capture", bytes);
        folder.run("vbi capture").success().says(&["found PAL VHS RF", form]);
    }
}

#[test]
fn with_no_video_in_it_the_header_or_the_name_decides() {
    let folder = folder_with("--frames 1");
    folder.write("blank.r8", vec![128; 1 << 20]);
    folder.write("cut.tbc", "fLaC");
    for (name, sign) in [("blank.r8", "give --medium"), ("cut.tbc", "is FLAC")] {
        let decoders = ["ld-decode", "vhs-decode", "cvbs-decode"];
        folder.run(&format!("inspect {name}")).code(1).says(&[sign]).says(&decoders);
    }
}
