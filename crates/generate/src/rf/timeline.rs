//! The recordings that follow one another on a tape, and where their lines and tracks fall.

use std::ops::Range;

use serde::Serialize;

use super::deck::Track;
use tbcforge_capture::media::Tape;
use tbcforge_core::standard::{Line, System};

/// A run of frames that were recorded in one way. The keys are those of the truth file.
#[derive(Clone, Debug, Serialize)]
pub struct Take {
    /// Counted from the capture's first.
    #[serde(skip)]
    pub first_frame: u64,
    /// If it starts with an edit, the lines of blank tape that come before it.
    pub edit_lines: Option<usize>,
    pub blank: bool,
    pub speed: &'static str,
    pub carrier_offset_khz: f64,
    /// As a percentage of the format's.
    pub deviation_percent: f64,
    pub macrovision: bool,
    pub console: bool,
    /// The format at this speed, without any emphasis that is turned off.
    #[serde(skip)]
    pub tape: Tape,
}

impl Take {
    /// Whether it differs from a plain recording in its format.
    pub fn is_unusual(&self) -> bool {
        let levels = (self.carrier_offset_khz, self.deviation_percent);
        self.edit_lines.is_some()
            || self.blank
            || self.macrovision
            || self.console
            || levels != (0.0, 100.0)
    }
}

#[derive(Clone, Debug)]
pub struct Timeline {
    pub system: System,
    /// It is empty unless the medium is a tape.
    takes: Vec<Take>,
    /// The lines before each take, from the start of the lead-in.
    starts: Vec<u64>,
}

impl Timeline {
    /// The number of black lines before the first frame. Without them, and a black field of run-out
    /// at the end, the decoders lose fields at each end.
    pub const LEAD_IN_LINES: usize = 40;
    /// The heads switch this far along a line.
    const SWITCH_SHARE: f64 = 0.3;

    pub fn new(system: System, takes: Vec<Take>) -> Self {
        let mut timeline = Self { system, takes: Vec::new(), starts: Vec::new() };
        for take in takes {
            let gap = take.edit_lines.unwrap_or(0) as u64;
            timeline.starts.push(timeline.lines_before(take.first_frame) + gap);
            timeline.takes.push(take);
        }
        timeline
    }

    pub fn takes(&self) -> &[Take] {
        &self.takes
    }

    fn index_of(&self, frame: u64) -> Option<usize> {
        self.takes.partition_point(|take| take.first_frame <= frame).checked_sub(1)
    }

    pub fn take_of(&self, frame: u64) -> Option<&Take> {
        self.index_of(frame).map(|index| &self.takes[index])
    }

    /// The lines of blank tape before a frame, if it starts with an edit.
    pub fn edit_at(&self, frame: u64) -> Option<usize> {
        self.take_of(frame).filter(|take| take.first_frame == frame)?.edit_lines
    }

    /// A console leaves out the last line of the first field, so that both fields are alike.
    fn lines_dropped(&self, frame: u64) -> u64 {
        self.take_of(frame).is_some_and(|take| take.console).into()
    }

    fn lines_before(&self, frame: u64) -> u64 {
        let (first_frame, start) =
            self.index_of(frame).map_or((0, Self::LEAD_IN_LINES as u64), |index| {
                (self.takes[index].first_frame, self.starts[index])
            });
        start + (frame - first_frame) * (self.system.lines() as u64 - self.lines_dropped(frame))
    }

    /// The time of a line's 0H, from the start of the lead-in.
    pub fn line_start_s(&self, field: u64, field_line: usize) -> f64 {
        let line = Line::from_field_line(self.system, field as usize % 2, field_line);
        let in_frame = line.lines_before() as u64 - field % 2 * self.lines_dropped(field / 2);
        (self.lines_before(field / 2) + in_frame) as f64 * self.system.line_period_s()
    }

    /// The audio that must be added before a frame's own, or taken from it, to keep it in step.
    pub fn audio_slip(&self, frame: u64, rate_hz: u32) -> i64 {
        let [before, now] = [frame.saturating_sub(1), frame].map(|frame| {
            let usual = Self::LEAD_IN_LINES as u64 + frame * self.system.lines() as u64;
            let lines = self.lines_before(frame) as f64 - usual as f64;
            (lines * self.system.line_period_s() * f64::from(rate_hz)).round() as i64
        });
        now - if frame == 0 { 0 } else { before }
    }

    /// The times in and just before a frame at which the tape is blank.
    pub fn blank_s(&self, frame: u64) -> Option<Range<f64>> {
        let (start_s, line_s) = (self.line_start_s(2 * frame, 1), self.system.line_period_s());
        let is_blank = self.take_of(frame)?.blank;
        let gap_s = self.edit_at(frame).unwrap_or(0) as f64 * line_s;
        let own_s = if is_blank { self.system.lines() as f64 * line_s } else { 0.0 };
        (gap_s + own_s > 0.0).then_some(start_s - gap_s..start_s + own_s)
    }

    /// The head switch that comes just before a field's sync.
    fn switch_s(&self, field: i64) -> f64 {
        let (system, line_s) = (self.system, self.system.line_period_s());
        let rows = system.head_switch_row() as f64 + Self::SWITCH_SHARE;
        match u64::try_from(field - 1) {
            Ok(before) => self.line_start_s(before, 1) + rows * line_s,
            Err(_) => {
                let back = (system.field_height() - 1) as f64 * (1 - field) as f64;
                (Self::LEAD_IN_LINES as f64 - back + rows) * line_s
            }
        }
    }

    pub fn track(&self, index: i64) -> Track {
        let span_s = self.switch_s(index)..self.switch_s(index + 1);
        Track { index, span_s, line_s: self.system.line_period_s() }
    }

    pub fn track_at(&self, time_s: f64) -> Track {
        let mut index = (time_s * self.system.field_rate_hz()) as i64;
        while index >= 0 && self.switch_s(index) > time_s {
            index -= 1;
        }
        while self.switch_s(index + 1) <= time_s {
            index += 1;
        }
        self.track(index)
    }
}
