//! Scenarist SCC files: lines of a timecode and then one pair of bytes for each frame.

use super::{CaptionBytes, CaptionTrack};
use crate::vbi::Timecode;
use crate::vbi::flaws::Flaws;
use tbcforge_core::standard::System;

fn is_header(line: &str) -> bool {
    let start = line.trim_start_matches([' ', '\t', '\u{feff}']).get(..13);
    start.is_some_and(|start| start.eq_ignore_ascii_case("scenarist_scc"))
}

/// Whether `text` is SCC. A file with no header is recognised by its first line of codes.
pub fn is_scc(text: &str) -> bool {
    let is_codes = |line: &str| {
        let mut words = line.split_whitespace();
        words.next().and_then(timecode).is_some()
            && words.next().is_some_and(|word| word.len() == 4 && pairs(word).is_some())
    };
    let mut start = text.lines().filter(|line| !line.trim().is_empty()).take(5);
    start.any(|line| is_header(line) || is_codes(line))
}

/// Parses a timecode. Numbers past their usual range, such as frame 30, are accepted and carry
/// over.
fn timecode(word: &str) -> Option<Timecode> {
    let parts = word.split([':', ';', '.', ',']).map(|part| part.parse().ok());
    let [hours, minutes, seconds, frames] = parts.collect::<Option<Vec<u8>>>()?.try_into().ok()?;
    let is_drop_frame = word.contains([';', '.', ',']);
    Some(Timecode { hours, minutes, seconds, frames, is_drop_frame })
}

/// Parses one pair of bytes, or several with no spaces between them. Some tools leave the parity
/// bits out, so they are dropped here and recalculated when the line is drawn.
fn pairs(word: &str) -> Option<Vec<CaptionBytes>> {
    let digits: Vec<_> = word.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let (fours, rest) = digits.as_chunks::<4>();
    let pair = |[a, b, c, d]: &[u32; 4]| [a << 4 | b, c << 4 | d].map(|code| code as u8 & 0x7F);
    rest.is_empty().then(|| fours.iter().map(pair).collect())
}

pub fn parse(
    text: &str,
    system: System,
    start: Option<Timecode>,
    flaws: &mut Flaws,
) -> CaptionTrack {
    let mut lines: Vec<(Timecode, Vec<CaptionBytes>)> = Vec::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !is_header(line)) {
        let mut words = line.split_whitespace();
        let Some(first) = words.next() else { continue };
        let Some(time) = timecode(first) else {
            let what = "is not a timecode; use HH:MM:SS:FF, or HH:MM:SS;FF for drop-frame";
            flaws.add(number, first, what, "its line is left out");
            continue;
        };
        if lines.last().is_some_and(|(before, _)| time.index(30) < before.index(30)) {
            let what = "is earlier than the line before; put the lines in order";
            flaws.add(number, first, what, "it is sent late");
        }
        let mut codes = Vec::new();
        for word in words {
            match pairs(word) {
                Some(pairs) => codes.extend(pairs),
                None => flaws.add(number, word, "is not four hexadecimal digits", Flaws::LEFT_OUT),
            }
        }
        lines.push((time, codes));
    }

    let start_of = |time: Timecode| {
        start.map_or(0, |start| Timecode { is_drop_frame: time.is_drop_frame, ..start }.index(30))
    };
    let is_from_start = lines.iter().all(|(time, _)| time.index(30) >= start_of(*time));
    let mut track = CaptionTrack::default();
    let mut free = 0;
    for (time, pairs) in lines {
        let ntsc_frame = time.index(30) - if is_from_start { start_of(time) } else { 0 };
        // A line that starts before the previous one has ended is delayed until it has.
        let first =
            system.frame_rate().ticks_in(ntsc_frame, 1, System::Ntsc.frame_rate()).max(free);
        free = first + pairs.len() as u64;
        track.0.extend((first..).zip(pairs));
    }
    track
}
