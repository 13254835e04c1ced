//! Builds the report, from the fields that were examined and from all of the metadata.

use super::inspection::Inspection;
use super::levels::{check_setup, signal_levels};
use super::origin::{Producer, SourceKind};
use super::problems::{Code, Problems};
use super::report::{Level, RecordingReport, Report, RfReport, Verdict};
use super::tally::Tally;
use super::verdict::reasons;
use super::{audio, claims, dropouts, sequence};
use tbcforge_capture::rf::rf_by_samples;
use tbcforge_capture::source::Source;
use tbcforge_capture::tbc::{Listing, Metadata, undo_widening};
use tbcforge_core::standard::{Levels, Sampling};
use tbcforge_core::{Error, Result};

/// Judges a capture by `limits`, or else by those of the medium that it seems to be from.
pub fn summarise(inspection: Inspection, limits: Option<SourceKind>) -> Result<Report> {
    let Inspection {
        info,
        mut tally,
        mut problems,
        examined,
        gathered,
        recordings,
        checks_listing,
        ..
    } = inspection;
    let (info, levels, file) = (&*info, info.levels, info.path.display().to_string());
    let field_count =
        info.field_count().unwrap_or(gathered.last().map_or(0, |(index, _)| index + 1));
    if field_count == 0 {
        return Err(Error::malformed(format!(
            "{file} holds no whole field; check whatever made it"
        )));
    }
    tally.finish_caption();
    let (numbers, gathered): (Vec<_>, _) = gathered.into_iter().unzip();
    let gathered = Metadata::new(info.capture.clone(), gathered);
    let metadata =
        info.listing.as_ref().filter(|_| checks_listing).map_or(Ok(&gathered), Listing::all)?;
    // An RF capture gets this far if it has taken the name of a TBC whose metadata is still there.
    if let Some(error) = (tally.zero_h.is_none() && info.can_seek && info.rf().is_none())
        .then(|| rf_by_samples(&info.path))
        .flatten()
    {
        return Err(error);
    }
    let producer = Producer::of(info, &metadata.fields);
    let (source, source_reason) = SourceKind::of(info, producer, tally.evidence());
    let (medium, limits_reason) = match limits {
        Some(medium) => (medium, "--limits asked for them".into()),
        None => (source, source_reason),
    };

    let capture = &info.capture;
    let system = capture.system;
    let seconds = field_count as f64 / 2.0 / system.frame_rate().hz();
    tally.expect_burst_gain(capture.burst_gain());
    let measures = tally.measures(medium);
    if source == SourceKind::Studio {
        check_setup(system, levels, &measures, &mut problems);
    }
    tally.check_noise(medium, &mut problems);
    let trusts_phase = trusts_phase_ids(metadata, producer, &tally);
    if !trusts_phase {
        problems.dismiss(Code::WrongPhaseId);
    }
    if medium != SourceKind::Studio {
        problems.dismiss(Code::ReservedCodes);
    }
    if source != SourceKind::Studio {
        dismiss_decoder_quirks(producer, source, examined, &mut tally, &mut problems);
    }
    let trailing_bytes = info.length.map_or(0, |length| length.trailing_bytes);
    if trailing_bytes > 0 {
        let unit = if info.is_cvbs() { "frame" } else { "field" };
        problems.in_file(
            Code::PartialField,
            format!("the file ends {trailing_bytes} bytes into a {unit}"),
        );
    }
    let (dropouts, audio) =
        if info.rf().is_some() || (!checks_listing && (examined as u64) < field_count) {
            (check_examined(metadata, &numbers, medium, trusts_phase, &mut problems), None)
        } else {
            claims::check_possible(info, metadata, field_count, &mut problems);
            sequence::check_sequence(metadata, trusts_phase, &mut problems);
            let dropouts = dropouts::check_dropouts(metadata, medium, &mut problems);
            (dropouts, audio::check_audio(info, metadata, seconds, &mut problems))
        };
    let problems = problems.into_list(|field| info.frame_of(field));
    let Levels { blanking, black, white } = levels;
    let mut report = Report {
        file,
        metadata: info.sidecar.as_ref().map(|path| path.display().to_string()),
        rf: info.rf().map(|rf| RfReport {
            description: rf.description.clone(),
            sample_rate: rf.sample_rate_hz,
            recordings: recordings
                .list()
                .iter()
                .map(|it| RecordingReport::new(system, it))
                .collect(),
        }),
        system: system.to_string(),
        layout: tally.zero_h.map(|zero_h| {
            if info.is_cvbs() {
                "cvbs"
            } else if Sampling::nearest(zero_h) == Sampling::LdDecode {
                "ld-decode"
            } else {
                "sc-locked"
            }
        }),
        separate_chroma: info.has_separate_chroma,
        widescreen: capture.is_widescreen,
        notes: capture.notes.clone(),
        fields: field_count,
        fields_examined: examined as u64,
        seconds,
        limits: medium,
        limits_reason,
        signal_levels: signal_levels(system, levels, &measures),
        widened_levels: undo_widening(capture).map(|_| [capture.black, capture.white]),
        levels: [("blanking", blanking), ("black", black), ("white", white)]
            .map(|(name, code)| Level::new(system, name, code, levels.ire(code.into()))),
        passed: problems.is_empty() && measures.iter().all(|measure| measure.passed),
        measures,
        colour_sequence: tally.colour_sequence,
        data_lines: tally.services,
        captions: tally.captions,
        dropouts,
        unlisted_dropouts: tally.unlisted_dropouts,
        sound: audio,
        problems,
        verdict: Verdict::Good,
        reasons: Vec::new(),
    };
    report.reasons = reasons(&report);
    report.verdict = report.reasons.first().map_or(Verdict::Good, |worst| worst.verdict);
    Ok(report)
}

