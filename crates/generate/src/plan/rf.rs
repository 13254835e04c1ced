//! Builds an RF recording from the settings, and describes it for the fault log.

use std::path::Path;

use serde_json::{Value, json};

use super::Plan;
use crate::impair::{Damage, RandomKey};
use crate::rf::{Deck, FrameFaults, Recorder, Recording, Take};
use crate::settings::{Given, RunSettings};
use crate::settings::{Property, Setting, SettingGroup};
use tbcforge_capture::media::{Medium, TapeSpeed};
use tbcforge_capture::rf::RfFormat;
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::is_device;
use tbcforge_core::standard::{Line, System};
use tbcforge_core::{Error, Result};

pub const NOT_RF: &str = "is for RF; set rf, such as --rf laserdisc or --rf vhs";

pub fn no_such_emphasis<T>(given: &Given<T>) -> Error {
    given.refuse(
        "only s-vhs, vhs at lp or ep, betamax, superbeta, video8 and hi8 have a non-linear emphasis; leave it out",
    )
}

/// `speed` is that of a tape's first recording.
pub fn recording(
    run: &RunSettings,
    output: &Path,
    system: System,
    speed: TapeSpeed,
) -> Result<Option<Recording>> {
    let by_ending = RfFormat::of_path(output);
    let Some(medium) = &run.rf else {
        run.refuse_any(Property::RfOnly, NOT_RF)?;
        return by_ending
            .map_or(Ok(None), |_| Err(Error::invalid(format!("{} {NOT_RF}", output.display()))));
    };
    run.refuse_any(
        Property::NotForRf,
        "is not for RF, which is one file with no metadata; leave out yc, metadata-format and output-metadata",
    )?;
    if let Some(given) = run.optical_roll_off.as_ref().filter(|_| medium.value != Medium::Laserdisc)
    {
        return Err(given.refuse("only a LaserDisc has an optical roll-off; leave it out"));
    }
    if medium.value != Medium::Laserdisc {
        run.refuse_any(Property::DiscRfOnly, "is for a LaserDisc; leave it out")?;
    }
    let format = match (&run.rf_format, by_ending) {
        (Some(given), Some(ending)) if given.value != ending => {
            return Err(given.refuse(format!(
                "the decoders go by the ending of {}; leave out rf-format",
                output.display()
            )));
        }
        (given, ending) => given.get().or(ending).or(is_device(output).then_some(RfFormat::S16)),
    };
    let format = format.ok_or_else(|| {
        Error::invalid(format!(
            "{} would hold RF; end its name in .s16, .u8, .lds, .flac or .ldf",
            output.display()
        ))
    })?;

    let mut recording = Recording::new(medium.value, system, speed, format)
        .map_err(|error| medium.locate(error))?;
    if let Some(rate) = &run.sample_rate {
        recording.set_rate(rate.value.hz).map_err(|error| rate.locate(error))?;
    }
    if let Some(given) =
        run.non_linear_emphasis.as_ref().filter(|given| given.value.0 && !recording.is_tape())
    {
        return Err(no_such_emphasis(given));
    }
    recording.has_roll_off = run.optical_roll_off.get().is_none_or(|on| on.0);
    let speed_variations =
        [run.wow.get().map(|wow| wow.0), run.flutter.get().map(|flutter| flutter.0)];
    speed_variations
        .into_iter()
        .flatten()
        .for_each(|variation| recording.add_speed_variation(variation));
    recording.deck = super::tape::deck(run, medium.value, &recording)?;
    super::player::add_disc_faults(run, system, &mut recording)?;
    Ok(Some(recording))
}

impl Plan {
    pub(crate) fn recorder<'a>(&'a self, recording: &'a Recording) -> Recorder<'a> {
        let noise = self.key(2 * self.range.start, 0).per_capture(b"rf-noise");
        let audio_rate_hz = SampleClock::for_tbc(self.signal.system).rate_hz;
        Recorder::new(
            &self.signal,
            recording,
            self.range.start,
            audio_rate_hz,
            noise,
            self.cpu,
            self.threads,
        )
    }

