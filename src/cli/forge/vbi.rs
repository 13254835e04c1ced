//! `tbcforge vbi`.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::PathBuf;

use clap::value_parser;

use super::capture::{CaptureArguments, finish_reading};
use super::finish_printing;
use super::frames::first_frame;
use crate::cli::interrupt::remove_drafts_on_signal;
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{DataLineReader, DiscPlace, FieldReport, Source};
use tbcforge_capture::vbi::teletext::{PageNumber, Receiver};
use tbcforge_capture::vbi::{CaptionChannel, Chapters, Daphne, Transcript};
use tbcforge_core::files::is_standard_stream;
use tbcforge_core::pipeline::all_cores;
use tbcforge_core::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  tbcforge vbi disc.tbc
  tbcforge vbi disc.tbc --start 100 --length 50
  tbcforge vbi disc.tbc --json > codes.json
  tbcforge vbi disc.tbc --daphne game.dat
  tbcforge vbi disc.tbc --srt film.srt --chapters chapters.txt
  tbcforge vbi tape.tbc --t42 packets.t42
  tbcforge vbi tape.tbc --teletext-page 100";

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
    /// Write the captions, or else teletext subtitles, to this SRT file instead of printing the
    /// table
    #[arg(long, value_name = "OUT")]
    srt: Option<PathBuf>,
    /// Write the caption codes to this Scenarist SCC file instead of printing the table
    #[arg(long, value_name = "OUT")]
    scc: Option<PathBuf>,
    /// The caption channel for --srt; --scc takes the whole field that holds this channel
    #[arg(long, value_name = "1-4", default_value_t = 1, value_parser = value_parser!(u8).range(1..=4))]
    caption_channel: u8,
    /// Write the disc's chapters to this ffmetadata file instead of printing the table
    #[arg(long, value_name = "OUT")]
    chapters: Option<PathBuf>,
    /// Write the teletext packets to this .t42 file instead of printing the table
    #[arg(long, value_name = "OUT")]
    t42: Option<PathBuf>,
    /// Print this teletext page, such as 100, instead of the table; with --srt, take the subtitles
    /// from it
    #[arg(long, value_name = "PAGE", conflicts_with = "json")]
    teletext_page: Option<PageNumber>,
    /// The first frame to read, counted from 1; fields are still numbered from the start of the
    /// capture [default: 1]
    #[arg(short, long, value_name = "FRAME", value_parser = value_parser!(u32).range(1..))]
    start: Option<u32>,
    /// Start at this picture number or time of a LaserDisc instead, such as 1684 or 0:42:05.06
    #[arg(long, value_name = "PLACE", conflicts_with = "start")]
    start_at: Option<DiscPlace>,
    /// The number of frames to read [default: to the end of the capture]
    #[arg(short, long, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..))]
    length: Option<u32>,
}

impl Arguments {
    /// Returns the fields to read. Without `--start` or `--length` that is every field, even one
    /// that is not part of a whole frame.
    fn fields(&self, source: &mut dyn Source, reporter: &Reporter) -> Result<Range<u64>> {
        if self.start.is_none() && self.start_at.is_none() && self.length.is_none() {
            return Ok(0..u64::MAX);
        }
        let info = source.info().clone();
        let start =
            first_frame(source, info.frame_count(), self.start.unwrap_or(1), self.start_at)?;
        let end = match (self.length.map(|length| start + u64::from(length)), info.frame_count()) {
            (Some(end), Some(count)) if end > count => {
                reporter.warn(format!("the capture ends at frame {count}"));
                u64::MAX
            }
            (Some(end), _) => info.first_field_of(end - 1)? + 2,
            (None, _) => u64::MAX,
        };
        Ok(info.first_field_of(start)?..end)
    }
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    remove_drafts_on_signal();
    let mut source = arguments.capture.open_and_warn(Default::default(), reporter)?;
    let info = source.info().clone();
    let paths = [&arguments.daphne, &arguments.srt, &arguments.scc, &arguments.chapters]
        .map(Option::as_deref);
    let mut outputs = info.outputs();
    let files = paths.iter().map(|path| path.map(|path| outputs.export(path)).transpose());
    let files = files.collect::<Result<Vec<_>>>()?;
    let mut t42 = arguments.t42.as_deref().map(|path| outputs.export(path)).transpose()?;
    let fields = arguments.fields(&mut *source, reporter)?;
    let paths = Vec::from_iter(paths.into_iter().chain([arguments.t42.as_deref()]).flatten());
    let page_to_print = arguments.teletext_page.filter(|_| arguments.srt.is_none());
    let takes_stdout = paths.iter().any(|path| is_standard_stream(path));
    if takes_stdout && page_to_print.is_some() {
        return Err(Error::invalid(
            "--teletext-page prints to standard output; name a file in place of -",
        ));
    }
    let has_files = !paths.is_empty();
    let is_json = arguments.json && !takes_stdout;
    let is_table = !arguments.json && !has_files && page_to_print.is_none();

