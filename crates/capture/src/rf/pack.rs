//! Packs RF samples into a file's format.

use crc::{Algorithm, CRC_32_CKSUM, Crc, Table};

use super::flac::{self, BLOCK};
use super::format::RfFormat;
use tbcforge_core::dsp::nearest_code;

const ZERO: u16 = 0x8000;

/// Every format is written in blocks of FLAC's size, so that all formats hold the same number of
/// samples. Each block is packed on its own, so any thread can pack any of them.
pub struct Packer {
    format: RfFormat,
    /// A FLAC header cannot hold a rate in the megahertz range, so by convention it gives the rate
    /// in kHz.
    rate_khz: u32,
}

impl Packer {
    pub fn new(format: RfFormat, rate_hz: f64) -> Self {
        Self { format, rate_khz: (rate_hz / 1e3).round() as u32 }
    }

    /// Appends block `number` of the file to `bytes`. The first block comes with a header that
    /// gives no length. Only the last may be short.
    #[inline(always)]
    pub fn pack(&self, samples: &[f32], number: u64, is_last: bool, bytes: &mut Vec<u8>) {
        if number == 0 {
            bytes.extend(self.header(0));
        }
        let (mut block, length) = ([ZERO; BLOCK], samples.len().min(BLOCK));
        for (code, sample) in block.iter_mut().zip(samples) {
            *code = nearest_code(sample + f32::from(ZERO));
        }
        let narrow = |code: u16, bits: u32| code.saturating_add(ZERO >> bits) >> (16 - bits);
        match self.format {
            RfFormat::S16 => {
                let start = bytes.len();
                bytes.resize(start + 2 * length, 0);
                let pairs = bytes[start..].as_chunks_mut().0.iter_mut();
                pairs.zip(&block).for_each(|(pair, code)| *pair = (code ^ ZERO).to_le_bytes());
            }
            RfFormat::U8 => bytes.extend(block[..length].iter().map(|&code| narrow(code, 8) as u8)),
            RfFormat::Lds => {
                for four in block[..length.next_multiple_of(4)].as_chunks::<4>().0 {
                    let bits =
                        four.iter().fold(0, |bits, &code| bits << 10 | u64::from(narrow(code, 10)));
                    bytes.extend_from_slice(&bits.to_be_bytes()[3..]);
                }
            }
            RfFormat::U16 | RfFormat::S8 | RfFormat::R30 | RfFormat::F32 => {
                unreachable!("only a format with a name can be written")
            }
            RfFormat::Flac | RfFormat::Ldf => {
                let mut signed = [0; BLOCK];
                signed
                    .iter_mut()
                    .zip(&block)
                    .for_each(|(sample, &code)| *sample = i32::from(code) - i32::from(ZERO));
                let frame = if length == BLOCK {
                    flac::frame(&signed, number)
                } else {
                    flac::short_frame(&signed[..length], number)
                };
                if self.format == RfFormat::Ldf {
                    let flags = if is_last { LAST_PAGE } else { 0 };
                    add_page(
                        &frame,
                        HEADER_PAGES + number,
                        flags,
                        number * BLOCK as u64 + length as u64,
                        bytes,
                    );
                } else {
                    bytes.extend(frame);
                }
            }
        }
    }

    /// The header of a file of this many blocks, or of unknown length if that is 0 (RFC 9639
    /// sections 8.2 and 10.1).
    pub fn header(&self, blocks: u64) -> Vec<u8> {
        self.header_of(blocks * BLOCK as u64)
    }

    /// The same for this many samples.
    pub fn header_of(&self, samples: u64) -> Vec<u8> {
        const LENGTH_BITS: u32 = 36;
        let length = if samples >> LENGTH_BITS == 0 { samples } else { 0 };
        let format_bits = u64::from(self.rate_khz) << 44 | (16 - 1) << LENGTH_BITS | length;
        let (block, frame_sizes, md5) = ((BLOCK as u16).to_be_bytes(), [0; 6], [0; 16]);
        let stream_info = [
            &b"fLaC\0\0\0\x22"[..],
            &block,
            &block,
            &frame_sizes,
            &format_bits.to_be_bytes(),
            &md5,
        ]
        .concat();
        let comments = b"\x84\0\0\x10\x08\0\0\0tbcforge\0\0\0\0".to_vec();
        match self.format {
            RfFormat::Flac => [stream_info, comments].concat(),
            RfFormat::Ldf => {
                let (first, mut bytes) =
                    ([&b"\x7fFLAC\x01\0\0\x01"[..], &stream_info].concat(), Vec::new());
                add_page(&first, 0, FIRST_PAGE, 0, &mut bytes);
                add_page(&comments, 1, 0, 0, &mut bytes);
                bytes
            }
            _ => Vec::new(),
        }
    }
}

const HEADER_PAGES: u64 = 2;
const FIRST_PAGE: u8 = 2;
const LAST_PAGE: u8 = 4;

/// Appends an Ogg page that holds one packet (RFC 3533 section 6). The `ogg` crate's writer must see
/// every page in order, which would leave this work to one thread.
fn add_page(packet: &[u8], number: u64, flags: u8, samples: u64, bytes: &mut Vec<u8>) {
    const SERIAL: u32 = 1;
    const ALGORITHM: Algorithm<u32> = Algorithm { xorout: 0, ..CRC_32_CKSUM };
    static PAGE_CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&ALGORITHM);
    let (start, whole_segments) = (bytes.len(), packet.len() / 255);
    bytes.extend(b"OggS\0");
    bytes.push(flags);
    bytes.extend(samples.to_le_bytes());
    bytes.extend([SERIAL, number as u32].map(u32::to_le_bytes).as_flattened());
    let checksum_at = bytes.len();
    bytes.extend([0, 0, 0, 0, whole_segments as u8 + 1]);
    bytes.extend(std::iter::repeat_n(255, whole_segments));
    bytes.push((packet.len() % 255) as u8);
    bytes.extend(packet);
    let checksum = PAGE_CRC.checksum(&bytes[start..]);
    bytes[checksum_at..][..4].copy_from_slice(&checksum.to_le_bytes());
}
