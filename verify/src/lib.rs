//! Runs the real ld-tools on tbcforge's files and checks that they read back what was written.
//!
//! The `tbcforge-verify` program and its JSON output are the stable interface. This library serves
//! that program, the round-trip tests and `tbcforge-train`, and may change in any release.
#![doc(hidden)]

mod backdrop;
mod case;
mod report;
mod suites;
mod tools;

pub mod cli;

pub use backdrop::{Backdrop, View};
pub use case::{Case, Context, Need, Outcome, ReadBy, Readiness, Status};
pub use report::{Check, Report, Table};
pub use suites::{
    CustomDecoder, CustomRfDecoder, all_cases, decoder_cases, measure_signal, project_cases,
    project_decoder_case, rf_decoder_cases, user_scene_cases,
};
pub use tools::{Generation, Limits, Tool, ToolName, Toolbox};
