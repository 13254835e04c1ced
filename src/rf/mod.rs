//! Fields to an RF capture.
//!
//! `baseband` conditions each frame at its own sample rate. `modulator` reads that at the capture's
//! rate, through the `clock`, and makes the RF. `playback` degrades it, and `container` packs it.
//! FM phase sums all that came before, so frames go through one [`Recorder`], in order.

mod audio;
mod baseband;
mod clock;
mod container;
mod filter;
mod medium;
mod modulator;
mod playback;
mod recorder;
mod recording;
mod sample_buffer;

pub use clock::SpeedVariation;
pub use container::RfFormat;
pub use medium::Medium;
pub use recorder::{FrameFaults, Recorder};
pub use recording::Recording;
