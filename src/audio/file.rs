//! Sound from a file: a WAV directly, and anything else through ffmpeg.

use std::path::Path;

use super::Pair;
use super::wav::WavSource;
use crate::pipeline::{Decoding, Input, Probe, Stop};
use crate::{Error, Result};

pub struct SoundFile {
    name: String,
    source: Source,
    position: u64,
}

enum Source {
    Wav(Box<WavSource>),
    Ffmpeg(Decoding, Input),
    Ended,
}

impl SoundFile {
    pub fn open(path: &Path, rate_hz: u32, stop: &Stop) -> Result<Self> {
        let name = path.display().to_string();
        if !path.metadata().map_err(|cause| Error::io("open", &name, cause))?.is_file() {
            return Err(Error::unsupported(format!(
                "{name} is not an ordinary file, and sound cannot come from a pipe; save it first"
            )));
        }
        let source = match WavSource::open(path, rate_hz) {
            Ok(wav) => Source::Wav(Box::new(wav)),
            Err(not_wav) => Self::through_ffmpeg(path, rate_hz, stop).map_err(|error| {
                Error::new(
                    error.kind(),
                    format!("{name} is not a plain WAV file ({not_wav}), and {error}"),
                )
            })?,
        };
        Ok(Self { name, source, position: 0 })
    }

    /// A video's own track.
    pub fn open_track(path: &Path, rate_hz: u32, stop: &Stop) -> Result<Self> {
        Ok(Self {
            name: path.display().to_string(),
            source: Self::through_ffmpeg(path, rate_hz, stop)?,
            position: 0,
        })
    }

    fn through_ffmpeg(path: &Path, rate_hz: u32, stop: &Stop) -> Result<Source> {
        let probe = Probe::of(path)?;
        if probe.stream("audio").is_none() {
            return Err(Error::invalid(format!(
                "ffmpeg finds no sound in {}; choose another audio",
                path.display()
            )));
        }
        // Following the timestamps keeps a track that starts late, or has gaps, with its picture.
        let options =
            format!("-map 0:a:0 -af aresample=async=1:first_pts=0 -ac 2 -ar {rate_hz} -f f32le");
        probe.decode(&options, stop).map(|(ffmpeg, input)| Source::Ffmpeg(ffmpeg, input))
    }

    /// Fills `pairs` from sample `start`, which never goes back. Silence follows the end.
    pub fn fill(&mut self, start: u64, pairs: &mut [Pair], warn: &dyn Fn(&str)) -> Result<()> {
        while self.position < start && !matches!(self.source, Source::Ended) {
            self.read(&mut vec![[0.0; 2]; (start - self.position).min(1 << 16) as usize], warn)?;
        }
        self.read(pairs, warn)
    }

    fn read(&mut self, pairs: &mut [Pair], warn: &dyn Fn(&str)) -> Result<()> {
        self.position += pairs.len() as u64;
        pairs.fill([0.0; 2]);
        match &mut self.source {
            Source::Wav(wav) => {
                let was_sound = wav.damage.is_none();
                wav.fill(pairs);
                if let Some(damage) = wav.damage.as_ref().filter(|_| was_sound) {
                    warn(&format!("{} ends early ({damage}); silence follows", self.name));
                }
            }
            Source::Ffmpeg(ffmpeg, input) => {
                let mut bytes = vec![0; size_of_val(pairs)];
                let filled = input.fill(&mut bytes)?;
                let samples = bytes[..filled].as_chunks().0.iter().copied().map(f32::from_le_bytes);
                pairs
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(slot, sample)| *slot = sample);
                if filled < bytes.len() {
                    ffmpeg.finish()?.inspect(|complaint| warn(complaint));
                    self.source = Source::Ended;
                }
            }
            Source::Ended => {}
        }
        Ok(())
    }
}
