//! Recognises an RF capture where a TBC or a soundtrack was expected.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::format::RfFormat;
use super::hifi::identify_hifi;
use super::identify::identify;
use super::reader::RfReader;
use super::signal::Video;
use crate::media::Process;
use tbcforge_core::Error;
use tbcforge_core::picture::Container;
use tbcforge_core::standard::System;

fn open(path: &Path) -> Option<RfReader> {
    path.is_file().then(|| RfReader::open(path, &Default::default()).ok())?
}

fn is_flac(reader: &RfReader) -> bool {
    reader.format() == RfFormat::Flac
}

pub fn is_named_as_rf(path: &Path) -> bool {
    RfFormat::suggested_by(path).is_some()
}

/// The video in a file that is no picture or video file, whose patterns could pass for a signal.
fn video_in(path: &Path) -> Option<(RfReader, Video)> {
    let (mut reader, mut head) = (open(path)?, Vec::new());
    File::open(path).ok()?.take(Container::HEAD_BYTES as u64).read_to_end(&mut head).ok()?;
    if Container::recognise(&head).is_some() {
        return None;
    }
    let video = identify(&mut reader).ok()??.video;
    Some((reader, video))
}

/// Whether a file holds video in a form that no TBC or CVBS file has.
pub fn is_surely_rf(path: &Path) -> bool {
    video_in(path).is_some_and(|(_, video)| !video.is_at_four_times_subcarrier())
}

/// The error for a file whose samples are those of an RF capture, whatever its name.
pub fn rf_by_samples(path: &Path) -> Option<Error> {
    let (reader, video) = video_in(path)?;
    let is_tbc = !is_named_as_rf(path) && video.may_be_tbc(reader.format());
    (!is_tbc).then(|| video.not_a_tbc_error(reader.name(), reader.format()))
}

impl Video {
    /// A TBC that has lost its alignment or its metadata is baseband too.
    pub fn may_be_tbc(&self, format: RfFormat) -> bool {
        format == RfFormat::U16 && self.is_at_four_times_subcarrier()
    }

    /// Says what the capture is, and what makes a TBC of it.
    pub fn not_a_tbc_error(&self, name: &str, format: RfFormat) -> Error {
        let what = match self.nearest_format().map(|row| &row.process) {
            Some(Process::Disc(..)) => "an RF capture of a LaserDisc",
            Some(Process::Tape(..)) => "an RF capture of a tape",
            _ => "a raw capture of composite video",
        };
        Error::unsupported(format!(
            "{name} is {what} ({}, about {:.0} MS/s), not a TBC; decode it with `tbcforge convert`, and give the .tbc that it writes",
            format.description(),
            self.rough_rate_hz() / 1e6,
        ))
    }
}

/// The warning for an audio file that is really FLAC holding video's RF, which ffmpeg would open.
pub fn rf_as_audio_warning(path: &Path) -> Option<String> {
    identify(&mut open(path).filter(is_flac)?).ok()??;
    Some(format!(
        "{} looks like an RF capture, and would sound like noise; give --audio a decoded soundtrack",
        path.display()
    ))
}

/// The system of a file that holds the RF of a HiFi track.
pub fn hifi_system(path: &Path) -> Option<System> {
    let mut reader = is_named_as_rf(path).then(|| open(path))??;
    Some(identify_hifi(&mut reader, None, None).ok()??.0)
}

/// The error for a file that has only the header or the name of an RF capture.
pub fn rf_by_header_or_name(path: &Path) -> Option<Error> {
    let sign = if open(path).as_ref().is_some_and(is_flac) {
        "is FLAC, as RF captures often are,"
    } else {
        is_named_as_rf(path).then_some("is named like an RF capture,")?
    };
    Some(no_video_error(&format!("{} {sign} and is not a TBC", path.display())))
}

pub fn no_video_error(opening: &str) -> Error {
    Error::unsupported(format!(
        "{opening}; no video was recognised in it. If it is a LaserDisc (as for ld-decode), a tape (as \
         for vhs-decode) or composite video (as for cvbs-decode), give --medium, --system and \
         --sample-rate; the RF of a HiFi track goes to --audio, or converts to .flac or .wav"
    ))
}
