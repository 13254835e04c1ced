//! `tbcforge export` and the stand-ins, run as programs and checked by ffmpeg and the real tools.

mod advice;
mod archive;
mod disc_sound;
mod export;
mod export_files;
mod export_sound;
mod export_streams;
mod ffv1;
mod more_stand_ins;
mod profiles;
mod stand_ins;

use std::process::Command;

use anyhow::Result;

use crate::tools::CommandOutput;
use crate::{Case, Context, ToolName};

pub fn cases() -> Vec<Case> {
    [
        export::cases(),
        export_files::cases(),
        export_sound::cases(),
        disc_sound::cases(),
        profiles::cases(),
        ffv1::cases(),
        archive::cases(),
        advice::cases(),
        export_streams::cases(),
        stand_ins::cases(),
        more_stand_ins::cases(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Installs the stand-ins in the case's folder, and runs one of them.
pub fn run_stand_in(context: &Context, tool: ToolName, arguments: &str) -> Result<CommandOutput> {
    context.run_tool(ToolName::TBCFORGE, "stand-ins ours --all")?;
    context.run(
        Command::new(context.path("ours").join(tool.to_string()))
            .args(arguments.split_whitespace()),
    )
}
