//! Opens a CVBS capture: finds its files, and makes a TBC's metadata for it.

use std::path::{Path, PathBuf};

use super::dropouts::{self, Run};
use super::meta::Meta;
use super::{CvbsNames, Geometry, SampleEncoding};
use crate::audio::{SampleClock, WavLength};
use crate::choice::Choice;
use crate::files::has_extension;
use crate::measure::SyncSurvey;
use crate::standard::{Layout, Levels, System};
use crate::tbc::open::{OpenCapture, ReadOptions};
use crate::tbc::open_metadata::{OpenMetadata, unreadable};
use crate::tbc::origin::Origin;
use crate::tbc::{CaptureFiles, CaptureMetadata, Decoder, FieldMetadata, PcmAudio};
use crate::text::counted;
use crate::{Error, ErrorKind, Result};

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
    let (names, mut warnings) = (CvbsNames::of(path), Vec::new());
    let meta_path = options.metadata.map_or_else(|| names.meta(), Into::into);
    let meta = read_meta(&meta_path, options)?;
    let (video, chroma) = sample_files(path, &names, meta.as_ref())?;
    let audio_files = names.existing_audio();
    let others =
        [meta_path.clone(), names.dropouts(), names.efm()].into_iter().chain(audio_files.clone());
    let audio_path = audio_files.first().cloned().unwrap_or_else(|| names.audio(0));
    let mut files = CaptureFiles::open_cvbs(video, chroma, audio_path.clone(), others.collect())?;

    let (geometry, survey) = match &meta {
        Some(meta) => {
            let standard = Geometry::standard(meta.system, meta.encoding);
            fit(&mut files, standard)?
                .map_or((standard, None), |(fitted, survey)| (fitted, Some(survey)))
        }
        None => identify(&mut files, options).map(|(geometry, survey)| (geometry, Some(survey)))?,
    };
    let system = geometry.system;
    files.set_cvbs_geometry(geometry);
    let frames = files.whole_fields(system) / 2;
    if let Some(stated) =
        meta.as_ref().and_then(|meta| meta.frames).filter(|stated| *stated != frames)
    {
        let name = files.shortest_path().display();
        warnings.push(format!(
            "{name} holds {frames} whole frames, but its metadata describes {stated}"
        ));
    }
    if survey.is_some_and(|survey| survey.parity() == 1) {
        warnings.push(
            "each frame starts with a second field, so the fields are in the wrong order".into(),
        );
    }

    let mut capture = describe(geometry, meta.as_ref(), options, &mut warnings);
    capture.origin = Origin::of_files(&capture, files.paths());
    let audio = WavLength::of(&audio_path)
        .inspect_err(|error| warnings.extend(audio_path.exists().then(|| error.to_string())));
    capture.audio = audio.ok().map(|wav| PcmAudio {
        bits: wav.bits,
        is_signed: true,
        is_little_endian: true,
        sample_rate_hz: wav.rate_hz.into(),
    });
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
    Ok((luma, Some(chroma)))
}

/// Measures the geometry on the first of a few frames that has good sync.
fn fit(files: &mut CaptureFiles, guess: Geometry) -> Result<Option<(Geometry, SyncSurvey)>> {
    files.set_cvbs_geometry(guess);
    let frames = files.whole_fields(guess.system) / 2;
    let mut fields = [(); 2].map(|()| vec![0; guess.system.field_samples()]);
    // The start of a capture is often the least steady part of it.
    for frame in [4, 2, 6, 1, 7, 0]
        .map(|eighths| frames * eighths / 8)
        .into_iter()
        .filter(|frame| *frame < frames)
    {
        for (index, samples) in (2 * frame..).zip(&mut fields) {
            files.read_composite(guess.system, index, samples)?;
        }
        if let Some(fitted) = guess.fitted_to(&fields) {
            return Ok(Some(fitted));
        }
    }
    Ok(None)
}

/// Tries each system and encoding, and takes the one under which sync and blanking are at their
/// standard levels.
fn identify(files: &mut CaptureFiles, options: &ReadOptions) -> Result<(Geometry, SyncSurvey)> {
    /// The nearest wrong encoding is out by twice this much.
    const TOLERANCE_IRE: f64 = 12.0;
    let systems = System::ALL
        .into_iter()
        .filter(|system| options.system.is_none_or(|(given, _)| given == *system));
    for system in systems {
        for encoding in SampleEncoding::VARIANTS.iter().map(|variant| variant.value) {
            let Some((geometry, survey)) = fit(files, Geometry::standard(system, encoding))? else {
                continue;
            };
            let [blanking, sync_tip] =
                [survey.blanking, survey.sync_tip].map(|code| Levels::usual(system).ire(code));
            if blanking.abs().max((sync_tip - system.data().shapes.sync_ire).abs()) < TOLERANCE_IRE
            {
                return Ok((geometry, survey));
            }
        }
    }
    Err(Error::unsupported(format!(
        "{} has no .meta beside it, and no whole frame with standard sync was found in any CVBS encoding; \
         restore the .meta, or if this is a raw capture, decode it with cvbs-decode",
        files.shortest_path().display()
    )))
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
