//! Counts the codes that our reader and `ld-process-vbi` get right and wrong, and checks that ours
//! does at least as well.

use anyhow::Result;
use tbcforge::tbc::{FieldMetadata, Reader};
use tbcforge::unstable::DataLineReader;

use crate::{Context, ReadBy, Report, Table};

/// Extracts the parts of a code from a field's metadata. Each part is scored separately.
type Parts = fn(&FieldMetadata) -> Vec<Option<u64>>;

const CODES: [(&str, Parts); 6] = [
    ("biphase", |field| {
        let words = field.vbi.unwrap_or_default();
        words.map(|word| (word > 0).then_some(word as u64)).into()
    }),
    ("FM code", |field| {
        vec![field.ntsc.fm_code.map(|data| u64::from(data) << 1 | u64::from(field.ntsc.field_flag))]
    }),
    ("white flag", |field| vec![field.ntsc.white_flag.then_some(1)]),
    ("VITC", |field| vec![field.vitc.map(u64::from_le_bytes)]),
    ("caption bytes", |field| {
        field.caption.unwrap_or([-1; 2]).map(|code| code.try_into().ok()).into()
    }),
    ("Video ID", |field| vec![field.ntsc.video_id.map(u64::from)]),
];

/// What the built-in reader finds in `tbc`, as metadata.
pub fn our_fields(context: &Context, tbc: &str) -> Result<Vec<FieldMetadata>> {
    let mut lines = DataLineReader::new(Reader::open(context.path(tbc))?.source());
    let mut fields = Vec::new();
    while let Some(reading) = lines.next_lines() {
        reading?.record(fields.push_mut(FieldMetadata::default()));
    }
    Ok(fields)
}

/// Which of a field's codes our reader must get right.
#[derive(Clone, Copy, PartialEq)]
pub enum Requirement {
    All,
    /// Each one that `ld-process-vbi` gets right.
    SameCodes,
    /// At least as many in the whole group as `ld-process-vbi` gets right, less its false readings.
    /// This is for damage that destroys bits, where that tool is right or wrong by chance and our
    /// reader reports nothing.
    AsMany,
}

/// Each pair is ours, then `ld-process-vbi`'s.
#[derive(Clone, Copy, Default, PartialEq)]
struct Counts {
    sent: usize,
    right: [usize; 2],
    wrong: [usize; 2],
    only_theirs: usize,
}

pub struct Scores {
    read_by: ReadBy,
    groups: Vec<(&'static str, [Counts; CODES.len()])>,
    /// Where we missed a code that had to be read, and where we read one that was not sent.
    missed: Vec<String>,
    false_readings: Vec<String>,
    chance_misses: Chances,
    chance_readings: Chances,
}

/// The faults that are held to a rate, and the number of fields that could have had them.
#[derive(Default)]
struct Chances {
    faults: Vec<String>,
    fields: usize,
}

impl Chances {
    fn add(&mut self, faults: impl Iterator<Item = String>) {
        self.faults.extend(faults);
        self.fields += 1;
    }

    fn check(&self, report: &mut Report, name: &str, most_per_thousand: usize) {
        let (count, fields) = (self.faults.len(), self.fields);
        let listed = self.faults[..count.min(LISTED)].join("; ");
        report.check(
            name,
            1000 * count <= most_per_thousand * fields,
            format!("{count} in {fields} fields, where {most_per_thousand} in 1000 are allowed: {listed}"),
        );
    }
}

impl Scores {
    pub fn new(read_by: ReadBy) -> Self {
        let (groups, missed, false_readings, chance_misses, chance_readings) = Default::default();
        Self { read_by, groups, missed, false_readings, chance_misses, chance_readings }
    }

