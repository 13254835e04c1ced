//! Runs `ld-chroma-decoder` and reads its frames.

use anyhow::Result;
use tbcforge::unstable::{Picture, PixelFormat, Size, System};

use super::Encoded;
use crate::tools::Printed;
use crate::{Context, ToolName};

pub(super) fn with_ld_tools(
    context: &Context,
    encoded: &Encoded,
    decoder: &str,
) -> Result<Vec<Picture>> {
    let video = format!("{}.tbc", encoded.stem);
    if !encoded.separate_chroma {
        return run(context, encoded, decoder, &video, "");
    }
    let metadata = context.tool(ToolName::DECODER)?.metadata_option("input", &video);
    let luma = run(context, encoded, "mono", &video, "")?;
    let mut pictures =
        run(context, encoded, decoder, &format!("{}_chroma.tbc", encoded.stem), &metadata)?;
    let plane = encoded.canvas.size.pixels();
    for (picture, luma) in pictures.iter_mut().zip(luma) {
        picture.samples[..plane].copy_from_slice(&luma.samples[..plane]);
    }
    Ok(pictures)
}

fn run(
    context: &Context,
    encoded: &Encoded,
    decoder: &str,
    tbc: &str,
    options: &str,
) -> Result<Vec<Picture>> {
    let output = format!("{tbc}.decoded");
    // By default it starts a line lower than the encoder, and pads to 760 x 488.
    let framing = if encoded.canvas.system == System::Pal { "" } else { "--ffrl 39 --pad 2" };
    let arguments =
        format!("-f {decoder} -p yuv --chroma-nr 0 --luma-nr 0 {framing} {options} {tbc} {output}");
    let printed = context.run_tool(ToolName::DECODER, &arguments)?;
    let planes = if decoder == "mono" { 1 } else { 3 };
    split_frames(
        &printed,
        &context.read_samples(&output)?,
        encoded.canvas.size,
        planes,
        encoded.source.len(),
    )
}

/// Planar frames from a decoder's raw output. One plane is grey.
pub fn split_frames(
    printed: &Printed,
    samples: &[u16],
    size: Size,
    planes: usize,
    wanted: usize,
) -> Result<Vec<Picture>> {
    let frame_samples = planes * size.pixels();
    if samples.len() != wanted * frame_samples {
        let frames = (100 * samples.len() / frame_samples) as f64 / 100.0;
        return Err(printed.blame(format!(
            "gave the wrong frame count: {frames} frames of {size}, not {wanted}"
        )));
    }
    let picture = |frame: &[u16]| {
        let mut samples = frame.to_vec();
        samples.resize(3 * size.pixels(), PixelFormat::C_ZERO as u16);
        Picture { size, format: PixelFormat::Yuv, samples }
    };
    Ok(samples.chunks(frame_samples).map(picture).collect())
}
