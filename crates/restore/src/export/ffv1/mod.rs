//! An encoder for the usual master: 10-bit 4:2:2 FFV1 version 3 (RFC 9043).
//!
//! ffmpeg's encoder would take three quarters of an export's time, because it branches on each of the ten
//! or so binary decisions that a noisy sample needs. This one has no such branches. It lists each slice's
//! decisions, and then range-codes all the slices side by side, one in each lane of a vector.
//!
//! Every frame stands alone and each slice has a checksum, so that damage to an archive stays small.

mod header;
mod model;
mod planes;
mod range_coder;

use std::ops::Range;

use crc::{Algorithm, Crc, Table};
use fearless_simd::dispatch;

use self::model::{Contexts, Symbols};
use self::planes::Planes;
use self::range_coder::{Decisions, LANES, RangeCoders};
use crate::decode::PictureFormat;
use tbcforge_core::dsp::Cpu;
use tbcforge_core::picture::{Picture, Size};
use tbcforge_core::pipeline::Pool;

const BITS: u32 = 10;
/// A decoder can give each slice a core of its own.
const SLICES: usize = LANES;
/// The slices across, and down. Strips of whole rows would be legal, but MediaConch 23.03 rejects them.
const GRID: usize = SLICES.isqrt();

/// RFC 9043 section 4.9.3.
static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&Algorithm {
    width: 32,
    poly: 0x04C1_1DB7,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0x89A1_897F,
    residue: 0,
});

pub struct Ffv1Encoder {
    format: PictureFormat,
    has_checksums: bool,
    symbols: Symbols,
    workspaces: Pool<Workspace>,
}

#[derive(Default)]
pub struct CodedFrame {
    pub bytes: Vec<u8>,
    /// The MD5 of the picture that a decoder must give back, if checksums are wanted.
    pub checksum: Option<[u8; 16]>,
}

/// One thread's buffers.
#[derive(Default)]
struct Workspace {
    planes: Planes,
    /// They start afresh for the luma, and again for the two planes of chroma, which share them.
    contexts: [Contexts; SLICES],
    decisions: [Decisions; SLICES],
    coders: RangeCoders,
}

impl Ffv1Encoder {
    /// Whether a picture is large enough for the slices.
    pub fn can_take(size: Size) -> bool {
        size.width.min(size.height) >= SLICES
    }

    pub fn new(format: PictureFormat, has_checksums: bool) -> Self {
        Self { format, has_checksums, symbols: Symbols::new(), workspaces: Pool::default() }
    }

    /// Pixels share their chroma in twos, so an odd width gains a black edge.
    pub fn size(&self) -> Size {
        Size::new(self.format.size.width.next_multiple_of(2), self.format.size.height)
    }

    /// The configuration record, which goes in the container's header.
    pub fn configuration(&self) -> Vec<u8> {
        let (mut coders, mut decisions) = <(RangeCoders, [Decisions; LANES])>::default();
        header::configuration(&mut decisions[0]);
        let mut bytes = Vec::new();
        dispatch!(Cpu::chosen().level(), simd => coders.run(simd, &mut decisions));
        coders.finish(0, &mut bytes);
        bytes.extend(CRC.checksum(&bytes).to_be_bytes());
        bytes
    }

    /// Any number of threads may call this at once.
    pub fn encode(&self, picture: &Picture, frame: &mut CodedFrame) {
        let mut work = self.workspaces.take(Workspace::default);
        work.planes.load(picture);
        frame.checksum = self.has_checksums.then(|| work.planes.md5());
        self.encode_planes(&mut work, &mut frame.bytes);
    }

    fn encode_planes(&self, work: &mut Workspace, frame: &mut Vec<u8>) {
        /// Few enough to keep their decisions in the cache, but enough to even out the lanes' lengths.
        const ROWS_AT_ONCE: usize = 4;
        let (Workspace { planes, contexts, decisions, coders }, size) = (work, self.size());
        for (slice, decisions) in decisions.iter_mut().enumerate() {
            header::slice(slice, &self.format, decisions);
        }
        dispatch!(Cpu::chosen().level(), simd => {
            for component in 0..3 {
                if component < 2 {
                    contexts.iter_mut().for_each(Contexts::reset);
                }
                for first in (0..size.height.div_ceil(GRID)).step_by(ROWS_AT_ONCE) {
                    for slice in 0..SLICES {
                        let (columns, rows) = extent(size, slice, component);
                        let row = |y: usize| &planes.row(component, y)[columns.clone()];
                        for y in rows.clone().skip(first).take(ROWS_AT_ONCE) {
                            let above = [1, 2].map(|back| (y >= rows.start + back).then(|| row(y - back)));
                            contexts[slice].add_row(simd, &self.symbols, (row(y), above), &mut decisions[slice]);
                        }
                    }
                    coders.run(simd, decisions);
                }
            }
            decisions.iter_mut().for_each(header::sentinel);
            coders.run(simd, decisions);
        });
        frame.clear();
        for slice in 0..SLICES {
            // The footer has the slice's size, a byte that says it has no error, and its checksum (section 4.9).
            let start = frame.len();
            coders.finish(slice, frame);
            frame.extend(((frame.len() - start) as u32 * 256).to_be_bytes());
            frame.extend(CRC.checksum(&frame[start..]).to_be_bytes());
        }
    }
}

/// A slice's columns and rows in one component (sections 4.7 and 4.8). If it starts or ends on an odd
/// pixel, a column of chroma is in two slices.
fn extent(size: Size, slice: usize, component: usize) -> (Range<usize>, Range<usize>) {
    let part = |index: usize, length: usize| index * length / GRID..(index + 1) * length / GRID;
    let (columns, divisor) = (part(slice % GRID, size.width), if component == 0 { 1 } else { 2 });
    let first = columns.start / divisor;
    (first..first + columns.len().div_ceil(divisor), part(slice / GRID, size.height))
}
