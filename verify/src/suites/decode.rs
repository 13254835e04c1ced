//! Runs `ld-chroma-decoder` and reads its frames.

use anyhow::Result;
use tbcforge::unstable::{Picture, PixelFormat, Size, System};

use crate::tools::Printed;
use crate::{Context, ToolName};

/// The decoder's default frame for 525 lines.
pub const PADDED_NTSC: Size = Size::new(760, 488);

/// One run of the decoder on `STEM.tbc`, and on `STEM_chroma.tbc` if there is one.
#[derive(Clone, Copy)]
pub struct Decode<'a> {
    pub stem: &'a str,
    pub decoder: &'a str,
    pub options: &'a str,
    pub size: Size,
    pub frames: usize,
}

impl<'a> Decode<'a> {
    /// The 2D decoder, with no options.
    pub fn plain(system: System, stem: &'a str, frames: usize) -> Self {
        let decoder = if system == System::Ntsc { "ntsc2d" } else { "pal2d" };
        Self {
            stem,
            decoder,
            options: "",
            size: if system == System::Pal { Size::PAL } else { PADDED_NTSC },
            frames,
        }
    }

    pub fn run(self, context: &Context) -> Result<Vec<Picture>> {
        let [video, chroma] =
            [".tbc", "_chroma.tbc"].map(|ending| format!("{}{ending}", self.stem));
        if !context.path(&chroma).exists() {
            return self.run_on(context, &video, "");
        }
        let metadata = context.tool(ToolName::DECODER)?.metadata_option("input", &video);
        let luma = Self { decoder: "mono", ..self }.run_on(context, &video, "")?;
        let mut pictures = self.run_on(context, &chroma, &metadata)?;
        let plane = self.size.pixels();
        for (picture, luma) in pictures.iter_mut().zip(luma) {
            picture.samples[..plane].copy_from_slice(&luma.samples[..plane]);
        }
        Ok(pictures)
    }

    fn run_on(self, context: &Context, tbc: &str, metadata: &str) -> Result<Vec<Picture>> {
        let Self { decoder, options, .. } = self;
        let output = format!("{tbc}.decoded");
        let arguments = format!(
            "-f {decoder} -p yuv --chroma-nr 0 --luma-nr 0 {options} {metadata} {tbc} {output}"
        );
        let printed = context.run_tool(ToolName::DECODER, &arguments)?;
        let planes = if decoder == "mono" { 1 } else { 3 };
        split_frames(&printed, &context.read_samples(&output)?, self.size, planes, self.frames)
    }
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
