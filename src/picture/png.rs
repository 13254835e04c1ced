//! PNG output.

use std::io::Cursor;

use image::{DynamicImage, ImageBuffer, ImageFormat};

use super::{Picture, PixelFormat, Size};

impl Picture {
    /// Encodes the picture as a 16-bit RGB PNG.
    pub fn to_png(&self) -> Vec<u8> {
        encode(&self.to_image())
    }

    /// Encodes the picture as an 8-bit RGB PNG, which is about a third of the size of the 16-bit
    /// one.
    pub fn to_small_png(&self) -> Vec<u8> {
        encode(&self.to_image().into_rgb8().into())
    }

    fn to_image(&self) -> DynamicImage {
        let Picture { size, samples, .. } = self.converted(PixelFormat::Rgb);
        DynamicImage::ImageRgb16(buffer(size, samples))
    }
}

/// Encodes an 8-bit greyscale PNG.
pub fn grey_png(size: Size, pixels: Vec<u8>) -> Vec<u8> {
    encode(&DynamicImage::ImageLuma8(buffer(size, pixels)))
}

fn buffer<P: image::Pixel>(
    size: Size,
    samples: Vec<P::Subpixel>,
) -> ImageBuffer<P, Vec<P::Subpixel>> {
    ImageBuffer::from_raw(size.width as u32, size.height as u32, samples)
        .expect("the samples match the size")
}

fn encode(image: &DynamicImage) -> Vec<u8> {
    let mut png = Cursor::new(Vec::new());
    image.write_to(&mut png, ImageFormat::Png).expect("writing to memory cannot fail");
    png.into_inner()
}
