//! Threads that compute [`Deferred`] values before they are needed.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

use super::affinity::CoreAffinity;
use super::{Deferred, Job};

/// The threads end when the last clone is dropped.
#[derive(Clone)]
pub struct Workers {
    jobs: Sender<Job<'static>>,
    count: usize,
}

impl Workers {
    /// With one thread allowed, there are no workers, and a value is computed when it is needed.
    pub fn new(threads: usize) -> Self {
        let (jobs, queue) = mpsc::channel::<Job>();
        let shared = Arc::new((Mutex::new(queue), CoreAffinity::new(threads)));
        let spawn = |number: &usize| {
            let (shared, number) = (shared.clone(), *number);
            let work = move || {
                let (queue, affinity) = &*shared;
                for job in std::iter::from_fn(|| queue.lock().ok()?.recv().ok()) {
                    affinity.avoid_shared_core(number);
                    job();
                }
            };
            // Fewer threads give the same result, so failing to start one is not an error.
            thread::Builder::new().spawn(work).is_ok()
        };
        Self { jobs, count: (0..threads).filter(|_| threads > 1).take_while(spawn).count() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Jobs start in the order in which they are given.
    pub fn defer<T: Send + Sync + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Deferred<T> {
        let value = Deferred::new(job);
        self.start(&value);
        value
    }

    pub fn start<T: Send + Sync + 'static>(&self, value: &Deferred<T>) {
        let value = value.clone();
        // Sending fails only if there are no workers.
        let _ = self.jobs.send(Box::new(move || value.start()));
    }
}
