//! Cuts a FLAC stream into frames without decoding them, starting anywhere in it.
//!
//! A frame's header can also occur by chance among the samples. So one counts only if its number
//! follows the last frame's, or the next header's follows it.

use std::ops::Range;

use super::HEADER_CRC;
use super::header::StreamHeader;
use super::ogg::Pages;

/// RFC 9639 section 9.1.
#[derive(Clone, Copy)]
pub struct FrameHeader {
    /// It counts samples if the frames vary in size, and otherwise frames.
    number: u64,
    counts_samples: bool,
    pub samples: usize,
    /// `None` leaves it to the stream's header.
    pub bits: Option<u32>,
    pub length: usize,
}

impl FrameHeader {
    const MAX_BYTES: usize = 16;

    /// Only a frame of one channel is recognised.
    fn read(bytes: &[u8]) -> Option<Self> {
        let (&[0xFF, sync @ (0xF8 | 0xF9), sizes, format, lead], rest) =
            bytes.split_first_chunk()?
        else {
            return None;
        };
        let bits = match format {
            0 => None,
            2 => Some(8),
            4 => Some(12),
            8 => Some(16),
            10 => Some(20),
            12 => Some(24),
            _ => return None,
        };
        let (digits, rest) = match lead.leading_ones() {
            1 | 8 => return None,
            count => rest.split_at_checked((count as usize).saturating_sub(1))?,
        };
        let first_digit = u64::from(lead & 0x7F >> lead.leading_ones());
        let number = digits.iter().fold(first_digit, |n, digit| n << 6 | u64::from(digit & 0x3F));
        let (samples, rest) = match (sizes >> 4, rest) {
            (1, _) => (192, rest),
            (code @ 2..=5, _) => (144 << code, rest),
            (6, [low, rest @ ..]) => (usize::from(*low) + 1, rest),
            (7, [high, low, rest @ ..]) => {
                (usize::from(u16::from_be_bytes([*high, *low])) + 1, rest)
            }
            (code @ 8.., _) => (1 << code, rest),
            _ => return None,
        };
        let rate_bytes = match sizes & 15 {
            12 => 1,
            13 | 14 => 2,
            _ => 0,
        };
        let length = bytes.len() - rest.len() + rate_bytes + 1;
        let header = Self { number, counts_samples: sync == 0xF9, samples, bits, length };
        (HEADER_CRC.checksum(bytes.get(..length)?) == 0).then_some(header)
    }

    fn follows(&self, last: &Self) -> bool {
        let step = if last.counts_samples { last.samples as u64 } else { 1 };
        self.counts_samples == last.counts_samples && self.number == last.number + step
    }

    /// This is wrong for a short last frame.
    fn stated_start(&self) -> i64 {
        self.number as i64 * if self.counts_samples { 1 } else { self.samples as i64 }
    }
}

#[derive(Clone)]
pub struct Frame {
    pub header: FrameHeader,
    /// Its first sample's place in the stream.
    pub start: u64,
    /// Its bytes, with any damaged ones that follow it.
    pub bytes: Range<usize>,
}

impl Frame {
    fn end(&self) -> u64 {
        self.start + self.header.samples as u64
    }
}

/// Successive frames. Any of its samples that no frame holds have been lost.
pub struct Batch {
    pub samples: Range<u64>,
    pub frames: Vec<Frame>,
    pub bytes: Vec<u8>,
}

pub struct Splitter {
    pages: Option<Pages>,
    bytes: Vec<u8>,
    scanned: usize,
    /// The last of them has not ended, unless the stream has.
    frames: Vec<Frame>,
    /// A header that did not follow the last frame's, and where it is.
    unconfirmed: Option<(FrameHeader, usize)>,
    /// The stated start of the stream's first sample, which is not 0 if the file has been cut.
    origin: i64,
    /// The bytes since the last frame's header that have been thrown away.
    discarded: usize,
    /// The bytes that were in no Ogg page, and that no gap has yet been put down to.
    outside_pages: usize,
    has_ended: bool,
}

impl Splitter {
    /// A batch has at least this many samples and frames, unless it is the last.
    const BATCH: (u64, usize) = (1 << 18, 8);
    /// No frame is this long, so the rest is damage.
    const MAX_FRAME_BYTES: usize = 1 << 20;

