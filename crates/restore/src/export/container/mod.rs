//! Attaches chapters, subtitles, timecode and shape to a video that has been encoded.
//!
//! They are known only once the whole capture has been read. ffmpeg could add them only by copying the
//! video, which may be hundreds of gigabytes. So they are written into the file where it lies.

mod additions;
mod atom;
mod ebml;
mod matroska;
mod matroska_elements;
mod movie;
mod movie_tracks;

pub use additions::{Additions, Attached, Attachment, ContainerKind};
pub use matroska::MatroskaWriter;
pub use movie::attach_to_movie;