    /// Scores one field. `place` identifies it in failure messages.
    pub fn add(
        &mut self,
        group: &'static str,
        place: &str,
        requirement: Requirement,
        truth: &FieldMetadata,
        (ours, theirs): (&FieldMetadata, Option<&FieldMetadata>),
    ) {
        let known = self.groups.iter().position(|(name, _)| *name == group);
        let index = known.unwrap_or_else(|| {
            self.groups.push((group, Default::default()));
            self.groups.len() - 1
        });
        for ((code, parts), counts) in CODES.into_iter().zip(&mut self.groups[index].1) {
            let read = [parts(ours), parts(theirs.unwrap_or(&FieldMetadata::default()))];
            for (part, sent) in parts(truth).into_iter().enumerate() {
                let is_right = [0, 1].map(|side| sent.is_some() && read[side][part] == sent);
                let is_wrong = [0, 1].map(|side| read[side][part].is_some() && !is_right[side]);
                counts.sent += usize::from(sent.is_some());
                for side in 0..2 {
                    counts.right[side] += usize::from(is_right[side]);
                    counts.wrong[side] += usize::from(is_wrong[side]);
                }
                let describe = || format!("{code}: {place} ({sent:X?} as {:X?})", read[0][part]);
                if is_wrong[0] {
                    self.false_readings.push(describe());
                }
                counts.only_theirs += usize::from(is_right == [false, true]);
                let is_required = requirement == Requirement::All
                    || (requirement == Requirement::SameCodes && is_right[1]);
                if sent.is_some() && !is_right[0] && is_required {
                    self.missed.push(describe());
                }
            }
        }
    }

    /// Scores one field, with `add`, whose damage is random. `ld-process-vbi` is then sometimes right by
    /// luck, so the codes that we miss are held to a rate. So are false readings, if the damage `is_severe`.
    pub fn by_chance(&mut self, is_severe: bool, add: impl FnOnce(&mut Self)) {
        let (missed, false_readings) = (self.missed.len(), self.false_readings.len());
        add(self);
        self.chance_misses.add(self.missed.drain(missed..));
        if is_severe {
            self.chance_readings.add(self.false_readings.drain(false_readings..));
        }
    }

    /// Checks those rates, against the most faults allowed in 1000 fields.
    pub fn check_rates(&self, report: &mut Report, misses: usize, false_readings: usize) {
        self.chance_readings.check(report, "false readings by chance", false_readings);
        if self.read_by == ReadBy::Outside {
            self.chance_misses.check(report, "codes missed by chance", misses);
        }
    }

    /// Adds the other checks, and gives the counts.
    pub fn check(&self, report: &mut Report) -> Table {
        for (name, places) in
            [("codes missed", &self.missed), ("false readings", &self.false_readings)]
        {
            let listed = places[..places.len().min(LISTED)].join("; ");
            report.same(name, (!places.is_empty()).then(|| format!("{}: {listed}", places.len())));
        }
        let fewer = self.groups.iter().find_map(|(group, counts)| {
            let index = counts
                .iter()
                .position(|counts| counts.right[0] + counts.wrong[1] < counts.right[1])?;
            Some(format!("{}: {group}", CODES[index].0))
        });
        let sides = if self.read_by == ReadBy::Outside { 2 } else { 1 };
        let mut headings = vec!["condition", "code", "sent"];
        headings.extend(&["tbcforge right", "ld-process-vbi right"][..sides]);
        headings.extend(&["tbcforge false", "ld-process-vbi false"][..sides]);
        if self.read_by == ReadBy::Outside {
            report.same("fewer codes than ld-process-vbi", fewer);
            headings.push("only ld-process-vbi right");
        }
        let mut table = Table::new(&headings);
        let mut add_row = |group: &str, code: &str, counts: &[Counts]| {
            let figures = |counts: &Counts| {
                [
                    &[counts.sent],
                    &counts.right[..sides],
                    &counts.wrong[..sides],
                    &[counts.only_theirs],
                ]
                .concat()
            };
            let total = |column| counts.iter().map(|counts| figures(counts)[column]).sum::<usize>();
            let totals = (0..headings.len() - 2).map(|column| total(column).to_string());
            table.row(group, [code.to_owned()].into_iter().chain(totals));
        };
        for (group, counts) in &self.groups {
            if counts.iter().all(|counts| counts.sent == 0) {
                add_row(group, "any", counts);
                continue;
            }
            for ((code, _), counts) in CODES.iter().zip(counts) {
                if *counts != Counts::default() {
                    add_row(group, code, &[*counts]);
                }
            }
        }
        add_row(
            "all",
            "any",
            &self.groups.iter().flat_map(|(_, counts)| *counts).collect::<Vec<_>>(),
        );
        table
    }
}

/// How many failures a check names.
const LISTED: usize = 20;
