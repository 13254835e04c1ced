//! Scores a decoded clip against its source.

use anyhow::Result;
use tbcforge::unstable::{Canvas, Colour, Pattern, Picture, Region, bar_errors, psnr_db};

use super::Encoded;
use crate::{Context, Report, Table};

pub const HEADINGS: &[&str] =
    &["picture", "Y, dB", "Cb, dB", "Cr, dB", "hue error, degrees", "saturation error, %"];

const HUE_LIMIT_DEG: f64 = 1.0;
const SATURATION_LIMIT_PERCENT: f64 = 2.0;
const LUMA_LIMIT_PERCENT: f64 = 1.0;

/// Past this, PSNR measures rounding in the decoder, which differs between machines.
pub(super) const PSNR_CEILING_DB: f64 = 70.0;

/// The PSNR of three components together.
pub(super) fn combined_db(components_db: [f64; 3]) -> f64 {
    let mean_error = components_db.iter().map(|db| 10_f64.powf(-db / 10.0)).sum::<f64>() / 3.0;
    (-10.0 * mean_error.log10()).min(PSNR_CEILING_DB)
}

pub(super) fn score(
    report: &mut Report,
    encoded: &Encoded,
    decoded: &[Picture],
    pattern: Pattern,
    [luma_floor_db, chroma_floor_db]: [f64; 2],
    has_colour: bool,
) {
    let Encoded { canvas, source, stem, .. } = encoded;
    // A 3D decoder has no frame before the first or after the last, and may do badly there.
    let inner = 1..source.len() - 1;
    let (source, decoded) = (&source[inner.clone()], &decoded[inner]);
    let region = Region::inside_blanking(canvas.size);
    let [y_db, cb_db, cr_db] = psnr_db(source, decoded, &region);
    let mut figures = [Some(y_db.min(PSNR_CEILING_DB)), None, None, None, None];
    report.at_least(format!("{stem}: Y PSNR"), y_db, luma_floor_db, "dB");
    if has_colour {
        (figures[1], figures[2]) =
            (Some(cb_db.min(PSNR_CEILING_DB)), Some(cr_db.min(PSNR_CEILING_DB)));
        report.at_least(format!("{stem}: Cb PSNR"), cb_db, chroma_floor_db, "dB");
        report.at_least(format!("{stem}: Cr PSNR"), cr_db, chroma_floor_db, "dB");
    }
    // A mono decoder leaves the subcarrier in, and clips it.
    if pattern == Pattern::Bars75 && has_colour {
        let error = bar_errors(canvas, &source[0], decoded);
        (figures[3], figures[4]) =
            (Some(error.hue_deg.abs()), Some(error.saturation_percent.abs()));
        report.near("bars: level", error.luma_percent, 0.0, LUMA_LIMIT_PERCENT, "%");
        report.near("bars: hue", error.hue_deg, 0.0, HUE_LIMIT_DEG, "degrees");
        report.near(
            "bars: saturation",
            error.saturation_percent,
            0.0,
            SATURATION_LIMIT_PERCENT,
            "%",
        );
    }
    if pattern == Pattern::Motion {
        let swapped: Vec<_> =
            source.iter().map(|picture| with_fields_swapped(canvas, picture)).collect();
        let swapped_db = psnr_db(&swapped, decoded, &region)[0];
        let detail = format!(
            "{y_db:.2} dB against the source, and {swapped_db:.2} dB with its fields swapped"
        );
        report.check("motion: field order", y_db > swapped_db, detail);
    }
    report.table.row(
        stem,
        figures.map(|figure| figure.map_or("-".into(), |value| Table::figure(value, 1))),
    );
}

fn with_fields_swapped(canvas: &Canvas, picture: &Picture) -> Picture {
    let partner =
        |row: usize| if canvas.field_of(row) == 0 { row + 1 } else { row.saturating_sub(1) };
    Picture::from_fn(picture.size, picture.format, |x, y| {
        picture.pixel(x, partner(y).min(picture.size.height - 1))
    })
}

/// If the files are being kept, saves PNGs of the source frame, the decoded frame, and their
/// difference multiplied by four around mid grey.
pub fn keep_pictures(
    context: &Context,
    stem: &str,
    source: &Picture,
    decoded: &Picture,
) -> Result<()> {
    if !context.is_kept {
        return Ok(());
    }
    let difference = Picture::from_fn(source.size, source.format, |x, y| {
        (Colour::grey(0.5) + (decoded.colour(x, y) + source.colour(x, y) * -1.0) * 4.0)
            .pixel(source.format)
    });
    for (name, picture) in [("source", source), ("decoded", decoded), ("difference", &difference)] {
        context.write(&format!("{stem}-{name}.png"), picture.to_png(None))?;
    }
    Ok(())
}
