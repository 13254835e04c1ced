//! The captures that the page may see. One that is still being written is opened again as it grows.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use super::super::capture::CaptureArguments;
use super::super::{export, stack};
use super::locked;
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{BoxedSource, Source};
use tbcforge_capture::tbc::is_pipe;
use tbcforge_core::files::Input;
use tbcforge_core::pipeline::Stop;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::RfOptions;
use tbcforge_restore::browse::SharedSource;

pub struct Capture {
    /// The name that the user gave.
    pub name: String,
    arguments: CaptureArguments,
    is_stack: bool,
    opened: Mutex<Opened>,
    /// A pipe's copy, which is removed when this is dropped.
    spool: Mutex<Option<tempfile::TempPath>>,
}

struct Opened {
    source: SharedSource,
    /// How many times it has been opened again.
    generation: u64,
    stamps: Vec<(u64, SystemTime)>,
    next_check: Instant,
}

/// Each file's length and time. A database's newest fields are in its log.
fn stamps(files: &[PathBuf]) -> Vec<(u64, SystemTime)> {
    let logs = files.iter().map(|path| tbcforge_core::files::with_suffix(path, "-wal"));
    let stamp =
        |path: PathBuf| path.metadata().ok().and_then(|it| Some((it.len(), it.modified().ok()?)));
    files.iter().cloned().chain(logs).filter_map(stamp).collect()
}

/// Copies a pipe to a temporary file, since the page must be able to go back.
fn spool(path: &Path) -> Result<(tempfile::TempPath, JoinHandle<Result<()>>)> {
    let failure = |cause| Error::io("write", "a temporary copy of the pipe", cause);
    let (mut file, name) =
        tempfile::Builder::new().prefix("tbcforge-view-").tempfile().map_err(failure)?.into_parts();
    let (mut input, mut bytes) = (Input::open(path, &Stop::default())?, vec![0; 1 << 18]);
    let copy = move || loop {
        let count = input.fill(&mut bytes)?;
        file.write_all(&bytes[..count]).map_err(failure)?;
        if count < bytes.len() {
            return Ok(());
        }
    };
    Ok((name, thread::spawn(copy)))
}

impl Capture {
    pub fn open(export: &export::Arguments, index: usize, reporter: &Reporter) -> Result<Self> {
        let (given, threads) = (&export.files[index], export.frames.threads());
        let (spool, copying) = is_pipe(given).then(|| spool(given)).transpose()?.unzip();
        let (path, first) =
            (spool.as_deref().unwrap_or(given), CaptureArguments::new(given, &export.capture));
        let (arguments, others) = match index {
            0 => (CaptureArguments::new(path, &export.capture), &export.dropouts.stack[..]),
            _ => (first.of_another_copy(path), &[][..]),
        };
        if let Some(copying) = copying {
            let has_frames = || {
                arguments
                    .open(false, RfOptions::default(), &Reporter::SILENT)
                    .is_ok_and(|it| it.info().expected_fields() > Some(3))
            };
            while !copying.is_finished() && !has_frames() {
                thread::sleep(Duration::from_millis(300));
            }
            let reporter = Reporter { ..*reporter };
            thread::spawn(move || {
                copying.join().map(|copied| copied.map_err(|error| reporter.error(error)))
            });
        }
        // They are taken first, so that nothing which is added meanwhile is missed.
        let before = stamps(&[path.into()]);
        let source = SharedSource::new(stack::open(&arguments, others, threads, reporter)?);
        let stamps =
            if before == stamps(&[path.into()]) { stamps(&source.info().files) } else { before };
        let opened =
            Mutex::new(Opened { source, generation: 0, stamps, next_check: Instant::now() });
        Ok(Self {
            name: given.display().to_string(),
            arguments,
            is_stack: !others.is_empty(),
            opened,
            spool: spool.into(),
        })
    }

    pub fn close(&self) {
        locked(&self.spool).take();
    }

    pub fn path(&self) -> &Path {
        self.arguments.path()
    }

    /// The source that the pictures come from, and its generation.
    pub fn source(&self) -> (SharedSource, u64) {
        let opened = locked(&self.opened);
        (opened.source.clone(), opened.generation)
    }

    /// A source for long work, which will not hold up the pictures. A stack takes too long to make twice.
    pub fn second_source(&self) -> Result<BoxedSource<'static>> {
        let source = self.source().0;
        match source.twin() {
            Some(twin) => Ok(twin),
            None if self.is_stack => Ok(Box::new(source)),
            None => self.arguments.open(
                false,
                RfOptions { threads: Some(1), ..RfOptions::default() },
                &Reporter::SILENT,
            ),
        }
    }

    /// Opens it again if its files have changed. If they are half written, it stays as it was until later.
    pub fn refresh(&self) {
        let (started, now) = (Instant::now(), stamps(&self.source().0.info().files));
        let is_due = |opened: &Opened| started >= opened.next_check && now != opened.stamps;
        if self.is_stack || !is_due(&locked(&self.opened)) {
            return;
        }
        let source = self.arguments.open(false, RfOptions::default(), &Reporter::SILENT);
        let mut opened = locked(&self.opened);
        opened.next_check = Instant::now() + Duration::from_secs(1).max(10 * started.elapsed());
        if let Ok(source) = source {
            (opened.source, opened.stamps) = (SharedSource::new(source), now);
            opened.generation += 1;
        }
    }
}
