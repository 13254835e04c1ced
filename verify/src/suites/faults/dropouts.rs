use anyhow::Result;
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{Region, psnr_db};

use super::{number, truth};
use crate::suites::decode::Decode;
use crate::{Context, Report, Table, ToolName};

pub fn as_listed(context: &Context, system: System) -> Result<Report> {
    let clean = format!("system={system} frames=10");
    context.generate(&clean, "clean.tbc")?;
    let faults = "dropouts=20 disc-dropouts=3 scratches=4 dropout=3:1:0..9 dropout=all:100:800..900=black unflagged=25% truth=on";
    context.generate(&format!("{clean} {faults}"), "damaged.tbc")?;
    let (clean, damaged) =
        (context.read_samples("clean.tbc")?, context.read_samples("damaged.tbc")?);
    let listed: Vec<_> = truth(context, "damaged")?
        .into_iter()
        .filter(|event| event["event"] == "dropout")
        .collect();

    let (mut repaired, mut harmless, mut flagged) = (damaged.clone(), 0, Vec::new());
    for event in &listed {
        let [field, line, start, end] =
            ["field", "field_line", "startx", "endx"].map(|key| number(event, key));
        let row = field * system.field_samples() + (line - 1) * system.field_width();
        let span = row + start..row + end;
        harmless += usize::from(clean[span.clone()] == damaged[span.clone()]);
        repaired[span.clone()].copy_from_slice(&clean[span]);
        flagged.extend((event["flagged"] == true).then_some((field, line, start..end)));
    }
    let fields = Metadata::read(context.path("damaged.tbc.db"))?.fields.into_iter().enumerate();
    let rows: Vec<_> = fields
        .flat_map(|(index, field)| {
            field.dropouts.into_iter().map(move |row| (index, row.field_line, row.samples))
        })
        .collect();

    let mut report = Report::default();
    report.same(
        "samples outside the listed dropouts",
        (repaired != clean).then(|| "some differ from the clean run's".into()),
    );
    report.near("listed dropouts that damage nothing", harmless as f64, 0.0, 0.0, "");
    report.same(
        "the metadata's rows",
        (rows != flagged).then(|| "they are not the flagged dropouts".into()),
    );
    let per_capture = listed.iter().filter(|event| event["cause"] == "playing").count();
    report.near("dropouts in a field", per_capture as f64 / 20.0, 20.0, 3.0, "");
    report.near(
        "share unflagged",
        1.0 - flagged.len() as f64 / listed.len() as f64,
        0.25,
        0.06,
        "",
    );
    Ok(report)
}

pub fn correction(context: &Context, system: System) -> Result<Report> {
    const FRAMES: usize = 4;
    context.generate(&format!("system={system} frames={FRAMES}"), "clean.tbc")?;
    context.generate(&format!("system={system} frames={FRAMES} dropouts=30"), "damaged.tbc")?;
    context.run_tool(ToolName::DROPOUT_CORRECT, "damaged.tbc corrected.tbc")?;
    let clean = Decode::plain(system, "clean", FRAMES).run(context)?;
    let luma_db = |stem| -> Result<f64> {
        let decoded = Decode::plain(system, stem, FRAMES).run(context)?;
        Ok(psnr_db(&clean, &decoded, &Region::inside_blanking(clean[0].size))[0].min(70.0))
    };
    let (before_db, after_db) = (luma_db("damaged")?, luma_db("corrected")?);
    let mut report = Report::with_table(&["bars", "luma PSNR against the clean decode, dB"]);
    report.table.row("damaged", [Table::figure(before_db, 0)]);
    report.table.row("corrected", [Table::figure(after_db, 0)]);
    report.at_least("gain from correction", after_db - before_db, 10.0, "dB");
    Ok(report)
}
