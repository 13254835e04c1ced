//! FLAC (RFC 9639), as RF captures use it.
//!
//! A general decoder takes most of a core to keep up with a disc, trusts a length that wraps after half
//! an hour, and stops at the first damaged frame. So the stream is cut into frames here, and any thread
//! can decode any of them.

mod bits;
mod decode;
mod encode;
mod frames;
mod header;
mod ogg;

pub use decode::decode;
pub use encode::{BLOCK, frame, short_frame};
pub use frames::{Batch, Splitter};
pub use header::StreamHeader;

use crc::{CRC_8_SMBUS, CRC_16_UMTS, Crc, Table};

/// The checksums of a frame's header and of the whole frame (sections 9.1.8 and 9.3).
static HEADER_CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
static FRAME_CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_UMTS);

/// Where `pattern` first occurs in `bytes`.
fn find(bytes: &[u8], pattern: &[u8]) -> Option<usize> {
    memchr::memmem::find(bytes, pattern)
}
