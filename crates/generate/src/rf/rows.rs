//! The lines that one step of the recorder takes from a frame.

use std::ops::Range;

use super::timeline::{Take, Timeline};
use tbcforge_core::standard::{Line, System};

#[derive(Clone)]
pub struct Rows<'a> {
    /// Counted from 0 in the order that they are sent.
    pub lines: Range<usize>,
    /// Counted from the capture's first.
    pub frame: u64,
    /// `None` unless the medium is a tape.
    pub take: Option<&'a Take>,
    /// If there is an edit before the lines, how many lines of blank tape it leaves.
    pub edit_lines: Option<usize>,
}

impl<'a> Rows<'a> {
    pub fn new(timeline: &'a Timeline, frame: u64, lines: Range<usize>) -> Self {
        let edit_lines = timeline.edit_at(frame).filter(|_| lines.start == 0 && !lines.is_empty());
        Self { lines, frame, take: timeline.take_of(frame), edit_lines }
    }

    /// Any line will do for an edit's blank tape, since the RF is then turned off.
    pub fn iter(&self, system: System) -> impl Iterator<Item = Line> {
        let is_console = self.take.is_some_and(|take| take.console);
        let is_sent = move |index: &usize| !is_console || index + 1 != system.field_height();
        let blank = std::iter::repeat_n(0, self.edit_lines.unwrap_or(0));
        blank
            .chain(self.lines.clone().filter(is_sent))
            .map(move |index| Line::from_frame_line(system, index + 1))
    }
}
