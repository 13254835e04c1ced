//! Takes a stream out of its Ogg pages (RFC 3533 section 6).
//!
//! The pages' bodies, joined, are a native FLAC stream after a short prefix. FLAC's frames have their
//! own checksums, so those of the pages are not checked.

use super::find;

/// The capture pattern and the version.
pub const PAGE_START: &[u8] = b"OggS\0";

#[derive(Default)]
pub struct Pages {
    /// The start of a page whose end has not arrived.
    held: Vec<u8>,
    /// Whether the last page so far was whole, and marked as the stream's last.
    pub is_complete: bool,
}

impl Pages {
    /// Appends the body of each page that `bytes` completes. They may start anywhere in a file. No
    /// bytes at all mean the end, which gives as much of the last page as there is. Returns the number of
    /// bytes that it passed over, because they were in no page.
    pub fn add(&mut self, bytes: &[u8], stream: &mut Vec<u8>) -> usize {
        const HEADER_BYTES: usize = 27;
        const LAST_PAGE: u8 = 4;
        self.held.extend_from_slice(bytes);
        let (mut rest, mut in_pages) = (&self.held[..], 0);
        loop {
            let Some(start) = find(rest, PAGE_START) else {
                rest = &rest[rest.len().saturating_sub(PAGE_START.len())..];
                break;
            };
            rest = &rest[start..];
            let segments = rest.get(HEADER_BYTES - 1).copied().map_or(0, usize::from);
            let body_start = HEADER_BYTES + segments;
            let Some(lengths) = rest.get(HEADER_BYTES..body_start) else { break };
            let end = body_start + lengths.iter().copied().map(usize::from).sum::<usize>();
            if end > rest.len() && !bytes.is_empty() {
                break;
            }
            self.is_complete = end <= rest.len() && rest[5] & LAST_PAGE != 0;
            let (page, after) = rest.split_at(end.min(rest.len()));
            stream.extend_from_slice(&page[body_start..]);
            (rest, in_pages) = (after, in_pages + page.len());
        }
        self.held.drain(..self.held.len() - rest.len()).len() - in_pages
    }
}
