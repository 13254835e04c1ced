//! `tbcforge export`.

use std::path::PathBuf;

use clap::{ValueEnum, value_parser};

use super::capture::{CaptureArguments, advance, finish_reading};
use super::dropouts::{DropoutArguments, Treatment, summary};
use super::frames::{FrameArguments, ensure_some, expected};
use super::picture::{PictureArguments, number};
use crate::cli::choice_parser;
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_capture::rf::rf_as_audio_warning;
use tbcforge_capture::source::AudioStart;
use tbcforge_capture::source::SoundRequest;
use tbcforge_capture::vbi::CaptionChannel;
use tbcforge_capture::vbi::teletext::PageNumber;
use tbcforge_core::choice::Choice;
use tbcforge_core::ffmpeg::ensure_encoders;
use tbcforge_core::files::{Outputs, Role, VideoFile, is_standard_stream};
use tbcforge_core::picture::PixelFormat;
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_restore::decode::Decoder;
use tbcforge_restore::export::{
    Annotations, Export, Exported, MOST_AUDIO_TRACKS, Profile, ShapeVotes, Soundtrack, Target,
};

const EXAMPLES: &str = "\
Examples:
  tbcforge export disc.tbc -o film.mkv
  tbcforge export disc.ldf --start-at 0:42:05 --length 500 -o clip.mkv
  tbcforge export tape.flac --audio hifi.flac -o tape.mkv
  tbcforge export tape.tbc --audio hifi-decoded.flac --levels measured -o phone.mp4
  tbcforge export disc.tbc --other-capture copy.tbc --profile v210 -o master.mov";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Aspect {
    #[value(name = "4:3")]
    Normal,
    #[value(name = "16:9")]
    Wide,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,

    /// The video to write: NAME.mkv, NAME.mov or NAME.mp4
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// The kind of video [default: ffv1 for .mkv, prores for .mov, h264 for .mp4]
    #[arg(short, long, ignore_case = true, value_parser = choice_parser::<Profile>())]
    profile: Option<Profile>,

    /// The picture's shape [default: 16:9 if the metadata, the Video ID or WSS says so, otherwise 4:3]
    #[arg(long)]
    aspect: Option<Aspect>,

    /// Take an audio track from this file, which may be a tape's HiFi RF if the capture is RF too; repeat it
    /// for more tracks [default: the capture's own audio]
    #[arg(long, value_name = "FILE")]
    audio: Vec<PathBuf>,

    /// Where the --audio files start [default: as each file's length shows, or else first-field]
    #[arg(long, value_name = "WHERE", requires = "audio", ignore_case = true, value_parser = choice_parser::<AudioStart>())]
    audio_start: Option<AudioStart>,

    /// Play the audio this much later, or earlier if it is negative
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(-86400.0..=86400.0))]
    audio_delay: f32,

    /// Write no audio
    #[arg(long, conflicts_with = "audio")]
    no_audio: bool,

    /// The caption channel that becomes the subtitles
    #[arg(long, value_name = "1-4", default_value_t = 1, value_parser = value_parser!(u8).range(1..=4))]
    caption_channel: u8,

    /// The teletext page that becomes the subtitles, such as 888 [default: if there are no captions,
    /// the subtitle page with the most text]
    #[arg(long, value_name = "PAGE")]
    teletext_page: Option<PageNumber>,

    #[command(flatten)]
    frames: FrameArguments,

    #[command(flatten)]
    dropouts: DropoutArguments,

    #[command(flatten)]
    picture: PictureArguments,
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let path = &arguments.output;
    let target = Target::new(path, arguments.profile)?;
    if arguments.audio.len() > MOST_AUDIO_TRACKS {
        return Err(Error::over_limit(format!(
            "a video can have {MOST_AUDIO_TRACKS} audio tracks; give --audio fewer times"
        )));
    }
    for warning in arguments.audio.iter().filter_map(|path| rf_as_audio_warning(path)) {
        reporter.warn(warning);
    }
    ensure_encoders(&target.encoders())?;
    let mut source = arguments.capture.open_and_warn(arguments.frames.rf_options(), reporter)?;
    let info = source.info().clone();
    if arguments.audio.iter().chain([&info.path]).filter(|it| is_standard_stream(it)).count() > 1 {
        return Err(Error::invalid(
            "only one of the capture and the --audio files can be standard input; name a file for the others",
        ));
    }
    let (other_files, correction) =
        arguments.dropouts.open(Treatment::Correct, &mut *source, reporter)?;
    let inputs = info.files.iter().chain(&other_files).chain(&arguments.audio);
    Outputs::protecting(inputs).claim(path, Role::Recording)?;
    // This changes nothing, and shows at once whether the output can be written.
    VideoFile::open(path).map_err(|cause| Error::io("write", path.display(), cause))?;
    let options = arguments.picture.best_options(&mut *source, reporter)?;
    let decoder = Decoder::new(&info, options, PixelFormat::Yuv)?;
    let frames = arguments.frames.range(&mut *source, decoder.frame_count(), None, reporter)?;
    let interrupt = Interrupt::watch(&info.stop)?;
    let request = SoundRequest {
        files: &arguments.audio,
        start: arguments.audio_start,
        delay_s: arguments.audio_delay.into(),
        clock: None,
        end_field: frames.end.checked_mul(2),
    };
    let sounds = if arguments.no_audio {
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
        target: &target,
        sounds,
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
    let (profile, method) = (target.profile.name(), decoder.method().name());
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
    for track in &exported.soundtracks {
        report_audio(track, exported.soundtracks.len() > 1, reporter);
    }
    Ok(0)
}

