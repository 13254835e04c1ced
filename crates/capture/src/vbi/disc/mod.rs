//! What a LaserDisc's words are, and what they mean (IEC 60856 and 60857 clause 10).

mod chapters;
mod clv;
mod codes;
mod meaning;
mod status;

pub use chapters::{Chapter, Chapters};
pub use clv::{clv_frame_at, clv_time_of};
pub use codes::{Area, ChapterMark, DiscCodes, DiscFormat, DiscPosition};
pub use meaning::{DiscInfo, FrameAddress};
pub use status::{AudioMode, Status};

const LEAD_IN: u32 = 0x88_FFFF;
const LEAD_OUT: u32 = 0x80_EEEE;
const STOP: u32 = 0x82_CFFF;
const CLV_MARKER: u32 = 0x87_FFFF;

/// A field's words, with this picture number or CLV frame in place of whatever address they had.
pub fn with_disc_number(
    system: tbcforge_core::standard::System,
    [line_16, ..]: [i32; 3],
    number: u32,
    is_clv: bool,
) -> [i32; 3] {
    let bcd = |value: u64| super::to_bcd(value as u32).cast_signed();
    if !is_clv {
        return [line_16, 0xF0_0000 | bcd(number.into()), 0xF0_0000 | bcd(number.into())];
    }
    let (seconds, picture) = clv_time_of(system, number.into());
    let time = 0xF0_DD00 | bcd(seconds / 3600 % 10) << 16 | bcd(seconds / 60 % 60);
    [
        0x80_E000
            | (0xA + (seconds % 60 / 10) as i32) << 16
            | bcd(seconds % 10) << 8
            | bcd(picture),
        time,
        time,
    ]
}
