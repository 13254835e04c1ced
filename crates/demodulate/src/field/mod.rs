//! Makes a field from the chunks that hold it: its samples, its metadata and its share of the sound.

mod burst;
mod dropouts;
mod maker;
mod metrics;
mod picture;
mod sound;
mod time_base;
mod waveform;

pub use maker::FieldMaker;
pub use sound::SoundMaker;
