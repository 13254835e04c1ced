//! What `tbcforge export` refuses. `verify/` checks its videos, since that needs ffmpeg.

use assert_cmd::assert::OutputAssertExt;
use flac_codec::encode::{FlacSampleWriter, Options};

use crate::common::{Folder, Says};
use crate::folder_with;

/// Runs with no programs on `PATH` but those in the folder.
fn run_alone(folder: &Folder, arguments: &str) -> assert_cmd::assert::Assert {
    folder.command(arguments).env("PATH", folder.path("")).output().unwrap().assert()
}

#[test]
fn a_request_that_cannot_be_met_is_refused_before_any_work() {
    let folder = folder_with("--frames 1");
    let listing = folder.listing();
    for (arguments, phrase) in [
        ("export x.tbc -o a.mkv", "needs ffmpeg"),
        ("export x.tbc -o a.avi", "end its name in .mkv, .mov or .mp4"),
        ("export x.tbc -p ffv1 -o a.mp4", "write a .mkv file, or use h264"),
        ("decode x.tbc -o a.mp4", "tbcforge export"),
    ] {
        run_alone(&folder, arguments).code(1).says(&[phrase]);
    }
    assert_eq!(folder.listing(), listing);
}

#[test]
fn an_rf_capture_given_as_audio_draws_a_warning() {
    let folder = folder_with("--frames 1");
    folder.run("generate --rf vhs --frames 1 --wav sound.wav --audio tone -o tape.flac").success();
    let samples: Vec<i32> = (0..1 << 19).map(|x| (8e3 * f64::from(x / 7).sin()) as i32).collect();
    let mut music =
        FlacSampleWriter::create(folder.path("music.flac"), Options::fast(), 44_100, 16, 1, None)
            .unwrap();
    music.write(&samples).unwrap();
    music.finalize().unwrap();
    let warns = |audio: &str| {
        let run = run_alone(&folder, &format!("export x.tbc --audio {audio} -o a.mkv"));
        String::from_utf8_lossy(&run.get_output().stderr).contains("looks like an RF capture")
    };
    assert!(warns("tape.flac") && !warns("sound.wav") && !warns("music.flac"));
}

#[cfg(unix)]
#[test]
fn a_missing_encoder_or_a_failing_ffmpeg_leaves_the_old_video() {
    use std::os::unix::fs::PermissionsExt;
    let folder = folder_with("--frames 2");
    let script = "#!/bin/sh\ncase $2 in -encoders) printf ' V. ffv1\\n A. flac\\n V. prores_ks\\n A. pcm_s24le\\n' ;;\n*) for last; do :; done; case $last in file:*) : > ${last#file:} ;; esac; printf '[error] disk full\\n[error] failed\\n' >&2; exit 1 ;; esac\n";
    folder.write("ffmpeg", script);
    std::fs::set_permissions(folder.path("ffmpeg"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    folder.write("old.mkv", "old");
    let listing = folder.listing();
    run_alone(&folder, "export x.tbc -o a.mp4").code(1).says(&["no libx264 encoder"]);
    for name in ["old.mkv", "new.mkv", "new.mov"] {
        run_alone(&folder, &format!("export x.tbc -o {name}"))
            .code(1)
            .says(&[&format!("could not write {name}: disk full; try another")]);
    }
    assert_eq!((folder.listing(), folder.read("old.mkv")), (listing, b"old".into()));
    folder.write("ffmpeg", script.replace("disk full", "No space left on device"));
    run_alone(&folder, "export x.tbc -o a.mkv").code(1).says(&["free some space"]);
    folder.write("ffmpeg", "#!/bin/sh\necho 'libavdevice is missing' >&2; exit 127\n");
    run_alone(&folder, "export x.tbc -o a.mkv").code(1).says(&["does not run: libavdevice"]);
}
