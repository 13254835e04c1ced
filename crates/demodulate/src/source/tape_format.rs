//! Finds which format a tape is in, by decoding a few fields as each one that it might be.

use std::ops::Range;

use super::identity::{Identity, RfOptions};
use super::open::maker;
use crate::field::{Mode, TapeEvidence};
use crate::front::Sounds;
use crate::signal::Signal;
use tbcforge_capture::media::{Format, Medium, TapeSpeed, formats};
use tbcforge_capture::rf::Video;
use tbcforge_core::Result;

/// How far the sync tip that is first seen may be from the true one.
const REACH_HZ: f64 = 0.7e6;

/// The formats whose sync tip is near the one that was seen, one for each carrier. The nearest comes first.
pub fn candidates(video: Option<Video>, options: &RfOptions) -> Vec<&'static Format> {
    within(-REACH_HZ..REACH_HZ, video, options)
}

/// The same for those whose tip is further above it. On a worn tape, the carrier loses cycles in strong
/// detail, and then seems much lower than it is.
pub fn unlikely_candidates(video: Option<Video>, options: &RfOptions) -> Vec<&'static Format> {
    if options.medium.is_some() {
        Vec::new()
    } else {
        within(REACH_HZ..3.0 * REACH_HZ, video, options)
    }
}

fn within(above_hz: Range<f64>, video: Option<Video>, options: &RfOptions) -> Vec<&'static Format> {
    let distance_hz = |row: &Format| {
        let seen_hz = video.and_then(|video| video.sync_hz(row.system));
        seen_hz.zip(row.process.fm()).map_or(0.0, |(seen_hz, fm)| fm.sync_hz - seen_hz)
    };
    let mut rows = Vec::from_iter(formats().filter(|row| {
        row.medium.is_tape()
            && options
                .medium
                .map_or(above_hz.contains(&distance_hz(row)), |medium| medium == row.medium)
            && options.system.is_none_or(|(system, _)| system == row.system)
            && options.tape_speed.is_none_or(|speed| speed == row.speed)
    }));
    rows.dedup_by_key(|row| (row.medium, row.system, row.process.fm().map(|fm| fm.white_hz)));
    rows.sort_by(|a, b| distance_hz(a).abs().total_cmp(&distance_hz(b).abs()));
    rows
}

/// The cost of fields that do not come at the system's rate.
const OUT_OF_TIME: f64 = 40.0;

struct Trial {
    mode: Mode,
    /// How badly the field sync fits, and how badly everything does. A cost is a sum of squared errors,
    /// each in units of what is usual.
    scan_cost: f64,
    cost: f64,
    has_colour: bool,
}

