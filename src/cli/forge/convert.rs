//! `tbcforge convert`.

use std::path::PathBuf;

use super::capture::{CaptureArguments, advance};
use super::frames::{FrameArguments, ensure_some, expected};
use super::rf_copy;
use crate::cli::choice_parser;
use crate::cli::interrupt::{Interrupt, remove_drafts_on_signal};
use crate::cli::reporter::Reporter;
use tbcforge_capture::convert::{CvbsConversion, RfConversion, SoundConversion, convert_metadata};
use tbcforge_capture::source::BoxedSource;
use tbcforge_capture::tbc::{DatabaseDialect, MetadataFormat};
use tbcforge_core::files::has_extension;
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::pipeline::Stop;
use tbcforge_core::standard::Sampling;
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::{RfOptions, RfSound};

const EXAMPLES: &str = "\
Examples:
  tbcforge convert disc.ldf -o disc.tbc
  tbcforge convert disc.ldf -o disc.tbc --resume
  tbcforge convert tape.flac -o tape.tbc
  tbcforge convert disc.lds -o disc.ldf
  tbcforge convert disc.ldf --start-at 1684 --length 50 -o part.ldf
  tbcforge convert hifi.flac -o sound.wav
  tbcforge convert tape.tbc.json -o tape.tbc.db
  tbcforge convert disc.tbc.db -o disc.tbc.json
  tbcforge convert disc.cvbs -o disc.tbc";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("file", |file| file.help("The file to convert: an RF capture (or - for one on standard input), a CVBS capture, or a TBC's .json or .db")))]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,

    /// The file to write: NAME.tbc for a capture (or NAME.cvbs for RF); NAME.ldf, .flac, .lds, .s16 or .u8 for a
    /// copy of RF; NAME.flac or NAME.wav for the sound in HiFi or 8 mm RF; or NAME.db or NAME.json for metadata
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Which metadata files to write beside a TBC [default: both]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = choice_parser::<MetadataFormat>())]
    metadata_format: Option<MetadataFormat>,

    /// Whose spelling of PAL-M to use in a database [default: the input's, or else ld-tools]
    #[arg(long, value_name = "TOOLS", ignore_case = true, value_parser = choice_parser::<DatabaseDialect>())]
    database_dialect: Option<DatabaseDialect>,

    /// Replace the output even if it belongs to another capture
    #[arg(long)]
    force: bool,

    /// Finish a TBC that this same command began to decode from RF
    #[arg(long, conflicts_with = "force")]
    resume: bool,

    #[command(flatten)]
    frames: FrameArguments,
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let output = &arguments.output;
    if has_extension(output, &["db", "json"]) {
        metadata(arguments, reporter)
    } else if has_extension(output, &["tbc", "tbcy", "cvbs"]) {
        capture(arguments, reporter)
    } else if let Some(format) = rf_copy::format_of(&arguments.capture, output) {
        if arguments.resume
            || arguments.metadata_format.is_some()
            || arguments.database_dialect.is_some()
        {
            return Err(Error::invalid(
                "--resume, --metadata-format and --database-dialect are for a TBC; leave them out",
            ));
        }
        rf_copy::run(
            &arguments.capture,
            &arguments.frames,
            (output, format),
            arguments.force,
            reporter,
        )
    } else if has_extension(output, &["flac", "wav"]) {
        sound(arguments, reporter)
    } else {
        Err(Error::invalid(format!(
            "cannot tell what to write to {}; end its name in .db or .json for metadata, in .tbc or .cvbs for a capture, in .ldf, .lds, .s16 or .u8 for RF, or in .flac or .wav for HiFi sound",
            output.display()
        )))
    }
}

fn metadata(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let (input, output) = (arguments.capture.path(), &arguments.output);
    if !has_extension(input, &["db", "json"]) {
        return Err(Error::invalid(format!(
            "{} is not a TBC's metadata; give its .json or .db, or write an RF or CVBS capture as NAME.tbc",
            input.display()
        )));
    }
    if arguments.metadata_format.is_some() || arguments.capture.has_options() {
        return Err(Error::invalid(
            "--metadata-format, --system, --medium, --tape-speed, --sample-rate and --input-metadata are for converting a capture; leave them out",
        ));
    }
    ensure_no_rf_flags(arguments)?;
    remove_drafts_on_signal();
    let fields =
        convert_metadata(input, output, arguments.database_dialect, arguments.force, &|text| {
            reporter.warn(text)
        })?;
    reporter.note(format!(
        "wrote the metadata of {} to {}",
        counted(fields, "field"),
        output.display()
    ));
    Ok(0)
}

fn ensure_no_rf_flags(arguments: &Arguments) -> Result<()> {
    if arguments.resume || arguments.frames.is_limited() {
        return Err(Error::invalid(
            "--resume, --start, --start-at and --length are for converting RF; leave them out",
        ));
    }
    Ok(())
}

