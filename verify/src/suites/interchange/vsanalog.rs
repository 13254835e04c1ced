//! Decodes a capture with the vsanalog Python package.

use std::process::Command;

use anyhow::{Context as _, Result};
use tbcforge::tbc::System;
use tbcforge::unstable::{Picture, Size};

use crate::suites::decode::{Decode, split_frames};
use crate::{Context, ToolName};

const SCRIPT: &str = include_str!("../../../../scripts/decode_with_vsanalog.py");

/// `planes` names one composite file, or a luma and a chroma file.
pub fn decode(
    context: &Context,
    system: System,
    planes: &[&str],
    frames: usize,
) -> Result<Vec<Picture>> {
    let mut command = Command::new(&context.tool(ToolName::VSANALOG)?.path);
    command.args(["-c", SCRIPT, Decode::plain(system, "", frames).decoder, "decoded.f32"]);
    let printed = context.run(command.args(planes))?;
    let (width, height) = printed.stdout.trim().split_once(' ').context("no size was printed")?;
    let (size, bytes) = (Size::new(width.parse()?, height.parse()?), context.read("decoded.f32")?);
    // These are the levels of ITU-R BT.601, in 16 bits.
    let code = |(index, bytes): (usize, &[u8; 4])| {
        let (zero, scale) =
            if (index / size.pixels()).is_multiple_of(3) { (16.0, 219.0) } else { (128.0, 224.0) };
        (256.0 * (zero + scale * f32::from_ne_bytes(*bytes))).round() as u16
    };
    split_frames(
        &printed,
        &Vec::from_iter(bytes.as_chunks().0.iter().enumerate().map(code)),
        size,
        3,
        frames,
    )
}
