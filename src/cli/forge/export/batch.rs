//! Exports many captures, each to a name from a pattern. Running it again finishes what is left.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::Arguments;
use super::{export, seal};
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_core::files::{folder_of, is_standard_stream};
use tbcforge_core::pipeline::Stop;
use tbcforge_core::{Error, Result};
use tbcforge_restore::export::{Seal, Target, checksum_paths};

const NAME: &str = "{name}";
const FOLDER: &str = "{folder}";

pub fn is_pattern(path: &Path) -> bool {
    path.to_str().is_some_and(|text| text.contains(NAME) || text.contains(FOLDER))
}

/// A capture's own name is never taken for a part of the pattern.
pub fn filled(pattern: &Path, capture: &Path) -> PathBuf {
    let Some(mut rest) = pattern.to_str() else { return pattern.into() };
    let mut path = OsString::new();
    while let Some((start, key)) =
        [NAME, FOLDER].into_iter().filter_map(|key| Some((rest.find(key)?, key))).min()
    {
        path.push(&rest[..start]);
        path.push(if key == NAME {
            capture.file_stem().unwrap_or_default()
        } else {
            folder_of(capture).as_os_str()
        });
        rest = &rest[start + key.len()..];
    }
    path.push(rest);
    path.into()
}

/// `*.tbc` names both files of a tape, but they are one capture.
fn is_chroma_of_another(file: &Path, files: &[PathBuf]) -> bool {
    let luma = file.to_str().and_then(|name| {
        let pairs = [("_chroma.tbc", ".tbc"), (".tbcc", ".tbcy"), (".cvbsc", ".cvbsy")];
        pairs
            .into_iter()
            .find_map(|(chroma, luma)| Some(format!("{}{luma}", name.strip_suffix(chroma)?)))
    });
    luma.is_some_and(|luma| files.contains(&luma.into()))
}

/// The arguments for each capture alone.
fn jobs(arguments: &Arguments) -> Result<Vec<Arguments>> {
    let Arguments { files, capture, sound, dropouts, .. } = arguments;
    let (mut jobs, mut sources) = (Vec::new(), BTreeMap::new());
    for file in files.iter().filter(|file| !is_chroma_of_another(file, files)) {
        let mut job = Arguments { files: vec![file.clone()], ..arguments.clone() };
        let others = job
            .sound
            .audio
            .iter_mut()
            .chain(&mut job.capture.input_metadata)
            .chain(&mut job.dropouts.other_capture)
            .chain(&mut job.dropouts.stack);
        others.chain([&mut job.output]).for_each(|path| *path = filled(path, file));
        match sources.insert(job.output.clone(), file) {
            _ if is_standard_stream(file) => {
                return Err(Error::invalid(
                    "standard input cannot be in a batch; export it alone, to a plain name",
                ));
            }
            None => jobs.push(job),
            Some(other) if other == file => {}
            Some(other) => {
                return Err(Error::invalid(format!(
                    "{} and {} would both be written to {}; tell them apart with {NAME} or {FOLDER} in --output",
                    other.display(),
                    file.display(),
                    job.output.display()
                )));
            }
        }
    }
    let mut others = sound
        .audio
        .iter()
        .chain(&capture.input_metadata)
        .chain(&dropouts.other_capture)
        .chain(&dropouts.stack);
    match others.find(|path| jobs.len() > 1 && !is_pattern(path)) {
        Some(path) => Err(Error::invalid(format!(
            "{} would go with every capture; put {NAME} in its name",
            path.display()
        ))),
        None => Ok(jobs),
    }
}

fn is_finished(job: &Arguments) -> Result<bool> {
    let wanted = seal(job);
    match Seal::of_video(&job.output) {
        Some(found) if found.capture != wanted.capture && job.files[0].exists() => {
            Err(Error::invalid(format!(
                "{} is the finished video of another capture, or of this one before it changed; move it away, or change --output",
                job.output.display()
            )))
        }
        found => Ok(found == Some(wanted)
            && (!job.checksums || checksum_paths(&job.output).iter().all(|path| path.is_file()))),
    }
}

/// Exits with 1 if any capture failed.
pub fn run(arguments: &Arguments, target: &Target, reporter: &Reporter) -> Result<u8> {
    let (jobs, interrupt) = (jobs(arguments)?, Interrupt::watch(&Stop::default())?);
    let (mut exported, mut skipped, mut failed) = (0, 0, Vec::new());
    for (job, number) in jobs.iter().zip(1..).take_while(|_| interrupt.exit_status().is_none()) {
        let (name, folder) = (job.files[0].display(), folder_of(&job.output));
        let outcome = is_finished(job).and_then(|is_finished| {
            reporter.note(format!(
                "{number} of {}: {name}{}",
                jobs.len(),
                if is_finished { " is finished already" } else { "" }
            ));
            if is_finished {
                return Ok(None);
            }
            std::fs::create_dir_all(folder)
                .map_err(|cause| Error::io("make", folder.display(), cause))?;
            export(job, target, true, reporter).map(Some)
        });
        match outcome {
            Ok(None) => skipped += 1,
            Ok(Some(status)) => exported += usize::from(status == 0),
            Err(error) => {
                reporter.error(format!("{name}: {error}"));
                failed.push(name.to_string());
            }
        }
    }
    let left = jobs.len() - exported - skipped - failed.len();
    let summary = format!(
        "{exported} exported, {skipped} finished already, {} failed{}",
        failed.len(),
        if left > 0 {
            format!(", {left} left; run the same command again to go on")
        } else {
            String::new()
        }
    );
    if failed.is_empty() {
        reporter.note(summary);
    } else {
        reporter.error(format!("{summary}\nfailed: {}", failed.join("\nfailed: ")));
    }
    Ok(interrupt.exit_status().unwrap_or(u8::from(!failed.is_empty())))
}
