//! Reads the samples of an RF capture in any container, from a file or a pipe.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::bytes::Bytes;
use super::flac::{self, Batch, Splitter, StreamHeader};
use super::format::RfFormat;
use tbcforge_core::pipeline::{Deferred, Pool, Pooled, Stop};
use tbcforge_core::{Error, Result};

/// Every raw format starts a group of samples at each multiple of 20 bytes.
pub(super) const ALIGNMENT: u64 = 20;
const READ_BYTES: usize = 20 << 14;

/// Successive samples, with a full scale of 1. Any that a damaged file has lost are 0.
#[derive(Clone)]
pub struct Piece {
    pub place: Range<u64>,
    contents: Contents,
}

#[derive(Clone)]
enum Contents {
    /// Unpacking is as quick as copying, so it is left until the samples are wanted.
    Raw(RfFormat, Arc<Pooled<Vec<u8>>>),
    Decoded(Deferred<Pooled<Vec<f32>>>),
}

impl Piece {
    /// Decodes it, unless another thread has begun to.
    pub fn start(&self) {
        if let Contents::Decoded(samples) = &self.contents {
            samples.start();
        }
    }

    /// Fills `samples` with those that follow the first `skipped`.
    pub fn read(&self, skipped: usize, samples: &mut [f32]) {
        match &self.contents {
            Contents::Raw(format, bytes) => format.unpack_after(skipped, bytes, samples),
            Contents::Decoded(all) => {
                samples.copy_from_slice(&all.get()[skipped..][..samples.len()])
            }
        }
    }
}

pub struct RfReader {
    pub(super) bytes: Bytes,
    format: RfFormat,
    flac: Option<Flac>,
    /// The next byte to be read.
    offset: u64,
    byte_buffers: Pool<Vec<u8>>,
    sample_buffers: Pool<Vec<f32>>,
    /// The start of the first piece in which FLAC has been found damaged.
    first_damage: Arc<AtomicU64>,
}

struct Flac {
    header: StreamHeader,
    /// What the file's first frame states as its start.
    origin: u64,
    splitter: Splitter,
}

impl RfReader {
    /// FLAC is known by its header. Any other format is only a guess until it has been
    /// [identified](super::identify).
    pub fn open(path: &Path, stop: &Stop) -> Result<Self> {
        let (mut bytes, mut head) = (Bytes::open(path, stop)?, Vec::new());
        bytes.read(0, READ_BYTES, &mut head)?;
        let mut reader = Self {
            bytes,
            format: RfFormat::S16,
            flac: None,
            offset: 0,
            byte_buffers: Pool::default(),
            sample_buffers: Pool::default(),
            first_damage: Arc::new(u64::MAX.into()),
        };
        match (StreamHeader::read(&head), RfFormat::suggested_by(path)) {
            (Some(header), _) => {
                if !reader.read_as_flac(header)? && header.channels > 1 {
                    return Err(Error::unsupported(format!(
                        "{} is FLAC with {} channels, but an RF capture has one; if it is a soundtrack, give it as --audio",
                        reader.name(),
                        header.channels
                    )));
                }
            }
            (None, Some(RfFormat::Flac)) => {
                if !reader.read_as_flac(StreamHeader::assumed(&head))? {
                    reader.set_format(RfFormat::S16);
                }
            }
            (None, format) => reader.set_format(format.unwrap_or(RfFormat::S16)),
        }
        Ok(reader)
    }

    /// Returns whether any frame was found near the start.
    fn read_as_flac(&mut self, header: StreamHeader) -> Result<bool> {
        self.format = RfFormat::Flac;
        self.flac = Some(Flac { header, origin: 0, splitter: Splitter::new(&header, 0) });
        let first = self.place_at(0)?;
        self.flac.iter_mut().for_each(|flac| flac.origin = first.unwrap_or(0));
        self.seek_byte(0);
        Ok(first.is_some())
    }

    pub(super) fn set_format(&mut self, raw: RfFormat) {
        (self.format, self.flac) = (raw, None);
        self.seek_byte(0);
    }

    pub fn name(&self) -> &str {
        self.bytes.name()
    }

    pub fn format(&self) -> RfFormat {
        self.format
    }

    pub fn is_pipe(&self) -> bool {
        self.bytes.is_pipe()
    }

    pub fn stated_rate_hz(&self) -> Option<f64> {
        self.flac.as_ref()?.header.stated_rate_hz
    }

