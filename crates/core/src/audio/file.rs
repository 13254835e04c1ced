//! Reads audio from a file or a pipe. WAV is read directly, and other formats through ffmpeg.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::resample::Resampler;
use super::track::{Track, TrackChoice};
use super::wav::WavSamples;
use super::wav_header::WavHeader;
use super::{SampleClock, StereoSample};
use crate::ffmpeg::FfmpegProcess;
use crate::files::Input;
use crate::files::has_extension;
use crate::pipeline::Stop;
use crate::{Error, Result};

/// A source of stereo audio at the requested rate. After its end, it gives silence.
pub struct AudioFile {
    /// `None` if the run was stopped while the file was being opened.
    source: Option<Source>,
    resampler: Resampler,
    position: u64,
}

struct Source {
    samples: WavSamples,
    ffmpeg: Option<FfmpegProcess>,
    /// The number of silent pairs still to output before the first sample. If negative, it is the
    /// number of pairs to skip.
    delay: i64,
    length_s: Option<f64>,
    /// A pipe's contents, saved for ffmpeg.
    _saved: Option<NamedTempFile>,
    /// What is needed to start ffmpeg again further on, if the track can seek.
    reopening: Option<(PathBuf, TrackChoice, Stop)>,
}

impl AudioFile {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path, track: &TrackChoice, rate_hz: f64, stop: &Stop) -> Result<Self> {
        let mut input = Input::open(path, stop)?;
        let (name, length) = (input.name().to_owned(), input.length());
        let head = input.peek(WavHeader::SIGNATURE_BYTES)?;
        let (is_wav, is_empty) = (WavHeader::has_signature(head), head.is_empty());
        if !is_wav && has_extension(path, &["pcm"]) {
            return Self::of_samples(WavSamples::of_pcm(input), &name, track, rate_hz);
        }
        if is_empty {
            return Err(Error::malformed(format!("{name} is empty; check whatever made it")));
        }
        let mut saved_input = SavedInput { input, bytes: Vec::new() };
        let reason = match WavHeader::read(&mut saved_input, length) {
            Ok(header) => {
                return Self::of_samples(
                    WavSamples::new(saved_input.input, header),
                    &name,
                    track,
                    rate_hz,
                );
            }
            Err(reason) => reason,
        };
        let is_reopenable = length.is_some() && !crate::files::is_device(path);
        let saved = (!is_reopenable).then(|| saved_input.save()).transpose()?;
        let opened = Track::open(saved.as_ref().map_or(path, NamedTempFile::path), track, stop);
        let opened = opened.map_err(|error| {
            error
                .reworded(|error| format!("{name} is not a plain WAV file ({reason}), and {error}"))
        })?;
        let source = |opened: Track| Source {
            reopening: opened.can_seek.then(|| (path.into(), track.clone(), stop.clone())),
            ..Source::of_track(opened, saved)
        };
        Ok(Self::new(opened.map(source), rate_hz))
    }

    /// Opens `path` without resampling it, and gives its sample rate.
    pub fn open_at_own_rate(path: &Path, track: &TrackChoice, stop: &Stop) -> Result<(Self, u32)> {
        let Self { source, .. } = Self::open(path, track, SampleClock::PCM_RATE_HZ.into(), stop)?;
        let rate_hz =
            source.as_ref().map_or(SampleClock::PCM_RATE_HZ, |source| source.samples.rate_hz());
        Ok((Self::new(source, rate_hz.into()), rate_hz))
    }

    /// Opens an audio track of a video file.
    pub fn open_track(path: &Path, track: &TrackChoice, rate_hz: f64, stop: &Stop) -> Result<Self> {
        Ok(Self::new(
            Track::open(path, track, stop)?.map(|track| Source::of_track(track, None)),
            rate_hz,
        ))
    }

    fn of_samples(
        samples: WavSamples,
        name: &str,
        track: &TrackChoice,
        rate_hz: f64,
    ) -> Result<Self> {
        if !matches!(track, TrackChoice::Default | TrackChoice::Number(1)) {
            return Err(Error::invalid(format!(
                "{name} has only one audio track; leave out audio-track"
            )));
        }
        Ok(Self::new(
            Some(Source {
                length_s: samples.length_s(),
                samples,
                ffmpeg: None,
                delay: 0,
                _saved: None,
                reopening: None,
            }),
            rate_hz,
        ))
    }

    fn new(source: Option<Source>, rate_hz: f64) -> Self {
        let ratio =
            source.as_ref().map_or(1.0, |source| rate_hz / f64::from(source.samples.rate_hz()));
        Self { source, resampler: Resampler::new(ratio), position: 0 }
    }

    pub fn length_s(&self) -> Option<f64> {
        self.source.as_ref()?.length_s
    }

    /// Makes it watch a third channel, and leave that out if it is a tape's head-switch signal.
    pub fn leave_out_any_head_switch(&mut self) {
        self.source.iter_mut().for_each(|source| source.samples.may_have_head_switch = true);
    }

    /// Whether its last sample has been read.
    pub fn has_ended(&self) -> bool {
        self.source.as_ref().is_none_or(|source| source.samples.has_ended)
    }

    /// Fills `pairs`, beginning at sample `start`. `start` must not be before the end of the
    /// previous call.
    pub fn fill(
        &mut self,
        start: u64,
        pairs: &mut [StereoSample],
        warn: &dyn Fn(&str),
    ) -> Result<()> {
        if let Some(source) = self.source.as_mut().filter(|_| self.resampler.is_bypassed()) {
            self.position = source.seek(self.position, start)?;
        }
        while self.position < start {
            // There is no need to count through silence, however far it is to `start`.
            if self.has_ended() && start - self.position > 1 << 24 {
                self.position = start - (1 << 20);
            }
            self.read(&mut vec![[0.0; 2]; (start - self.position).min(1 << 16) as usize], warn)?;
        }
        self.read(pairs, warn)
    }

    fn read(&mut self, pairs: &mut [StereoSample], warn: &dyn Fn(&str)) -> Result<()> {
        self.position = self.position.saturating_add(pairs.len() as u64);
        pairs.fill([0.0; 2]);
        let Some(source) = &mut self.source else { return Ok(()) };
        self.resampler.fill(pairs, |pairs| source.fill(pairs, warn))
    }
}

