//! Measures a whole capture a little at a time, so that an outline of it can be shown at once.
//!
//! One frame of each stretch is sampled first, from coarse to fine, for its noise and its burst. Every field is
//! then counted in order, for dropouts, lost fields, chapters and recordings.

use serde::Serialize;

use tbcforge_capture::measure::{SyncSurvey, noise_rms};
use tbcforge_capture::source::{Detail, SharedField, Source, SourceInfo, TapeRecordings};
use tbcforge_capture::tbc::FieldMetadata;
use tbcforge_capture::vbi::{Chapters, DiscInfo};
use tbcforge_core::Result;

const MOST_STRETCHES: u64 = 1024;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Stretch {
    is_sampled: bool,
    /// Each is `None` where there is no sync.
    noise_db: Option<f32>,
    burst_ire: Option<f32>,
    /// The fields that have been counted, and what they had.
    fields: u32,
    dropouts: u32,
    lost: u32,
}

#[derive(Serialize)]
pub struct Mark {
    frame: u64,
    title: String,
}

#[derive(Serialize)]
pub struct Outline<'a> {
    frames: u64,
    stretch_frames: u64,
    stretches: &'a [Stretch],
    marks: Vec<Mark>,
    is_done: bool,
}

pub struct Timeline {
    /// It may be an estimate until every field has been counted.
    frames: u64,
    stretch_frames: u64,
    stretches: Vec<Stretch>,
    counted: u64,
    last: Option<FieldMetadata>,
    has_ended: bool,
    /// Whether the samples have chapter codes that the metadata lacks.
    needs_samples: bool,
    chapters: Chapters,
    recordings: TapeRecordings,
}

impl Timeline {
    pub fn new(info: &SourceInfo) -> Self {
        let (stretches, last, recordings) = Default::default();
        let chapters = Chapters::new(info.capture.system);
        let mut timeline = Self {
            frames: 0,
            stretch_frames: 1,
            stretches,
            counted: 0,
            last,
            has_ended: false,
            needs_samples: false,
            chapters,
            recordings,
        };
        timeline.grow(info);
        timeline
    }

    /// Takes in a capture that has become longer.
    pub fn grow(&mut self, info: &SourceInfo) {
        self.has_ended = false;
        self.resize(
            info.frame_count().or(info.expected_fields().map(|fields| fields / 2)).unwrap_or(1),
        );
    }

    fn resize(&mut self, frames: u64) {
        self.frames = frames.max(1);
        while self.frames.div_ceil(self.stretch_frames) > MOST_STRETCHES {
            let merge = |a: Stretch, b: Stretch| Stretch {
                fields: a.fields + b.fields,
                dropouts: a.dropouts + b.dropouts,
                lost: a.lost + b.lost,
                ..a
            };
            self.stretches = self
                .stretches
                .chunks(2)
                .filter_map(|pair| pair.iter().copied().reduce(merge))
                .collect();
            self.stretch_frames *= 2;
        }
        self.stretches
            .resize(self.frames.div_ceil(self.stretch_frames) as usize, Stretch::default());
    }

    /// The stretch that is furthest from any that has been sampled.
    fn unsampled(&self) -> Option<usize> {
        (0..self.stretches.len())
            .filter(|it| !self.stretches[*it].is_sampled)
            .max_by_key(|it| it.trailing_zeros())
    }

    /// Whether enough has been sampled to give the capture's shape.
    pub fn has_outline(&self) -> bool {
        self.unsampled().is_none_or(|next| next.trailing_zeros() < 5)
    }

    /// Does some tens of milliseconds of work. Returns whether there was any to do.
    pub fn step(&mut self, source: &mut dyn Source) -> bool {
        // Where every frame is to be sampled, RF is quicker to decode in order.
        let is_in_order =
            source.info().listing.is_none() && self.stretch_frames <= 2 && !self.has_ended;
        if let Some(stretch) = self.unsampled().filter(|_| !is_in_order) {
            self.stretches[stretch].is_sampled = true;
            // A field that cannot be read leaves a gap.
            if let Ok(Some(field)) = read(source, 2 * stretch as u64 * self.stretch_frames) {
                self.sample(source.info(), &field);
            }
        } else if self.has_ended {
            return false;
        } else {
            self.count_some(source);
        }
        true
    }

