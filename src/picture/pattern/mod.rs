//! Test pictures.

mod bars;
mod canvas;
mod moving;

pub use canvas::Canvas;

use super::{Colour, Picture};

/// A test picture that needs no file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    Bars75,
    Zoneplate,
    Motion,
}

impl Pattern {
    /// Draws frame `index` over the whole of a YUV `picture`.
    pub fn draw(self, canvas: &Canvas, index: u64, picture: &mut Picture) {
        match self {
            Self::Bars75 => bars::full_height(canvas, picture, 0.75),
            Self::Zoneplate => moving::zoneplate(canvas, picture, index),
            Self::Motion => moving::motion(canvas, picture, index),
        }
    }

    pub fn picture(self, canvas: &Canvas, index: u64) -> Picture {
        let mut picture = canvas.new_picture();
        self.draw(canvas, index, &mut picture);
        picture
    }
}

/// White, yellow, cyan, green, magenta, red, blue and black, with each primary at `level` or off.
fn bar_colours(level: f64) -> [Colour; 8] {
    const RGB: [u8; 8] = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];
    RGB.map(|bits| Colour::from_rgb([4, 2, 1].map(|bit| if bits & bit == 0 { 0.0 } else { level })))
}
