//! The source that gives another's fields with their dropouts filled in.

use std::sync::Arc;

use super::correction::{Correction, OtherField};
use super::other_capture::OtherCapture;
use super::surveyed::{Survey, Surveyed, SurveyedFields};
use tbcforge_capture::source::{BoxedSource, SharedField, Sound, SoundRequest, Source, SourceInfo};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::Result;
use tbcforge_core::pipeline::{Deferred, Stream, Window};
use tbcforge_core::standard::Levels;

/// The fields that are looked at, counted from the damaged one. Together they have every phase of
/// the subcarrier.
const NEIGHBOURS: [i64; 6] = [-1, 1, -2, 2, -4, 4];

#[derive(Default)]
pub struct CorrectionOptions {
    /// Further captures of the same disc.
    pub other_captures: Vec<BoxedSource<'static>>,
    /// If the signal's levels are given, dropouts that are not listed are looked for too.
    pub detection_levels: Option<Levels>,
    /// Whether to use only the damaged field itself.
    pub is_intra_field: bool,
    /// The samples to add at each end of a dropout.
    pub margin: usize,
}

pub struct Corrected<'a> {
    fields: Window<SurveyedFields<'a>>,
    others: Vec<OtherCapture>,
    steps: &'static [i64],
    next: u64,
}

impl<'a> Corrected<'a> {
    /// How many fields before its own it may read.
    pub const FIELDS_BEHIND: u64 = 6;

    pub fn new(source: impl Source + 'a, options: CorrectionOptions) -> Result<Self> {
        let CorrectionOptions { other_captures, detection_levels, is_intra_field, margin } =
            options;
        let others =
            other_captures.into_iter().map(|other| OtherCapture::new(source.info(), other));
        let others = others.collect::<Result<_>>()?;
        let (fields, survey) =
            (Window::new(Box::new(source) as _), Survey { levels: detection_levels, margin });
        Ok(Self {
            fields: Window::new(SurveyedFields { fields, survey, next: 0 }),
            others,
            steps: if is_intra_field { &[] } else { &NEIGHBOURS },
            next: 0,
        })
    }

    fn source(&mut self) -> &mut BoxedSource<'a> {
        self.fields.stream_mut().fields.stream_mut()
    }

    fn corrected(&mut self, own: Surveyed) -> Result<SharedField> {
        let (field, survey) = (own.field.clone(), self.fields.stream().survey);
        if field.metadata.is_padding
            || (field.metadata.dropouts.is_empty() && survey.levels.is_none())
        {
            return Ok(field);
        }
        let indices = self.steps.iter().filter_map(|&step| field.index.checked_add_signed(step));
        let neighbours = indices.filter_map(|index| self.fields.get(index).ok()?);
        let neighbours = neighbours.filter(|other| !other.field.metadata.is_padding).collect();
        let correction = Correction { own, neighbours, copies: self.copies_of(&field, survey)? };
        let info = self.info().clone();
        Ok(field.with_samples(Deferred::new(move || correction.apply(&info.capture))))
    }

    /// A flaw in the disc is in every capture, but each decoder may list different ones. So the
    /// copies are always searched for unlisted dropouts, where a false find costs little.
    fn copies_of(&mut self, main: &SharedField, survey: Survey) -> Result<Vec<OtherField>> {
        let mut copies = Vec::new();
        for other in &mut self.others {
            let Some(field) = other.field_for(main)?.filter(|field| !field.metadata.is_padding)
            else {
                continue;
            };
            let CaptureMetadata { blanking, black, white, .. } = other.info().capture;
            let levels = Some(Levels { blanking: blanking.unwrap_or(black), black, white });
            let stored = Survey { levels, ..survey }.of(other.info(), field, Vec::new());
            copies
                .push(OtherField { stored, is_matched_by_address: other.is_matched_by_address() });
        }
        Ok(copies)
    }
}

impl Stream for Corrected<'_> {
    type Item = SharedField;

    fn next_item(&mut self) -> Result<Option<SharedField>> {
        let behind = self.steps.iter().min().map_or(0, |step| step.unsigned_abs());
        self.fields.move_to(self.next.saturating_sub(behind));
        let Some(own) = self.fields.get(self.next)? else { return Ok(None) };
        let field = self.corrected(own)?;
        self.next += 1;
        Ok(Some(field))
    }

    fn seek(&mut self, index: u64) -> Result<()> {
        self.next = index;
        Ok(())
    }
}

impl Source for Corrected<'_> {
    fn info(&self) -> &Arc<SourceInfo> {
        self.fields.stream().fields.stream().info()
    }

    fn open_sound(&mut self, request: &SoundRequest, warn: &dyn Fn(&str)) -> Result<Vec<Sound>> {
        self.source().open_sound(request, warn)
    }

    fn finish(&mut self) -> Vec<String> {
        self.source().finish()
    }
}
