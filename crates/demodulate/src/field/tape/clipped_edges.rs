//! Puts back most of what the recorder's white and dark clips cut from a sharp edge.
//!
//! Non-linear emphasis drives such an edge far past the clip. The level then takes microseconds to creep
//! the rest of the way. The longer the carrier stayed at the clip, the more was lost.

use tbcforge_capture::media::{Fm, SubEmphasis};
use tbcforge_core::standard::System;

/// A peak that only touches the clip is this wide, at this far inside the clip.
const UNCLIPPED_S: f32 = 0.2e-6;
const INSIDE: f32 = 0.3;
/// No clipped edge is wider.
const WIDEST_S: f32 = 1.5e-6;
/// The level that is lost for each second more, where sync tip to white is 1, with no non-linear emphasis.
/// Generated VHS loses a little more than this, so an edge is not overdone.
const LOST_PER_S: f32 = 0.35e6;
/// A peak that is further from the format's clip may not have been cut by it, and at twice this it was not.
const SLACK: f32 = 0.15;

/// `levels` is in IRE, and has been through the de-emphasis.
pub fn restore_clipped_edges(
    system: System,
    (fm, emphasis): (&Fm, &SubEmphasis),
    levels: &mut [f32],
) {
    let (sync_ire, rate_hz) =
        (system.data().shapes.sync_ire as f32, system.sample_rate_hz() as f32);
    let ([tail, lag], span_ire) = (fm.emphasis_s.map(|t_s| t_s as f32 * rate_hz), 100.0 - sync_ire);
    let [dark_ire, white_ire] = fm.clip.map(|clip| sync_ire + clip as f32 * span_ire);
    // The two clips are the same distance from their middle, so one test serves both.
    let (middle_ire, clip_ire) = (dark_ire.midpoint(white_ire), (white_ire - dark_ire) / 2.0);
    let (threshold_ire, decay) = (clip_ire - INSIDE * span_ire, (-1.0 / tail).exp());
    // The emphasis makes a peak taller, but hardly wider.
    let lost_per_s = LOST_PER_S * (1.0 + emphasis.gains[0]);
    let (mut slow, mut added) = (0.0, 0.0);
    // Where the signal crossed the threshold, and the furthest that it has been since.
    let (mut peak, mut last_beyond): (Option<(usize, f32, f32)>, f32) = (None, 0.0);
    for x in 0..levels.len() {
        let rise = (levels[x] - slow) / (lag + 0.5);
        let emphasised = slow + rise * (tail + 0.5) - middle_ire;
        slow += rise;
        // Whole samples would be too coarse, and would give each line its own error.
        let beyond = emphasised.abs() - threshold_ire;
        let since_crossing = move || beyond / (beyond - last_beyond);
        last_beyond = beyond;
        if beyond > 0.0 {
            let (.., furthest) = peak.get_or_insert_with(|| (x, since_crossing(), emphasised));
            *furthest = if emphasised.abs() > furthest.abs() { emphasised } else { *furthest };
        } else if let Some((start, early, furthest)) = peak.take() {
            let width_s = ((x - start) as f32 + early - since_crossing()) / rate_hz;
            let trust = (2.0 - (furthest.abs() - clip_ire).abs() / (SLACK * span_ire)).min(1.0);
            if (UNCLIPPED_S..WIDEST_S).contains(&width_s) && trust > 0.0 {
                let lost =
                    (trust * lost_per_s * (width_s - UNCLIPPED_S) * span_ire).copysign(furthest);
                for (level, step) in levels[start..x].iter_mut().zip(1_u8..) {
                    *level += lost * (1.5 * f32::from(step) / (x - start) as f32).min(1.0);
                }
                added += lost;
            }
        }
        // The small term keeps it from becoming subnormal, which is slow.
        added = added * decay + 1e-12;
        levels[x] += added;
    }
}
