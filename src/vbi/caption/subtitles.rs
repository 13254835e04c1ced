//! SRT and WebVTT, as people really save them.

use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub start_s: f64,
    pub end_s: f64,
    /// Without markup.
    pub lines: Vec<String>,
}

/// The cues that have any text, in order of time.
pub fn parse(text: &str) -> Result<Vec<Cue>> {
    let lines: Vec<_> =
        text.lines().map(|line| line.trim().trim_start_matches('\u{feff}')).collect();
    let is_timing = |index: usize| {
        lines.get(index).is_some_and(|line| {
            line.contains("-->") && line.starts_with(|first: char| first.is_ascii_digit())
        })
    };
    let mut cues = Vec::new();
    for index in (0..lines.len()).filter(|&index| is_timing(index)) {
        let line = lines[index];
        let times = line.split_once("-->").and_then(|(start, end)| {
            seconds(start.trim()).zip(seconds(end.split_whitespace().next()?))
        });
        let wrong = |what| Error::malformed(format!("line {}: {line:?} {what}", index + 1));
        let (start_s, end_s) = times
            .ok_or_else(|| wrong("is not a timing; write it as 00:00:01,000 --> 00:00:02,500"))?;
        if end_s < start_s {
            return Err(wrong("ends before it starts; correct the times"));
        }
        // Where the blank line between cues is missing, the next cue's number is not text.
        let is_next_cue = |at: usize| {
            is_timing(at)
                || (is_timing(at + 1) && lines[at].bytes().all(|byte| byte.is_ascii_digit()))
        };
        let body =
            (index + 1..lines.len()).take_while(|&at| !lines[at].is_empty() && !is_next_cue(at));
        let plain = without_markup(&body.map(|at| lines[at]).collect::<Vec<_>>().join("\n"));
        let lines: Vec<_> = plain
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .map(String::from)
            .collect();
        if !lines.is_empty() {
            cues.push(Cue { start_s, end_s, lines });
        }
    }
    cues.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    Ok(cues)
}

fn seconds(time: &str) -> Option<f64> {
    let time = time.replace(',', ".");
    let parts: Vec<f64> = time
        .split(':')
        .map(|part| part.parse().ok().filter(|number| (0.0..1e4).contains(number)))
        .collect::<Option<_>>()?;
    (2..=3).contains(&parts.len()).then(|| parts.iter().fold(0.0, |sum, part| 60.0 * sum + part))
}

/// Removes `<i>` and `{\an8}` alike, but not the `<` of `a < b`.
fn without_markup(mut text: &str) -> String {
    // No real tag is longer, and a bound keeps a file of nothing but `<` quick.
    const LONGEST_TAG: usize = 200;
    let mut plain = String::new();
    while let Some(first) = text.chars().next() {
        let rest = &text[first.len_utf8()..];
        let is_timestamp = || {
            rest.split(':')
                .next()
                .is_some_and(|digits| digits.len() == 2 && digits.parse::<u8>().is_ok())
        };
        let closer = match first {
            '<' if rest.starts_with(|next: char| next.is_ascii_alphabetic() || next == '/') => {
                Some(b'>')
            }
            '<' if rest.starts_with(|next: char| next.is_ascii_digit()) && is_timestamp() => {
                Some(b'>')
            }
            '{' if rest.starts_with('\\')
                || ["i}", "/i}", "b}", "/b}", "u}", "/u}"]
                    .iter()
                    .any(|tag| rest.starts_with(tag)) =>
            {
                Some(b'}')
            }
            _ => None,
        };
        match closer
            .and_then(|closer| rest.bytes().take(LONGEST_TAG).position(|byte| byte == closer))
        {
            Some(length) => {
                if rest[..length].trim_end_matches([' ', '/']).eq_ignore_ascii_case("br") {
                    plain.push('\n');
                }
                text = &rest[length + 1..];
            }
            None => {
                plain.push(first);
                text = rest;
            }
        }
    }
    let plain = html_escape::decode_html_entities(&plain).replace("\\N", "\n");
    // Direction marks and zero-width spaces show nothing; Macs save accents apart from their letters.
    unicode_normalization::UnicodeNormalization::nfc(
        plain.chars().filter(|character| !('\u{200b}'..='\u{200f}').contains(character)),
    )
    .collect()
}
