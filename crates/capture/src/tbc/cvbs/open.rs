//! Opens a CVBS capture: finds its files, and makes a TBC's metadata for it.

use std::path::{Path, PathBuf};

use super::dropouts::{self, Run};
use super::identify::Fit;
use super::meta::Meta;
use super::{CvbsNames, Geometry};
use crate::tbc::open::{OpenCapture, ReadOptions};
use crate::tbc::open_metadata::{OpenMetadata, unreadable};
use crate::tbc::origin::Origin;
use crate::tbc::{CaptureFiles, CaptureMetadata, Decoder, FieldMetadata, PcmAudio};
use tbcforge_core::audio::{SampleClock, WavLength};
use tbcforge_core::files::has_extension;
use tbcforge_core::standard::{Layout, Levels, System};
use tbcforge_core::text::counted;
use tbcforge_core::{Error, ErrorKind, Result};

/// Works out any field's metadata when it is asked for.
pub struct CvbsFields {
    geometry: Geometry,
    runs: Vec<Run>,
    clock: Option<SampleClock>,
}

impl CvbsFields {
    pub fn field(&self, index: u64) -> FieldMetadata {
        let (frame, parity) = (index / 2, index as usize % 2);
        let runs = self.runs[self.runs.partition_point(|run| run.frame < frame)..].iter();
        let runs = runs.take_while(|run| run.frame == frame);
        FieldMetadata {
            dropouts: runs.flat_map(|run| self.geometry.dropouts(parity, &run.samples)).collect(),
            audio_samples: self.clock.map_or(0, |clock| clock.count(index..index + 1) as u32),
            ..FieldMetadata::new(parity == 0)
        }
    }
}

pub fn open(path: &Path, options: &ReadOptions) -> Result<OpenCapture> {
    ensure_formats_agree(path, options.metadata)?;
    // The dropouts and the audio are named after the metadata.
    let (names, mut warnings) = (CvbsNames::of(options.metadata.unwrap_or(path)), Vec::new());
    let meta_path = options.metadata.map_or_else(|| names.meta(), Into::into);
    let mut meta = read_meta(&meta_path, options)?;
    let (video, chroma) = sample_files(path, &CvbsNames::of(path), meta.as_ref())?;
    let audio_files = names.existing_audio();
    let others =
        [meta_path.clone(), names.dropouts(), names.efm(), names.efm().with_extension("efm.meta")]
            .into_iter()
            .chain(audio_files.clone());
    let audio_path = audio_files.first().cloned().unwrap_or_else(|| names.audio(0));
    let mut files = CaptureFiles::open_cvbs(video, chroma, audio_path.clone(), others.collect())?;

    let geometry = find_geometry(&mut files, &mut meta, options, &mut warnings)?;
    let system = geometry.system;
    files.set_cvbs_geometry(geometry);
    let frames = files.whole_fields(system) / 2;
    if let Some(stated) =
        meta.as_ref().and_then(|meta| meta.frames).filter(|stated| *stated != frames)
    {
        let (name, frames) = (files.shortest_path().display(), counted(frames, "whole frame"));
        warnings.push(format!("{name} holds {frames}, but its metadata describes {stated}"));
    }

    let mut capture = describe(geometry, meta.as_ref(), options, &mut warnings);
    capture.origin = Origin::of_files(&capture, files.paths());
    capture.audio = describe_audio(&audio_path, meta.as_ref(), &mut warnings);
    let clock = SampleClock::for_cvbs(system);
    let clock = capture
        .audio
        .filter(|audio| audio.sample_rate_hz == f64::from(clock.rate_hz))
        .map(|_| clock);
    let runs = read_dropouts(&names.dropouts(), system, &mut warnings);
    Ok(OpenCapture {
        files,
        metadata: OpenMetadata::of_cvbs(capture, 2 * frames, CvbsFields { geometry, runs, clock }),
        sidecar: meta.is_some().then_some(meta_path),
        cvbs_producer: meta.and_then(|meta| meta.decoder),
        warnings,
    })
}

fn ensure_formats_agree(samples: &Path, metadata: Option<&Path>) -> Result<()> {
    let Some(metadata) = metadata else { return Ok(()) };
    let (name, format, wanted) = if has_extension(metadata, &["db", "json"]) {
        (samples.display(), "CVBS", ".meta")
    } else if has_extension(samples, &["tbc", "tbcy", "tbcc"]) {
        (samples.display(), "TBC", ".db or .json")
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!(
        "{name} is a {format} file, so {} cannot describe it; give its {wanted}",
        metadata.display()
    )))
}

/// With a system given, metadata that is damaged or is for another system is no obstacle.
fn read_meta(path: &Path, options: &ReadOptions) -> Result<Option<Meta>> {
    if options.metadata.is_none() && !path.exists() {
        return Ok(None);
    }
    path.metadata().map_err(|cause| Error::io("open", path.display(), cause))?;
    match (Meta::read(path).map_err(|cause| unreadable(path, cause)), options.system) {
        (Ok(meta), Some((given, _))) if meta.system != given => {
            (options.warn)(&format!("the metadata is for {}; ignoring it", meta.system));
            Ok(None)
        }
        (Err(error), Some(_)) if error.kind() == ErrorKind::Malformed => {
            (options.warn)(&format!("{error}; reading without it"));
            Ok(None)
        }
        (read, _) => read.map(Some),
    }
}

