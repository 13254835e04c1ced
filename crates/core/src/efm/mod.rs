//! A LaserDisc's digital audio, which is coded as on a compact disc (IEC 60908 and ECMA-130).
//!
//! The signal is held as ld-decode's `.efm` files hold it: one byte for the length of each run
//! between edges, in channel bits.

mod circ;
mod conceal;
mod decoder;
mod encoder;
mod framer;
mod merge;
mod subcode;
mod table;

pub use decoder::{EfmDecoder, EfmStatistics};
pub use encoder::EfmEncoder;
pub use merge::{first_runs, merge};

pub const RATE_HZ: u32 = 44_100;
/// A frame holds six stereo pairs in 588 channel bits, and 98 frames are a section.
pub const FRAME_PAIRS: usize = 6;
pub const FRAME_BITS: usize = 588;
pub const SECTION_FRAMES: u64 = 98;
pub const CHANNEL_BITS_PER_SECOND: f64 = (RATE_HZ as usize / FRAME_PAIRS * FRAME_BITS) as f64;

/// Audio leaves a decoder this many frames after it entered the encoder. IEC 60856 amendment 2,
/// clause 13.3, has a disc record it that much early, but none of the three discs measured does so.
pub const DELAY_FRAMES: u64 = 111;

/// The frame in which the audio from pair `start` of a file leaves a decoder.
pub fn frame_of(start: u64) -> u64 {
    DELAY_FRAMES + start / FRAME_PAIRS as u64
}

#[cfg(test)]
mod tests;
