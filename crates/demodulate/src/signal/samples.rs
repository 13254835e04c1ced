//! Any run of a capture's samples.

use std::collections::VecDeque;
use std::ops::Range;

use tbcforge_capture::rf::{Piece, RfReader};
use tbcforge_core::Result;

pub struct Samples {
    pub reader: RfReader,
    held: VecDeque<Piece>,
    /// The capture's length, once its end has been reached.
    end: Option<u64>,
}

/// The pieces that hold a run of samples. They may not have been decoded yet.
pub struct Excerpt(Vec<Piece>);

impl Samples {
    pub fn new(reader: RfReader) -> Self {
        Self { reader, held: VecDeque::new(), end: None }
    }

    pub fn end(&self) -> Option<u64> {
        self.end
    }

    /// How many samples a file holds.
    pub fn length(&mut self) -> Result<Option<u64>> {
        if self.reader.is_pipe() {
            return Ok(None);
        }
        self.held.clear();
        self.reader.length()
    }

    /// This is quick if each run starts at or soon after the start of the last.
    pub fn excerpt(&mut self, run: Range<i64>) -> Result<Excerpt> {
        /// Seeking in FLAC takes about as long as reading this many samples.
        const NEAR: u64 = 1 << 23;
        let [start, end] = [run.start, run.end].map(|sample| sample.max(0) as u64);
        let span = self.held.front().zip(self.held.back());
        if span.is_none_or(|(first, last)| {
            !(first.place.start..last.place.end + NEAR).contains(&start)
        }) {
            self.reader.seek(start)?;
            self.held.clear();
        }
        loop {
            while self.held.get(1).is_some_and(|second| second.place.start <= start) {
                self.held.pop_front();
            }
            let reached = self.held.back().map(|last| last.place.end);
            if reached.is_some_and(|reached| reached >= end) {
                break;
            }
            let Some(piece) = self.reader.next_piece()? else {
                self.end = reached.or(self.end).or(Some(start));
                break;
            };
            self.held.push_back(piece);
        }
        let overlaps = |piece: &&Piece| piece.place.start < end && start < piece.place.end;
        Ok(Excerpt(self.held.iter().filter(overlaps).cloned().collect()))
    }
}

impl Excerpt {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Decodes the pieces that no other thread has begun, so as not to wait while there is work to do.
    pub fn start(&self) {
        self.0.iter().rev().for_each(Piece::start);
    }

    /// Samples outside the capture are 0.
    pub fn fill(&self, start: i64, samples: &mut [f32]) {
        let mut filled = 0;
        for piece @ Piece { place, .. } in &self.0 {
            let [from, to] = [place.start, place.end]
                .map(|at| (at as i64 - start).clamp(0, samples.len() as i64) as usize);
            if from < to {
                let skipped = (start + from as i64 - place.start as i64) as usize;
                samples[filled..from].fill(0.0);
                piece.read(skipped, &mut samples[from..to]);
                filled = to;
            }
        }
        samples[filled..].fill(0.0);
    }
}
