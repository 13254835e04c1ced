//! Collects the captions of a capture, and writes them as SRT or SCC.

use std::fmt::Write;

use super::screen::SOLID_BLOCK;
use super::{CaptionBytes, CaptionScreen};
use crate::vbi::{Subtitles, Timecode};
use tbcforge_core::standard::System;

/// One of CTA-608-E's four caption channels. CC1 and CC2 share the first field, and CC3 and CC4
/// the second.
#[derive(Clone, Copy, Debug)]
pub struct CaptionChannel(pub u8);

impl CaptionChannel {
    fn is_in_first_field(self) -> bool {
        self.0 <= 2
    }

    /// Rewrites this field's codes so that this channel's become CC1's, and all others CC2's.
    fn as_channel_1(self, [high, low]: [i16; 2]) -> [i16; 2] {
        const OTHER_CHANNEL: i16 = 0x08;
        match high {
            // Extended data services interrupt the captions until the next control code.
            0x01..=0x0F if !self.is_in_first_field() => [0x14 | OTHER_CHANNEL, 0x20],
            0x10..0x20 => {
                // The second field's miscellaneous control codes start with 0x15, not 0x14.
                let is_moved =
                    !self.is_in_first_field() && high & 7 == 5 && (0x20..0x30).contains(&low);
                let swap = if self.0.is_multiple_of(2) { OTHER_CHANNEL } else { 0 };
                [(high - i16::from(is_moved)) ^ swap, low]
            }
            _ => [high, low],
        }
    }
}

pub struct Transcript {
    system: System,
    channel: CaptionChannel,
    screen: CaptionScreen,
    fields: u64,
    /// The frame on which the text that is being written began.
    writing_since: Option<u64>,
    /// Each text, or "" for a clear screen, with the frame on which it appears.
    texts: Vec<(u64, String)>,
    /// The channel's field's codes, by frame, without the fillers.
    codes: Vec<(u64, CaptionBytes)>,
}

impl Transcript {
    /// A subtitle that is on the screen is taken to have been sent within this many frames.
    pub const LEAD_FRAMES: u64 = 300;

    pub fn new(system: System, channel: CaptionChannel) -> Self {
        let (screen, texts, codes) = Default::default();
        Self { system, channel, screen, fields: 0, writing_since: None, texts, codes }
    }

    /// Takes the next field's codes, or `None` if it has no caption signal.
    pub fn push(&mut self, is_first_field: bool, codes: Option<[i16; 2]>) {
        let frame = self.fields / 2;
        self.fields += 1;
        if is_first_field != self.channel.is_in_first_field() {
            return;
        }
        let kept = codes.and_then(|codes| self.kept_codes(frame, codes));
        self.codes.extend(kept.map(|codes| (frame, codes)));
        let change = self.screen.advance(codes.map(|codes| self.channel.as_channel_1(codes)));
        if let Some(text) = change.completed {
            self.texts.push((self.writing_since.take().unwrap_or(frame), text));
        }
        if change.is_writing {
            self.writing_since.get_or_insert(frame);
        }
        self.texts.extend(change.shown.map(|text| (frame, text)));
    }

    /// What an SCC file keeps of a frame's codes. A character beside a damaged one is kept, and the
    /// damaged one becomes a solid block, as on the screen.
    fn kept_codes(&self, frame: u64, codes: [i16; 2]) -> Option<CaptionBytes> {
        let is_repeated_control = |low: u8| matches!(self.codes.last(), Some(&(last, [0x10..0x20, sent])) if (last + 1, sent) == (frame, low));
        match codes.map(|code| u8::try_from(code).ok()) {
            [Some(0), Some(0)] => None,
            [Some(high), Some(low)] => Some([high, low]),
            [Some(high @ 0x20..), None] => Some([high, SOLID_BLOCK]),
            [None, Some(low @ 0x20..)] if !is_repeated_control(low) => Some([SOLID_BLOCK, low]),
            _ => None,
        }
    }

    /// Makes the next field the start of time, keeping whatever is on the screen.
    pub fn restart(&mut self) {
        self.texts = Vec::from_iter(self.texts.pop().map(|(_, text)| (0, text)));
        (self.fields, self.writing_since) = (0, self.writing_since.map(|_| 0));
        self.codes.clear();
    }

    /// Ends the transcript, so that text which was still being written is kept.
    pub fn finish(&mut self) {
        if let Some(text) = self.screen.finish() {
            self.texts.push((self.writing_since.take().unwrap_or(self.fields / 2), text));
        }
    }

    /// The text with its times. This is empty if there was none.
    pub fn subtitles(&self) -> Subtitles {
        Subtitles::new(self.system, &self.texts, self.fields.div_ceil(2))
    }

    /// Whether the channel's field has had any code but fillers.
    pub fn has_codes(&self) -> bool {
        !self.codes.is_empty()
    }

    /// Every code of the channel's field, each on its own frame.
    pub fn to_scc(&self) -> String {
        /// ffmpeg loses the end of a line that is longer than 4096 characters.
        const LINE_WORDS: usize = 128;
        let start = Timecode { is_drop_frame: true, ..Timecode::default() };
        // SCC counts NTSC's frames, whatever the system. Rounding up makes it read back exactly.
        let (own, ntsc) = (self.system.frame_rate(), System::Ntsc.frame_rate());
        let ntsc_frame = |frame: u64| {
            let earlier = ntsc.ticks_in(frame, 1, own);
            earlier + u64::from(own.ticks_in(earlier, 1, ntsc) < frame)
        };
        let with_parity = |code: u8| code | u8::from(code.count_ones().is_multiple_of(2)) << 7;
        let mut scc = String::from("Scenarist_SCC V1.0\n");
        let runs = self.codes.chunk_by(|(before, _), (frame, _)| before + 1 == *frame);
        for run in runs.flat_map(|run| run.chunks(LINE_WORDS)) {
            let words = run
                .iter()
                .map(|(_, codes)| format!("{:04x}", u16::from_be_bytes(codes.map(with_parity))));
            let time = start.after(ntsc_frame(run[0].0), ntsc.nominal());
            let _ = writeln!(scc, "\n{time}\t{}", words.collect::<Vec<_>>().join(" "));
        }
        scc
    }
}
