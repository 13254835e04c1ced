//! Where a section's audio comes from.

use std::path::PathBuf;

use super::section::{Setup, Subject};
use crate::Result;
use crate::audio::{SampleClock, SoundFile, Wave};
use crate::pipeline::Stop;
use crate::project::given::{Given, Setting};
use crate::project::settings::Content;
use crate::project::words::Sound;

#[derive(Clone, Debug, PartialEq)]
pub enum Audio {
    None,
    Silence,
    Synth {
        wave: Wave,
        peak_dbfs: f64,
    },
    File(PathBuf),
    /// The footage's own, slowed as much as its picture is.
    Track {
        path: PathBuf,
        slowing: f64,
    },
}

impl Audio {
    /// The file that it reads, unless that is the section's video.
    pub fn file(&self) -> Option<PathBuf> {
        if let Self::File(path) = self { Some(path.clone()) } else { None }
    }

    /// Opens the file or track, if the audio comes from one.
    pub fn open(&self, clock: SampleClock, stop: &Stop) -> Result<Option<SoundFile>> {
        match self {
            Self::File(path) => SoundFile::open(path, clock.rate_hz, stop).map(Some),
            Self::Track { path, slowing } => {
                let rate_hz = (f64::from(clock.rate_hz) * slowing).round() as u32;
                SoundFile::open_track(path, rate_hz, stop).map(Some)
            }
            _ => Ok(None),
        }
    }
}

pub fn audio(content: &Content, subject: &Subject, setup: &Setup) -> Result<Audio> {
    let track = match subject {
        Subject::Footage(footage) if footage.has_sound => {
            Some(Audio::Track { path: footage.path.clone(), slowing: footage.stretch() })
        }
        _ => None,
    };
    let implied = content.tone.as_ref().map(|_| Given::flag(Sound::Tone));
    let Some(given) = content.audio.as_ref().or(implied.as_ref()) else {
        return Ok(track.unwrap_or(Audio::None));
    };
    // EBU R 68's alignment level. The tones differ so that swapped channels can be heard.
    let synth = |wave| Audio::Synth {
        wave,
        peak_dbfs: content.audio_level.get().map_or(-18.0, |level| level.0),
    };
    Ok(match &given.value {
        Sound::None => Audio::None,
        Sound::Silence => Audio::Silence,
        Sound::Tone => synth(Wave::Tone(content.tone.get().map_or([1000.0, 400.0], |tone| tone.0))),
        Sound::Sweep => synth(Wave::Sweep),
        Sound::Noise => synth(Wave::Noise { seed: setup.seed }),
        Sound::Video => track.ok_or_else(|| {
            given.refuse("the picture has no sound of its own; choose another audio")
        })?,
        Sound::File(path) => {
            let path = given.resolve(path);
            SoundFile::open(&path, setup.clock.rate_hz, setup.stop)
                .map_err(|error| given.blame(error))?;
            Audio::File(path)
        }
    })
}