    /// Returns each loss of RF in field `index` of the run, with its start and end in seconds.
    fn losses(
        &self,
        recording: &Recording,
        index: u64,
    ) -> impl Iterator<Item = (Damage, [f64; 2])> {
        // RF output never repeats a field, so the key of a repeat is unused. Using it here makes
        // the losses independent of the video's own dropouts.
        let key = RandomKey { showing: 1, ..self.key(index, 0) };
        let losses = self.section_of(index / 2).faults.rf_losses.in_field(&self.signal, key);
        losses.into_iter().map(move |loss| {
            let time_s = |x: usize| {
                recording.time_s(
                    &self.signal,
                    index - 2 * self.range.start,
                    loss.field_line,
                    x as f64,
                )
            };
            let times_s = [loss.startx, loss.endx].map(time_s);
            (loss, times_s)
        })
    }

    pub(crate) fn rf_faults(&self, frame: u64) -> FrameFaults {
        let fields =
            self.destination.recording().into_iter().flat_map(|recording| {
                [0, 1].map(|field| self.losses(recording, 2 * frame + field))
            });
        FrameFaults {
            cnr_db: self.section_of(frame).faults.cnr_db,
            losses_s: fields.flatten().map(|(_, [start_s, end_s])| start_s..end_s).collect(),
            efm_bursts: [0, 1].map(|field| self.efm_bursts(2 * frame + field)).concat(),
        }
    }

    /// Returns the fault log's RF events for field `index`, each with its name.
    pub(super) fn rf_events(&self, index: u64) -> Vec<(&'static str, Value)> {
        let Some(recording) = self.destination.recording() else { return Vec::new() };
        let in_file = index - 2 * self.range.start;
        let player = &recording.player;
        let sample = |time_s| {
            player.sample_of(recording.sample_at(time_s)).map(|at| (100.0 * at).round() / 100.0)
        };
        let zero_h =
            self.signal.layout.zero_h_of(Line::from_row(self.signal.system, index as usize % 2, 0));
        let has_deck = recording.deck != Deck { seed: recording.deck.seed, ..Deck::default() };
        let opening = (in_file == 0).then(|| {
            let mut event = json!({ "sample_rate": recording.rate_hz(), "speed_errors": recording.speed_variations() });
            let cut_off = recording.cut_off_hz.map(|hz| ("optical_cut_off_hz", json!(hz)));
            let crosstalk = player.crosstalk_db.map(|db| ("crosstalk_db", json!(db)));
            let spin_up = (player.spin_up > 0).then(|| ("spin_up_samples", json!(player.spin_up)));
            let deck = has_deck.then(|| ("deck", json!(recording.deck)));
            for (key, value) in [cut_off, crosstalk, spin_up, deck].into_iter().flatten() {
                event[key] = value;
            }
            ("rf", event)
        });
        let interruptions = player.interruptions.iter().filter(|it| it.field == in_file).map(|it| {
            let start = player.sample_of(it.place as f64).unwrap_or_default() as u64;
            let (field_line, end) = (it.field_line, start + it.pause);
            match it.tracks {
                0 => ("rf-pause", json!({ "field_line": field_line, "start_sample": start, "end_sample": end })),
                tracks => ("rf-jump", json!({ "field_line": field_line, "sample": start, "tracks": tracks })),
            }
        });
        let field = json!({
            "sample": sample(recording.time_s(&self.signal, in_file, 1, zero_h)),
            "cnr_db": self.section_of(index / 2).faults.cnr_db,
        });
        let losses = self.losses(recording, index).map(|(Damage { cause, field_line, startx, endx, .. }, [start_s, end_s])| {
            let (start, end) = (sample(start_s), sample(end_s));
            (if cause == "rot" { "rf-rot" } else { "rf-loss" }, json!({ "field_line": field_line, "startx": startx, "endx": endx, "start_sample": start, "end_sample": end }))
        });
        let takes = recording.timeline.takes();
        let starts_take = |take: &&Take| {
            2 * take.first_frame == in_file && (takes.len() > 1 || take.is_unusual())
        };
        let take = takes.iter().find(starts_take).map(|take| ("rf-recording", json!(take)));
        let head_switch = recording.deck.has_transport_faults().then(|| {
            let [start, end] = recording.head_switch(in_file + 1).map(f64::round);
            let field_line = self.signal.system.head_switch_row() + 1;
            (
                "rf-head-switch",
                json!({ "field_line": field_line, "start_sample": start, "end_sample": end }),
            )
        });
        opening
            .into_iter()
            .chain(take)
            .chain([("rf-field", field)])
            .chain(head_switch)
            .chain(losses)
            .chain(interruptions)
            .collect()
    }
}
