//! The subtitles that were read from a capture.

use std::fmt::Write;
use std::ops::Range;

use tbcforge_core::standard::System;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Subtitles(pub Vec<Subtitle>);

#[derive(Clone, Debug, PartialEq)]
pub struct Subtitle {
    pub times_ms: Range<u64>,
    /// It has no empty line, and nothing that a player would take for markup.
    pub text: String,
}

/// SRT has no escapes, so this invisible character is put inside anything that looks like markup.
pub(super) const WORD_JOINER: char = '\u{2060}';

/// Stops a player from taking text for a tag, a line break, an HTML entity or a cue's times.
fn without_markup(line: &str) -> String {
    let mut safe = String::new();
    for (at, letter) in line.char_indices() {
        let is_entity = || {
            let name = line[at + 1..].trim_start_matches('#');
            name.starts_with(|next: char| next.is_ascii_alphanumeric())
                && (name.contains(';')
                    || ["lt", "gt", "amp"].iter().any(|old| name.starts_with(old)))
        };
        if letter == '>' && line[..at].trim_end().ends_with(['-', '–', '—']) {
            safe.push(WORD_JOINER);
        }
        safe.push(letter);
        if matches!(letter, '<' | '{' | '\\') || (letter == '&' && is_entity()) {
            safe.push(WORD_JOINER);
        }
    }
    safe
}

impl Subtitles {
    /// Each text, or "" for a clear screen, is shown from its frame until the next text, or until frame
    /// `end`.
    pub fn new(system: System, texts: &[(u64, String)], end: u64) -> Self {
        let time_ms = |frame: u64| (1000.0 * frame as f64 / system.frame_rate_hz()).round() as u64;
        let ends = texts.iter().skip(1).map(|(frame, _)| *frame).chain([end]);
        let shown = texts
            .iter()
            .zip(ends)
            .filter(|((start, text), end)| start < end && !text.trim().is_empty());
        let subtitle = |((start, text), end): (&(u64, String), u64)| {
            let lines = text.lines().filter(|line| !line.trim().is_empty()).map(without_markup);
            Subtitle {
                times_ms: time_ms(*start)..time_ms(end),
                text: Vec::from_iter(lines).join("\n"),
            }
        };
        Self(shown.map(subtitle).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn to_srt(&self) -> String {
        let time = |ms: u64| {
            format!(
                "{:02}:{:02}:{:02},{:03}",
                ms / 3_600_000,
                ms / 60_000 % 60,
                ms / 1000 % 60,
                ms % 1000
            )
        };
        let mut srt = String::new();
        for (number, Subtitle { times_ms, text }) in (1..).zip(&self.0) {
            let _ = writeln!(
                srt,
                "{number}\n{} --> {}\n{text}\n",
                time(times_ms.start),
                time(times_ms.end)
            );
        }
        srt
    }
}
