//! Writes one video file: ffmpeg encodes or stores it, and the annotations are attached at the end.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::{self, BufReader, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};

use tempfile::NamedTempFile;

use super::annotations::Annotations;
use super::avi::{self, MOST_AUDIO_TRACKS};
use super::checksums::{check_and_record, framemd5_line};
use super::container::{
    Additions, Attached, Attachment, ContainerKind, MatroskaWriter, attach_to_movie,
};
use super::ffv1::{CodedFrame, Ffv1Encoder};
use super::record::Record;
use super::target::Target;
use super::tracks::Track;
use crate::decode::PictureFormat;
use tbcforge_core::ffmpeg::{Encoder, file_url};
use tbcforge_core::files::VideoFile;
use tbcforge_core::picture::Picture;
use tbcforge_core::{Error, Result};

pub struct VideoWriter<'a> {
    path: &'a Path,
    target: &'a Target,
    format: PictureFormat,
    record: &'a Record,
    ffv1: Option<&'a Ffv1Encoder>,
    /// ffmpeg starts with the first frame, so that nothing is written if there is none.
    running: Option<Running>,
    frames: u64,
}

/// What is known only when the last frame has been written.
pub struct Ending<'a> {
    pub annotations: &'a Annotations,
    pub is_widescreen: bool,
    pub is_whole: bool,
    pub attachment: Option<Attachment>,
}

struct Running {
    encoder: Encoder,
    file: VideoFile,
    /// The thread that stores ffmpeg's Matroska stream. ffmpeg writes a MOV or an MP4 file itself.
    matroska: Option<JoinHandle<(MatroskaWriter, io::Result<()>)>>,
    /// The checksums of the pictures that a lossless encoder is given, if they are wanted.
    sent: Option<NamedTempFile>,
}

impl<'a> VideoWriter<'a> {
    pub fn new(
        path: &'a Path,
        target: &'a Target,
        format: PictureFormat,
        record: &'a Record,
        ffv1: Option<&'a Ffv1Encoder>,
    ) -> Self {
        Self { path, target, format, record, ffv1, running: None, frames: 0 }
    }

    /// `coded` is the picture from our own encoder, if that is in use. `audio` has chunks for each of the
    /// tracks in turn, as often as it likes.
    pub fn write(
        &mut self,
        (picture, coded): (&Picture, &CodedFrame),
        tracks: &[Track],
        audio: Vec<Vec<Vec<u8>>>,
    ) -> Result<()> {
        let (mut header, path) = (Vec::new(), self.path);
        let Running { encoder, file, matroska, sent } = match &mut self.running {
            Some(running) => running,
            None => {
                header = avi::header(&self.format, self.ffv1, tracks);
                self.running.insert(self.start(tracks)?)
            }
        };
        if matroska.is_none() {
            ensure_room_for_index(file, self.frames + 1, picture, tracks)
                .map_err(|cause| Error::io("write", path.display(), cause))?;
        }
        if let Some((sent, checksum)) = sent.as_mut().zip(coded.checksum) {
            sent.write_all(framemd5_line(&checksum).as_bytes()).map_err(checksums_failure)?;
        }
        let bytes = if self.ffv1.is_some() { Cow::from(&coded.bytes) } else { picture.le_bytes() };
        header.extend(avi::chunk_header(avi::VIDEO_CHUNK, bytes.len()));
        encoder.write(&header)?;
        encoder.write(&bytes)?;
        encoder.write(&[0][..bytes.len() % 2])?;
        let audio =
            audio.iter().zip((1..=tracks.len() as u8).cycle()).flat_map(|(chunks, track)| {
                chunks.iter().map(move |bytes| avi::chunk(&avi::audio_chunk(track), &[bytes]))
            });
        encoder.write(&Vec::from_iter(audio).concat())?;
        self.frames += 1;
        Ok(())
    }

    fn failure(&self, cause: io::Error) -> Error {
        Error::io("write", self.path.display(), cause)
    }

    fn start(&self, tracks: &[Track]) -> Result<Running> {
        if tracks.len() > MOST_AUDIO_TRACKS {
            return Err(Error::over_limit(format!(
                "a video can have {MOST_AUDIO_TRACKS} audio tracks; give --audio fewer times"
            )));
        }
        let file = self.record.seal.open_video(self.path, self.record.is_written_aside);
        let file = file.map_err(|cause| self.failure(cause))?;
        let (mut arguments, is_matroska) =
            (self.arguments(tracks), self.target.container() == ContainerKind::Matroska);
        arguments.extend([
            "-y".into(),
            if is_matroska { "pipe:1".into() } else { file_url(file.working_path()) },
        ]);
        let sent = (self.record.has_checksums && self.target.is_lossless())
            .then(NamedTempFile::new)
            .transpose();
        let sent = sent.map_err(checksums_failure)?;
        if let Some(sent) = sent.as_ref().filter(|_| self.ffv1.is_none()) {
            arguments.extend(
                ["-map", "0:v", "-vf", &self.target.filters(&self.format), "-f", "framemd5"]
                    .map(OsString::from),
            );
            arguments.push(file_url(sent.path()));
        }
        let mut encoder = Encoder::start(&arguments)?;
        if !is_matroska {
            return Ok(Running { encoder, file, matroska: None, sent });
        }
        let (stream, target) = (encoder.take_output(), file.file().try_clone());
        let mut writer = MatroskaWriter::new(target.map_err(|cause| self.failure(cause))?);
        let store = move || {
            let stored = writer.store(BufReader::new(stream));
            (writer, stored)
        };
        let thread = thread::Builder::new()
            .spawn(store)
            .map_err(|cause| Error::io("start", "a thread", cause))?;
        Ok(Running { encoder, file, matroska: Some(thread), sent })
    }

