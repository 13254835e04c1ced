//! Command lines in the style of Python's argparse, which the RF decoders use.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::log::{self, Log};
use tbcforge_capture::rf::parse_rate_hz;
use tbcforge_core::choice::Choice;
use tbcforge_core::files::STAND_IN_MARK;
use tbcforge_core::pipeline::MAX_THREADS;
use tbcforge_core::standard::{System, SystemName};
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::RfOptions;

/// argparse's exit status for a command line that it cannot parse, and the decoders' for anything else.
const USAGE: u8 = 2;
const FAILURE: u8 = 1;

/// A flag's names have a `|` between them. They end in `=` if it takes a value, and in `?` if it may.
pub struct Flags {
    /// Each with its help.
    pub used: &'static [&'static [(&'static str, &'static str)]],
    /// Those that tune the original's filters or work around its faults, with spaces between them.
    pub ignored: &'static [&'static str],
    /// Those that ask for something that the stand-in cannot give.
    pub refused: &'static str,
}

/// What every decoder has.
pub const COMMON: &[(&str, &str)] = &[
    ("pal|PAL|p", "The source is PAL [default: found from the signal]"),
    ("ntsc|NTSC|n", "The source is NTSC"),
    ("frequency|f=", "The sample rate, such as 40, 20MHz or 8fsc [default: found from the signal]"),
    ("threads|t=", "The number of worker threads [default: one for each core]"),
];

pub struct Given {
    matches: ArgMatches,
    pub input: PathBuf,
    pub output: PathBuf,
    pub log: Log,
}

fn flag(spelling: &'static str) -> Arg {
    let mut names = spelling.trim_end_matches(['=', '?']).split('|');
    let long = names.next().unwrap_or_default();
    let with_name = |flag: Arg, name: &'static str| match name.parse::<char>() {
        Ok(letter) => flag.short(letter),
        Err(_) => flag.visible_alias(name),
    };
    let flag = names.fold(Arg::new(long).long(long), with_name);
    match spelling.chars().last() {
        Some('=') => flag.allow_negative_numbers(true).value_name("VALUE"),
        Some('?') => flag.num_args(0..=1).default_missing_value(""),
        _ => flag.action(ArgAction::SetTrue),
    }
}

impl Flags {
    fn command(&self, name: &str) -> Command {
        let used =
            self.used.iter().copied().flatten().map(|(spelling, help)| flag(spelling).help(*help));
        let file = |name, help| {
            Arg::new(name).required(true).help(help).value_parser(value_parser!(PathBuf))
        };
        Command::new(name.to_owned())
            .about("Decodes RF with tbcforge. It also takes the original's tuning flags, which have no effect.")
            .version(format!("{} {STAND_IN_MARK}", env!("CARGO_PKG_VERSION")))
            .disable_version_flag(true)
            .args_override_self(true)
            .infer_long_args(true)
            .args([file("infile", "The RF capture, or - for standard input"), file("outfile", "The output's name")])
            .args(used.chain(self.others().map(|spelling| flag(spelling).hide(true))))
            .arg(Arg::new("version").long("version").help("Print the version").action(ArgAction::Version))
    }

    fn others(&self) -> impl Iterator<Item = &'static str> {
        self.ignored.iter().copied().chain([self.refused]).flat_map(str::split_whitespace)
    }

    /// Parses the command line and runs the tool. Returns its exit status.
    pub fn run(&self, name: &str, tool: impl Fn(&Given) -> Result<u8>) -> u8 {
        let command = self.command(name);
        // Older versions spelt their short names, such as -tf, with one dash.
        let is_long = |word: &str| {
            command
                .get_arguments()
                .flat_map(Arg::get_long_and_visible_aliases)
                .flatten()
                .any(|long| long == word)
        };
        let respelt = |word: OsString| match word.to_str().and_then(|word| word.strip_prefix('-')) {
            Some(rest) if is_long(rest) => format!("--{rest}").into(),
            _ => word,
        };
        let words: Vec<_> = std::env::args_os().map(respelt).collect();
        let matches = match command.try_get_matches_from(words) {
            Ok(matches) => matches,
            Err(error) => {
                let _ = error.print();
                let is_asked_for =
                    matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion);
                return if is_asked_for { 0 } else { USAGE };
            }
        };
        let [input, output] =
            ["infile", "outfile"].map(|id| matches.get_one(id).cloned().unwrap_or_default());
        let given = Given { matches, input, output, log: Log::new(false) };
        for spelling in self.others() {
            let long = spelling.split(['|', '=', '?']).next().unwrap_or_default();
            if given.has(long) && self.refused.split_whitespace().any(|refused| refused == spelling)
            {
                return log::fail(
                    format!("tbcforge's stand-in has no --{long}; use the real {name} for that"),
                    FAILURE,
                );
            }
            given.log.ignore(&[(&format!("--{long}"), given.has(long))]);
        }
        tool(&given)
            .unwrap_or_else(|error| log::fail(given.in_own_terms(&error.to_string()), FAILURE))
    }
}

