//! A fixed comb for PAL.
//!
//! After demodulation, the phase of fine luma detail advances a quarter of a cycle on each line,
//! and the V switch mirrors it. It therefore cancels between lines that are two apart.

use fearless_simd::dispatch;

use super::{OUTPUT_BAND, Separator};
use crate::decode::components::{ComponentSink, Components};
use crate::decode::demodulator::{Demodulator, RecentRows, Uv, new_uv};
use crate::decode::frames::NearbyFrames;
use crate::decode::locked::LockedField;
use crate::decode::taps::{filter_horizontally, filter_vertically, normalised};

/// The low-pass filter of the demodulation. Its gain is halved at 1.6 MHz, lower than NTSC's,
/// because this comb cancels less.
const BAND: [f32; 11] = normalised([1.0, 4.0, 9.0, 16.0, 22.0, 24.0, 22.0, 16.0, 9.0, 4.0, 1.0]);
/// The comb for the chroma that is subtracted from the luma.
const LUMA_COMB: [f32; 5] = normalised([1.0, 0.0, 5.0, 0.0, 1.0]);
/// The comb for the chroma that is shown.
const CHROMA_COMB: [f32; 7] = normalised([3.0, 9.0, 16.0, 20.0, 16.0, 9.0, 3.0]);

pub struct PalComb {
    rows: RecentRows,
    combed: Uv,
    luma: Vec<f32>,
    chroma: Uv,
}

impl PalComb {
    pub fn new(length: usize) -> Self {
        Self {
            rows: RecentRows::new(length),
            combed: new_uv(length),
            luma: vec![0.0; length],
            chroma: new_uv(length),
        }
    }

    #[inline(always)]
    fn separate_row(&mut self, field: &LockedField, row: usize, first_row: usize) {
        for row in RecentRows::newly_needed(row, first_row, CHROMA_COMB.len() / 2) {
            self.rows.row_mut(row).demodulate(field, row, BAND, &mut self.luma);
        }
        self.comb(LUMA_COMB, row);
        let [current] = self.rows.around(row);
        current.luma_without(&self.combed, &mut self.luma);
        self.comb(CHROMA_COMB, row);
        for (combed, chroma) in self.combed.iter().zip(&mut self.chroma) {
            filter_horizontally(OUTPUT_BAND, combed, chroma);
        }
    }

    #[inline(always)]
    fn comb<const N: usize>(&mut self, taps: [f32; N], row: usize) {
        let rows = self.rows.around::<N>(row);
        for (axis, combed) in self.combed.iter_mut().enumerate() {
            filter_vertically(taps, std::array::from_fn(|row| &rows[row].chroma[axis][..]), combed);
        }
    }
}

impl Separator for PalComb {
    fn separate(
        &mut self,
        window: &NearbyFrames,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()> {
        let locked = demodulator.lock(window.current_frame(), field)?;
        let rows = demodulator.framing.rows(field);
        for row in rows.clone() {
            dispatch!(demodulator.cpu.level(), _ => self.separate_row(&locked, row, rows.start));
            sink.put(Components { row, luma: &self.luma, chroma: &self.chroma });
        }
        Some(())
    }
}
