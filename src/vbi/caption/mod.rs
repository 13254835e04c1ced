//! Line 21 closed captions (CTA-608-E), on the first field's first channel.

mod charset;
mod pop_on;
mod scc;
mod screen;
mod subtitles;
pub(super) mod waveform;

pub use screen::CaptionScreen;
pub use waveform::caption_line;

use std::collections::BTreeMap;
use std::path::Path;

use super::Timecode;
use crate::standard::System;
use crate::text::read_text;
use crate::{Error, Result};

/// Two seven-bit codes.
pub type Pair = [u8; 2];

/// CTA-608-E's miscellaneous control codes, for channel 1.
const RESUME_LOADING: Pair = [0x14, 0x20];
const BACKSPACE: Pair = [0x14, 0x21];
const ERASE_DISPLAYED: Pair = [0x14, 0x2C];
const CARRIAGE_RETURN: Pair = [0x14, 0x2D];
const ERASE_HIDDEN: Pair = [0x14, 0x2E];
const END_OF_CAPTION: Pair = [0x14, 0x2F];

/// The pair that each frame carries. Frames with nothing to say are left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CaptionTrack(BTreeMap<u64, Pair>);

impl CaptionTrack {
    /// Reads SCC, SRT or WebVTT, whatever the file's name. SCC is timed from `start` if none of it
    /// comes before that.
    pub fn load(
        path: &Path,
        system: System,
        start: Option<Timecode>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let text = read_text(path, 16 << 20)?;
        let warn = |message: &str| warn(&format!("{}: {message}", path.display()));
        Self::parse(&text, system, start, &warn).map_err(|error| error.at(path.display()))
    }

    pub fn parse(
        text: &str,
        system: System,
        start: Option<Timecode>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let track = if text.trim_start().to_lowercase().starts_with("scenarist_scc") {
            scc::parse(text, system, start)?
        } else {
            pop_on::schedule(&subtitles::parse(text)?, system, warn)
        };
        if track.0.is_empty() {
            return Err(Error::malformed("it holds no captions; give an SCC, SRT or WebVTT file"));
        }
        Ok(track)
    }

    pub fn pair(&self, frame: u64) -> Pair {
        self.0.get(&frame).copied().unwrap_or_default()
    }

    pub fn first_frame(&self) -> u64 {
        self.0.keys().next().copied().unwrap_or(0)
    }
}
