//! Finds a capture's first field, and measures what all its fields are then decoded by.

use std::path::Path;

use super::identity::{Identity, RfOptions, in_mhz};
use super::sounds::OwnSounds;
use crate::field::{FieldMaker, Mode};
use crate::front::Sounds;
use crate::signal::Signal;
use crate::timing::{Anchor, Timed, Tracker};
use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_capture::measure::{BurstLock, SecamCarriers};
use tbcforge_capture::media::{Medium, formats};
use tbcforge_capture::rf::hifi_system;
use tbcforge_capture::source::{FileFormat, RfInfo, SourceInfo};
use tbcforge_capture::tbc::{CaptureMetadata, Decoder};
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::{Layout, Levels, System};
use tbcforge_core::{Error, Result};

/// The first field is looked for until this long after video was first seen.
const PATIENCE_S: f64 = 60.0;

pub struct Opened {
    pub tracker: Tracker,
    pub maker: FieldMaker,
    /// When field 0 starts.
    pub start_s: f64,
    pub sounds: OwnSounds,
    pub info: SourceInfo,
}

pub fn open(path: &Path, options: &RfOptions) -> Result<Opened> {
    open_video(path, options).map_err(|error| match hifi_system(path) {
        Some(system) => Error::unsupported(format!(
            "{} is {system} HiFi RF, with no picture; it goes to --audio, or converts to .flac or .wav",
            path.display()
        )),
        None => error,
    })
}

fn open_video(path: &Path, options: &RfOptions) -> Result<Opened> {
    let mut identity = Identity::find(path, options)?;
    let sounds = OwnSounds::find(&mut identity)?;
    let mut first = first_field(&mut identity, 0.0)?;
    if let Some(system) = other_colour_system(&identity, options, &first) {
        let Signal { content, blocks, .. } = &*identity.signal();
        identity = identity.with_signal(Signal::new(system, *content, blocks.rate_hz));
    }
    // The survey starts after the field sync, and so after any noise that came before it.
    let origin = identity.signal().blocks.chunk_at(first.anchor.start_s) + 1;
    let chunks = identity.tracker.chunks_mut();
    let survey = chunks.survey(origin, Sounds { efm: sounds.has_efm(), ..Sounds::default() })?;
    chunks.tune(origin, survey.get().clone().or(&sounds.survey));
    first = first_field(&mut identity, first.anchor.start_s - 1e-3)?;

    let mut maker = maker(&identity, options);
    let second = identity.tracker.next_field()?;
    let fields =
        [Some(&first), second.as_ref()].into_iter().flat_map(|timed| timed?.field.as_ref());
    maker.usual_lead_rad =
        fields.filter_map(|field| maker.burst_lead_rad(field)).next().unwrap_or(0.0);
    identity.tracker.takes_part_frames |= second.is_none();
    let (Anchor { index, start_s }, system) = (first.anchor, maker.capture.system);
    let start_s = start_s - index as f64 / system.field_rate_hz();
    if index == 1 {
        identity.warnings.push(
            "the only whole field is a second field, so it is repeated to make a frame".into(),
        );
    }
    let info = info(path, &mut identity, &maker.capture, start_s, &sounds)?;
    Ok(Opened { tracker: identity.tracker, maker, start_s, sounds, info })
}

fn first_field(identity: &mut Identity, from_s: f64) -> Result<Timed> {
    let (signal, tracker) = (identity.signal(), &mut identity.tracker);
    tracker.restart(from_s, None, None);
    tracker.search_limit_s = identity.sightings_s[0].max(from_s) + PATIENCE_S;
    let mut first = tracker.next_field()?;
    // Part of a frame is better than none, if that is all that a short capture has.
    if first.is_none() && tracker.end_s().is_some_and(|end_s| end_s < 1.0) {
        tracker.takes_part_frames = true;
        tracker.restart(from_s, None, None);
        first = tracker.next_field()?;
    }
    tracker.search_limit_s = f64::INFINITY;
    let name = tracker.chunks().samples.reader.name().to_string();
    first.filter(|first| is_video(identity, first)).ok_or_else(|| {
        Error::malformed(format!(
            "no whole {} field was found in {} at {}; it may be too short or too noisy, or need another --system or --medium",
            signal.system,
            name,
            in_mhz(signal.blocks.rate_hz)
        ))
    })
}

