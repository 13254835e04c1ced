//! Runs a frame job on all cores, in order, in bounded memory.

mod affinity;
mod join;
mod ordered;
mod stop;

pub use join::join;
pub use ordered::{MAX_THREADS, all_cores, run};
pub use stop::Stop;
