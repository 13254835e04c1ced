use anyhow::Result;
use tbcforge::tbc::System;

use super::{number, truth};
use crate::{Context, Report, ToolName};

/// Rebuilds the damaged file from the clean one and the truth file alone.
pub fn as_listed(context: &Context, system: System) -> Result<Report> {
    const FRAMES: usize = 80;
    let run = format!("system={system} frames={FRAMES} pattern=motion audio=noise");
    context.generate(&run, "clean.tbc")?;
    let faults = "skips=8% repeats=8% dropped-fields=8% duplicated-fields=15% swapped-fields=8% padding=8% truth=on";
    context.generate(&format!("{run} {faults}"), "damaged.tbc")?;
    let events = truth(context, "damaged")?;

    let clean = context.read_samples("clean.tbc")?;
    let clean: Vec<_> = clean.chunks(system.field_samples()).collect();
    let padding = vec![0; system.field_samples()];
    let (mut rebuilt, mut misplaced): (Vec<&[u16]>, _) = (Vec::new(), 0);
    for first in (0..2 * FRAMES).step_by(2) {
        match events
            .iter()
            .find(|event| event["source_field"] == first && event["written"].is_array())
        {
            None => rebuilt.extend(&clean[first..first + 2]),
            Some(event) => {
                misplaced += usize::from(number(event, "field") != rebuilt.len());
                let written = event["written"].as_array().into_iter().flatten();
                rebuilt.extend(written.map(|source| {
                    source.as_u64().map_or(&padding[..], |source| clean[source as usize])
                }));
            }
        }
    }
    let mut report = Report::default();
    report.same(
        "fields",
        (rebuilt.concat() != context.read_samples("damaged.tbc")?)
            .then(|| "the truth does not account for them".into()),
    );
    report.near("events at the wrong field", misplaced as f64, 0.0, 0.0, "");
    report.same(
        "sound",
        (context.read("clean.pcm")? != context.read("damaged.pcm")?)
            .then(|| "it differs from the clean run's".into()),
    );
    for kind in
        ["skip", "repeat", "dropped-fields", "duplicated-field", "swapped-fields", "padding"]
    {
        report.at_least(
            kind,
            events.iter().filter(|event| event["event"] == kind).count() as f64,
            1.0,
            "events",
        );
    }
    Ok(report)
}

pub fn mapping(context: &Context, system: System) -> Result<Report> {
    const SKIPPED: [usize; 4] = [12, 30, 31, 32];
    let disc = format!("system={system} frames=50 disc=cav frame-number=on");
    context.generate(&disc, "clean.tbc")?;
    context.generate(&format!("{disc} skips=12,30..33 repeats=6,20,40..42"), "damaged.tbc")?;
    context.run_tool(ToolName::DISCMAP, "damaged.tbc mapped.tbc")?;

    let mapped = context.metadata_for(ToolName::DISCMAP, "mapped.tbc")?;
    let padded: Vec<_> = mapped
        .fields
        .chunks(2)
        .enumerate()
        .filter(|(_, fields)| fields[0].is_padding)
        .map(|(frame, _)| frame)
        .collect();
    let mut wanted = context.read_samples("clean.tbc")?;
    SKIPPED.iter().for_each(|frame| {
        wanted[2 * frame * system.field_samples()..][..2 * system.field_samples()].fill(0)
    });
    let mut report = Report::default();
    report.same(
        "padded frames",
        (padded != SKIPPED)
            .then(|| format!("{padded:?} of {}, not {SKIPPED:?}", mapped.fields.len() / 2)),
    );
    report.same(
        "picture order",
        (context.read_samples("mapped.tbc")? != wanted).then(|| "it is not the project's".into()),
    );
    Ok(report)
}
