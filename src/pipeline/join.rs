//! Two jobs side by side.

use std::thread;

use super::affinity::CoreAffinity;

/// With one thread, or if the system refuses another, they run in turn.
pub fn join(threads: usize, mut first: impl FnMut() + Send, second: impl FnOnce()) {
    let spread = CoreAffinity::new(2);
    spread.settle(0);
    let is_done = thread::scope(|scope| {
        let job = || {
            spread.settle(1);
            first();
        };
        let is_started = threads > 1 && thread::Builder::new().spawn_scoped(scope, job).is_ok();
        // The new thread may be queued on this core, and has to run before it can leave.
        thread::yield_now();
        second();
        is_started
    });
    if !is_done {
        first();
    }
}
