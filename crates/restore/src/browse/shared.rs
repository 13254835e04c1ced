//! Lets several readers use one source, and keeps the fields that they read last.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use tbcforge_capture::source::{BoxedSource, SharedField, Source, SourceInfo};
use tbcforge_core::Result;
use tbcforge_core::pipeline::Stream;

/// The noise filter reads about this many fields around a frame, so a step back finds most of them here.
const KEPT_FIELDS: usize = 28;

/// Each clone has its own place in the capture.
#[derive(Clone)]
pub struct SharedSource {
    info: Arc<SourceInfo>,
    /// The source, and its recent fields with the latest last.
    inner: Arc<Mutex<(BoxedSource<'static>, VecDeque<SharedField>)>>,
    next: u64,
}

impl SharedSource {
    pub fn new(source: BoxedSource<'static>) -> Self {
        Self {
            info: source.info().clone(),
            inner: Arc::new(Mutex::new((source, VecDeque::new()))),
            next: 0,
        }
    }

    pub fn field(&self, index: u64) -> Result<Option<SharedField>> {
        let (source, recent) = &mut *self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        let field = match recent.iter().position(|field| field.index == index) {
            Some(place) => recent.remove(place),
            None => source.seek(index).and_then(|()| source.next_item())?,
        };
        recent.extend(field.clone());
        recent.drain(..recent.len().saturating_sub(KEPT_FIELDS));
        Ok(field)
    }
}

impl Stream for SharedSource {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        Ok(self.field(self.next)?.inspect(|_| self.next += 1))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for SharedSource {
    fn info(&self) -> &Arc<SourceInfo> {
        &self.info
    }

    fn twin(&self) -> Option<BoxedSource<'static>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner).0.twin()
    }
}