    pub fn new(header: &StreamHeader, origin: u64) -> Self {
        Self {
            pages: header.is_in_ogg.then(Pages::default),
            bytes: Vec::new(),
            scanned: 0,
            frames: Vec::new(),
            unconfirmed: None,
            origin: origin as i64,
            discarded: 0,
            outside_pages: 0,
            has_ended: false,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn is_cut_short(&self) -> bool {
        self.has_ended && self.pages.as_ref().is_some_and(|pages| !pages.is_complete)
    }

    /// Takes the file's next bytes. None at all mean its end.
    pub fn add(&mut self, bytes: &[u8]) {
        self.has_ended = bytes.is_empty();
        match &mut self.pages {
            Some(pages) => self.outside_pages += pages.add(bytes, &mut self.bytes),
            None => self.bytes.extend_from_slice(bytes),
        }
        let unsure = if self.has_ended { 0 } else { FrameHeader::MAX_BYTES };
        let (from, to) = (self.scanned, self.bytes.len().saturating_sub(unsure).max(self.scanned));
        let places = memchr::memchr2_iter(0xF8, 0xF9, &self.bytes[from..to]);
        let header_at = |at: usize| Some((FrameHeader::read(&self.bytes[at..])?, at));
        let found = places.filter_map(|place| header_at((from + place).checked_sub(1)?));
        for (header, at) in found.collect::<Vec<_>>() {
            self.consider(header, at);
        }
        self.scanned = to;
        self.discard_damage();
    }

    fn consider(&mut self, header: FrameHeader, at: usize) {
        if self.frames.last().is_none_or(|last| !header.follows(&last.header)) {
            match self.unconfirmed.replace((header, at)) {
                Some((first, first_at)) if header.follows(&first) => self.rejoin(first, first_at),
                _ => return,
            }
        }
        self.push(header, at, self.frames.last().map_or(0, Frame::end));
    }

    /// Takes the first frame after a seek or after damage. Its number gives its place, unless more
    /// samples would be missing than the damage can account for. Two files have then been joined.
    fn rejoin(&mut self, header: FrameHeader, at: usize) {
        const MOST_SAMPLES_PER_BYTE: usize = 64;
        let stated = (header.stated_start() - self.origin).max(0) as u64;
        let start = self.frames.last().map_or(stated, |last| {
            let damaged = at - last.bytes.start + self.discarded + self.outside_pages;
            let room = MOST_SAMPLES_PER_BYTE * damaged;
            let is_likely = (last.end()..last.end() + room as u64).contains(&stated);
            if is_likely { stated } else { last.end() }
        });
        // This gap used up at least one bit for each lost sample. Any other bytes may explain a later gap.
        let lost = self.frames.last().map_or(u64::MAX, |last| start - last.end());
        self.outside_pages = self.outside_pages.saturating_sub((lost / 8) as usize);
        self.origin = header.stated_start() - start as i64;
        self.push(header, at, start);
    }

    fn push(&mut self, header: FrameHeader, at: usize, start: u64) {
        if let Some(last) = self.frames.last_mut() {
            last.bytes.end = at;
        }
        self.frames.push(Frame { header, start, bytes: at..at });
        (self.unconfirmed, self.discarded) = (None, 0);
    }

    /// Stops a long stretch with no frames from filling the memory.
    fn discard_damage(&mut self) {
        let from = self.frames.last().map_or(0, |last| last.bytes.start + Self::MAX_FRAME_BYTES);
        let to = self.scanned.saturating_sub(Self::MAX_FRAME_BYTES);
        if from < to {
            let count = self.bytes.drain(from..to).len();
            (self.scanned, self.discarded) = (self.scanned - count, self.discarded + count);
            let kept = self.unconfirmed.filter(|(_, at)| *at >= to);
            self.unconfirmed = kept.map(|(header, at)| (header, at - count));
        }
    }

    /// The next batch, if enough bytes have been added.
    pub fn take(&mut self) -> Option<Batch> {
        let start = self.frames.first()?.start;
        let (samples, frames) = Self::BATCH;
        let count = self.frames.partition_point(|frame| frame.start < start + samples).max(frames);
        let (count, end, length) = match self.frames.get(count) {
            Some(next) => (count, next.start, next.bytes.start),
            None if self.has_ended => {
                let last = self.frames.last_mut()?;
                last.bytes.end = self.bytes.len();
                let end = last.end();
                (self.frames.len(), end, self.bytes.len())
            }
            None => return None,
        };
        let rest = self.bytes.split_off(length);
        let frames = self.frames.drain(..count).collect();
        for frame in &mut self.frames {
            frame.bytes = frame.bytes.start - length..frame.bytes.end - length;
        }
        self.scanned = self.scanned.saturating_sub(length);
        self.unconfirmed =
            self.unconfirmed.and_then(|(header, at)| Some((header, at.checked_sub(length)?)));
        Some(Batch { samples: start..end, frames, bytes: std::mem::replace(&mut self.bytes, rest) })
    }
}
