//! Formats a report as text: the rows that the terminal and the HTML page share, and the terminal
//! output itself.

use std::fmt;

use textwrap::{Options, WordSplitter};

use super::problems::Topic;
use super::report::Reason;
use super::report::{
    ColourSequence, Level, Measure, RecordingReport, Report, ServiceSummary, round_to,
};
use tbcforge_core::text::{counted, printable};

/// A heading, what there is to say under it, and whether that is a problem.
pub struct Remark {
    pub heading: &'static str,
    pub text: String,
    pub is_problem: bool,
}

impl Measure {
    pub const HEADINGS: [&str; 4] = ["measure", "found", "", "limit"];

    pub fn figure(&self, value: f64) -> String {
        format!("{:.*}", self.decimals, round_to(value, self.decimals))
    }

    /// Describes a range in words. The text is empty if neither bound is finite.
    pub fn range(&self, bounds: [f64; 2]) -> String {
        match bounds.map(|bound| bound.is_finite().then(|| self.figure(bound))) {
            [Some(min), Some(max)] => format!("{min} to {max}"),
            [Some(min), None] => format!("{min} or more"),
            [None, Some(max)] => format!("{max} or less"),
            [None, None] => String::new(),
        }
    }

    pub fn cells(&self) -> [String; 4] {
        let limit = self.range([self.min, self.max].map(|limit| limit.unwrap_or(f64::INFINITY)));
        let found = |value: f64| {
            // Add decimals if a failing value would otherwise round to its limit and look like a
            // pass.
            let is_limit =
                |decimals| [self.min, self.max].contains(&Some(round_to(value, decimals)));
            let decimals = (self.decimals..self.decimals + 2)
                .find(|&decimals| self.passed || !is_limit(decimals))
                .unwrap_or(self.decimals + 2);
            format!("{:.decimals$} {}", round_to(value, decimals), self.unit)
        };
        [
            self.name.into(),
            self.value.map_or("not found".into(), found),
            self.millivolts
                .map(|millivolts| format!("{:.0} mV", round_to(millivolts, 0)))
                .unwrap_or_default(),
            limit,
        ]
    }
}

impl ServiceSummary {
    fn phrase(&self) -> String {
        let Self { name, first, last, .. } = self;
        let values = if first == last { first.clone() } else { format!("{first} to {last}") };
        format!("{name} {values}").trim_end().into()
    }
}

impl RecordingReport {
    fn phrase(&self) -> String {
        let Self { first_frame, last_frame, sync_tip_mhz, deviation_mhz, .. } = self;
        format!(
            "frames {first_frame} to {last_frame}, from {}: {}, {}{}, sync tip {sync_tip_mhz:.2} MHz, deviation {deviation_mhz:.2} MHz",
            duration(self.start_seconds),
            self.speed.to_uppercase(),
            if self.colour { "colour" } else { "black and white" },
            if self.progressive { ", not interlaced" } else { "" },
        )
    }
}

