//! `tbcforge export`.

mod arguments;
mod batch;
mod report;
mod settings;

pub use arguments::{Arguments, Aspect};
pub use batch::filled;
pub use settings::{name, typed};

use std::path::Path;

use self::arguments::Preset;
use self::report::{contents, report_audio, warn_of_annotations};
use super::capture::{CaptureArguments, advance, finish_reading};
use super::dropouts::{Treatment, summary};
use super::frames::{ensure_some, expected};
use super::picture::Purpose;
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_capture::rf::{hifi_system, rf_as_audio_warning};
use tbcforge_capture::source::SoundRequest;
use tbcforge_capture::vbi::CaptionChannel;
use tbcforge_core::choice::Choice;
use tbcforge_core::files::{Outputs, Role, is_standard_stream};
use tbcforge_core::picture::PixelFormat;
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_restore::decode::Decoder;
use tbcforge_restore::export::container::ContainerKind;
use tbcforge_restore::export::{
    Export, MOST_AUDIO_TRACKS, Record, Seal, SoundOptions, SoundTreatment, Target, check_tags,
    checksum_paths,
};
use tbcforge_restore::survey::Excerpts;

pub fn run(arguments: Arguments, reporter: &Reporter) -> Result<u8> {
    let arguments = arguments.with_preset();
    if arguments.sound.audio.len() > MOST_AUDIO_TRACKS {
        return Err(Error::over_limit(format!(
            "a video can have {MOST_AUDIO_TRACKS} audio tracks; give --audio fewer times"
        )));
    }
    let is_batch = arguments.files.len() > 1 || batch::is_pattern(&arguments.output);
    for warning in arguments
        .sound
        .audio
        .iter()
        .filter_map(|path| rf_as_audio_warning(path).filter(|_| hifi_system(path).is_none()))
    {
        reporter.warn(warning);
    }
    let target = Target::new(&arguments.output, arguments.encoding())?;
    check_tags(&arguments.tag, target.container())?;
    if target.container() != ContainerKind::Matroska && arguments.preset == Some(Preset::Archive) {
        reporter.warn(
            "only a .mkv file can have the capture's metadata attached; keep its sidecar too",
        );
    }
    if is_batch {
        batch::run(&arguments, &target, reporter)
    } else {
        export(&arguments, &target, false, reporter)
    }
}

/// The seal of a video that `arguments` make from their one capture.
fn seal(arguments: &Arguments) -> Seal {
    let mut settings =
        Arguments { files: Vec::new(), output: Default::default(), ..arguments.clone() };
    settings.frames.threads = None;
    settings
        .sound
        .audio
        .iter_mut()
        .for_each(|path| *path = path.file_name().unwrap_or_default().into());
    let capture = &arguments.files[0];
    let own = ["pcm", "efm", "ac3sym"].map(|ending| capture.with_extension(ending));
    Seal::new(capture, &format!("{settings:?}"), &[&own[..], &arguments.sound.audio].concat())
}

