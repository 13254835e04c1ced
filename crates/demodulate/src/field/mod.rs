//! Makes a field from the chunks that hold it: its samples, its metadata and its share of the sound.

mod burst;
mod clicks;
mod damage;
mod dropouts;
mod fm_sound;
mod maker;
mod metrics;
mod picture;
mod sound;
mod tape;
mod time_base;
mod waveform;

pub use fm_sound::FmSound;
pub use maker::FieldMaker;
pub use sound::SoundMaker;
pub use tape::{Mode, TapeEvidence};
