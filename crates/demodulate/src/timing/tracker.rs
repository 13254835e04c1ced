//! Finds one field after another, and numbers them.
//!
//! Fields that were lost keep their numbers. So the first and second fields always alternate, the sound
//! stays in step, and a field's number can be worked out from its place in the capture.

use std::ops::Range;

use super::field_sync::FieldSync;
use super::lines::Lines;
use super::pulses::Pulses;
use crate::front::{Chunks, HeldChunks};
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Stop, Window};
use tbcforge_core::standard::System;

/// A field with a smaller share of its line syncs is lost.
const LEAST_SEEN: f64 = 0.25;
/// The next field sync is not looked for within this many lines.
const DEAF_LINES: f64 = 16.0;

/// A field whose number is known, and the time at which it starts.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub index: u64,
    pub start_s: f64,
}

pub struct Timed {
    pub anchor: Anchor,
    /// `None` if it was lost.
    pub field: Option<TimedField>,
}

pub struct TimedField {
    /// That of its number. A console's fields all have one kind of sync, but must alternate too.
    pub parity: usize,
    /// Whether the next field has the same kind of sync, as a console's has.
    pub is_progressive: bool,
    /// The first row after a jump in the timing, other than a tape's head switch.
    pub jump_at: Option<usize>,
    pub lines: Lines,
    /// Whether its field sync was seen, rather than assumed from the count of lines.
    pub has_field_sync: bool,
    /// If the next field does not follow on, or the capture ends, the first row that is not its own.
    pub cut_at: Option<usize>,
    /// From its start to that of the next field, or to where that should have been.
    pub span_s: Range<f64>,
    /// The same, but with a second field starting half a line early, so that all fields are equally long.
    pub even_span_s: Range<f64>,
    /// The chunks that hold its lines.
    pub chunks: HeldChunks,
}

pub struct Tracker {
    system: System,
    chunks: Window<Chunks>,
    pulses: Pulses,
    /// The first chunk whose pulses have not been added.
    unread: u64,
    state: State,
    /// What the next field that is found is numbered from. Without one, the next first field is 0.
    anchor: Option<Anchor>,
    /// The next field to be given, which comes before the one found if some were lost.
    next: Option<u64>,
    /// No field that is found can have a lower number, since those have been given.
    least_index: u64,
    /// No field is looked for after this time.
    pub search_limit_s: f64,
    /// Whether the first field found may be a second field, and the last may be cut short.
    pub takes_part_frames: bool,
    stop: Stop,
}

#[derive(Clone, Copy)]
enum State {
    Searching { from_s: f64 },
    Found { sync: FieldSync, index: u64, is_seen: bool },
}

impl Tracker {
    pub fn new(chunks: Chunks, stop: Stop) -> Self {
        Self {
            system: chunks.signal.system,
            chunks: Window::new(chunks),
            pulses: Pulses::default(),
            unread: 0,
            state: State::Searching { from_s: 0.0 },
            anchor: None,
            next: None,
            least_index: 0,
            search_limit_s: f64::INFINITY,
            takes_part_frames: false,
            stop,
        }
    }

    pub fn chunks(&self) -> &Chunks {
        self.chunks.stream()
    }

    /// Call [`Self::restart`] after changing them.
    pub fn chunks_mut(&mut self) -> &mut Chunks {
        self.chunks.stream_mut()
    }

    pub fn into_chunks(self) -> Chunks {
        self.chunks.into_stream()
    }

    /// Looks for fields from a time on. `first` is the first that is given, even if it has to be as lost.
    pub fn restart(&mut self, from_s: f64, anchor: Option<Anchor>, first: Option<u64>) {
        self.unread = self.chunks().signal.blocks.chunk_at(from_s - self.margin_s());
        self.chunks.restart_at(self.unread);
        (self.pulses, self.state) = (Pulses::default(), State::Searching { from_s });
        (self.anchor, self.next, self.least_index) = (anchor, first, 0);
    }

    /// The time at which the capture ends, once that has been reached.
    pub fn end_s(&self) -> Option<f64> {
        Some(self.chunks().samples.end()? as f64 / self.chunks().signal.blocks.rate_hz)
    }

