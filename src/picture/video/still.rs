//! PNG and JPEG.

use std::io::{Cursor, Read};

use image::{DynamicImage, ImageDecoder, ImageReader};

use super::format::{Format, Planes};
use crate::picture::Size;
use crate::pipeline::Input;
use crate::{Error, Result};

/// Decodes to 16-bit RGB, the right way up, with anything transparent laid over black.
pub fn read(input: &mut Input) -> Result<(Format, Vec<u16>)> {
    const MAX_FILE_BYTES: u64 = 1 << 30;
    let name = input.name().to_owned();
    let mut bytes = Vec::new();
    input
        .take(MAX_FILE_BYTES)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io("read", &name, cause))?;
    let damaged = |cause: image::ImageError| {
        Error::malformed(format!("cannot decode {name}: {cause}; save the picture again"))
    };

    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    let mut decoder =
        reader.map_err(|cause| Error::io("read", &name, cause))?.into_decoder().map_err(damaged)?;
    let format = |(width, height): (u32, u32)| {
        Format::new(Size::new(width as usize, height as usize), Planes::Rgb, 16)
    };
    // The size is checked before any memory is given to the pixels.
    format(decoder.dimensions()).map_err(|error| error.at(&name))?;
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);

    let pixels = image.into_rgba16();
    let over_black = |&image::Rgba([r, g, b, alpha]): &image::Rgba<u16>| {
        [r, g, b].map(|code| ((u32::from(code) * u32::from(alpha) + 0x7FFF) / 0xFFFF) as u16)
    };
    Ok((
        Format { pixel_aspect: Some(1.0), ..format(pixels.dimensions())? },
        pixels.pixels().flat_map(over_black).collect(),
    ))
}
