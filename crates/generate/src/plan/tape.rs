//! Builds a tape's deck and its recordings from the settings.

use std::ops::Range;

use super::Section;
use crate::rf::{Deck, Recording, Take, Timeline};
use crate::settings::values::{DeckPreset, Real, Switch};
use crate::settings::{Given, Property, RunSettings, SectionSettings, Setting, SettingGroup};
use tbcforge_capture::media::{Medium, Tape, TapeSpeed};
use tbcforge_core::Result;
use tbcforge_core::choice::Choice;
use tbcforge_core::dsp::Random;
use tbcforge_core::standard::System;

const NOT_A_TAPE: &str = "is for a tape's RF; set rf to a tape, such as vhs, or leave it out";

fn real<const MIN: i64, const MAX: i64>(setting: &Option<Given<Real<MIN, MAX>>>) -> Option<f64> {
    setting.get().map(|value| value.0)
}

/// The steps, the bow and the jitter are those of two real tapes. The other figures are estimates.
fn preset(run: &RunSettings) -> Deck {
    match run.deck.get() {
        None | Some(DeckPreset::None) => Deck::default(),
        Some(DeckPreset::Good) => Deck {
            head_step_us: 1.75,
            bow_us: 0.8,
            jitter_ns: 15.0,
            head_imbalance_db: 1.0,
            tracking_sag_db: 1.0,
            roll_off_db_per_mhz: 2.5,
            crosstalk_db: Some(-26.0),
            ..Deck::default()
        },
        Some(DeckPreset::Worn) => Deck {
            head_step_us: 5.5,
            head_gap_us: 3.0,
            bow_us: 1.3,
            jitter_ns: 30.0,
            head_imbalance_db: 3.0,
            tracking_sag_db: 4.0,
            roll_off_db_per_mhz: 4.0,
            crosstalk_db: Some(-16.0),
            hifi_leakage_db: Some(-32.0),
            colour_drift_hz: 150.0,
            seed: 0,
        },
    }
}

/// The preset's carrier-to-noise ratio. Its noise has the same density at any sample rate.
pub fn preset_cnr_db(run: &RunSettings, recording: &Recording) -> Option<f64> {
    let at_usual_rate_db = match run.deck.get()? {
        DeckPreset::None => return None,
        DeckPreset::Good => 26.0,
        DeckPreset::Worn => 22.0,
    };
    Some(at_usual_rate_db + 10.0 * (Recording::USUAL_RATE_HZ / recording.rate_hz()).log10())
}

pub fn deck(run: &RunSettings, medium: Medium, recording: &Recording) -> Result<Deck> {
    if let Some(given) =
        run.crosstalk.as_ref().filter(|_| !recording.is_disc() && !recording.has_colour_under())
    {
        return Err(
            given.refuse("crosstalk is for a LaserDisc, or a tape with colour-under; leave it out")
        );
    } else if !recording.is_tape() {
        return run.refuse_any(Property::TapeRfOnly, NOT_A_TAPE).map(|()| Deck::default());
    } else if let Some(given) = run.hifi_leakage.as_ref().filter(|_| !medium.has_hifi()) {
        return Err(
            given.refuse(format!("{} has no HiFi track; leave out hifi-leakage", medium.name()))
        );
    } else if let Some(given) = run.colour_drift.as_ref().filter(|_| !recording.has_colour_under())
    {
        return Err(
            given.refuse(format!("{} has no colour-under; leave out colour-drift", medium.name()))
        );
    }
    let usual = preset(run);
    // A format without phase steps has guard bands between its tracks instead.
    let usual_crosstalk_db = usual.crosstalk_db.filter(|_| recording.has_phase_steps());
    let key =
        [run.seed.get().map_or(0, |seed| seed.0), run.capture.get().map_or(1, |number| number.0)];
    Ok(Deck {
        head_step_us: real(&run.head_step).unwrap_or(usual.head_step_us),
        head_gap_us: real(&run.head_gap).unwrap_or(usual.head_gap_us),
        bow_us: real(&run.bow).unwrap_or(usual.bow_us),
        jitter_ns: real(&run.tape_jitter).unwrap_or(usual.jitter_ns),
        head_imbalance_db: real(&run.head_imbalance).unwrap_or(usual.head_imbalance_db),
        tracking_sag_db: real(&run.tracking_sag).unwrap_or(usual.tracking_sag_db),
        roll_off_db_per_mhz: real(&run.tape_roll_off).unwrap_or(usual.roll_off_db_per_mhz),
        crosstalk_db: real(&run.crosstalk).or(usual_crosstalk_db),
        hifi_leakage_db: real(&run.hifi_leakage)
            .or(usual.hifi_leakage_db.filter(|_| medium.has_hifi())),
        colour_drift_hz: real(&run.colour_drift).unwrap_or(usual.colour_drift_hz),
        seed: Random::keyed(&key.map(|part| part as u64)).next_u64(),
    })
}

