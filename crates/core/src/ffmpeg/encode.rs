//! Runs an installed ffmpeg to write a video file.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::thread::{self, JoinHandle};

use super::{Log, into_file};
use crate::files::widen_pipe;
use crate::text::printable;
use crate::{Error, ErrorKind, Result};

/// Fails unless ffmpeg is installed and has all these encoders.
pub fn ensure_encoders(wanted: &[&str]) -> Result<()> {
    choose_encoders(&Vec::from_iter(wanted.iter().map(std::slice::from_ref))).map(drop)
}

/// The place in each list of the first encoder that ffmpeg has.
pub fn choose_encoders(wanted: &[&[&str]]) -> Result<Vec<usize>> {
    let listing =
        Command::new("ffmpeg").args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    let listing = listing.map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Error::unsupported(
            "writing a video needs ffmpeg, which is not on PATH; install it, or write a .y4m file with `tbcforge decode`",
        ),
        _ => Error::io("start", "ffmpeg", cause),
    })?;
    if !listing.status.success() {
        let said = String::from_utf8_lossy(&listing.stderr);
        let reason = said
            .lines()
            .next_back()
            .map_or(listing.status.to_string(), |it| printable(it).to_string());
        return Err(Error::unsupported(format!(
            "ffmpeg does not run: {reason}; repair it, or put another on PATH"
        )));
    }
    let listing = String::from_utf8_lossy(&listing.stdout);
    let has = |name: &str| listing.lines().any(|line| line.split_whitespace().nth(1) == Some(name));
    let choose = |names: &&[&str]| {
        names.iter().position(|name| has(name)).ok_or_else(|| {
            Error::unsupported(format!(
                "this ffmpeg has no {} encoder; install a full build of ffmpeg, or choose another --profile",
                names.join(" or ")
            ))
        })
    };
    wanted.iter().map(choose).collect()
}

/// The option, after a space, that makes a MOV or MP4 file count in milliseconds. Before version 5, ffmpeg has
/// no such option, and always does so.
pub fn movie_timescale() -> &'static str {
    static HAS_OPTION: LazyLock<bool> = LazyLock::new(|| {
        let help = Command::new("ffmpeg")
            .args(["-hide_banner", "-h", "muxer=mov"])
            .stdin(Stdio::null())
            .output();
        help.is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains("-movie_timescale"))
    });
    if *HAS_OPTION { " -movie_timescale 1000" } else { "" }
}

/// Decodes all of a file's video and audio. Gives the video's frames in ffmpeg's `framemd5` format, and
/// the first error that it met.
pub fn read_back(path: &Path) -> Result<(String, Option<String>)> {
    let mut command = Command::new("ffmpeg");
    command.args(
        "-hide_banner -nostats -nostdin -loglevel repeat+level+error -err_detect crccheck -i"
            .split(' '),
    );
    command.arg(file_url(path)).env("AV_LOG_FORCE_NOCOLOR", "1").stdin(Stdio::null());
    // The pictures keep the second output from being empty.
    command
        .args("-map 0:v:0 -f framemd5 pipe:1 -map 0:v:0 -map 0:a? -c:v copy -f null -".split(' '));
    let output = command.output().map_err(|cause| Error::io("start", "ffmpeg", cause))?;
    let error = Log::read(&output.stderr[..], drop).first_error;
    let error = error.or((!output.status.success()).then(|| output.status.to_string()));
    Ok((String::from_utf8_lossy(&output.stdout).into(), error))
}

/// A path as ffmpeg must be given it, so that it is not taken for an option or a URL.
pub fn file_url(path: &Path) -> OsString {
    let mut url = OsString::from("file:");
    url.push(path);
    url
}

/// An ffmpeg that reads a stream from us. It finishes its file when that stream ends, however that
/// comes about.
pub struct Encoder {
    child: Child,
    input: std::fs::File,
    log: JoinHandle<Log>,
}

impl Encoder {
    pub fn start(arguments: &[OsString]) -> Result<Self> {
        let mut command = Command::new("ffmpeg");
        command.args("-hide_banner -nostats -nostdin -loglevel repeat+level+warning".split(' '));
        command.args(arguments).env("AV_LOG_FORCE_NOCOLOR", "1");
        // Ctrl-C must not reach ffmpeg, which would stop without the frames that it has been given.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        {
            const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
            std::os::windows::process::CommandExt::creation_flags(
                &mut command,
                CREATE_NEW_PROCESS_GROUP,
            );
        }
        let child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.map_err(|cause| Error::io("start", "ffmpeg", cause))?;
        let input = into_file(child.stdin.take().expect("the stream is piped"));
        widen_pipe(&input);
        let stderr = child.stderr.take().expect("the stream is piped");
        let log = thread::Builder::new().spawn(move || Log::read(stderr, drop));
        Ok(Self { child, input, log: log.map_err(|cause| Error::io("start", "a thread", cause))? })
    }

    /// What ffmpeg writes to `pipe:1`. It must be read on another thread.
    pub fn take_output(&mut self) -> std::fs::File {
        let output = into_file(self.child.stdout.take().expect("the stream is piped"));
        widen_pipe(&output);
        output
    }

    /// If this fails, [`Self::finish`] gives the real reason.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.input.write_all(bytes).map_err(|cause| Error::io("write to", "ffmpeg", cause))
    }

    /// Ends the stream, and waits until the file is complete. `name` is the file's name for the user, and
    /// `usual_cure` is the advice for a failure that is not the disk's or the system's.
    pub fn finish(self, name: &Path, usual_cure: &str) -> Result<()> {
        let Self { mut child, input, log } = self;
        drop(input);
        let status = child.wait().map_err(|cause| Error::io("wait for", "ffmpeg", cause))?;
        // Some versions of ffmpeg report a full disk and yet exit with 0. The first error is the
        // cause, and the rest follow from it.
        let logged = log.join().ok().and_then(|log| log.first_error);
        let reason =
            logged.or((!status.success()).then(|| format!("it gave no reason ({status})")));
        let Some(reason) = reason else { return Ok(()) };
        let cures = [
            ("No space left", "free some space or write to another disk"),
            ("quota exceeded", "free some space or write to another disk"),
            ("too large", "raise the file size limit or write to another disk"),
            ("SIGKILL", "the system may have run out of memory, so free some and run again"),
        ];
        let cure = cures.into_iter().find(|(cause, _)| reason.contains(cause));
        let cure = cure.map_or(usual_cure, |found| found.1);
        let message = format!("ffmpeg could not write {}: {reason}; {cure}", name.display());
        Err(Error::new(ErrorKind::Io, message))
    }
}
