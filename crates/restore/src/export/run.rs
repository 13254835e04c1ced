//! Decodes the frames in one pass, and passes them to ffmpeg with their audio.

use std::ops::Range;
use std::path::Path;

use super::annotations::{Annotations, Gatherer, ShapeVotes};
use super::ffv1::{CodedFrame, Ffv1Encoder};
use super::lookahead::Lookahead;
use super::record::{Metadata, Record};
use super::target::Target;
use super::tracks::{SoundOptions, Tracks};
use super::video::{Ending, VideoWriter};
use crate::decode::{DecodedFrame, Decoder, Decoding, PictureFormat};
use crate::dropout::{Corrected, CorrectionOptions};
use tbcforge_capture::examine::blanking_level;
use tbcforge_capture::measure::SyncSurvey;
use tbcforge_capture::source::{
    Corrections, DataLineReader, Sound, Source, SourceField, SourceInfo,
};
use tbcforge_capture::vbi::teletext::PageNumber;
use tbcforge_capture::vbi::{CaptionChannel, Transcript};
use tbcforge_core::Result;
use tbcforge_core::pipeline::RunObserver;

/// A picture that is scaled to its shape must have that shape from the start, so this many frames are
/// looked at first.
const SCALED_OPENING_FRAMES: u64 = 50;
/// Digital audio is decoded from this many fields before it is heard.
const SOUND_LEAD_FIELDS: u64 = 4;

pub struct Export<'a> {
    pub decoder: &'a Decoder,
    pub correction: Option<CorrectionOptions>,
    pub frames: Range<u64>,
    pub target: &'a Target,
    /// The sounds that have been opened in the source.
    pub sounds: Vec<Sound>,
    pub sound_options: SoundOptions,
    pub record: Record,
    /// `None` leaves it to the subtitles' kind and character set.
    pub subtitle_language: Option<String>,
    pub caption_channel: CaptionChannel,
    pub teletext_page: Option<PageNumber>,
    /// `None` leaves the shape to the metadata and the data lines.
    pub is_widescreen: Option<bool>,
    pub threads: usize,
}

/// What was written.
pub struct Exported {
    pub frames: u64,
    pub is_widescreen: bool,
    pub annotations: Annotations,
    pub corrections: Corrections,
    pub tracks: Tracks,
}

