//! The data lines. Each service's file holds its code, its waveform and its reader.

mod biphase;
mod calibration;
mod caption;
mod clock;
mod daphne;
mod disc;
mod field;
mod flaws;
mod fm_code;
mod line_samples;
mod line_writer;
mod slicer;
mod subtitles;
pub mod teletext;
mod timecode;
mod video_id;
mod vitc;
mod vits;
mod wss;

pub use biphase::Biphase;
pub use caption::{CaptionChannel, CaptionScreen, CaptionTrack, Transcript, caption_line};
pub use daphne::Daphne;
pub use disc::{
    Area, AudioMode, Chapter, ChapterMark, Chapters, DiscCodes, DiscFormat, DiscInfo, DiscPosition,
    FrameAddress, Status, clv_frame_at, clv_time_of, with_disc_number,
};
pub use field::{FieldLines, Service};
pub use fm_code::{FM_CODE_LINE, FmCode, WHITE_FLAG_LINE};
pub use line_writer::{LineTiming, LineWriter};
pub use subtitles::{Subtitle, Subtitles};
pub use timecode::Timecode;
pub use video_id::{CrcOrder, VIDEO_ID_LINE, VideoId};
pub use vitc::Vitc;
pub use vits::{Staircase, TestSignal};
pub use wss::{WSS_LINE, Wss};

#[cfg(test)]
mod tests;

/// Decimal digits, one to a nibble.
fn to_bcd(number: u32) -> u32 {
    (0..8).map(|digit| (number / 10_u32.pow(digit) % 10) << (4 * digit)).sum()
}

fn from_bcd(nibbles: u32) -> Option<u32> {
    (0..8)
        .map(|digit| {
            Some((nibbles >> (4 * digit)) & 0xF)
                .filter(|value| *value < 10)
                .map(|value| value * 10_u32.pow(digit))
        })
        .sum()
}

/// The low `count` bits of `value`, lowest first.
fn bits_of(value: u64, count: u32) -> impl DoubleEndedIterator<Item = bool> + Clone {
    (0..count).map(move |bit| (value >> bit) & 1 == 1)
}

/// The number whose bits these are, highest first.
fn from_bits(bits: impl Iterator<Item = bool>) -> u64 {
    bits.fold(0, |value, bit| value << 1 | u64::from(bit))
}
