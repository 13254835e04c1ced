//! `tbcforge inspect`.

use std::io::{self, Write};
use std::path::PathBuf;

use super::capture::{CaptureArguments, finish_reading};
use super::finish_printing;
use crate::cli::interrupt::remove_drafts_on_signal;
use crate::cli::reporter::Reporter;
use tbcforge_core::files::is_standard_stream;
use tbcforge_core::{Error, Result};
use tbcforge_restore::inspect::{Inspection, SourceKind, View, page, summarise};

/// The exit status for a capture that fails `--strict`. It differs from the status for an
/// unreadable file, so that a script can tell the two cases apart.
const NOT_PASSED: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  tbcforge inspect disc.tbc
  tbcforge inspect camera.tbc --limits tape
  tbcforge inspect disc.tbc --all --strict --json > findings.json
  tbcforge inspect disc.tbc --html report.html --frame 100 --lines 19,20,150";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,

    /// Examine every field [default: 250 fields spread through the capture]
    #[arg(long)]
    all: bool,

    /// The medium whose quality limits the capture is judged by [default: detected from the
    /// capture]
    #[arg(long, ignore_case = true, value_name = "MEDIUM", value_parser = crate::cli::choice_parser::<SourceKind>())]
    limits: Option<SourceKind>,

    /// Exit with status 3 if any measurement is outside its limits or any problem is found,
    /// whatever the verdict
    #[arg(long)]
    strict: bool,

    /// Print the report as JSON instead of text
    #[arg(long)]
    json: bool,

    /// Also write an HTML report to this file, with the picture, waveforms, a vectorscope and a
    /// spectrum
    #[arg(long, value_name = "REPORT")]
    html: Option<PathBuf>,

    /// The frame that the HTML report shows, counted from 1 [default: the middle frame]
    #[arg(long, requires = "html", value_parser = clap::value_parser!(u32).range(1..))]
    frame: Option<u32>,

    /// The frame lines whose waveforms the HTML report shows [default: one picture line, and the
    /// test lines]
    #[arg(long, requires = "html", value_delimiter = ',', value_name = "LINE,…")]
    lines: Vec<usize>,
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let is_html_on_stdout = arguments.html.as_deref().is_some_and(is_standard_stream);
    if is_html_on_stdout && arguments.json {
        return Err(Error::invalid(
            "the page and the JSON cannot both go to standard output; give --html a file",
        ));
    }
    remove_drafts_on_signal();
    let mut source = arguments.capture.open_with_all_metadata(reporter)?;
    let info = source.info().clone();
    // A stored capture's flaws are in the report.
    info.warnings.iter().filter(|_| info.rf().is_some()).for_each(|flaw| reporter.warn(flaw));
    let mut html = None;
    if let Some(path) = &arguments.html {
        let middle = info
            .frame_count()
            .or(info.expected_fields().map(|fields| fields / 2))
            .map_or(1, |frames| frames as u32 / 2 + 1);
        let frame = super::frame_index(arguments.frame.unwrap_or(middle), info.frame_count())?;
        let view = View { frame, lines: &arguments.lines };
        view.check(info.capture.system)?;
        html = Some((info.outputs().export(path)?, view));
    }

    let mut inspection = Inspection::new(&info, arguments.all);
    let progress = reporter.progress("fields", inspection.field_count());
    // The page's frame is decoded as the inspection passes it, since a pipe cannot go back to it.
    let shown = html.as_ref().map_or(0, |(_, view)| 2 * view.frame);
    inspection.examine(&mut *source, 0..shown, &|| progress.inc(1))?;
    let frame = html.as_ref().map(|(_, view)| view.decode(&mut *source)).transpose()?;
    inspection.examine(&mut *source, shown..u64::MAX, &|| progress.inc(1))?;
    drop(progress);
    let report = summarise(inspection, arguments.limits)?;
    finish_reading(&mut *source, reporter);
    if let Some(((output, view), frame)) = html.zip(frame) {
        output.save(page(&info, &report, &view, &frame).as_bytes())?;
    }
    if arguments.json {
        let json = serde_json::to_string_pretty(&report).expect("a report is plain data");
        finish_printing(writeln!(io::stdout(), "{json}"))?;
    } else if !is_html_on_stdout {
        finish_printing(io::stdout().write_all(report.to_string().as_bytes()))?;
    }
    Ok(if arguments.strict && !report.passed { NOT_PASSED } else { 0 })
}
