//! Line 21 closed captions (CTA-608-E).

mod ass;
mod charset;
mod convert;
mod cue;
mod markup;
mod memory;
mod pop_on;
mod scc;
mod screen;
mod subtitles;
mod transcript;
pub(super) mod waveform;

pub use screen::CaptionScreen;
pub use transcript::{CaptionChannel, Transcript};
pub use waveform::caption_line;

use std::collections::BTreeMap;
use std::path::Path;

use super::Timecode;
use super::flaws::Flaws;
use tbcforge_core::standard::System;
use tbcforge_core::text::read_text;
use tbcforge_core::{Error, ErrorKind, Result};

/// Two seven-bit codes.
pub type CaptionBytes = [u8; 2];

/// CTA-608-E's miscellaneous control codes, for channel 1.
const RESUME_LOADING: CaptionBytes = [0x14, 0x20];
const BACKSPACE: CaptionBytes = [0x14, 0x21];
const DELETE_TO_END_OF_ROW: CaptionBytes = [0x14, 0x24];
const RESUME_PAINTING: CaptionBytes = [0x14, 0x29];
const ERASE_DISPLAYED: CaptionBytes = [0x14, 0x2C];
const CARRIAGE_RETURN: CaptionBytes = [0x14, 0x2D];
const ERASE_HIDDEN: CaptionBytes = [0x14, 0x2E];
const END_OF_CAPTION: CaptionBytes = [0x14, 0x2F];

const MAX_BYTES: u64 = 16 << 20;

fn is_known_format(text: &str) -> bool {
    scc::is_scc(text) || ass::is_ass(text) || subtitles::has_cues(text)
}

/// The pair of bytes that each frame carries. Frames with no caption data are left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CaptionTrack(BTreeMap<u64, CaptionBytes>);

impl CaptionTrack {
    /// Reads SCC, SRT, WebVTT or ASS, whatever the file's name, and other subtitles through ffmpeg.
    /// SCC is timed from `start` if none of it comes before that.
    pub fn load(
        path: &Path,
        system: System,
        start: Option<Timecode>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let warn = |message: &str| warn(&format!("{}: {message}", path.display()));
        let text = match read_text(path, MAX_BYTES) {
            Ok(text) if is_known_format(&text) => text,
            Ok(text) => convert::text_to_ass(&text, path, &warn)?.unwrap_or(text),
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::OverLimit) => {
                convert::file_to_ass(path, &warn)?.ok_or(error)?
            }
            Err(error) => return Err(error),
        };
        Self::parse(&text, system, start, &warn).map_err(|error| error.at(path.display()))
    }

    /// Reads the formats that need no ffmpeg.
    pub fn parse(
        text: &str,
        system: System,
        start: Option<Timecode>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let mut flaws = Flaws::default();
        let track = if scc::is_scc(text) {
            scc::parse(text, system, start, &mut flaws)
        } else {
            let parse = if ass::is_ass(text) { ass::parse } else { subtitles::parse };
            let cues = parse(text, &mut flaws);
            pop_on::schedule(&cue::in_order(cues), system, warn)
        };
        if track.0.is_empty() {
            return Err(Error::malformed(flaws.first().unwrap_or(
                "it holds no captions; give an SCC, SRT, WebVTT or ASS file, or any other subtitles if ffmpeg is installed",
            )));
        }
        flaws.report(warn);
        if track.is_for_second_field() {
            warn(
                "its codes are for CC3 or CC4, but captions are sent in the first field, where a television ignores them; convert it to SRT",
            );
        }
        Ok(track)
    }

    /// The second field's miscellaneous control codes start with 15 or 1D, where the first field's
    /// start with 14 or 1C (CTA-608-E clause 8.4).
    fn is_for_second_field(&self) -> bool {
        let has = |first: u8| {
            self.0.values().any(|[high, low]| high & !8 == first && (0x20..0x30).contains(low))
        };
        has(0x15) && !has(0x14)
    }

    pub fn pair(&self, frame: u64) -> CaptionBytes {
        self.0.get(&frame).copied().unwrap_or_default()
    }

    pub fn first_frame(&self) -> u64 {
        self.0.keys().next().copied().unwrap_or(0)
    }

    /// Whether some text would not yet have been shown after `frames` frames.
    pub fn has_text_after(&self, frames: u64) -> bool {
        let is_repeat = |frame: u64| frame > 0 && self.pair(frame - 1) == END_OF_CAPTION;
        self.0
            .range(frames..)
            .any(|(&frame, &pair)| pair[0] >= 0x20 || (pair == END_OF_CAPTION && !is_repeat(frame)))
    }
}
