//! An adaptive comb for NTSC, over three lines and optionally over three frames.

use fearless_simd::dispatch;

use super::adaptive::{self, Differences};
use super::{NTSC_BAND, Separator};
use crate::decode::components::{ComponentSink, Components};
use crate::decode::demodulator::{DemodulatedRow, Demodulator, RecentRows, Uv, new_uv};
use crate::decode::frames::{NearbyFrames, Reach};
use crate::decode::locked::LockedField;

pub struct NtscComb {
    uses_frames: bool,
    rows: RecentRows,
    /// The current row in the window's other two frames.
    other_frames: [DemodulatedRow; 2],
    differences: Differences,
    combed: Uv,
    luma: Vec<f32>,
    chroma: Uv,
}

/// One field of the current frame, and of the other two if they can be combed with it.
struct Fields<'a> {
    current: LockedField<'a>,
    others: Option<[LockedField<'a>; 2]>,
    /// The current frame's index among the three.
    index: usize,
}

impl NtscComb {
    pub fn new(length: usize, uses_frames: bool) -> Self {
        Self {
            uses_frames,
            rows: RecentRows::new(length),
            other_frames: [(); 2].map(|()| DemodulatedRow::new(length)),
            differences: Differences::new(length),
            combed: new_uv(length),
            luma: vec![0.0; length],
            chroma: new_uv(length),
        }
    }

    #[inline(always)]
    fn separate_row(&mut self, fields: &Fields, row: usize, first_row: usize) {
        let Self { rows, other_frames, differences, combed, luma, chroma, .. } = self;
        for row in RecentRows::newly_needed(row, first_row, 1) {
            rows.row_mut(row).demodulate(&fields.current, row, NTSC_BAND, luma);
            rows.row_mut(row).find_coarse_luma();
        }
        let [current] = rows.around(row);
        adaptive::comb_lines(rows.around(row), differences, combed);
        if let Some(others) = &fields.others {
            for (field, other) in others.iter().zip(other_frames.iter_mut()) {
                other.demodulate(field, row as isize, NTSC_BAND, luma);
                other.find_coarse_luma();
            }
            let mut in_order = [current, &other_frames[0], &other_frames[1]];
            in_order.rotate_right(fields.index);
            adaptive::comb_frames(in_order, differences, combed);
        }
        current.luma_without(combed, luma);
        for (combed, chroma) in combed.iter().zip(chroma) {
            differences.limit_band(combed, chroma);
        }
    }
}

impl Separator for NtscComb {
    fn reach(&self) -> Reach {
        let frames = self.uses_frames.into();
        Reach { behind: frames, ahead: frames, ..Reach::default() }
    }

    fn separate(
        &mut self,
        window: &NearbyFrames,
        field: usize,
        demodulator: &Demodulator,
        sink: &mut dyn ComponentSink,
    ) -> Option<()> {
        let current = demodulator.lock(window.current_frame(), field)?;
        let others = other_frames(window, field, demodulator, &current);
        let (fields, rows) =
            (Fields { current, others, index: window.current }, demodulator.framing.rows(field));
        for row in rows.clone() {
            dispatch!(demodulator.cpu.level(), _ => self.separate_row(&fields, row, rows.start));
            sink.put(Components { row, luma: &self.luma, chroma: &self.chroma });
        }
        Some(())
    }
}

/// Returns the same field of the window's other two frames, or `None` unless the subcarrier's phase
/// alternates through all three frames. After a skip or an edit it does not, and a frame comb would
/// make false colour.
fn other_frames<'a>(
    window: &'a NearbyFrames,
    field: usize,
    demodulator: &'a Demodulator,
    current: &LockedField,
) -> Option<[LockedField<'a>; 2]> {
    let other = |index: usize| {
        let frame =
            window.frames.get(index).filter(|frame| !frame.fields[field].metadata.is_padding)?;
        let other = demodulator.lock(frame, field)?;
        let agreement =
            other.locks.iter().zip(current.locks).map(|(a, b)| (a.phase_rad - b.phase_rad).cos());
        let sign = if index.abs_diff(window.current) == 1 { -1.0 } else { 1.0 };
        (sign * agreement.sum::<f64>() > 0.8 * current.locks.len() as f64).then_some(other)
    };
    Some([other((window.current + 1) % 3)?, other((window.current + 2) % 3)?])
}
