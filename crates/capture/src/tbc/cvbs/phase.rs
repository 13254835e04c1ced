//! A field's place in the colour sequence, which a CVBS file records only in its bursts.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::measure::BurstLock;
use crate::tbc::{CaptureMetadata, FieldMetadata};
use tbcforge_core::standard::{Layout, Levels, Line, Sampling, System};

/// How well the bursts of a field agree with the standard's phase at each sample of `layout`, for
/// each frame of the colour sequence: the sums of the cosine and of the sine of their errors.
pub fn agreement(
    system: System,
    layout: &Layout,
    parity: usize,
    samples: &[u16],
) -> Option<Vec<[f64; 2]>> {
    let locks = burst_lock(system, layout).field(samples)?;
    let of_frame = |frame: usize| {
        let mut sums = [0.0; 2];
        for (row, lock) in locks.iter().enumerate().skip(20).step_by(7) {
            let line = Line::from_row(system, parity, row);
            let lines_since =
                frame * system.lines() + line.lines_before() - system.data().rows_before_line_1;
            let is_inverted = system.alternates_v() && lines_since % 2 == 1;
            if (lock.v_switch < 0.0) == is_inverted {
                let at_zero_h = TAU * (lines_since as f64 * system.cycles_per_line()).fract();
                let (sin, cos) =
                    (lock.phase_rad - at_zero_h + FRAC_PI_2 * layout.zero_h_of(line)).sin_cos();
                sums = [sums[0] + cos, sums[1] + sin];
            }
        }
        sums
    };
    Some((0..system.sequence_fields() / 2).map(of_frame).collect())
}

fn burst_lock(system: System, layout: &Layout) -> BurstLock {
    BurstLock::new(system, &layout.burst, Levels::usual(system).blanking_to_white() / 100.0)
}

/// Fills in the phase ID and the burst level of a field, which `ld-chroma-decoder` needs for NTSC.
/// `samples` is its composite video or its separate chroma.
pub fn measure_field(capture: &CaptureMetadata, samples: &[u16], field: &mut FieldMetadata) {
    let (system, parity) = (capture.system, usize::from(!field.is_first_field));
    let is_drifting = capture.is_subcarrier_locked && !system.has_whole_lines();
    let layout =
        Layout::standard(system, if is_drifting { Sampling::ScLocked } else { Sampling::LdDecode });
    let frames = agreement(system, &layout, parity, samples).unwrap_or_default();
    let best = (0..frames.len()).max_by(|a, b| frames[*a][0].total_cmp(&frames[*b][0]));
    // A monochrome field has no phase, but the tools need one that is in range.
    field.phase_id = (2 * best.unwrap_or(0) + parity + 1) as u8;
    field.median_burst_ire = median_burst_ire(system, &layout, samples);
}

/// The burst's peak, as the metadata gives it.
pub fn median_burst_ire(system: System, layout: &Layout, samples: &[u16]) -> f64 {
    (1000.0 * burst_lock(system, layout).median_peak_ire(samples)).round() / 1000.0
}
