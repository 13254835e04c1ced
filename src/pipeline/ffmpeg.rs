//! Runs an installed ffmpeg on a file, whose name it never takes for anything but a name.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::Deserialize;

use super::{Input, Stop};
use crate::{Error, Result};

/// What ffprobe says of a file.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Probe {
    #[serde(skip)]
    path: PathBuf,
    format: Format,
    streams: Vec<Stream>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Format {
    format_name: String,
    duration: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Stream {
    /// Its position among all the streams of the file.
    pub index: usize,
    codec_type: String,
    duration: String,
    disposition: std::collections::HashMap<String, u8>,
    tags: std::collections::HashMap<String, String>,
    pub channels: u16,
    pub channel_layout: String,
    pub sample_rate: String,
    pub pix_fmt: String,
    pub color_space: String,
    pub width: usize,
    pub height: usize,
}

impl Stream {
    /// Whether the file marks it as the one of its kind that players should choose.
    pub fn is_default(&self) -> bool {
        self.disposition.get("default") == Some(&1)
    }

    pub fn language(&self) -> Option<&str> {
        let mut tags = self.tags.iter();
        tags.find(|(name, _)| name.eq_ignore_ascii_case("language")).map(|(_, code)| code.as_str())
    }
}

impl Probe {
    pub fn of(path: &Path) -> Result<Self> {
        let mut command = Command::new("ffprobe");
        command.args("-v error -of json -show_format -show_streams -pattern_type none".split(' '));
        let output = command.args(input_arguments(path)?).stdin(Stdio::null()).output();
        let output = output.map_err(|cause| cannot_start("ffprobe", path, cause))?;
        let probe = serde_json::from_slice(&output.stdout).ok().filter(|_| output.status.success());
        let probe: Self = probe.ok_or_else(|| cannot_read(path, &output.stderr))?;
        Ok(Self { path: path.into(), ..probe })
    }

    /// The first stream of `kind`, which is `video` or `audio`. Cover art is not video.
    pub fn stream(&self, kind: &str) -> Option<&Stream> {
        self.streams.iter().find(|stream| {
            stream.codec_type == kind && stream.disposition.get("attached_pic") != Some(&1)
        })
    }

    pub fn audio_tracks(&self) -> Vec<&Stream> {
        self.streams.iter().filter(|stream| stream.codec_type == "audio").collect()
    }

    pub fn duration_s(&self, stream: &Stream) -> Option<f64> {
        stream.duration.parse().or_else(|_| self.format.duration.parse()).ok()
    }

    /// Whether this is a single picture in a format such as TIFF.
    pub fn is_still(&self) -> bool {
        self.format.format_name == "image2" || self.format.format_name.ends_with("_pipe")
    }

    /// Starts decoding. `output` is ffmpeg's output options, split at spaces.
    pub fn decode(&self, output: &str, stop: &Stop) -> Result<(Decoding, Input)> {
        let start = || {
            let complaints = tempfile::tempfile()?;
            let mut command = Command::new("ffmpeg");
            command.args(["-v", "error", "-nostdin"]);
            if self.format.format_name == "image2" {
                command.args(["-pattern_type", "none"]);
            }
            Ok((command, complaints.try_clone()?, complaints))
        };
        let (mut command, log, complaints) =
            start().map_err(|cause| Error::io("make", "a temporary file", cause))?;
        command.args(input_arguments(&self.path)?).args(output.split(' ')).arg("pipe:1");
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log).spawn();
        let mut child = child.map_err(|cause| cannot_start("ffmpeg", &self.path, cause))?;
        let pipe = into_file(child.stdout.take().expect("it was asked for"));
        let input = Input::new(pipe, self.path.display().to_string(), stop);
        Ok((Decoding { child, complaints, path: self.path.clone(), stop: stop.clone() }, input))
    }
}

/// A running ffmpeg, which ends when this is dropped.
pub struct Decoding {
    child: Child,
    complaints: File,
    path: PathBuf,
    stop: Stop,
}

impl Decoding {
    /// Call it once the output has ended. Gives what ffmpeg complained of but survived, if anything.
    pub fn finish(&mut self) -> Result<Option<String>> {
        if self.stop.is_requested() {
            return Ok(None);
        }
        let mut said = Vec::new();
        let mut wait = || {
            let status = self.child.wait()?;
            self.complaints.rewind()?;
            (&self.complaints).take(1 << 16).read_to_end(&mut said)?;
            Ok(status)
        };
        let status = wait().map_err(|cause| Error::io("wait for", "ffmpeg", cause))?;
        // Ctrl-C reaches ffmpeg too, and may get there first.
        if !status.success() && !self.stop.is_requested() {
            return Err(cannot_read(&self.path, &said));
        }
        Ok((!said.is_empty()).then(|| {
            format!("ffmpeg found damage in {}: {}", self.path.display(), last_line(&said))
        }))
    }
}

impl Drop for Decoding {
    fn drop(&mut self) {
        // Both fail only if it has already ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The prefix stops `-x`, `concat:` and `http:` from meaning anything, and the whitelist keeps a
/// playlist off the network.
fn input_arguments(path: &Path) -> Result<[OsString; 4]> {
    let mut url = OsString::from("file:");
    url.push(std::path::absolute(path).map_err(|cause| Error::io("open", path.display(), cause))?);
    Ok(["-protocol_whitelist".into(), "file".into(), "-i".into(), url])
}

fn into_file(pipe: ChildStdout) -> File {
    #[cfg(unix)]
    return std::os::fd::OwnedFd::from(pipe).into();
    #[cfg(windows)]
    return std::os::windows::io::OwnedHandle::from(pipe).into();
}

fn cannot_start(program: &str, path: &Path, cause: io::Error) -> Error {
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::io("start", program, cause);
    }
    Error::unsupported(format!(
        "reading {} needs ffmpeg, and {program} is not on PATH; install ffmpeg, or convert the file to Y4M, PNG or WAV",
        path.display()
    ))
}

fn cannot_read(path: &Path, said: &[u8]) -> Error {
    Error::malformed(format!(
        "ffmpeg cannot read {}: {}; check that the file plays",
        path.display(),
        last_line(said)
    ))
}

fn last_line(said: &[u8]) -> String {
    let said = String::from_utf8_lossy(said);
    let line = said.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("it gave no reason");
    line.rsplit_once(": ")
        .filter(|_| line.starts_with("file:"))
        .map_or(line, |(_, reason)| reason)
        .trim()
        .to_owned()
}
