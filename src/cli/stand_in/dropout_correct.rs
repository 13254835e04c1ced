//! The stand-in for `ld-dropout-correct`.

use std::path::PathBuf;

use super::Common;
use crate::dropout::{CorrectionOptions, Corrections, Corrector};
use crate::files::{Outputs, Role, is_device, is_standard_stream, with_suffix};
use crate::tbc::{Reader, Sidecar};
use crate::{Error, Result};

/// The samples that `--overcorrect` adds at each end of a dropout.
const OVERCORRECTION: usize = 24;

/// Fill in the dropouts that a TBC's metadata lists, with tbcforge's corrector.
#[derive(clap::Parser)]
struct Arguments {
    /// The TBC to correct, or - for standard input; any other captures of the same disc; and last
    /// the file to write, or - for standard output
    #[arg(value_name = "FILE", required = true, num_args = 1..)]
    files: Vec<PathBuf>,
    /// The metadata to write [default: OUTPUT.db, or OUTPUT.json if the input's is JSON]
    #[arg(long, visible_alias = "output-json", value_name = "FILE")]
    output_metadata: Option<PathBuf>,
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
    let reader = super::open(input, arguments.common.input_metadata.as_deref(), &log)?;
    let others: Vec<_> =
        others.iter().map(|path| super::open(path, None, &log)).collect::<Result<_>>()?;
    let mut outputs =
        Outputs::protecting(others.iter().chain([&reader]).flat_map(|reader| reader.files.paths()));
    let sidecar = sidecar(arguments, path, &reader)?;
    if let Some(sidecar) = &sidecar {
        outputs.claim(sidecar.path(), Role::Metadata)?;
        sidecar.ensure_writable()?;
    }
    let mut output = outputs.stream(path, Role::Samples)?;
    let options = CorrectionOptions {
        other_captures: &others,
        is_intra_field: arguments.intra,
        margin: if arguments.overcorrect { OVERCORRECTION } else { 0 },
        detection_levels: None,
    };

    let mut corrector = Corrector::new(&reader, options)?;
    let (mut samples, mut total) =
        (vec![0; reader.capture().system.field_samples()], Corrections::default());
    log.info(format_args!("Using {threads} threads to process {} frames", reader.frame_count()));
    for index in 0..reader.field_count() {
        total += corrector.read_field(index, vec![&mut samples])?;
        output.write_samples(&samples)?;
        if (index + 1) % 200 == 0 {
            log.info(format_args!("Processed and written frame {}", index.div_ceil(2)));
        }
    }
    output.finish()?;
    log.complete("Dropout correction", reader.frame_count(), "frames");
    sidecar.iter().try_for_each(|sidecar| sidecar.write_converted(reader.metadata()?))?;
    if !others.is_empty() {
        log.info(format_args!("  Total replacements from other sources: {}", total.replaced));
    }
    log.info(format_args!("  Total concealments: {}", total.concealed));
    Ok(0)
}

/// Where the metadata goes, or `None` if it is sent to a device such as `/dev/null`.
fn sidecar(
    arguments: &Arguments,
    output: &std::path::Path,
    reader: &Reader,
) -> Result<Option<Sidecar>> {
    match &arguments.output_metadata {
        Some(path) => Ok((!is_device(path)).then(|| Sidecar::by_ending(path))),
        None if is_device(output) => {
            Err(Error::invalid("the output is a stream, so give --output-metadata"))
        }
        None => {
            let is_json =
                matches!(reader.sidecar_path().map(Sidecar::by_ending), Some(Sidecar::Json(_)));
            Ok(Some(Sidecar::by_ending(&with_suffix(
                output,
                if is_json { ".json" } else { ".db" },
            ))))
        }
    }
}