/// The composite or luma file, and any chroma file.
fn sample_files(
    path: &Path,
    names: &CvbsNames,
    meta: Option<&Meta>,
) -> Result<(PathBuf, Option<PathBuf>)> {
    let mut path = path.to_owned();
    if has_extension(&path, &["meta"]) {
        let is_wanted = |file: &PathBuf| {
            meta.is_none_or(|meta| meta.has_separate_chroma == CvbsNames::is_of_pair(file))
        };
        path = names.sample_files().filter(is_wanted).find(|file| file.is_file()).ok_or_else(
            || {
                Error::invalid(format!(
                    "{} has no samples beside it; give the .cvbs or .composite file",
                    path.display()
                ))
            },
        )?;
    }
    if !CvbsNames::is_of_pair(&path) {
        return Ok((path, None));
    }
    let [luma, chroma] = CvbsNames::of(&path).luma_and_chroma();
    if let Some(missing) = [&luma, &chroma].into_iter().find(|half| !half.exists() && path.exists())
    {
        let (name, missing) = (path.display(), missing.display());
        return Err(Error::invalid(format!(
            "{name} is half of a Y/C pair, and {missing} is not beside it; put both in one folder"
        )));
    }
    Ok((luma, Some(chroma)))
}

/// Measures the geometry. `meta` is discarded if the samples are clearly not what it describes.
fn find_geometry(
    files: &mut CaptureFiles,
    meta: &mut Option<Meta>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Geometry> {
    let stated = meta.as_ref().map(|meta| (meta.system, meta.encoding));
    let given = options.system.map(|(system, _)| system);
    let mut fit =
        stated.map_or(Ok(None), |(system, encoding)| Fit::measure(files, system, encoding))?;
    if !fit.as_ref().is_some_and(Fit::has_standard_levels)
        && let Some(found) = Fit::search(files, given)?
    {
        if let Some(meta) = meta.take() {
            let (said, is) = (meta.encoding.preset(), found.geometry.encoding.preset());
            warnings.push(format!(
                "the metadata says {} in {said}, but the samples are {} in {is}; ignoring it",
                meta.system, found.geometry.system
            ));
        }
        fit = Some(found);
    }
    let name = files.shortest_path().display();
    match (fit, stated, given) {
        (Some(fit), ..) => {
            if fit.survey.parity() == 1 {
                warnings.push(
                    "each frame starts with a second field, so the fields are in the wrong order"
                        .into(),
                );
            }
            Ok(fit.upright(meta.as_ref()))
        }
        (None, Some((system, encoding)), _) => {
            warnings.push(format!("no whole frame with {system} sync was found in {name}; check that the metadata belongs to it"));
            Ok(Geometry::standard(system, encoding))
        }
        (None, None, Some(system)) => Err(Error::invalid(format!(
            "no whole frame with {system} sync was found in {name}; leave out --system"
        ))),
        (None, None, None) => Err(Error::unsupported(format!(
            "{name} has no .meta beside it, and no whole frame with standard sync was found in any CVBS encoding; \
             restore the .meta, or if this is a raw capture, decode it with cvbs-decode"
        ))),
    }
}

fn describe_audio(
    path: &Path,
    meta: Option<&Meta>,
    warnings: &mut Vec<String>,
) -> Option<PcmAudio> {
    if !path.exists() {
        let is_listed = meta.is_some_and(|meta| meta.has_audio);
        warnings.extend(
            is_listed
                .then(|| format!("the metadata lists audio, but {} is not there", path.display())),
        );
        return None;
    }
    let wav = WavLength::of(path).inspect_err(|error| warnings.push(error.to_string())).ok()?;
    Some(PcmAudio {
        bits: wav.bits,
        is_signed: true,
        is_little_endian: true,
        sample_rate_hz: wav.rate_hz.into(),
    })
}

fn describe(
    geometry: Geometry,
    meta: Option<&Meta>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> CaptureMetadata {
    let system = geometry.system;
    let levels = options
        .system
        .filter(|_| meta.is_none())
        .map_or(Levels::usual(system), |(_, levels)| levels);
    let mut capture =
        CaptureMetadata::with_layout(system, &Layout::standard(system, geometry.sampling), levels);
    capture.blanking = Some(levels.blanking);
    if let Some(meta) = meta {
        capture.black = meta.black().unwrap_or(levels.black);
        if let Some(level) = meta.black_level.filter(|_| meta.black().is_none()) {
            warnings.push(format!(
                "the metadata's black level, {level}, cannot be; using the standard one"
            ));
        }
        if meta.decoder.as_deref() == Some("vhs-decode") {
            capture.decoder = Decoder::VhsDecode;
        }
        (capture.git_branch, capture.git_commit) =
            (meta.git_branch.clone(), meta.git_commit.clone());
        capture.notes = meta.notes.clone();
    }
    capture
}

fn read_dropouts(path: &Path, system: System, warnings: &mut Vec<String>) -> Vec<Run> {
    if !path.exists() {
        return Vec::new();
    }
    let (runs, impossible) = dropouts::read(path, system).unwrap_or_else(|cause| {
        warnings.push(format!(
            "{} cannot be used: {cause}; reading without its dropouts",
            path.display()
        ));
        (Vec::new(), 0)
    });
    if impossible > 0 {
        warnings.push(format!(
            "{} has {} outside any frame",
            path.display(),
            counted(impossible, "dropout")
        ));
    }
    runs
}
