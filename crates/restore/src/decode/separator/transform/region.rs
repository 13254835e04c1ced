//! The part of each field that is cut into tiles.

use std::ops::Range;

use tbcforge_transform::{Planes, Transform};

use crate::decode::demodulator::{Demodulator, MARGIN};
use crate::decode::locked::LockedField;

pub struct Region<'a> {
    demodulator: &'a Demodulator,
    /// The stored rows that are shown in either field.
    rows: Range<usize>,
}

impl<'a> Region<'a> {
    pub fn of(demodulator: &'a Demodulator) -> Self {
        let [first, second] = [0, 1].map(|field| demodulator.framing.rows(field));
        Self { demodulator, rows: second.start..first.end }
    }

    pub fn row_in_planes(&self, row: usize) -> usize {
        row - self.rows.start + Transform::MARGIN
    }

    /// The stored row that each row of the planes stands for. Some are outside the field.
    pub fn stored_rows(&self, planes: &Planes) -> impl Iterator<Item = isize> + use<> {
        (self.rows.start as isize - Transform::MARGIN as isize..).take(planes.rows)
    }

    /// Fills `planes` from `fields`. Rows that are not shown are left black, so that data lines
    /// cannot leak into the picture.
    #[inline(always)]
    pub fn load(&self, fields: &[LockedField], planes: &mut Planes) {
        let Demodulator { framing, .. } = self.demodulator;
        let [rows, width] = Transform::padded_size(self.rows.len(), framing.size.width);
        planes.reshape(fields.len(), rows, width);
        let mut levels = vec![0.0; self.demodulator.row_length()];
        for (index, field) in fields.iter().enumerate() {
            let field = field.with_chroma_alone_about_zero();
            let shown = framing.rows(field.parity);
            for row in
                (0..self.row_in_planes(shown.start)).chain(self.row_in_planes(shown.end)..rows)
            {
                planes.row_mut(index, row).fill(0.0);
            }
            for row in shown {
                field.load(row, &mut levels);
                let to = planes.row_mut(index, self.row_in_planes(row));
                let from = &levels[MARGIN - Transform::MARGIN..];
                let length = to.len().min(from.len());
                to[..length].copy_from_slice(&from[..length]);
                to[length..].fill(0.0);
            }
        }
    }
}
