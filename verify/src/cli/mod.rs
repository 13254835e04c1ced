//! The `tbcforge-verify` program.

mod output;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use clap::{Args, CommandFactory, Parser, Subcommand};
use tbcforge::unstable::{Documentation, Interrupt, Outputs, Stop, parse_arguments};

use crate::{
    Backdrop, Case, Context, CustomDecoder, CustomRfDecoder, Limits, Readiness, Status, Toolbox,
    all_cases, decoder_cases, project_cases, project_decoder_case, rf_decoder_cases,
    user_scene_cases,
};

const CHECK_FAILED: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

const AFTER_HELP: &str = "\
Environment:
  LD_TOOLS_DIR       a bin folder or build tree to find ld-tools in, instead of PATH
  LD_TOOLS_REQUIRED  if 1, a missing ld-tool is an error rather than a reason to ignore a case
  RF_DECODERS_DIR    the Python environment that holds ld-decode, vhs-decode and cvbs-decode
  TBCFORGE_SAMPLES   a folder of real captures

Examples:
  tbcforge-verify run
  tbcforge-verify run my-disc.yaml
  tbcforge-verify run --only picture/pal/ --keep results
  tbcforge-verify run --decoder 'my-decoder {tbc} {out}'
  tbcforge-verify run my-disc.yaml --decoder 'my-decoder {tbc} {out}'
  tbcforge-verify run --rf-decoder 'my-decoder --{system} -f {rate} {rf} {out}'
  tbcforge-verify run --pictures photographs";

/// Run the real ld-tools on tbcforge's files, and check that they read back what was written.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Show which tools were found
    Tools {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Run the cases. The exit status is 0 if they pass, 1 if a check failed, or 2 if they could
    /// not be run
    #[command(after_help = AFTER_HELP)]
    Run(Run),
    #[command(flatten)]
    Documentation(Documentation),
}

#[derive(Args)]
struct Run {
    /// Check this project's data lines, metadata and picture instead of the standard cases; with
    /// --decoder, score decoders on it
    #[arg(conflicts_with = "pictures")]
    project: Option<PathBuf>,
    /// Run only the cases whose names contain this text; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Score this decoder beside the others. No shell is used; {tbc}, {out} and {system} are
    /// filled in
    #[arg(long, value_name = "COMMAND")]
    decoder: Option<CustomDecoder>,
    /// Score this LaserDisc RF decoder beside the others. It must write {out}.tbc. No shell is used;
    /// {rf}, {out}, {system} and {rate} (in MHz) are filled in
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["project", "decoder", "pictures"])]
    rf_decoder: Option<CustomRfDecoder>,
    /// Score the decoders on scenes made from the PNG and JPEG photographs in this folder
    #[arg(long, value_name = "FOLDER")]
    pictures: Option<PathBuf>,
    /// Print every case's figures, not just those of a failure
    #[arg(long)]
    figures: bool,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Also write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Leave each case's files here, with PNGs of the source, the decoded picture and the
    /// difference
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// The time limit for each run of a tool
    #[arg(long, value_name = "SECONDS", default_value_t = Limits::default().time.as_secs(), value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,
}

pub fn main() -> ExitCode {
    let status = match parse_arguments::<Arguments>().command {
        Action::Tools { json } => Toolbox::from_environment()
            .and_then(|tools| print(output::tools(&tools, json)))
            .map(|()| 0),
        Action::Run(options) => Toolbox::from_environment().and_then(|tools| run(&options, &tools)),
        Action::Documentation(wanted) => wanted.run(vec![Arguments::command()]).map_err(Into::into),
    };
    ExitCode::from(status.unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "tbcforge-verify: error: {error:#}");
        COULD_NOT_RUN
    }))
}

fn print(text: String) -> Result<()> {
    io::stdout().write_all(text.as_bytes()).context("cannot write standard output")
}

