//! `tbcforge view`: a server on this machine, and the page in `page/` that asks it for pictures.

mod captures;
mod instruments;
mod measuring;
mod pictures;
mod request;
mod server;
mod settings;

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use clap::{ArgMatches, FromArgMatches};

use self::captures::Capture;
use self::settings::{Flags, Settings};
use super::export;
use super::frames::first_frame;
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_capture::source::Source;
use tbcforge_core::pipeline::Stop;
use tbcforge_core::{Error, Result};

const EXAMPLES: &str = "\
It takes export's options too. They are where the page's controls start, and go into the command that it shows.

Examples:
  tbcforge view disc.ldf
  tbcforge view tape.flac --preset watch -o tape.mp4
  tbcforge view first.tbc second.tbc --no-open --port 8000";

#[derive(clap::Args)]
#[group(id = "server")]
struct ServerArguments {
    /// Print the page's address, but do not open a browser
    #[arg(long)]
    no_open: bool,

    /// The port to listen on, at 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    port: u16,
}

pub struct Arguments {
    server: ServerArguments,
    export: export::Arguments,
    /// The flags of `export` that were typed.
    given: Flags,
}

impl clap::Args for Arguments {
    fn augment_args(command: clap::Command) -> clap::Command {
        let files = "The capture to look through, and any second one to compare it with; each may be a TBC, CVBS or RF, or - for standard input";
        export::Arguments::augment_args(ServerArguments::augment_args(command))
            .mut_arg("files", |it| it.help(files))
            .mut_arg("output", |it| {
                it.required(false)
                    .default_value(settings::USUAL_OUTPUT)
                    .help("The video that the page's export command writes")
            })
            .after_help(EXAMPLES)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Arguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            server: ServerArguments::from_arg_matches(matches)?,
            export: export::Arguments::from_arg_matches(matches)?,
            given: settings::given(matches),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|arguments| *self = arguments)
    }
}

/// One request that fails must not stop the others, so a lock outlives a panic.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// glibc gives each thread a heap of its own, and each heap keeps the largest pictures that it ever held.
/// The viewer's threads take turns at the same work, so with one heap a long visit needs half the memory.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn share_one_heap() {
    // SAFETY: it takes two plain numbers, and no other thread has been started that could be allocating.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}

pub fn run(Arguments { server, export, mut given }: Arguments, reporter: &Reporter) -> Result<u8> {
    if export.files.len() > 2 {
        return Err(Error::invalid(
            "view takes one capture, or two to compare; to combine several, give the others to --stack",
        ));
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    share_one_heap();
    let listener = server::listen(server.port)?;
    let captures = (0..export.files.len()).map(|index| Capture::open(&export, index, reporter));
    let captures: Vec<_> = captures.collect::<Result<_>>()?;
    let (mut source, frames) = (captures[0].source().0, &export.frames);
    let count = source.info().frame_count();
    let start = first_frame(&mut source, count, frames.start, frames.start_at)?;
    if frames.start_at.is_some() {
        given.retain(|(flag, _)| flag != "start-at");
        given.push(("start".into(), (start + 1).to_string()));
    }
    drop(source);
    let stop = Stop::default();
    let interrupt = Interrupt::watch(&stop)?;
    let viewer = server::start(listener, captures, Settings::new(export, given))?;
    let address = viewer.address();
    // Nobody may be reading, and the page works all the same.
    let _ = writeln!(io::stdout(), "{address}");
    reporter.note("the capture is at that address until you press Ctrl-C");
    if !server.no_open && !open_browser(&address) {
        reporter.warn("no browser could be started; open the address in one");
    }
    while !stop.is_requested() {
        std::thread::sleep(Duration::from_millis(50));
    }
    viewer.close();
    Ok(interrupt.exit_status().unwrap_or(0))
}

fn open_browser(address: &str) -> bool {
    let usual = match std::env::consts::OS {
        "windows" => "explorer",
        "macos" => "open",
        _ => "xdg-open",
    };
    let program = std::env::var_os("BROWSER").filter(|it| !it.is_empty()).unwrap_or(usual.into());
    let started = Command::new(program)
        .arg(address)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    started.map(|mut browser| std::thread::spawn(move || browser.wait())).is_ok()
}
