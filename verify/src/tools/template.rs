//! A user's own program, given as a command line with slots to fill.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context as _, Result, ensure};

/// It is split into words as a shell would split it, but no shell is run.
#[derive(Clone, Debug)]
pub struct CommandTemplate {
    program: PathBuf,
    arguments: Vec<String>,
}

impl CommandTemplate {
    /// The command must have both `slots`, which stand for its input and its output.
    pub fn new(command: &str, slots: [&str; 2]) -> Result<Self> {
        let (mut words, form) =
            (shlex::split(command).context("a quote is not closed")?.into_iter(), slots.join(" "));
        let program = words
            .next()
            .with_context(|| format!("it is empty; give a command such as 'my-decoder {form}'"))?;
        let program = which::which(&program)
            .ok()
            .with_context(|| format!("there is no program {program:?}; check its path"))?;
        let arguments: Vec<_> = words.collect();
        for slot in slots {
            ensure!(
                arguments.iter().any(|word| word.contains(slot)),
                "it has no {slot}; write it as 'COMMAND {form}'"
            );
        }
        Ok(Self { program: std::path::absolute(program)?, arguments })
    }

    /// It runs in the current folder, so that relative paths in the user's command still work.
    pub fn filled(&self, values: &[(&str, String)]) -> Command {
        let mut command = Command::new(&self.program);
        command.args(self.arguments.iter().map(|word| fill(word, values))).current_dir(".");
        command
    }
}

/// A value is never searched for slots, since a folder may have any name.
fn fill(word: &str, values: &[(&str, String)]) -> String {
    let Some(((slot, value), rest)) = values.split_first() else { return word.into() };
    Vec::from_iter(word.split(slot).map(|part| fill(part, rest))).join(value)
}