    fn field_s(&self) -> f64 {
        1.0 / self.system.field_rate_hz()
    }

    /// The rows of a field that come before any head switch.
    fn rows_before_switch(&self, rows: usize) -> usize {
        if self.chunks().signal.disc().is_some() { rows } else { rows - Lines::SWITCH_ROWS }
    }

    /// How far a field's lines reach beyond it, at any speed and after any jumps.
    fn margin_s(&self) -> f64 {
        1.5 * Lines::MARGIN as f64 * self.system.line_period_s()
    }

    /// Holds the chunks and the pulses of a span and its margins. Returns whether the capture has any of it.
    fn load(&mut self, span_s: Range<f64>) -> Result<bool> {
        let [from_s, to_s] = [span_s.start - self.margin_s(), span_s.end + self.margin_s()];
        let [first, last] =
            [from_s, to_s].map(|time_s| self.chunks().signal.blocks.chunk_at(time_s));
        self.pulses.discard_before(from_s);
        while self.unread <= last
            && let Some(chunk) = self.chunks.get(self.unread)?
        {
            self.pulses.extend(&chunk.get().lows);
            self.unread += 1;
        }
        self.chunks.move_to(first.clamp(self.chunks.span().start, self.unread));
        Ok(first < self.unread)
    }

    /// Returns `None` at the end of the capture, or if a stop is requested during a search.
    pub fn next_field(&mut self) -> Result<Option<Timed>> {
        loop {
            let (sync, index, is_seen) = match self.state {
                State::Found { sync, index, is_seen } => (sync, index, is_seen),
                State::Searching { from_s } => match self.search(from_s)? {
                    true => continue,
                    false => return Ok(None),
                },
            };
            let lines_in_field = self.system.field_height() - sync.parity;
            self.load(sync.start_s..sync.start_s + 2.2 * self.field_s())?;
            let lines = Lines::follow(self.system, &self.pulses, &sync);
            let is_there = |row: &usize| {
                self.end_s().is_none_or(|end_s| lines.row(row + 1).start_s < end_s + 1e-6)
            };
            let rows = (0..lines_in_field).take_while(is_there).count();
            if rows < lines_in_field && !self.takes_part_frames {
                return Ok(None);
            } else if lines.share_seen(lines_in_field) < LEAST_SEEN {
                self.state = State::Searching { from_s: sync.start_s + DEAF_LINES * sync.line_s };
                continue;
            }
            if let Some(lost) = self.next.filter(|next| *next < index) {
                self.next = Some(lost + 1);
                let start_s = sync.start_s - (index - lost) as f64 * self.field_s();
                return Ok(Some(Timed { anchor: Anchor { index: lost, start_s }, field: None }));
            }
            let anchor = Anchor { index, start_s: sync.start_s };
            (self.anchor, self.next, self.least_index) = (Some(anchor), Some(index + 1), index + 1);
            let jump_at = lines.first_jump(self.rows_before_switch(lines_in_field));
            let (end_s, cut_at, next_parity) = self.find_next(&sync, &lines, jump_at);
            let half_line = |parity: usize| parity as f64 * sync.line_s / 2.0;
            let (first, last) = (self.chunks.span().start, lines.all[lines.all.len() - 1].start_s);
            let last = self.chunks().signal.blocks.chunk_at(last).min(self.unread - 1);
            let field = TimedField {
                parity: index as usize % 2,
                jump_at,
                is_progressive: next_parity == sync.parity,
                even_span_s: sync.start_s - half_line(sync.parity)..end_s - half_line(next_parity),
                has_field_sync: is_seen,
                cut_at: cut_at.or((rows < lines_in_field).then_some(rows)),
                span_s: sync.start_s..end_s,
                chunks: (first, self.chunks.available(first..last + 1)),
                lines,
            };
            return Ok(Some(Timed { anchor, field: Some(field) }));
        }
    }

    /// How well the field sync that comes within two fields of a time fits the system, from 0 to 1.
    pub fn fit_at(&mut self, time_s: f64) -> Result<f64> {
        let span_s = time_s..time_s + 2.0 * self.field_s();
        self.restart(time_s, None, None);
        self.load(span_s.clone())?;
        let found = FieldSync::all_in(self.system, &self.pulses, span_s);
        Ok(found.into_iter().map(|(_, score)| score).fold(0.0, f64::max))
    }

