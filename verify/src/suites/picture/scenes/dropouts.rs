//! Our dropout correction beside `ld-dropout-correct`'s, on fine detail that is still or moving.

use anyhow::Result;
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{Canvas, Size};

use super::{ROOM, SCENES, Scene, leaves};
use crate::suites::our_programs::run_stand_in;
use crate::{Case, Context, Need, Report, Table, ToolName};

const LEAD_DB: f64 = 3.0;

pub fn case(system: System) -> Case {
    let needs = [ToolName::TBCFORGE, ToolName::DROPOUT_CORRECT].map(Need::Tool);
    Case::new(format!("dropouts/{system}").to_lowercase(), &needs, move |context| {
        compare(context, system)
    })
}

fn compare(context: &Context, system: System) -> Result<Report> {
    let canvas = Canvas::new(system, false);
    let backdrop = leaves::dead_leaves(
        Size::new(canvas.size.width + ROOM.width, canvas.size.height + ROOM.height),
        1,
    );
    let mut report =
        Report::with_table(&["PSNR of the lost samples, dB", "ld-dropout-correct", "tbcforge"]);
    for scene in SCENES.iter().filter(|scene| scene.settings.is_empty()) {
        let tbc = format!("{}.tbc", scene.name);
        scene.encode(context, &canvas, &backdrop, 1.0)?;
        let clean = context.read_samples(&tbc)?;
        Scene { settings: "dropouts=20", ..*scene }.encode(context, &canvas, &backdrop, 1.0)?;
        let metadata = Metadata::read(context.path(format!("{tbc}.db")))?;
        let mut is_lost = vec![false; clean.len()];
        for (field, is_lost) in
            metadata.fields.iter().zip(is_lost.chunks_mut(system.field_samples()))
        {
            for dropout in &field.dropouts {
                is_lost[(dropout.field_line - 1) * system.field_width()..][dropout.samples.clone()]
                    .fill(true);
            }
        }

        context.run_tool(ToolName::DROPOUT_CORRECT, &format!("{tbc} real-{tbc}"))?;
        run_stand_in(context, ToolName::DROPOUT_CORRECT, &format!("{tbc} our-{tbc}"))?;
        let [real, ours] =
            ["real", "our"].map(|whose| context.read_samples(format!("{whose}-{tbc}")));
        let (real, ours) = (real?, ours?);
        let errors = |found: &[u16], lost: bool| -> Vec<f64> {
            let places = (0..clean.len()).filter(|&at| is_lost[at] == lost);
            places.map(|at| f64::from(found[at].abs_diff(clean[at])).powi(2)).collect()
        };
        let white = f64::from(metadata.capture.white - metadata.capture.black);
        let [real_db, our_db] = [&real, &ours].map(|found| {
            let squares = errors(found, true);
            10.0 * (white.powi(2) * squares.len() as f64 / squares.iter().sum::<f64>()).log10()
        });
        report.table.row(scene.name, [real_db, our_db].map(|db| Table::figure(db, 0)));
        report.at_least(format!("{}: lead", scene.name), our_db - real_db, LEAD_DB, "dB");
        let changed = errors(&ours, false).iter().filter(|square| **square > 0.0).count();
        report.near(format!("{}: other samples changed", scene.name), changed as f64, 0.0, 0.0, "");
    }
    Ok(report)
}
