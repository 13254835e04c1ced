//! Finds how far a frame's scene reaches to each side. It ends at a cut, and wherever the
//! subcarrier's phase jumps, as it usually does after a skip or an edit.

use std::ops::Range;

use super::thumbnail::Thumbnail;
use crate::decode::demodulator::Demodulator;
use crate::decode::frames::NearbyFrames;

/// The capture's frames that belong with the window's current frame. There are none if the scene
/// ends between that frame's own two fields.
pub fn scene_around(window: &NearbyFrames, demodulator: &Demodulator) -> Range<i64> {
    let fields: Vec<_> =
        window.frames.iter().flat_map(|frame| [(&**frame, 0), (&**frame, 1)]).collect();
    let thumbnails: Vec<_> =
        fields.iter().map(|&(frame, field)| Thumbnail::of(demodulator, frame, field)).collect();
    let changes: Vec<_> = thumbnails.array_windows().map(|[a, b]| a.change_to(b)).collect();
    let is_unlike: Vec<_> = thumbnails.array_windows().map(|[a, _, b]| a.is_unlike(b)).collect();
    let lock = |index: usize| {
        let (frame, field) = fields[index];
        demodulator.lock(frame, field).filter(|_| !frame.fields[field].metadata.is_padding)
    };
    // Whether the scene runs on from this field to the next.
    let is_joined = |&index: &usize| {
        let locks = lock(index).zip(lock(index + 1));
        locks.is_some_and(|(field, next)| field.leads_into(&next))
            && !is_cut(&changes, index)
            && !is_change_of_picture(&is_unlike, index)
    };
    let first = 2 * window.current;
    let start = first - (0..first).rev().take_while(is_joined).count();
    let end = first + 1 + (first..changes.len()).take_while(is_joined).count();
    let offset = window.frames[0].index as i64;
    let frames = offset + start.div_ceil(2) as i64..offset + (end / 2) as i64;
    if end > first + 1 { frames } else { 0..0 }
}

/// A cut is a change that is both visible and much larger than those of the motion around it.
fn is_cut(changes: &[f32], index: usize) -> bool {
    const VISIBLE: f32 = 0.02;
    const RATIO: f32 = 3.0;
    /// Animation may hold each drawing for this many fields.
    const REACH: usize = 6;
    let around = index.saturating_sub(REACH)..changes.len().min(index + REACH + 1);
    let motion =
        around.filter(|&other| other != index).map(|other| changes[other]).fold(0.0, f32::max);
    changes[index] > VISIBLE.max(RATIO * motion)
}

/// Among stills and short shots no cut stands out from the others, so they are found by what the
/// frames have in common. `is_unlike` says whether each field is unlike the one a frame later.
fn is_change_of_picture(is_unlike: &[bool], index: usize) -> bool {
    let at =
        |back: usize| (index + 1).checked_sub(back).and_then(|at| is_unlike.get(at)) == Some(&true);
    let [next, own, previous, earlier] = [0, 1, 2, 3].map(at);
    // Both fields of a frame change at a cut. A flash may change one field, and then change it back.
    (own && (previous || earlier)) || (previous && next)
}
