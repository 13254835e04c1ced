use tbcforge::unstable::Size;

use crate::common::Says;
use crate::{folder_with, frames};

#[test]
fn an_empty_input_gives_an_empty_tbc_with_metadata() {
    let folder = folder_with("");
    folder.run("in out").success().stderr("");
    assert_eq!(folder.described_pal_frames("out"), 0);
}

#[test]
fn a_partial_last_frame_keeps_the_whole_ones_with_metadata() {
    let input = [frames(Size::PAL, 2), vec![0; 1001]].concat();
    let folder = folder_with(&input);
    let phrases = ["1001 bytes into a frame", "928x576", "3207168 bytes", "cut short"];
    folder.run("-q in out").code(255).says(&phrases);
    folder.pipe("- piped", input).code(255).says(&phrases);
    assert_eq!(["out", "piped"].map(|name| folder.described_pal_frames(name)), [2, 2]);
}

#[test]
fn frames_of_the_wrong_shape_are_named() {
    for (system, bytes, cause) in [
        ("pal", 922 * 576 * 6, "16-bit 922x576"),
        ("pal", 720 * 576 * 6, "16-bit 720x576"),
        ("pal", 928 * 576 * 3, "8-bit 928x576"),
        ("pal", 758 * 486 * 6, "use -f NTSC"),
        ("ntsc", 760 * 486 * 6, "16-bit 760x486"),
        ("ntsc", 758 * 480 * 6, "16-bit 758x480"),
        ("ntsc", 928 * 576 * 6, "use -f PAL"),
    ] {
        let folder = folder_with(vec![0; 3 * bytes]);
        folder.run(&format!("-f {system} in out")).code(255).says(&[cause, "ffmpeg"]);
        assert_eq!(folder.listing(), "in out out.db out.json");
    }
}

#[test]
fn a_file_with_a_header_is_refused_by_name() {
    for (head, name) in [
        (&b"YUV4MPEG2 W928 H576 F25:1"[..], "Y4M"),
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"\x1a\x45\xdf\xa3\xa3\x42\x86\x81", "Matroska"),
        (b"\0\0\0\x20ftypisom", "MP4"),
    ] {
        let input = [head, &[0; 4_000_000]].concat();
        let folder = folder_with(&input);
        folder.run("in out").code(255).says(&[name, "scale=928:576 -pix_fmt rgb48le"]);
        folder
            .pipe("-f ntsc -p yuv - out", input)
            .code(255)
            .says(&[name, "scale=758:486 -pix_fmt yuv444p16le"]);
        assert_eq!(folder.listing(), "in");
    }
}

#[test]
fn two_names_for_one_file_are_refused() {
    let folder = folder_with("precious");
    folder.write("x.db", "precious");
    for arguments in [
        "in ./in",
        "in out in",
        "in out ./out",
        "in out out.json",
        "x.db x",
        "--meta json x.db x",
        "x.db out x",
        "--output-metadata in in out",
    ] {
        folder.run(arguments).code(255).says(&["are the same file", "another name"]);
        assert_eq!(folder.listing(), "in x.db", "{arguments}");
        assert_eq!([folder.read("in"), folder.read("x.db")], [b"precious"; 2]);
    }
}

#[cfg(unix)]
#[test]
fn links_and_redirections_to_one_file_are_refused() {
    let folder = folder_with("precious");
    folder
        .shell("ln in hard && ln -s in soft && ln -s in side.json && ln -s out dangling")
        .success();
    for arguments in
        ["in hard", "in soft", "soft hard", "in side", "in out dangling", "- in < in", "in - >> in"]
    {
        folder.shell(&format!("$0 {arguments}")).code(255).says(&["are the same file"]);
        assert_eq!(folder.listing(), "dangling hard in side.json soft", "{arguments}");
        assert_eq!(folder.read("in"), b"precious");
    }
}