/// Checks the metadata of just the fields that were examined, whose `numbers` may come in separate runs.
/// Returns the number of dropouts in them.
fn check_examined(
    examined: &Metadata,
    numbers: &[u64],
    medium: SourceKind,
    trusts_phase: bool,
    problems: &mut Problems,
) -> usize {
    let mut fields = examined.fields.iter().cloned();
    for run in numbers.chunk_by(|before, now| before + 1 == *now) {
        let metadata =
            Metadata::new(examined.capture.clone(), fields.by_ref().take(run.len()).collect());
        problems.renumbered(run, |problems| {
            sequence::check_sequence(&metadata, trusts_phase, problems)
        });
    }
    problems.renumbered(numbers, |problems| dropouts::check_dropouts(examined, medium, problems))
}

/// Whether the metadata's phase IDs can be trusted. ld-decode cannot find the phase of some PAL
/// discs, and PAL decoders do not use it. If its IDs jump where the subcarrier is continuous, they
/// are only guesses.
fn trusts_phase_ids(metadata: &Metadata, producer: Producer, tally: &Tally) -> bool {
    let is_refuted = |index| tally.continuous.binary_search(&index).is_ok();
    let is_guessed = producer == Producer::LdDecode
        && metadata.capture.system.alternates_v()
        && sequence::phase_id_breaks(metadata).any(is_refuted);
    producer.knows_phase() && !is_guessed
}

/// Removes per-field problems that are normal in a real decoder's output.
fn dismiss_decoder_quirks(
    producer: Producer,
    source: SourceKind,
    examined: usize,
    tally: &mut Tally,
    problems: &mut Problems,
) {
    // On a noisy signal the decoder's measurements and ours sometimes disagree, so ignore a
    // disagreement in under 5 % of the fields.
    for code in [Code::WrongBurstLevel, Code::WrongDataLines, Code::WrongPhaseId, Code::WrongLayout]
    {
        if 20 * problems.count(code) < examined {
            problems.dismiss(code);
        }
    }
    // A tape does not keep the subcarrier's phase, and vhs-decode makes a new one for each field.
    let breaks = problems.count(Code::ColourSequenceBreak);
    if producer == Producer::VhsDecode
        || (source == SourceKind::Tape && 2 * breaks > tally.continuous.len())
    {
        problems.dismiss(Code::ColourSequenceBreak);
        tally.colour_sequence = None;
    }
}

/// Inspects a capture with the default choices. `all` asks for every field to be examined.
pub fn inspect(mut source: impl Source, all: bool) -> Result<Report> {
    let mut inspection = Inspection::new(source.info(), all);
    inspection.examine(&mut source, 0..u64::MAX, &|| {})?;
    summarise(inspection, None)
}