impl Report {
    pub fn description(&self) -> String {
        let parts = [
            Some(self.system.clone()),
            Some(if self.separate_chroma { "separate Y/C" } else { "composite" }.into()),
            self.layout.map(|layout| format!("{layout} layout")),
            self.widescreen.then(|| "16:9".into()),
            self.notes.as_ref().map(|notes| notes.chars().take(60).collect()),
            Some(counted(self.fields, "field")),
            Some(duration(self.seconds)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Lists each topic's problems, or a short summary if the topic has none.
    pub fn remarks(&self) -> Vec<Remark> {
        let mut levels = level_list(&self.levels);
        if let Some([black, white]) = self.widened_levels {
            levels += &format!("; vhs-decode states {black} and {white}, to leave a margin");
        }
        // The measured levels are shown only if they differ visibly from the nominal ones.
        let one_ire = f64::from(self.levels[2].code - self.levels[0].code) / 100.0;
        let signal_levels = self.signal_levels.as_ref().filter(|found| {
            let errors = found.iter().zip(&self.levels).map(|(a, b)| a.code.abs_diff(b.code));
            errors.map(f64::from).any(|error| error > 3.0 * one_ire)
        });
        let signal_levels = signal_levels.map(|[_, black, white]| {
            format!(
                "black is at {} and white at {}; --levels measured gives true contrast",
                black.code, white.code
            )
        });
        let dropouts = match self.dropouts {
            count if self.rf.is_some() => format!("{count} found in the RF"),
            _ if self.metadata.is_none() => "not judged: only the metadata lists them".into(),
            0 => "none listed".into(),
            count => format!("{count} listed, which is usual for a {}", self.limits.name()),
        };
        let services =
            self.data_lines.iter().map(ServiceSummary::phrase).collect::<Vec<_>>().join("; ");
        let sequence = match self.colour_sequence {
            Some(ColourSequence { field, phase_id: Some(id) }) => {
                format!("continuous; field {field} has phase {id}")
            }
            Some(_) => "continuous".into(),
            None => "not judged: no burst that is locked to the sync".into(),
        };
        let audio = match &self.sound {
            None => "none".into(),
            Some(audio) => match audio.seconds {
                Some(seconds) => {
                    format!("{}, {}, as long as the picture", audio.file, duration(seconds))
                }
                None => format!("described, but {} is not there", audio.file),
            },
        };
        let metadata = match &self.metadata {
            Some(path) => format!("{path} agrees with the samples"),
            None => "none; the system and layout come from the samples".into(),
        };
        let topics = [
            ("capture", None, self.rf.as_ref().map(|rf| rf.description.clone())),
            ("limits", None, Some(format!("{}: {}", self.limits.name(), self.limits_reason))),
            ("nominal levels", None, Some(levels)),
            ("signal's levels", None, signal_levels),
            ("signal", Some(Topic::Signal), None),
            ("colour sequence", Some(Topic::ColourSequence), Some(sequence)),
            ("field order", Some(Topic::FieldOrder), Some("no faults".into())),
            ("data lines", None, Some(if services.is_empty() { "none".into() } else { services })),
            ("dropouts", Some(Topic::Dropouts), Some(dropouts)),
            ("sound", Some(Topic::Audio), self.rf.is_none().then_some(audio)),
            ("metadata", Some(Topic::Metadata), self.rf.is_none().then_some(metadata)),
        ];
        let mut remarks = Vec::new();
        for (heading, topic, otherwise) in topics {
            let before = remarks.len();
            let problems =
                self.problems.iter().filter(|problem| Some(problem.code.topic()) == topic);
            remarks.extend(problems.map(|problem| Remark {
                heading,
                text: problem.text.clone(),
                is_problem: true,
            }));
            if remarks.len() == before {
                remarks.extend(otherwise.map(|text| Remark { heading, text, is_problem: false }));
            }
        }
        let recordings = self.rf.iter().flat_map(|rf| &rf.recordings);
        remarks.extend(recordings.map(|it| Remark {
            heading: "recording",
            text: it.phrase(),
            is_problem: false,
        }));
        remarks
    }

    /// The verdict in a line.
    pub fn headline(&self) -> String {
        let extent = if self.fields_examined == self.fields {
            "every field examined".into()
        } else {
            format!("{} fields examined; --all examines every one", self.fields_examined)
        };
        format!("Verdict: {}, by {} limits ({extent})", self.verdict.name(), self.limits.name())
    }

    /// What follows the verdict: each reason and its advice, under their headings.
    pub fn explanation(&self) -> Vec<Remark> {
        let remark = |heading, text, is_problem| Remark { heading, text, is_problem };
        if self.reasons.is_empty() && !self.passed {
            let text = "nothing; what is marked is too slight to harm the picture";
            return vec![remark("what to do", text.into(), false)];
        }
        let rows = self.reasons.iter().flat_map(|Reason { cause, verdict, text, advice }| {
            [
                remark(cause.heading(), format!("{}: {text}", verdict.name()), true),
                remark("  what to do", advice.clone(), false),
            ]
        });
        rows.collect()
    }
}

fn level_list(levels: &[Level]) -> String {
    let phrase = |Level { name, code, ire, millivolts }: &Level| {
        format!("{name} {code} ({ire:.1} IRE, {millivolts:.0} mV)")
    };
    levels.iter().map(phrase).collect::<Vec<_>>().join(", ")
}

fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    if whole < 60 {
        format!("{seconds:.2} s")
    } else {
        format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
    }
}

/// A `!` in the margin marks whatever fails `--strict`.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}\n", printable(&self.file), printable(&self.description()))?;
        let heading = (Measure::HEADINGS.map(String::from), true);
        let rows = self.measures.iter().map(|measure| (measure.cells(), measure.passed));
        for ([name, found, millivolts, limit], passed) in std::iter::once(heading).chain(rows) {
            let (value, unit) =
                found.split_once(' ').filter(|_| found != "not found").unwrap_or((&found, ""));
            let row = format!(
                "{} {name:<23}{value:>9} {unit:<7}{millivolts:>8}   {limit}",
                mark(!passed)
            );
            writeln!(f, "{}", row.trim_end())?;
        }
        writeln!(f)?;
        self.remarks().iter().try_for_each(|remark| remark.fmt(f))?;
        writeln!(f, "\n{}", self.headline())?;
        // The `!` is reserved for what fails --strict, and a reason alone does not.
        let unmarked = |remark| Remark { is_problem: false, ..remark };
        self.explanation().into_iter().try_for_each(|remark| unmarked(remark).fmt(f))
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const HEADING_WIDTH: usize = 17;
        const TEXT_WIDTH: usize = 61;
        let mut margin = format!("{} {:<HEADING_WIDTH$}", mark(self.is_problem), self.heading);
        let options = Options::new(TEXT_WIDTH).word_splitter(WordSplitter::NoHyphenation);
        // A command stays on one line, so that it can be copied.
        let text = printable(&self.text);
        let command_end = text.strip_prefix('`').and_then(|rest| rest.find("` "));
        let (command, rest) = text.split_at(command_end.map_or(0, |end| end + 3));
        let command = Some(command.trim_end().into()).filter(|_| !command.is_empty());
        for line in command.into_iter().chain(textwrap::wrap(rest, options)) {
            writeln!(f, "{margin}{line}")?;
            margin = " ".repeat(margin.len());
        }
        Ok(())
    }
}

fn mark(is_problem: bool) -> char {
    if is_problem { '!' } else { ' ' }
}
