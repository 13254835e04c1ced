//! Another capture of the same disc, and which of its fields go with which of the main capture's.

use std::collections::HashMap;
use std::ops::Range;

use super::patch::{Patch, Plane};
use crate::measure::median;
use crate::tbc::{FieldMetadata, Reader, System};
use crate::{Error, Result};

pub struct OtherCapture<'a> {
    pub reader: &'a Reader,
    /// The main capture's fields that have an address in both, each with the matching field of this
    /// one. They are in order.
    anchors: Vec<(u64, u64)>,
}

impl<'a> OtherCapture<'a> {
    pub fn new(main: &Reader, reader: &'a Reader) -> Result<Self> {
        let kind = |reader: &Reader| {
            let planes = if reader.has_separate_chroma() { "Y/C" } else { "composite" };
            format!("{} {planes}", reader.capture().system)
        };
        if kind(main) != kind(reader) {
            return Err(Error::invalid(format!(
                "{} is {}, but the main capture is {}; give a capture of the same disc",
                reader.files.video_path().display(),
                kind(reader),
                kind(main)
            )));
        }
        let fields: HashMap<_, _> =
            addresses(reader)?.map(|(field, address)| (address, field)).collect();
        let anchors =
            addresses(main)?.filter_map(|(field, address)| Some((field, *fields.get(&address)?)));
        Ok(Self { reader, anchors: anchors.collect() })
    }

    /// The field that goes with the main capture's field `index`. Fields are counted on from the last
    /// address that both captures have, or from their starts if they share none.
    pub fn field_for(&self, index: u64) -> Option<u64> {
        let last = self.anchors.partition_point(|(field, _)| *field <= index).saturating_sub(1);
        let (from, to) = self.anchors.get(last).copied().unwrap_or_default();
        (index + to).checked_sub(from).filter(|field| *field < self.reader.field_count())
    }
}

/// Each field that the metadata gives a picture number or a whole CLV time, with the codes of that
/// address (IEC 60856 and IEC 60857 clause 10.1).
fn addresses(reader: &Reader) -> Result<impl Iterator<Item = (u64, [i32; 2])>> {
    let address = |(index, field): (u64, &FieldMetadata)| {
        let [line_16, line_17, line_18] = field.vbi?;
        let number = [line_17, line_18].into_iter().find(|word| word >> 20 == 0xF)?;
        // Hours and minutes need the seconds on line 16, which an early CLV disc lacks.
        let is_time = number & 0xFF00 == 0xDD00;
        let has_seconds = line_16 & 0xF0_F000 == 0x80_E000;
        (!is_time || has_seconds).then_some((index, [number, if is_time { line_16 } else { 0 }]))
    };
    Ok((0..).zip(&reader.metadata()?.fields).filter_map(address))
}

/// Whether two captures show the same picture, in the same colour phase, around a dropout.
/// `white` is the range of sample values from black to white.
pub fn agree(
    system: System,
    planes: [Plane; 2],
    row: usize,
    gap: &Range<usize>,
    white: f64,
) -> bool {
    /// Two captures at the lowest signal-to-noise ratio that IEC 60856 allows differ by 3 %.
    const MOST_DIFFERENCE: f64 = 0.045;
    const FLANK: usize = 16;
    let [own, other] = planes.map(|plane| Patch::around(system, plane, row, gap));
    let differences = (-2..=2).flat_map(|row| {
        let [own, other] =
            [&own, &other].map(|patch| patch.run([row, -(FLANK as isize)], gap.len() + 2 * FLANK));
        own.iter().zip(other).map(|(own, other)| f64::from(own - other).abs())
    });
    median(differences.filter(|difference| !difference.is_nan()))
        .is_none_or(|typical| typical < MOST_DIFFERENCE * white)
}
