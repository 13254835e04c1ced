//! Pairs fields the other way round: each second field, with the first field that follows it.

use super::Framing;
use crate::picture::Picture;

/// Holds the last frame that was decoded, whose second field is still to be shown.
#[derive(Default)]
pub struct Reverser {
    held: Option<Picture>,
}

impl Reverser {
    /// Takes the next decoded frame. Returns whether `picture` now holds a frame to show, which it
    /// does for all but the first.
    pub fn pair(&mut self, framing: &Framing, picture: &mut Picture) -> bool {
        let Some(held) = &mut self.held else {
            self.held = Some(picture.clone());
            return false;
        };
        for row in framing.rows(1) {
            picture.swap_row(held, framing.picture_row(1, row));
        }
        true
    }
}
