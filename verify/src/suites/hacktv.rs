//! Makes a TBC with hacktv, which writes SECAM, teletext and WSS independently of us.

use std::process::Command;

use anyhow::{Result, ensure};
use tbcforge::tbc::{CaptureMetadata, FieldMetadata, Metadata, System};

use crate::{Context, ToolName};

pub const FRAMES: usize = 3;

/// Writes hacktv's colour bars as `tbc`, labelled PAL whatever `options` say.
pub fn generate(context: &Context, options: &str, tbc: &str) -> Result<()> {
    let system = System::Pal;
    let (width, frame_samples) = (system.field_width(), system.field_width() * system.lines());
    write_raw(context, options, 25 * frame_samples, FRAMES * frame_samples)?;
    let samples = context.read_samples("hacktv.s16")?;
    ensure!(samples.len() == FRAMES * frame_samples, "hacktv wrote only {} samples", samples.len());
    let code = |sample: &u16| (16384.0 + 1.6407 * f64::from(sample.cast_signed())).round() as u16;
    let frames =
        samples.chunks(frame_samples).flat_map(|frame| frame.iter().chain(&frame[..width]));
    context.write(tbc, Vec::from_iter(frames.map(code).flat_map(u16::to_le_bytes)))?;
    let fields = (0..2 * FRAMES).map(|index| FieldMetadata::new(index % 2 == 0)).collect();
    context.save_metadata(tbc, &Metadata::new(CaptureMetadata::new(system), fields))
}

/// Writes this many samples of the bars as `hacktv.s16`.
pub fn write_raw(context: &Context, options: &str, rate_hz: usize, samples: usize) -> Result<()> {
    // Without `-o file:`, hacktv would use a radio transmitter. It stops only when its pipe closes.
    let script = format!(
        "\"$0\" -o file:- -t int16 -s {rate_hz} {options} test:colourbars | head -c {} > hacktv.s16",
        2 * samples
    );
    context
        .run(Command::new("sh").args(["-c", &script]).arg(&context.tool(ToolName::HACKTV)?.path))
        .map(drop)
}
