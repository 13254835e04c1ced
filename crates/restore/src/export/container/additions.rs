//! What is attached to a video, whatever its container.

use std::fs::File;
use std::io;

use crate::export::annotations::Annotations;
use tbcforge_capture::vbi::Timecode;
use tbcforge_core::standard::Rate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContainerKind {
    Matroska,
    Mov,
    Mp4,
}

pub struct Additions<'a> {
    pub annotations: &'a Annotations,
    /// The rate of the capture's frames, in which chapters and timecode are counted.
    pub frame_rate: Rate,
    /// The video's own rate.
    pub picture_rate: Rate,
    /// How many of the capture's frames the video lasts, if its pictures cannot tell.
    pub frames: Option<u64>,
    /// The pixel aspect, if it is not the one that the video was encoded with.
    pub pixel_aspect: Option<[u32; 2]>,
    /// Only Matroska can hold one.
    pub attachment: Option<Attachment>,
    /// The bytes that the file is to end with.
    pub seal: Option<Vec<u8>>,
}

pub struct Attachment {
    pub name: String,
    pub media_type: &'static str,
    pub file: File,
}

impl<'a> Additions<'a> {
    /// For a video with one picture for each of the capture's frames.
    pub fn new(annotations: &'a Annotations, frame_rate: Rate) -> Self {
        Self {
            annotations,
            frame_rate,
            picture_rate: frame_rate,
            frames: None,
            pixel_aspect: None,
            attachment: None,
            seal: None,
        }
    }

    /// How many of the capture's frames this many pictures last.
    pub(super) fn frames_in(&self, pictures: u64) -> u64 {
        self.frames.unwrap_or(self.frame_rate.ticks_in(pictures, 1, self.picture_rate))
    }

    /// The first picture's timecode, counted in pictures.
    pub(super) fn timecode(&self) -> Option<Timecode> {
        let time = self.annotations.timecode?;
        let [frames, pictures] = [self.frame_rate, self.picture_rate].map(Rate::nominal);
        // Film has no drop-frame count.
        let is_drop_frame = time.is_drop_frame && pictures >= frames;
        Some(Timecode {
            frames: (u64::from(time.frames) * pictures / frames) as u8,
            is_drop_frame,
            ..time
        })
    }

    pub(super) fn frame_time_ns(&self, frame: u64) -> u64 {
        let Rate { count, seconds } = self.frame_rate;
        (1e9 * frame as f64 * f64::from(seconds) / f64::from(count)).round() as u64
    }
}

/// A file that plays.
#[derive(Default)]
pub struct Attached {
    pub pictures: u64,
    /// How many subtitles there was no room for.
    pub lost_subtitles: u64,
    /// Why it lacks its last pictures or its annotations, if it does.
    pub failure: Option<io::Error>,
}

pub(super) fn malformed(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("ffmpeg's output {what}"))
}
