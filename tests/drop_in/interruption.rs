use std::io::Write;
use std::process::{Output, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::assert::OutputAssertExt;
use rustix::process::{Pid, Signal, kill_process};
use tbcforge::unstable::Size;

use crate::common::{Folder, PAL_TBC_FRAME_BYTES, Says};
use crate::{folder_with, frames};

/// Feeds two and a half frames, and sends `signal` while the pipe is stalled.
fn interrupt(folder: &Folder, signal: Signal) -> Output {
    let mut child =
        folder.command("- out").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let input = frames(Size::PAL, 3);
    pipe.write_all(&input[..input.len() * 5 / 6]).unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while folder.read("out").len() != 2 * PAL_TBC_FRAME_BYTES {
        assert!(Instant::now() < deadline, "two frames never arrived");
        std::thread::sleep(Duration::from_millis(5));
    }
    kill_process(Pid::from_child(&child), signal).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn an_interrupted_run_keeps_whole_frames_with_metadata() {
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let folder = folder_with("");
        interrupt(&folder, signal).assert().code(status).says(&["interrupted", "kept: 2"]);
        assert_eq!(folder.described_pal_frames("out"), 2);
    }
}

#[test]
fn a_hard_kill_leaves_no_metadata_to_mislead() {
    let folder = folder_with(frames(Size::PAL, 4));
    folder.run("in out").success();
    interrupt(&folder, Signal::KILL).assert().interrupted();
    assert_eq!(folder.listing(), "in out");
}
