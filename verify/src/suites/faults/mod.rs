//! Checks that the real tools measure and correct the faults that we inject.

mod channel;
mod dropouts;
mod noise;
mod sequence;

use anyhow::Result;
use serde_json::Value;
use tbcforge::tbc::System;

use crate::{Case, Context, Need, Report, ToolName};

type Body = fn(&Context, System) -> Result<Report>;

pub fn cases() -> Vec<Case> {
    let kinds: [(&str, &[ToolName], Body); 8] = [
        ("snr", &[ToolName::PROCESS_VITS], noise::measured_snr),
        ("stacking", &[ToolName::STACKER], noise::stacking),
        ("rising-noise", &[ToolName::DECODER, ToolName::PROCESS_VBI], noise::rising),
        ("dropouts-as-listed", &[], dropouts::as_listed),
        (
            "dropout-correction",
            &[ToolName::DROPOUT_CORRECT, ToolName::DECODER],
            dropouts::correction,
        ),
        ("chroma-errors", &[ToolName::DECODER], channel::chroma_errors),
        ("sequence-as-listed", &[], sequence::as_listed),
        ("disc-mapping", &[ToolName::DISCMAP], sequence::mapping),
    ];
    let case = |(name, tools, body): (&str, &[ToolName], Body), system: System| {
        let needs: Vec<_> = tools.iter().copied().map(Need::Tool).collect();
        Case::new(
            format!("faults/{name}/{}", system.to_string().to_lowercase()),
            &needs,
            move |context| body(context, system),
        )
    };
    kinds
        .into_iter()
        .flat_map(|kind| [System::Pal, System::Ntsc].map(|system| case(kind, system)))
        .collect()
}

/// The events of `STEM.jsonl`, which a project with `truth` set leaves beside `STEM.tbc`.
pub(super) fn truth(context: &Context, stem: &str) -> Result<Vec<Value>> {
    let lines = context.read(format!("{stem}.jsonl"))?;
    Ok(serde_json::Deserializer::from_slice(&lines).into_iter().collect::<Result<_, _>>()?)
}

pub(super) fn number(event: &Value, key: &str) -> usize {
    event[key].as_u64().unwrap_or_else(|| panic!("no {key} in {event}")) as usize
}
