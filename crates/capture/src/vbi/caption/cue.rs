//! A subtitle, whichever format it came from.

use crate::vbi::flaws::Flaws;

/// How long a cue with no usable end is shown, unless the next one comes sooner.
const USUAL_LENGTH_S: f64 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub start_s: f64,
    /// An end before the start means that the end is unknown.
    pub end_s: f64,
    /// The lines of text, without markup.
    pub lines: Vec<String>,
}

impl Cue {
    /// Records a flaw if the cue ends before it starts. `timing` is the text of line `number`,
    /// which gave the times.
    pub fn check_times(&self, number: usize, timing: &str, flaws: &mut Flaws) {
        if self.end_s < self.start_s && !self.lines.is_empty() {
            let outcome = "it is shown until the next one, or for 4 s";
            flaws.add(number, timing, "ends before it starts; correct the times", outcome);
        }
    }

    /// Whether this is one of the 10 ms cues that YouTube's automatic captions put between real
    /// ones. It only repeats a line, and loading it would make the next caption late.
    fn is_brief_repeat_of(&self, before: &Self) -> bool {
        self.end_s - self.start_s < 0.015
            && (self.start_s - before.end_s).abs() < 0.015
            && self.lines.iter().all(|line| before.lines.contains(line))
    }
}

/// The cues that have any text, in order of time, and each with an end.
pub fn in_order(mut cues: Vec<Cue>) -> Vec<Cue> {
    cues.retain(|cue| !cue.lines.is_empty());
    cues.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    let mut next_start_s = f64::MAX;
    for cue in cues.iter_mut().rev() {
        if cue.end_s < cue.start_s {
            cue.end_s = next_start_s.min(cue.start_s + USUAL_LENGTH_S);
        }
        next_start_s = cue.start_s;
    }
    cues.dedup_by(|cue, before| {
        let is_repeat = cue.is_brief_repeat_of(before);
        if is_repeat {
            before.end_s = cue.end_s;
        }
        is_repeat
    });
    cues
}

/// Parses `H:MM:SS.mmm` or `MM:SS.mmm`. A comma or a colon may replace the decimal point. A
/// negative time becomes zero.
pub fn seconds(time: &str) -> Option<f64> {
    let mut time = time.replace(',', ".").replace(char::is_whitespace, "");
    if let Some(last) = time.rfind(':').filter(|last| time.len() - last == 4) {
        time.replace_range(last..=last, if time.matches(':').count() == 3 { "." } else { ":" });
    }
    let parts: Vec<f64> = time
        .trim_start_matches('-')
        .split(':')
        .map(|part| part.parse().ok().filter(|number| (0.0..1e4).contains(number)))
        .collect::<Option<_>>()?;
    let seconds = parts.iter().fold(0.0, |sum, part| 60.0 * sum + part);
    (2..=3).contains(&parts.len()).then_some(if time.starts_with('-') { 0.0 } else { seconds })
}
