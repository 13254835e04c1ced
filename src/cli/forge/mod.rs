//! The `tbcforge` program.

mod capture;
mod check;
mod convert;
mod decode;
mod dropouts;
mod export;
mod filters;
mod frames;
mod generate;
mod inspect;
mod picture;
mod rf_copy;
mod settings;
mod stack;
mod vbi;
mod view;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{Arg, CommandFactory, Parser, Subcommand, ValueHint};

use super::documentation::Documentation;
use super::reporter::{Reporter, Verbosity};
use super::{drop_in, finish_printing, parse_arguments, stand_in};
use tbcforge_core::choice::Choice;
use tbcforge_core::files::is_standard_stream;
use tbcforge_core::picture::Pattern;
use tbcforge_core::{Error, Result};
use tbcforge_generate::settings::schema;

const EXAMPLES: &str = "\
Examples:
  tbcforge generate --system ntsc --pattern bars75 --frames 50 -o bars.tbc
  tbcforge inspect bars.tbc
  tbcforge decode bars.tbc -o frame.png
  tbcforge export disc.ldf -o film.mkv";

/// Generate PAL, NTSC and SECAM test signals for the ld-decode tools, and inspect, decode, export or convert TBC, CVBS and RF captures.
#[derive(Parser)]
#[command(name = "tbcforge", version, args_override_self = true, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print errors only
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Make a test signal from flags or a project file
    Generate(Box<generate::Arguments>),
    /// Measure a capture, list its problems, and judge it good, fair or poor
    Inspect(inspect::Arguments),
    /// Look through a capture in a browser, and tune its picture before exporting
    View(Box<view::Arguments>),
    /// Turn a capture into a finished video, with audio, chapters and subtitles
    Export(Box<export::Arguments>),
    /// Read exported videos back, and compare them with their checksums
    Check(check::Arguments),
    /// Decode a capture to a picture or raw video
    Decode(Box<decode::Arguments>),
    /// Read a capture's data lines: disc codes, timecode, captions, teletext and test signals
    Vbi(vbi::Arguments),
    /// Make one clean TBC from several captures of a disc or tape, or put one capture's frames in order
    Stack(stack::Arguments),
    /// Turn an RF or CVBS capture into a TBC, repack or cut RF, or turn JSON metadata into SQLite and back
    Convert(convert::Arguments),
    /// Put stand-ins for ld-chroma-decoder, ld-dropout-correct and ld-process-vbi in a folder
    StandIns {
        /// The folder, which is made if need be; put it on PATH to use them
        folder: PathBuf,
        /// Add those for the other ld-tools, and for ld-decode, vhs-decode, cvbs-decode and hifi-decode
        #[arg(long)]
        all: bool,
    },
    /// List the test patterns
    Patterns,
    /// Print the JSON Schema of a project file
    Schema,
    #[command(flatten)]
    Documentation(Documentation),
}

/// Exits with 0, 1 for a failure, 2 for a bad command line, 3 for a file that fails `--strict`,
/// or 129, 130 or 143 if interrupted.
pub fn main() -> ExitCode {
    if let Some(status) = stand_in::run_if_named() {
        return status;
    }
    let arguments: Arguments = parse_arguments();
    let reporter = Reporter {
        program: "tbcforge",
        verbosity: if arguments.quiet { Verbosity::Quiet } else { Verbosity::Normal },
    };
    let status = match arguments.command {
        Command::Generate(arguments) => generate::run(*arguments, &reporter),
        Command::Inspect(arguments) => inspect::run(&arguments, &reporter),
        Command::Decode(arguments) => decode::run(&arguments, &reporter),
        Command::Export(arguments) => export::run(*arguments, &reporter),
        Command::View(arguments) => view::run(*arguments, &reporter),
        Command::Check(arguments) => check::run(&arguments, &reporter),
        Command::StandIns { folder, all } => stand_in::install(&folder, all, &reporter),
        Command::Vbi(arguments) => vbi::run(&arguments, &reporter),
        Command::Stack(arguments) => stack::run(&arguments, &reporter),
        Command::Convert(arguments) => convert::run(&arguments, &reporter),
        Command::Documentation(wanted) => wanted.run(programs()),
        Command::Patterns => finish_printing(io::stdout().write_all(pattern_list().as_bytes())),
        Command::Schema => finish_printing(writeln!(io::stdout(), "{:#}", schema())),
    };
    ExitCode::from(status.unwrap_or_else(|error| {
        reporter.error(error);
        1
    }))
}

/// Returns the command line of every program in this package, for manuals and completions. Settings
/// parse their own values, so clap does not know their choices until they are added here.
fn programs() -> Vec<clap::Command> {
    let schema = schema();
    let with_choices = |flag: Arg| {
        let choices = flag.get_long().and_then(|key| schema["properties"][key]["enum"].as_array());
        match choices {
            Some(choices) => {
                let names = choices.iter().filter_map(|choice| choice.as_str().map(String::from));
                flag.value_parser(PossibleValuesParser::new(names)).hide_possible_values(true)
            }
            None if flag.get_value_names().is_some_and(|names| names == ["FILE"]) => {
                flag.value_hint(ValueHint::FilePath)
            }
            None => flag,
        }
    };
    let forge =
        Arguments::command().mut_subcommand("generate", |generate| generate.mut_args(with_choices));
    vec![forge, drop_in::command("ld-chroma-encoder"), drop_in::command("tbc-chroma-encoder")]
}

fn ensure_not_a_terminal(output: &Path) -> Result<()> {
    if is_standard_stream(output) && io::stdout().is_terminal() {
        return Err(Error::invalid(
            "standard output is a terminal; pipe it somewhere, or name a file",
        ));
    }
    Ok(())
}

/// Converts a frame number counted from 1 to an index, checking that the capture has that frame if its
/// length is known.
pub(super) fn frame_index(number: u32, frames: Option<u64>) -> Result<u64> {
    match frames {
        Some(0) => {
            Err(Error::malformed("the capture holds no whole frame; check whatever made it"))
        }
        Some(frames) if u64::from(number) > frames => {
            Err(Error::invalid(format!("there is no frame {number}; use 1 to {frames}")))
        }
        _ => Ok(u64::from(number) - 1),
    }
}

fn pattern_list() -> String {
    let patterns =
        Pattern::VARIANTS.iter().map(|variant| (variant.names[0].to_owned(), variant.help()));
    let colours =
        Pattern::named_colours().map(|(name, _)| (name.to_owned(), format!("Flat {name}")));
    let forms = [
        ("#RRGGBB", "Any flat colour, in hexadecimal: '#ff8000'"),
        ("R%,G%,B%", "Any flat colour, from -7% to 109%: 75%,0%,0%, or 50% for a grey"),
    ];
    let rows = patterns.chain(colours).chain(forms.map(|(form, help)| (form.into(), help.into())));
    rows.map(|(name, help)| format!("{name:<16}{help}\n")).collect()
}