    fn stretch_of(&mut self, field: u64) -> &mut Stretch {
        if field / 2 >= self.frames {
            self.resize(field / 2 + 1);
        }
        &mut self.stretches[(field / 2 / self.stretch_frames) as usize]
    }

    fn sample(&mut self, info: &SourceInfo, field: &SharedField) {
        let (system, levels, samples) = (info.capture.system, info.levels, field.samples.get());
        let has_chapter = |words| DiscInfo::of(system, words).chapter.is_some();
        self.needs_samples |=
            field.metadata.vbi.is_none() && has_chapter(field.data_lines(&info.capture).words());
        let (composite, stretch) =
            (samples.composite(samples.video.len()), self.stretch_of(field.index));
        stretch.is_sampled = true;
        let Some(survey) = SyncSurvey::of_field(system, &composite) else { return };
        let rms = noise_rms(system, survey.parity(), &samples.video);
        stretch.noise_db =
            rms.map(|rms| 20.0 * (levels.black_to_white() / rms.max(1.0)).log10() as f32);
        stretch.burst_ire = survey
            .burst(|burst| 100.0 * burst.peak_to_peak / levels.blanking_to_white())
            .map(|it| it as f32);
    }

    fn count_some(&mut self, source: &mut dyn Source) {
        let info = source.info().clone();
        let listing = info.listing.as_ref().filter(|_| !self.needs_samples);
        source.set_detail(if info.listing.is_some() { Detail::DataLines } else { Detail::Whole });
        for _ in 0..if listing.is_some() { 2048 } else { 4 } {
            let index = self.counted;
            let found = match listing {
                _ if info.field_count().is_some_and(|count| index >= count) => Ok(None),
                Some(listing) => listing.field(index).map(Some),
                None => read(source, index).map(|field| Some(self.look_at(&info, &field?))),
            };
            match found {
                Ok(Some(field)) => self.count(field),
                Err(_) if index < 2 * self.frames => {
                    let mut lost = FieldMetadata::default();
                    lost.is_padding = true;
                    self.count(lost);
                }
                _ => {
                    self.has_ended = true;
                    self.resize(info.frame_count().unwrap_or(index / 2));
                    break;
                }
            }
        }
        source.set_detail(Detail::Whole);
    }

    /// A field's metadata, with what its samples add.
    fn look_at(&mut self, info: &SourceInfo, field: &SharedField) -> FieldMetadata {
        if info.listing.is_none() && !self.stretch_of(field.index).is_sampled {
            self.sample(info, field);
        }
        self.recordings.push(field.index, field.tape());
        let mut metadata = field.metadata.clone();
        metadata.vbi = metadata.vbi.or_else(|| Some(field.data_lines(&info.capture).words()));
        metadata
    }

    fn count(&mut self, field: FieldMetadata) {
        let breaks_order = self.last.as_ref().is_some_and(|last| {
            let step = field
                .disk_location
                .zip(last.disk_location)
                .map_or(1.0, |(now, before)| now - before);
            // The first field's position is only where its decoder began to look.
            !last.is_padding
                && (last.is_first_field == field.is_first_field
                    || (step > 1.75 && self.counted > 1))
        });
        self.chapters.push(field.vbi.unwrap_or_default());
        let stretch = self.stretch_of(self.counted);
        stretch.fields += 1;
        stretch.dropouts += field.dropouts.len() as u32;
        stretch.lost += u32::from(field.is_padding || field.marks_repeat() || breaks_order);
        (self.counted, self.last) = (self.counted + 1, Some(field));
    }

    pub fn outline(&self) -> Outline<'_> {
        let chapters = self
            .chapters
            .list()
            .into_iter()
            .map(|it| Mark { frame: it.frames.start, title: it.title });
        let recordings = self.recordings.list().iter().zip(1..).map(|(it, number)| Mark {
            frame: it.fields.start.div_ceil(2),
            title: format!("Recording {number}"),
        });
        let is_done = self.has_ended && self.unsampled().is_none();
        Outline {
            frames: self.frames,
            stretch_frames: self.stretch_frames,
            stretches: &self.stretches,
            marks: chapters.chain(recordings).collect(),
            is_done,
        }
    }
}

fn read(source: &mut dyn Source, index: u64) -> Result<Option<SharedField>> {
    source.seek(index)?;
    source.next_item()
}
