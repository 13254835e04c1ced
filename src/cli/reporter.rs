//! Messages and the progress bar, all on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Debug,
}

pub struct Reporter {
    pub program: &'static str,
    pub verbosity: Verbosity,
}

impl Reporter {
    /// For a first look at something that will be reported on later.
    pub const SILENT: Self = Self { program: "", verbosity: Verbosity::Quiet };

    /// Prints an error, even with `--quiet`.
    pub fn error(&self, message: impl Display) {
        self.print("error", message);
    }

    pub fn warn(&self, message: impl Display) {
        if self.verbosity != Verbosity::Quiet {
            self.print("warning", message);
        }
    }

    pub fn note(&self, message: impl Display) {
        if self.verbosity != Verbosity::Quiet {
            let _ = writeln!(io::stderr(), "{}: {message}", self.program);
        }
    }

    pub fn debug(&self, message: impl Display) {
        if self.verbosity == Verbosity::Debug {
            self.print("debug", message);
        }
    }

    fn print(&self, label: &str, message: impl Display) {
        // `eprintln!` would panic on a closed pipe, and there is nowhere left to report that.
        let _ = writeln!(io::stderr(), "{}: {label}: {message}", self.program);
    }

    /// A bar that draws only on a terminal, and clears itself when dropped.
    pub fn progress(&self, unit: &'static str, count: Option<u64>) -> ProgressBar {
        let target = match self.verbosity {
            Verbosity::Quiet => ProgressDrawTarget::hidden(),
            _ => ProgressDrawTarget::stderr_with_hz(10),
        };
        let template = match count {
            Some(_) => "{msg}{wide_bar} {human_pos}/{human_len} {prefix}, {per_sec:0}, {eta} left",
            None => "{msg}{spinner} {human_pos} {prefix}, {per_sec:0}",
        };
        let style = ProgressStyle::with_template(template).expect("the template is a constant");
        ProgressBar::with_draw_target(count, target).with_style(style).with_prefix(unit)
    }
}
