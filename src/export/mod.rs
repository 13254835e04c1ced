//! Turns a capture into a finished video file, through ffmpeg.

mod annotations;
mod avi;
mod digital_audio;
mod profile;
mod run;
mod soundtrack;

pub use annotations::Annotations;
pub use profile::{Profile, Target};
pub use run::Export;
pub use soundtrack::Soundtrack;
