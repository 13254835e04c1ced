//! The stand-in for `ld-dropout-correct`.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use clap::value_parser;

use super::{Common, OutputMetadata};
use crate::cli::forge::frame_index;
use tbcforge_capture::sink::CaptureSink;
use tbcforge_capture::source::{BoxedSource, Source};
use tbcforge_capture::stored::StoredSource;
use tbcforge_capture::tbc::Metadata;
use tbcforge_core::files::{Outputs, Role, is_standard_stream, set_aside};
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};
use tbcforge_restore::dropout::{Corrected, CorrectionOptions};

/// The samples that `--overcorrect` adds at each end of a dropout.
const OVERCORRECTION: usize = 24;

/// Fill in the dropouts that a TBC's metadata lists, with tbcforge's corrector.
#[derive(clap::Parser)]
struct Arguments {
    /// The TBC to correct, or - for standard input; any other captures of the same disc; and last
    /// the file to write, or - for standard output
    #[arg(value_name = "FILE", required = true, num_args = 1..)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputMetadata,
    /// The first frame to write, counted from 1
    #[arg(short, long, value_name = "FRAME", value_parser = value_parser!(u32).range(1..))]
    start: Option<u32>,
    /// The number of frames to write
    #[arg(short, long, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..))]
    length: Option<u32>,
    /// Also replace some samples at each end of every dropout
    #[arg(short, long)]
    overcorrect: bool,
    /// Use only the damaged field, not those before and after it
    #[arg(short, long)]
    intra: bool,
    /// Has no effect
    #[arg(short, long)]
    reverse: bool,
    #[command(flatten)]
    common: Common,
}

pub fn main(name: &str) -> u8 {
    super::run(name, correct)
}

fn correct(arguments: &Arguments) -> Result<u8> {
    let (log, threads) = (arguments.common.log(), arguments.common.threads()?);
    log.ignore(&[("--reverse", arguments.reverse)]);
    let [input, others @ .., path] = &arguments.files[..] else {
        return Err(Error::invalid("give an input TBC and an output TBC"));
    };
    if !is_standard_stream(path) && path.is_file() {
        return Err(Error::invalid(format!(
            "{} already exists; remove it, or choose another name",
            path.display()
        )));
    }
    let source = super::open(input, arguments.common.input_metadata.as_deref(), &log)?;
    let part = part(arguments, &source)?;
    let fields = part.as_ref().map_or(0..u64::MAX, |(fields, _)| fields.clone());
    if fields.end > source.length().fields {
        super::ensure_whole(&source, "`tbcforge export` takes what there is")?;
    }
    let others =
        others.iter().map(|path| Ok(Box::new(super::open(path, None, &log)?) as BoxedSource));
    let others: Vec<_> = others.collect::<Result<_>>()?;
    let (info, has_others) = (source.info().clone(), !others.is_empty());
    let frames = source.length().frames.min((fields.end - fields.start) / 2);
    let mut outputs =
        Outputs::protecting(others.iter().flat_map(|other| &other.info().files).chain(&info.files));
    let (sidecar, stale) = arguments.output.sidecars(path, &info)?;
    if let Some(sidecar) = &sidecar {
        outputs.claim(sidecar.path(), Role::Metadata)?;
        sidecar.ensure_writable()?;
    }
    // A file that is one of the inputs is not stale, whatever its name.
    let stale = stale.filter(|stale| outputs.claim(stale, Role::Metadata).is_ok());
    let mut sink = CaptureSink::of_samples(path, outputs)?;

    let options = CorrectionOptions {
        other_captures: others,
        is_intra_field: arguments.intra,
        margin: if arguments.overcorrect { OVERCORRECTION } else { 0 },
        detection_levels: None,
    };
    let mut corrected = Corrected::new(source.reopened(), options)?;
    log.info(format_args!("Using {threads} threads to process {frames} frames"));
    let written = AtomicU64::new(0);
    let on_frame = &|| {
        let count = written.fetch_add(1, Ordering::Relaxed) + 1;
        if count.is_multiple_of(100) {
            log.info(format_args!("Processed and written frame {count}"));
        }
    };
    let observer = RunObserver { stop: info.stop.clone(), warn: &|text| log.warn(text), on_frame };
    let total = sink.write_all(&mut corrected, fields, threads, &observer)?;
    // A capture with no fields gives an empty file.
    sink.start(observer.warn)?;
    sink.finish(&info.capture)?;
    log.complete("Dropout correction", frames, "frames");
    match (sidecar, part) {
        (Some(sidecar), Some((_, metadata))) => {
            let count = metadata.fields.len() as u64;
            sidecar.write(&metadata.capture, count, &mut metadata.fields.into_iter())?
        }
        (Some(sidecar), None) => sidecar.write_converted(source.listing().all()?)?,
        (None, _) => {}
    }
    if let Some(stale) = stale {
        let (old, new) = (stale.display(), set_aside(&stale)?);
        log.warn(format_args!("{old} is from an earlier run; renamed it to {}", new.display()));
    }
    if has_others {
        log.info(format_args!("  Total replacements from other sources: {}", total.replaced));
    }
    log.info(format_args!("  Total concealments: {}", total.concealed));
    Ok(0)
}

/// The fields to write, with their metadata, unless the whole capture is wanted.
fn part(arguments: &Arguments, source: &StoredSource) -> Result<Option<(Range<u64>, Metadata)>> {
    if arguments.start.is_none() && arguments.length.is_none() {
        return Ok(None);
    }
    let start = frame_index(arguments.start.unwrap_or(1), Some(source.length().frames))?;
    let end = arguments.length.map_or(u64::MAX, |length| start + u64::from(length));
    Ok(Some(source.listing().all()?.of_frames(start..end)))
}
