//! Anyone's decoder, given as a command line.

use std::process::Command;
use std::str::FromStr;

use anyhow::{Context as _, Error, Result, ensure};
use tbcforge::unstable::{Picture, PixelFormat, Region, Size, psnr_db};

use super::Encoded;
use super::decode::split_frames;
use crate::Context;

/// Words split as a shell would split them, but never given to one.
#[derive(Clone, Debug)]
pub struct CustomDecoder {
    program: std::path::PathBuf,
    arguments: Vec<String>,
}

impl FromStr for CustomDecoder {
    type Err = Error;

    fn from_str(command: &str) -> Result<Self> {
        let mut words = shlex::split(command).context("a quote is not closed")?.into_iter();
        let program =
            words.next().context("it is empty; give a command such as 'my-decoder {tbc} {out}'")?;
        let program = which::which(&program)
            .ok()
            .with_context(|| format!("there is no program {program:?}; check its path"))?;
        let arguments: Vec<_> = words.collect();
        for slot in ["{tbc}", "{out}"] {
            ensure!(
                arguments.iter().any(|word| word.contains(slot)),
                "it has no {slot}; write it as 'COMMAND {{tbc}} {{out}}'"
            );
        }
        Ok(Self { program: std::path::absolute(program)?, arguments })
    }
}

/// `ld-chroma-decoder`'s default NTSC frame, and where the encoder's top left pixel falls in it.
const PADDED_NTSC: Size = Size::new(760, 488);
const PADDED_NTSC_CORNER: (usize, usize) = (1, 1);

impl CustomDecoder {
    pub(super) fn decode(&self, context: &Context, encoded: &Encoded) -> Result<Vec<Picture>> {
        let (stem, size, frames) = (encoded.stem, encoded.canvas.size, encoded.source.len());
        let output = format!("{stem}.decoded");
        let [tbc, out] = [format!("{stem}.tbc"), output.clone()]
            .map(|name| context.path(name).display().to_string());
        let system = encoded.canvas.system.to_string().to_lowercase();
        let fill = |word: &String| {
            word.replace("{system}", &system)
                .split("{tbc}")
                .map(|part| part.replace("{out}", &out))
                .collect::<Vec<_>>()
                .join(&tbc)
        };
        // The user's own relative paths must go on meaning what they did.
        let mut command = Command::new(&self.program);
        let printed =
            context.run(command.args(self.arguments.iter().map(fill)).current_dir("."))?;
        let samples =
            context.read_samples(&output).map_err(|_| printed.blame("wrote nothing to {out}"))?;

        let is_padded = size == Size::NTSC && samples.len() % (3 * PADDED_NTSC.pixels()) == 0;
        let (written, (left, top)) =
            if is_padded { (PADDED_NTSC, PADDED_NTSC_CORNER) } else { (size, (0, 0)) };
        let pictures = split_frames(&printed, &samples, written, 3, frames)?;
        let read_as = |format: PixelFormat, picture: &Picture| {
            let picture = Picture { format, ..picture.clone() };
            Picture::from_fn(size, PixelFormat::Yuv, |x, y| {
                picture.colour(x + left, y + top).pixel(PixelFormat::Yuv)
            })
        };
        // Raw frames do not say what they are, but read the wrong way they are noise.
        let likeness = |format| {
            psnr_db(
                &encoded.source[..1],
                &[read_as(format, &pictures[0])],
                &Region::inside_blanking(size),
            )
            .iter()
            .sum::<f64>()
        };
        let format = if likeness(PixelFormat::Rgb) > likeness(PixelFormat::Yuv) {
            PixelFormat::Rgb
        } else {
            PixelFormat::Yuv
        };
        Ok(pictures.iter().map(|picture| read_as(format, picture)).collect())
    }
}
