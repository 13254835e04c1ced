use assert_cmd::assert::Assert;
use rustix::process::Signal;
use tbcforge::unstable::Size;

use crate::common::{Folder, Says};
use crate::{folder_with, frames};

/// Pipes in two and a half frames, and then sends `signal`.
fn interrupt(folder: &Folder, signal: Signal) -> Assert {
    let input = frames(Size::PAL, 3);
    folder.interrupt("- out", &input[..input.len() * 5 / 6], ("out", 2), signal)
}

#[test]
fn an_interrupted_run_keeps_whole_frames_with_metadata() {
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let folder = folder_with("");
        interrupt(&folder, signal).code(status).says(&["interrupted", "kept: 2"]);
        assert_eq!(folder.described_pal_frames("out"), 2);
    }
}

#[test]
fn a_hard_kill_leaves_no_metadata_to_mislead() {
    let folder = folder_with(frames(Size::PAL, 4));
    folder.run("in out").success();
    interrupt(&folder, Signal::KILL).interrupted();
    assert_eq!(folder.listing(), "in out");
}
