//! The stand-ins for `ld-discmap` and `ld-disc-stacker`.

use std::path::{Path, PathBuf};

use super::log::{Log, status_0_or_1};
use super::{Basic, Common, OutputMetadata};
use crate::cli::stack_report::{mapping, shortfalls, stacking};
use tbcforge_capture::convert::TbcCopy;
use tbcforge_capture::sink::CapturePaths;
use tbcforge_capture::source::{BoxedSource, SoundRequest, Source};
use tbcforge_core::files::is_standard_stream;
use tbcforge_core::pipeline::{RunObserver, Stop, all_cores};
use tbcforge_core::{Error, Result};
use tbcforge_restore::stack::{Matching, Stack};

/// Put a LaserDisc capture's frames in the disc's order, with tbcforge's mapper.
#[derive(clap::Parser)]
struct Discmap {
    /// The TBC
    input: PathBuf,
    /// The TBC to write
    #[arg(required_unless_present = "maponly")]
    output: Option<PathBuf>,
    /// Only report how the frames would be put in order
    #[arg(short, long)]
    maponly: bool,
    /// Write no sound
    #[arg(short, long)]
    no_audio: bool,
    /// Has no effect
    #[arg(short, long)]
    reverse: bool,
    /// Has no effect
    #[arg(short = 's', long)]
    nostrict: bool,
    /// Has no effect, since such frames are always left out
    #[arg(short = 'u', long)]
    delete_unmappable_frames: bool,
    #[command(flatten)]
    basic: Basic,
}

/// Average several captures of a disc, with tbcforge's stacker.
#[derive(clap::Parser)]
struct Stacker {
    /// The TBCs, and last the file to write, or - for standard output
    #[arg(value_name = "FILE", required = true, num_args = 3..)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputMetadata,
    /// Take the captures to be in step, and do not read their codes
    #[arg(long)]
    no_map: bool,
    /// Has no effect
    #[arg(short, long, value_name = "N")]
    mode: Option<i32>,
    /// Has no effect
    #[arg(long, visible_alias = "st", value_name = "N")]
    smart_threshold: Option<i32>,
    /// Has no effect
    #[arg(long)]
    no_diffdod: bool,
    /// Has no effect
    #[arg(long)]
    passthrough: bool,
    /// Has no effect
    #[arg(long, visible_alias = "it")]
    integrity: bool,
    /// Has no effect
    #[arg(short, long)]
    reverse: bool,
    /// Has no effect
    #[arg(short = 'V', long)]
    verbose: bool,
    /// Say how the captures are combined
    #[arg(long, exclusive = true)]
    help_mode: bool,
    #[command(flatten)]
    common: Common,
}

pub fn discmap(name: &str) -> u8 {
    super::run(name, |arguments: &Discmap| {
        let (log, output) =
            (arguments.basic.log(), arguments.output.as_deref().filter(|_| !arguments.maponly));
        log.ignore(&[("--reverse", arguments.reverse), ("--nostrict", arguments.nostrict)]);
        ensure_there(&arguments.input)?;
        output.map_or(Ok(()), ensure_new)?;
        let job = Job {
            log,
            threads: all_cores(),
            matching: Matching::Codes,
            has_sound: !arguments.no_audio,
        };
        Ok(job.run(
            std::slice::from_ref(&arguments.input),
            None,
            output.map(|path| (path, &OutputMetadata::BESIDE)),
        ))
    })
}

pub fn disc_stacker(name: &str) -> u8 {
    super::run(name, |arguments: &Stacker| {
        let (log, threads) = (arguments.common.log(), arguments.common.threads()?);
        let Some((output, inputs)) = arguments.files.split_last() else {
            log.info("Every mode weighs each capture by its noise, and leaves out what is listed or disagrees");
            return Ok(0);
        };
        log.ignore(&[
            ("--mode", arguments.mode.is_some()),
            ("--smart-threshold", arguments.smart_threshold.is_some()),
            ("--no-diffdod", arguments.no_diffdod),
            ("--passthrough", arguments.passthrough),
            ("--integrity", arguments.integrity),
            ("--reverse", arguments.reverse),
        ]);
        inputs.iter().try_for_each(|input| ensure_there(input))?;
        ensure_new(output)?;
        let matching = if arguments.no_map { Matching::Order } else { Matching::Codes };
        let job = Job { log, threads, matching, has_sound: false };
        Ok(job.run(
            inputs,
            arguments.common.input_metadata.as_deref(),
            Some((output, &arguments.output)),
        ))
    })
}

fn ensure_there(input: &Path) -> Result<()> {
    input.metadata().map(drop).map_err(|cause| Error::io("read", input.display(), cause))
}

fn ensure_new(output: &Path) -> Result<()> {
    if !is_standard_stream(output) && output.is_file() {
        return Err(Error::invalid(format!(
            "{} already exists; remove it, or choose another name",
            output.display()
        )));
    }
    Ok(())
}

struct Job {
    log: Log,
    threads: usize,
    matching: Matching,
    has_sound: bool,
}

impl Job {
    /// Once their arguments are accepted, both tools fail with 1.
    fn run(
        &self,
        inputs: &[PathBuf],
        first_metadata: Option<&Path>,
        output: Option<(&Path, &OutputMetadata)>,
    ) -> u8 {
        status_0_or_1(self.stack(inputs, first_metadata, output))
    }

    fn stack(
        &self,
        inputs: &[PathBuf],
        mut first_metadata: Option<&Path>,
        output: Option<(&Path, &OutputMetadata)>,
    ) -> Result<()> {
        let open = |path: &PathBuf| {
            let source = super::open(path, first_metadata.take(), &self.log)?;
            super::ensure_whole(&source, "`tbcforge stack` takes what there is")?;
            Ok(Box::new(source) as BoxedSource)
        };
        let sources: Vec<_> = inputs.iter().map(open).collect::<Result<_>>()?;
        let sidecars = output
            .map(|(path, metadata)| metadata.sidecars(path, sources[0].info()))
            .transpose()?;
        let observer = RunObserver {
            stop: Stop::default(),
            warn: &|text| self.log.warn(text),
            on_frame: &|| {},
        };
        let mut stack = Stack::new(sources, Some(self.matching), self.threads, &observer)?;
        mapping(&stack.report()).iter().for_each(|line| self.log.info(line));
        shortfalls(&stack.report()).iter().for_each(|line| self.log.warn(line));
        let Some(((path, _), (sidecar, stale))) = output.zip(sidecars) else { return Ok(()) };
        let request = SoundRequest { wants_bitstreams: true, ..SoundRequest::default() };
        let sounds =
            if self.has_sound { stack.open_sound(&request, observer.warn)? } else { Vec::new() };
        let paths = CapturePaths {
            video: path.into(),
            chroma: None,
            sidecars: Vec::from_iter(sidecar),
            leftovers: Vec::from_iter(stale),
        };
        let (fields, _) = TbcCopy { paths, is_forced: true }.run(
            &mut stack,
            &sounds,
            0..u64::MAX,
            self.threads,
            &observer,
        )?;
        stacking(&stack.report(), stack.info()).iter().for_each(|line| self.log.info(line));
        self.log.complete("Processing", fields / 2, "frames");
        Ok(())
    }
}