    /// ffmpeg's arguments, apart from the output.
    fn arguments(&self, tracks: &[Track]) -> Vec<OsString> {
        // The stream's header says all that there is to know, so ffmpeg need not buffer any of it.
        // Its AVI reader does not know the pixel format's tag, but its raw decoder does.
        let decoder = if self.ffv1.is_some() { "ffv1" } else { "rawvideo" };
        let words =
            format!("-probesize 32 -analyzeduration 0 -f avi -c:v {decoder} -i pipe:0 -map 0");
        let mut arguments: Vec<_> = words.split_whitespace().map(String::from).collect();
        if tracks.len() > 1 {
            for (track, Track { title, .. }) in tracks.iter().enumerate() {
                arguments.extend([format!("-metadata:s:a:{track}"), format!("title={title}")]);
            }
            arguments.extend(["-disposition:a:0", "default"].map(String::from));
        }
        arguments.extend(self.record.tag_options(self.target.container()));
        arguments.extend(self.target.options(&self.format, tracks));
        arguments.into_iter().map(OsString::from).collect()
    }

    /// Completes the file, however the run ended, and gives the number of frames that it holds. A file
    /// that holds none is removed.
    pub fn finish(mut self, ending: Ending, warn: &dyn Fn(&str)) -> (u64, Result<()>) {
        let Some(Running { encoder, mut file, matroska, sent }) = self.running.take() else {
            return (0, Ok(()));
        };
        let mut outcome = encoder.finish(self.path, self.target.cure());
        let is_whole = ending.is_whole && outcome.is_ok();
        let additions = self.additions(ending, is_whole);
        let attached = match matroska {
            Some(thread) => {
                let (writer, stored) = thread.join().expect("storing the stream does not panic");
                // If the stream could not be stored, ffmpeg only saw its pipe close.
                outcome = stored.map_err(|cause| self.failure(cause)).and(outcome);
                writer.finish(&additions)
            }
            None => attach_to_movie(file.file(), self.target.container(), &additions),
        };
        let Attached { pictures, lost_subtitles, failure } = match attached {
            Ok(attached) => attached,
            Err(cause) => return (0, outcome.and(Err(self.failure(cause)))),
        };
        outcome = outcome.and(failure.map_or(Ok(()), |cause| Err(self.failure(cause))));
        let frames = match additions.frames {
            Some(_) => self.frames,
            None => self.format.rate.ticks_in(pictures, 1, additions.picture_rate),
        };
        if is_whole && outcome.is_ok() && self.record.has_checksums {
            let sent = sent.map(|sent| std::fs::read_to_string(sent.path()).unwrap_or_default());
            outcome = check_and_record(file.working_path(), self.path, pictures, sent.as_deref());
        }
        if frames == 0 {
            return (0, outcome);
        } else if lost_subtitles > 0 {
            warn(&format!(
                "the subtitles change too fast for the file, so {lost_subtitles} are left out; `tbcforge vbi --srt` gives them all"
            ));
        }
        match file.keep(is_whole && outcome.is_ok()) {
            Ok(true) => warn(&format!(
                "{}the unfinished video is {}",
                if self.path.exists() { "the old file is kept, and " } else { "" },
                file.working_path().display()
            )),
            Ok(false) => {}
            Err(cause) => {
                let kept = file.working_path().display();
                outcome = Err(self
                    .failure(cause)
                    .reworded(|error| format!("{error}\nthe new video is {kept}")));
            }
        }
        (frames, outcome)
    }

    fn additions<'b>(&self, ending: Ending<'b>, is_whole: bool) -> Additions<'b> {
        let (Ending { annotations, is_widescreen, attachment, .. }, format) =
            (ending, &self.format);
        // A scaled picture has square pixels in the shape that it was encoded with.
        let pixel_aspect = match (self.target.is_scaled(format), is_widescreen) {
            (false, _) => PictureFormat { is_widescreen, ..*format }.pixel_aspect(),
            (true, true) => [4, 3],
            (true, false) => [3, 4],
        };
        let frame_rate = format.system.frame_rate();
        Additions {
            annotations,
            frame_rate,
            picture_rate: self.target.picture_rate(format),
            frames: (is_whole && self.target.is_customised())
                .then(|| frame_rate.ticks_in(self.frames, 1, format.rate)),
            pixel_aspect: (is_widescreen != format.is_widescreen).then_some(pixel_aspect),
            attachment,
            seal: is_whole.then(|| self.record.seal.bytes()),
        }
    }
}

fn checksums_failure(cause: io::Error) -> Error {
    Error::io("write", "a temporary file of checksums", cause)
}

/// A MOV or an MP4 file does not play without the index that ffmpeg writes last. So ffmpeg is given a
/// frame only if there is room for that, and for all that it may not have written yet.
fn ensure_room_for_index(
    file: &VideoFile,
    frames: u64,
    picture: &Picture,
    tracks: &[Track],
) -> io::Result<()> {
    const MOST_UNWRITTEN_FRAMES: u64 = 32;
    const INDEX_BYTES: u64 = 1 << 16;
    const INDEX_BYTES_A_FRAME: u64 = 256;
    // The largest codecs are v410, with four bytes for a pixel, and PCM, with six bytes for a pair.
    let audio_bytes: u64 = tracks.iter().map(|track| u64::from(track.rate_hz) / 3).sum();
    let frame_bytes = 4 * picture.size.pixels() as u64 + audio_bytes;
    let written = file.file().metadata()?.len();
    let samples = (frames * frame_bytes).min(written + MOST_UNWRITTEN_FRAMES * frame_bytes);
    file.ensure_room(samples + INDEX_BYTES + frames * INDEX_BYTES_A_FRAME)
}
