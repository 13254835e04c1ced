//! Takes everything near the subcarrier as chroma, one line at a time.

use fearless_simd::dispatch;

use super::{NTSC_BAND, OUTPUT_BAND, Separator};
use crate::decode::components::{ComponentSink, Components};
use crate::decode::demodulator::{DemodulatedRow, Demodulator, Uv, new_uv};
use crate::decode::frames::NearbyFrames;
use crate::decode::locked::LockedField;
use crate::decode::taps::filter_horizontally;

pub struct BandPass {
    row: DemodulatedRow,
    luma: Vec<f32>,
    chroma: Uv,
}

impl BandPass {
    pub fn new(length: usize) -> Self {
        Self { row: DemodulatedRow::new(length), luma: vec![0.0; length], chroma: new_uv(length) }
    }

    #[inline(always)]
    fn separate_row(&mut self, field: &LockedField, row: usize) {
        self.row.demodulate(field, row as isize, NTSC_BAND, &mut self.luma);
        self.row.luma_without(&self.row.chroma, &mut self.luma);
        for (demodulated, chroma) in self.row.chroma.iter().zip(&mut self.chroma) {
            filter_horizontally(OUTPUT_BAND, demodulated, chroma);
        }
    }
}

impl Separator for BandPass {
    fn separate(
        &mut self,
        window: &NearbyFrames,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()> {
        let locked = demodulator.lock(window.current_frame(), field)?;
        for row in demodulator.framing.rows(field) {
            dispatch!(demodulator.cpu.level(), _ => self.separate_row(&locked, row));
            sink.put(Components { row, luma: &self.luma, chroma: &self.chroma });
        }
        Some(())
    }
}
