//! Turns a capture into a finished video file, through ffmpeg.

mod annotations;
mod avi;
pub mod container;
mod lookahead;
mod profile;
mod run;
mod sound_feed;
mod soundtrack;
mod video;

pub use annotations::{Annotations, ShapeVotes};
pub use avi::MOST_AUDIO_TRACKS;
pub use profile::{Profile, Target};
pub use run::{Export, Exported};
pub use soundtrack::Soundtrack;
