//! Writes one video file: ffmpeg encodes it, and the annotations are attached at the end.

use std::ffi::OsString;
use std::io::{self, BufReader};
use std::path::Path;
use std::thread::{self, JoinHandle};

use super::annotations::Annotations;
use super::avi;
use super::container::{Additions, Attached, ContainerKind, MatroskaWriter, attach_to_movie};
use super::profile::{PictureFormat, Target};
use tbcforge_capture::source::Sound;
use tbcforge_core::ffmpeg::{Encoder, file_url};
use tbcforge_core::files::VideoFile;
use tbcforge_core::picture::Picture;
use tbcforge_core::{Error, Result};

pub struct VideoWriter<'a> {
    path: &'a Path,
    target: &'a Target,
    format: PictureFormat,
    sounds: &'a [Sound],
    /// ffmpeg starts with the first frame, so that nothing is written if there is none.
    running: Option<Running>,
    frames: u64,
}

struct Running {
    encoder: Encoder,
    file: VideoFile,
    /// The thread that stores ffmpeg's Matroska stream. ffmpeg writes a MOV or an MP4 file itself.
    matroska: Option<JoinHandle<(MatroskaWriter, io::Result<()>)>>,
}

impl<'a> VideoWriter<'a> {
    pub fn new(
        path: &'a Path,
        target: &'a Target,
        format: PictureFormat,
        sounds: &'a [Sound],
    ) -> Self {
        Self { path, target, format, sounds, running: None, frames: 0 }
    }

    /// How many frames it has been given.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// `audio` has the frame's PCM samples for each sound.
    pub fn write(&mut self, picture: &Picture, audio: impl Iterator<Item = Vec<u8>>) -> Result<()> {
        let (mut header, path) = (Vec::new(), self.path);
        let Running { encoder, file, matroska } = match &mut self.running {
            Some(running) => running,
            None => {
                let audio: Vec<_> =
                    self.sounds.iter().map(|sound| (sound.rate_hz, sound.bits)).collect();
                header = avi::header(self.format.size, self.format.system.frame_rate(), &audio);
                self.running.insert(self.start()?)
            }
        };
        if matroska.is_none() {
            ensure_room_for_index(file, self.frames + 1, picture, self.sounds)
                .map_err(|cause| Error::io("write", path.display(), cause))?;
        }
        header.extend(avi::chunk_header(avi::VIDEO_CHUNK, 2 * picture.samples.len()));
        encoder.write(&header)?;
        encoder.write(&picture.le_bytes())?;
        for (audio, track) in audio.zip(1..) {
            encoder.write(
                &[avi::chunk_header(&avi::audio_chunk(track), audio.len()), audio].concat(),
            )?;
        }
        self.frames += 1;
        Ok(())
    }

    fn failure(&self, cause: io::Error) -> Error {
        Error::io("write", self.path.display(), cause)
    }

    fn start(&self) -> Result<Running> {
        let file = VideoFile::open(self.path).map_err(|cause| self.failure(cause))?;
        let mut arguments = self.arguments();
        if self.target.container() != ContainerKind::Matroska {
            arguments.extend(["-y".into(), file_url(file.working_path())]);
            return Ok(Running { encoder: Encoder::start(&arguments)?, file, matroska: None });
        }
        arguments.push("pipe:1".into());
        let mut encoder = Encoder::start(&arguments)?;
        let (stream, target) = (encoder.take_output(), file.file().try_clone());
        let mut writer = MatroskaWriter::new(target.map_err(|cause| self.failure(cause))?);
        let store = move || {
            let stored = writer.store(BufReader::new(stream));
            (writer, stored)
        };
        let thread = thread::Builder::new()
            .spawn(store)
            .map_err(|cause| Error::io("start", "a thread", cause))?;
        Ok(Running { encoder, file, matroska: Some(thread) })
    }

