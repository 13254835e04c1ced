//! Runs a program with limits on its time and on what it writes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use tbcforge::unstable::Stop;
use walkdir::WalkDir;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub time: Duration,
    /// The limit on what the program prints plus what it adds to its folder.
    pub bytes_written: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time: Duration::from_secs(120), bytes_written: 1 << 30 }
    }
}

/// A command that has ended, and the last of what it printed.
#[derive(Debug)]
pub struct CommandOutput {
    command: String,
    pub stdout: String,
    pub stderr: String,
}

impl CommandOutput {
    /// Makes an error that shows this command, what it did wrong, and the end of its standard
    /// error.
    pub fn error(&self, what_it_did: impl std::fmt::Display) -> anyhow::Error {
        let lines: Vec<_> = self.stderr.lines().collect();
        let said = if lines.is_empty() {
            "(nothing)".into()
        } else {
            lines[lines.len().saturating_sub(20)..].join("\n  ")
        };
        anyhow!("the tool {what_it_did}\ncommand: {}\nstandard error:\n  {said}", self.command)
    }
}

/// Runs `command` with no shell and no input, in `folder` unless it has a folder of its own.
/// Anything but success is an error.
pub fn run_limited(
    command: &mut Command,
    folder: &Path,
    limits: Limits,
    stop: &Stop,
) -> Result<CommandOutput> {
    // Files rather than pipes: they never fill and block the tool, and their size can be watched.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let words: Vec<_> = words.map(|word| word.to_string_lossy().into_owned()).collect();
    let shown = shlex::try_join(words.iter().map(String::as_str))?;
    let printed_bytes = || {
        [&stdout, &stderr]
            .iter()
            .flat_map(|file| file.metadata())
            .map(|found| found.len())
            .sum::<u64>()
    };
    let allowed_bytes = folder_bytes(folder).saturating_add(limits.bytes_written);

    if command.get_current_dir().is_none() {
        command.current_dir(folder);
    }
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child = command.spawn().with_context(|| format!("cannot start {shown}"))?;
    cap_file_size(&child, limits.bytes_written);

    let started = Instant::now();
    let failure = loop {
        let status = child.try_wait()?;
        if folder_bytes(folder) + printed_bytes() > allowed_bytes {
            break Some(format!("wrote more than its limit of {} bytes", limits.bytes_written));
        } else if let Some(status) = status {
            break (!status.success()).then(|| format!("failed ({status})"));
        } else if started.elapsed() > limits.time {
            break Some(format!("was still running after its time limit of {:?}", limits.time));
        } else if stop.is_requested() {
            break Some("was interrupted".into());
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    if failure.is_some() {
        kill(&mut child);
    }
    let printed = CommandOutput { command: shown, stdout: tail(stdout)?, stderr: tail(stderr)? };
    match failure {
        None => Ok(printed),
        Some(failure) => Err(printed.error(failure)),
    }
}

fn folder_bytes(folder: &Path) -> u64 {
    let sizes = WalkDir::new(folder).into_iter().flatten().flat_map(|entry| entry.metadata());
    sizes.filter(|found| found.is_file()).map(|found| found.len()).sum()
}

/// On Linux the kernel enforces the cap too, which covers files outside the folder.
fn cap_file_size(_child: &Child, _bytes: u64) {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Pid, Resource, Rlimit, prlimit};
        let cap = Some(_bytes.saturating_add(1));
        // It fails only if the tool has already ended, or has a lower limit.
        let _ = prlimit(
            Some(Pid::from_child(_child)),
            Resource::Fsize,
            Rlimit { current: cap, maximum: cap },
        );
    }
}

/// Ends the tool and whatever it started, any of which may have ended already.
fn kill(child: &mut Child) {
    #[cfg(unix)]
    let _ = rustix::process::kill_process_group(
        rustix::process::Pid::from_child(child),
        rustix::process::Signal::KILL,
    );
    let _ = child.kill();
    let _ = child.wait();
}

fn tail(mut file: File) -> io::Result<String> {
    const KEPT_BYTES: u64 = 1 << 20;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(KEPT_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(KEPT_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
