//! PNG output.

use std::path::Path;

use image::{ImageBuffer, ImageFormat, Rgb};

use super::{Picture, PixelFormat};
use crate::{Error, Result};

/// Writes 16-bit RGB.
pub fn write_png(picture: &Picture, path: &Path) -> Result<()> {
    let Picture { size, samples, .. } = picture.converted(PixelFormat::Rgb);
    let image =
        ImageBuffer::<Rgb<u16>, _>::from_raw(size.width as u32, size.height as u32, samples);
    let saved = image.expect("three samples a pixel").save_with_format(path, ImageFormat::Png);
    saved.map_err(|cause| Error::io("write", path.display(), std::io::Error::other(cause)))
}
