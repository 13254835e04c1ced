//! Fills frames with many small scenes, so that a little memory holds a great variety.

use tbcforge::tbc::System;
use tbcforge::unstable::{Colour, Line, Picture, PixelFormat, Random, Signal, Size};

use crate::scene::Material;

pub const FRAMES: usize = 6;
/// The size of one scene.
pub const SIZE: Size = Size::new(160, 112);
/// The pixels that are left unused at the top and left, to keep clear of the blanking.
const BORDER: usize = 8;

pub struct Mosaic {
    pub frames: Vec<Picture>,
    /// The column and row at which each scene starts.
    pub corners: Vec<[usize; 2]>,
}

impl Mosaic {
    pub fn new(material: &Material, system: System, random: &mut Random) -> Self {
        let size = Size::of_system(system);
        // A scene's top row must fall in a first field.
        let tops =
            (BORDER + system.scan().top_line % 2..size.height - SIZE.height).step_by(SIZE.height);
        let lefts = (BORDER..size.width - SIZE.width).step_by(SIZE.width);
        let corners: Vec<_> =
            tops.flat_map(|top| lefts.clone().map(move |left| [left, top])).collect();
        let black = Colour::BLACK.pixel(PixelFormat::Yuv);
        let mut frames = vec![Picture::from_fn(size, PixelFormat::Yuv, |_, _| black); FRAMES];
        for &[left, top] in &corners {
            for (frame, scene) in frames.iter_mut().zip(material.scene(random, SIZE, FRAMES)) {
                for row in 0..SIZE.height {
                    for (to, from) in
                        frame.yuv_row_mut(top + row).into_iter().zip(scene.view().yuv_row(row))
                    {
                        to[left..][..SIZE.width].copy_from_slice(from);
                    }
                }
            }
        }
        Self { frames, corners }
    }

    /// The lines of one frame of `signal` that hold scene number `place`, field by field. Each comes
    /// with the sample at which the scene starts.
    pub fn rows_of(&self, place: usize, signal: &Signal) -> impl Iterator<Item = (Line, usize)> {
        let [left, top] = self.corners[place];
        let first_row = (signal.raster.top_line + top) / 2;
        (0..2).flat_map(move |field| {
            let line = move |row| Line::from_row(signal.system, field, first_row + row);
            (0..SIZE.height / 2).map(move |row| (line(row), signal.raster.left[field] + left))
        })
    }
}
