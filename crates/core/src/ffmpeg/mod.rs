//! Runs an installed ffmpeg on a file. The file's name is never interpreted as an option or a URL.

mod encode;
mod log;
mod probe;

pub use encode::{Encoder, choose_encoders, ensure_encoders, file_url, movie_timescale, read_back};
pub use log::{ColourTags, FrameInfo, Log};
pub use probe::{PixelDescriptor, Probe, Stream};

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::files::Input;
use crate::pipeline::Stop;
use crate::{Error, Result};

impl Probe {
    /// Starts decoding. `output` is ffmpeg's output options, split at spaces. Time zero is the same
    /// for the picture and for every audio track.
    pub fn decode(&self, output: &str, stop: &Stop) -> Result<(FfmpegProcess, Input)> {
        self.start(&[], output, stop)
    }

    /// The same, from `start_s` on.
    pub fn decode_from(
        &self,
        start_s: u64,
        output: &str,
        stop: &Stop,
    ) -> Result<(FfmpegProcess, Input)> {
        let seek = ["-ss", &start_s.to_string()];
        self.start(if start_s > 0 { &seek } else { &[] }, output, stop)
    }

    /// Starts decoding `stream` to raw frames of `pixel_format`, each at its own size and with none
    /// dropped or repeated. [`FfmpegProcess::next_frame_info`] describes each.
    pub fn decode_frames(
        &self,
        stream: &Stream,
        pixel_format: &str,
        stop: &Stop,
    ) -> Result<(FfmpegProcess, Input)> {
        let decoder = self.alpha_decoder(stream);
        let input = decoder.map_or(Vec::new(), |name| vec!["-c:v", name]);
        // After `showinfo` has logged a frame's own tags, replace them with fixed ones. This stops
        // any version of ffmpeg from converting levels or colours while it rearranges the samples.
        let filters = format!(
            "showinfo=checksum=0,setparams=range=pc:colorspace=unknown,\
             scale=in_range=pc:out_range=pc:flags=bicubic+accurate_rnd+full_chroma_int,\
             format={pixel_format}"
        );
        let sync = if self.has_fps_mode() { "-fps_mode" } else { "-vsync" };
        let index = stream.index;
        let output =
            format!("-map 0:{index} -vf {filters} {sync} passthrough -noautoscale -f rawvideo");
        self.start(&input, &output, stop)
    }

    fn start(&self, input: &[&str], output: &str, stop: &Stop) -> Result<(FfmpegProcess, Input)> {
        let path = self.path();
        let mut command = Command::new("ffmpeg");
        command.args("-hide_banner -nostats -nostdin -loglevel repeat+level+info".split(' '));
        command.args(input).args(self.input_arguments()).args(output.split(' ')).arg("pipe:1");
        // In MPEG transport and program streams, ffmpeg counts time from the earliest stream in
        // use. Copying all the streams to a null output makes that the same stream in every run.
        let clock_streams = self.clock_streams();
        for stream in &clock_streams {
            command.arg("-map").arg(format!("0:{}", stream.index));
        }
        if !clock_streams.is_empty() {
            command.args(["-c", "copy", "-f", "null", "-"]);
        }
        command.env("AV_LOG_FORCE_NOCOLOR", "1");
        let child =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = child.map_err(|cause| cannot_start("ffmpeg", path, cause))?;
        let pipe = into_file(child.stdout.take().expect("the stream is piped"));
        let stderr = child.stderr.take().expect("the stream is piped");
        let (sender, frames) = mpsc::channel();
        let mut decoding =
            FfmpegProcess { child, log: None, frames, path: path.into(), stop: stop.clone() };
        let read_log = move || Log::read(stderr, |frame| drop(sender.send(frame)));
        let log = thread::Builder::new().spawn(read_log);
        decoding.log = Some(log.map_err(|cause| Error::io("start", "a thread", cause))?);
        Ok((decoding, Input::new(pipe, path.display().to_string(), stop)))
    }

