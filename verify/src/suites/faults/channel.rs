use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Colour, Pattern, Picture, bar_errors};

use crate::suites::decode::Decode;
use crate::{Context, Report, Table};

/// Compares the decoded bars with ideal bars to which the same errors were applied by calculation.
pub fn chroma_errors(context: &Context, system: System) -> Result<Report> {
    let canvas = Canvas::new(system, false);
    let bars = Pattern::Bars75.picture(&canvas, 0);
    let mut report =
        Report::with_table(&["gain and phase", "saturation off by, %", "hue off by, degrees"]);
    for (index, (gain, phase_deg, more)) in
        [(0.7, 0.0, ""), (1.0, 12.0, ""), (1.1, -35.0, ""), (0.5, 100.0, "yc=vhs-decode")]
            .into_iter()
            .enumerate()
    {
        context.generate(
            &format!("system={system} frames=2 chroma-gain={gain} chroma-phase={phase_deg} {more}"),
            &format!("{index}.tbc"),
        )?;
        let wanted = Picture::from_fn(bars.size, bars.format, |x, y| {
            let colour = bars.colour(x, y);
            Colour::from_polar(colour.y, colour.amplitude() * gain, colour.hue_deg() + phase_deg)
                .pixel(bars.format)
        });
        let error = bar_errors(
            &canvas,
            &wanted,
            &Decode::plain(system, &index.to_string(), 2).run(context)?,
        );
        let name = format!("{gain}, {phase_deg}°");
        report.table.row(
            &name,
            [error.saturation_percent, error.hue_deg].map(|error| Table::figure(error.abs(), 1)),
        );
        report.near(format!("{name}: gain"), error.saturation_percent, 0.0, 2.0, "%");
        report.near(format!("{name}: phase"), error.hue_deg, 0.0, 1.0, "degrees");
    }
    Ok(report)
}
