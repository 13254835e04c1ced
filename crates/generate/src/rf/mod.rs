//! Turns fields into an RF capture.
//!
//! `baseband` and `colour_under` filter each frame at the encoder's sample rate. `modulator`
//! resamples the result to the capture's rate, using the times from `clock`, and modulates it.
//! `playback` adds the medium's response, a tape `deck`'s faults and noise, `player` adds what a disc player does wrong, and
//! `Packer` packs the samples into the file's format.
//!
//! The FM carrier's phase depends on every earlier sample, so all frames must go through one
//! [`Recorder`], in order. It cuts each frame into pieces for its threads, and only the carriers'
//! phases pass from one piece to the next.

mod ac3;
mod audio;
mod baseband;
mod clock;
mod colour_under;
mod compressor;
mod deck;
mod efm;
mod hifi;
mod modulator;
mod odd_sync;
mod playback;
mod player;
mod recorder;
mod recording;
mod rows;
mod sub_emphasis;
mod timeline;

pub use clock::SpeedVariation;
pub use deck::Deck;
pub use hifi::{HifiCapture, HifiRecorder};
pub use player::{Interruption, PlayerFaults};
pub use recorder::{FrameFaults, Recorder};
pub use recording::Recording;
pub use timeline::{Take, Timeline};