impl Given {
    /// A message with the cures that this tool offers, in place of `tbcforge`'s flags.
    pub fn in_own_terms(&self, message: &str) -> String {
        let rate = if self.has("frequency") { "--frequency" } else { "--cxadc" };
        [
            ("leave out --sample-rate", &format!("leave out {rate}")[..]),
            ("leave out --medium", "use the decoder for that medium"),
            ("leave out --system", "leave out the system"),
            ("another --system or --medium", "another system or decoder"),
            ("--tape-speed", "--tape_speed"),
        ]
        .into_iter()
        .fold(message.into(), |text, (ours, its)| text.replace(ours, its))
    }

    /// A flag that the tool lacks counts as not given.
    pub fn has(&self, long: &str) -> bool {
        self.matches.ids().any(|id| id == long)
            && self.matches.value_source(long) == Some(ValueSource::CommandLine)
    }

    pub fn text(&self, long: &str) -> Option<&str> {
        self.has(long).then(|| self.matches.get_one::<String>(long).map(String::as_str))?
    }

    /// A value that must lie in a range.
    pub fn number<T: FromStr + PartialOrd + std::fmt::Display>(
        &self,
        long: &str,
        least: T,
        most: T,
    ) -> Result<Option<T>> {
        let parse = |text: &str| {
            let value = text.trim().parse().ok().filter(|value| least <= *value && *value <= most);
            value.ok_or_else(|| {
                Error::invalid(format!("--{long} must be a number from {least} to {most}"))
            })
        };
        self.text(long).map(parse).transpose()
    }

    /// Fails if one of these files is there, unless `--overwrite` was given.
    pub fn ensure_free(&self, paths: &[PathBuf]) -> Result<()> {
        match paths.iter().find(|path| path.is_file() && !self.has("overwrite")) {
            Some(path) => Err(Error::invalid(format!(
                "{} is there already; give --overwrite to replace it",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    fn system(&self) -> Result<Option<SystemName>> {
        let flags = [("pal", "pal"), ("ntsc", "ntsc"), ("palm", "pal-m")];
        let mut names = flags.into_iter().filter(|(flag, _)| self.has(flag)).map(|(_, name)| name);
        let name = names
            .next()
            .or(self.text("system"))
            .unwrap_or_default()
            .to_lowercase()
            .replace('_', "-");
        let name = match &name[..] {
            _ if names.next().is_some() => {
                return Err(Error::invalid(
                    "the source can have only one system; give --pal or --ntsc",
                ));
            }
            "" | "ntsc" if self.has("NTSCJ") => "ntsc-j",
            "" => return Ok(None),
            "mpal" | "palm" => "pal-m",
            "mesecam" => System::Secam.data().name,
            other => other,
        };
        let unknown = || {
            Error::unsupported(
                "tbcforge's stand-in has no such --system; use PAL, NTSC, PAL-M or MESECAM",
            )
        };
        SystemName::from_name(name).map(Some).ok_or_else(unknown)
    }

    /// The system, the sample rate and the threads.
    pub fn rf_options(&self) -> Result<RfOptions> {
        let rate = self.text("frequency").or(self.has("cxadc").then_some("8fsc"));
        let rate_hz = rate
            .map(parse_rate_hz)
            .transpose()
            .map_err(|cure| Error::invalid(format!("--frequency is not a sample rate; {cure}")))?;
        Ok(RfOptions {
            system: self.system()?.map(SystemName::system_and_levels),
            sample_rate_hz: rate_hz,
            // The originals take 0 for no worker threads.
            threads: self.number("threads", 0, MAX_THREADS)?.map(|count| count.max(1)),
            ..RfOptions::default()
        })
    }
}
