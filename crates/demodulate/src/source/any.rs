//! Opens whatever kind of capture a path names.

use std::path::Path;
use std::sync::Mutex;

use super::identity::RfOptions;
use super::rf_source::RfSource;
use tbcforge_capture::convert::RfConversion;
use tbcforge_capture::rf::{is_named_as_rf, is_surely_rf, rf_by_samples};
use tbcforge_capture::source::{BoxedSource, Source};
use tbcforge_capture::stored::StoredSource;
use tbcforge_capture::tbc::cvbs::is_cvbs_name;
use tbcforge_capture::tbc::{MetadataFormat, ReadOptions, Sidecar, is_pipe};
use tbcforge_core::files::has_extension;
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};

/// A TBC may have any name, so a file is taken for RF only if it cannot be read as a TBC or as CVBS.
/// The same goes for a pipe that has no metadata. A medium or a sample rate in `rf` makes it RF.
pub fn open_capture(
    path: &Path,
    stored: &ReadOptions,
    rf: &RfOptions,
) -> Result<BoxedSource<'static>> {
    let open_rf = || Ok(Box::new(RfSource::open(path, rf)?) as BoxedSource);
    let is_declared = rf.medium.is_some() || rf.sample_rate_hz.is_some() || rf.tape_speed.is_some();
    let beside = Sidecar::beside(path, MetadataFormat::Both);
    let has_metadata = stored.metadata.is_some()
        || beside.iter().any(|sidecar| sidecar.path().is_file())
        || is_cvbs_name(path);
    if is_declared && stored.metadata.is_some() {
        return Err(Error::invalid(
            "--medium, --tape-speed and --sample-rate are for RF, which has no metadata; leave out --input-metadata",
        ));
    } else if is_declared || (is_pipe(path) && !has_metadata) {
        return open_rf();
    }
    // With a system given, any file passes for a TBC.
    let may_be_rf = !has_metadata && path.is_file() && is_named_as_rf(path);
    let options = ReadOptions { system: stored.system.filter(|_| !may_be_rf), ..*stored };
    match StoredSource::open(path, &options) {
        // Packed RF can look like a TBC's sync by chance.
        Ok(_) if !has_metadata && !has_extension(path, &["tbc"]) && is_surely_rf(path) => open_rf(),
        Ok(_) if options.system != stored.system => Ok(Box::new(StoredSource::open(path, stored)?)),
        Ok(source) => Ok(Box::new(source)),
        Err(_) if may_be_rf || (!has_metadata && rf_by_samples(path).is_some()) => open_rf(),
        Err(error) => Err(error),
    }
}

/// Decodes RF to a TBC with the default choices, and returns the warnings.
pub fn convert_rf(input: &Path, output: &Path) -> Result<Vec<String>> {
    let mut source = RfSource::open(input, &RfOptions::default())?;
    let warnings = Mutex::new(source.info().warnings.clone());
    let warn = |text: &str| warnings.lock().expect("pushing cannot panic").push(text.into());
    let (metadata_format, dialect) = Default::default();
    let conversion = RfConversion {
        output,
        metadata_format,
        dialect,
        frames: 0..u64::MAX,
        is_forced: true,
        resumes: false,
    };
    conversion.run(
        &mut source,
        &|_| {},
        &RunObserver { stop: Default::default(), warn: &warn, on_frame: &|| {} },
    )?;
    Ok(warnings.into_inner().expect("pushing cannot panic"))
}
