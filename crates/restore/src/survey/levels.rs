//! Finds black and white from the picture as well as from the sync.

use super::Excerpts;
use crate::inspect::measured_levels;
use tbcforge_capture::source::SourceField;
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::standard::Levels;

/// SMPTE 170M clause 12.1.
const SETUP_IRE: f64 = 7.5;

/// The mean levels of small patches in the middle of a field. A console's borders are at blanking, and say
/// nothing of its black.
fn patches(capture: &CaptureMetadata, field: &SourceField) -> Vec<f64> {
    const WIDTH: usize = 16;
    const HEIGHT: usize = 4;
    let (samples, active) = (&field.samples.get().video, &capture.active);
    let (rows, margin) = (&capture.system.scan().inner_picture_lines, active.len() / 10);
    let corners = (rows.start + 12..rows.end - 12).step_by(HEIGHT).flat_map(|row| {
        (active.start + margin..active.end - margin)
            .step_by(WIDTH)
            .map(move |x| row * capture.field_width + x)
    });
    let mean = |corner: usize| {
        let codes =
            (0..HEIGHT).flat_map(|row| &samples[corner + row * capture.field_width..][..WIDTH]);
        codes.copied().map(f64::from).sum::<f64>() / (WIDTH * HEIGHT) as f64
    };
    corners.map(mean).collect()
}

/// Blanking and white start as the signal's own pulses give them. The picture then says whether there is
/// setup, and whether white is really higher. Returns `None` if there is no sync.
pub fn auto_levels(excerpts: &mut Excerpts) -> Option<Levels> {
    let (info, mut ires) = (excerpts.source.info().clone(), Vec::new());
    let (system, measured) = (info.capture.system, measured_levels(excerpts.source).ok()?);
    excerpts.each(1, |frames| {
        let fields = frames.iter().flatten().filter(|field| !field.metadata.is_padding);
        ires.extend(
            fields.flat_map(|field| patches(&info.capture, field)).map(|code| measured.ire(code)),
        );
    });
    ires.sort_by(f64::total_cmp);
    let Some(last) = ires.len().checked_sub(1) else { return Some(measured) };
    let under = |share: f64| ires[(share * last as f64) as usize];

    let stated_ire = measured.ire(measured.black.into());
    // Test cards have a little that is meant to be under black, so a few patches are not enough.
    let is_crushed = under(0.04) < SETUP_IRE / 2.0 || under(0.015) < SETUP_IRE / 3.0;
    let mut black_ire = if stated_ire > SETUP_IRE / 2.0 && is_crushed {
        0.0
    } else if system.scan().may_have_setup
        && system.alternates_v()
        && under(0.002) > SETUP_IRE - 1.5
    {
        // PAL-M always has setup, but vhs-decode does not state it.
        SETUP_IRE
    } else {
        stated_ire
    };
    // A tape deck clamps its blanking a little apart from the picture's black.
    let near = &ires[ires.partition_point(|ire| *ire < black_ire - 1.0)
        ..ires.partition_point(|ire| *ire < black_ire + 3.5)];
    if info.has_separate_chroma && 20 * near.len() > ires.len() && under(0.005) < black_ire + 1.0 {
        black_ire = near[near.len() / 2];
    }
    let white_ire =
        Some(under(0.995)).filter(|ire| *ire > 101.5).map_or(100.0, |ire| ire.min(125.0));
    let [black, white] = [black_ire, white_ire].map(|ire| measured.code(ire).round() as u16);
    Some(Levels { blanking: measured.blanking.min(black), black, white })
}
