//! A picture in memory.

use std::borrow::Cow;
use std::fmt;

use super::Colour;
use crate::choice::choices;
use crate::dsp::nearest_code;
use crate::standard::System;

/// A picture's size in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    /// The frame sizes that the original encoder reads and `ld-chroma-decoder` writes.
    pub const PAL: Self = Self::of_system(System::Pal);
    pub const NTSC: Self = Self::of_system(System::Ntsc);

    /// The size of the encoder's pictures.
    pub const fn of_system(system: System) -> Self {
        let [width, height] = system.scan().picture_size;
        Self { width, height }
    }

    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    pub const fn pixels(self) -> usize {
        self.width * self.height
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

choices! {
    /// How a picture's three 16-bit components are arranged.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum PixelFormat {
        /// Interleaved full-range R′G′B′ (ffmpeg's rgb48le)
        Rgb = "rgb",
        /// Planar limited-range BT.601 Y′CbCr (ffmpeg's yuv444p16le)
        Yuv = "yuv",
    }
}

impl PixelFormat {
    /// ITU-R BT.601's 8-bit levels, times 256.
    pub const Y_BLACK: f64 = 16.0 * 256.0;
    pub const Y_RANGE: f64 = 219.0 * 256.0;
    pub const C_ZERO: f64 = 128.0 * 256.0;
    pub const C_PEAK: f64 = 112.0 * 256.0;

    pub fn ffmpeg_name(self) -> &'static str {
        match self {
            Self::Rgb => "rgb48le",
            Self::Yuv => "yuv444p16le",
        }
    }
}

/// One interlaced frame, top row first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture<Samples = Vec<u16>> {
    pub size: Size,
    pub format: PixelFormat,
    pub samples: Samples,
}

impl Picture<&[u16]> {
    /// The pixels of one row of an RGB picture.
    pub fn rgb_row(&self, row: usize) -> &[[u16; 3]] {
        &self.samples.as_chunks().0[row * self.size.width..][..self.size.width]
    }

    /// The samples of one row, in any format, as three slices that each have the picture's width.
    pub fn row_in_thirds(&self, row: usize) -> [&[u16]; 3] {
        let width = self.size.width;
        match self.format {
            PixelFormat::Rgb => {
                [0, 1, 2].map(|third| &self.samples[(3 * row + third) * width..][..width])
            }
            PixelFormat::Yuv => self.yuv_row(row),
        }
    }

    /// One row of each plane of a YUV picture.
    pub fn yuv_row(&self, row: usize) -> [&[u16]; 3] {
        let Size { width, height } = self.size;
        [0, 1, 2].map(|plane| &self.samples[(plane * height + row) * width..][..width])
    }
}

impl Picture {
    /// A picture whose samples are all zero.
    pub fn new(size: Size, format: PixelFormat) -> Self {
        Self { size, format, samples: vec![0; 3 * size.pixels()] }
    }

    pub fn view(&self) -> Picture<&[u16]> {
        Picture { size: self.size, format: self.format, samples: &self.samples }
    }

    /// A picture whose three components at column `x` of row `y` are `pixel(x, y)`.
    pub fn from_fn(
        size: Size,
        format: PixelFormat,
        mut pixel: impl FnMut(usize, usize) -> [u16; 3],
    ) -> Self {
        let mut picture = Self::new(size, format);
        for index in 0..size.pixels() {
            for (component, value) in
                pixel(index % size.width, index / size.width).into_iter().enumerate()
            {
                let at = picture.position(index, component);
                picture.samples[at] = value;
            }
        }
        picture
    }

    pub fn pixel(&self, x: usize, y: usize) -> [u16; 3] {
        [0, 1, 2].map(|component| self.samples[self.position(y * self.size.width + x, component)])
    }

    fn position(&self, pixel: usize, component: usize) -> usize {
        match self.format {
            PixelFormat::Rgb => 3 * pixel + component,
            PixelFormat::Yuv => component * self.size.pixels() + pixel,
        }
    }

    pub fn colour(&self, x: usize, y: usize) -> Colour {
        Colour::from_pixel(self.format, self.pixel(x, y))
    }

    /// Converts the picture to another format, clipping any values that the format cannot hold.
    pub fn converted(&self, format: PixelFormat) -> Self {
        Self::from_fn(self.size, format, |x, y| self.colour(x, y).pixel(format))
    }

    /// One row of each plane of a YUV picture.
    pub fn yuv_row_mut(&mut self, row: usize) -> [&mut [u16]; 3] {
        let Size { width, height } = self.size;
        let rows =
            [0, 1, 2].map(|plane| (plane * height + row) * width).map(|start| start..start + width);
        self.samples.get_disjoint_mut(rows).expect("the planes do not overlap")
    }

    /// Copies one row from a picture of the same size and format.
    pub fn copy_row(&mut self, other: &Self, row: usize) {
        let parts = if self.format == PixelFormat::Rgb { 1 } else { 3 };
        let length = 3 * self.size.width / parts;
        for part in 0..parts {
            let start = self.position(row * self.size.width, part);
            self.samples[start..][..length].copy_from_slice(&other.samples[start..][..length]);
        }
    }

    /// Sets a row from the Y, U and V of a [`Colour`] for each pixel. The loops vectorise.
    #[inline(always)]
    pub fn set_row(&mut self, row: usize, components: [&[f32]; 3]) {
        let width = self.size.width;
        let [y, u, v] = components.map(|component| &component[..width]);
        match self.format {
            PixelFormat::Yuv => {
                let zeros = Colour::BLACK.pixel(PixelFormat::Yuv).map(f32::from);
                let gains = Colour { y: 1.0, u: 1.0, v: 1.0 }.yuv_offsets();
                for (plane, codes) in self.yuv_row_mut(row).into_iter().enumerate() {
                    let (zero, gain) = (zeros[plane], gains[plane] as f32);
                    for (code, level) in codes.iter_mut().zip([y, u, v][plane]) {
                        *code = nearest_code(zero + gain * level);
                    }
                }
            }
            PixelFormat::Rgb => {
                let [per_u, per_v] = [(1.0, 0.0), (0.0, 1.0)].map(|(u, v)| {
                    Colour { y: 0.0, u, v }.rgb().map(|share| (65535.0 * share) as f32)
                });
                let pixels = &mut self.samples.as_chunks_mut::<3>().0[row * width..][..width];
                for (x, pixel) in pixels.iter_mut().enumerate() {
                    let luma = 65535.0 * y[x];
                    pixel[0] = nearest_code(luma + per_v[0] * v[x]);
                    pixel[1] = nearest_code(luma + per_u[1] * u[x] + per_v[1] * v[x]);
                    pixel[2] = nearest_code(luma + per_u[2] * u[x]);
                }
            }
        }
    }

    /// The frame's bytes as stored in a raw file.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
    }

    /// The same, without a copy if the machine is little-endian.
    pub fn le_bytes(&self) -> Cow<'_, [u8]> {
        crate::files::le_bytes(&self.samples)
    }
}