fn warn_of_annotations(arguments: &Arguments, exported: &Exported, reporter: &Reporter) {
    /// WSS has only a parity bit, so a few fields may be misread.
    const MISREAD_FIELDS: u64 = 25;
    let Annotations { subtitles, shapes: ShapeVotes { normal, wide }, .. } = &exported.annotations;
    if let Some(page) = arguments.teletext_page.filter(|_| subtitles.is_empty()) {
        reporter.warn(format!("there are no subtitles on teletext page {page}"));
    } else if arguments.caption_channel > 1 && subtitles.is_empty() {
        reporter.warn(format!("there are no captions in channel {}", arguments.caption_channel));
    }
    if arguments.aspect.is_none() && *normal.min(wide) > MISREAD_FIELDS {
        reporter.warn(format!(
            "{wide} fields say 16:9 and {normal} say 4:3, but a video has one shape; export each part with --start and --length, or give --aspect"
        ));
    }
}

fn report_audio(track: &Soundtrack, has_others: bool, reporter: &Reporter) {
    let name =
        if has_others { format!(" of track {:?}", track.sound.title) } else { String::new() };
    if let Some(efm) = track.efm_statistics() {
        let [damaged, concealed] =
            [(efm.damaged_frames, "damaged frame"), (efm.concealed_samples, "sample")]
                .map(|(count, name)| counted(count, name));
        reporter.note(format!("the digital audio had {damaged}; {concealed} had to be concealed"));
        if 2 * efm.emphasised_sections > efm.sections {
            reporter.warn("the digital audio is pre-emphasised, and is kept so; ffmpeg's aemphasis=type=cd filter undoes that");
        }
    }
    if track.jumps > 0 {
        reporter.note(format!(
            "put the audio{name} back in step at {} of lost or repeated fields",
            counted(track.jumps, "run")
        ));
    }
    // A file is read a little ahead, so its end is noticed a field or two early.
    if track.silent_fields > 3 {
        reporter.warn(format!(
            "the audio{name} does not cover the video, so about {} are silent",
            counted(track.silent_fields, "field")
        ));
    }
}

/// What the video has besides its pictures.
fn contents(export: &Exported) -> String {
    let Annotations { chapters, subtitles, timecode, .. } = &export.annotations;
    let parts = [
        export.is_widescreen.then(|| "a 16:9 picture".into()),
        (!chapters.is_empty()).then(|| counted(chapters.len() as u64, "chapter")),
        (!subtitles.is_empty()).then(|| "subtitles".into()),
        timecode.map(|time| format!("timecode from {time}")),
        Some(match &export.soundtracks[..] {
            [] => "no audio".into(),
            [only] => {
                if only.efm_statistics().is_some() { "digital audio" } else { "audio" }.into()
            }
            [first, second]
                if first.efm_statistics().is_some() && second.efm_statistics().is_none() =>
            {
                "digital and analogue audio".into()
            }
            tracks => counted(tracks.len() as u64, "audio track"),
        }),
    ];
    format!("it has {}", parts.into_iter().flatten().collect::<Vec<String>>().join(", "))
}
