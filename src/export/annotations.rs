//! What the data lines add to a video: chapters, captions, timecode and the picture's shape.

use std::ops::Range;

use crate::Result;
use crate::inspect::with_data_lines;
use crate::tbc::{FieldMetadata, Reader};
use crate::vbi::{CaptionChannel, Chapters, Timecode, Transcript, VideoId, Vitc};

/// Reading every field's data lines takes a while, so first one frame in this many is tried.
const SAMPLING: usize = 15;
/// Timecode and the Video ID are looked for in this many frames from the start.
const OPENING: u64 = 50;
/// A caption that is on the screen at the start was sent in this many frames before it.
const CAPTION_LEAD: u64 = 300;

pub struct Annotations {
    pub chapters: Chapters,
    pub captions: Transcript,
    /// The first frame's timecode.
    pub timecode: Option<Timecode>,
    /// Whether the Video ID says that the picture is 16:9.
    pub is_widescreen: bool,
}

impl Annotations {
    /// `on_frame` is called for each frame, to show progress. Stops early if the reader is told to.
    pub fn read(
        reader: &Reader,
        frames: Range<u64>,
        channel: CaptionChannel,
        on_frame: &dyn Fn(),
    ) -> Result<Self> {
        let system = reader.capture().system;
        // A pipe can be read only once, so its metadata has to do.
        let fields_of = |frame: u64, reads_samples: bool| -> Result<[FieldMetadata; 2]> {
            let [first, second] = reader.fields_of_frame(frame)?.map(|field| {
                if reads_samples && !reader.files.is_pipe() {
                    with_data_lines(reader, field)
                } else {
                    reader.field_metadata(field)
                }
            });
            Ok([first?, second?])
        };
        let goes_on = |_: &u64| !reader.files.stop.is_requested();
        let has_codes = |fields: &[FieldMetadata; 2]| {
            fields.iter().flat_map(|field| field.vbi).flatten().any(|word| word > 0)
        };
        let mut needs_samples = false;
        for frame in frames.clone().step_by(SAMPLING).take_while(goes_on) {
            let found = fields_of(frame, true)?;
            needs_samples = found.iter().any(|field| field.caption.is_some())
                || (has_codes(&found) && !has_codes(&fields_of(frame, false)?));
            if needs_samples {
                break;
            }
        }

        let (chapters, captions) = (Chapters::new(system), Transcript::new(system, channel));
        let mut found = Self { chapters, captions, timecode: None, is_widescreen: false };
        for frame in frames.start.saturating_sub(CAPTION_LEAD)..frames.start {
            for (field, is_first) in fields_of(frame, needs_samples)?.iter().zip([true, false]) {
                found.captions.push(is_first, field.caption);
            }
        }
        found.captions.restart();
        for frame in frames.clone().take_while(goes_on) {
            let elapsed = frame - frames.start;
            for (field, is_first) in
                fields_of(frame, needs_samples || elapsed < OPENING)?.iter().zip([true, false])
            {
                found.captions.push(is_first, field.caption);
                found.chapters.push(field.vbi.unwrap_or_default());
                let rate = system.frame_rate().nominal();
                let time =
                    field.vitc.map(|bytes| Vitc(bytes).time()).filter(|time| time.exists(rate));
                found.timecode = found.timecode.or(time.map(|time| time.before(elapsed, rate)));
                let shape = field
                    .ntsc
                    .video_id
                    .map(|id| id as u16 & (VideoId::WIDESCREEN | VideoId::LETTERBOX));
                found.is_widescreen |= elapsed < OPENING && shape == Some(VideoId::WIDESCREEN);
            }
            on_frame();
        }
        found.captions.finish();
        Ok(found)
    }
}