    let system = info.capture.system;
    let mut daphne = Daphne::HEADER.to_vec();
    let mut captions = Transcript::new(system, CaptionChannel(arguments.caption_channel));
    let mut chapters = Chapters::new(system);
    let mut teletext = Receiver::new(page_to_print);
    let mut out = BufWriter::new(io::stdout().lock());
    let mut printed = match (is_json, is_table) {
        (true, _) => write!(out, "{{\"system\":\"{system}\",\"fields\":["),
        (_, true) => writeln!(out, " frame {}", FieldReport::HEADING),
        _ => Ok(()),
    };
    let mut lines = DataLineReader::of_fields(&mut *source, fields.clone(), all_cores());
    let lead_in = if arguments.srt.is_some() { 2 * Transcript::LEAD_FRAMES } else { 0 };
    lines.catch_up(lead_in, |field, lines| {
        if field.index + lead_in >= fields.start {
            captions.push(field.metadata.is_first_field, lines.caption());
            teletext.push(lines.teletext().into_iter().map(|(_, packet)| packet));
        }
    })?;
    // Time starts with a whole frame, as it does in an export.
    let first_frame = info.first_field_of(0)?.max(fields.start);
    for report in &mut lines {
        let report = report?;
        daphne.extend(Daphne::entry(report.white_flag, report.words));
        if report.field == first_frame {
            captions.restart();
            teletext.restart();
            chapters = Chapters::new(system);
        }
        captions.push(report.is_first_field, report.caption_bytes);
        chapters.push(report.words);
        let packets = report.teletext.iter().map(|line| line.received);
        if let Some(file) = t42.as_mut().filter(|_| !report.teletext.is_empty()) {
            file.write(&Vec::from_iter(packets.clone().flat_map(|line| line.packet.0)))?;
        }
        teletext.push(packets);
        if is_json {
            let comma = if report.field > fields.start { "," } else { "" };
            printed = printed
                .and_then(|()| writeln!(out, "{comma}"))
                .and_then(|()| Ok(serde_json::to_writer(&mut out, &report)?));
        } else if is_table {
            let frame = info.frame_of(report.field) + 1;
            printed = printed.and_then(|()| writeln!(out, "{frame:>6} {report}"));
        }
        if printed.is_err() && !has_files {
            break;
        }
    }
    drop(lines);
    finish_reading(&mut *source, reporter);
    captions.finish();
    teletext.finish();
    let srt = teletext.subtitles_or(&captions, arguments.teletext_page).to_srt();
    if arguments.srt.is_some() && srt.is_empty() {
        reporter.warn(match arguments.teletext_page {
            Some(page) => format!("there are no subtitles on teletext page {page}"),
            None => format!(
                "there are no captions in channel {}, and no teletext subtitles",
                arguments.caption_channel
            ),
        });
    }
    if t42.is_some() && teletext.packets == 0 {
        reporter.warn("there is no teletext");
    }
    t42.map_or(Ok(()), |file| file.finish())?;
    if arguments.chapters.is_some() && chapters.count() == 0 {
        reporter.warn("there are no chapter codes");
    }
    if arguments.scc.is_some() && !captions.has_codes() {
        reporter
            .warn(format!("there are no caption codes for channel {}", arguments.caption_channel));
    }
    // Finding nothing must not empty a file from an earlier run.
    let contents = [
        Some(daphne),
        (!srt.is_empty()).then(|| srt.into()),
        captions.has_codes().then(|| captions.to_scc().into()),
        (chapters.count() > 0).then(|| chapters.to_ffmetadata().into()),
    ];
    for (file, bytes) in files.into_iter().zip(contents) {
        file.zip(bytes).map_or(Ok(()), |(file, bytes)| file.save(&bytes))?;
    }
    let page = page_to_print.map(|page| teletext.page_text(page)).transpose()?;
    let ending = if is_json { "\n]}\n" } else { page.as_deref().unwrap_or_default() };
    finish_printing(
        printed.and_then(|()| out.write_all(ending.as_bytes())).and_then(|()| out.flush()),
    )
}
