//! Finds a capture's first field, and measures what all its fields are then decoded by.

use std::path::Path;

use super::identity::{Identity, RfOptions};
use super::sounds::DiscSounds;
use crate::field::FieldMaker;
use crate::front::Sounds;
use crate::signal::{Blocks, Signal};
use crate::timing::{Anchor, Timed, Tracker};
use tbcforge_capture::measure::{BurstLock, SecamCarriers};
use tbcforge_capture::source::{FileFormat, RfInfo, SourceInfo};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::standard::{Layout, Levels, System};
use tbcforge_core::{Error, Result};

/// The first field is looked for until this long after video was first seen.
const PATIENCE_S: f64 = 60.0;

pub struct Opened {
    pub tracker: Tracker,
    pub maker: FieldMaker,
    /// When field 0 starts.
    pub start_s: f64,
    pub sounds: DiscSounds,
    pub info: SourceInfo,
}

pub fn open(path: &Path, options: &RfOptions) -> Result<Opened> {
    let mut identity = Identity::find(path, options)?;
    let sounds = DiscSounds::find(&mut identity)?;
    let mut first = first_field(&mut identity, 0.0)?;
    if let Some(system) = other_colour_system(&identity, options, &first) {
        let Signal { process, blocks, .. } = &*identity.signal();
        identity =
            identity.with_signal(Signal { system, process, blocks: Blocks::new(blocks.rate_hz) });
    }
    // The survey starts after the field sync, and so after any noise that came before it.
    let origin = identity.signal().blocks.chunk_at(first.anchor.start_s) + 1;
    let chunks = identity.tracker.chunks_mut();
    let survey = chunks.survey(origin, Sounds { efm: sounds.has_efm(), analogue: false })?;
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
    first.ok_or_else(|| {
        Error::malformed(format!(
            "no whole {} field was found in {} at {}; it may be too short or too noisy, or need another --system or --medium",
            signal.system,
            tracker.chunks().samples.reader.name(),
            in_mhz(signal.blocks.rate_hz)
        ))
    })
}

fn maker(identity: &Identity, options: &RfOptions) -> FieldMaker {
    let (signal, system) = (identity.signal(), identity.signal().system);
    let levels = options.system.map_or(Levels::usual(system), |(_, levels)| levels);
    let layout = Layout::standard(system, options.sampling);
    let mut capture = CaptureMetadata::with_layout(system, &layout, levels);
    capture.blanking = Some(levels.blanking);
    (capture.git_branch, capture.git_commit) =
        (Some("tbcforge".into()), Some(env!("CARGO_PKG_VERSION").into()));
    FieldMaker::new(signal, capture, layout)
}

/// SECAM or PAL-M, if baseband that was taken for PAL or NTSC turns out to be that.
fn other_colour_system(identity: &Identity, options: &RfOptions, first: &Timed) -> Option<System> {
    let (signal, maker) = (identity.signal(), maker(identity, options));
    if options.system.is_some() || signal.disc().is_some() {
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

fn in_mhz(rate_hz: f64) -> String {
    format!("{} MHz", (rate_hz / 1e3).round() / 1e3)
}

fn info(
    path: &Path,
    identity: &mut Identity,
    capture: &CaptureMetadata,
    start_s: f64,
    sounds: &DiscSounds,
) -> Result<SourceInfo> {
    let (signal, system) = (identity.signal(), capture.system);
    let (samples, rate_hz) = (&mut identity.tracker.chunks_mut().samples, signal.blocks.rate_hz);
    let fields_in =
        |samples: u64| ((samples as f64 / rate_hz - start_s) * system.field_rate_hz()) as u64;
    let estimated_fields = samples.length()?.map(fields_in);
    let what = match signal.disc() {
        Some(_) => format!("{system} LaserDisc RF with {}", sounds.description()),
        None => format!("raw {system} composite video"),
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
    let (is_disc, place) = (signal.disc().is_some(), Default::default());
    Ok(SourceInfo {
        path: path.into(),
        files: vec![path.into()],
        format: FileFormat::Rf(RfInfo {
            is_disc,
            sample_rate_hz: rate_hz,
            description,
            estimated_fields,
            place,
        }),
        levels: Levels { black: capture.black, ..Levels::usual(system) },
        capture: capture.clone(),
        has_separate_chroma: false,
        length: None,
        can_seek: !samples.reader.is_pipe(),
        listing: None,
        sidecar: None,
        audio_path: Default::default(),
        warnings,
        stop: identity.stop.clone(),
    })
}
