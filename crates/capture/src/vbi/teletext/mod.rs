//! Teletext system B (ETSI EN 300 706).

mod alphabets;
mod carousel;
mod charset;
mod designation;
mod detector;
mod display;
mod enhancement;
mod equaliser;
mod hamming;
mod packet;
mod page;
mod receiver;
mod source;
mod store;
mod subtitle_page;
mod tti;
mod vote;
mod waveform;

pub(super) use equaliser::read_packets;
pub use packet::{Packet, PageNumber, Received};
pub use receiver::Receiver;
pub use source::Source;
pub use store::PageStore;
pub(super) use waveform::TeletextLine;

/// The field lines that may carry it (clause 4).
pub const LINES: std::ops::RangeInclusive<usize> = 6..=22;
