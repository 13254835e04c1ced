//! A user's own project, through the real tools.

use anyhow::Result;
use tbcforge::Project;
use tbcforge::unstable::{Picture, Plan, Region, Size, Stop, System, confined_plan, mean_colour};

use super::data_lines::check_data_lines;
use super::decode::Decode;
use super::picture::keep_pictures;
use crate::{Case, Context, Need, Report, Table, ToolName};

const TBC: &str = "project.tbc";

/// Fails if the project could not be generated.
pub fn project_cases(path: &std::path::Path) -> Result<Vec<Case>> {
    let project = Project::load(path)?;
    confined_plan(&project, &tempfile::tempdir()?.path().join(TBC), &Stop::default())?;
    let case = |name: &str, tool, check: fn(&Context, &Plan, &mut Report) -> Result<()>| {
        let project = project.clone();
        Case::new(format!("project/{name}"), &[Need::Tool(tool)], move |context| {
            // Faults are there to stop the truth coming back.
            let plan = confined_plan(&project, &context.path(TBC), &context.stop)?.clean();
            let mut report = Report::default();
            check(context, &context.run_plan(plan, TBC)?, &mut report).map(|()| report)
        })
    };
    Ok(vec![
        case("data-lines-and-metadata", ToolName::PROCESS_VBI, |context, plan, report| {
            check_data_lines(context, plan, TBC, report)
        }),
        case("picture", ToolName::DECODER, check_pictures),
    ])
}

/// No floor on plain PSNR could suit every picture, since fine detail defeats any decoder. The mean
/// colour of a block survives, so that is what is held to the source.
fn check_pictures(context: &Context, plan: &Plan, report: &mut Report) -> Result<()> {
    const MOST_FRAMES: usize = 24;
    const LIMIT_PERCENT: f64 = 2.5;
    let (system, active) = (plan.signal.system, &plan.signal.layout.active);
    let written = context.path(TBC).metadata()?.len() / (4 * system.field_samples()) as u64;
    let range = plan.range.start..plan.range.start + written;
    // The middle of each section, as far as there is time for.
    let middles = plan.sections.iter().filter_map(|section| {
        let (start, end) =
            (section.start.max(range.start), section.end().unwrap_or(u64::MAX).min(range.end));
        (start < end).then_some((start + end) / 2)
    });
    let frames: Vec<_> = middles.step_by(plan.sections.len().div_ceil(MOST_FRAMES)).collect();

    report.table = Table::new(&["frame", "RMS error of block means, %"]);
    for (&frame, source) in frames.iter().zip(plan.pictures(&frames)?) {
        let options = format!(
            "--pad 1 -s {} -l 1 {}",
            frame - range.start + 1,
            if system == System::Pal { "" } else { "--ffrl 39" }
        );
        let size = Size::new(active.len(), source.size.height);
        let decoded = Decode { options: &options, size, ..Decode::plain(system, "project", 1) }
            .run(context)?
            .remove(0);
        let column = |x: usize| {
            (x + plan.signal.raster.left[0]).saturating_sub(active.start).min(size.width - 1)
        };
        let decoded = Picture::from_fn(source.size, source.format, |x, y| {
            decoded.colour(column(x), y).pixel(source.format)
        });
        let error = block_error_percent(&source, &decoded);
        report.table.row(frame, [Table::figure(error, 1)]);
        report.near(format!("picture of frame {frame}"), error, 0.0, LIMIT_PERCENT, "%");
        keep_pictures(context, &format!("frame-{frame}"), &source, &decoded)?;
    }
    Ok(())
}

fn block_error_percent(source: &Picture, decoded: &Picture) -> f64 {
    const BLOCK: usize = 32;
    let inside = Region::inside_blanking(source.size);
    let starts = |range: &std::ops::Range<usize>| (range.start..=range.end - BLOCK).step_by(BLOCK);
    let blocks = starts(&inside.rows).flat_map(|y| {
        starts(&inside.columns).map(move |x| Region { columns: x..x + BLOCK, rows: y..y + BLOCK })
    });
    let errors: Vec<_> = blocks
        .map(|block| mean_colour(decoded, &block) + mean_colour(source, &block) * -1.0)
        .collect();
    100.0
        * (errors.iter().map(|error| error.y.powi(2) + error.amplitude().powi(2)).sum::<f64>()
            / errors.len() as f64)
            .sqrt()
}
