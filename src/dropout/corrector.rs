//! Reads a capture's fields with their dropouts filled in.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::conceal::Surroundings;
use super::damage::Damage;
use super::detect::unlisted_dropouts;
use super::other_capture::{OtherCapture, agree};
use super::patch::{Plane, picture_rows};
use crate::Result;
use crate::standard::Levels;
use crate::tbc::{Field, Reader};

/// The fields that are looked at, counted from the damaged one. Together they have every phase of
/// the subcarrier.
const NEIGHBOURS: [i64; 6] = [-1, 1, -2, 2, -4, 4];
const KEPT_FIELDS: usize = 10;

#[derive(Clone, Copy, Default)]
pub struct CorrectionOptions<'a> {
    /// Further captures of the same disc.
    pub other_captures: &'a [Reader],
    /// If the signal's levels are given, dropouts that are not listed are looked for too.
    pub detection_levels: Option<Levels>,
    /// Whether to use only the damaged field itself.
    pub is_intra_field: bool,
    /// The samples to add at each end of a dropout.
    pub margin: usize,
}

/// What has been corrected so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Corrections {
    /// Dropouts that were filled in wholly from other captures.
    pub replaced: u64,
    pub concealed: u64,
    /// Dropouts outside the picture's lines, or with nothing near enough to fill them from.
    pub left: u64,
    /// How many of all those were not listed.
    pub found: u64,
}

/// A field as it is stored.
struct Stored {
    index: u64,
    field: Field,
    damage: Damage,
    found: usize,
}

impl Stored {
    fn plane(&self, plane: usize) -> Plane<'_> {
        let samples = self.field.planes().nth(plane).expect("every capture has the same planes");
        Plane { samples, damage: &self.damage }
    }
}

pub struct Corrector<'a> {
    reader: &'a Reader,
    options: CorrectionOptions<'a>,
    others: Vec<OtherCapture<'a>>,
    recent: VecDeque<Arc<Stored>>,
}

impl<'a> Corrector<'a> {
    pub fn new(reader: &'a Reader, options: CorrectionOptions<'a>) -> Result<Self> {
        let others = options.other_captures.iter().map(|other| OtherCapture::new(reader, other));

        Ok(Self {
            reader,
            options,
            others: others.collect::<Result<_>>()?,
            recent: VecDeque::new(),
        })
    }

    /// Fills the video, and then any chroma, with field `index`. Returns what was corrected in it.
    pub fn read_field(&mut self, index: u64, mut planes: Vec<&mut [u16]>) -> Result<Corrections> {
        let (own, system) = (self.stored(index)?, self.reader.capture().system);
        planes.iter_mut().zip(own.field.planes()).for_each(|(to, from)| to.copy_from_slice(from));
        let mut corrections = Corrections::default();
        if own.field.metadata.is_padding || own.damage.runs().next().is_none() {
            return Ok(corrections);
        }
        corrections.found = own.found as u64;
        let (copies, neighbours) = (self.copies_of(index)?, self.neighbours_of(index));
        for (row, run) in own.damage.runs() {
            let row_start = row * system.field_width();
            let gaps = self.replace(&own, &copies, row, &run, &mut planes);
            let mut is_whole = gaps.is_empty() || picture_rows(system).contains(&row);
            for (plane, samples) in
                planes.iter_mut().enumerate().filter(|_| picture_rows(system).contains(&row))
            {
                let is_between = |other: &Stored| {
                    other.field.metadata.is_first_field != own.field.metadata.is_first_field
                };
                let surroundings = Surroundings {
                    system,
                    has_chroma: plane == 1 || own.field.chroma.is_none(),
                    own: own.plane(plane),
                    neighbours: neighbours
                        .iter()
                        .map(|other| (other.plane(plane), is_between(other)))
                        .collect(),
                };
                for gap in &gaps {
                    is_whole &= surroundings.conceal(row, gap.clone(), &mut samples[row_start..]);
                }
            }
            *match (is_whole, gaps.is_empty()) {
                (false, _) => &mut corrections.left,
                (true, true) => &mut corrections.replaced,
                (true, false) => &mut corrections.concealed,
            } += 1;
        }
        Ok(corrections)
    }

    /// Fills each sample of `run` with the mean of the copies that have it. Returns the gaps that
    /// remain.
    fn replace(
        &self,
        own: &Stored,
        copies: &[Stored],
        row: usize,
        run: &Range<usize>,
        planes: &mut [&mut [u16]],
    ) -> Vec<Range<usize>> {
        let capture = self.reader.capture();
        let (system, white) = (capture.system, f64::from(capture.white - capture.black));
        let agrees = |copy: &&Stored| {
            (0..planes.len())
                .all(|plane| agree(system, [own.plane(plane), copy.plane(plane)], row, run, white))
        };
        let copies: Vec<_> = copies.iter().filter(agrees).collect();
        let mut gaps: Vec<Range<usize>> = Vec::new();
        for x in run.clone() {
            let good = || copies.iter().filter(|copy| !copy.damage.touches(row, &(x..x + 1)));
            let (count, at) = (good().count(), row * system.field_width() + x);
            for (plane, samples) in planes.iter_mut().enumerate().filter(|_| count > 0) {
                let sum: usize =
                    good().map(|copy| usize::from(copy.plane(plane).samples[at])).sum();
                samples[at] = ((sum + count / 2) / count) as u16;
            }
            match gaps.last_mut() {
                _ if count > 0 => {}
                Some(gap) if gap.end == x => gap.end += 1,
                _ => gaps.push(x..x + 1),
            }
        }
        gaps
    }

    fn copies_of(&self, index: u64) -> Result<Vec<Stored>> {
        let read = |other: &OtherCapture| Some(self.read(other.reader, other.field_for(index)?));
        let mut copies: Vec<_> = self.others.iter().filter_map(read).collect::<Result<_>>()?;
        copies.retain(|copy| !copy.field.metadata.is_padding);
        Ok(copies)
    }

    /// A neighbour that cannot be read is done without. The error is reported if it is ever wanted
    /// for its own sake.
    fn neighbours_of(&mut self, index: u64) -> Vec<Arc<Stored>> {
        let steps = if self.options.is_intra_field { &[][..] } else { &NEIGHBOURS };
        let indices = steps.iter().filter_map(|&step| index.checked_add_signed(step));
        indices
            .filter_map(|index| self.stored(index).ok())
            .filter(|other| !other.field.metadata.is_padding)
            .collect()
    }

    fn stored(&mut self, index: u64) -> Result<Arc<Stored>> {
        if let Some(stored) = self.recent.iter().find(|stored| stored.index == index) {
            return Ok(stored.clone());
        }
        let stored = Arc::new(self.read(self.reader, index)?);
        self.recent.truncate(KEPT_FIELDS);
        self.recent.push_front(stored.clone());
        Ok(stored)
    }

    fn read(&self, reader: &Reader, index: u64) -> Result<Stored> {
        let (field, capture) = (reader.field(index)?, reader.capture());
        let listed = &field.metadata.dropouts;
        let detect = |levels| {
            unlisted_dropouts(capture, levels, &field.samples, field.chroma.is_some(), listed)
        };
        let found = self.options.detection_levels.map(detect).unwrap_or_default();
        let damage = Damage::new(capture.system, listed.iter().chain(&found), self.options.margin);
        Ok(Stored { index, field, damage, found: found.len() })
    }
}

impl std::ops::AddAssign for Corrections {
    fn add_assign(&mut self, other: Self) {
        self.replaced += other.replaced;
        self.concealed += other.concealed;
        self.left += other.left;
        self.found += other.found;
    }
}
