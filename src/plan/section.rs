//! From settings to sections: what each shows, what it sounds like, and for how long.

use std::path::PathBuf;
use std::sync::Mutex;

use super::audio::{Audio, audio};
use super::faults::Faults;
use crate::audio::SampleClock;
use crate::files::is_standard_stream;
use crate::picture::{Cadence, Canvas, Film, Fit, Length, Overrides, Pattern, Sequence, Video};
use crate::pipeline::Stop;
use crate::settings::SectionSettings;
use crate::settings::{Given, Setting};
use crate::{Error, Result};

pub struct Section {
    /// Its first frame's index in the run.
    pub start: u64,
    /// Nothing if it runs until its video ends, as only the last can.
    pub frames: Option<u64>,
    /// The same, or the video's own estimate.
    pub expected_frames: Option<u64>,
    pub picture_source: PictureSource,
    pub shows_frame_number: bool,
    pub audio: Audio,
    /// Its settings, for the data lines.
    pub content: SectionSettings,
    pub faults: Faults,
}

pub enum PictureSource {
    Pattern(Pattern),
    VideoInput(Box<VideoInput>),
}

pub struct VideoInput {
    pub path: PathBuf,
    pub fit: Fit,
    pub cadence: Cadence,
    overrides: Overrides,
    length: Length,
    pub has_audio: bool,
    film: Option<Film>,
    sequence: Option<Sequence>,
    stop: Stop,
    /// Kept from the check for the first section, and for a pipe, which cannot be opened twice.
    opened: Mutex<Option<Video>>,
}

/// What every section shares.
pub struct Setup<'a> {
    pub canvas: Canvas,
    pub clock: SampleClock,
    pub seed: u64,
    /// The length of a section that has none of its own.
    pub usual_frames: u64,
    pub stop: &'a Stop,
}

/// A length in `whole` cuts the run short, or stretches its last section.
pub fn sections(
    (contents, whole): &(Vec<SectionSettings>, SectionSettings),
    setup: &Setup,
) -> Result<Vec<Section>> {
    let total = stated_frames(whole, setup)?;
    let mut sections: Vec<Section> = Vec::new();
    let mut start = 0;
    for (index, content) in contents.iter().enumerate() {
        let is_last = index + 1 == contents.len();
        let mut section = Section::new(content, start, setup)?;
        if let Some(input) = content.input.as_ref().filter(|input| is_standard_stream(&input.value))
            && sections.iter().flat_map(Section::files).any(|path| is_standard_stream(&path))
        {
            return Err(input.refuse("only one section can read standard input; use a file"));
        }
        let left = total.map(|total| total.saturating_sub(start));
        if is_last && left.is_some() {
            section.frames = left;
        } else if !is_last {
            let unknown = || {
                Error::invalid(format!(
                    "the length of section {} is unknown; give it frames or duration",
                    index + 1
                ))
            };
            section.frames =
                Some(section.expected_frames.ok_or_else(unknown)?.min(left.unwrap_or(u64::MAX)));
        }
        section.expected_frames = section.frames.or(section.expected_frames);
        start = start.saturating_add(section.frames.unwrap_or(0));
        if section.frames != Some(0) {
            sections.push(section);
        }
    }
    Ok(sections)
}

fn stated_frames(content: &SectionSettings, setup: &Setup) -> Result<Option<u64>> {
    let rate = setup.canvas.system.frame_rate();
    let timed = content
        .duration
        .as_ref()
        .map(|time| time.value.frames(rate).map_err(|why| time.refuse(why)));
    Ok(content.frames.get().map(|frames| frames.0 as u64).or(timed.transpose()?))
}

