//! A request to end a run at the next whole frame.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Clones share one request.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Setting this makes the request.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}
