//! `tbcforge stack`, and the `--stack` of other commands.

use std::path::PathBuf;

use clap::value_parser;

use super::capture::{CaptureArguments, CaptureOptions};
use crate::cli::choice_parser;
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use crate::cli::stack_report::{mapping, shortfalls, stacking};
use tbcforge_capture::convert::TbcCopy;
use tbcforge_capture::sink::CapturePaths;
use tbcforge_capture::source::{BoxedSource, SoundRequest, Source};
use tbcforge_capture::tbc::MetadataFormat;
use tbcforge_core::files::{Outputs, Role, has_extension};
use tbcforge_core::pipeline::{MAX_THREADS, RunObserver, Stop, all_cores};
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::RfOptions;
use tbcforge_restore::dropout::{Corrected, CorrectionOptions};
use tbcforge_restore::stack::Stack;

const EXAMPLES: &str = "\
Examples:
  tbcforge stack a.tbc b.tbc c.ldf -o clean.tbc
  tbcforge stack skipping.tbc -o mapped.tbc
  tbcforge export a.tbc --stack b.tbc --stack c.ldf -o film.mkv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// TBC, CVBS or RF captures of one programme; one alone is only put in order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// The TBC to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    capture: CaptureOptions,

    /// Which metadata files to write beside the TBC [default: both]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = choice_parser::<MetadataFormat>())]
    metadata_format: Option<MetadataFormat>,

    /// Write no sound
    #[arg(long)]
    no_audio: bool,

    /// Replace the output if it is there
    #[arg(long)]
    force: bool,

    /// The number of worker threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=MAX_THREADS as i64))]
    threads: Option<u16>,
}

fn open_all(
    first: &CaptureArguments,
    others: &[PathBuf],
    threads: usize,
    reporter: &Reporter,
) -> Result<Vec<BoxedSource<'static>>> {
    let open = |capture: &CaptureArguments| {
        capture
            .open_and_warn(RfOptions { threads: Some(threads), ..RfOptions::default() }, reporter)
    };
    let others = others.iter().map(|path| open(&first.of_another_copy(path)));
    std::iter::once(open(first)).chain(others).collect()
}

fn map(sources: Vec<BoxedSource<'static>>, threads: usize, reporter: &Reporter) -> Result<Stack> {
    let frames = sources.iter().map(|it| Some(it.info().expected_fields()? / 2)).sum();
    let progress = reporter.progress("frames read", frames);
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let observer =
        RunObserver { stop: Stop::default(), warn: &warn, on_frame: &|| progress.inc(1) };
    let stack = Stack::new(sources, None, threads, &observer);
    drop(progress);
    let stack = stack?;
    mapping(&stack.report()).iter().for_each(|line| reporter.note(line));
    shortfalls(&stack.report()).iter().for_each(|line| reporter.warn(line));
    Ok(stack)
}

/// Opens a capture, or its stack with `others` if there are any.
pub fn open(
    first: &CaptureArguments,
    others: &[PathBuf],
    threads: usize,
    reporter: &Reporter,
) -> Result<BoxedSource<'static>> {
    let mut sources = open_all(first, others, threads, reporter)?;
    Ok(if others.is_empty() {
        sources.remove(0)
    } else {
        Box::new(map(sources, threads, reporter)?)
    })
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let Arguments { files, output, .. } = arguments;
    if !has_extension(output, &["tbc", "tbcy"]) {
        return Err(Error::invalid(format!(
            "cannot write a stack to {}; end its name in .tbc, or make a video with `tbcforge export --stack`",
            output.display()
        )));
    }
    let threads = arguments.threads.map_or_else(all_cores, usize::from);
    let sources = open_all(
        &CaptureArguments::new(&files[0], &arguments.capture),
        &files[1..],
        threads,
        reporter,
    )?;
    let has_chroma = sources[0].info().has_separate_chroma;
    if has_extension(output, &["tbcy"]) && !has_chroma {
        return Err(Error::invalid(
            "these captures hold composite video, not separate luma; end the output's name in .tbc",
        ));
    }
    let paths =
        CapturePaths::of_tbc(output, has_chroma, arguments.metadata_format.unwrap_or_default());
    let copy = TbcCopy { paths, is_forced: arguments.force };
    // Mapping takes long, so an output that cannot be used is refused first.
    Outputs::protecting(sources.iter().flat_map(|it| &it.info().files))
        .claim(output, Role::Samples)?;
    copy.ensure_free(&[])?;

    let mut stack = map(sources, threads, reporter)?;
    let info = stack.info().clone();
    let request = SoundRequest { wants_bitstreams: true, ..SoundRequest::default() };
    let sounds = if arguments.no_audio {
        Vec::new()
    } else {
        stack.open_sound(&request, &|text| reporter.warn(text))?
    };
    let interrupt = Interrupt::watch(&info.stop)?;
    let progress = reporter.progress("frames", info.frame_count());
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let observer =
        RunObserver { stop: info.stop.clone(), warn: &warn, on_frame: &|| progress.inc(1) };
    let write =
        |source: &mut dyn Source| copy.run(source, &sounds, 0..u64::MAX, threads, &observer);
    // Mapping alone changes no sample, so that its result can still go into a stack.
    let written = match files.len() {
        1 => write(&mut stack),
        _ => write(&mut Corrected::new(&mut stack, CorrectionOptions::default())?),
    };
    drop(progress);
    let (fields, _) = written?;
    if let Some(status) = interrupt.exit_status() {
        reporter.warn(format!("interrupted; whole frames kept: {}", fields / 2));
        return Ok(status);
    }
    stacking(&stack.report(), &info).iter().for_each(|line| reporter.note(line));
    reporter.note(format!("wrote {} to {}", counted(fields / 2, "frame"), output.display()));
    Ok(0)
}
