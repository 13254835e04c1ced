//! The last bytes of a finished video, which say what it was made from. A video that was interrupted, or
//! that has been cut short since, lacks them.

use std::fs::File;
use std::path::Path;

use sha2::{Digest, Sha256};

use tbcforge_core::files::read_exact_at;

const START: &[u8; 18] = b"tbcforge finished ";
const DIGEST_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seal {
    pub capture: [u8; DIGEST_BYTES],
    pub settings: [u8; DIGEST_BYTES],
}

impl Seal {
    /// A capture is known by its name and its length, so it may be moved.
    pub fn new(capture: &Path, settings: &str) -> Self {
        let (name, length) =
            (capture.file_name().unwrap_or_default(), capture.metadata().map_or(0, |it| it.len()));
        let [capture, settings] = [&format!("{} {length}", name.display()), settings]
            .map(|text| *Sha256::digest(text).first_chunk().expect("a digest is longer"));
        Self { capture, settings }
    }

    pub fn bytes(self) -> Vec<u8> {
        [&START[..], &self.capture, &self.settings].concat()
    }

    pub fn of_video(path: &Path) -> Option<Self> {
        // Opening a pipe would wait.
        let length = path.metadata().ok().filter(|found| found.is_file())?.len();
        let mut bytes = [0; START.len() + 2 * DIGEST_BYTES];
        let start = length.checked_sub(bytes.len() as u64)?;
        read_exact_at(&File::open(path).ok()?, &mut bytes, start).ok()?;
        let (capture, settings) = bytes.strip_prefix(START)?.split_first_chunk()?;
        Some(Self { capture: *capture, settings: *settings.first_chunk()? })
    }
}
