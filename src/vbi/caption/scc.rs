//! Scenarist SCC files: lines of a timecode and then one pair of bytes for each frame.

use super::CaptionTrack;
use crate::standard::System;
use crate::vbi::Timecode;
use crate::{Error, Result};

pub fn parse(text: &str, system: System, start: Option<Timecode>) -> Result<CaptionTrack> {
    let mut lines = Vec::new();
    for (number, line) in
        (1..).zip(text.lines()).skip_while(|(_, line)| line.trim().is_empty()).skip(1)
    {
        let wrong = |what: String| Error::malformed(format!("line {number}: {what}"));
        let mut words = line.split_whitespace();
        let Some(time) = words.next() else { continue };
        let time: Timecode =
            time.parse().map_err(|cure| wrong(format!("{time:?} is not a timecode; {cure}")))?;
        // Some tools leave the parity bits out, so they are always worked out again.
        let pair = |word: &str| {
            let bytes = u16::from_str_radix(word, 16).ok().filter(|_| word.len() == 4);
            Ok((bytes.ok_or_else(|| wrong(format!("{word:?} is not four hexadecimal digits")))?
                & 0x7F7F)
                .to_be_bytes())
        };
        lines.push((time, words.map(pair).collect::<Result<Vec<_>>>()?));
    }

    let start_of = |time: Timecode| {
        start.map_or(0, |start| Timecode { is_drop_frame: time.is_drop_frame, ..start }.index(30))
    };
    let is_from_start = lines.iter().all(|(time, _)| time.index(30) >= start_of(*time));
    let mut track = CaptionTrack::default();
    let mut free = 0;
    for (time, pairs) in lines {
        let ntsc_frame = time.index(30) - if is_from_start { start_of(time) } else { 0 };
        // A line that starts before the last has ended waits its turn.
        let first =
            system.frame_rate().ticks_in(ntsc_frame, 1, System::Ntsc.frame_rate()).max(free);
        free = first + pairs.len() as u64;
        track.0.extend((first..).zip(pairs));
    }
    Ok(track)
}
