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

#[cfg(unix)]
#[test]
fn a_killed_ffmpeg_is_reported_with_its_signal() {
    let folder = folder();
    folder.write("in.mkv", b"\x1a\x45\xdf\xa3 and so on");
    folder.write("ffprobe", "#!/bin/sh\necho '{\"streams\": [{\"codec_type\": \"video\"}]}'");
    for (script, phrase) in [
        ("kill -KILL $$", "killed by signal 9 (SIGKILL)"),
        ("echo '[info] Exiting normally, received signal 15.' >&2; exit 255", "15 (SIGTERM)"),
    ] {
        folder.write("ffmpeg", format!("#!/bin/sh\n{script}"));
        folder
            .shell("chmod +x ffmpeg ffprobe; PATH=$PWD \"$0\" generate -i in.mkv -o x.tbc")
            .code(1)
            .says(&[phrase, "in.mkv"]);
    }
}
