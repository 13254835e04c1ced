//! Chooses the names of the output files from the settings.

use std::path::{Path, PathBuf};

use tbcforge_core::choice::Choice;

use crate::output::{Destination, OutputFormat};
use crate::rf::Recording;
use crate::settings::RunSettings;
use crate::settings::Setting;
use crate::settings::values::YcNames;
use tbcforge_capture::rf::RfFormat;
use tbcforge_capture::sink::CapturePaths;
use tbcforge_capture::sink::{AudioContainer, AudioOutput};
use tbcforge_capture::tbc::Sidecar;
use tbcforge_capture::tbc::cvbs::{CvbsNames, WrittenFormat};
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::{has_extension, is_device, with_suffix};
use tbcforge_core::{Error, Result};

/// A project that names no output is written to the working folder, under its own name.
pub fn output_path(run: &RunSettings, project: Option<&Path>) -> Result<PathBuf> {
    let ending =
        if run.rf.is_some() { run.rf_format.get().unwrap_or(RfFormat::S16).name() } else { "tbc" };
    let own_name = || Some(Path::new(project?.file_name()?).with_extension(ending));
    let path = run.output.as_ref().map(|output| output.path()).or_else(own_name);
    let path = path.ok_or_else(|| {
        Error::invalid("there is no output; name one with -o, such as -o bars.tbc")
    })?;
    // Typing -o for -i would otherwise overwrite the user's video with samples.
    if has_extension(
        &path,
        &["avi", "jpeg", "jpg", "mkv", "mov", "mp4", "mpg", "png", "wav", "webm", "y4m"],
    ) {
        return Err(Error::invalid(format!(
            "{} would hold {} samples; end the output's name in .{ending}",
            path.display(),
            if run.rf.is_some() { "RF" } else { "TBC" }
        )));
    }
    Ok(path)
}

pub fn is_cvbs(output: &Path) -> bool {
    has_extension(output, &["cvbs", "cvbsy", "composite", "y"])
}

/// Builds a destination, adding the WAV file and the fault log if the user asked for them.
fn with_optional_files(
    run: &RunSettings,
    format: OutputFormat,
    paths: CapturePaths,
) -> Destination {
    let wav = run.wav.iter().map(|given| AudioOutput {
        path: given.path(),
        container: AudioContainer::Wav,
        is_part_of_capture: false,
    });
    Destination {
        format,
        paths,
        audio: wav.collect(),
        efm: None,
        hifi: None,
        fault_log: run.truth.as_ref().map(|given| given.path()),
    }
}

pub fn rf_destination(
    run: &RunSettings,
    output: &Path,
    recording: Recording,
    warn: &dyn Fn(&str),
) -> Destination {
    if recording.has_audio && !recording.carries_audio() && run.wav.is_none() && run.hifi.is_none()
    {
        warn("this medium's RF has no audio; use --wav to keep it, or --hifi for VHS");
    }
    let paths = CapturePaths {
        video: output.into(),
        chroma: None,
        sidecars: Vec::new(),
        leftovers: Vec::new(),
    };
    with_optional_files(run, OutputFormat::Rf(recording.into()), paths)
}

pub fn destination(
    run: &RunSettings,
    output: &Path,
    clock: Option<SampleClock>,
    warn: &dyn Fn(&str),
) -> Result<Destination> {
    let has_capture_extension = is_cvbs(output) || has_extension(output, &["tbc", "tbcy"]);
    let stem = if has_capture_extension { output.with_extension("") } else { output.into() };
    let sibling = |ending: &str| with_suffix(&stem, ending);
    let is_stream = is_device(output);
    if let Some(yc) = run.yc.as_ref().filter(|_| is_stream) {
        return Err(
            yc.refuse("separate chroma needs two files; name an ordinary file as the output")
        );
    }
    let yc =
        run.yc.get().or(has_extension(output, &["tbcy", "cvbsy", "y"]).then_some(YcNames::Orc));
    let (video, chroma) = match yc {
        None => (output.into(), None),
        Some(_) if is_cvbs(output) => {
            let [luma, chroma] = CvbsNames::of(output).luma_and_chroma();
            (luma, Some(chroma))
        }
        Some(YcNames::VhsDecode) => (output.into(), Some(sibling("_chroma.tbc"))),
        Some(YcNames::Orc) => (sibling(".tbcy"), Some(sibling(".tbcc"))),
    };

    if !is_cvbs(output) && (run.cvbs_encoding.is_some() || run.cvbs_metadata_version.is_some()) {
        warn(
            "cvbs-encoding and cvbs-metadata-version do nothing for a TBC; end the output's name in .cvbs to use them",
        );
    }
    let (format, encoding) =
        (run.metadata_format.get(), run.cvbs_encoding.get().unwrap_or_default());
    let sidecars = match &run.output_metadata {
        path if is_cvbs(output) => {
            let path = path.as_ref().map_or_else(|| sibling(".meta"), |path| path.path());
            let version = run.cvbs_metadata_version.get().unwrap_or_default();
            let format = WrittenFormat { encoding, version, has_separate_chroma: chroma.is_some() };
            vec![
                Sidecar::Cvbs { path, format },
                Sidecar::CvbsDropouts(CvbsNames::of(output).dropouts()),
            ]
        }
        Some(path) => Sidecar::at(&path.path(), format).map_err(|error| path.locate(error))?,
        None if yc == Some(YcNames::Orc) => {
            Sidecar::beside(&sibling(".tbc"), format.unwrap_or_default())
        }
        None => Sidecar::beside(output, format.unwrap_or_default()),
    };

    let (format, ending, container) = if is_cvbs(output) {
        (OutputFormat::Cvbs(encoding), "_audio_0.wav", AudioContainer::Wav)
    } else {
        (OutputFormat::Tbc, ".pcm", AudioContainer::Pcm)
    };
    let paths = CapturePaths { video, chroma, sidecars, leftovers: Vec::new() };
    let mut destination = with_optional_files(run, format, paths);
    if clock.is_some() && !is_stream {
        destination
            .audio
            .insert(0, AudioOutput { path: sibling(ending), container, is_part_of_capture: true });
    } else if clock.is_some() && run.wav.is_none() {
        warn("no audio file is written beside a stream; use --wav to keep the audio");
    }
    destination.efm = run.efm.get().filter(|on| on.0).map(|_| sibling(".efm"));
    let others = destination
        .audio
        .iter()
        .map(|audio| audio.path.as_path())
        .chain(destination.efm.as_deref())
        .chain(destination.fault_log.as_deref());
    destination.paths.find_leftovers(&others.collect::<Vec<_>>());
    Ok(destination)
}