    /// About where the first damage is, among the samples that have been decoded.
    pub fn first_damage(&self) -> Option<u64> {
        Some(self.first_damage.load(Ordering::Relaxed)).filter(|place| *place < u64::MAX)
    }

    /// How many samples a file holds, whatever its header says. Seek after calling this.
    pub fn length(&mut self) -> Result<Option<u64>> {
        let bytes = self.bytes.span().end;
        if self.is_pipe() || self.flac.is_none() {
            return Ok((!self.is_pipe()).then(|| self.format.samples_in(bytes)));
        }
        self.seek_byte(bytes.saturating_sub(4 * READ_BYTES as u64));
        let mut end = None;
        while let Some(batch) = self.next_batch(u64::MAX)? {
            end = Some(batch.samples.end);
        }
        Ok(end)
    }

    /// The next piece will start at `sample`, or somewhat before it. On a pipe it starts later if that
    /// sample has gone by.
    pub fn seek(&mut self, sample: u64) -> Result<()> {
        let Range { start: mut low, end: mut high } = self.bytes.span();
        if self.flac.is_none() {
            let (bytes, samples) = self.format.group();
            low = (sample / samples).saturating_mul(bytes).max(low.next_multiple_of(ALIGNMENT));
        }
        // FLAC captures have no seek table, but each frame gives its own place.
        while self.flac.is_some() && high - low > READ_BYTES as u64 {
            let middle = low.midpoint(high);
            if self.place_at(middle)?.is_some_and(|place| place <= sample) {
                low = middle;
            } else {
                high = middle;
            }
        }
        self.seek_byte(low);
        Ok(())
    }

    pub(super) fn seek_byte(&mut self, offset: u64) {
        self.offset = offset;
        if let Some(flac) = &mut self.flac {
            flac.splitter = Splitter::new(&flac.header, flac.origin);
        }
    }

    /// The place of the first FLAC frame that is found soon after a byte.
    fn place_at(&mut self, offset: u64) -> Result<Option<u64>> {
        self.seek_byte(offset);
        Ok(self.next_batch(offset + 8 * READ_BYTES as u64)?.map(|batch| batch.samples.start))
    }

    /// Reads no further than about byte `end`.
    pub(super) fn next_batch(&mut self, end: u64) -> Result<Option<Batch>> {
        let Some(Flac { splitter, .. }) = &mut self.flac else { return Ok(None) };
        let mut bytes = self.byte_buffers.take(Vec::new);
        loop {
            let batch = splitter.take();
            if batch.is_some() || splitter.has_ended() {
                return Ok(batch);
            }
            let count = if self.offset < end { READ_BYTES } else { 0 };
            self.bytes.read(self.offset, count, &mut bytes)?;
            self.offset += bytes.len() as u64;
            splitter.add(&bytes);
        }
    }

    /// Whether an Ogg file has been read to its end, and lacks its last page.
    pub fn is_cut_short(&self) -> bool {
        self.flac.as_ref().is_some_and(|flac| flac.splitter.is_cut_short())
    }

    pub(super) fn flac_bits(&self) -> Option<u32> {
        self.flac.as_ref().map(|flac| flac.header.bits)
    }

    /// Each piece starts where the last one ended. It is decoded by whichever thread needs it first.
    pub fn next_piece(&mut self) -> Result<Option<Piece>> {
        let (pool, format) = (self.sample_buffers.clone(), self.format);
        if let Some(bits) = self.flac_bits() {
            let Some(batch) = self.next_batch(u64::MAX)? else { return Ok(None) };
            let (place, first_damage) = (batch.samples.clone(), self.first_damage.clone());
            let samples = Deferred::new(move || {
                let mut samples = pool.buffer((batch.samples.end - batch.samples.start) as usize);
                if flac::decode(&batch, bits, &mut samples) < samples.len() {
                    first_damage.fetch_min(batch.samples.start, Ordering::Relaxed);
                }
                samples
            });
            return Ok(Some(Piece { place, contents: Contents::Decoded(samples) }));
        }
        let mut bytes = self.byte_buffers.take(Vec::new);
        self.bytes.read(self.offset, READ_BYTES, &mut bytes)?;
        let (start, count) =
            (format.samples_in(self.offset), format.samples_in(bytes.len() as u64));
        self.offset += bytes.len() as u64;
        let contents = Contents::Raw(format, bytes.into());
        Ok((count > 0).then_some(Piece { place: start..start + count, contents }))
    }
}