/// An FM carrier leaks a trace of its sync into the baseband. The tracker can follow that, but it is no picture.
fn is_video(identity: &Identity, field: &Timed) -> bool {
    identity.signal().format().is_some() || {
        let maker = maker(identity, &RfOptions::default());
        let noise = blanking_noise_rms(&maker.capture, &maker.make(field).samples.get().video);
        noise < 0.3 * Levels::usual(maker.capture.system).blanking_to_white()
    }
}

pub fn maker(identity: &Identity, options: &RfOptions) -> FieldMaker {
    let (signal, system) = (identity.signal(), identity.signal().system);
    let levels = options.system.map_or(Levels::usual(system), |(_, levels)| levels);
    let layout = Layout::standard(system, options.sampling);
    let mut capture = CaptureMetadata::with_layout(system, &layout, levels);
    capture.blanking = Some(levels.blanking);
    (capture.git_branch, capture.git_commit) =
        (Some(CaptureMetadata::OUR_BRANCH.into()), Some(env!("CARGO_PKG_VERSION").into()));
    if let Some((_, tape)) = signal.tape() {
        (capture.decoder, capture.notes) = (Decoder::VhsDecode, Some(tape.name.into()));
    }
    let mut maker = FieldMaker::new(signal, capture, layout);
    (maker.usual_mode, maker.speed) = (identity.mode.or(maker.usual_mode), options.tape_speed);
    maker
}

/// SECAM or PAL-M, if baseband that was taken for PAL or NTSC turns out to be that.
fn other_colour_system(identity: &Identity, options: &RfOptions, first: &Timed) -> Option<System> {
    let (signal, maker) = (identity.signal(), maker(identity, options));
    if options.system.is_some() || signal.format().is_some() {
        return None;
    }
    let (system, field, burst) = (signal.system, maker.make(first), &maker.capture.burst);
    let samples = &field.samples.get().video;
    if system.may_be_secam() {
        return SecamCarriers::of_field(samples, burst.start).map(|_| System::Secam);
    }
    let lock = BurstLock::new(system, burst, Levels::usual(system).blanking_to_white() / 100.0);
    lock.has_swinging_burst(samples).then_some(System::PalM)
}

fn info(
    path: &Path,
    identity: &mut Identity,
    capture: &CaptureMetadata,
    start_s: f64,
    sounds: &OwnSounds,
) -> Result<SourceInfo> {
    let (signal, system) = (identity.signal(), capture.system);
    let (samples, rate_hz) = (&mut identity.tracker.chunks_mut().samples, signal.blocks.rate_hz);
    let fields_in =
        |samples: u64| ((samples as f64 / rate_hz - start_s) * system.field_rate_hz()) as u64;
    let estimated_fields = samples.length()?.map(fields_in);
    let medium = signal.format().map_or(Medium::Cvbs, |format| format.medium);
    let what = match identity.mode {
        Some(Mode { format, .. }) => {
            let has_speeds = formats().any(|row| row.medium == medium && row.speed != format.speed);
            let speed = if has_speeds {
                format!(" at {}", format.speed.name().to_uppercase())
            } else {
                String::new()
            };
            let sound = if sounds.has_analogue() { " with FM sound" } else { "" };
            format!("{system} {} RF{speed}{sound}", medium.title())
        }
        None if medium == Medium::Cvbs => format!("raw {system} composite video"),
        None => format!("{system} LaserDisc RF with {}", sounds.description()),
    };
    let description = format!(
        "{what}, sampled at {} ({})",
        in_mhz(rate_hz),
        samples.reader.format().description()
    );
    let mut warnings = std::mem::take(&mut identity.warnings);
    // A capture usually starts in one field, and may then have a second field before its first frame.
    if start_s * system.field_rate_hz() > 2.1 {
        warnings.push(format!(
            "there is no whole frame in the first {:.2} s, so they are left out",
            start_s
        ));
    }
    let (has_sound, place) = (signal.disc().is_some() || sounds.has_analogue(), Default::default());
    Ok(SourceInfo {
        path: path.into(),
        files: vec![path.into()],
        format: FileFormat::Rf(RfInfo {
            medium,
            has_sound,
            has_ac3: sounds.has_ac3,
            sample_rate_hz: rate_hz,
            description,
            estimated_fields,
            place,
        }),
        levels: Levels { black: capture.black, ..Levels::usual(system) },
        capture: capture.clone(),
        has_separate_chroma: signal.has_separate_chroma(),
        length: None,
        can_seek: !samples.reader.is_pipe(),
        listing: None,
        sidecar: None,
        audio_path: Default::default(),
        warnings,
        stop: identity.stop.clone(),
    })
}
