//! Runs a user's own decoder, given as a command line.

use std::str::FromStr;

use anyhow::{Error, Result, ensure};
use tbcforge::unstable::{
    Overrides, Picture, PixelFormat, Region, Stop, Video, frame_buffer, psnr_db,
};

use super::Encoded;
use crate::Context;
use crate::suites::decode::{as_encoded, frame_size, split_frames};
use crate::tools::CommandTemplate;

#[derive(Clone, Debug)]
pub struct CustomDecoder(CommandTemplate);

impl FromStr for CustomDecoder {
    type Err = Error;

    fn from_str(command: &str) -> Result<Self> {
        CommandTemplate::new(command, ["{tbc}", "{out}"]).map(Self)
    }
}

impl CustomDecoder {
    /// The decoder must write every frame, or stop after exactly `needed`.
    pub(super) fn decode(
        &self,
        context: &Context,
        encoded: &Encoded,
        needed: usize,
    ) -> Result<Vec<Picture>> {
        let (stem, size, frames) = (encoded.stem, encoded.canvas.size, encoded.source.len());
        let output = format!("{stem}.decoded");
        let [tbc, out] = [format!("{stem}.tbc"), output.clone()]
            .map(|name| context.path(name).display().to_string());
        let system = encoded.canvas.system.to_string().to_lowercase();
        // An earlier picture's output must not be taken for this one's.
        let _ = std::fs::remove_file(&out);
        let printed = context.run(&mut self.0.filled(&[
            ("{tbc}", tbc),
            ("{out}", out),
            ("{system}", system),
        ]))?;
        let mut samples =
            context.read_samples(&output).map_err(|_| printed.error("wrote nothing to {out}"))?;
        if samples.starts_with(&[*b"YU", *b"V4", *b"MP", *b"EG"].map(u16::from_le_bytes)) {
            samples = y4m_samples(&context.path(&output))
                .map_err(|error| printed.error(format!("wrote unusable Y4M: {error}")))?;
        }

        let padded = frame_size(encoded.canvas.system);
        let written = if samples.len() % (3 * padded.pixels()) == 0 { padded } else { size };
        let frames = if samples.len() == needed * 3 * written.pixels() { needed } else { frames };
        let pictures = split_frames(&printed, &samples, written, 3, frames)?;
        let read_as = |format: PixelFormat, picture: &Picture| {
            let picture = Picture { format, ..picture.clone() }.converted(PixelFormat::Yuv);
            if picture.size == size { picture } else { as_encoded(&encoded.signal, &picture) }
        };
        // Raw frames do not state their pixel format. Read in the wrong one their luma is noise, so
        // choose the format with the better PSNR.
        let likeness = |format| {
            psnr_db(
                &encoded.source[..1],
                &[read_as(format, &pictures[0])],
                &Region::inside_blanking(size),
            )[0]
        };
        let format = if likeness(PixelFormat::Rgb) > likeness(PixelFormat::Yuv) {
            PixelFormat::Rgb
        } else {
            PixelFormat::Yuv
        };
        Ok(pictures.iter().map(|picture| read_as(format, picture)).collect())
    }
}

fn y4m_samples(path: &std::path::Path) -> Result<Vec<u16>> {
    let mut video = Video::open(path, &Overrides::default(), &Stop::default())?;
    ensure!(video.format.pixel_format().is_some(), "it is not limited-range 444p16");
    let (mut samples, mut frame) = (Vec::new(), frame_buffer(0));
    while video.read(&mut frame, &|_| {})? {
        samples.extend_from_slice(&frame);
    }
    Ok(samples)
}
