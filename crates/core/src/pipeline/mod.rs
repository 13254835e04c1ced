//! Runs jobs on all cores, keeping the frames in order and the memory use bounded.

mod affinity;
mod deferred;
mod jobs;
mod observer;
mod ordered;
mod pool;
mod stop;
mod uneven;
mod window;
mod workers;

pub use deferred::Deferred;
pub use jobs::{Job, run_jobs};
pub use observer::RunObserver;
pub use ordered::{MAX_THREADS, all_cores, run};
pub use pool::{Pool, Pooled};
pub use stop::Stop;
pub use uneven::run_uneven;
pub use window::{Stream, Window};
pub use workers::Workers;
