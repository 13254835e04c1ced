//! Turns a capture into a finished video file, through ffmpeg.

mod annotations;
mod avi;
mod bitstream;
mod checksums;
pub mod container;
mod ffv1;
mod lookahead;
mod profile;
mod record;
mod restoration;
mod run;
mod seal;
mod sound_feed;
mod soundtrack;
mod target;
mod tracks;
mod video;

pub use annotations::{Annotations, ShapeVotes};
pub use avi::MOST_AUDIO_TRACKS;
pub use checksums::{check, checksum_paths};
pub use profile::Profile;
pub use record::{Record, check_tags};
pub use run::{Export, Exported};
pub use seal::Seal;
pub use target::{Deinterlace, Encoding, Target};
pub use tracks::{AudioChannels, Player, SoundOptions, SoundTreatment, Tracks};