impl Source {
    fn of_track(
        Track { samples, ffmpeg, start_s, length_s, .. }: Track,
        saved: Option<NamedTempFile>,
    ) -> Self {
        let delay = (start_s * f64::from(samples.rate_hz())).round() as i64;
        Self { samples, ffmpeg: Some(ffmpeg), delay, length_s, _saved: saved, reopening: None }
    }

    /// Moves from pair `from` towards pair `to` without reading those between, as far as it can.
    /// Returns the pair that it has reached.
    fn seek(&mut self, from: u64, to: u64) -> Result<u64> {
        /// ffmpeg decodes this much in about the time that it takes to start.
        const WORTH_REOPENING_S: u64 = 30;
        let (gap, rate_hz) = (to.saturating_sub(from), u64::from(self.samples.rate_hz()));
        if gap == 0 || self.samples.has_ended {
            return Ok(from);
        }
        let Some((path, choice, stop)) = &self.reopening else {
            return Ok(from + self.samples.skip(gap)?);
        };
        // Seeking past the end fails, and then the rest is simply read.
        if gap > WORTH_REOPENING_S * rate_hz
            && let Ok(Some(mut track)) = Track::open_from(path, choice, to / rate_hz, stop)
        {
            track.samples.mix_as(&self.samples);
            (self.samples, self.ffmpeg) = (track.samples, Some(track.ffmpeg));
            return Ok(to - to % rate_hz);
        }
        Ok(from)
    }

    fn fill(&mut self, pairs: &mut [StereoSample], warn: &dyn Fn(&str)) -> Result<()> {
        while self.delay < 0 && !self.samples.has_ended {
            let count = self.delay.unsigned_abs().min(1 << 16);
            self.samples.fill(&mut vec![[0.0; 2]; count as usize], warn)?;
            self.delay += count as i64;
        }
        let (silence, pairs) = pairs.split_at_mut(self.delay.clamp(0, pairs.len() as i64) as usize);
        silence.fill([0.0; 2]);
        self.delay -= silence.len() as i64;
        self.samples.fill(pairs, warn)?;
        if let Some(mut ffmpeg) = self.ffmpeg.take_if(|_| self.samples.has_ended) {
            ffmpeg.finish()?.inspect(|warning| warn(warning));
        }
        Ok(())
    }
}

/// Keeps what is read from a pipe, in case it turns out not to be a plain WAV file.
struct SavedInput {
    input: Input,
    bytes: Vec<u8>,
}

impl SavedInput {
    const MAX_HEADER_BYTES: usize = 64 << 20;
    const MAX_SAVED_BYTES: u64 = 8 << 30;

    /// Saves the whole input to a temporary file, because the file is probed before ffmpeg decodes
    /// it.
    fn save(self) -> Result<NamedTempFile> {
        let name = self.input.name().to_owned();
        let failure = |cause| Error::io("save", format!("{name} as a temporary file"), cause);
        let mut file = NamedTempFile::new().map_err(failure)?;
        let mut contents = self.bytes.chain(self.input).take(Self::MAX_SAVED_BYTES);
        if io::copy(&mut contents, &mut file).map_err(failure)? == Self::MAX_SAVED_BYTES {
            return Err(Error::over_limit(format!(
                "{name} is past the limit of {} GiB for a pipe that is not WAV; send it as WAV",
                Self::MAX_SAVED_BYTES >> 30
            )));
        }
        Ok(file)
    }
}

impl Read for SavedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.len() > Self::MAX_HEADER_BYTES {
            return Ok(0);
        }
        let count = self.input.read(buffer)?;
        self.bytes.extend(&buffer[..count]);
        Ok(count)
    }
}
