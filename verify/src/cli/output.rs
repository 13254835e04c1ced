//! Results as text, JSON and JUnit XML.

use anyhow::Result;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use serde_json::json;

use crate::{Generation, Need, Outcome, Status, Table, ToolName, Toolbox};

pub fn tools(tools: &Toolbox, as_json: bool) -> String {
    let missing = |name| tools.lacks(Need::Tool(name));
    if as_json {
        let entries = ToolName::ALL.map(|name| {
            let tool = tools.get(name);
            json!({
                "name": name.to_string(),
                "path": tool.map(|tool| tool.path.to_string_lossy()),
                "generation": tool.and_then(|tool| tool.generation),
                "missing": missing(name),
            })
        });
        return format!("{:#}\n", json!({ "tools": entries }));
    }
    let mut table = Table::new(&["tool", "metadata", "where"]);
    for name in ToolName::ALL {
        let tool = tools.get(name);
        let generation = match tool.and_then(|tool| tool.generation) {
            Some(Generation::Sqlite) => "SQLite",
            Some(Generation::Json) => "JSON",
            None => "",
        };
        let place = tool.map(|tool| tool.path.display().to_string());
        table.row(
            name,
            [
                generation.into(),
                place.unwrap_or_else(|| format!("missing: {}", missing(name).unwrap_or_default())),
            ],
        );
    }
    table.to_string()
}

/// One line, then the figures if they are wanted or the case failed, then the reason.
pub fn outcome(outcome: &Outcome, with_figures: bool) -> String {
    let Outcome { name, status, reason, report, .. } = outcome;
    let reason = reason.as_deref().unwrap_or_default();
    let count = report.checks.len();
    let (word, summary) = match status {
        Status::Ignored => return format!("ignored  {name:<44} {reason}\n"),
        Status::Passed => ("pass", format!("{count} checks")),
        Status::Failed if count == 0 => ("FAIL", "did not finish".into()),
        Status::Failed => ("FAIL", format!("{} of {count} checks", report.failures().count())),
    };
    let shows_figures =
        (with_figures || *status == Status::Failed) && !report.table.rows.is_empty();
    let figures = if shows_figures { report.table.to_string() } else { String::new() };
    let details: String =
        figures.lines().chain(reason.lines()).map(|line| format!("           {line}\n")).collect();
    format!("{word:<8} {name:<44} {summary}\n{details}")
}

fn counts(outcomes: &[Outcome]) -> [usize; 3] {
    [Status::Passed, Status::Failed, Status::Ignored]
        .map(|status| outcomes.iter().filter(|outcome| outcome.status == status).count())
}

pub fn totals(outcomes: &[Outcome]) -> String {
    let [passed, failed, ignored] = counts(outcomes);
    format!("\n{passed} passed, {failed} failed, {ignored} ignored\n")
}

pub fn json(outcomes: &[Outcome]) -> String {
    let [passed, failed, ignored] = counts(outcomes);
    format!(
        "{:#}\n",
        json!({ "passed": passed, "failed": failed, "ignored": ignored, "cases": outcomes })
    )
}

pub fn junit(outcomes: &[Outcome]) -> Result<String> {
    let mut suite = TestSuite::new("tbcforge-verify");
    for outcome in outcomes {
        let mut status = match outcome.status {
            Status::Passed => TestCaseStatus::success(),
            Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
            Status::Ignored => TestCaseStatus::skipped(),
        };
        if let Some(reason) = &outcome.reason {
            status
                .set_message(reason.lines().next().unwrap_or_default())
                .set_description(reason.as_str());
        }
        let mut case = TestCase::new(outcome.name.as_str(), status);
        case.set_classname(outcome.name.split('/').next().unwrap_or_default());
        case.set_time(std::time::Duration::from_secs_f64(outcome.seconds));
        if !outcome.report.table.rows.is_empty() {
            case.set_system_out(outcome.report.table.to_string());
        }
        suite.add_test_case(case);
    }
    Ok(quick_junit::Report::new("tbcforge-verify").add_test_suite(suite).to_string()?)
}
