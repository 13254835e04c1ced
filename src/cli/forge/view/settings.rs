//! The flags of `export` that the page can change, and the command that they make.
//!
//! The page sends flags, and `export`'s own parser reads them. So the picture and the command cannot differ.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, FromArgMatches};
use serde_json::{Value, json};

use super::super::export::{Arguments, filled, typed};
use super::request::Query;
use tbcforge_core::files::{has_extension, is_standard_stream};
use tbcforge_core::text::shell_word;
use tbcforge_core::{Error, Result};
use tbcforge_restore::export::Profile;

/// Each flag's name and value. One that takes no value has an empty one.
pub type Flags = Vec<(String, String)>;

/// Each capture has a video of its own, so that one command does not replace another's result.
pub const USUAL_OUTPUT: &str = "{name}.mkv";

fn parser() -> clap::Command {
    Arguments::augment_args(
        clap::Command::new("export").no_binary_name(true).args_override_self(true),
    )
}

/// None of these names a file, so a request can reach only the captures that were given.
fn is_tunable(flag: &Arg) -> bool {
    flag.get_help_heading() == Some("Picture")
        || flag
            .get_long()
            .is_some_and(|name| ["preset", "aspect", "dropouts", "start", "length"].contains(&name))
}

pub fn given(matches: &ArgMatches) -> Flags {
    let mut flags = Flags::new();
    for flag in parser().get_arguments() {
        let id = flag.get_id().as_str();
        let Some(name) = flag.get_long().filter(|_| {
            id != "output" && matches.value_source(id) == Some(ValueSource::CommandLine)
        }) else {
            continue;
        };
        let text = |value: &std::ffi::OsStr| {
            if flag.get_action().takes_values() {
                value.to_string_lossy().into()
            } else {
                String::new()
            }
        };
        flags.extend(
            matches.get_raw(id).into_iter().flatten().map(|value| (name.into(), text(value))),
        );
    }
    flags
}

pub struct Settings {
    /// What was typed after `view`.
    base: Arguments,
    fixed: Flags,
    initial: Flags,
    tunable: Vec<Arg>,
}

impl Settings {
    pub fn new(base: Arguments, given: Flags) -> Self {
        let tunable = Vec::from_iter(parser().get_arguments().filter(|it| is_tunable(it)).cloned());
        let (initial, fixed) = given
            .into_iter()
            .partition(|(name, _)| tunable.iter().any(|it| it.get_long() == Some(name)));
        Self { base, fixed, initial, tunable }
    }

    /// What the page needs to make a control for each flag.
    pub fn controls(&self) -> Value {
        let control = |flag: &Arg| {
            let (takes_value, name) = (flag.get_action().takes_values(), flag.get_long());
            let choices = flag.get_possible_values().into_iter().filter(|_| takes_value);
            json!({
                "flag": name,
                "help": flag.get_help().map(ToString::to_string),
                "choices": Vec::from_iter(choices.map(|it| it.get_name().to_owned())),
                "is_switch": !takes_value,
                "initial": self.initial.iter().rfind(|(given, _)| Some(&given[..]) == name).map(|(_, value)| value),
            })
        };
        self.tunable.iter().map(control).collect()
    }

    /// The flags that a request gives, in the order of `export`'s help.
    pub fn flags(&self, query: &Query) -> Flags {
        let names = self.tunable.iter().filter_map(Arg::get_long);
        names.filter_map(|name| Some((name.into(), query.text(name)?.trim().into()))).collect()
    }

    pub fn arguments(&self, flags: &Flags) -> Result<Arguments> {
        let word = |(name, value): &(String, String)| {
            if value.is_empty() { format!("--{name}") } else { format!("--{name}={value}") }
        };
        let words =
            ["capture".into(), "--output=video".into()].into_iter().chain(flags.iter().map(word));
        let parsed = parser()
            .try_get_matches_from(words)
            .and_then(|it| Arguments::from_arg_matches(&it))
            .map_err(|error| {
                let text = error.render().to_string();
                Error::invalid(
                    text.lines().next().unwrap_or_default().trim_start_matches("error: "),
                )
            })?;
        let Arguments { picture, preset, aspect, frames, .. } = parsed;
        let mut arguments =
            Arguments { picture, preset, aspect, frames, ..self.base.clone() }.with_preset();
        arguments.dropouts.dropouts = parsed.dropouts.dropouts;
        if has_extension(&arguments.output, &["mp4"]) {
            arguments.encoding.profile.get_or_insert(Profile::H264);
        }
        Ok(arguments)
    }

    /// `index` says which of the captures is exported.
    pub fn command(&self, index: usize, flags: &Flags) -> String {
        /// These belong to the first capture.
        const OF_FIRST: [&str; 4] = ["input-metadata", "stack", "other-capture", "audio"];
        let file = |path: &Path| shell_word(&path.to_string_lossy());
        let fixed =
            self.fixed.iter().filter(|(name, _)| index == 0 || !OF_FIRST.contains(&&name[..]));
        let flags = String::from_iter(
            fixed.chain(flags).map(|(name, value)| format!(" {}", typed(name, value))),
        );
        let (capture, mut output) = (&self.base.files[index], self.base.output.clone());
        if output == Path::new(USUAL_OUTPUT) {
            output = filled(
                &output,
                if is_standard_stream(capture) { Path::new("video") } else { capture },
            );
        }
        format!("tbcforge export {}{flags} -o {}", file(capture), file(&output))
    }
}
