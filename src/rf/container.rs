//! The file formats of an RF capture.

use ogg::{PacketWriteEndInfo, PacketWriter};

use super::flac::{self, BLOCK};
use crate::choice::{Choice, choices};
use crate::dsp::nearest_code;

choices! {
    /// The file formats, each named after its extension.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum RfFormat {
        /// Signed 16-bit, little-endian
        S16 = "s16",
        /// Unsigned 8-bit
        U8 = "u8",
        /// Unsigned 10-bit, four samples in five bytes
        Lds = "lds",
        Flac = "flac",
        /// FLAC in Ogg
        Ldf = "ldf",
    }
}

impl RfFormat {
    pub fn of_path(path: &std::path::Path) -> Option<Self> {
        Self::from_name(path.extension()?.to_str()?)
    }

    /// For FLAC, this is a typical figure rather than an exact one.
    pub(super) fn bytes_per_sample(self) -> f64 {
        match self {
            Self::S16 => 2.0,
            Self::U8 => 1.0,
            Self::Lds | Self::Flac | Self::Ldf => 1.25,
        }
    }
}

const ZERO: u16 = 0x8000;
const CANNOT_FAIL: &str = "the stream is valid, and goes to memory";

/// Every format is written in blocks of FLAC's size, so that all formats hold the same number of
/// samples.
pub struct Packer {
    format: RfFormat,
    /// A FLAC header cannot hold a rate in the megahertz range, so by convention it gives the rate
    /// in kHz.
    rate_khz: u32,
    /// The samples that are not yet packed, offset by [`ZERO`].
    pending: Vec<u16>,
    packed: u64,
    ogg: PacketWriter<'static, Vec<u8>>,
}

impl Packer {
    pub fn new(format: RfFormat, rate_hz: f64) -> Self {
        Self {
            format,
            rate_khz: (rate_hz / 1e3).round() as u32,
            pending: Vec::new(),
            packed: 0,
            ogg: PacketWriter::new(Vec::new()),
        }
    }

    /// Appends whole blocks to `bytes`. One block is always held back for [`Self::finish`].
    #[inline(always)]
    pub fn add(&mut self, samples: &[f32], bytes: &mut Vec<u8>) {
        self.pending.extend(samples.iter().map(|sample| nearest_code(sample + f32::from(ZERO))));
        while self.pending.len() >= 2 * BLOCK {
            self.pack_block(PacketWriteEndInfo::EndPage, bytes);
        }
    }

    /// Ends the file at a whole block, which shortens the run-out by a line or two. Returns a new
    /// header that includes the final length.
    pub fn finish(&mut self, bytes: &mut Vec<u8>) -> Vec<u8> {
        self.pack_block(PacketWriteEndInfo::EndStream, bytes);
        self.header(&mut PacketWriter::new(Vec::new()))
    }

    #[inline(always)]
    fn pack_block(&mut self, end: PacketWriteEndInfo, bytes: &mut Vec<u8>) {
        if self.packed == 0 {
            let mut ogg = PacketWriter::new(Vec::new());
            bytes.extend(self.header(&mut ogg));
            self.ogg = ogg;
        }
        self.packed += BLOCK as u64;
        let block = &self.pending[..BLOCK];
        let narrow = |code: u16, bits: u32| code.saturating_add(ZERO >> bits) >> (16 - bits);
        match self.format {
            RfFormat::S16 => {
                let start = bytes.len();
                bytes.resize(start + 2 * BLOCK, 0);
                let pairs = bytes[start..].as_chunks_mut().0.iter_mut();
                pairs.zip(block).for_each(|(pair, code)| *pair = (code ^ ZERO).to_le_bytes());
            }
            RfFormat::U8 => bytes.extend(block.iter().map(|&code| narrow(code, 8) as u8)),
            RfFormat::Lds => {
                for four in block.as_chunks::<4>().0 {
                    let bits =
                        four.iter().fold(0, |bits, &code| bits << 10 | u64::from(narrow(code, 10)));
                    bytes.extend_from_slice(&bits.to_be_bytes()[3..]);
                }
            }
            RfFormat::Flac | RfFormat::Ldf => {
                let mut signed = [0; BLOCK];
                signed
                    .iter_mut()
                    .zip(block)
                    .for_each(|(sample, &code)| *sample = i32::from(code) - i32::from(ZERO));
                let frame = flac::frame(&signed, self.packed / BLOCK as u64 - 1);
                bytes.extend(if self.format == RfFormat::Ldf {
                    page(&mut self.ogg, frame, end, self.packed)
                } else {
                    frame
                });
            }
        }
        self.pending.drain(..BLOCK);
    }

    /// RFC 9639 sections 8.2 and 10.1. A length of 0 means unknown.
    fn header(&self, ogg: &mut PacketWriter<'static, Vec<u8>>) -> Vec<u8> {
        const LENGTH_BITS: u32 = 36;
        let length = if self.packed >> LENGTH_BITS == 0 { self.packed } else { 0 };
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
            RfFormat::Ldf => [[&b"\x7fFLAC\x01\0\0\x01"[..], &stream_info].concat(), comments]
                .map(|packet| page(ogg, packet, PacketWriteEndInfo::EndPage, 0))
                .concat(),
            _ => Vec::new(),
        }
    }
}

fn page(
    ogg: &mut PacketWriter<'static, Vec<u8>>,
    packet: Vec<u8>,
    end: PacketWriteEndInfo,
    samples: u64,
) -> Vec<u8> {
    const SERIAL: u32 = 1;
    ogg.write_packet(packet, SERIAL, end, samples).expect(CANNOT_FAIL);
    std::mem::take(ogg.inner_mut())
}