fn run(options: &Run, tools: &Toolbox) -> Result<u8> {
    let (cases, inputs) = chosen_cases(options, tools)?;
    // The report is opened first, so that a bad path fails at once.
    let mut outputs = Outputs::protecting(inputs);
    let junit = options.junit.as_deref().map(|path| outputs.export(path)).transpose()?;
    let stop = Stop::default();
    let interrupt = Interrupt::watch(&stop)?;
    let limits = Limits { time: Duration::from_secs(options.timeout), ..Limits::default() };

    let mut outcomes = Vec::new();
    for case in &cases {
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        let kept =
            options.keep.as_ref().filter(|_| matches!(case.readiness(tools), Readiness::Ready));
        let folder = match kept {
            Some(root) => fresh_folder(&root.join(&case.name))?,
            None => scratch.path().to_owned(),
        };
        let context = Context {
            is_kept: kept.is_some(),
            limits,
            stop: stop.clone(),
            ..Context::new(tools, &folder)
        };
        let outcome = case.run(&context);
        if let Some(status) = interrupt.exit_status() {
            return Ok(status);
        }
        if !options.json {
            print(output::outcome(
                &outcome,
                options.figures
                    || options.decoder.is_some()
                    || options.rf_decoder.is_some()
                    || options.pictures.is_some()
                    || options.project.is_some(),
            ))?;
        }
        outcomes.push(outcome);
    }
    print(if options.json { output::json(&outcomes) } else { output::totals(&outcomes) })?;
    if let Some(report) = junit {
        report.save(output::junit(&outcomes)?.as_bytes())?;
    }

    if outcomes.iter().any(|outcome| outcome.status == Status::Failed) {
        return Ok(CHECK_FAILED);
    }
    let passed = || {
        cases
            .iter()
            .zip(&outcomes)
            .filter(|(_, outcome)| outcome.status == Status::Passed)
            .map(|(case, _)| case)
    };
    if cases.iter().any(Case::needs_a_tool) && !passed().any(Case::needs_a_tool) {
        // Cases that use no external tool must not be mistaken for a successful round trip.
        const HINT: &str = "`tbcforge-verify tools` shows what is missing";
        ensure!(passed().any(Case::is_built_in), "no round trip could run; {HINT}");
        let _ = writeln!(
            io::stderr(),
            "tbcforge-verify: warning: only the built-in round trips could run; {HINT}"
        );
    }
    ensure!(passed().next().is_some(), "no case could run; their reasons say what is missing");
    Ok(0)
}

/// The cases to run, and the user's files that they read.
fn chosen_cases(options: &Run, tools: &Toolbox) -> Result<(Vec<Case>, Vec<PathBuf>)> {
    let (mut cases, inputs) = match (&options.project, options.decoder.clone(), &options.pictures) {
        (Some(path), None, _) => project_cases(path)?,
        (Some(path), Some(decoder), _) => {
            project_decoder_case(path, decoder).map(|(case, inputs)| (vec![case], inputs))?
        }
        (None, decoder, Some(folder)) => {
            let photographs = Backdrop::files_in(folder)?;
            (user_scene_cases(decoder, photographs.clone()), photographs)
        }
        (None, Some(decoder), None) => {
            let scenes = user_scene_cases(Some(decoder.clone()), Vec::new());
            (decoder_cases(decoder).into_iter().chain(scenes).collect(), Vec::new())
        }
        (None, None, None) => {
            (options.rf_decoder.as_ref().map_or_else(all_cases, rf_decoder_cases), Vec::new())
        }
    };
    let example = cases[0].name.clone();
    cases.retain(|case| {
        options.only.is_empty() || options.only.iter().any(|text| case.name.contains(text))
    });
    ensure!(
        !cases.is_empty(),
        "no case's name holds {:?}; names are like {example}",
        options.only.join(" or ")
    );
    for case in &cases {
        if let Readiness::MissingRequired(reason) = case.readiness(tools) {
            bail!(reason);
        }
    }
    Ok((cases, inputs))
}

/// Makes an empty folder, so that no file from an earlier run is mistaken for this run's. An
/// existing folder is cleared only if it contains our marker file.
fn fresh_folder(path: &Path) -> Result<PathBuf> {
    let mark = path.join(".tbcforge-verify");
    let is_foreign =
        !mark.exists() && path.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    ensure!(
        !is_foreign,
        "{} already holds other files; give --keep an empty folder",
        path.display()
    );
    let make = || {
        if mark.exists() {
            fs::remove_dir_all(path)?;
        }
        fs::create_dir_all(path)?;
        fs::write(&mark, "")?;
        std::path::absolute(path)
    };
    make().with_context(|| format!("cannot make the folder {}", path.display()))
}
