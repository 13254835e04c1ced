//! The problems that a file can have. The codes appear in the JSON report, so they must not change.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use tbcforge_core::text::counted;

/// The heading that a problem is shown under.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Signal,
    ColourSequence,
    FieldOrder,
    Dropouts,
    Audio,
    Metadata,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    NoSync,
    SetupInBlanking,
    NoisyFields,
    ReservedCodes,
    ColourSequenceBreak,
    PhaseIdBreak,
    FieldOrderBreak,
    Padding,
    DecoderFault,
    LostFields,
    PictureNumberBreak,
    Dropouts,
    UnlistedDropouts,
    SoundLength,
    PartialField,
    UnusableMetadata,
    WrongSampleRate,
    WrongLayout,
    WrongFieldParity,
    WrongPhaseId,
    WrongBurstLevel,
    WrongDataLines,
    WrongDropoutPlace,
    WrongSoundCount,
}

impl Code {
    pub fn topic(self) -> Topic {
        match self {
            Self::NoSync
            | Self::SetupInBlanking
            | Self::NoisyFields
            | Self::ReservedCodes
            | Self::PartialField => Topic::Signal,
            Self::ColourSequenceBreak | Self::PhaseIdBreak => Topic::ColourSequence,
            Self::FieldOrderBreak
            | Self::Padding
            | Self::DecoderFault
            | Self::LostFields
            | Self::PictureNumberBreak => Topic::FieldOrder,
            Self::Dropouts | Self::UnlistedDropouts => Topic::Dropouts,
            Self::SoundLength => Topic::Audio,
            _ => Topic::Metadata,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    pub code: Code,
    pub text: String,
    /// How many fields have the problem. `fields` lists the first 1,000 of them. A problem of the
    /// whole file has no fields.
    pub field_count: usize,
    pub fields: Vec<u64>,
    /// Whether it makes the capture poor, however few fields have it.
    #[serde(skip)]
    pub is_severe: bool,
}

type Finding = (Code, String, BTreeSet<u64>);

#[derive(Default)]
pub struct Problems {
    unmerged: Vec<Finding>,
    of_fields: BTreeMap<Code, (String, BTreeSet<u64>)>,
    severe: BTreeSet<Code>,
}

impl Problem {
    /// The text names frames, counted from 1 as `--start` and `--frame` take them.
    fn new((code, mut text, fields): Finding, frame_of: impl Fn(u64) -> u64) -> Self {
        const LISTED: usize = 1000;
        const NAMED: usize = 6;
        if !fields.is_empty() {
            let mut frames: Vec<_> = fields.iter().map(|field| frame_of(*field) + 1).collect();
            frames.dedup();
            let named: Vec<_> = frames.iter().take(NAMED).map(u64::to_string).collect();
            let more = if frames.len() > NAMED { ", …" } else { "" };
            let unit = if frames.len() > 1 { "frames" } else { "frame" };
            let count = counted(fields.len() as u64, "field");
            text = format!("{text}, in {count} ({unit} {}{more})", named.join(", "));
        }
        let field_count = fields.len();
        let fields = fields.into_iter().take(LISTED).collect();
        Self { code, text, field_count, fields, is_severe: false }
    }
}

impl Problems {
    pub fn in_file(&mut self, code: Code, text: impl ToString) {
        self.in_fields(code, text, []);
    }

    /// Adds a problem that is not merged with others of the same code.
    pub fn in_fields(
        &mut self,
        code: Code,
        text: impl ToString,
        fields: impl IntoIterator<Item = u64>,
    ) {
        self.unmerged.push((code, text.to_string(), fields.into_iter().collect()));
    }

    /// Adds `field` to the one problem with this code. The first call supplies the problem's text.
    pub fn in_field(&mut self, code: Code, field: u64, text: impl ToString) {
        self.of_fields
            .entry(code)
            .or_insert_with(|| (text.to_string(), BTreeSet::new()))
            .1
            .insert(field);
    }

    /// Adds what `check` finds with [`Self::in_field`], in some fields that it counts from 0 but that
    /// really have these `numbers`.
    pub fn renumbered<T>(&mut self, numbers: &[u64], check: impl FnOnce(&mut Self) -> T) -> T {
        let mut found = Self::default();
        let outcome = check(&mut found);
        for (code, (text, fields)) in found.of_fields {
            fields
                .into_iter()
                .for_each(|field| self.in_field(code, numbers[field as usize], &text));
        }
        self.severe.extend(found.severe);
        outcome
    }

    pub fn mark_severe(&mut self, code: Code) {
        self.severe.insert(code);
    }

    /// How many fields were added under this code with [`Self::in_field`].
    pub fn count(&self, code: Code) -> usize {
        self.of_fields.get(&code).map_or(0, |(_, fields)| fields.len())
    }

    /// Removes the fields that were added under this code with [`Self::in_field`].
    pub fn dismiss(&mut self, code: Code) {
        self.of_fields.remove(&code);
    }

    pub fn into_list(self, frame_of: impl Fn(u64) -> u64) -> Vec<Problem> {
        let of_fields =
            self.of_fields.into_iter().map(|(code, (text, fields))| (code, text, fields));
        let mut all: Vec<_> = self
            .unmerged
            .into_iter()
            .chain(of_fields)
            .map(|it| Problem::new(it, &frame_of))
            .collect();
        all.iter_mut().for_each(|problem| problem.is_severe = self.severe.contains(&problem.code));
        all.sort_by_key(|problem| problem.code);
        all
    }
}
