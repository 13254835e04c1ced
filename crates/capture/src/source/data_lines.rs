//! Reads the data lines of a run of fields from their samples, and follows the captions through them.

use std::collections::VecDeque;
use std::ops::Range;

use super::field::SharedField;
use super::field_report::FieldReport;
use super::{BoxedSource, Detail, Source};
use crate::vbi::{CaptionScreen, FieldLines};
use tbcforge_core::Result;
use tbcforge_core::pipeline;

/// How many fields before a range are read, to find captions that were loaded earlier. This is half
/// a minute of NTSC.
const MAX_EARLIER_FIELDS: u64 = 1800;

pub struct DataLineReader<'a> {
    source: BoxedSource<'a>,
    threads: usize,
    /// The fields that are still to be read from the source.
    unread: Range<u64>,
    /// The next fields, whose lines have been read already.
    ahead: VecDeque<Result<SharedField>>,
    screen: CaptionScreen,
    /// Roll-up and paint-on text is reported on the field that wrote the last of it. That field and
    /// those after it wait here until the text is known to be complete.
    waiting: VecDeque<FieldReport>,
    writing_field: Option<u64>,
    /// A read error, held back until the waiting fields have been returned.
    failure: Option<tbcforge_core::Error>,
}

impl<'a> DataLineReader<'a> {
    /// Reads every field.
    pub fn new(source: impl Source + 'a) -> Self {
        Self::of_fields(source, 0..u64::MAX, pipeline::all_cores())
    }

    /// Reads `fields`, or as many of them as there are. They keep their numbers in the whole capture.
    pub fn of_fields(source: impl Source + 'a, fields: Range<u64>, threads: usize) -> Self {
        let (ahead, screen, waiting) = Default::default();
        let source = Box::new(source);
        Self {
            source,
            threads,
            unread: fields,
            ahead,
            screen,
            waiting,
            writing_field: None,
            failure: None,
        }
    }

    /// Follows the captions in the fields before its own, so that text which was loaded there is
    /// reported when it appears. At least the last `least` of those fields are passed to `on_field`.
    pub fn catch_up(
        &mut self,
        least: u64,
        mut on_field: impl FnMut(&SharedField, &FieldLines),
    ) -> Result<()> {
        let (info, Range { start, end }) = (self.source.info().clone(), self.unread.clone());
        let earlier = start.saturating_sub(MAX_EARLIER_FIELDS)..start;
        let first = if info.can_seek { self.last_clear_screen(earlier)? } else { earlier.start };
        self.unread = first.min(start.saturating_sub(least))..start;
        while let Some(field) = self.next_field().transpose()? {
            let lines = field.data_lines(&info.capture);
            if field.metadata.is_first_field {
                self.screen.advance(lines.caption());
            }
            on_field(&field, lines);
        }
        self.unread = start..end;
        Ok(())
    }

    /// The start of the last gap in the captions that is long enough to clear the screen, or else
    /// the start of `fields`.
    fn last_clear_screen(&mut self, fields: Range<u64>) -> Result<u64> {
        /// Fields are read forwards in runs this long, since each step back costs RF a new search for sync.
        const RUN: u64 = 64;
        let (info, mut lost_frames, mut end) = (self.source.info().clone(), 0, fields.end);
        while end > fields.start {
            self.unread = end.saturating_sub(RUN).max(fields.start)..end;
            end = self.unread.start;
            let run = std::iter::from_fn(|| self.next_field()).collect::<Result<Vec<_>>>()?;
            for field in run.iter().rev().filter(|field| field.metadata.is_first_field) {
                let has_codes = field.data_lines(&info.capture).caption().is_some();
                lost_frames = if has_codes { 0 } else { lost_frames + 1 };
                if lost_frames == CaptionScreen::MAX_LOST_FRAMES {
                    return Ok(field.index);
                }
            }
        }
        Ok(fields.start)
    }

    /// The next field, whose data lines have been read but not interpreted. It may lack its other rows.
    pub fn next_field(&mut self) -> Option<Result<SharedField>> {
        if self.ahead.is_empty() && !self.unread.is_empty() {
            let outcome = self.read_ahead();
            if outcome.is_err() || self.ahead.is_empty() {
                self.unread = 0..0;
            }
            self.ahead.extend(outcome.err().map(Err));
        }
        self.ahead.pop_front()
    }

    /// The same field's lines alone.
    pub fn next_lines(&mut self) -> Option<Result<FieldLines>> {
        Some(self.next_field()?.map(|field| field.data_lines(&self.source.info().capture).clone()))
    }

    /// Reads a batch of fields on all its threads, as far as the first that fails.
    fn read_ahead(&mut self) -> Result<()> {
        let Self { source, threads, unread, ahead, .. } = self;
        // RF gives whole fields, which take over ten times the memory.
        let batch: u64 = if source.info().rf().is_some() { 16 } else { 128 };
        let (info, count) = (source.info().clone(), batch.min(unread.end - unread.start));
        source.seek(unread.start)?;
        source.set_detail(Detail::DataLines);
        let outcome = pipeline::run(
            (*threads).min(count as usize),
            || None,
            |field, number| {
                *field = if number < count { source.next_item()? } else { None };
                Ok(field.is_some())
            },
            |field: &mut Option<SharedField>, _| {
                field.as_ref().map(|field| field.data_lines(&info.capture));
            },
            |field| {
                ahead.extend(field.take().map(Ok));
                Ok(())
            },
        );
        source.set_detail(Detail::Whole);
        unread.start += ahead.len() as u64;
        outcome
    }

    fn interpret(&mut self, field: &SharedField) {
        let (index, is_first_field) = (field.index, field.metadata.is_first_field);
        let capture = &self.source.info().capture;
        let (system, reading) = (capture.system, field.data_lines(capture));
        let mut shown = None;
        if is_first_field {
            let change = self.screen.advance(reading.caption());
            if change.completed.is_some() || !self.screen.is_writing() {
                self.complete_caption(change.completed);
            }
            if change.is_writing {
                self.writing_field = Some(index);
            }
            shown = change.shown;
        }
        self.waiting.push_back(FieldReport::new(system, index, is_first_field, reading, shown));
    }

    fn complete_caption(&mut self, text: Option<String>) {
        let field = self.writing_field.take();
        if let Some(report) = self.waiting.iter_mut().find(|report| Some(report.field) == field) {
            report.caption_text = text;
        }
    }
}

impl Iterator for DataLineReader<'_> {
    type Item = Result<FieldReport>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.waiting.front().is_none_or(|report| Some(report.field) == self.writing_field) {
            match self.next_field() {
                Some(Ok(field)) => self.interpret(&field),
                ending => {
                    if let Some(Err(error)) = ending {
                        self.failure = Some(error);
                    }
                    let text = self.screen.finish();
                    self.complete_caption(text);
                    break;
                }
            }
        }
        self.waiting.pop_front().map(Ok).or_else(|| self.failure.take().map(Err))
    }
}
