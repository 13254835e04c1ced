//! A picture that a camera can pan and zoom over.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use image::{DynamicImage, ImageDecoder, ImageReader};
use tbcforge::unstable::{Colour, Picture, PixelFormat, Size, Taps};

/// Planes of Y, U and V, where black is 0 and white is 1.
#[derive(Clone)]
pub struct Backdrop {
    pub size: Size,
    pub planes: [Vec<f32>; 3],
}

/// The part of a backdrop that a camera sees. Each array is across, then down.
#[derive(Clone, Copy)]
pub struct View {
    /// The backdrop's pixel that is in the middle of the view.
    pub centre: [f64; 2],
    /// The backdrop's pixels for each pixel of the view. A negative value mirrors it.
    pub spacing: [f64; 2],
}

impl Backdrop {
    pub fn from_fn(size: Size, mut colour: impl FnMut(usize, usize) -> Colour) -> Self {
        let mut planes = [(); 3].map(|()| Vec::with_capacity(size.pixels()));
        for index in 0..size.pixels() {
            let Colour { y, u, v } = colour(index % size.width, index / size.width);
            planes.iter_mut().zip([y, u, v]).for_each(|(plane, level)| plane.push(level as f32));
        }
        Self { size, planes }
    }

    /// The PNG and JPEG files in `folder`, in order of name.
    pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
        let is_picture = |path: &PathBuf| {
            let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
            // macOS leaves hidden files with the same endings beside the pictures.
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
            ["png", "jpg", "jpeg"].iter().any(|known| ending == *known) && !is_hidden
        };
        let name = folder.display();
        let entries = folder
            .read_dir()
            .with_context(|| format!("cannot list {name}; give a folder of PNG or JPEG files"))?;
        let mut paths: Vec<_> =
            entries.flatten().map(|entry| entry.path()).filter(is_picture).collect();
        ensure!(!paths.is_empty(), "{name} has no PNG or JPEG files; give a folder that has some");
        paths.sort();
        Ok(paths)
    }

    /// Reads a PNG or a JPEG. A large one is reduced until it only just covers `enough`.
    pub fn open(path: &Path, enough: Size) -> Result<Self> {
        let read = || -> Result<_> {
            let mut decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
            let orientation = decoder.orientation()?;
            let mut image = DynamicImage::from_decoder(decoder)?;
            image.apply_orientation(orientation);
            Ok(image.into_rgb16())
        };
        let image = read()
            .with_context(|| format!("cannot read {}; replace it or remove it", path.display()))?;
        let size = Size::new(image.width() as usize, image.height() as usize);
        let whole = Self::from_fn(size, |x, y| {
            Colour::from_pixel(PixelFormat::Rgb, image.get_pixel(x as u32, y as u32).0)
        });
        let spacing = whole.spacing_to_cover(enough).max(1.0);
        let [width, height] =
            [size.width, size.height].map(|side| (side as f64 / spacing) as usize);
        let view = View { centre: whole.centre(), spacing: [spacing; 2] };
        Ok(whole.view(view, Size::new(width, height)))
    }

    pub fn centre(&self) -> [f64; 2] {
        [self.size.width, self.size.height].map(|side| (side / 2) as f64)
    }

    /// The widest spacing at which a view of `size` stays inside the backdrop.
    pub fn spacing_to_cover(&self, size: Size) -> f64 {
        let across = self.size.width as f64 / size.width as f64;
        across.min(self.size.height as f64 / size.height as f64)
    }

    /// Resamples the backdrop. Its edge pixels are repeated where the view goes beyond them.
    pub fn view(&self, view: View, size: Size) -> Self {
        let taps = |axis: usize, count: usize, length: usize| -> Vec<Taps> {
            let (centre, spacing) = (view.centre[axis], view.spacing[axis]);
            let position = |index: usize| centre + (index as f64 - (count / 2) as f64) * spacing;
            (0..count).map(|index| Taps::at(position(index), spacing.abs(), length)).collect()
        };
        let width = self.size.width;
        let across = taps(0, size.width, width);
        let down = taps(1, size.height, self.size.height);
        let first = across.iter().map(|taps| taps.first).min().unwrap_or(0);
        let end = across.iter().map(|taps| taps.first + taps.weights.len()).max().unwrap_or(0);
        let mut line = vec![0.0; end];
        let planes = self.planes.each_ref().map(|plane| {
            let mut viewed = Vec::with_capacity(size.pixels());
            for taps in &down {
                line[first..].fill(0.0);
                for (row, weight) in plane.chunks(width).skip(taps.first).zip(&taps.weights) {
                    for (sum, level) in line[first..].iter_mut().zip(&row[first..]) {
                        *sum += weight * level;
                    }
                }
                viewed.extend(across.iter().map(|taps| -> f32 {
                    taps.weights
                        .iter()
                        .zip(&line[taps.first..])
                        .map(|(weight, level)| weight * level)
                        .sum()
                }));
            }
            viewed
        });
        Self { size, planes }
    }

    /// Makes a YUV frame from two views: its even rows from the first, and its odd rows from the
    /// second.
    pub fn interlace(views: [&Self; 2]) -> Picture {
        let size = views[0].size;
        let mut picture = Picture::new(size, PixelFormat::Yuv);
        for row in 0..size.height {
            let planes = views[row % 2].planes.each_ref();
            picture.set_row(row, planes.map(|plane| &plane[row * size.width..]));
        }
        picture
    }
}
