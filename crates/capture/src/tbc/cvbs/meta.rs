//! `NAME.meta`, the database that describes a CVBS capture.

use std::io;
use std::path::Path;

use rusqlite::params;

use super::SampleEncoding;
use crate::tbc::CaptureMetadata;
use crate::tbc::loose::{self, Cause};
use crate::tbc::sqlite::{self, Database};
use tbcforge_core::Error;
use tbcforge_core::choice::{Choice, choices};
use tbcforge_core::standard::{Levels, System};
use tbcforge_core::text::abridged;

choices! {
    /// The database's `user_version`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum MetadataVersion {
        /// Versions 1.4 and 1.5 of the format, which decode-orc of July 2026 needs
        Ten = "10",
        /// Version 1.6 of the format
        #[default]
        Eleven = "11",
    }
}

/// The choices that are made when a CVBS capture is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WrittenFormat {
    pub encoding: SampleEncoding,
    pub version: MetadataVersion,
    pub has_separate_chroma: bool,
}

const SCHEMA: &str = "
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

/// Version 10 has another word for the same state, and says nothing of continuity.
const TO_VERSION_10: &str = "
PRAGMA user_version = 10;
UPDATE cvbs_file SET signal_state_preset = 'STANDARD_TBC_LOCKED';
ALTER TABLE cvbs_file DROP COLUMN sequence_continuous;";

pub fn write_meta(
    path: &Path,
    capture: &CaptureMetadata,
    frames: u64,
    format: WrittenFormat,
) -> io::Result<()> {
    // An unusual black level is stated as a stored sample would be.
    let black = (capture.black != Levels::usual(capture.system).black).then(|| {
        let mut word = [0];
        format.encoding.encode(capture.system, &[capture.black], &mut word);
        format.encoding.number(word[0])
    });
    sqlite::create(path, |db| {
        db.execute_batch("PRAGMA user_version = 11")?;
        db.execute_batch(SCHEMA)?;
        db.execute(
            "INSERT INTO cvbs_file VALUES
             (1, ?, ?, 'STANDARD_STABLE_LOCKED', ?, ?, 'other', ?, ?, ?, ?, NULL, NULL)",
            params![
                capture.system.name_with_underscore(),
                format.encoding.preset(),
                // A decoder names itself, and cannot promise that its source never skipped.
                capture.git_branch.is_none().then_some(1),
                if format.has_separate_chroma { "yc" } else { "composite" },
                capture.git_branch,
                capture.git_commit,
                (frames > 0).then_some(frames as i64),
                black,
            ],
        )?;
        if capture.audio.is_some() {
            db.execute("INSERT INTO audio_channel_pair VALUES (0, NULL)", [])?;
        }
        if format.version == MetadataVersion::Ten {
            db.execute_batch(TO_VERSION_10)?;
        }
        Ok(())
    })
}

/// What a `.meta` of any version says.
pub struct Meta {
    pub system: System,
    pub encoding: SampleEncoding,
    pub has_separate_chroma: bool,
    pub has_audio: bool,
    pub decoder: Option<String>,
    pub git_branch: Option<String>,
    pub git_commit: Option<String>,
    pub notes: Option<String>,
    pub frames: Option<u64>,
    pub black_level: Option<i32>,
}

impl Meta {
    pub fn read(path: &Path) -> Result<Self, Cause> {
        let (database, mut first, mut has_audio) = (Database::open(path)?, None, false);
        database.each_row("audio_channel_pair", |_| {
            has_audio = true;
            Ok(())
        })?;
        database.each_row("cvbs_file", |row| {
            first.get_or_insert(row);
            Ok(())
        })?;
        let row = first.ok_or("it has no cvbs_file row")?;
        let text = |column| row.text(column).ok_or_else(|| format!("it gives no {column}"));
        let (preset, state) =
            (text("sample_encoding_preset")?, row.text("signal_state_preset").unwrap_or_default());
        let unsupported = |what: &str, name: &str, why: &str| {
            Error::unsupported(format!("its {what} is {}, which {why}", abridged(name)))
        };
        const RAW: &str = "is not time-base corrected; give its samples with --medium cvbs, or decode it with cvbs-decode first";
        if preset.starts_with("RAW_") {
            return Err(unsupported("sample encoding", &preset, RAW).into());
        } else if state.ends_with("_RAW") {
            return Err(unsupported("signal state", &state, RAW).into());
        } else if state.starts_with("NONSTANDARD") {
            let why = "is not sampled at four times the subcarrier; resample it with decode-orc";
            return Err(unsupported("signal state", &state, why).into());
        }
        let unknown = || {
            unsupported(
                "sample encoding",
                &preset,
                "tbcforge does not know; look for a newer tbcforge",
            )
        };
        Ok(Self {
            system: loose::system(&text("preset")?, None)?,
            encoding: SampleEncoding::from_name(&preset).ok_or_else(unknown)?,
            has_separate_chroma: row.text("signal_type").is_some_and(|kind| kind == "yc"),
            has_audio,
            decoder: row.text("decoder"),
            git_branch: row.text("git_branch"),
            git_commit: row.text("git_commit"),
            notes: row.text("capture_notes"),
            frames: row.number("number_of_sequential_frames").whole(),
            black_level: row.number("black_level").whole(),
        })
    }

    /// The stated black level as a TBC sample, if it is possible. The format states it in the sample
    /// encoding, but some programs give the 10-bit value whatever the encoding.
    pub fn black(&self) -> Option<u16> {
        let (level, usual) = (self.black_level?, Levels::usual(self.system));
        let in_encoding = |encoding: SampleEncoding| {
            let mut word = [level as u16];
            encoding.decode(self.system, &mut word);
            Some(word[0]).filter(|black| {
                encoding.number(level as u16) == level
                    && (-10.0..20.0).contains(&usual.ire((*black).into()))
            })
        };
        // In S16, a 10-bit black would also pass for a level just above blanking. But it is 240 or
        // more, and S16's own levels are multiples of 32 that real discs keep clear of there.
        let is_ten_bit = self.encoding == SampleEncoding::S16 && (200..400).contains(&level);
        in_encoding(self.encoding)
            .filter(|_| !is_ten_bit)
            .or_else(|| in_encoding(SampleEncoding::U10))
    }
}
