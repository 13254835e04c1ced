//! Levels and timing, measured from the samples with no outside tool.

use anyhow::{Context as _, Result};
use tbcforge::tbc::{Metadata, System};
use tbcforge::unstable::{Levels, Line, LineMeasure, SyncSurvey, Waveform, median};

use super::{LAYOUTS, SYSTEMS};
use crate::{Case, Context, Need, Report, Table};

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, system, levels) in SYSTEMS {
        for layout in LAYOUTS {
            let settings = format!("system={name} layout={layout}");
            cases.push(Case::new(format!("signal/{name}-{layout}"), &[], move |context| {
                standard(context, &settings, system, levels)
            }));
        }
    }
    for (name, stem) in [("ntsc", "ntsc-clv"), ("pal", "pal-cav-frame")] {
        cases.push(Case::new(
            format!("signal/{name}-like-a-real-capture"),
            &[Need::Samples],
            move |context| like_real(context, name, stem),
        ));
    }
    cases
}

/// Measures the first frame of a signal whose picture is all white, against the standard's limits.
pub fn measure_signal(system: System, levels: Levels, frame: &[u16]) -> Result<Report> {
    let survey = SyncSurvey::of(system, frame).context("no sync")?;
    let row = Waveform::new(frame, Line::from_row(system, 0, 100).samples().start);
    let line = LineMeasure::of(system, row).context("no sync on line 101")?;
    let edges = line.picture_edges(system, row).context("no picture on line 101")?;
    let mut report = Report::with_table(&["measure", "value"]);
    for reading in survey.readings(levels).into_iter().chain(edges.readings(system, levels)) {
        let value = reading.value.with_context(|| format!("cannot measure {}", reading.name))?;
        report.table.row(
            format!("{}, {}", reading.name, reading.unit),
            [Table::figure(value, reading.decimals)],
        );
        report.check(
            reading.name,
            reading.is_within_limits(),
            format!("{value:.3} {}; the limits are {:.3?}", reading.unit, reading.limits),
        );
    }
    report.table.row("0H on line 101, samples", [Table::figure(line.zero_h, 1)]);
    let phase_deg = median(survey.subcarrier_errors_deg(0)).context("no burst")?;
    report.table.row("subcarrier to 0H, degrees", [Table::figure(phase_deg, 0)]);
    Ok(report)
}

fn standard(context: &Context, settings: &str, system: System, levels: Levels) -> Result<Report> {
    let frames = system.sequence_fields() / 2;
    context.generate(&format!("{settings} pattern=white frames={frames}"), "white.tbc")?;
    context.generate(&format!("{settings} pattern=black frames=1"), "black.tbc")?;
    let white = context.read_samples("white.tbc")?;
    let mut report = measure_signal(system, levels, &white[..2 * system.field_samples()])?;

    let black = Waveform::new(&context.read_samples("black.tbc")?, 100 * system.field_width())
        .mean(400.0..600.0);
    report.near("black", levels.ire(black), levels.ire(levels.black.into()), 0.1, "IRE");
    for (index, frame) in white.chunks(2 * system.field_samples()).enumerate() {
        let survey = SyncSurvey::of(system, frame).context("no sync")?;
        let worst_deg = survey.subcarrier_errors_deg(index).map(f64::abs).fold(0.0, f64::max);
        // SMPTE 170M allows 10°. The 2° allowed here covers only the error of finding 0H between
        // samples.
        report.near(
            format!("subcarrier to 0H on every line of frame {index}"),
            worst_deg,
            0.0,
            2.0,
            "degrees",
        );
        let has_burst = |row: &usize| {
            survey
                .lines
                .iter()
                .any(|(line, measure)| line.lines_before() == *row && measure.burst.is_some())
        };
        let number = |row: usize| {
            (row + system.lines() - system.data().rows_before_line_1) % system.lines() + 1
        };
        let found: Vec<_> = (0..system.lines()).filter(|row| !has_burst(row)).map(number).collect();
        let wanted = burst_blanking(system, index);
        report.same(
            format!("burst blanking of frame {index}"),
            (found != wanted).then(|| format!("lines {found:?}, not {wanted:?}")),
        );
    }
    Ok(report)
}

/// The lines without burst, in the order stored (SMPTE 170M figure 7; ITU-R BT.1700 figures 8 and
/// 9).
fn burst_blanking(system: System, frame: usize) -> Vec<usize> {
    let runs = match (system, frame % 2) {
        (System::Ntsc, _) => vec![1..=9, 264..=272],
        (System::Pal, 0) => vec![1..=6, 310..=318, 622..=625],
        (System::Pal, _) => vec![1..=5, 311..=319, 623..=625],
        (System::PalM, 0) => vec![523..=525, 1..=8, 260..=270, 522..=522],
        (System::PalM, _) => vec![523..=525, 1..=7, 259..=269],
        _ => Vec::new(),
    };
    runs.into_iter().flatten().collect()
}

/// Levels are in IRE of each file's own metadata, as ld-decode adjusts those to the disc.
fn like_real(context: &Context, system: &str, stem: &str) -> Result<Report> {
    context.generate(&format!("system={system} frames=1"), "ours.tbc")?;
    let describe = |folder: &std::path::Path, stem: &str| -> Result<_> {
        let capture = Metadata::read(folder.join(format!("{stem}.tbc.db")))?.capture;
        let samples = context.read_samples(folder.join(format!("{stem}.tbc")))?;
        let survey = SyncSurvey::of(capture.system, &samples[..2 * capture.system.field_samples()])
            .context("no sync")?;
        let levels = Levels {
            blanking: capture.blanking.context("no blanking level")?,
            black: capture.black,
            white: capture.white,
        };
        let at = |t_s: f64| survey.zero_h + t_s * capture.sample_rate_hz;
        Ok([
            ("row length, samples", capture.field_width as f64),
            ("0H, samples", survey.zero_h),
            ("sync end, samples", at(survey.sync_width_s)),
            ("stated burst start, samples", capture.burst.start as f64),
            ("stated burst end, samples", capture.burst.end as f64),
            ("stated active start, samples", capture.active.start as f64),
            ("stated active end, samples", capture.active.end as f64),
            ("sync tip, IRE", levels.ire(survey.sync_tip)),
            ("blanking, IRE", levels.ire(survey.blanking)),
            ("stated black, IRE", levels.ire(capture.black.into())),
            ("stated white, % of full scale", f64::from(capture.white) / 655.35),
        ])
    };
    let real = describe(context.tools.samples.as_deref().context("no samples")?, stem)?;
    let mut report = Report::with_table(&["measure", "ours", "real"]);
    for ((name, ours), (_, real)) in describe(context.folder, "ours")?.into_iter().zip(real) {
        report.table.row(name, [ours, real].map(|value| Table::figure(value, 1)));
        report.near(name, ours, real, 2.0, "");
    }
    Ok(report)
}
