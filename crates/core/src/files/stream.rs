//! Files, pipes and the standard streams, all as unbuffered files.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::pipeline::Stop;
use crate::{Error, Result};

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn standard_input() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Rust's own standard output would search every frame for line ends.
pub fn standard_output() -> io::Result<File> {
    duplicate(io::stdout())
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Reads at `offset` whatever the file's own position is, so that threads can share the file.
pub fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset);
    #[cfg(windows)]
    {
        let mut filled = 0;
        while filled < buffer.len() {
            match std::os::windows::fs::FileExt::seek_read(
                file,
                &mut buffer[filled..],
                offset + filled as u64,
            )? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => filled += count,
            }
        }
        Ok(())
    }
}

/// Leaves the file's own position after what it wrote.
pub fn write_all_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// Moves the last `bytes` of a file `count` later. `source` and `target` are that file, open for reading
/// and for writing.
pub fn move_later(source: &File, target: &File, bytes: Range<u64>, count: u64) -> io::Result<()> {
    const BLOCK_BYTES: u64 = 1 << 20;
    // The file grows first, so a full disk is found before anything is overwritten.
    write_all_at(target, &vec![0; count as usize], bytes.end)?;
    let mut buffer = vec![0; BLOCK_BYTES as usize];
    for block in (0..(bytes.end - bytes.start).div_ceil(BLOCK_BYTES)).rev() {
        let start = bytes.start + block * BLOCK_BYTES;
        let block = &mut buffer[..(bytes.end - start).min(BLOCK_BYTES) as usize];
        read_exact_at(source, block, start)?;
        write_all_at(target, block, start + count)?;
    }
    Ok(())
}

/// Asks for the largest pipe buffer that Linux grants by default, so that a frame crosses in a few
/// wake-ups rather than fifty. Any other file, or a refusal, leaves things as they were.
pub fn widen_pipe(_file: &File) {
    #[cfg(target_os = "linux")]
    if crate::platform::uses_extras() {
        let _ = rustix::pipe::fcntl_setpipe_size(_file, 1 << 20);
    }
}

/// A file or pipe that appears to end once a stop is requested, even if its writer has stalled.
///
/// It is read plainly. Mapping a file gains under 10 %, and would turn one that shrinks into a crash.
/// `splice` from a pipe gains nothing.
pub struct Input {
    file: File,
    name: String,
    length: Option<u64>,
    peeked: io::Cursor<Vec<u8>>,
    stop: Stop,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path, stop: &Stop) -> Result<Self> {
        let (file, name) = if is_standard_stream(path) {
            (standard_input(), "standard input".to_owned())
        } else {
            (File::open(path), path.display().to_string())
        };
        let file = file.map_err(|cause| Error::io("open", &name, cause))?;
        Ok(Self::new(file, name, stop))
    }

    pub fn new(file: File, name: String, stop: &Stop) -> Self {
        widen_pipe(&file);
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
        Self {
            file,
            name,
            length: metadata.map(|metadata| metadata.len()),
            peeked: io::Cursor::default(),
            stop: stop.clone(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size in bytes, unless this is a pipe or a device.
    pub fn length(&self) -> Option<u64> {
        self.length
    }

    pub fn into_file(self) -> File {
        self.file
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_requested()
    }

    /// The next bytes, which will be read again. Those of an earlier call must have been read.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let mut head = vec![0; count];
        let filled = self.fill(&mut head)?;
        head.truncate(filled);
        self.peeked = io::Cursor::new(head);
        Ok(self.peeked.get_ref())
    }

    /// Passes over up to `count` bytes of an ordinary file without reading them, and returns how
    /// many that was. A pipe gives 0.
    pub fn skip(&mut self, count: u64) -> Result<u64> {
        let Some(length) = self.length else { return Ok(0) };
        let unread = self.peeked.get_ref().len() as u64 - self.peeked.position();
        let mut skip = || {
            let from = self.file.stream_position()? - unread;
            Ok(self.file.seek(SeekFrom::Start(from.saturating_add(count).min(length).max(from)))?
                - from)
        };
        let skipped = skip().map_err(|cause| Error::io("read", &self.name, cause))?;
        self.peeked = io::Cursor::default();
        Ok(skipped)
    }

    /// Reads until `buffer` is full or the input ends, and gives the number of bytes read.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::io("read", &self.name, cause)),
            }
        }
        Ok(filled)
    }

    /// Waits a moment for data. Elsewhere a read simply blocks: Ctrl-C on Windows also ends the
    /// program that feeds the pipe.
    fn is_ready(&self) -> bool {
        #[cfg(unix)]
        if self.length.is_none() && crate::platform::uses_extras() {
            use rustix::event::{PollFd, PollFlags, Timespec, poll};
            let patience = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
            let waited = poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&patience));
            return !matches!(waited, Ok(0) | Err(rustix::io::Errno::INTR));
        }
        true
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let replayed = self.peeked.read(buffer)?;
        if replayed > 0 {
            return Ok(replayed);
        }
        while !self.is_stopped() {
            if self.is_ready() {
                return self.file.read(buffer);
            }
        }
        Ok(0)
    }
}