/// Lays the sections that are in `frames` along the tape. Any other medium must have no setting for that.
pub fn lay_out(
    run: &RunSettings,
    (system, sections): (System, &[Section]),
    frames: &Range<u64>,
    recording: Option<&mut Recording>,
) -> Result<()> {
    let Some((recording, medium)) = recording.filter(|it| it.is_tape()).zip(run.rf.get()) else {
        let refuse = |section: &Section| match run.rf {
            Some(_) => section.settings.refuse_any(Property::TapeRfOnly, NOT_A_TAPE),
            None => section.settings.refuse_any(Property::RfOnly, super::rf::NOT_RF),
        };
        return sections.iter().try_for_each(refuse);
    };
    let mut takes = Vec::new();
    for section in sections {
        let settings = &section.settings;
        let (speed, tape) = tape_of(run, (medium, system), settings, recording)?;
        let is_on = |switch: &Option<Given<Switch>>| switch.get().is_some_and(|on| on.0);
        if section.start < frames.end && section.end().is_none_or(|end| end > frames.start) {
            takes.push(Take {
                first_frame: section.start.saturating_sub(frames.start),
                edit_lines: settings
                    .edit
                    .get()
                    .map(|lines| lines.0 as usize)
                    .filter(|_| section.start >= frames.start),
                blank: is_on(&settings.blank),
                speed: speed.name(),
                carrier_offset_khz: real(&settings.carrier_offset).unwrap_or(0.0),
                deviation_percent: real(&settings.deviation).unwrap_or(100.0),
                macrovision: is_on(&settings.macrovision),
                console: is_on(&settings.console),
                tape,
            });
        }
    }
    let has_emphasis = takes.iter().any(|take| take.tape.sub_emphasis.is_some());
    if let Some(given) =
        run.non_linear_emphasis.as_ref().filter(|given| given.value.0 && !has_emphasis)
    {
        return Err(super::rf::no_such_emphasis(given));
    }
    recording.timeline = Timeline::new(system, takes);
    Ok(())
}

fn tape_of(
    run: &RunSettings,
    (medium, system): (Medium, System),
    settings: &SectionSettings,
    recording: &Recording,
) -> Result<(TapeSpeed, Tape)> {
    let speed = settings.tape_speed.get().unwrap_or_default();
    let locate = |error| match &settings.tape_speed {
        Some(given) => given.locate(error),
        None => error,
    };
    let process = &medium.format(system, speed).map_err(locate)?.process;
    if process.fm().is_some_and(|fm| fm.white_hz != recording.white_hz()) {
        let message = format!(
            "each speed of {} has its own carrier; use one tape-speed throughout",
            medium.name()
        );
        return Err(locate(tbcforge_core::Error::invalid(message)));
    }
    let tape = process.tape().expect("every speed of a tape is a tape").clone();
    let is_emphasised = run.non_linear_emphasis.get().map_or(speed != TapeSpeed::Sp, |on| on.0);
    Ok((speed, Tape { sub_emphasis: tape.sub_emphasis.filter(|_| is_emphasised), ..tape }))
}
