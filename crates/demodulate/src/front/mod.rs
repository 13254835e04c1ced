//! Filters and demodulates the capture in chunks, which need not know where its lines are.

mod channel;
mod chunk;
mod chunks;
mod damage;
mod discriminator;
mod envelope;
mod filters;
mod leakage;
mod slicer;
mod sound_carriers;
mod survey;
mod tape;

pub use chunk::{Chunk, InputLevel};
pub use chunks::{Chunks, HeldChunks};
pub use filters::{Filters, NoiseGain, Sounds};
pub use survey::Survey;
