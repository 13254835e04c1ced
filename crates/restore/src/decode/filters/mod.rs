//! The stage after the colour decoder. A filter is a stream of pictures that reads another through a
//! window, so it can see several pictures at once and give more or fewer. To add one, write its
//! file and list it in [`filtered`].

mod denoise;
mod edges;
mod film;
mod reframe;
mod reverse;

pub use denoise::Denoise;
pub use edges::Edges;
pub use film::FilmVotes;

use std::ops::Range;
use std::sync::Arc;

use self::denoise::Denoised;
use self::film::Film;
use self::reframe::Reframed;
use self::reverse::Reversed;
use super::decoder::Decoder;
use super::pictures::PictureStream;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Filters {
    /// Whether each film frame is given once, in place of the capture's frames.
    pub is_film: bool,
    pub denoise: Option<Denoise>,
    /// How far the chroma is moved: the decoder's pixels to the right, and rows down.
    pub chroma_shift: [f32; 2],
    /// Both are measured from the edges of the uncropped picture.
    pub mask: Edges,
    pub crop: Edges,
}

impl Filters {
    pub(super) fn need_yuv(&self) -> bool {
        self.is_film || self.denoise.is_some() || self.chroma_shift != [0.0; 2]
    }

    /// How many frames before its first a run reads.
    pub(super) fn frames_behind(&self) -> u64 {
        if self.denoise.is_some() { denoise::REACH } else { 0 }
    }
}

/// Applies the filters that the decoder's options ask for. The first picture of `frames` keeps its number.
pub fn filtered<'a>(
    mut pictures: PictureStream<'a>,
    decoder: &Arc<Decoder>,
    frames: Range<u64>,
) -> PictureStream<'a> {
    let (filters, mut earliest) = (decoder.options.filters, 0);
    if filters.is_film {
        earliest = frames.start;
        pictures = Box::new(Film::new(pictures, decoder.clone(), frames));
    } else if decoder.options.is_reversed {
        pictures = Box::new(Reversed::new(pictures, decoder.clone()));
    }
    if let Some(denoise) = filters.denoise {
        pictures = Box::new(Denoised::new(pictures, decoder.clone(), denoise, earliest));
    }
    if Reframed::is_needed(decoder) {
        pictures = Box::new(Reframed::new(pictures, decoder.clone()));
    }
    pictures
}
