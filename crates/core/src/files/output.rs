//! A file that is being written. It keeps its old contents until the first byte is ready.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::{Draft, follow_links, is_device, mark, move_later};
use super::{is_standard_stream, standard_output, widen_pipe};
use crate::{Error, Result};

/// An open output. Dropping it before anything is written leaves the disk as it was.
///
/// It does not reserve its space with `fallocate`, which makes writing slower.
pub struct Output {
    /// Nothing until a drafted output is first written to.
    file: Option<File>,
    path: PathBuf,
    draft: Option<Draft>,
    is_started: bool,
    /// Standard output may be appending to a file, which is then not ours to cut.
    can_truncate: bool,
    /// The file that opening this created, if there was none before.
    created: Option<PathBuf>,
    written_bytes: u64,
    kept_bytes: u64,
    lock: Option<Lock>,
}

impl Output {
    /// Opens `path`, or standard output for `-`, without changing it.
    pub(super) fn in_place(path: &Path) -> Result<Self> {
        let is_stream = is_standard_stream(path);
        let created = (!is_stream && !path.exists()).then(|| follow_links(path));
        let file = if is_stream {
            standard_output()
        } else {
            File::options().write(true).create(true).truncate(false).open(path)
        };
        let file = file.map_err(|cause| Error::io("create", name(path), cause))?;
        let lock = (!is_stream)
            .then(|| Lock::on(&file))
            .transpose()
            .map_err(|cause| Error::io("write", name(path), cause))?;
        widen_pipe(&file);
        Ok(Self {
            can_truncate: !is_stream && file.metadata().is_ok_and(|found| found.is_file()),
            file: Some(file),
            path: path.into(),
            draft: None,
            is_started: false,
            created,
            written_bytes: 0,
            kept_bytes: 0,
            lock,
        })
    }

    /// The same, but the contents go to a draft that [`Self::finish`] renames to `path`.
    pub(super) fn drafted(path: &Path) -> Result<Self> {
        // Opening the file itself proves that the user may replace it.
        let mut output = Self::in_place(path)?;
        // A stream, or a file in a folder that takes no new files, can only be written in place.
        if output.can_truncate && !is_device(path) && Draft::beside(path).is_ok() {
            output.file = None;
            output.lock.take_if(|_| output.created.is_some());
            output.remove_if_created();
        }
        Ok(output)
    }

    /// Discards the old contents, or begins the draft. The first write does this too.
    pub fn start(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_started, true) {
            return Ok(());
        }
        self.created = None;
        if self.file.is_none() {
            let draft = Draft::beside(&self.path).map_err(|cause| self.failure(cause))?;
            self.file = Some(draft.file().try_clone().map_err(|cause| self.failure(cause))?);
            self.draft = Some(draft);
        }
        self.roll_back()
    }

    /// Marks everything written so far as whole.
    pub fn keep(&mut self) {
        self.kept_bytes = self.written_bytes;
    }

    /// Makes it go on from the first `bytes` of the old contents. Call this before it is started.
    pub fn keep_old(&mut self, bytes: u64) {
        self.kept_bytes = bytes;
    }

    pub fn kept_bytes(&self) -> u64 {
        self.kept_bytes
    }

    /// Cuts the file back to what was last kept.
    pub fn roll_back(&mut self) -> Result<()> {
        if !self.can_truncate || !self.is_started {
            return Ok(());
        }
        let length = self.kept_bytes;
        self.written_bytes = length;
        self.apply(|file| file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map(drop))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.start()?;
        self.written_bytes += bytes.len() as u64;
        self.apply(|file| file.write_all(bytes))
    }

    /// Writes little-endian words.
    pub fn write_samples(&mut self, samples: &[u16]) -> Result<()> {
        self.write(&super::le_bytes(samples))
    }

    /// Replaces the first bytes, unless they have gone down a pipe.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.can_truncate {
            return Ok(());
        }
        self.apply(|file| file.rewind().and_then(|()| file.write_all(bytes)))
    }

    /// Moves what has been kept `count` bytes later, to make room for a longer header.
    pub fn move_later(&mut self, count: u64) -> Result<()> {
        if !self.can_truncate {
            return Ok(());
        }
        let (path, length) =
            (self.draft.as_ref().map_or(&*self.path, Draft::path).to_owned(), self.kept_bytes);
        self.apply(|file| move_later(&File::open(path)?, file, 0..length, count))?;
        self.written_bytes = length + count;
        self.keep();
        Ok(())
    }

    /// Lets a later run of `generate` know that it may replace this file.
    pub fn mark_as_generated(&self) {
        self.file.iter().filter(|_| self.can_truncate).for_each(mark::mark_as_generated);
    }

    /// Puts a draft in place of the old file.
    pub fn finish(mut self) -> Result<()> {
        self.file = None;
        self.draft.take().map_or(Ok(()), Draft::commit).map_err(|cause| self.failure(cause))
    }

    /// Writes the whole contents and finishes.
    pub fn save(mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes)?;
        self.finish()
    }

    fn apply(&mut self, change: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        self.file.as_mut().map_or(Ok(()), change).map_err(|cause| self.failure(cause))
    }

    fn failure(&self, cause: io::Error) -> Error {
        Error::io("write", name(&self.path), cause)
    }

    fn remove_if_created(&mut self) {
        if let Some(path) = self.created.take() {
            // An empty file left behind is not worth reporting.
            let _ = fs::remove_file(path);
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.file = None;
        self.remove_if_created();
    }
}

fn name(path: &Path) -> String {
    if is_standard_stream(path) { "standard output".into() } else { path.display().to_string() }
}
