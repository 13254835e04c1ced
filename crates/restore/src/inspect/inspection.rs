//! Chooses a capture's fields, and examines them on all cores.

use std::ops::Range;
use std::sync::Arc;

use super::claims;
use super::examination::{Examination, Examiner};
use super::levels::decoding_levels;
use super::origin::SourceKind;
use super::problems::{Code, Problems};
use super::tally::Tally;
use crate::dropout::with_frames_around;
use tbcforge_capture::source::{SharedField, Source, SourceInfo, TapeRecordings};
use tbcforge_capture::tbc::FieldMetadata;
use tbcforge_core::pipeline::{self, Window};
use tbcforge_core::standard::Levels;
use tbcforge_core::{Error, Result};

/// A long file is sampled in runs spread evenly through it. Each run spans a colour sequence.
const RUNS: u64 = 25;
const RUN_FIELDS: u64 = 10;

pub struct Inspection {
    pub(super) info: Arc<SourceInfo>,
    /// The fields that are to be examined.
    runs: Vec<Range<u64>>,
    pub(super) examined: usize,
    pub(super) tally: Tally,
    pub(super) problems: Problems,
    /// The number and the metadata of each field examined, unless a listing of them is checked.
    pub(super) gathered: Vec<(u64, FieldMetadata)>,
    pub(super) recordings: TapeRecordings,
    /// Whether the metadata of the other fields is checked too.
    pub(super) checks_listing: bool,
}

impl Inspection {
    /// A source that is short, or whose length is unknown, has all its fields examined.
    pub fn new(info: &Arc<SourceInfo>, all: bool) -> Self {
        let runs = match info.expected_fields() {
            Some(fields) if !all && fields > RUNS * RUN_FIELDS => {
                let starts = (0..RUNS).map(|run| run * (fields - RUN_FIELDS) / (RUNS - 1));
                starts.map(|start| start..start + RUN_FIELDS).collect()
            }
            _ => Vec::from_iter(Some(0..info.field_count().unwrap_or(u64::MAX))),
        };
        let (tally, (problems, gathered, recordings)) =
            (Tally::new(info.capture.system), Default::default());
        Self {
            info: info.clone(),
            runs,
            examined: 0,
            tally,
            problems,
            gathered,
            recordings,
            checks_listing: info.listing.is_some(),
        }
    }

    /// Leaves out the metadata of the fields that are not examined, which can take hundreds of megabytes.
    pub fn without_listing(self) -> Self {
        Self { checks_listing: false, ..self }
    }

    /// How many fields will be examined, if that is known.
    pub fn field_count(&self) -> Option<u64> {
        let fields = self.info.expected_fields()?;
        Some(self.runs.iter().map(|run| run.end.min(fields) - run.start).sum())
    }

    /// Examines the chosen fields that lie `within` a range. Ranges must come in order.
    pub fn examine(
        &mut self,
        source: &mut dyn Source,
        within: Range<u64>,
        on_field: &(dyn Fn() + Sync),
    ) -> Result<()> {
        #[derive(Default)]
        struct Work {
            read: Option<(SharedField, Vec<SharedField>)>,
            found: Option<Examination>,
        }
        let Self { info, runs, examined, tally, problems, gathered, recordings, checks_listing } =
            self;
        let (capture, mut fields) = (&info.capture, Window::new(source));
        let examiner = Examiner::new(capture, info.levels);
        let described = info.listing.as_ref().map_or(u64::MAX, |listing| listing.field_count());
        let mut chosen =
            runs.iter().flat_map(|run| run.start.max(within.start)..run.end.min(within.end));
        pipeline::run(
            pipeline::all_cores(),
            Work::default,
            |work, _| {
                work.read = chosen
                    .next()
                    .map_or(Ok(None), |index| with_frames_around(&mut fields, index))?;
                Ok(work.read.is_some())
            },
            |work, _| {
                work.found =
                    work.read.as_ref().and_then(|(field, around)| examiner.examine(field, around))
            },
            |Work { read, found }| {
                let (field, _) = read.take().expect("it has been read");
                let index = field.index;
                let claimed =
                    Some(&field.metadata).filter(|_| info.sidecar.is_some() && index < described);
                match (&found, claimed) {
                    (_, Some(claimed)) if claimed.is_padding => {}
                    _ if info.rf().is_some() && field.metadata.is_padding => {}
                    (None, _) => problems.in_field(
                        Code::NoSync,
                        index,
                        format_args!("no {} sync was found", capture.system),
                    ),
                    (Some(found), _) => {
                        tally.add(index, found, problems);
                        if let Some(claimed) = claimed {
                            claims::check_field(capture, index, claimed, found, problems);
                        }
                    }
                }
                gathered.extend((!*checks_listing).then(|| (index, field.metadata.clone())));
                recordings.push(index, field.tape());
                *examined += 1;
                on_field();
                Ok(())
            },
        )
    }
}

/// The levels to decode by, whatever the metadata says.
pub fn measured_levels(source: &mut dyn Source) -> Result<Levels> {
    let info = source.info().clone();
    let (system, mut inspection) = (info.capture.system, Inspection::new(&info, false));
    // A source that cannot seek can still go back to its start from its first frame.
    inspection.examine(source, 0..if info.can_seek { u64::MAX } else { 2 }, &|| {})?;
    decoding_levels(system, info.levels, &inspection.tally.measures(SourceKind::Studio)).ok_or_else(
        || {
            Error::invalid(format!(
                "no {system} sync was found to measure the levels from; leave out --levels measured"
            ))
        },
    )
}