fn sound(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    const RATE_HZ: u32 = 48_000;
    if arguments.resume || arguments.frames.is_limited() || arguments.metadata_format.is_some() {
        return Err(Error::invalid(
            "--resume, --start, --start-at, --length and --metadata-format are for video, not sound; leave them out, or end the output's name in .ldf to cut RF",
        ));
    }
    let (input, output) = (arguments.capture.path(), &arguments.output);
    let mut sound = RfSound::open(
        input,
        &arguments.capture.rf_options(arguments.frames.rf_options()),
        RATE_HZ,
    )?;
    reporter.note(format!("found {}", sound.description));
    let conversion =
        SoundConversion { input, output, clock: sound.clock(), is_forced: arguments.force };
    let (interrupt, mut pairs) = (Interrupt::watch(&sound.stop)?, 0);
    let progress = reporter.progress("fields", sound.expected_fields);
    let next = || {
        progress.inc(1);
        Ok(sound.next_pairs()?.inspect(|more| pairs += more.len()))
    };
    let written = conversion.run(next, &|text| progress.suspend(|| reporter.warn(text)));
    drop(progress);
    written?;
    sound.warnings().iter().for_each(|text| reporter.warn(text));
    let seconds = pairs as f64 / f64::from(RATE_HZ);
    if let Some(status) = interrupt.exit_status() {
        reporter.warn(format!("interrupted; sound kept: {seconds:.1} s"));
        return Ok(status);
    }
    reporter.note(format!("wrote {seconds:.1} s of sound to {}", output.display()));
    if has_extension(output, &["flac"]) {
        reporter
            .note("it is not a copy of the RF; to compress that, end the output's name in .ldf");
    }
    Ok(0)
}

fn capture(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let is_to_cvbs = has_extension(&arguments.output, &["cvbs"]);
    let sampling = if is_to_cvbs { Sampling::Cvbs } else { Sampling::LdDecode };
    let source = arguments
        .capture
        .open_and_warn(RfOptions { sampling, ..arguments.frames.rf_options() }, reporter)?;
    match source.info().rf() {
        Some(_) => from_rf(arguments, source, reporter),
        None if is_to_cvbs => Err(Error::unsupported(
            "only RF can be converted to CVBS; end the output's name in .tbc",
        )),
        None => ensure_no_rf_flags(arguments).and_then(|()| from_cvbs(arguments, source, reporter)),
    }
}

fn from_rf(arguments: &Arguments, mut source: BoxedSource, reporter: &Reporter) -> Result<u8> {
    let (info, output) = (source.info().clone(), &arguments.output);
    if has_extension(output, &["tbcy"]) && !info.has_separate_chroma {
        return Err(Error::invalid(
            "this RF holds composite video, not separate luma; end the output's name in .tbc",
        ));
    }
    let frames = arguments.frames.range(&mut *source, None, None, reporter)?;
    let interrupt = Interrupt::watch(&info.stop)?;
    let progress = reporter.progress("frames", expected(&frames, &info));
    let conversion = RfConversion {
        output,
        metadata_format: arguments.metadata_format.unwrap_or_default(),
        dialect: arguments.database_dialect.unwrap_or_default(),
        frames: frames.clone(),
        is_forced: arguments.force,
        resumes: arguments.resume,
    };
    let on_resume = |fields: u64| {
        if fields > 0 {
            progress.suspend(|| {
                reporter.note(format!("going on after {}", counted(fields / 2, "frame")))
            });
            progress.set_position(fields / 2);
            progress.reset_eta();
        }
    };
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let observer = RunObserver {
        stop: info.stop.clone(),
        warn: &warn,
        on_frame: &|| advance(&progress, &info),
    };
    let fields = conversion.run(&mut *source, &on_resume, &observer);
    drop(progress);
    let fields = fields?;
    if let Some(status) = interrupt.exit_status() {
        reporter.warn(format!("interrupted; whole frames kept: {}", fields / 2));
        if has_extension(output, &["tbc", "tbcy"]) {
            reporter.note("to finish it, run the same command with --resume");
        }
        return Ok(status);
    }
    ensure_some(fields, &frames)?;
    let fields = counted(fields, &format!("{} field", info.capture.system));
    reporter.note(format!("wrote {fields} to {}", output.display()));
    Ok(0)
}

fn from_cvbs(arguments: &Arguments, mut source: BoxedSource, reporter: &Reporter) -> Result<u8> {
    let (info, output) = (source.info().clone(), &arguments.output);
    if !info.is_cvbs() {
        return Err(Error::invalid(format!(
            "{} is already a TBC; to convert its metadata, use NAME.tbc.json -o NAME.tbc.db, or the reverse",
            info.path.display()
        )));
    }
    super::frame_index(1, info.frame_count())?;
    let stop = Stop::default();
    let interrupt = Interrupt::watch(&stop)?;
    let progress = reporter.progress("frames", info.frame_count());
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let conversion = CvbsConversion {
        output,
        metadata_format: arguments.metadata_format.unwrap_or_default(),
        dialect: arguments.database_dialect.unwrap_or_default(),
        is_forced: arguments.force,
    };
    let frames = conversion
        .run(&mut *source, &RunObserver { stop, warn: &warn, on_frame: &|| progress.inc(1) });
    drop(progress);
    let frames = frames?;
    if let Some(status) = interrupt.exit_status() {
        reporter.warn(format!("interrupted; whole frames kept: {frames}"));
        return Ok(status);
    }
    let frames = counted(frames, &format!("{} frame", info.capture.system));
    reporter.note(format!("wrote {frames} to {}", output.display()));
    Ok(0)
}
