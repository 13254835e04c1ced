//! Parses ASS and SSA subtitles. ffmpeg converts other formats to ASS, so they come here too.

use super::cue::{Cue, seconds};
use super::markup::visible_lines;
use crate::vbi::flaws::Flaws;

/// What follows `name:` on a line.
fn value<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (key, value) = line.split_once(':')?;
    key.trim().eq_ignore_ascii_case(name).then_some(value)
}

pub fn is_ass(text: &str) -> bool {
    let is_heading = |line: &str| {
        ["[Script Info]", "[Events]"].iter().any(|name| line.trim().eq_ignore_ascii_case(name))
    };
    text.lines().take_while(|line| !line.contains("-->")).any(is_heading)
}

/// The indices of an event's start, end and text among its comma-separated values.
struct Columns {
    start: usize,
    end: usize,
    text: usize,
}

impl Columns {
    const USUAL: Self = Self { start: 1, end: 2, text: 9 };

    fn of(format: &str) -> Option<Self> {
        let place = |name| format.split(',').position(|key| key.trim().eq_ignore_ascii_case(name));
        Some(Self { start: place("Start")?, end: place("End")?, text: place("Text")? })
    }

    fn pick<'a>(&self, event: &'a str) -> Option<(f64, f64, &'a str)> {
        let values: Vec<_> = event.splitn(self.text + 1, ',').collect();
        let time = |column: usize| seconds(values.get(column)?);
        Some((time(self.start)?, time(self.end)?, values.get(self.text)?))
    }
}

pub fn parse(text: &str, flaws: &mut Flaws) -> Vec<Cue> {
    let (mut columns, mut is_in_events) = (Columns::USUAL, false);
    let mut cues: Vec<Cue> = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.starts_with('[') {
            is_in_events = line.eq_ignore_ascii_case("[Events]");
        } else if let Some(format) = value(line, "Format") {
            columns = Columns::of(format).unwrap_or(columns);
        } else if let Some((start_s, end_s, marked)) =
            value(line, "Dialogue").and_then(|event| columns.pick(event))
        {
            let (plain, has_drawing) = without_overrides(marked);
            if has_drawing {
                flaws.add(number, marked, "has a drawing", "only its text is sent");
            }
            let cue = Cue { start_s, end_s, lines: visible_lines(&plain) };
            cue.check_times(number, line, flaws);
            // Events with the same times are on the screen together, or are layers of one another.
            match cues.last_mut().filter(|last| (last.start_s, last.end_s) == (start_s, end_s)) {
                Some(last) if last.lines.ends_with(&cue.lines) => {}
                Some(last) => last.lines.extend(cue.lines),
                None => cues.push(cue),
            }
        } else if value(line, "Dialogue").is_some()
            || (is_in_events
                && !(line.is_empty() || line.starts_with(';') || value(line, "Comment").is_some()))
        {
            flaws.add(number, line, "is not dialogue with a start and an end", Flaws::LEFT_OUT);
        }
    }
    cues
}

/// Removes the override tags in braces, and the vector drawings that follow `\p1`. Also returns
/// whether there was a drawing.
fn without_overrides(mut text: &str) -> (String, bool) {
    let (mut plain, mut is_drawing, mut has_drawing) = (String::new(), false, false);
    let mut has_closer = true;
    while let Some(first) = text.chars().next() {
        text = &text[first.len_utf8()..];
        let block = (first == '{' && has_closer).then(|| text.split_once('}'));
        has_closer &= block != Some(None);
        if let Some((overrides, rest)) = block.flatten() {
            let scales =
                overrides.split('\\').filter_map(|tag| tag.strip_prefix('p')?.parse().ok());
            is_drawing = scales.fold(is_drawing, |_, scale: u32| scale > 0);
            text = rest;
        } else if is_drawing {
            has_drawing = true;
        } else if first == '\\' && text.starts_with(['N', 'n', 'h', '{', '}']) {
            plain += match &text[..1] {
                "N" => "\n",
                "n" | "h" => " ",
                brace => brace,
            };
            text = &text[1..];
        } else {
            plain.push(first);
        }
    }
    (plain, has_drawing)
}
