//! Tells the user what an export wrote.

use super::arguments::Arguments;
use crate::cli::reporter::Reporter;
use tbcforge_core::text::counted;
use tbcforge_restore::export::{Annotations, Exported, Player, ShapeVotes, Tracks};

pub fn warn_of_annotations(arguments: &Arguments, exported: &Exported, reporter: &Reporter) {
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

pub fn report_audio(tracks: &Tracks, reporter: &Reporter) {
    tracks
        .players
        .iter()
        .for_each(|player| report_player(player, tracks.players.len() > 1, reporter));
    for stream in &tracks.bitstreams {
        let title = &stream.sound.title;
        if stream.frames == 0 {
            reporter
                .warn(format!("no whole frame of {title} could be read, so its track is empty"));
        } else if stream.breaks > 0 {
            reporter.warn(format!(
                "the {title} has {}, where it was damaged or fields were lost",
                counted(stream.breaks, "break")
            ));
        }
    }
}

fn report_player(player: &Player, has_others: bool, reporter: &Reporter) {
    let track = &player.track;
    let name =
        if has_others { format!(" of track {:?}", track.sound.title) } else { String::new() };
    if let Some(efm) = track.efm_statistics() {
        let [damaged, concealed] =
            [(efm.damaged_frames, "damaged frame"), (efm.concealed_samples, "sample")]
                .map(|(count, name)| counted(count, name));
        reporter.note(format!("the digital audio had {damaged}; {concealed} had to be concealed"));
    }
    match (track.efm_statistics().is_some(), player.was_restored) {
        _ if !player.was_encoded => {}
        (true, true) => reporter.note("undid the digital audio's pre-emphasis"),
        (false, true) => reporter.note(format!("expanded the CX{name}")),
        (true, false) => reporter
            .warn("the digital audio is pre-emphasised, and is kept so; --sound auto undoes that"),
        (false, false) => reporter.warn(
            "the analogue audio is compressed by CX, and is kept so; --sound auto expands it",
        ),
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
pub fn contents(export: &Exported) -> String {
    let Annotations { chapters, subtitles, timecode, .. } = &export.annotations;
    let Tracks { players, list, .. } = &export.tracks;
    let parts = [
        export.is_widescreen.then(|| "a 16:9 picture".into()),
        (!chapters.is_empty()).then(|| counted(chapters.len() as u64, "chapter")),
        (!subtitles.is_empty()).then(|| "subtitles".into()),
        timecode.map(|time| format!("timecode from {time}")),
        Some(match &Vec::from_iter(players.iter().map(|player| &player.track))[..] {
            _ if list.len() != players.len() => {
                format!(
                    "audio tracks {}",
                    Vec::from_iter(list.iter().map(|it| format!("{:?}", it.title))).join(", ")
                )
            }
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