    /// ffmpeg's arguments, apart from the output.
    fn arguments(&self) -> Vec<OsString> {
        // The stream's header says all that there is to know, so ffmpeg need not buffer any of it.
        // Its AVI reader does not know the pixel format's tag, but its raw decoder does.
        let mut words =
            String::from("-probesize 32 -analyzeduration 0 -f avi -c:v rawvideo -i pipe:0 -map 0 ");
        let rates_hz: Vec<_> = self.sounds.iter().map(|sound| sound.rate_hz).collect();
        words += &self.target.options(&self.format, &rates_hz);
        let mut arguments: Vec<_> = words.split_whitespace().map(String::from).collect();
        if self.sounds.len() > 1 {
            for (track, Sound { title, .. }) in self.sounds.iter().enumerate() {
                arguments.extend([format!("-metadata:s:a:{track}"), format!("title={title}")]);
            }
            arguments.extend(["-disposition:a:0", "default"].map(String::from));
        }
        arguments.into_iter().map(OsString::from).collect()
    }

    /// Completes the file, however the run ended, and gives the number of frames that it holds. A file
    /// that holds none is removed.
    pub fn finish(
        mut self,
        annotations: &Annotations,
        is_widescreen: bool,
        is_whole: bool,
        warn: &dyn Fn(&str),
    ) -> (u64, Result<()>) {
        let Some(Running { encoder, mut file, matroska }) = self.running.take() else {
            return (0, Ok(()));
        };
        let mut outcome = encoder.finish(self.path);
        let additions = self.additions(annotations, is_widescreen);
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
        let frames = pictures / additions.pictures_per_frame;
        if frames == 0 {
            return (0, outcome);
        } else if lost_subtitles > 0 {
            warn(&format!(
                "the subtitles change too fast for the file, so {lost_subtitles} are left out; `tbcforge vbi --srt` gives them all"
            ));
        }
        match file.keep(is_whole && outcome.is_ok()) {
            Ok(true) => warn(&format!(
                "the old file is kept, and the unfinished video is {}",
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

    fn additions<'b>(&self, annotations: &'b Annotations, is_widescreen: bool) -> Additions<'b> {
        let is_scaled = self.target.is_deinterlaced();
        // A scaled picture has square pixels in the shape that it was encoded with.
        let pixel_aspect = match (is_scaled, is_widescreen) {
            (false, _) => PictureFormat { is_widescreen, ..self.format }.pixel_aspect(),
            (true, true) => [4, 3],
            (true, false) => [3, 4],
        };
        Additions {
            annotations,
            frame_rate: self.format.system.frame_rate(),
            pictures_per_frame: if is_scaled { 2 } else { 1 },
            pixel_aspect: (is_widescreen != self.format.is_widescreen).then_some(pixel_aspect),
        }
    }
}

/// A MOV or an MP4 file does not play without the index that ffmpeg writes last. So ffmpeg is given a
/// frame only if there is room for that, and for all that it may not have written yet.
fn ensure_room_for_index(
    file: &VideoFile,
    frames: u64,
    picture: &Picture,
    sounds: &[Sound],
) -> io::Result<()> {
    const MOST_UNWRITTEN_FRAMES: u64 = 32;
    const INDEX_BYTES: u64 = 1 << 16;
    const INDEX_BYTES_A_FRAME: u64 = 256;
    // The largest codecs are v210, with 16 bytes for six pixels, and PCM, with six bytes for a pair.
    let audio_bytes: u64 = sounds.iter().map(|sound| u64::from(sound.rate_hz) / 4).sum();
    let frame_bytes = 3 * picture.size.pixels() as u64 + audio_bytes;
    let written = file.file().metadata()?.len();
    let samples = (frames * frame_bytes).min(written + MOST_UNWRITTEN_FRAMES * frame_bytes);
    file.ensure_room(samples + INDEX_BYTES + frames * INDEX_BYTES_A_FRAME)
}
