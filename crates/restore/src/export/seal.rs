//! The last bytes of a finished video, which say what it was made from. A video that was interrupted, or
//! that has been cut short since, lacks them.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use tbcforge_core::files::{VideoFile, read_exact_at};

const START: &[u8; 18] = b"tbcforge finished ";
const DIGEST_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seal {
    pub capture: [u8; DIGEST_BYTES],
    pub settings: [u8; DIGEST_BYTES],
}

impl Seal {
    /// A capture is known by its name, its length and some of its bytes, so it may be moved. `sounds` are
    /// the files that its sound may come from, since mending one changes the video as a setting does.
    pub fn new(capture: &Path, settings: &str, sounds: &[PathBuf]) -> Self {
        let (name, lengths) = (
            capture.file_name().unwrap_or_default().display(),
            Vec::from_iter(sounds.iter().map(|path| length(path))),
        );
        let capture = [format!("{name} {:?}", length(capture)).into_bytes(), excerpts(capture)];
        let [capture, settings] =
            [capture.concat(), format!("{settings} {lengths:?}").into_bytes()]
                .map(|bytes| *Sha256::digest(bytes).first_chunk().expect("a digest is longer"));
        Self { capture, settings }
    }

    pub fn bytes(self) -> Vec<u8> {
        [&START[..], &self.capture, &self.settings].concat()
    }

    /// Opens the video that is to have this seal. If it `is_aside`, it takes its name only once it is whole,
    /// and what an earlier such run left is removed. Another capture's finished video is never removed.
    pub fn open_video(self, path: &Path, is_aside: bool) -> io::Result<VideoFile> {
        if !is_aside {
            return VideoFile::open(path);
        }
        VideoFile::open_aside(path, |left| {
            Self::of_video(left).is_none_or(|it| it.capture == self.capture)
        })
    }

    pub fn of_video(path: &Path) -> Option<Self> {
        let mut bytes = [0; START.len() + 2 * DIGEST_BYTES];
        let start = length(path)?.checked_sub(bytes.len() as u64)?;
        read_exact_at(&File::open(path).ok()?, &mut bytes, start).ok()?;
        let (capture, settings) = bytes.strip_prefix(START)?.split_first_chunk()?;
        Some(Self { capture: *capture, settings: *settings.first_chunk()? })
    }
}

/// `None` unless it is an ordinary file. Opening a pipe would wait, and reading it would take its bytes.
fn length(path: &Path) -> Option<u64> {
    Some(path.metadata().ok().filter(|found| found.is_file())?.len())
}

/// Bytes from all through a file. Captures of a fixed time have one length, but never the same noise.
fn excerpts(path: &Path) -> Vec<u8> {
    const COUNT: u64 = 17;
    const BYTES: u64 = 1 << 14;
    let read = || {
        let (length, file) = (length(path)?, File::open(path).ok()?);
        let step = length / COUNT;
        let mut bytes = vec![vec![0; step.min(BYTES) as usize]; COUNT as usize];
        for (index, part) in (0..).zip(&mut bytes) {
            read_exact_at(&file, part, index * step).ok()?;
        }
        Some(bytes.concat())
    };
    read().unwrap_or_default()
}
