//! What only a tape's fields need: levels and emphasis that are measured from the sync, and colour-under.
//!
//! Each field is measured alone, so nothing lingers after an edit.

mod chroma;
mod chroma_band;
mod clipped_edges;
mod colour_phase;
mod comb;
mod luma;
mod sub_emphasis;

pub use chroma::{Chroma, ChromaBuffers};
pub use colour_phase::ColourEvidence;
pub use luma::{Luma, Mode, fill_luma};

/// How well a field fits the format that it was decoded as.
pub struct TapeEvidence {
    pub luma: Luma,
    pub colour: Option<ColourEvidence>,
}