    /// The libvpx decoder to use for a stream with transparency, if it is installed. ffmpeg's own
    /// VP8 and VP9 decoders ignore the alpha that WebM stores beside the picture.
    pub fn alpha_decoder(&self, stream: &Stream) -> Option<&'static str> {
        let name = match (stream.codec_name.as_str(), stream.tag("alpha_mode")?) {
            ("vp8", "1") => "libvpx",
            ("vp9", "1") => "libvpx-vp9",
            _ => return None,
        };
        let listing = Command::new("ffmpeg").arg("-decoders").stdin(Stdio::null()).output().ok()?;
        let listing = String::from_utf8_lossy(&listing.stdout);
        listing.split_whitespace().any(|word| word == name).then_some(name)
    }
}

/// A running ffmpeg, which is killed when this is dropped.
pub struct FfmpegProcess {
    child: Child,
    log: Option<JoinHandle<Log>>,
    /// Frame descriptions from the log. ffmpeg blocks when its output pipe is full, so only a few
    /// are ever queued.
    frames: Receiver<FrameInfo>,
    path: PathBuf,
    stop: Stop,
}

impl FfmpegProcess {
    /// Returns the next frame's description. Call this once the frame's data has started to arrive,
    /// because ffmpeg has logged it by then.
    pub fn next_frame_info(&mut self) -> Result<FrameInfo> {
        self.frames.recv_timeout(Duration::from_secs(30)).map_err(|_| {
            Error::unsupported(format!(
                "ffmpeg did not describe a frame of {}; use ffmpeg 4.4 or later, or convert the file to Y4M",
                self.path.display()
            ))
        })
    }

    /// Waits for ffmpeg to exit, and returns the last error that it recovered from, if any. Call
    /// this once its output has ended.
    pub fn finish(&mut self) -> Result<Option<String>> {
        if self.stop.is_requested() {
            return Ok(None);
        }
        let status = self.child.wait().map_err(|cause| Error::io("wait for", "ffmpeg", cause))?;
        let log = self.log.take().and_then(|log| log.join().ok()).unwrap_or_default();
        // Ctrl-C reaches ffmpeg too, and may get there first.
        if !status.success() && !self.stop.is_requested() {
            return Err(failure("ffmpeg", &self.path, status, &log));
        }
        let name = self.path.display();
        Ok(log.last_error.map(|error| format!("ffmpeg found damage in {name}: {error}")))
    }
}

impl Drop for FfmpegProcess {
    fn drop(&mut self) {
        // Both calls fail only if the process has already ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
fn into_file(pipe: impl Into<std::os::fd::OwnedFd>) -> File {
    pipe.into().into()
}

#[cfg(windows)]
fn into_file(pipe: impl Into<std::os::windows::io::OwnedHandle>) -> File {
    pipe.into().into()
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

/// Makes the error for a failed run. If a signal killed the program, the error does not blame the
/// file.
fn failure(program: &str, path: &Path, status: ExitStatus, log: &Log) -> Error {
    #[cfg(unix)]
    let signal = std::os::unix::process::ExitStatusExt::signal(&status).or(log.caught_signal);
    #[cfg(not(unix))]
    let signal = log.caught_signal;
    let path = path.display();
    let Some(signal) = signal else {
        let reason = log.last_error.clone().unwrap_or(format!("it gave no reason ({status})"));
        return Error::malformed(format!(
            "ffmpeg cannot read {path}: {reason}; check that the file plays"
        ));
    };
    let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
    let advice = match name {
        "SIGKILL" => "the system may have run out of memory, so free some and run again",
        "SIGSEGV" | "SIGBUS" | "SIGABRT" | "SIGILL" | "SIGFPE" => {
            "it crashed, so try another build"
        }
        _ => "find what sent the signal, and run again",
    };
    Error::new(
        crate::ErrorKind::Io,
        format!("{program} was killed by signal {signal} ({name}) while reading {path}; {advice}"),
    )
}
