//! A long file that is read and rewritten in places, by this program and by ffmpeg.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::draft::replace;
use super::identity::{ensure_replaceable, folder_of, follow_links, free_name};
use super::lock::Lock;

/// It is always written under a name that the user can find, so that it is there even if this program is
/// killed. That is its own name or, if an old file has that, `NAME.part.EXT`. Dropping it without keeping
/// it removes it.
pub struct VideoFile {
    file: File,
    path: PathBuf,
    /// The name that only a whole video takes.
    replaced: Option<PathBuf>,
    is_kept: bool,
    _locks: Vec<Lock>,
}

fn part_path(path: &Path, number: impl std::fmt::Display) -> PathBuf {
    path.with_extension(format!("part{number}.{}", path.extension().unwrap_or_default().display()))
}

impl VideoFile {
    /// `path` must have been claimed.
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::open_as(path, false)
    }

    /// The same, but it has its own name only once it is whole. A file that has its working name is
    /// removed if it `is_leftover` from an earlier run.
    pub fn open_aside(path: &Path, is_leftover: impl Fn(&Path) -> bool) -> io::Result<Self> {
        let left = part_path(&follow_links(path), "");
        if left.symlink_metadata().is_ok_and(|found| found.is_file()) && is_leftover(&left) {
            let _lock = Lock::on(&File::options().write(true).open(&left)?)?;
            fs::remove_file(&left)?;
        }
        Self::open_as(path, true)
    }

    fn open_as(path: &Path, is_aside: bool) -> io::Result<Self> {
        let target = follow_links(path);
        ensure_replaceable(&target)?;
        let (mut path, mut replaced, mut locks) = (target.clone(), None, Vec::new());
        if target.exists() {
            // Opening the old file proves that the user may replace it.
            locks.push(Lock::on(&File::options().write(true).open(&target)?)?);
        }
        if target.exists() || is_aside {
            path = free_name(|number| part_path(&target, number));
            replaced = Some(target);
        }
        let file = File::create_new(&path)?;
        locks.push(Lock::on(&file)?);
        Ok(Self { file, path, replaced, is_kept: false, _locks: locks })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Its name while it is being written.
    pub fn working_path(&self) -> &Path {
        &self.path
    }

    /// Fails if the file cannot reach this length.
    pub fn ensure_room(&self, length: u64) -> io::Result<()> {
        #[cfg(unix)]
        if rustix::process::getrlimit(rustix::process::Resource::Fsize)
            .current
            .is_some_and(|limit| length > limit)
        {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let growth = length.saturating_sub(self.file.metadata()?.len());
        let is_full = fs4::available_space(folder_of(&self.path)).is_ok_and(|free| growth > free);
        if is_full { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    /// Keeps what was written, even if this fails. Part of a video is not worth an old file, which may
    /// be whole, so it then stays under its working name. Returns whether it did.
    pub fn keep(&mut self, is_whole: bool) -> io::Result<bool> {
        self.is_kept = true;
        match &self.replaced {
            Some(old) if is_whole => replace(&self.file, &self.path, old).map(|()| false),
            old => Ok(old.is_some()),
        }
    }
}

impl Drop for VideoFile {
    fn drop(&mut self) {
        if !self.is_kept {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}
