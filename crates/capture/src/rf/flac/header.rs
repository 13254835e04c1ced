//! What the start of a FLAC file says (RFC 9639 sections 8 and 10.1).

use super::find;
use super::ogg::{PAGE_START, Pages};

#[derive(Clone, Copy, Debug)]
pub struct StreamHeader {
    pub is_in_ogg: bool,
    pub bits: u32,
    pub channels: u32,
    /// The RF's sample rate. Scripts often write a wrong one.
    pub stated_rate_hz: Option<f64>,
}

impl StreamHeader {
    /// For a file that has lost its start, and is known by its name.
    pub fn assumed(head: &[u8]) -> Self {
        let is_in_ogg = find(head, PAGE_START).is_some();
        Self { is_in_ogg, bits: 16, channels: 1, stated_rate_hz: None }
    }

    /// `None` if `head` does not start as FLAC does.
    pub fn read(head: &[u8]) -> Option<Self> {
        const OGG_PREFIX_BYTES: usize = 9;
        const STREAM_INFO: u8 = 0;
        const COMMENTS: u8 = 4;
        const LAST_BLOCK: u8 = 0x80;
        let (is_in_ogg, mut bodies) = (head.starts_with(PAGE_START), Vec::new());
        let stream = if is_in_ogg {
            Pages::default().add(head, &mut bodies);
            bodies.get(OGG_PREFIX_BYTES..)?
        } else {
            head
        };
        let mut rest = stream.strip_prefix(b"fLaC")?;
        let mut header = Self { is_in_ogg, ..Self::assumed(&[]) };
        while let Some((&[kind, a, b, c], after)) = rest.split_first_chunk()
            && let Some((block, after)) =
                after.split_at_checked(u32::from_be_bytes([0, a, b, c]) as usize)
        {
            match (kind & !LAST_BLOCK, block.get(10..).and_then(<[u8]>::first_chunk)) {
                (STREAM_INFO, Some(word)) => {
                    let word = u32::from_be_bytes(*word);
                    // The field is too small for megahertz, so by convention it holds kHz.
                    header.stated_rate_hz = Some(1e3 * f64::from(word >> 12));
                    header.channels = (word >> 9 & 7) + 1;
                    header.bits = (word >> 4 & 31) + 1;
                }
                (COMMENTS, _) => {
                    header.stated_rate_hz = tagged_rate_hz(block).or(header.stated_rate_hz);
                }
                _ => {}
            }
            rest = if kind & LAST_BLOCK == 0 { after } else { &[] };
        }
        Some(header)
    }
}

/// The rate that the Domesday Duplicator's program, or vhs-decode's scripts, put in a comment.
fn tagged_rate_hz(block: &[u8]) -> Option<f64> {
    fn split_text(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
        let (length, rest) = bytes.split_first_chunk()?;
        rest.split_at_checked(u32::from_le_bytes(*length) as usize)
    }
    // The vendor's name and the number of comments come first.
    let mut rest = split_text(block)?.1.get(4..)?;
    loop {
        let (comment, after) = split_text(rest)?;
        let comment = String::from_utf8_lossy(comment).to_ascii_uppercase();
        if let Some(("DDD_SAMPLE_RATE_HZ" | "RF_SAMPLE_RATE", value)) = comment.split_once('=')
            && let Ok(rate) = value.trim().parse::<f64>()
        {
            return Some(if rate < 1e6 { 1e3 * rate } else { rate });
        }
        rest = after;
    }
}
