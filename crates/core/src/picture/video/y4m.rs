//! YUV4MPEG2 headers. The `y4m` crate stops at 12 bits, and `ld-chroma-decoder` writes 16.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::format::{FieldOrder, FrameFormat, Planes, Range};
use crate::picture::{RawReader, Size};
use crate::standard::Rate;
use crate::{Error, Result};

/// The shortest line that can precede a frame.
pub const FRAME_MARK: &str = "FRAME\n";

const LONGEST_LINE: usize = 4096;

pub struct Header {
    pub format: FrameFormat,
    /// Whether each frame states its own interlacing (Y4M's mixed mode).
    pub is_mixed: bool,
}

/// The header of limited-range YUV444P16. Progressive pictures have no first field.
pub fn header(
    size: Size,
    rate: Rate,
    [across, down]: [u32; 2],
    is_top_field_first: Option<bool>,
) -> String {
    let order = is_top_field_first.map_or('p', |is_top| if is_top { 't' } else { 'b' });
    let (Size { width, height }, Rate { count, seconds }) = (size, rate);
    format!(
        "YUV4MPEG2 W{width} H{height} F{count}:{seconds} I{order} A{across}:{down} C444p16 XCOLORRANGE=LIMITED\n"
    )
}

/// Reads the stream's header, or returns `None` for an empty stream.
pub fn read_header(reader: &mut RawReader) -> Result<Option<Header>> {
    let line = read_line(reader)?;
    line.map(|line| parse_header(&line).map_err(|error| error.at(reader.name()))).transpose()
}

/// Reads the line before a frame. Returns the frame's field order and its length in fields, or
/// `None` at the end of the stream.
pub fn read_frame_mark(
    reader: &mut RawReader,
    header: &Header,
) -> Result<Option<(FieldOrder, u64)>> {
    let line = read_line(reader)?;
    line.map(|line| parse_frame_mark(&line, header).ok_or_else(|| damaged(reader))).transpose()
}

/// In a mixed-mode stream, each frame has a tag `Ixyz`. `x` gives its field order and repeats, and
/// `y` is `p` if both its fields show the same instant.
fn parse_frame_mark(line: &str, header: &Header) -> Option<(FieldOrder, u64)> {
    let mut tags = line.strip_prefix(FRAME_MARK.trim_end())?.split_whitespace();
    let Some(tag) = tags.find_map(|tag| tag.strip_prefix('I')).filter(|_| header.is_mixed) else {
        return Some((header.format.field_order, 2));
    };
    let (order, fields) = match tag.bytes().next()? {
        b't' => (FieldOrder::TopFirst, 2),
        b'T' => (FieldOrder::TopFirst, 3),
        b'b' => (FieldOrder::BottomFirst, 2),
        b'B' => (FieldOrder::BottomFirst, 3),
        frames @ b'1'..=b'3' => (FieldOrder::Progressive, 2 * u64::from(frames - b'0')),
        _ => return None,
    };
    Some((if tag.get(1..2) == Some("p") { FieldOrder::Progressive } else { order }, fields))
}

/// Scans the frame headers of a mixed-mode file from byte `start`. Returns the number of fields in
/// its complete frames, and whether any frame repeats a field.
pub fn count_fields(path: &Path, header: &Header, mut start: u64) -> io::Result<(u64, bool)> {
    let mut file = BufReader::with_capacity(64, File::open(path)?);
    let file_bytes = file.get_ref().metadata()?.len();
    let (mut total, mut has_repeats) = (0, false);
    loop {
        let mut line = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        (&mut file).take(LONGEST_LINE as u64).read_until(b'\n', &mut line)?;
        start += (line.len() + header.format.frame_bytes()) as u64;
        let mark = parse_frame_mark(&String::from_utf8_lossy(&line), header);
        let Some((_, fields)) = mark.filter(|_| start <= file_bytes) else {
            return Ok((total, has_repeats));
        };
        total += fields;
        has_repeats |= fields == 3;
    }
}

fn read_line(reader: &mut RawReader) -> Result<Option<String>> {
    let (mut line, mut byte) = (String::new(), [0]);
    while line.len() < LONGEST_LINE && reader.read_bytes(&mut byte)? {
        match byte[0] {
            b'\n' => return Ok(Some(line)),
            byte => line.push(byte.into()),
        }
    }
    if line.is_empty() || reader.input().is_stopped() { Ok(None) } else { Err(damaged(reader)) }
}

fn damaged(reader: &RawReader) -> Error {
    let (name, at) = (reader.name(), reader.bytes_read());
    Error::malformed(format!(
        "{name} has a damaged Y4M header before byte {at}; make the file again"
    ))
}

fn parse_header(line: &str) -> Result<Header> {
    let tag = |name: &str| line.split_whitespace().skip(1).find_map(|word| word.strip_prefix(name));
    let side = |name| {
        let missing = || {
            Error::malformed(format!("its Y4M header has no usable {name}; make the file again"))
        };
        tag(name).and_then(|text| text.parse().ok()).ok_or_else(missing)
    };
    // 0:0 means unknown.
    let ratio = |name| {
        let (numerator, denominator) = tag(name)?.split_once(':')?;
        Some(Rate::new(numerator.parse().ok()?, denominator.parse().ok()?))
            .filter(|ratio| ratio.count > 0 && ratio.seconds > 0)
    };
    let colours = tag("C").unwrap_or("420jpeg");
    let (planes, depth) = colour_layout(colours).ok_or_else(|| {
        Error::unsupported(format!(
            "Y4M colour format {colours:?} is not supported; convert it to 444p16"
        ))
    })?;
    let mut format = FrameFormat::new(Size::new(side("W")?, side("H")?), planes, depth)?;
    format.has_alpha = colours == "444alpha";
    format.rate = ratio("F");
    format.pixel_aspect = ratio("A").map(Rate::hz);
    format.field_order = match tag("I") {
        Some("t") => FieldOrder::TopFirst,
        Some("b") => FieldOrder::BottomFirst,
        _ => FieldOrder::Progressive,
    };
    if tag("XCOLORRANGE=") == Some("FULL") {
        format.range = Range::Full;
    }
    Ok(Header { format, is_mixed: tag("I") == Some("m") })
}

fn colour_layout(name: &str) -> Option<(Planes, u32)> {
    let depth = |text: &str| {
        if text.is_empty() {
            Some(8)
        } else {
            text.parse().ok().filter(|bits| (8..=16).contains(bits))
        }
    };
    if let Some(bits) = name.strip_prefix("mono") {
        return Some((Planes::Grey, depth(bits)?));
    }
    let (sampling, rest) = name.split_at_checked(3)?;
    let (across, down) = match sampling {
        "444" => (1, 1),
        "440" => (1, 2),
        "422" => (2, 1),
        "420" => (2, 2),
        "411" => (4, 1),
        "410" => (4, 4),
        _ => return None,
    };
    let bits = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" => 8,
        "alpha" if sampling == "444" => 8,
        _ => depth(rest.strip_prefix('p')?)?,
    };
    Some((Planes::Yuv { across, down, is_cosited: !matches!(name, "420jpeg" | "420") }, bits))
}
