//! Builds the faults of a disc's channel and of its player from the settings.

use std::f64::consts::PI;

use super::Plan;
use crate::rf::{Interruption, PlayerFaults, Recording, SpeedVariation};
use crate::settings::values::AtLine;
use crate::settings::{RunSettings, Setting};
use tbcforge_capture::vbi::DiscFormat;
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

/// A CLV disc has from one frame to three in each revolution. This is a place where its tracks' lines
/// and fields are both out of step.
const CLV_FRAMES_PER_REVOLUTION: f64 = 1.7305;

pub fn add_disc_faults(run: &RunSettings, system: System, recording: &mut Recording) -> Result<()> {
    if let Some(given) = &run.optical_cut_off {
        const LEAST_ABOVE_WHITE_HZ: f64 = 1e6;
        let least_hz = recording.white_hz() + LEAST_ABOVE_WHITE_HZ;
        if run.optical_roll_off.is_some() {
            return Err(
                given.refuse("optical-cut-off sets the roll-off; leave out optical-roll-off")
            );
        } else if 1e6 * given.value.0 < least_hz {
            let least = (least_hz / 1e5).ceil() / 10.0;
            return Err(given.refuse(format!("white would be lost; use {least} MHz or more")));
        }
        recording.cut_off_hz = Some(1e6 * given.value.0);
    }
    let is_clv = run.disc.get().is_some_and(|disc| disc != DiscFormat::Cav);
    let frames = if is_clv { CLV_FRAMES_PER_REVOLUTION } else { 1.0 };
    if let Some(microseconds) = run.eccentricity.get() {
        let hz = system.frame_rate_hz() / frames;
        let peak_percent = 100.0 * PI * hz * microseconds.0 * 1e-6;
        recording.add_speed_variation(SpeedVariation { peak_percent, hz });
    }

    let rate_hz = recording.rate_hz();
    let frame = rate_hz / system.frame_rate_hz();
    let mut faults = PlayerFaults {
        frame,
        revolution: frames * frame,
        crosstalk_db: run.crosstalk.get().map(|db| db.0).filter(|_| recording.is_disc()),
        spin_up: run.spin_up.get().map_or(0, |seconds| (seconds.0 * rate_hz) as u64),
        interruptions: Vec::new(),
    };
    let at = |field, field_line, seconds: f64, tracks| Interruption {
        field,
        field_line,
        place: recording.sample_at(recording.timeline.line_start_s(field, field_line)) as u64,
        pause: (seconds * rate_hz) as u64,
        tracks,
    };
    let pauses = run.pause.iter().map(|given| {
        let AtLine { field, field_line, amount } = given.value;
        given.map(at(field, field_line, amount.0, 0))
    });
    let jumps = run.track_jump.iter().map(|given| {
        let AtLine { field, field_line, amount } = given.value;
        given.map(at(field, field_line, 0.0, amount.0))
    });
    let mut all: Vec<_> = pauses.chain(jumps).collect();
    all.sort_by_key(|given| given.value.place);
    for given in all {
        let (next, height) = (given.value, system.field_height());
        let hides_next = |last: &Interruption| {
            last.place == next.place || faults.landing(last) > next.place as i64
        };
        if next.field_line > height {
            return Err(given
                .refuse(format!("a pause or jump is outside the field; use lines 1 to {height}")));
        } else if faults.landing(&next) < 0 {
            return Err(
                given.refuse("a track-jump would land before the first frame; use a later field")
            );
        } else if faults.interruptions.last().is_some_and(hides_next) {
            return Err(given.refuse(format!(
                "line {} of field {} already has a pause or jump, or is jumped over; use a later one",
                next.field_line, next.field
            )));
        }
        faults.interruptions.push(next);
    }
    recording.player = faults;
    Ok(())
}

impl Plan {
    /// Refuses a pause or a jump that would never happen.
    pub(super) fn check_interruptions(&self) -> Result<()> {
        let last = self
            .destination
            .recording()
            .and_then(|recording| recording.player.interruptions.last());
        match last.zip(self.expected_frames) {
            Some((last, frames)) if last.field >= 2 * frames => Err(Error::invalid(format!(
                "there is a pause or jump in field {}, but the capture has only {} fields, counted from 0",
                last.field,
                2 * frames
            ))),
            Some((last, frames)) if last.field as i64 + 2 * last.tracks >= 2 * frames as i64 => {
                Err(Error::invalid(
                    "a track-jump would land after the last frame; use fewer tracks or more frames",
                ))
            }
            _ => Ok(()),
        }
    }
}
