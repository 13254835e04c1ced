//! Decodes the frames in one pass, and passes them to ffmpeg with their audio.

use std::ops::Range;
use std::path::Path;

use super::annotations::{Annotations, Gatherer, ShapeVotes};
use super::lookahead::Lookahead;
use super::profile::{PictureFormat, Target};
use super::soundtrack::Soundtrack;
use super::video::VideoWriter;
use crate::decode::{Decoder, Decoding};
use crate::dropout::{Corrected, CorrectionOptions};
use tbcforge_capture::source::{Corrections, DataLineReader, Sound, Source};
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
    pub soundtracks: Vec<Soundtrack>,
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
        let (mut soundtracks, senders): (Vec<_>, Vec<_>) = self
            .sounds
            .iter()
            .map(|sound| Soundtrack::new(sound.clone(), system, frames.start))
            .unzip();
        let mut source = Lookahead::new(source, first, senders);
        let mut earlier = source.peek(first..start + 2);
        let is_scaled = target.is_deinterlaced() && stated_shape.is_none();
        let opening_end =
            frames.end.min(frames.start + if is_scaled { SCALED_OPENING_FRAMES } else { 1 });
        let mut opening = ShapeVotes::default();
        source.peek(start..2 * opening_end).iter().for_each(|field| opening.add(capture, field));

        let format = PictureFormat {
            system,
            size: decoder.framing().size,
            is_widescreen: stated_shape.unwrap_or(opening.is_wide()),
            is_top_field_first: decoder.is_top_field_first(),
        };
        let mut video = VideoWriter::new(path, target, format, &self.sounds);
        let mut decoding = Decoding::new(decoder, source, self.correction)?.reading_data_lines();
        let decoded = decoding.run(frames.clone(), threads, |frame| {
            let shown = frame.fields.each_ref().map(|field| field.index);
            earlier
                .drain(..)
                .filter(|field| field.index < shown[0])
                .for_each(|field| gatherer.follow_subtitles(&field));
            gatherer.add_frame(frame.fields.each_ref().map(|field| &**field));
            video.write(frame.picture(), soundtracks.iter_mut().map(|track| track.frame(shown)))?;
            (observer.on_frame)();
            Ok(())
        });

        let annotations = gatherer.finish();
        let is_widescreen = stated_shape.unwrap_or(annotations.shapes.is_wide());
        let is_whole = decoded.is_ok()
            && (video.frames() == frames.end - frames.start || !info.stop.is_requested());
        let (frames, finished) = video.finish(&annotations, is_widescreen, is_whole, observer.warn);
        // If ffmpeg failed, the decoder only saw its pipe close.
        match finished.and(decoded) {
            Ok(corrections) => {
                Ok(Exported { frames, is_widescreen, annotations, corrections, soundtracks })
            }
            Err(error) if frames == 0 => Err(error),
            Err(error) => {
                Err(error.reworded(|error| format!("{error}\nwhole frames kept: {frames}")))
            }
        }
    }
}
