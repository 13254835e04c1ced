//! What `tbcforge convert` writes, through the programs that it is written for.

use anyhow::{Context as _, Result};
use tbcforge::tbc::System;
use tbcforge::unstable::{Picture, convert_cvbs, convert_metadata};

use super::orc;
use crate::suites::bars::{HEADINGS, check_bars};
use crate::suites::decode::Decode;
use crate::{Context, Report, Table};

pub fn check(context: &Context, system_name: &str, system: System) -> Result<Report> {
    let mut report = Report::with_table(&[HEADINGS, &["position error, samples"]].concat());
    let frames = system.sequence_fields() / 2;
    context.generate(&format!("system={system_name} pattern=bars75 frames=1"), "direct.tbc")?;
    let wanted = middle_edge(&Decode::plain(system, "direct", 1).run(context)?[0]);
    for (stem, ending, settings) in [
        ("u10", "cvbs", ""),
        ("u16", "cvbs", "cvbs-encoding=u16 field-offset=2"),
        ("tpg21", "composite", "cvbs-encoding=tpg21"),
        ("s16-yc", "cvbsy", "cvbs-encoding=s16 field-offset=2"),
    ] {
        let cvbs = format!("{stem}.{ending}");
        context.generate(
            &format!("system={system_name} pattern=bars75 frames={frames} {settings}"),
            &cvbs,
        )?;
        convert_cvbs(&context.path(cvbs), &context.path(format!("{stem}.tbc")))?;
        let decoded = Decode::plain(system, stem, frames).run(context)?;
        check_bars(&mut report, stem, system, &decoded);
        let error = middle_edge(&decoded[0]) - wanted;
        report.table.rows.last_mut().context("no row")?.push(Table::figure(error, 1));
        report.near(format!("{stem}: position"), error, 0.0, 0.5, "samples");
    }
    Ok(report)
}

/// The column at which the luma is half-way from the green bar's to the magenta one's.
pub fn middle_edge(picture: &Picture) -> f64 {
    let (middle, rows) = (picture.size.width / 2, picture.size.height / 4..picture.size.height / 2);
    let luma = |x| rows.clone().map(|y| picture.colour(x, y).y).sum::<f64>();
    let (left, right) = (luma(middle - 30), luma(middle + 30));
    let columns_before: f64 =
        (middle - 30..middle + 30).map(|x| (luma(x) - right) / (left - right)).sum();
    (middle - 30) as f64 + columns_before
}

/// decode-orc refuses the original encoder's database, and so the drop-in's, until it is converted.
pub fn check_drop_in(context: &Context) -> Result<Report> {
    context.generate("system=ntsc reference=on metadata-format=db frames=1", "x.tbc")?;
    let mut report = Report::with_table(&["database", "decode-orc"]);
    let opens = || orc::decode(context, System::Ntsc, &["x.tbc"], 1);
    report.table.row("as written", [if opens().is_ok() { "opens" } else { "refused" }.into()]);
    std::fs::rename(context.path("x.tbc.db"), context.path("old.db"))?;
    convert_metadata(&context.path("old.db"), &context.path("x.tbc.db"), None, false, &|_| {})?;
    let refusal = opens().err().map(|error| error.to_string());
    report.table.row("converted", [if refusal.is_none() { "opens" } else { "refused" }.into()]);
    report.same("the converted database opens", refusal);
    Ok(report)
}
