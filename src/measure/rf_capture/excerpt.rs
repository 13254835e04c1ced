//! A short run of a file's samples, in each encoding that RF captures use.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flac_codec::decode::FlacSampleReader;

/// About a hundred lines at 40 MS/s.
const LENGTH: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Flac,
    S16,
    U16,
    U8,
    S8,
    Lds,
    R30,
    F32,
}

impl Encoding {
    const RAW: [Self; 7] =
        [Self::S16, Self::U16, Self::U8, Self::S8, Self::Lds, Self::R30, Self::F32];

    /// Describes the encoding and its file extension, because the decoders choose the format by
    /// extension.
    pub fn description(self) -> &'static str {
        match self {
            Self::Flac => "FLAC, as in .flac or .ldf",
            Self::S16 => "signed 16-bit, as in .s16",
            Self::U16 => "unsigned 16-bit, as in .u16",
            Self::U8 => "unsigned 8-bit, as in .u8",
            Self::S8 => "signed 8-bit, as in .s8",
            Self::Lds => "packed 10-bit, as in .lds",
            Self::R30 => "packed 10-bit, as in .r30",
            Self::F32 => "floating point, as in .rf",
        }
    }

    fn unpack(self, bytes: &[u8]) -> Vec<f32> {
        fn each<const N: usize, const M: usize>(
            bytes: &[u8],
            samples: impl Fn([u8; N]) -> [f32; M],
        ) -> Vec<f32> {
            bytes.as_chunks().0.iter().copied().flat_map(samples).take(LENGTH).collect()
        }
        let ten_bits = |word: u64, shift: u32| (word >> shift & 0x3FF) as f32;
        match self {
            Self::Flac => Vec::new(),
            Self::S16 => each(bytes, |word| [i16::from_le_bytes(word).into()]),
            Self::U16 => each(bytes, |word| [u16::from_le_bytes(word).into()]),
            Self::U8 => each(bytes, |[byte]| [byte.into()]),
            Self::S8 => each(bytes, |byte| [i8::from_le_bytes(byte).into()]),
            Self::Lds => each(bytes, |[a, b, c, d, e]| {
                [30, 20, 10, 0].map(|at| ten_bits(u64::from_be_bytes([0, 0, 0, a, b, c, d, e]), at))
            }),
            Self::R30 => each(bytes, |word| {
                [0, 10, 20].map(|at| ten_bits(u32::from_le_bytes(word).into(), at))
            }),
            Self::F32 => each(bytes, |word| [f32::from_le_bytes(word)]),
        }
    }
}

/// Reads an excerpt in each possible encoding. A raw file is read from `eighths`/8 of the way
/// through. FLAC cannot always seek, so `eighths` excerpts are skipped from its start instead.
pub fn excerpts(path: &Path, eighths: u64) -> Vec<(Encoding, Vec<f32>)> {
    if let Some(stream) = flac_stream(path) {
        return vec![(Encoding::Flac, flac_samples(stream, eighths as usize + 1))];
    }
    let bytes = raw_bytes(path, eighths).unwrap_or_default();
    Encoding::RAW.map(|encoding| (encoding, encoding.unpack(&bytes))).into()
}

pub fn is_flac(path: &Path) -> bool {
    flac_stream(path).is_some()
}

fn raw_bytes(path: &Path, eighths: u64) -> std::io::Result<Vec<u8>> {
    /// Every encoding starts a group of samples at each multiple of this.
    const ALIGNMENT: u64 = 20;
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    let wanted = 4 * LENGTH as u64;
    let start = file.metadata()?.len().saturating_sub(wanted) / 8 * eighths;
    file.seek(SeekFrom::Start(start - start % ALIGNMENT))?;
    file.take(wanted).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The start of the file as bare FLAC, taken out of Ogg if need be (RFC 9639 section 10.1).
fn flac_stream(path: &Path) -> Option<Vec<u8>> {
    const OGG_PREFIX_BYTES: usize = 9;
    let mut head = BufReader::new(File::open(path).ok()?.take(32 * LENGTH as u64));
    let mut bytes = Vec::new();
    match head.fill_buf().ok()?.first_chunk()? {
        b"fLaC" => head.read_to_end(&mut bytes).ok().map(|_| bytes),
        b"OggS" => {
            head.read_to_end(&mut bytes).ok()?;
            let mut packets = ogg::PacketReader::new(std::io::Cursor::new(bytes));
            let packets = std::iter::from_fn(|| packets.read_packet().ok().flatten());
            let stream: Vec<_> =
                packets.flat_map(|packet| packet.data).skip(OGG_PREFIX_BYTES).collect();
            stream.starts_with(b"fLaC").then_some(stream)
        }
        _ => None,
    }
}

/// Decodes up to `excerpts` excerpts from the start of the stream, and returns the last.
fn flac_samples(stream: Vec<u8>, excerpts: usize) -> Vec<f32> {
    let Ok(reader) = FlacSampleReader::new(&stream[..]) else { return Vec::new() };
    let samples = reader.into_iter().map_while(Result::ok).take(excerpts * LENGTH);
    let mut samples: Vec<_> = samples.map(|sample| sample as f32).collect();
    samples.split_off(samples.len().saturating_sub(LENGTH))
}
