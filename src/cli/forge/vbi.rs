//! `tbcforge vbi`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use super::capture::CaptureArguments;
use super::finish_printing;
use crate::Result;
use crate::cli::reporter::Reporter;
use crate::inspect::{DataLines, FieldReport};
use crate::pipeline::is_standard_stream;
use crate::vbi::Daphne;

const EXAMPLES: &str = "\
Examples:
  tbcforge vbi disc.tbc
  tbcforge vbi disc.tbc --json > codes.json
  tbcforge vbi disc.tbc --daphne game.dat";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Write a Daphne 1VBI file instead of the table
    #[arg(long, value_name = "OUT")]
    daphne: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let reader = arguments.capture.open_and_warn(reporter)?;
    let daphne_file =
        arguments.daphne.as_deref().map(|path| reader.files.outputs().export(path)).transpose()?;
    let mut daphne = Daphne::HEADER.to_vec();
    let is_json = arguments.json && !arguments.daphne.as_deref().is_some_and(is_standard_stream);
    let is_table = !arguments.json && daphne_file.is_none();

    let system = reader.metadata.capture.system;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut printed = match (is_json, is_table) {
        (true, _) => write!(out, "{{\"system\":\"{system}\",\"fields\":["),
        (_, true) => writeln!(out, "{}", FieldReport::HEADING),
        _ => Ok(()),
    };
    for report in DataLines::new(reader) {
        let report = report?;
        daphne.extend(Daphne::entry(report.white_flag, report.words));
        if is_json {
            let comma = if report.field > 0 { "," } else { "" };
            printed = printed
                .and_then(|()| writeln!(out, "{comma}"))
                .and_then(|()| Ok(serde_json::to_writer(&mut out, &report)?));
        } else if is_table {
            printed = printed.and_then(|()| writeln!(out, "{report}"));
        }
        if printed.is_err() && daphne_file.is_none() {
            break;
        }
    }
    if let Some(file) = daphne_file {
        file.save(&daphne)?;
    }
    let ending = if is_json { "\n]}\n" } else { "" };
    finish_printing(
        printed.and_then(|()| out.write_all(ending.as_bytes())).and_then(|()| out.flush()),
    )
}
