//! Decides what kind of capture a path names, and where its metadata comes from.

use std::path::{Path, PathBuf};

use super::identify::{colour_system, describe, has_burst_in_video, survey_any_field};
use super::open_metadata::OpenMetadata;
use super::{CaptureFiles, CaptureMetadata, MetadataFormat, Sidecar, cvbs, nominal_levels, repair};
use tbcforge_core::Result;
use tbcforge_core::standard::{Levels, System};

/// How the programs open a capture.
pub struct ReadOptions<'a> {
    /// With a system given, a missing or unusable sidecar is no obstacle.
    pub system: Option<(System, Levels)>,
    /// A sidecar to use in place of any that lies beside the samples.
    pub metadata: Option<&'a Path>,
    /// Whether to read all the metadata at once, so that any damage in it is found at once.
    pub reads_all_metadata: bool,
    /// Whether to read as the ld-tools do: one file alone, even if it is half of a Y/C pair, and
    /// only as far as its metadata goes.
    pub is_one_file: bool,
    /// For a TBC whose samples start at a later frame than its metadata does, that frame.
    pub first_frame: Option<u64>,
    /// Told of a sidecar that is passed over.
    pub warn: &'a dyn Fn(&str),
}

impl<'a> ReadOptions<'a> {
    /// Leaves everything to the capture's own files.
    pub fn plain(warn: &'a dyn Fn(&str)) -> Self {
        Self {
            system: None,
            metadata: None,
            reads_all_metadata: false,
            is_one_file: false,
            first_frame: None,
            warn,
        }
    }
}

/// A capture whose files have been found and whose metadata is open.
pub struct OpenCapture {
    pub files: CaptureFiles,
    pub metadata: OpenMetadata,
    pub sidecar: Option<PathBuf>,
    pub cvbs_producer: Option<String>,
    pub warnings: Vec<String>,
}

pub fn open(path: &Path, options: &ReadOptions) -> Result<OpenCapture> {
    let mut open = open_as_labelled(path, options)?;
    let capture = open.metadata.capture();
    let given = options.system.map(|(system, _)| system);
    if let Some(system) = given.or_else(|| colour_system(&open.files, capture)) {
        open.metadata.set_capture(CaptureMetadata { system, ..capture.clone() });
    }
    if options.system == Some((System::Ntsc, Levels::NTSC_J)) && open.sidecar.is_some() {
        remove_setup(&mut open);
    }
    Ok(open)
}

/// The decoders state a black with setup unless they are told that the source is Japanese.
fn remove_setup(open: &mut OpenCapture) {
    let capture = open.metadata.capture().clone();
    let Levels { blanking, black, .. } = nominal_levels(&open.files, &capture, true);
    if blanking < black {
        // This keeps any margin that vhs-decode has left below black.
        let black = (u32::from(capture.black) * u32::from(blanking) / u32::from(black)) as u16;
        open.metadata.set_capture(CaptureMetadata { black, ..capture });
    }
}

fn open_as_labelled(path: &Path, options: &ReadOptions) -> Result<OpenCapture> {
    if is_named_as_cvbs(path) || options.metadata.is_some_and(cvbs::is_cvbs_name) {
        return cvbs::open(path, options);
    }
    let mut files = CaptureFiles::find(path, options.metadata, options.is_one_file)?;
    if !files.has_sidecar()
        && has_cvbs_length(&files)
        && let Ok(capture) = cvbs::open(path, options)
    {
        return Ok(capture);
    }
    let (mut metadata, sidecar, mut warnings) = match from_sidecar(&files, options)? {
        Some((metadata, sidecar, warnings)) => (metadata, Some(sidecar), warnings),
        None => (OpenMetadata::in_memory(describe(&files, options.system)?), None, Vec::new()),
    };
    if let Some(frame) = options.first_frame {
        metadata = OpenMetadata::in_memory(metadata.all()?.of_frames(frame..u64::MAX).1);
    }
    files.set_pipe_length(metadata.field_count());
    // Metadata that is given by name is easily the wrong capture's. A chroma file has no sync.
    let system = metadata.capture().system;
    if options.metadata.is_some()
        && !options.is_one_file
        && survey_any_field(&files, system)?.is_none()
    {
        let name = files.video_path().display();
        warnings.push(format!(
            "no {system} sync was found in {name}; check that the metadata belongs to it"
        ));
    }
    if files.has_separate_chroma()
        && has_burst_in_video(&files, metadata.capture())
        && let Some(chroma) = files.close_chroma()
    {
        warnings.push(format!(
            "{} is composite video, so {} must be from an earlier run; ignoring it",
            files.video_path().display(),
            chroma.display()
        ));
    }
    Ok(OpenCapture { files, metadata, sidecar, cvbs_producer: None, warnings })
}

/// A TBC may have any name, so one that ends as a CVBS file's does is known by its sidecar.
fn is_named_as_cvbs(path: &Path) -> bool {
    let (meta, sidecars) =
        (cvbs::CvbsNames::of(path).meta(), Sidecar::beside(path, MetadataFormat::Both));
    let has_meta = meta != path && meta.is_file();
    cvbs::is_cvbs_name(path) && (has_meta || !sidecars.iter().any(|tbc| tbc.path().is_file()))
}

/// Whether the file is a whole number of CVBS frames, and not of TBC fields.
fn has_cvbs_length(files: &CaptureFiles) -> bool {
    System::LABELS.into_iter().any(|system| {
        files.bytes().is_multiple_of(2 * cvbs::frame_samples(system) as u64)
            && files.trailing_bytes(system) > 0
    })
}

/// A TBC's metadata, its sidecar and its flaws, or nothing if the samples must be used instead.
fn from_sidecar(
    files: &CaptureFiles,
    options: &ReadOptions,
) -> Result<Option<(OpenMetadata, PathBuf, Vec<String>)>> {
    let warn = options.warn;
    let described = files.open_metadata(options.reads_all_metadata, warn).and_then(|found| {
        let Some((mut metadata, sidecar)) = found else { return Ok(None) };
        let mut capture = metadata.capture().clone();
        let warnings = repair(&mut capture, files.video_path())?;
        metadata.set_capture(capture);
        Ok(Some((metadata, sidecar, warnings)))
    });
    match (described, options.system) {
        (Ok(Some((metadata, ..))), Some((given, _)))
            if metadata.capture().system.label() != given.label() =>
        {
            let system = metadata.capture().system;
            if files.is_pipe() {
                return Err(tbcforge_core::Error::invalid(format!(
                    "the metadata is for {system}, and a stream cannot be read without it; leave out --system"
                )));
            }
            warn(&format!("the metadata is for {system}; ignoring it"));
        }
        (Err(error), _) if files.is_pipe() || options.metadata.is_some() => return Err(error),
        (Err(error), Some(_)) => warn(&format!("{error}; reading without it")),
        (Err(error), None) => {
            let cure = "to read the samples without it, give --system";
            return Err(error.reworded(|cause| format!("{cause}\n{cure}")));
        }
        (Ok(found), _) => return Ok(found),
    }
    Ok(None)
}