/// Leaves the identity set up for the best of `rows`, or for the first if no field is found. The
/// `unlikely` formats are tried only where none of those fits well.
pub fn choose(
    mut identity: Identity,
    [rows, unlikely]: [&[&'static Format]; 2],
    places: &[u64],
    options: &RfOptions,
    signal_of: &dyn Fn(&'static Format) -> Result<Signal>,
) -> Result<Identity> {
    /// This is more than a tape with no colour costs.
    const POOR_FIT: f64 = 20.0;
    let mut best: Option<Trial> = None;
    for place in places {
        let mut trials = Vec::<Trial>::new();
        for (index, &row) in rows.iter().chain(unlikely).enumerate() {
            if index == rows.len() && trials.iter().any(|it| it.cost < POOR_FIT) {
                break;
            }
            // Once one scan has fitted, there is no need to try the other.
            let has_other_scan = |it: &Trial| {
                it.mode.format.system.lines() != row.system.lines() && it.scan_cost < 5.0
            };
            if let Some(signal) = signal_of(row).ok().filter(|_| !trials.iter().any(has_other_scan))
            {
                identity = identity.with_signal(signal);
                trials.extend(try_at(&mut identity, *place, options)?);
            }
        }
        let found = trials.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
        // The colour tells most, so the search goes on past a recording in black and white.
        if found.as_ref().is_some_and(|found| found.has_colour) {
            best = found;
            break;
        }
        best = best.or(found);
    }
    if let Some((given, _)) =
        options.system.filter(|_| best.as_ref().is_some_and(|it| it.scan_cost >= OUT_OF_TIME))
    {
        let name = identity.tracker.chunks().samples.reader.name().to_owned();
        identity.warnings.push(format!(
            "{name} is read as {given}, but its fields do not come at that system's rate; if it fails, leave out the system"
        ));
    }
    let mode = best.map_or(Mode { format: rows[0], is_emphasised: false }, |best| best.mode);
    Ok(Identity { mode: Some(mode), ..identity.with_signal(signal_of(mode.format)?) })
}

fn try_at(identity: &mut Identity, place: u64, options: &RfOptions) -> Result<Option<Trial>> {
    let (signal, maker, tracker) =
        (identity.signal(), maker(identity, options), &mut identity.tracker);
    let (seen_s, field_s) =
        (place as f64 / signal.blocks.rate_hz, 1.0 / signal.system.field_rate_hz());
    let (chunk, from_s) = (signal.blocks.chunk_at(seen_s), (seen_s - 3.2 * field_s).max(0.0));
    let survey = tracker.chunks_mut().survey(chunk, Sounds::default())?;
    tracker.chunks_mut().tune(chunk, survey.get().clone());
    (tracker.takes_part_frames, tracker.search_limit_s) = (true, seen_s + 3.0 * field_s);
    tracker.restart(from_s, None, None);
    let (mut fields, mut starts_s) = (Vec::new(), Vec::new());
    while fields.len() < 2
        && starts_s.len() < 8
        && let Some(timed) = tracker.next_field()?
    {
        starts_s.push(timed.anchor.start_s);
        fields.extend(timed.field.and_then(|field| maker.evidence(&field)));
    }
    let (Some(format), Some(&first_s), false) =
        (signal.format(), starts_s.first(), fields.is_empty())
    else {
        return Ok(None);
    };
    let is_out_of_time =
        starts_s.get(1).is_some_and(|next_s| ((next_s - first_s) / field_s - 1.0).abs() > 0.03);
    let scan_cost = 40.0 * (1.0 - tracker.fit_at(first_s - 1e-3)?)
        + if is_out_of_time { OUT_OF_TIME } else { 0.0 };
    let (mode, misfit) = best_mode(&fields);
    let has_colour =
        !signal.has_separate_chroma() || fields.iter().all(|field| field.colour.is_some());
    let cost = scan_cost + luma_cost(format, &fields[0], misfit) + colour_cost(format, &fields);
    Ok(Some(Trial { mode, scan_cost, cost, has_colour }))
}

/// The mode that best explains the sync's edge and the offset between the tracks' carriers, and its misfit.
fn best_mode(fields: &[TapeEvidence]) -> (Mode, f64) {
    /// Interleaved carriers are half the line frequency apart.
    const INTERLEAVE_HZ: std::ops::Range<f64> = 4.5e3..11.5e3;
    let (first, last) = (&fields[0].luma, &fields[fields.len() - 1].luma);
    let is_interleaved = (fields.len() > 1)
        .then(|| INTERLEAVE_HZ.contains(&(first.blanking_hz - last.blanking_hz).abs()));
    let cost = |(mode, misfit): &(Mode, f64)| {
        let interleaves = mode.format.process.tape().is_some_and(|tape| tape.interleaves);
        let is_at_odds = is_interleaved.is_some_and(|seen| seen != interleaves);
        // LP is the rarest speed, and a slow speed is seldom without its emphasis.
        let rarity = f64::from(mode.format.speed == TapeSpeed::Lp)
            + 5.0 * f64::from(interleaves && !mode.is_emphasised);
        misfit + if is_at_odds { 0.02 } else { 0.0 } + 0.001 * rarity
    };
    let misfits =
        first.misfits.iter().zip(&last.misfits).map(|((mode, a), (_, b))| (*mode, a.midpoint(*b)));
    misfits.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or((first.mode, 0.0))
}

/// SMPTE 32M allows the sync tip to be 0.1 MHz out, and the deviation 10 %.
fn luma_cost(format: &Format, TapeEvidence { luma, .. }: &TapeEvidence, misfit: f64) -> f64 {
    let Some(fm) = format.process.fm() else { return 0.0 };
    let deviation = luma.deviation_hz / (fm.white_hz - fm.sync_hz);
    let errors = [(luma.sync_hz - fm.sync_hz) / 0.12e6, deviation.ln() / 0.1, misfit / 0.05];
    let rarity = if format.medium == Medium::Vhs { 0.0 } else { 1.0 };
    rarity + errors.iter().map(|error| error * error).sum::<f64>()
}

fn colour_cost(format: &Format, fields: &[TapeEvidence]) -> f64 {
    /// The cost of finding no colour, and the most that the wrong colour costs.
    const NO_COLOUR: f64 = 12.0;
    const MOST: f64 = 30.0;
    let Some(under) = format.process.tape().and_then(|tape| tape.colour_under) else { return 0.0 };
    // Without colour, nothing tells PAL-M from NTSC or SECAM from PAL, so the commoner is taken.
    let no_colour = NO_COLOUR + f64::from(format.system.data().laserdisc.is_none());
    let cost = |field: &TapeEvidence| {
        field.colour.map_or(no_colour, |colour| {
            ((colour.drift_hz / 700.0).powi(2) + (colour.offset_hz / 15e3).powi(2)).min(MOST)
        })
    };
    let tracks = Vec::from_iter(fields.iter().filter_map(|field| Some(field.colour?.track)));
    let is_stuck = under.has_steps() && matches!(tracks[..], [a, b] if a == b);
    fields.iter().map(cost).sum::<f64>() / fields.len() as f64 + if is_stuck { 10.0 } else { 0.0 }
}
