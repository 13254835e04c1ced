//! Parses SRT and WebVTT, tolerating the mistakes that real files have.

use std::ops::Range;

use super::cue::{Cue, seconds};
use super::markup::{visible_lines, without_markup};
use crate::vbi::flaws::Flaws;

fn trimmed(line: &str) -> &str {
    line.trim_matches(|character: char| character.is_whitespace() || character == '\u{feff}')
}

pub fn has_cues(text: &str) -> bool {
    text.lines().any(|line| split_timing(line).is_some())
}

/// Splits a timing line at its arrow. The arrow may be a dash and `>`, since word processors
/// replace `--`.
fn split_timing(line: &str) -> Option<(&str, &str)> {
    let (before, end) = trimmed(line).split_once('>')?;
    let start = before.trim_end_matches(['-', '–', '—', ' ']);
    let has_arrow = !before[start.len()..].trim().is_empty();
    let is_time = start.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
        && start.contains(':')
        && (before.ends_with("--") && start.matches(':').count() > 1
            || seconds(start).is_some() && (before.ends_with("--") || start.contains([',', '.'])));
    (has_arrow && is_time).then_some((start, end))
}

fn times(line: &str) -> Option<(f64, f64)> {
    let (start, rest) = split_timing(line)?;
    // Cue settings may follow the end time, and the time may have spaces after its colons or comma.
    let rest = rest.replace(": ", ":").replace(", ", ",");
    seconds(start).zip(seconds(rest.split_whitespace().next()?))
}

fn is_number(line: &str) -> bool {
    !trimmed(line).is_empty() && trimmed(line).bytes().all(|byte| byte.is_ascii_digit())
}

/// The blocks of WebVTT that are not meant to be shown.
fn is_comment(line: &str) -> bool {
    matches!(trimmed(line).split_whitespace().next(), Some("WEBVTT" | "NOTE" | "STYLE" | "REGION"))
}

struct File<'a> {
    lines: Vec<&'a str>,
    is_webvtt: bool,
}

impl File<'_> {
    fn is_blank(&self, index: usize) -> bool {
        trimmed(self.lines[index]).is_empty()
    }

    /// Finds the line that holds a cue's number or name, among the lines `before` its timing.
    fn label(&self, before: Range<usize>, is_numbered: bool) -> Option<usize> {
        let last = before.clone().rfind(|&index| !self.is_blank(index))?;
        let (is_next_to_timing, follows_blank_line) =
            (last + 1 == before.end, last == 0 || self.is_blank(last - 1));
        let is_label = if is_number(self.lines[last]) {
            // Some files have a blank line after every line, and some have none at all.
            is_next_to_timing || (follows_blank_line && is_numbered)
        } else {
            self.is_webvtt && is_next_to_timing && follows_blank_line && last > before.start
        };
        is_label.then_some(last)
    }

    /// The indices of the lines that are neither blank nor part of a WebVTT comment.
    fn text_lines(&self, lines: Range<usize>) -> Vec<usize> {
        let (start, mut is_in_comment) = (lines.start, false);
        let is_text = |&index: &usize| {
            if index == 0 || self.is_blank(index - 1) {
                // The first words of a cue are not a comment, whatever they are.
                let starts_cue = index == start + 1 && !self.lines[start].is_empty();
                is_in_comment = self.is_webvtt && !starts_cue && is_comment(self.lines[index]);
            }
            !is_in_comment && !self.is_blank(index)
        };
        lines.filter(is_text).collect()
    }
}

/// A cue's text runs to the next cue, even past a blank line: YouTube starts cues with one, and
/// editors leave them between paragraphs.
pub fn parse(text: &str, flaws: &mut Flaws) -> Vec<Cue> {
    let lines: Vec<_> = text.lines().collect();
    let timings: Vec<_> =
        (0..lines.len()).filter(|&index| split_timing(lines[index]).is_some()).collect();
    let Some(&first) = timings.first() else { return Vec::new() };
    // WebVTT with no header is recognised by the decimal point in its times, where SRT has a comma.
    let is_webvtt = lines[..first].iter().any(|line| is_comment(line))
        || split_timing(lines[first]).is_some_and(|(start, _)| start.contains('.'));
    let file = File { lines, is_webvtt };
    let first_label = file.label(0..first, true);
    if let Some(&stray) = file.text_lines(0..first_label.unwrap_or(first)).first() {
        let what = "comes before the first timing";
        flaws.add(stray + 1, trimmed(file.lines[stray]), what, Flaws::LEFT_OUT);
    }

    let mut cues = Vec::new();
    for (place, &index) in timings.iter().enumerate() {
        let timing = trimmed(file.lines[index]);
        let Some((start_s, end_s)) = times(timing) else {
            let what = "is not a timing; write it as 00:00:01,000 --> 00:00:02,500";
            flaws.add(index + 1, timing, what, "its cue is left out");
            continue;
        };
        let end = timings.get(place + 1).map_or(file.lines.len(), |&next| {
            file.label(index + 1..next, first_label.is_some()).unwrap_or(next)
        });
        let mut body = file.text_lines(index + 1..end);
        // A number after a blank line starts a cue whose timing is missing or beyond recognition.
        let is_lost_cue = |&at: &usize| is_number(file.lines[at]) && file.is_blank(at - 1);
        if let Some(lost) = body.iter().skip(1).position(is_lost_cue) {
            let at = body[lost + 1];
            let quoted =
                body[lost + 1..].iter().map(|&at| trimmed(file.lines[at])).collect::<Vec<_>>();
            flaws.add(at + 1, &quoted.join(" "), "is a cue with no timing", Flaws::LEFT_OUT);
            body.truncate(lost + 1);
        }
        let marked = body.iter().map(|&at| trimmed(file.lines[at])).collect::<Vec<_>>().join("\n");
        let plain = without_markup(&marked, |tag| {
            let what = "is taken for markup; write < as &lt; to show it";
            flaws.add(index + 2, tag, what, Flaws::LEFT_OUT);
        });
        let cue = Cue { start_s, end_s, lines: visible_lines(&plain) };
        cue.check_times(index + 1, timing, flaws);
        cues.push(cue);
    }
    cues
}