    /// Looks through the next stretch for a field sync. Returns whether there was a stretch to look through.
    fn search(&mut self, from_s: f64) -> Result<bool> {
        let span_s = from_s..from_s + self.field_s() / 4.0;
        if from_s > self.search_limit_s || self.stop.is_requested() || !self.load(span_s.clone())? {
            return Ok(false);
        }
        self.state = State::Searching { from_s: span_s.end };
        for (sync, _) in FieldSync::all_in(self.system, &self.pulses, span_s) {
            // A capture may start exactly on a field's first pulse.
            let is_whole = sync.start_s > -sync.line_s / 2.0;
            if is_whole && let Some(index) = self.number_of(&sync) {
                self.state = State::Found { sync, index, is_seen: true };
                break;
            }
        }
        Ok(true)
    }

    /// The nearest number that has a field's parity, and that has not been given.
    fn number_of(&self, sync: &FieldSync) -> Option<u64> {
        let Some(anchor) = self.anchor else {
            return (sync.parity == 0 || self.takes_part_frames).then_some(sync.parity as u64);
        };
        let by_time = anchor.index as f64 + (sync.start_s - anchor.start_s) / self.field_s();
        let frame = ((by_time - sync.parity as f64) / 2.0).round();
        let index = (frame >= 0.0).then_some(2 * frame as u64 + sync.parity as u64)?;
        Some(if index < self.least_index { index + 2 } else { index })
    }

    /// Chooses the field that comes after one. Returns when this one ends, where it is cut if it is, and
    /// which kind of sync the next has.
    fn find_next(
        &mut self,
        sync: &FieldSync,
        lines: &Lines,
        jump_at: Option<usize>,
    ) -> (f64, Option<usize>, usize) {
        /// A damaged field sync can fit about as well a line or two from its true place.
        const DOUBT: f64 = 0.15;
        let (rows, line_s) = (self.system.field_height() - sync.parity, lines.last_line_s);
        // Starting on the pulse itself keeps the field the same wherever the tracking began.
        let start_s = lines.row(rows).pulse.map_or(lines.row(rows).start_s, |pulse| pulse.start_s);
        let counted = FieldSync { start_s, line_s, parity: 1 - sync.parity };
        let span_s = sync.start_s + DEAF_LINES * line_s
            ..counted.start_s + (rows as f64 - DEAF_LINES) * line_s;
        let found = FieldSync::all_in(self.system, &self.pulses, span_s);
        let score = counted.score(self.system, &self.pulses);
        let is_near = |other: &FieldSync| (other.start_s - counted.start_s).abs() < 4.0 * line_s;
        let has_rival = found.iter().any(|(other, best)| is_near(other) && *best > score + DOUBT);
        let is_seen = score >= FieldSync::LEAST_SCORE && !has_rival;
        let is_doubtful = |(other, _): &&(FieldSync, f64)| is_near(other) && !has_rival;
        let elsewhere = found.iter().find(|found| !is_doubtful(found)).filter(|_| !is_seen);
        let next = elsewhere.map_or(counted, |(other, _)| *other);
        // A console's fields are a line or so shorter or longer, and are all of one kind.
        let follows_on =
            elsewhere.is_none() || (is_near(&next) && self.chunks().signal.disc().is_none());
        let keeps_count = next.parity == sync.parity || next.parity as u64 == self.least_index % 2;
        let index = match follows_on && (keeps_count || !is_seen && elsewhere.is_none()) {
            true => self.least_index,
            false => self.number_of(&next).unwrap_or(self.least_index),
        };
        self.state = State::Found { sync: next, index, is_seen: is_seen || elsewhere.is_some() };
        if follows_on {
            return (next.start_s, None, next.parity);
        }
        let own_rows = (0..rows).find(|row| lines.row(*row).start_s > next.start_s - 4.0 * line_s);
        (next.start_s.min(counted.start_s), jump_at.or(own_rows), next.parity)
    }
}
