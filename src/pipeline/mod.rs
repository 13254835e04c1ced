//! Runs a job for each frame on all cores, keeping the frames in order and the memory use bounded.

mod affinity;
mod join;
mod ordered;
mod stop;

pub use join::join;
pub use ordered::{MAX_THREADS, all_cores, run};
pub use stop::Stop;
