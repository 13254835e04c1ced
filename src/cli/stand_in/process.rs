//! The stand-ins for `ld-process-vbi` and `ld-process-vits`, which add to a TBC's metadata.

use std::path::{Path, PathBuf};

use super::log::status_0_or_1;
use super::{Common, OutputMetadata};
use tbcforge_capture::examine::noise_in_fixed_windows;
use tbcforge_capture::source::{DataLineReader, SharedField, Source};
use tbcforge_capture::tbc::{MetadataFormat, Sidecar};
use tbcforge_core::files::{Outputs, Role, SQLITE_LOGS, follow_links, is_device, with_suffix};
use tbcforge_core::pipeline::Stream;
use tbcforge_core::{Error, Result};

/// Read a TBC's data lines (vbi) or its noise (vits) into its metadata, with tbcforge's readers.
#[derive(clap::Parser)]
struct Arguments {
    /// The TBC
    input: PathBuf,
    #[command(flatten)]
    output: OutputMetadata,
    /// Do not keep the old metadata as NAME.bup or NAME.vbup
    #[arg(short, long)]
    nobackup: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Job {
    DataLines,
    Noise,
}

pub fn vbi(name: &str) -> u8 {
    main(name, Job::DataLines)
}

pub fn vits(name: &str) -> u8 {
    main(name, Job::Noise)
}

fn main(name: &str, job: Job) -> u8 {
    super::run(name, |arguments: &Arguments| {
        let threads = arguments.common.threads()?;
        // Once its arguments are accepted, each of these fails with 1.
        Ok(status_0_or_1(process(arguments, job, threads)))
    })
}

fn process(arguments: &Arguments, job: Job, threads: usize) -> Result<()> {
    let log = arguments.common.log();
    let mut capture =
        super::open(&arguments.input, arguments.common.input_metadata.as_deref(), &log)?;
    let info = capture.info().clone();
    let source = info.sidecar.as_deref().expect("a stand-in opens nothing without metadata");
    let source = Sidecar::by_contents(source);
    // A chroma file has no data lines, so reading it would wipe those of the capture.
    if arguments.common.input_metadata.is_none()
        && !Sidecar::beside(&arguments.input, MetadataFormat::Both)
            .iter()
            .any(|own| own.path() == source.path())
    {
        return Err(Error::invalid(format!(
            "{} has no metadata of its own; name the luma file, or give --input-metadata",
            arguments.input.display()
        )));
    }
    super::ensure_whole(&capture, "`tbcforge vbi` reads what there is")?;
    let target = arguments.output.sidecar().unwrap_or(source.clone());
    let target = Some(target).filter(|target| !is_device(target.path()));
    // The reader corrects impossible values, but the file must keep all that it had.
    let mut metadata = source.read()?;
    if let Some(target) = &target {
        Outputs::protecting([&info.path]).claim(target.path(), Role::Metadata)?;
        target.ensure_writable()?;
        if target.path() == source.path() && !arguments.nobackup {
            back_up(source.path(), if job == Job::Noise { ".vbup" } else { ".bup" })?;
        }
    }

    let count = capture.length().fields.min(metadata.fields.len() as u64);
    log.info(format_args!("Using {threads} threads to process {count} fields"));
    let mut next_field: Box<dyn FnMut() -> Result<Option<SharedField>>> = if job == Job::Noise {
        Box::new(move || capture.next_item())
    } else {
        let mut lines = DataLineReader::of_fields(capture, 0..count, threads);
        Box::new(move || lines.next_field().transpose())
    };
    for (listed, number) in metadata.fields.iter_mut().zip(1_u64..) {
        let Some(field) = next_field()? else { break };
        match job {
            Job::DataLines => field.data_lines(&info.capture).record(listed),
            Job::Noise => {
                listed.vits =
                    Some(noise_in_fixed_windows(&info.capture, &field.samples.get().video))
            }
        }
        if number % 1000 == 0 {
            log.info(format_args!("Processing field {number}"));
        }
    }
    log.complete(
        if job == Job::Noise { "VITS Processing" } else { "VBI Processing" },
        count,
        "fields",
    );
    // Windows cannot replace a file that is open.
    drop((next_field, info));
    let count = metadata.fields.len() as u64;
    let mut fields = metadata.fields.into_iter();
    target.map_or(Ok(()), |target| target.write(&metadata.capture, count, &mut fields))
}

fn back_up(sidecar: &Path, suffix: &str) -> Result<()> {
    let backup = with_suffix(sidecar, suffix);
    if backup.symlink_metadata().is_ok() {
        return Err(Error::invalid(format!(
            "the backup {} already exists; remove it, or give --nobackup",
            backup.display()
        )));
    }
    // A database's latest changes may be in its log.
    let (target, mut outputs) = (follow_links(sidecar), Outputs::protecting([sidecar]));
    let logs = SQLITE_LOGS.into_iter().filter(|log| with_suffix(&target, log).is_file());
    for suffix in std::iter::once("").chain(logs) {
        let from = with_suffix(&target, suffix);
        let bytes =
            std::fs::read(&from).map_err(|cause| Error::io("read", from.display(), cause))?;
        outputs.export(&with_suffix(&backup, suffix))?.save(&bytes)?;
    }
    Ok(())
}
