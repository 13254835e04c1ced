//! Colour bars.

use super::{Canvas, bar_colours};
use crate::picture::{Colour, Picture};

/// ITU-R BT.471's 100/0/75/0 or 100/0/100/0 bars.
pub fn full_height(canvas: &Canvas, picture: &mut Picture, level: f64) {
    let mut colours = bar_colours(level);
    colours[0] = Colour::WHITE;
    canvas.paint(
        picture,
        canvas.rows(0.0..1.0),
        canvas.bands(&colours.map(|colour| (1.0, colour))),
    );
}
