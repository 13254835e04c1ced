//! The bars that come back from an RF decoder.

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{
    Canvas, Colour, Pattern, Picture, PixelFormat, Plan, Recording, Region, Waveform, mean_colour,
    wrap_deg,
};

use super::{DECODED, FRAMES};
use crate::suites::decode::{Decode, as_encoded};
use crate::suites::picture::keep_pictures;
use crate::{Context, ReadBy, Report, ToolName};

#[derive(Clone, Copy)]
pub struct Bounds {
    luma_db: f64,
    /// The largest allowed difference of the saturation ratio from 1.
    saturation: f64,
}

impl Bounds {
    pub const fn new(luma_db: f64, saturation: f64) -> Self {
        Self { luma_db, saturation }
    }
}

/// Where a white block stands in each frame, on the dark bars.
fn block(frame: usize) -> Region {
    Region { columns: 520 + 48 * frame..560 + 48 * frame, rows: 40..80 }
}

/// 75 % bars, with a block that tells the frames apart.
pub fn source(system: System) -> Vec<Picture> {
    let bars = Pattern::Bars75.picture(&Canvas::new(system, false), 0);
    let with_block = |Region { columns, rows }| {
        Picture::from_fn(bars.size, bars.format, |x, y| {
            if columns.contains(&x) && rows.contains(&y) {
                Colour::WHITE.pixel(bars.format)
            } else {
                bars.pixel(x, y)
            }
        })
    };
    (0..FRAMES).map(block).map(with_block).collect()
}

/// The real chroma decoder is used where there is one, and the built-in one otherwise.
pub fn check(
    context: &Context,
    plan: &Plan,
    source: &[Picture],
    (decoded, decoded_by): (&Reader, ReadBy),
    bounds: Bounds,
    report: &mut Report,
) -> Result<()> {
    let is_disc = plan.destination.recording().is_some_and(Recording::is_disc);
    let system = plan.signal.system;
    let mut plain = Decode { read_by: ReadBy::BuiltIn, ..Decode::plain(system, DECODED, FRAMES) };
    if let Some(tool) = context.tools.get(ToolName::DECODER) {
        decoded.metadata()?.save(tool.sidecar(context.folder, &format!("{DECODED}.tbc")))?;
        plain = Decode {
            read_by: ReadBy::Outside,
            // Our chroma has the standard's phase, whatever the medium.
            options: if is_disc || decoded_by == ReadBy::BuiltIn {
                ""
            } else {
                "--ntsc-phase-comp"
            },
            ..plain
        };
    }
    let in_rgb = |picture: &Picture| picture.converted(PixelFormat::Rgb);
    let source: Vec<_> = source[..FRAMES - 1].iter().map(in_rgb).collect();
    let pictures: Vec<_> = plain
        .run(context)?
        .iter()
        .map(|picture| in_rgb(&as_encoded(&plan.signal, picture)))
        .collect();
    keep_pictures(context, "bars", &source[1], &pictures[1])?;

    let luma_db = luma_psnr_db(&source, &pictures).context("no shift was tried")?;
    let (mut hue_deg, mut saturation) = (0.0_f64, 0.0);
    for (source, picture) in source.iter().zip(&pictures) {
        for bar in 1..7 {
            let column = |part: f64| plan.canvas.column_at((f64::from(bar) + part) / 8.0) as usize;
            let centre = Region {
                columns: column(0.375)..column(0.625),
                rows: plan.canvas.rows(0.25..0.75),
            };
            let [wanted, found]: [Colour; 2] =
                [source, picture].map(|picture| mean_colour(picture, &centre));
            hue_deg = hue_deg.max(wrap_deg(found.hue_deg() - wanted.hue_deg()).abs());
            saturation += found.amplitude() / wanted.amplitude() / (6 * (FRAMES - 1)) as f64;
        }
    }
    let blocks: Vec<_> = pictures
        .iter()
        .enumerate()
        .map(|(frame, picture)| mean_colour(picture, &block(frame)).y)
        .collect();
    report.check(
        "frame order",
        blocks.iter().all(|y| *y > 0.6),
        format!("each frame's block is at {blocks:.2?}"),
    );
    report.at_least("luma PSNR", luma_db, bounds.luma_db, "dB");
    report.near("hue", hue_deg, 0.0, 3.0, "degrees");
    report.near("saturation", saturation, 1.0, bounds.saturation, "of the source's");
    Ok(())
}

/// A decoder may place the picture a little differently, so the best sideways shift is taken. The
/// margins leave out the blanking and a tape's head switch. No gain is fitted.
fn luma_psnr_db(source: &[Picture], decoded: &[Picture]) -> Option<f64> {
    let size = source[0].size;
    let (columns, rows) = (24..size.width - 24, 9..size.height - 17);
    let luma = |picture: &Picture, y| {
        (0..size.width)
            .map(|x| (65535.0 * picture.colour(x, y).y).round() as u16)
            .collect::<Vec<_>>()
    };
    let lines: Vec<_> = source
        .iter()
        .zip(decoded)
        .flat_map(|(a, b)| rows.clone().map(move |y| (luma(a, y), luma(b, y))))
        .collect();
    let mean_square = |shift: f64, step: usize| {
        let squares = lines.iter().step_by(step).flat_map(|(source, decoded)| {
            columns
                .clone()
                .map(move |x| (Waveform::new(decoded, x).at(shift) - f64::from(source[x])).powi(2))
        });
        squares.sum::<f64>() / (lines.len().div_ceil(step) * columns.len()) as f64
    };
    let shifts = (-120..=120)
        .map(|tenths| f64::from(tenths) / 10.0)
        .map(|shift| (shift, mean_square(shift, 401)));
    let (shift, _) = shifts.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(10.0 * (65535.0_f64.powi(2) / mean_square(shift, 1)).log10())
}
