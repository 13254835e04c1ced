//! From settings to the names of the files.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::audio::SampleClock;
use crate::files::{has_extension, is_device, is_same_file, with_suffix};
use crate::pipeline::standard_output;
use crate::project::given::Setting;
use crate::project::settings::Run;
use crate::project::words::YcNames;
use crate::rf::{Recording, RfFormat};
use crate::standard::System;
use crate::tbc::{Companion, Contents, Destination, Encoding, Sidecar};
use crate::{Error, Result};

/// A project that names no output is written to the working folder, under its own name.
pub fn output_path(run: &Run, project: Option<&Path>) -> Result<PathBuf> {
    let rf_ending = run
        .rf_format
        .get()
        .unwrap_or(RfFormat::S16)
        .to_possible_value()
        .filter(|_| run.rf.is_some());
    let ending = rf_ending.as_ref().map_or("tbc", |format| format.get_name());
    let own_name = || Some(Path::new(project?.file_name()?).with_extension(ending));
    let path = run.output.as_ref().map(|output| output.path()).or_else(own_name);
    let path = path.ok_or_else(|| {
        Error::invalid("there is no output; name one with -o, such as -o bars.tbc")
    })?;
    // A slip between -i and -o would otherwise replace someone's video with samples.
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
    has_extension(output, &["cvbs", "cvbsy"])
}

fn wav(clock: SampleClock) -> Contents {
    Contents::Wav { rate_hz: clock.rate_hz, bits: clock.bits }
}

/// The files that are written only if they are named.
fn named_companions(run: &Run, clock: Option<SampleClock>) -> Vec<Companion> {
    let named = [(&run.wav, clock.map(wav)), (&run.truth, Some(Contents::Truth))];
    named
        .into_iter()
        .filter_map(|(path, contents)| {
            Some(Companion {
                path: path.as_ref()?.path(),
                contents: contents?,
                is_part_of_capture: false,
            })
        })
        .collect()
}

pub fn rf_destination(
    run: &Run,
    output: &Path,
    recording: &Recording,
    clock: Option<SampleClock>,
    warn: &dyn Fn(&str),
) -> Destination {
    if clock.is_some() && !recording.is_disc() && run.wav.is_none() {
        warn("only a LaserDisc's RF carries the sound; use --wav to keep it");
    }
    Destination {
        video: output.into(),
        chroma: None,
        sidecars: Vec::new(),
        companions: named_companions(run, clock),
        encoding: Encoding::Rf { frame_bytes: recording.frame_bytes() },
        leftovers: Vec::new(),
        replaces_anything: false,
    }
}

pub fn destination(
    run: &Run,
    output: &Path,
    system: System,
    clock: Option<SampleClock>,
    warn: &dyn Fn(&str),
) -> Result<Destination> {
    let is_ours = has_extension(output, &["tbc", "tbcy", "cvbs", "cvbsy"]);
    let stem = if is_ours { output.with_extension("") } else { output.into() };
    let sibling = |ending: &str| with_suffix(&stem, ending);
    let is_stream = is_device(output);
    if let Some(yc) = run.yc.as_ref().filter(|_| is_stream) {
        return Err(
            yc.refuse("separate chroma needs two files; name an ordinary file as the output")
        );
    }
    let yc = run.yc.get().or(has_extension(output, &["tbcy", "cvbsy"]).then_some(YcNames::Orc));
    let (video, chroma) = match yc {
        None => (output.into(), None),
        Some(_) if is_cvbs(output) => (sibling(".cvbsy"), Some(sibling(".cvbsc"))),
        Some(YcNames::VhsDecode) => (output.into(), Some(sibling("_chroma.tbc"))),
        Some(YcNames::Orc) => (sibling(".tbcy"), Some(sibling(".tbcc"))),
    };

    let format = run.metadata_format.get();
    let sidecars = match &run.output_metadata {
        path if is_cvbs(output) => {
            let path = path.as_ref().map_or_else(|| sibling(".meta"), |path| path.path());
            vec![Sidecar::Cvbs { path, separate_chroma: chroma.is_some() }]
        }
        Some(path) => Sidecar::at(&path.path(), format).map_err(|error| path.blame(error))?,
        None if yc == Some(YcNames::Orc) => {
            Sidecar::beside(&sibling(".tbc"), format.unwrap_or_default())
        }
        None => Sidecar::beside(output, format.unwrap_or_default()),
    };

    let sound_beside = sibling(if is_cvbs(output) { "_audio_0.wav" } else { ".pcm" });
    let mut companions = named_companions(run, clock);
    match clock {
        Some(clock) if !is_stream => {
            let contents = if is_cvbs(output) { wav(clock) } else { Contents::Pcm };
            companions
                .insert(0, Companion { path: sound_beside, contents, is_part_of_capture: true });
        }
        Some(_) if run.wav.is_none() => {
            warn("a stream has no file beside it for the sound; use --wav to keep it")
        }
        _ => {}
    }
    let encoding = if is_cvbs(output) { Encoding::Cvbs(system) } else { Encoding::Tbc };
    let mut destination = Destination {
        video,
        chroma,
        sidecars,
        companions,
        encoding,
        leftovers: Vec::new(),
        replaces_anything: false,
    };
    if is_ours && !is_stream {
        destination.leftovers = leftovers(&destination, &stem);
    }
    Ok(destination)
}

/// The files that tools would find beside the output by name, and that this run will not write.
fn leftovers(destination: &Destination, stem: &Path) -> Vec<PathBuf> {
    let endings: &[&str] = match destination.encoding {
        Encoding::Cvbs(_) => {
            &[".cvbs", ".cvbsy", ".cvbsc", ".meta", ".dropouts.meta", "_audio_0.wav"]
        }
        // The sidecars of `NAME.tbc` itself are removed as it is written.
        _ if has_extension(&destination.video, &["tbc"]) => {
            &["_chroma.tbc", ".tbcy", ".tbcc", ".pcm", ".efm"]
        }
        _ => &[".tbc", "_chroma.tbc", ".tbcc", ".tbc.db", ".tbc.json", ".pcm", ".efm"],
    };
    let is_written = |path: &Path| {
        let sidecars = destination.sidecars.iter().map(Sidecar::path);
        destination
            .streams()
            .chain(sidecars)
            .any(|written| is_same_file((written, standard_output), (path, standard_output)))
    };
    let found = endings.iter().map(|ending| with_suffix(stem, ending));
    found.filter(|path| path.is_file() && !is_written(path)).collect()
}
