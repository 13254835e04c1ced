use assert_cmd::assert::OutputAssertExt;

use crate::common::Says;
use crate::folder;

/// What an installed ffmpeg reads is checked in `verify/`, where a missing tool can be reported.
#[test]
fn a_video_with_no_ffmpeg_gets_a_clear_message() {
    let folder = folder();
    folder.write("in.mkv", b"\x1a\x45\xdf\xa3 and so on");
    folder
        .command("generate -i in.mkv -o x.tbc")
        .env("PATH", "")
        .assert()
        .code(1)
        .says(&["in.mkv needs ffmpeg", "install"]);
    assert_eq!(folder.listing(), "in.mkv");
}
