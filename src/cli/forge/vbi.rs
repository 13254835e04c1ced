//! `tbcforge vbi`.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::PathBuf;

use clap::value_parser;

use super::capture::{CaptureArguments, warn_of_unread_samples};
use super::finish_printing;
use crate::Result;
use crate::cli::reporter::Reporter;
use crate::files::is_standard_stream;
use crate::inspect::{DataLineReader, FieldReport};
use crate::tbc::Reader;
use crate::vbi::Daphne;

const EXAMPLES: &str = "\
Examples:
  tbcforge vbi disc.tbc
  tbcforge vbi disc.tbc --start 100 --length 50
  tbcforge vbi disc.tbc --json > codes.json
  tbcforge vbi disc.tbc --daphne game.dat";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,
    /// Print the data lines as JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Write the LaserDisc codes to this Daphne 1VBI file instead of printing the table
    #[arg(long, value_name = "OUT")]
    daphne: Option<PathBuf>,
    /// The first frame to read, counted from 1; fields are still numbered from the start of the
    /// capture [default: 1]
    #[arg(short, long, value_name = "FRAME", value_parser = value_parser!(u32).range(1..))]
    start: Option<u32>,
    /// The number of frames to read [default: to the end of the capture]
    #[arg(short, long, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..))]
    length: Option<u32>,
}

impl Arguments {
    /// Returns the fields to read. Without `--start` or `--length` that is every field, even one
    /// that is not part of a whole frame.
    fn fields(&self, reader: &Reader, reporter: &Reporter) -> Result<Range<u64>> {
        if self.start.is_none() && self.length.is_none() {
            return Ok(0..reader.field_count());
        }
        let start = super::frame_index(self.start.unwrap_or(1), reader.frame_count())?;
        let end = match self.length.map(|length| start + u64::from(length)) {
            Some(end) if end <= reader.frame_count() => reader.fields_of_frame(end - 1)?[1] + 1,
            Some(_) => {
                reporter.warn(format!("the capture ends at frame {}", reader.frame_count()));
                reader.field_count()
            }
            None => reader.field_count(),
        };
        Ok(reader.fields_of_frame(start)?[0]..end)
    }
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let reader = arguments.capture.open_and_warn(reporter)?;
    let daphne_file =
        arguments.daphne.as_deref().map(|path| reader.files.outputs().export(path)).transpose()?;
    let fields = arguments.fields(&reader, reporter)?;
    let mut daphne = Daphne::HEADER.to_vec();
    let is_json = arguments.json && !arguments.daphne.as_deref().is_some_and(is_standard_stream);
    let is_table = !arguments.json && daphne_file.is_none();

    let system = reader.capture().system;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut printed = match (is_json, is_table) {
        (true, _) => write!(out, "{{\"system\":\"{system}\",\"fields\":["),
        (_, true) => writeln!(out, "{}", FieldReport::HEADING),
        _ => Ok(()),
    };
    let mut lines = DataLineReader::within(reader, fields.clone())?;
    for report in &mut lines {
        let report = report?;
        daphne.extend(Daphne::entry(report.white_flag, report.words));
        if is_json {
            let comma = if report.field > fields.start { "," } else { "" };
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
    warn_of_unread_samples(lines.reader(), reporter);
    if let Some(file) = daphne_file {
        file.save(&daphne)?;
    }
    let ending = if is_json { "\n]}\n" } else { "" };
    finish_printing(
        printed.and_then(|()| out.write_all(ending.as_bytes())).and_then(|()| out.flush()),
    )
}
