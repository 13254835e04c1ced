//! Levels and timing, measured from the samples with no outside tool.

use anyhow::{Context, Result};
use tbcforge::unstable::{Levels, Line, Survey, System, Waveform, median};

use crate::Table;

/// Measures the first frame of a signal whose picture is all white. IRE is measured up from `levels`'
/// blanking, so a signal that rests somewhere else shows it.
pub fn signal_table(system: System, levels: Levels, frame: &[u16]) -> Result<Table> {
    let survey = Survey::of(system, frame).context("no sync")?;
    let &(line, measure) = survey
        .lines
        .iter()
        .find(|(line, _)| *line == Line::from_row(system, 0, 100))
        .context("no sync on line 101")?;
    let edges = measure
        .picture_edges(system, Waveform::new(frame, line.samples().start))
        .context("no picture")?;
    let ire = 100.0 / f64::from(levels.white - levels.blanking);
    let level = |code: f64| Some((code - f64::from(levels.blanking)) * ire);
    let micro = |seconds: Option<f64>| seconds.map(|seconds| seconds * 1e6);

    let mut table = Table::new(&["measure", "value"]);
    for (name, value, decimals) in [
        ("white, IRE", level(edges.level), 1),
        ("blanking, IRE", level(survey.blanking), 1),
        ("sync tip, IRE", level(survey.sync_tip), 1),
        ("burst peak to peak, IRE", survey.burst(|burst| burst.peak_to_peak * ire), 1),
        ("0H on line 101, samples", Some(measure.zero_h), 1),
        ("sync width, µs", micro(Some(survey.sync_width_s)), 2),
        ("sync rise, µs", micro(Some(survey.sync_rise_s)), 2),
        ("equalising width, µs", micro(survey.equalising_width_s), 2),
        ("broad width, µs", micro(survey.broad_width_s), 2),
        ("burst start, µs", micro(survey.burst(|burst| burst.start_s)), 2),
        ("burst length, cycles", survey.burst(|burst| burst.cycles), 1),
        ("burst rise, µs", micro(survey.burst(|burst| burst.rise_s)), 2),
        ("subcarrier to 0H, degrees", median(survey.subcarrier_errors_deg(0)), 0),
        ("picture start, µs", micro(Some(edges.start_s)), 2),
        ("front porch, µs", micro(Some(edges.front_porch_s)), 2),
        ("blanking rise, µs", micro(Some(edges.rise_s)), 2),
    ] {
        table.row(
            name,
            [Table::figure(value.with_context(|| format!("cannot measure {name}"))?, decimals)],
        );
    }
    Ok(table)
}
