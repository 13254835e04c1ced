//! The capture as a stream of chunks, which other threads demodulate before they are needed.

use std::collections::VecDeque;
use std::sync::Arc;

use super::chunk::{Chunk, Workspace};
use super::filters::{Filters, Sounds};
use super::survey::Survey;
use crate::signal::{Blocks, Samples, Signal};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Deferred, Pool, Pooled, Stream, Workers};

/// The filters are fitted again for every period of this many chunks, which is about half a second.
const PERIOD: u64 = 64;
/// A period's survey is made this many chunks before it starts, so that no thread has to wait for it.
const SURVEY_LEAD: u64 = 24;

/// Some chunks in a row, after the index of the first.
pub type HeldChunks = (u64, Vec<Deferred<Pooled<Chunk>>>);

pub struct Chunks {
    pub signal: Arc<Signal>,
    pub samples: Samples,
    pub workers: Workers,
    sounds: Sounds,
    /// The first period starts at this chunk, and takes in all before it. It uses the survey given here,
    /// which also stands in for any later one that fails.
    origin: u64,
    opening: Arc<Survey>,
    /// The latest periods' filters.
    filters: VecDeque<(u64, Deferred<Filters>)>,
    /// The chunks from `next` on that have been started.
    ahead: VecDeque<Deferred<Pooled<Chunk>>>,
    next: u64,
    chunks: Pool<Chunk>,
    workspaces: Pool<Workspace>,
}

impl Chunks {
    /// It uses plain filters until it is [tuned](Self::tune).
    pub fn new(signal: Arc<Signal>, samples: Samples, workers: Workers) -> Self {
        Self {
            signal,
            samples,
            workers,
            sounds: Sounds::default(),
            origin: u64::MAX - SURVEY_LEAD,
            opening: Arc::default(),
            filters: VecDeque::new(),
            ahead: VecDeque::new(),
            next: 0,
            chunks: Pool::default(),
            workspaces: Pool::default(),
        }
    }

    /// The same capture, taken to be another signal.
    pub fn with_signal(self, signal: Arc<Signal>) -> Self {
        Self::new(signal, self.samples, self.workers)
    }

    pub fn tune(&mut self, origin: u64, opening: Survey) {
        (self.origin, self.opening) = (origin, opening.into());
        self.set_sounds(self.sounds);
    }

    pub fn set_sounds(&mut self, sounds: Sounds) {
        self.sounds = sounds;
        self.filters.clear();
        self.ahead.clear();
    }

    pub fn damage_warning(&self) -> Option<String> {
        let reader = &self.samples.reader;
        Some(format!(
            "{} has damaged or missing FLAC frames, the first about {:.2} s in; they are taken as lost RF",
            reader.name(),
            reader.first_damage()? as f64 / self.signal.blocks.rate_hz
        ))
    }

    pub fn survey(&mut self, chunk: u64, sounds: Sounds) -> Result<Deferred<Survey>> {
        let signal = self.signal.clone();
        let excerpt = self.samples.excerpt(signal.blocks.inputs(Survey::blocks_at(chunk)))?;
        Ok(self.workers.defer(move || Survey::of(&signal, &excerpt, chunk, sounds)))
    }

    fn filters_of(&mut self, chunk: u64) -> Result<Deferred<Filters>> {
        let period = chunk.saturating_sub(self.origin) / PERIOD;
        if let Some((_, filters)) = self.filters.iter().find(|(known, _)| *known == period) {
            return Ok(filters.clone());
        }
        let (signal, opening, sounds) = (self.signal.clone(), self.opening.clone(), self.sounds);
        let survey = match period {
            0 => Deferred::ready(Survey::default()),
            _ => self.survey(self.origin + period * PERIOD - SURVEY_LEAD, sounds)?,
        };
        let filters =
            Deferred::new(move || survey.get().clone().or(&opening).filters(&signal, sounds));
        self.filters.truncate(1);
        self.filters.push_front((period, filters.clone()));
        Ok(filters)
    }

    /// Returns `None` past the end of the capture.
    fn start(&mut self, index: u64) -> Result<Option<Deferred<Pooled<Chunk>>>> {
        let filters = self.filters_of(index)?;
        self.filters_of(index + SURVEY_LEAD)?;
        let (signal, first) = (self.signal.clone(), index * Blocks::IN_CHUNK as u64);
        let excerpt =
            self.samples.excerpt(signal.blocks.inputs(first..first + Blocks::IN_CHUNK as u64))?;
        if excerpt.is_empty() && self.samples.end().is_some() {
            return Ok(None);
        }
        let (chunks, workspaces) = (self.chunks.clone(), self.workspaces.clone());
        Ok(Some(self.workers.defer(move || {
            excerpt.start();
            let (mut chunk, mut workspace) =
                (chunks.take(Chunk::default), workspaces.take(Workspace::default));
            chunk.demodulate(&signal, filters.get(), (&excerpt, index), &mut workspace);
            chunk
        })))
    }
}

impl Stream for Chunks {
    type Item = Deferred<Pooled<Chunk>>;

    fn next_item(&mut self) -> Result<Option<Self::Item>> {
        while self.ahead.len() <= 3 * self.workers.count() {
            match self.start(self.next + self.ahead.len() as u64) {
                Ok(Some(chunk)) => self.ahead.push_back(chunk),
                // A failure is met again once the chunks before it have been used.
                Err(error) if self.ahead.is_empty() => return Err(error),
                _ => break,
            }
        }
        self.next += u64::from(!self.ahead.is_empty());
        Ok(self.ahead.pop_front())
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        if std::mem::replace(&mut self.next, index) != index {
            self.ahead.clear();
        }
        Ok(())
    }
}
