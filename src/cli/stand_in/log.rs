//! Messages in the originals' form, which tbc-video-export reads to show its progress.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Instant;

pub struct Log {
    is_quiet: bool,
    started: Instant,
}

impl Log {
    pub fn new(is_quiet: bool) -> Self {
        Self { is_quiet, started: Instant::now() }
    }

    pub fn info(&self, message: impl Display) {
        if !self.is_quiet {
            print("Info", message);
        }
    }

    pub fn warn(&self, message: impl Display) {
        if !self.is_quiet {
            print("Warning", message);
        }
    }

    /// Notes each of `options` that was given, since it means nothing here.
    pub fn ignore(&self, options: &[(&str, bool)]) {
        for (option, _) in options.iter().filter(|(_, is_given)| *is_given) {
            self.info(format_args!("{option} has no effect in tbcforge's stand-in"));
        }
    }

    pub fn per_second(&self, count: u64) -> String {
        format!("{:.2}", count as f64 / self.started.elapsed().as_secs_f64())
    }

    /// Reports that `job` has finished `count` frames or fields.
    pub fn complete(&self, job: &str, count: u64, unit: &str) {
        let (seconds, rate) = (self.started.elapsed().as_secs_f64(), self.per_second(count));
        self.info(format_args!(
            "{job} complete - {count} {unit} in {seconds:.3} seconds ( {rate} FPS )"
        ));
    }
}

/// Prints an error, and returns `status`.
pub fn fail(error: impl Display, status: u8) -> u8 {
    print("Critical", error);
    status
}

fn print(label: &str, message: impl Display) {
    // One write keeps the line whole when several programs share the stream.
    let _ = io::stderr().write_all(format!("{label}: {message}\n").as_bytes());
}

/// The exit status of a tool whose original exits with 1 on any failure. Prints the error.
pub fn status_0_or_1(result: tbcforge_core::Result<()>) -> u8 {
    result.map_or_else(|error| fail(error, 1), |()| 0)
}
