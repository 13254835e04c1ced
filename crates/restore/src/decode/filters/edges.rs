//! A border around a picture.

use std::fmt;
use std::str::FromStr;

use tbcforge_core::picture::Size;

/// Its width at each edge, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    pub left: usize,
    pub right: usize,
    pub top: usize,
    pub bottom: usize,
}

impl Edges {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn inside(self, size: Size) -> Size {
        Size::new(
            size.width.saturating_sub(self.left + self.right),
            size.height.saturating_sub(self.top + self.bottom),
        )
    }
}

impl fmt::Display for Edges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.left, self.right, self.top, self.bottom)
    }
}

impl FromStr for Edges {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let widths: Result<Vec<u16>, _> = text.split(',').map(|part| part.trim().parse()).collect();
        let [left, right, top, bottom] = <[u16; 4]>::try_from(widths.unwrap_or_default())
            .map_err(|_| "give auto, off, or the pixels at the left, right, top and bottom, such as 8,8,0,12")?
            .map(usize::from);
        Ok(Self { left, right, top, bottom })
    }
}
