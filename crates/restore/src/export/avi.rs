//! The stream that ffmpeg is given: raw or coded frames and their audio, in an AVI file with no index.
//!
//! One stream needs only one pipe, and keeps the audio and the picture the same length however the
//! export ends. AVI is the simplest container that states its frame rate exactly.

use super::bitstream::TICK_SAMPLES;
use super::ffv1::Ffv1Encoder;
use super::tracks::{Coding, Track};
use crate::decode::PictureFormat;
use tbcforge_core::standard::Rate;

pub const VIDEO_CHUNK: &[u8; 4] = b"00dc";
/// A chunk's name gives its stream in two digits.
pub const MOST_AUDIO_TRACKS: usize = 99;

/// ffmpeg's tag for its `yuv444p16le` pixel format.
const PIXEL_FORMAT: [u8; 4] = [b'Y', b'3', 0, 16];

/// Tracks are counted from 1.
pub fn audio_chunk(track: u8) -> [u8; 4] {
    [b'0' + track / 10, b'0' + track % 10, b'w', b'b']
}

/// The start of a chunk that holds `length` bytes.
pub fn chunk_header(name: &[u8; 4], length: usize) -> Vec<u8> {
    [*name, (length as u32).to_le_bytes()].concat()
}

pub fn chunk(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    let padding = vec![0; contents.len() % 2];
    [chunk_header(name, contents.len()), contents, padding].concat()
}

fn words<const N: usize>(values: [u32; N]) -> Vec<u8> {
    values.map(u32::to_le_bytes).concat()
}

/// One stream's description. `format` is a `BITMAPINFOHEADER` or a `WAVEFORMAT`, and `more` is further chunks.
fn stream(kind: &[u8; 4], rate: Rate, sample_bytes: u32, format: &[u8], more: &[u8]) -> Vec<u8> {
    let details = words([0, 0, 0, 0, rate.seconds, rate.count, 0, 0, 0, 0, sample_bytes, 0, 0]);
    chunk(b"LIST", &[b"strl", &chunk(b"strh", &[kind, &details]), &chunk(b"strf", &[format]), more])
}

/// Everything before the first frame. The frames are raw, unless `ffv1` codes them.
pub fn header(format: &PictureFormat, ffv1: Option<&Ffv1Encoder>, audio: &[Track]) -> Vec<u8> {
    let (size, rate) = (ffv1.map_or(format.size, Ffv1Encoder::size), format.rate);
    let [width, height] = [size.width, size.height].map(|side| side as u32);
    let (period_us, streams) = ((1e6 / rate.hz()) as u32, 1 + audio.len() as u32);
    let overall = words([period_us, 0, 0, 0, 0, 0, streams, 0, width, height, 0, 0, 0, 0]);
    let (tag, bits, record) =
        ffv1.map_or((PIXEL_FORMAT, 48, Vec::new()), |it| (*b"FFV1", 20, it.configuration()));
    let length = 40 + record.len() as u32;
    let picture =
        words([length, width, height, 1 | bits << 16, u32::from_le_bytes(tag), 0, 0, 0, 0, 0]);
    let picture = [picture, record].concat();
    // ffmpeg rounds an aspect that is given as an option. This chunk gives it exactly, but a whole picture's
    // aspect may not fit in its 16 bits. So it describes a picture of one pixel.
    let [across, down] = format.pixel_aspect();
    let shape = chunk(b"vprp", &[&words([0, 0, 0, 0, 0, across << 16 | down, 1, 1, 0, 0])]);
    let audio = audio.iter().flat_map(|&Track { coding, rate_hz, channels, .. }| {
        // A bitstream's chunks are counted, not its bytes, so an empty one is a gap.
        let (tag, bits, rate) = match coding {
            Coding::Pcm { bits } => (1, bits, Rate::new(rate_hz, 1)),
            Coding::Ac3 => (0x2000, 0, Rate::new(rate_hz, TICK_SAMPLES)),
            Coding::Dts => (0x2001, 0, Rate::new(rate_hz, TICK_SAMPLES)),
        };
        let bytes = channels * bits / 8;
        stream(
            b"auds",
            rate,
            bytes,
            &words([tag | channels << 16, rate_hz, rate_hz * bytes, bytes | bits << 16]),
            &[],
        )
    });
    let streams = chunk(
        b"LIST",
        &[
            b"hdrl",
            &chunk(b"avih", &[&overall]),
            &stream(b"vids", rate, 0, &picture, &shape),
            &audio.collect::<Vec<_>>(),
        ],
    );
    // A length of zero means that the file goes on until it ends.
    [&chunk_header(b"RIFF", 0)[..], b"AVI ", &streams, &chunk_header(b"LIST", 0), b"movi"].concat()
}
