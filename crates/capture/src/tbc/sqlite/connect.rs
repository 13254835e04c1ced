//! Connects to a database without disturbing it, though a decoder may be writing it or have crashed.
//!
//! Even a read-only connection makes files beside a write-ahead database, and fails in a read-only
//! folder. It also takes locks, for which a decoder waits only a few seconds before it gives up. So a file
//! is read as if it could not change. If it does change, a snapshot of it is read instead.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime};

use rusqlite::backup::{Backup, StepResult};
use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::tbc::loose::Cause;
use tbcforge_core::files::{
    SQLITE_LOGS, follow_links, has_contents, read_exact_at, remove, with_suffix,
};
use tbcforge_core::{Error, ErrorKind};

/// Tells whether a file has been written to since it was opened.
pub struct Watch {
    file: File,
    stamp: Stamp,
}

/// A file's length, its time, and SQLite's count of its changes.
type Stamp = Option<(u64, Option<SystemTime>, [u8; 4])>;

impl Watch {
    fn new(path: &Path) -> io::Result<Self> {
        File::open(path).map(|file| Self { stamp: stamp(&file), file })
    }

    pub fn has_changed(&self) -> bool {
        stamp(&self.file) != self.stamp
    }
}

fn stamp(file: &File) -> Stamp {
    const CHANGE_COUNT_AT: u64 = 24;
    let (found, mut count) = (file.metadata().ok()?, [0; 4]);
    read_exact_at(file, &mut count, CHANGE_COUNT_AT).ok()?;
    Some((found.len(), found.modified().ok(), count))
}

/// The endings of the logs that hold changes to this database.
fn logs(path: &Path) -> Vec<&'static str> {
    let is_filled = |log: &&str| has_contents(&with_suffix(path, log));
    SQLITE_LOGS.into_iter().filter(|log| *log != "-shm").filter(is_filled).collect()
}

/// A connection to a snapshot has no watch.
pub fn connect(path: &Path) -> Result<(Connection, Option<Watch>), Cause> {
    // SQLite keeps its logs beside the file that a link leads to.
    let path = &follow_links(path);
    let (watch, logs) = (Watch::new(path)?, logs(path));
    // Windows cannot replace a database that is open.
    if logs.is_empty() && !cfg!(windows) {
        return Ok((limited(open(path, "immutable=1")?)?, Some(watch)));
    }
    let log_watches: io::Result<Vec<_>> =
        logs.iter().map(|log| Watch::new(&with_suffix(path, log))).collect();
    let recovered = recovered(path, &logs);
    let is_steady =
        log_watches.is_ok_and(|logs| !logs.iter().chain([&watch]).any(Watch::has_changed));
    Ok((if is_steady { recovered? } else { snapshot_of_live(path)? }, None))
}

/// Plays the logs into a copy of the database.
fn recovered(path: &Path, logs: &[&str]) -> Result<Connection, Cause> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("copy.db");
    for suffix in [""].iter().chain(logs) {
        // Unlike fs::copy, this does not make the copy read-only too.
        io::copy(
            &mut File::open(with_suffix(path, suffix))?,
            &mut File::create(with_suffix(&copy, suffix))?,
        )?;
    }
    snapshot(&Connection::open(copy)?)
}

/// Takes a snapshot of a database that is being written. The writer waits while that is done.
pub fn snapshot_of_live(path: &Path) -> Result<Connection, Cause> {
    let live = open(path, "mode=ro")?;
    live.busy_timeout(Duration::from_secs(30))?;
    snapshot(&live)
}

/// The copy is a temporary file with no name, so not even a crash leaves it behind.
fn snapshot(source: &Connection) -> Result<Connection, Cause> {
    const EVERY_PAGE: i32 = -1;
    let mut copy = Connection::open("")?;
    if Backup::new(source, &mut copy)?.step(EVERY_PAGE)? != StepResult::Done {
        return Err(Error::new(
            ErrorKind::Io,
            "another program keeps it locked; try again when that has ended",
        )
        .into());
    }
    limited(copy)
}

/// This bounds what a damaged file can make SQLite allocate.
fn limited(connection: Connection) -> Result<Connection, Cause> {
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, 1 << 26)?;
    Ok(connection)
}

fn open(path: &Path, option: &str) -> Result<Connection, Cause> {
    Ok(Connection::open_with_flags(
        uri(path, option)?,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?)
}

pub fn uri(path: &Path, option: &str) -> io::Result<String> {
    let name = std::path::absolute(path)?.into_os_string().into_encoded_bytes();
    let escaped: String = name.iter().map(|byte| format!("%{byte:02X}")).collect();
    Ok(format!("file:{escaped}?{option}"))
}

/// Call this before a database is replaced, since SQLite would play the old one's logs into the new one.
/// Fails if they belong to a program that is still writing.
pub fn clear_logs(path: &Path) -> io::Result<()> {
    let path = &follow_links(path);
    if !SQLITE_LOGS.iter().any(|log| with_suffix(path, log).is_file()) {
        return Ok(());
    }
    // This also brings the old database up to date, so that it is whole if the new one never comes.
    let lock = || {
        let old = Connection::open_with_flags(
            std::path::absolute(path).unwrap_or(path.clone()),
            OpenFlags::SQLITE_OPEN_READ_WRITE,
        )?;
        old.busy_timeout(Duration::ZERO)?;
        old.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    };
    if lock().is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)) {
        return Err(io::Error::new(
            io::ErrorKind::ResourceBusy,
            "another program has it open; wait for that to end",
        ));
    }
    SQLITE_LOGS.iter().try_for_each(|log| remove(&with_suffix(path, log))).map_err(io::Error::other)
}
