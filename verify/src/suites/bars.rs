//! Generated colour bars through a decoder, with no gain or phase option.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern, Picture, bar_errors};

use super::decode::Decode;
use super::{LAYOUTS, SYSTEMS};
use crate::{Case, Context, ReadBy, Report, Table, ToolName};

pub const HEADINGS: &[&str] =
    &["bars", "level error, %", "hue error, degrees", "saturation error, %"];

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, system, _) in SYSTEMS {
        for layout in LAYOUTS {
            for read_by in ReadBy::BOTH {
                let settings = format!("system={name} layout={layout}");
                cases.push(read_by.case(
                    format!("bars/{name}-{layout}"),
                    ToolName::DECODER,
                    move |context| round_trip(context, read_by, &settings, system),
                ));
            }
        }
    }
    cases
}

fn round_trip(
    context: &Context,
    read_by: ReadBy,
    settings: &str,
    system: System,
) -> Result<Report> {
    let mut variants = vec![
        ("composite", ""),
        ("yc", "yc=vhs-decode"),
        ("offset-2", "field-offset=2 luma-filter=on"),
    ];
    if !system.alternates_v() {
        variants.extend([
            ("yiq", "chroma-mode=wideband-yiq"),
            ("narrow-q", "chroma-mode=narrowband-q"),
        ]);
    }
    let frames = system.sequence_fields() / 2;
    let mut report = Report::with_table(HEADINGS);
    for (stem, more) in variants {
        context.generate(
            &format!("{settings} {more} pattern=bars75 frames={frames}"),
            &format!("{stem}.tbc"),
        )?;
        check_bars(
            &mut report,
            stem,
            system,
            &Decode { read_by, ..Decode::plain(system, stem, frames) }.run(context)?,
        );
    }
    Ok(report)
}

/// Checks that decoded 75 % bars are within 2 % in level and saturation, and 1° in hue.
pub fn check_bars(report: &mut Report, name: &str, system: System, decoded: &[Picture]) {
    let canvas = Canvas::new(system, false);
    let error = bar_errors(&canvas, &Pattern::Bars75.picture(&canvas, 0), decoded);
    report.table.row(
        name,
        [error.luma_percent, error.hue_deg, error.saturation_percent]
            .map(|error| Table::figure(error.abs(), 1)),
    );
    report.near(format!("{name}: level"), error.luma_percent, 0.0, 2.0, "%");
    report.near(format!("{name}: hue"), error.hue_deg, 0.0, 1.0, "degrees");
    report.near(format!("{name}: saturation"), error.saturation_percent, 0.0, 2.0, "%");
}
