//! Runs a frame job on all cores, in order, in bounded memory.

mod ffmpeg;
mod join;
mod ordered;
mod spread;
mod stop;
mod stream;

pub use join::join;
pub use ordered::{MAX_THREADS, all_cores, run};
pub use stop::Stop;
pub use stream::{Input, is_standard_stream, standard_input, standard_output, widen_pipe};

pub use ffmpeg::{
    ColourTags, Decoding, FrameInfo, Log as FfmpegLog, PixelDescriptor, Probe, Stream,
};
