//! Another capture of the same disc, and which of its fields go with which of the main capture's.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::patch::{Patch, Plane, picture_rows};
use tbcforge_capture::measure::{SyncSurvey, median};
use tbcforge_capture::source::{BoxedSource, SharedField, SourceInfo};
use tbcforge_capture::tbc::{FieldMetadata, Listing, System};
use tbcforge_capture::vbi::{DiscInfo, FrameAddress};
use tbcforge_core::{Error, Result};

pub struct OtherCapture {
    source: BoxedSource<'static>,
    /// The main capture's fields that have an address in both, each with the matching field of this
    /// one. They are in order.
    anchors: Vec<(u64, u64)>,
    /// Whether both captures have addresses, so that their places in the files mean nothing.
    has_addresses: bool,
    /// How many more fields may be tried for a sync that both captures have.
    layout_tries: u8,
}

impl OtherCapture {
    pub fn new(main: &SourceInfo, source: BoxedSource<'static>) -> Result<Self> {
        let other = source.info().clone();
        let kind = |info: &SourceInfo| {
            let capture = &info.capture;
            let planes = if info.has_separate_chroma { "Y/C" } else { "composite" };
            // With 625 lines, the two layouts' samples drift apart down the frame.
            let is_locked = capture.is_subcarrier_locked && capture.system.lines() == 625;
            let layout = if is_locked { ", locked to the subcarrier" } else { "" };
            format!("{} {planes}{layout}", capture.system)
        };
        if kind(main) != kind(&other) {
            return Err(Error::invalid(format!(
                "{} is {}, but the main capture is {}; give a capture of the same disc, made in the same way",
                other.path.display(),
                kind(&other),
                kind(main)
            )));
        }
        let fields: HashMap<_, _> =
            addresses(&other)?.map(|(field, address)| (address, field)).collect();
        let anchors =
            addresses(main)?.filter_map(|(field, address)| Some((field, *fields.get(&address)?)));
        let has_addresses = !fields.is_empty() && addresses(main)?.next().is_some();
        Ok(Self { source, anchors: anchors.collect(), has_addresses, layout_tries: 8 })
    }

    pub fn info(&self) -> &Arc<SourceInfo> {
        self.source.info()
    }

    /// Whether [`Self::field_for`] goes by the disc's codes, and not just by the place in the file.
    pub fn is_matched_by_address(&self) -> bool {
        self.has_addresses
    }

    /// The field that goes with one of the main capture's. Fields are counted on from the last
    /// address that both captures have, or from their starts if either has none.
    pub fn field_for(&mut self, main: &SharedField) -> Result<Option<SharedField>> {
        let Some(index) = self.index_for(main.index) else { return Ok(None) };
        self.source.seek(index)?;
        let field = self.source.next_item()?;
        field.iter().try_for_each(|field| self.check_layout([main, field]))?;
        Ok(field)
    }

    /// Metadata does not tell NTSC's layouts apart, and a picture that is moved by whole cycles of the
    /// subcarrier can seem to agree.
    fn check_layout(&mut self, fields: [&SharedField; 2]) -> Result<()> {
        const MOST_SHIFT: f64 = 2.0;
        let Some(tries) = self.layout_tries.checked_sub(1) else { return Ok(()) };
        let system = self.info().capture.system;
        let [main, other] = fields.map(|field| {
            Some(SyncSurvey::of_field(system, field.samples.get().planes().next()?)?.zero_h)
        });
        let shift = main.zip(other).map(|(main, other)| (main - other).abs());
        self.layout_tries = if shift.is_some() { 0 } else { tries };
        match shift.filter(|shift| *shift > MOST_SHIFT) {
            Some(shift) => Err(Error::invalid(format!(
                "the lines of {} start {shift:.0} samples from the main capture's; decode both with the same program",
                self.info().path.display()
            ))),
            None => Ok(()),
        }
    }

    fn index_for(&self, index: u64) -> Option<u64> {
        let last = self.anchors.partition_point(|(field, _)| *field <= index).saturating_sub(1);
        let (from, to) = if self.has_addresses { *self.anchors.get(last)? } else { (0, 0) };
        // If the count does not lead to the next address, one capture skipped somewhere before it.
        let has_skip = self.anchors.get(last + 1).is_some_and(|next| next.0 + to != next.1 + from);
        if has_skip && index > from + 1 {
            return None;
        }
        (index + to).checked_sub(from)
    }
}

/// How many frames of the disc `other` has that `main` skipped.
pub fn frames_only_in(other: &SourceInfo, main: &SourceInfo) -> Result<u64> {
    let known: HashSet<_> = addresses(main)?.map(|(_, address)| address).collect();
    let (mut is_new, mut seen) = (Vec::new(), HashSet::new());
    for (_, address) in addresses(other)?.filter(|(_, address)| seen.insert(address.clone())) {
        is_new.push(!known.contains(&address));
    }
    // What comes before the main capture or after it was not skipped.
    let first = is_new.iter().position(|is_new| !is_new).unwrap_or(0);
    let end = is_new.iter().rposition(|is_new| !is_new).unwrap_or(0);
    Ok(is_new[first..end].iter().filter(|is_new| **is_new).count() as u64)
}

/// Each field that the metadata gives a picture number or a whole CLV time, with that address.
fn addresses(info: &SourceInfo) -> Result<impl Iterator<Item = (u64, FrameAddress)>> {
    let fields =
        info.listing.as_ref().map(Listing::all).transpose()?.map_or(&[][..], |all| &all.fields);
    let address = |(index, field): (u64, &FieldMetadata)| {
        Some((index, DiscInfo::of(info.capture.system, field.vbi?).address()?))
    };
    Ok((0..).zip(fields).filter_map(address))
}

/// If two captures show the same picture in the same colour phase around a dropout, returns how much
/// higher the first one's level is there. `white` is the range of sample values from black to white.
pub fn level_difference(
    system: System,
    planes: [Plane; 2],
    row: usize,
    gap: &Range<usize>,
    white: f64,
) -> Option<f64> {
    /// Two captures at the lowest signal-to-noise ratio that IEC 60856 allows differ by under 4 %.
    const MOST_DIFFERENCE: f64 = 0.05;
    const FLANK: usize = 16;
    let rows = picture_rows(system);
    let differences_near = |row: usize| {
        let [own, other] = planes.map(|plane| Patch::around(system, plane, row, gap));
        let differences = (-2..=2).flat_map(|row| {
            let [own, other] = [&own, &other]
                .map(|patch| patch.run([row, -(FLANK as isize)], gap.len() + 2 * FLANK));
            own.iter().zip(other).map(|(own, other)| f64::from(own - other))
        });
        Vec::from_iter(differences.filter(|difference| !difference.is_nan()))
    };
    // A data line, or the middle of a tall dropout, is judged by the nearest picture that both have.
    let outwards = (0..rows.end).step_by(5).flat_map(|step| [row + step, row.wrapping_sub(step)]);
    let differences = outwards
        .filter(|row| rows.contains(row))
        .map(differences_near)
        .find(|differences| !differences.is_empty())?;
    let total: f64 = differences.iter().map(|difference| difference.abs()).sum();
    median(differences.iter().copied())
        .filter(|_| total / (differences.len() as f64) < MOST_DIFFERENCE * white)
}
