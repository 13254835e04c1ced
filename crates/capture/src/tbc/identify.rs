//! Works out what a capture is from its samples.

use super::{CaptureFiles, CaptureMetadata, FieldMetadata, Metadata};
use crate::measure::{BurstLock, SecamCarriers, SyncSurvey};
use crate::rf::{rf_by_header_or_name, rf_by_samples};
use tbcforge_core::picture::Container;
use tbcforge_core::standard::{Layout, Levels, Sampling, System};
use tbcforge_core::{Error, Result};

/// Whether the video file has a colour burst of its own, which the luma of a Y/C pair has not.
pub fn has_burst_in_video(files: &CaptureFiles, capture: &CaptureMetadata) -> bool {
    /// Half of the standard burst. A real luma file can hold a trace of it.
    const LEAST_PEAK_IRE: f64 = 10.0;
    let codes_per_ire = (f64::from(capture.white) - f64::from(capture.black)) / 100.0;
    let mut samples = vec![0; capture.system.field_samples()];
    let middle = files.whole_fields(capture.system) / 2;
    files.read_field(capture.system, middle, [&mut samples[..]]).is_ok()
        && BurstLock::new(capture.system, &capture.burst, codes_per_ire).median_peak_ire(&samples)
            > LEAST_PEAK_IRE
}

/// PAL or SECAM, if the capture is labelled PAL and its samples show which it is. vhs-decode labels
/// MESECAM as PAL. A few fields vote, since any one may be black and white, or only noise.
pub fn colour_system(files: &CaptureFiles, capture: &CaptureMetadata) -> Option<System> {
    let label = Some(System::Secam.label()).filter(|label| *label == capture.system.label())?;
    let fields = files.whole_fields(label);
    let mut samples = vec![0; SecamCarriers::ROWS_TO_RECOGNISE * label.field_width()];
    let burst_lock = BurstLock::new(label, &capture.burst, Levels::PAL.blanking_to_white() / 100.0);
    let (mut secam, mut pal) = (0, 0);
    for index in places(files, fields) {
        files.read_composite(label, index, &mut samples).ok()?;
        if SecamCarriers::of_field(&samples, capture.burst.start).is_some() {
            secam += 1;
        } else {
            pal += usize::from(burst_lock.has_swinging_burst(&samples));
        }
    }
    (secam != pal).then_some(if secam > pal { System::Secam } else { label })
}

/// A few fields from all through a capture, or from the start of a pipe.
fn places(files: &CaptureFiles, fields: u64) -> impl Iterator<Item = u64> {
    let later = (1..8).map(move |eighths| fields * eighths / 8).filter(|_| !files.is_pipe());
    [0, 1].into_iter().chain(later).filter(move |index| *index < fields)
}

/// The index and the survey of one field with good sync, looking in a few places.
pub fn survey_any_field(files: &CaptureFiles, system: System) -> Result<Option<(u64, SyncSurvey)>> {
    let fields = files.whole_fields(system);
    let mut samples = vec![0; system.field_samples()];
    for index in places(files, fields) {
        files.read_composite(system, index, &mut samples)?;
        if let Some(survey) = SyncSurvey::of_field(system, &samples) {
            return Ok(Some((index, survey)));
        }
    }
    Ok(None)
}

/// Metadata for a capture that has none. With a system `given`, sync need not be found.
pub fn describe(files: &CaptureFiles, given: Option<(System, Levels)>) -> Result<Metadata> {
    let any = System::LABELS.map(|system| (system, Levels::usual(system)));
    for &(system, usual) in if given.is_some() { given.as_slice() } else { &any } {
        if let Some((index, survey)) = survey_any_field(files, system)? {
            // Neither white nor setup can be measured in a picture.
            let black = if usual.black == usual.blanking {
                survey.blanking.round() as u16
            } else {
                usual.black
            };
            let levels = Levels { black, ..usual };
            let starts_first = (index % 2) as usize == survey.parity();
            return Ok(metadata(system, Sampling::nearest(survey.zero_h), levels, starts_first));
        }
    }
    if let Some(error) = rf_by_samples(files.video_path()) {
        return Err(error);
    }
    match given {
        Some((system, levels)) => Ok(metadata(system, Sampling::LdDecode, levels, true)),
        None => Err(unrecognised(files)),
    }
}

fn metadata(system: System, sampling: Sampling, levels: Levels, starts_first: bool) -> Metadata {
    let capture = CaptureMetadata::with_layout(system, &Layout::standard(system, sampling), levels);
    Metadata::new(capture, vec![FieldMetadata::new(starts_first)])
}

fn container(files: &CaptureFiles) -> Option<Container> {
    let mut head = [0; Container::HEAD_BYTES / 2];
    let is_read = files.read_field(System::LABELS[0], 0, [&mut head[..]]).is_ok();
    Container::recognise(&head.map(u16::to_le_bytes).concat()).filter(|_| is_read)
}

fn unrecognised(files: &CaptureFiles) -> Error {
    let container = container(files);
    if let Some(error) = rf_by_header_or_name(files.video_path()).filter(|_| container.is_none()) {
        return error;
    }
    let name = files.video_path().display();
    if let Some(container) = container {
        return Error::unsupported(format!(
            "{name} is {container}, not a TBC; check that it is the right file"
        ));
    }
    if System::LABELS.iter().all(|system| files.whole_fields(*system) == 0) {
        let (name, bytes) = (files.shortest_path().display(), files.bytes());
        return Error::malformed(format!(
            "{name} has {bytes} bytes, less than one field; check that it is a TBC"
        ));
    }
    Error::malformed(format!(
        "{name} has no metadata beside it, and no PAL, NTSC or PAL-M sync was found in it; \
             check that it is a TBC, and if so give --system"
    ))
}
