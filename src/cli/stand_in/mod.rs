//! Stand-ins for the ld-tools, and for the RF decoders. They are `tbcforge` itself, run under
//! those programs' names.
//! `docs/stand-ins.md` lists every difference from the originals.

mod chroma_decoder;
mod dropout_correct;
mod export_decode_metadata;
mod export_metadata;
mod flags;
mod hifi_decode;
mod json_converter;
mod lds_converter;
mod log;
mod options;
mod process;
mod stackers;
mod video_decoders;

use std::env;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, FromArgMatches};

use self::log::Log;
use self::options::{Basic, Common, OutputMetadata};
use super::reporter::Reporter;
use tbcforge_capture::source::Source;
use tbcforge_capture::stored::StoredSource;
use tbcforge_capture::tbc::ReadOptions;
use tbcforge_core::files::{STAND_IN_MARK, link_program, may_link_at};
use tbcforge_core::{Error, Result};

type Main = fn(&str) -> u8;

/// Each tool's name, without the `ld-` of ld-tools or the `tbc-` of their fork.
const TOOLS: [(&str, Main); 3] = [
    ("chroma-decoder", chroma_decoder::main),
    ("dropout-correct", dropout_correct::main),
    ("process-vbi", process::vbi),
];

/// Those that `--all` adds.
const MORE_TOOLS: [(&str, Main); 7] = [
    ("disc-stacker", stackers::disc_stacker),
    ("discmap", stackers::discmap),
    ("export-decode-metadata", export_decode_metadata::main),
    ("export-metadata", export_metadata::main),
    ("json-converter", json_converter::main),
    ("lds-converter", lds_converter::main),
    ("process-vits", process::vits),
];

/// These are installed only on request, since they would hide the real decoders that people have.
const DECODERS: [(&str, Main); 4] = [
    ("ld-decode", video_decoders::ld_decode),
    ("vhs-decode", video_decoders::vhs_decode),
    ("cvbs-decode", video_decoders::cvbs_decode),
    ("hifi-decode", hifi_decode::main),
];

/// The ld-tools' exit status for most failures.
const FAILURE: u8 = 255;

fn tools(all: bool) -> impl Iterator<Item = (String, Main)> {
    let tools = TOOLS.into_iter().chain(MORE_TOOLS.into_iter().filter(move |_| all));
    ["ld", "tbc"]
        .into_iter()
        .flat_map(move |family| {
            tools.clone().map(move |(tool, main)| (format!("{family}-{tool}"), main))
        })
        .chain(DECODERS.into_iter().filter(move |_| all).map(|(name, main)| (name.into(), main)))
}

/// Runs the stand-in that this program was started as, if it was started as one.
pub fn run_if_named() -> Option<ExitCode> {
    let started_as = PathBuf::from(env::args_os().next()?);
    let (name, main) = tools(true)
        .find(|(name, _)| started_as.file_stem().is_some_and(|stem| stem == &name[..]))?;
    super::interrupt::report_file_size_limit();
    super::interrupt::remove_drafts_on_signal();
    Some(main(&name).into())
}

/// `tbcforge stand-ins`.
pub fn install(folder: &Path, all: bool, reporter: &Reporter) -> Result<u8> {
    let paths: Vec<_> =
        tools(all).map(|(name, _)| folder.join(name + env::consts::EXE_SUFFIX)).collect();
    if let Some(taken) = paths.iter().find(|path| !may_link_at(path)) {
        return Err(Error::invalid(format!(
            "{} is another program, so nothing was installed; choose a folder of its own",
            taken.display()
        )));
    }
    paths.iter().try_for_each(|path| link_program(path))?;
    reporter.note(format!(
        "put {} stand-ins in {}; put that folder on PATH to use them",
        paths.len(),
        folder.display()
    ));
    Ok(0)
}

/// Opens one file alone, even if it is half of a Y/C pair, and only as far as its metadata goes, as
/// the originals do.
fn open(path: &Path, metadata: Option<&Path>, log: &Log) -> Result<StoredSource> {
    open_from(path, metadata, None, log)
}

/// The same, for samples that may be only part of the capture, from `first_frame` on.
fn open_from(
    path: &Path,
    metadata: Option<&Path>,
    first_frame: Option<u64>,
    log: &Log,
) -> Result<StoredSource> {
    let options = ReadOptions {
        system: None,
        metadata,
        reads_all_metadata: false,
        is_one_file: true,
        first_frame,
        warn: &|text| log.warn(text),
    };
    let source = StoredSource::open(path, &options)?;
    if source.info().sidecar.is_none() {
        return Err(Error::invalid(format!(
            "{} has no metadata beside it; give --input-metadata",
            path.display()
        )));
    }
    source.info().warnings.iter().for_each(|flaw| log.warn(flaw));
    Ok(source)
}

/// Fails if the file ends before its metadata does, so that a script does not take part of a
/// capture for the whole.
fn ensure_whole(source: &StoredSource, cure: &str) -> Result<()> {
    let (held, described) = (source.length().fields, source.listing().field_count());
    if held < described {
        return Err(Error::malformed(format!(
            "{} is cut short, with {held} of the {described} fields that its metadata describes; {cure}",
            source.info().path.display()
        )));
    }
    Ok(())
}

/// Parses the command line and runs the tool. Returns its exit status.
fn run<Arguments: CommandFactory + FromArgMatches>(
    name: &str,
    tool: impl Fn(&Arguments) -> Result<u8>,
) -> u8 {
    let command = Arguments::command()
        .name(name.to_owned())
        .version(format!("{} {STAND_IN_MARK}", env!("CARGO_PKG_VERSION")))
        .args_override_self(true)
        // The originals take whatever follows an option as its value, such as -.5.
        .mut_args(|option| {
            let takes_value = !option.is_positional() && option.get_action().takes_values();
            option.allow_hyphen_values(takes_value)
        })
        .disable_help_flag(true)
        .disable_version_flag(true);
    match command.try_get_matches().and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => tool(&arguments).unwrap_or_else(|error| log::fail(error, FAILURE)),
        Err(error) => {
            let _ = error.print();
            let word = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
            // The originals exit with 1 if they cannot tell the options from the rest.
            match error.kind() {
                ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => 0,
                ErrorKind::UnknownArgument if word(ContextKind::InvalidArg).starts_with('-') => 1,
                ErrorKind::InvalidValue if word(ContextKind::InvalidValue).is_empty() => 1,
                ErrorKind::TooManyValues => 1,
                _ => FAILURE,
            }
        }
    }
}
