//! Every case as a test. One that lacks a tool is ignored, with the reason.

#[path = "../common/mod.rs"]
mod common;
mod sabotage;

use std::sync::{Arc, LazyLock};

use libtest_mimic::{Arguments, Completion, Failed, Trial};
use tbcforge_verify::{Case, Context, Readiness, Toolbox, all_cases, project_cases};

static TOOLS: LazyLock<Toolbox> =
    LazyLock::new(|| Toolbox::from_environment().unwrap_or_else(|error| panic!("{error:#}")));

fn main() -> std::process::ExitCode {
    let arguments = Arguments::from_args();
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/ntsc-clv.yaml");
    let (project, _) = project_cases(example.as_ref()).expect("the example is valid");
    let cases: Vec<_> = all_cases().into_iter().chain(project).map(Arc::new).collect();
    let round_trips =
        cases.iter().map(|case| trial(&arguments, &case.name, case.clone(), round_trip));
    let sabotages = [sabotage::ALL, sabotage::teletext::ALL, sabotage::recordings::ALL]
        .into_iter()
        .flatten()
        .map(|sabotage| {
            let case =
                cases.iter().find(|case| case.name == sabotage.case).expect("the case exists");
            trial(&arguments, &format!("can-fail/{}", sabotage.name), case.clone(), |case| {
                sabotage.run(case)
            })
        });
    libtest_mimic::run(&arguments, round_trips.chain(sabotages).collect()).exit_code()
}

fn trial(
    arguments: &Arguments,
    name: &str,
    case: Arc<Case>,
    test: impl FnOnce(&Case) -> Result<(), Failed> + Send + 'static,
) -> Trial {
    match case.readiness(&TOOLS) {
        Readiness::Ready => Trial::test(name, move || test(&case)),
        Readiness::MissingRequired(reason) => Trial::test(name, || Err(reason.into())),
        // Only a test that starts can give its reason, but cargo-nextest goes by the listing and
        // would count it as passed.
        Readiness::Ignored(reason) => {
            Trial::ignorable_test(name, || Ok(Completion::ignored_with(reason)))
                .with_ignored_flag(arguments.list)
        }
    }
}

fn round_trip(case: &Case) -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let outcome = case.run(&Context::new(&TOOLS, folder.path()));
    let (name, table) = (&case.name, &outcome.report.table);
    // The snapshot is compared even after a failed check, so that the review shows the damage.
    let is_as_recorded = table.rows.is_empty()
        || outcome.report.varies
        || std::panic::catch_unwind(|| common::assert_snapshot(name, table)).is_ok();
    match outcome.reason {
        Some(reason) => Err(reason.into()),
        None if is_as_recorded => Ok(()),
        None => Err("the figures differ from the snapshot; see `cargo insta review`".into()),
    }
}
