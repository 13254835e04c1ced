//! Weighs the measures and the problems, to say whether a capture is good, fair or poor.

use std::collections::BTreeMap;

use super::cause::Cause;
use super::limits::is_within;
use super::origin::SourceKind;
use super::problems::{Code, Problem};
use super::report::{Measure, Reason, Report, Verdict};

type Finding = (Cause, Verdict, String);

/// One reason for each cause, with the worst first.
pub fn reasons(report: &Report) -> Vec<Reason> {
    let of_measures = report.measures.iter().filter_map(|measure| weigh_measure(report, measure));
    // The later codes say more exactly what happened, so they are named first.
    let of_problems =
        report.problems.iter().rev().filter_map(|problem| weigh_problem(report, problem));
    let mut causes = BTreeMap::<Cause, (Verdict, Vec<String>)>::new();
    for (cause, verdict, text) in of_measures.chain(of_problems) {
        let (worst, texts) = causes.entry(cause).or_insert((verdict, Vec::new()));
        texts.insert(if verdict > *worst { 0 } else { texts.len() }, text);
        *worst = verdict.max(*worst);
    }
    drop_side_effects(report, &mut causes);
    let reason = |(cause, (verdict, texts)): (Cause, (Verdict, Vec<String>))| {
        const NAMED: usize = 3;
        let mut text = texts[..texts.len().min(NAMED)].join("; ");
        if texts.len() > NAMED {
            text += &format!("; and {} more", texts.len() - NAMED);
        }
        Reason { cause, verdict, text, advice: cause.advice(report) }
    };
    let mut reasons: Vec<_> = causes.into_iter().map(reason).collect();
    reasons.sort_by_key(|reason| std::cmp::Reverse(reason.verdict));
    reasons
}

/// Removes causes that are probably side effects of another fault, since reporting them would
/// mislead the user.
fn drop_side_effects(report: &Report, causes: &mut BTreeMap<Cause, (Verdict, Vec<String>)>) {
    use Cause::*;
    use Verdict::{Fair, Poor};
    /// Under this, noise alone can put any other measure far out.
    const SWAMPED_DB: f64 = 18.0;
    let is_swamped = report.measures.iter().any(|measure| {
        measure.name == "signal to noise" && measure.value.is_some_and(|db| db < SWAMPED_DB)
    });
    let of_noise = [Jitter, Levels, Clipping, Chroma, Hum, Softness, SyncShape];
    // In each row, if the first cause is at least as bad as the first verdict, the listed causes
    // are dropped unless they are worse than the second verdict.
    let side_effects: [(Cause, Verdict, &[Cause], Verdict); 5] = [
        (Noise, Poor, &of_noise, if is_swamped { Poor } else { Fair }),
        (SetupInBlanking, Fair, &[Levels], Fair),
        (Jitter, Poor, &[SyncShape, Chroma], Poor),
        (Softness, Fair, &[SyncShape], Fair),
        (Hum, Poor, &[Levels], Fair),
    ];
    for (cause, least, effects, most) in side_effects {
        if causes.get(&cause).is_some_and(|(verdict, _)| *verdict >= least) {
            causes.retain(|other, (verdict, _)| *verdict > most || !effects.contains(other));
        }
    }
}

fn has(report: &Report, code: Code) -> bool {
    report.problems.iter().any(|problem| problem.code == code)
}

fn weigh_measure(report: &Report, measure: &Measure) -> Option<Finding> {
    let ranges = measure.ranges?;
    // An encoder clamps fully saturated colours to the last legal code, which is not a fault.
    let is_clamped = report.limits == SourceKind::Studio && !has(report, Code::ReservedCodes);
    if ranges.cause == Cause::Clipping && is_clamped {
        return None;
    }
    let Some(value) = measure.value else {
        let missing = match measure.name {
            "burst peak to peak" => "there is no burst",
            "carrier peak to peak" => "there are no colour carriers",
            _ => return None,
        };
        return Some((Cause::NoColour, Verdict::Fair, missing.into()));
    };
    let (name, unit, good) = (measure.name, measure.unit, measure.range(ranges.good));
    if !is_within(ranges.good, value) {
        let verdict = if is_within(ranges.usable, value) { Verdict::Fair } else { Verdict::Poor };
        let text = format!("{name} is {} {unit}, where {good} is good", measure.figure(value));
        return Some((ranges.cause, verdict, text));
    }
    // The median hides a fault that spoils only part of the capture, so count the bad fields too.
    // Noisy fields are already reported as a problem.
    let (spoilt, examined) = (measure.unusable_fields, report.fields_examined);
    (spoilt >= 4.max(examined / 10) && ranges.cause != Cause::Noise).then(|| {
        let text = format!("{name} is far from {good} {unit} in {spoilt} of {examined} fields");
        (ranges.cause, if 4 * spoilt >= examined { Verdict::Poor } else { Verdict::Fair }, text)
    })
}

fn weigh_problem(report: &Report, problem: &Problem) -> Option<Finding> {
    let share = problem.field_count as f64 / report.fields_examined as f64;
    let is_widespread = share >= 1.0 || (problem.field_count >= 3 && share >= 0.1);
    let (cause, is_poor) = match problem.code {
        // How much of the picture is clipped is a measure of its own.
        Code::ReservedCodes => return None,
        Code::NoSync => (Cause::NoSync, is_widespread),
        Code::NoisyFields => (Cause::Noise, problem.field_count >= 3 && share >= 0.25),
        Code::SetupInBlanking => (Cause::SetupInBlanking, false),
        Code::ColourSequenceBreak => {
            (Cause::LostFields, is_frequent(problem, report.fields_examined))
        }
        Code::FieldOrderBreak if report.metadata.is_none() => {
            (Cause::LostFields, is_frequent(problem, report.fields_examined))
        }
        Code::PhaseIdBreak
        | Code::FieldOrderBreak
        | Code::Padding
        | Code::DecoderFault
        | Code::LostFields
        | Code::PictureNumberBreak => (Cause::LostFields, is_frequent(problem, report.fields)),
        // A few dropouts are normal on a disc or a tape, whether they are listed or not.
        Code::UnlistedDropouts if report.limits != SourceKind::Studio && share < 0.75 => {
            return None;
        }
        Code::Dropouts | Code::UnlistedDropouts => (Cause::Dropouts, false),
        Code::SoundLength => (Cause::Audio, false),
        Code::PartialField => (Cause::Incomplete, false),
        Code::WrongFieldParity if has(report, Code::FieldOrderBreak) => (Cause::LostFields, false),
        Code::WrongFieldParity => (Cause::Metadata, is_widespread),
        Code::UnusableMetadata
        | Code::WrongSampleRate
        | Code::WrongLayout
        | Code::WrongPhaseId
        | Code::WrongBurstLevel
        | Code::WrongDataLines
        | Code::WrongDropoutPlace
        | Code::WrongSoundCount => (Cause::Metadata, false),
    };
    let verdict = if is_poor || problem.is_severe { Verdict::Poor } else { Verdict::Fair };
    Some((cause, verdict, problem.text.clone()))
}

/// Whether the sequence breaks often enough to spoil viewing: 50 times, or at least three times
/// and in one frame of 25. One break can mark three fields in a row.
fn is_frequent(problem: &Problem, fields: u64) -> bool {
    let mut starts = problem.fields.clone();
    starts.dedup_by(|field, start| *field < *start + 3);
    starts.len() as u64 >= (fields / 50).clamp(3, 50)
}
