//! Ranks the copies, and finds what usually brings each into line with the best.

use fearless_simd::dispatch;

use super::align::{Alignment, Field};
use super::by_pictures::{ALIKE, distance};
use super::map::Map;
use super::scan::signature;
use crate::dropout::Damage;
use tbcforge_capture::examine::blanking_noise_rms;
use tbcforge_capture::measure::{SyncSurvey, median};
use tbcforge_capture::source::{BoxedSource, SharedField, SourceField, SourceInfo, read_frame};
use tbcforge_capture::tbc::{CaptureMetadata, Dropout};
use tbcforge_core::dsp::Cpu;
use tbcforge_core::pipeline::Window;
use tbcforge_core::{Error, Result};

pub struct Copy {
    pub fields: Window<BoxedSource<'static>>,
    pub usual: Alignment,
}

/// How far a field is from a perfect signal, as a mean square in sample values.
fn fault(info: &SourceInfo, field: &SourceField) -> f64 {
    /// A picture that is one sample out has about this error, and its mean level is about this many syncs.
    const PER_SAMPLE: f64 = 900.0;
    const SYNCS: f64 = 1.2;
    let (capture, samples) = (&info.capture, &field.samples.get().video);
    let noise = blanking_noise_rms(capture, samples).powi(2);
    let Some(survey) = SyncSurvey::of_field(capture.system, samples) else { return noise + 1e7 };
    let depth = -capture.system.data().shapes.sync_ire / 100.0 * info.levels.blanking_to_white();
    let errors = [
        survey.blanking - f64::from(info.levels.blanking),
        SYNCS * (survey.blanking - survey.sync_tip - depth),
        PER_SAMPLE * (survey.zero_h - capture.layout().zero_h),
    ];
    noise + errors.iter().map(|it| it * it).sum::<f64>()
}

/// A field's dropouts, where they lie once it has been moved by `shift`.
pub fn damage(capture: &CaptureMetadata, field: &SourceField, shift: f64, margin: usize) -> Damage {
    let moved = |place: usize| place.saturating_add_signed(-shift.round() as isize);
    let moved =
        |it: &Dropout| Dropout { samples: moved(it.samples.start)..moved(it.samples.end), ..*it };
    Damage::new(capture.system, &Vec::from_iter(field.metadata.dropouts.iter().map(moved)), margin)
}

/// Puts the copies in order of merit, and finds what brings each into line with the best.
pub fn rank(copies: &mut [Copy], map: &Map) -> Result<Vec<usize>> {
    const FRAMES: usize = 5;
    let mut ranking = Vec::from_iter(0..copies.len());
    if copies.len() == 1 {
        return Ok(ranking);
    }
    // A few first fields that all of some copies have.
    let shared = |copies: &mut [Copy], which: &[usize]| {
        let slots = Vec::from_iter(map.slots.iter().filter_map(|slot| {
            which.iter().map(|copy| slot.frames[*copy]).collect::<Option<Vec<_>>>()
        }));
        let mut found = Vec::new();
        for frames in
            slots.iter().skip(slots.len() / (2 * FRAMES)).step_by(slots.len() / FRAMES + 1)
        {
            let read = which
                .iter()
                .zip(frames)
                .map(|(copy, frame)| read_frame(&mut copies[*copy].fields, (*frame).into()));
            let fields: Option<Vec<_>> = read.collect::<Result<_>>()?;
            found.extend(
                fields.filter(|fields| fields.iter().all(|[first, _]| !first.metadata.is_padding)),
            );
        }
        Ok::<_, Error>(found)
    };
    let mut faults = Vec::new();
    for copy in 0..copies.len() {
        let (info, frames) =
            (copies[copy].fields.stream().info().clone(), shared(copies, &[copy])?);
        faults.push(
            median(frames.iter().map(|frames| fault(&info, &frames[0][0]))).unwrap_or(f64::MAX),
        );
    }
    ranking.sort_by(|a, b| faults[*a].total_cmp(&faults[*b]));
    let info = copies[ranking[0]].fields.stream().info().clone();
    for (place, copy) in ranking.iter().copied().enumerate().skip(1) {
        // One that shares no frame with the best is lined up through another.
        for other in ranking[..place].iter().copied() {
            let measure = |frames: &Vec<[SharedField; 2]>| {
                let damages = [0, 1].map(|side| damage(&info.capture, &frames[side][0], 0.0, 0));
                let fields = [0, 1].map(|side| Field {
                    samples: frames[side][0].samples.get(),
                    damage: &damages[side],
                });
                dispatch!(Cpu::chosen().level(), _ => Alignment::measure(&info.capture, fields, None))
            };
            let frames = shared(copies, &[copy, other])?;
            let differs = |frames: &Vec<[SharedField; 2]>| {
                let [own, wanted] = [0, 1].map(|side| signature(&info.capture, &frames[side]));
                distance(&own, &wanted) > 4.0 * ALIKE
            };
            if 2 * frames.iter().filter(|it| differs(it)).count() > frames.len() {
                let [own, wanted] = [copy, other]
                    .map(|it| copies[it].fields.stream().info().path.display().to_string());
                return Err(Error::invalid(format!(
                    "{own} and {wanted} have different pictures in the same places; stack captures of one side of one disc"
                )));
            }
            if let Some(usual) = Alignment::typical(&Vec::from_iter(frames.iter().map(measure))) {
                copies[copy].usual = usual.then(copies[other].usual);
                break;
            }
        }
    }
    Ok(ranking)
}