/// Exports the one capture that `arguments` name.
fn export(
    arguments: &Arguments,
    target: &Target,
    is_in_batch: bool,
    reporter: &Reporter,
) -> Result<u8> {
    let (path, sound): (&Path, _) = (&arguments.output, &arguments.sound);
    let capture = CaptureArguments::new(&arguments.files[0], &arguments.capture);
    let mut source = super::stack::open(
        &capture,
        &arguments.dropouts.stack,
        arguments.frames.threads(),
        reporter,
    )?;
    let info = source.info().clone();
    if sound.audio.iter().chain([&info.path]).filter(|it| is_standard_stream(it)).count() > 1 {
        return Err(Error::invalid(
            "only one of the capture and the --audio files can be standard input; name a file for the others",
        ));
    }
    let (other_files, correction) =
        arguments.dropouts.open(Treatment::Correct, &mut *source, reporter)?;
    let mut outputs =
        Outputs::protecting(info.files.iter().chain(&other_files).chain(&sound.audio));
    outputs.claim(path, Role::Recording)?;
    for path in checksum_paths(path) {
        if arguments.checksums {
            outputs.claim(&path, Role::Export)?;
        } else if path.exists() {
            reporter.warn(format!(
                "{} will be out of date; remove it, or give --checksums",
                path.display()
            ));
        }
    }
    // This shows at once whether the output can be written.
    let seal = seal(arguments);
    seal.open_video(path, is_in_batch)
        .map_err(|cause| Error::io("write", path.display(), cause))?;
    let frames = arguments.frames.range(
        &mut *source,
        arguments.picture.frame_count(&info)?,
        None,
        reporter,
    )?;
    let purpose = Purpose::Export { is_for_watching: target.profile.is_for_watching() };
    let options = arguments.picture.options(&mut *source, &frames, purpose, reporter)?;
    let decoder = Decoder::new(&info, options, PixelFormat::Yuv)?;
    let treatment = sound.sound.filter(|_| !sound.no_audio).unwrap_or_default();
    let is_plain = treatment == SoundTreatment::Plain;
    let statuses =
        if is_plain { Vec::new() } else { Excerpts::new(&mut *source, &frames).statuses() };
    let record = Record {
        source: info.path.file_name().unwrap_or_default().display().to_string(),
        settings: settings::as_flags(arguments, &decoder, target.profile, &frames),
        tags: arguments.tag.clone(),
        attaches_metadata: arguments.preset == Some(Preset::Archive)
            && target.container() == ContainerKind::Matroska,
        has_checksums: arguments.checksums,
        seal,
        is_written_aside: is_in_batch,
    };
    let interrupt = Interrupt::watch(&info.stop)?;
    let request = SoundRequest {
        files: &sound.audio,
        start: sound.audio_start,
        delay_s: sound.audio_delay.into(),
        clock: None,
        end_field: frames.end.checked_mul(2),
        wants_bitstreams: !is_plain,
    };
    let sounds = if sound.no_audio {
        Vec::new()
    } else {
        source.open_sound(&request, &|text| reporter.warn(text))?
    };

    let (progress, is_correcting) =
        (reporter.progress("frames", expected(&frames, &info)), correction.is_some());
    let export = Export {
        decoder: &decoder,
        correction,
        frames: frames.clone(),
        target,
        sounds,
        sound_options: SoundOptions { treatment, channels: sound.audio_channels, statuses },
        record,
        subtitle_language: arguments.subtitle_language.clone(),
        caption_channel: CaptionChannel(arguments.caption_channel),
        teletext_page: arguments.teletext_page,
        is_widescreen: arguments.aspect.map(|aspect| aspect == Aspect::Wide),
        threads: arguments.frames.threads(),
    };
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let observer = RunObserver {
        stop: info.stop.clone(),
        warn: &warn,
        on_frame: &|| advance(&progress, &info),
    };
    let exported = export.run(&mut *source, path, &observer);
    drop(progress);
    if let Some(status) = interrupt.exit_status() {
        match exported {
            Ok(exported) => {
                reporter.warn(format!("interrupted; whole frames kept: {}", exported.frames))
            }
            Err(error) => reporter.warn(format!("interrupted; {error}")),
        }
        return Ok(status);
    }
    let exported = exported?;
    finish_reading(&mut *source, reporter);
    ensure_some(exported.frames, &frames)?;
    warn_of_annotations(arguments, &exported, reporter);
    let (profile, method) = (target.name(), decoder.method().name());
    reporter.note(format!(
        "wrote {} to {} as {profile}, decoded by {method}",
        counted(exported.frames, "frame"),
        path.display()
    ));
    reporter.note(contents(&exported));
    if is_correcting {
        reporter.note(summary(exported.corrections));
    }
    arguments.dropouts.warn_if_others_are_unused(exported.corrections, reporter);
    report_audio(&exported.tracks, reporter);
    if arguments.checksums {
        reporter.note("read it back, and wrote its checksums beside it");
    }
    Ok(0)
}
