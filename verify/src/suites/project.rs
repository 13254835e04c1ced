//! A user's own project, through the real tools and the built-in readers.

use anyhow::Result;
use tbcforge::Project;
use tbcforge::unstable::{Picture, Plan, Region, Stop, confined_plan, mean_colour};

use super::data_lines::check_data_lines;
use super::decode::{Decode, as_encoded};
use super::picture::keep_pictures;
use crate::{Case, Context, ReadBy, Report, Table, ToolName};

const TBC: &str = "project.tbc";

/// Returns the cases and the files that they read. Fails if the project could not be generated.
pub fn project_cases(path: &std::path::Path) -> Result<(Vec<Case>, Vec<std::path::PathBuf>)> {
    let project = Project::load(path)?;
    let plan = confined_plan(&project, &tempfile::tempdir()?.path().join(TBC), &Stop::default())?;
    type Check = fn(&Context, ReadBy, &Plan, &mut Report) -> Result<()>;
    let case = |read_by: ReadBy, name: &str, tool, check: Check| {
        let project = project.clone();
        read_by.case(format!("project/{name}"), tool, move |context| {
            // Remove the project's faults, since they would deliberately make the checks fail.
            let plan = confined_plan(&project, &context.path(TBC), &context.stop)?.clean();
            let mut report = Report::default();
            check(context, read_by, &context.run_plan(plan, TBC)?, &mut report).map(|()| report)
        })
    };
    let data_lines: Check =
        |context, read_by, plan, report| check_data_lines(context, read_by, plan, TBC, report);
    let cases = ReadBy::BOTH.map(|read_by| {
        [
            case(read_by, "data-lines-and-metadata", ToolName::PROCESS_VBI, data_lines),
            case(read_by, "picture", ToolName::DECODER, check_pictures),
        ]
    });
    Ok((cases.into_iter().flatten().collect(), plan.inputs))
}

/// Compares the mean colours of blocks with the source's. No PSNR floor could suit every picture,
/// since fine detail defeats any decoder, but a block's mean colour survives.
fn check_pictures(
    context: &Context,
    read_by: ReadBy,
    plan: &Plan,
    report: &mut Report,
) -> Result<()> {
    const MAX_FRAMES: usize = 24;
    const LIMIT_PERCENT: f64 = 2.5;
    let system = plan.signal.system;
    let written = context.path(TBC).metadata()?.len() / (4 * system.field_samples()) as u64;
    let range = plan.range.start..plan.range.start + written;
    // Check the middle frame of each section, skipping sections evenly if there are too many.
    let middles = plan.sections.iter().filter_map(|section| {
        let (start, end) =
            (section.start.max(range.start), section.end().unwrap_or(u64::MAX).min(range.end));
        (start < end).then_some((start + end) / 2)
    });
    let frames: Vec<_> = middles.step_by(plan.sections.len().div_ceil(MAX_FRAMES)).collect();

    report.table = Table::new(&["frame", "RMS error of block means, %"]);
    for (&frame, source) in frames.iter().zip(plan.pictures(&frames)?) {
        let only = Some((frame - range.start) as usize);
        let decoded =
            Decode { read_by, only, ..Decode::plain(system, "project", 1) }.run(context)?;
        let decoded = as_encoded(&plan.signal, &decoded[0]).converted(source.format);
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