impl Export<'_> {
    /// Writes the video to `path`, which must have been claimed. If the run is stopped or fails part of
    /// the way, the frames before that are kept.
    pub fn run(
        self,
        source: &mut dyn Source,
        path: &Path,
        observer: &RunObserver,
    ) -> Result<Exported> {
        let Self { decoder, frames, target, threads, .. } = self;
        let info = source.info().clone();
        let (capture, system) = (&info.capture, info.capture.system);
        let stated_shape = self.is_widescreen.or(capture.is_widescreen.then_some(true));
        let mut gatherer = Gatherer::new(capture, self.caption_channel, self.teletext_page);

        // From `first` on, fields are read whole and only once. Before it, only data lines are read.
        let start = 2 * frames.start;
        let first = start
            .saturating_sub(decoder.fields_behind() + Corrected::FIELDS_BEHIND + SOUND_LEAD_FIELDS);
        let lead_in = start.saturating_sub(2 * Transcript::LEAD_FRAMES)..first;
        let mut lines = DataLineReader::of_fields(&mut *source, lead_in, threads);
        while let Some(field) = lines.next_field().transpose()? {
            gatherer.follow_subtitles(&field);
        }
        drop(lines);
        let (mut tracks, senders) =
            Tracks::new(&self.sounds, self.sound_options, system, frames.start);
        let mut source = Lookahead::new(source, first, senders);
        let mut earlier = source.peek(first..start + 2);
        let is_scaled = target.profile.is_for_watching() && stated_shape.is_none();
        let opening_end =
            frames.end.min(frames.start + if is_scaled { SCALED_OPENING_FRAMES } else { 1 });
        let mut opening = ShapeVotes::default();
        source.peek(start..2 * opening_end).iter().for_each(|field| opening.add(capture, field));

        if let Some(field) = source.peek(start..start + 1).first() {
            first_field_warning(&info, decoder, field)
                .iter()
                .for_each(|text| (observer.warn)(text));
        }

        let format = PictureFormat {
            is_widescreen: stated_shape.unwrap_or(opening.is_wide()),
            ..decoder.output
        };
        let ffv1 = target
            .uses_own_ffv1(&format)
            .then(|| Ffv1Encoder::new(format, self.record.has_checksums));
        let encode = |frame: &DecodedFrame, coded: &mut CodedFrame| {
            ffv1.iter().for_each(|encoder| encoder.encode(frame.picture(), coded));
        };
        let mut video = VideoWriter::new(path, target, format, &self.record, ffv1.as_ref());
        let mut metadata =
            self.record.attaches_metadata.then(|| Metadata::of(&info, path)).transpose()?;
        let (mut decoding, mut done) =
            (Decoding::new(decoder, source, self.correction)?.reading_data_lines(), 0);
        let decoded = decoding.run_with(frames.clone(), threads, encode, |frame, coded| {
            let mut audio = Vec::new();
            for fields in frame.frames() {
                let shown = fields.each_ref().map(|field| field.index);
                earlier
                    .drain(..)
                    .filter(|field| field.index < shown[0])
                    .for_each(|field| gatherer.follow_subtitles(&field));
                let status = gatherer.add_frame(fields.each_ref().map(|field| &**field));
                audio.extend(tracks.frame(shown, status));
                metadata.iter_mut().try_for_each(|metadata| metadata.add(fields))?;
            }
            video.write((frame.picture(), coded), &tracks.list, audio)?;
            done += frame.frames().inspect(|_| (observer.on_frame)()).count() as u64;
            Ok(())
        });

        let mut annotations = gatherer.finish();
        annotations.language = self.subtitle_language.or(annotations.language);
        let is_widescreen = stated_shape.unwrap_or(annotations.shapes.is_wide());
        let (attachment, decoded) =
            match metadata.map(|it| it.into_attachment(&info, path)).transpose() {
                Ok(attachment) => (attachment, decoded),
                Err(error) => (None, decoded.and(Err(error))),
            };
        let is_whole =
            decoded.is_ok() && (done == frames.end - frames.start || !info.stop.is_requested());
        let ending = Ending { annotations: &annotations, is_widescreen, is_whole, attachment };
        let (frames, finished) = video.finish(ending, observer.warn);
        // If ffmpeg failed, the decoder only saw its pipe close.
        match finished.and(decoded) {
            Ok(corrections) => {
                Ok(Exported { frames, is_widescreen, annotations, corrections, tracks })
            }
            Err(error) if frames == 0 => Err(error),
            Err(error) => {
                Err(error.reworded(|error| format!("{error}\nwhole frames kept: {frames}")))
            }
        }
    }
}

/// Why the video is likely to look wrong, judging by its first field.
fn first_field_warning(
    info: &SourceInfo,
    decoder: &Decoder,
    field: &SourceField,
) -> Option<String> {
    /// Blanking that is further than this from its stated level is plain to see.
    const MOST_BLANKING_ERROR_IRE: f64 = 4.0;
    let (system, samples) = (info.capture.system, &field.samples.get().video);
    let is_guessed = info.sidecar.is_none() && info.rf().is_none() && !field.metadata.is_padding;
    if is_guessed && SyncSurvey::of_field(system, samples).is_none() {
        return Some(format!(
            "there is no metadata, and the first field has no {system} sync; check that {} is a TBC of that system",
            info.path.display()
        ));
    }
    let ire = info.levels.ire(blanking_level(&info.capture, samples)?);
    let (side, effect) = if ire > 0.0 { ("above", "washed out") } else { ("below", "crushed") };
    (decoder.options().levels.is_none() && (MOST_BLANKING_ERROR_IRE..25.0).contains(&ire.abs())).then(|| {
        format!(
            "the blanking is {:.0} IRE {side} where the metadata puts it, so black will look {effect}; --levels auto corrects that",
            ire.abs()
        )
    })
}