impl Section {
    fn new(content: &SectionSettings, start: u64, setup: &Setup) -> Result<Self> {
        let picture_source = match &content.input {
            Some(input) => PictureSource::VideoInput(
                VideoInput::new(content, input, start == 0, setup)
                    .map_err(|error| input.locate(error))?
                    .into(),
            ),
            None => PictureSource::Pattern(content.pattern.get().unwrap_or(Pattern::Bars75)),
        };

        let (frames, expected_frames) = match (stated_frames(content, setup)?, &picture_source) {
            (Some(frames), _) => (Some(frames), Some(frames)),
            (None, PictureSource::VideoInput(video_input)) if !video_input.is_still() => {
                (None, video_input.expected_frames())
            }
            (None, _) => (Some(setup.usual_frames), Some(setup.usual_frames)),
        };
        let audio = audio(content, &picture_source, setup)?;
        let shows_frame_number = content.frame_number.get().is_some_and(|switch| switch.0);
        Ok(Self {
            start,
            frames,
            expected_frames,
            picture_source,
            shows_frame_number,
            audio,
            content: content.clone(),
            faults: Faults::default(),
        })
    }

    pub fn is_unchanging(&self) -> bool {
        !self.shows_frame_number
            && match &self.picture_source {
                PictureSource::Pattern(pattern) => !pattern.is_moving(),
                PictureSource::VideoInput(video_input) => video_input.is_still(),
            }
    }

    pub fn end(&self) -> Option<u64> {
        self.frames.map(|frames| self.start.saturating_add(frames))
    }

    pub fn expected_end(&self) -> Option<u64> {
        self.expected_frames.map(|frames| self.start.saturating_add(frames))
    }

    /// The files that it reads.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let video_input = match &self.picture_source {
            PictureSource::VideoInput(video_input) => match &video_input.sequence {
                Some(sequence) => sequence.paths().collect(),
                None => vec![video_input.path.clone()],
            },
            PictureSource::Pattern(_) => Vec::new(),
        };
        video_input.into_iter().chain(self.audio.file())
    }
}

impl VideoInput {
    fn new(
        content: &SectionSettings,
        input: &Given<PathBuf>,
        is_first: bool,
        setup: &Setup,
    ) -> Result<Self> {
        if content.input_size.is_some() && content.input_format.is_none() {
            return Err(Error::invalid("input-size is for raw frames; give input-format too"));
        }
        let overrides = Overrides {
            raw: content
                .input_format
                .get()
                .map(|format| (format, content.input_size.get().unwrap_or(setup.canvas.size))),
            rate: content.input_rate.get(),
            field_order: content.input_field_order.get(),
            matrix: content.input_matrix.get(),
            range: content.input_range.get(),
        };
        let path = input.path();
        let video = Video::open(&path, &overrides, setup.stop)?;
        let is_pipe = is_standard_stream(&path) || (!path.is_file() && video.sequence.is_none());
        let cadence = Cadence::new(&video, setup.canvas.system);
        Ok(Self {
            path,
            fit: content.fit.get().unwrap_or_default(),
            cadence,
            overrides,
            length: video.length,
            has_audio: video.has_audio,
            film: Film::of(&video, cadence).filter(|_| video.length != Length::Still),
            sequence: video.sequence.clone(),
            stop: setup.stop.clone(),
            opened: Mutex::new((is_first || is_pipe).then_some(video)),
        })
    }

    pub fn is_still(&self) -> bool {
        self.length == Length::Still
    }

    /// How many times as long it lasts in the output as by its own timestamps. Its audio track is
    /// stretched by the same factor.
    pub fn stretch(&self) -> f64 {
        self.cadence.stretch
    }

    /// Its pictures within so many output frames, if it is film. Film with pulldown flags is decoded
    /// an extra time to find them, so only a disc asks.
    pub fn film(&self, frames: Option<u64>) -> Result<Option<Film>> {
        let Some(Film::Flagged(_)) = self.film else { return Ok(self.film.clone()) };
        let video = Video::open(&self.path, &self.overrides, &self.stop)?;
        Film::scan(video, self.cadence, frames.map_or(u64::MAX, |frames| 2 * frames)).map(Some)
    }

    fn expected_frames(&self) -> Option<u64> {
        let Length::Ticks(ticks) = self.length else { return None };
        Some(self.cadence.output_frames(ticks).max(1))
    }

    pub fn open(&self, stop: &Stop) -> Result<Video> {
        let kept = self.opened.lock().expect("taking cannot panic").take();
        kept.map_or_else(|| Video::open(&self.path, &self.overrides, stop), Ok)
    }
}
