//! decode-orc's CVBS file format, version 1.6: whole 4fsc frames of 10-bit samples.

use std::io;
use std::path::Path;

use rusqlite::params;

use super::{CaptureMetadata, sqlite};
use crate::standard::{Levels, System};

const SCHEMA: &str = "
PRAGMA user_version = 11;
CREATE TABLE cvbs_file (
    cvbs_file_id INTEGER PRIMARY KEY,
    preset TEXT NOT NULL,
    sample_encoding_preset TEXT NOT NULL,
    signal_state_preset TEXT NOT NULL,
    sequence_continuous BOOLEAN,
    signal_type TEXT NOT NULL,
    decoder TEXT NOT NULL,
    git_branch TEXT,
    git_commit TEXT,
    number_of_sequential_frames INTEGER,
    black_level INTEGER,
    has_nonstandard_values BOOLEAN,
    capture_notes TEXT
);
CREATE TABLE audio_channel_pair (channel_pair INTEGER PRIMARY KEY, description TEXT);";

/// A frame has no padding, so it is the first this many samples of a stored one.
pub fn frame_samples(system: System) -> usize {
    (4.0 * system.cycles_per_line() * system.lines() as f64).round() as usize
}

/// Rounds to 10 bits, keeping clear of the reserved codes.
#[inline]
pub fn ten_bits(sample: u16) -> u16 {
    sample.saturating_add(32).clamp(Levels::LOWEST, Levels::HIGHEST) >> 6
}

pub fn write_metadata(
    path: &Path,
    capture: &CaptureMetadata,
    frames: u64,
    separate_chroma: bool,
) -> io::Result<()> {
    let usual = Levels::usual(capture.system);
    sqlite::create(path, |db| {
        db.execute_batch(SCHEMA)?;
        db.execute(
            "INSERT INTO cvbs_file VALUES
             (1, ?, 'CVBS_U10_4FSC', 'STANDARD_STABLE_LOCKED', 1, ?, 'other', NULL, NULL, ?, ?, NULL, NULL)",
            params![
                capture.system.to_string().replace('-', "_"),
                if separate_chroma { "yc" } else { "composite" },
                (frames > 0).then_some(frames as i64),
                (capture.black != usual.black).then(|| ten_bits(capture.black)),
            ],
        )?;
        if capture.audio.is_some() {
            db.execute("INSERT INTO audio_channel_pair VALUES (0, NULL)", [])?;
        }
        Ok(())
    })
}
