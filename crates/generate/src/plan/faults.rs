//! Builds each section's faults from its settings.

use crate::encode::Signal;
use crate::impair::{Channel, Dropouts, Noise, PlacedDropout, RandomKey, SequenceFault, Timing};
use crate::output::{Destination, OutputFormat};
use crate::settings::SectionSettings;
use crate::settings::values::{FrameSelection, Real};
use crate::settings::{Given, Setting};
use crate::settings::{Property, SettingGroup};
use tbcforge_core::{Error, Result};

#[derive(Default)]
pub struct Faults {
    pub noise: Noise,
    pub dropouts: Dropouts,
    pub channel: Channel,
    /// The channel's chroma filter, which is slow to design.
    pub chroma_filter: std::sync::OnceLock<Option<tbcforge_core::dsp::Filter>>,
    pub timing: Timing,
    pub cnr_db: Option<f64>,
    pub rf_losses: Dropouts,
    /// The mean number of bursts of errors in a field's digital audio, and their length in frames.
    pub efm_errors: (f64, u64),
    sequence_faults: Vec<(SequenceFault, Given<FrameSelection>)>,
}

fn real<const MIN: i64, const MAX: i64>(setting: &Option<Given<Real<MIN, MAX>>>) -> Option<f64> {
    setting.get().map(|number| number.0)
}

fn check_position(signal: &Signal, PlacedDropout { place, .. }: &PlacedDropout) -> Result<()> {
    let (width, height) = (signal.system.field_width(), signal.system.field_height());
    if !(1..=height).contains(&place.field_line) || place.samples.end > width {
        return Err(Error::invalid(format!(
            "a dropout is outside the field; use lines 1 to {height} and samples 0..{width}"
        )));
    }
    Ok(())
}

impl Faults {
    pub fn new(
        settings: &SectionSettings,
        signal: &Signal,
        destination: &Destination,
    ) -> Result<Self> {
        let sequence_faults = [
            (SequenceFault::Skip, &settings.skips),
            (SequenceFault::Repeat, &settings.repeats),
            (SequenceFault::DroppedFields, &settings.dropped_fields),
            (SequenceFault::SwappedFields, &settings.swapped_fields),
            (SequenceFault::Padding, &settings.padding),
            (SequenceFault::PhaseJump, &settings.phase_jumps),
            (SequenceFault::DuplicatedField, &settings.duplicated_fields),
        ];
        let (has_separate_chroma, recording) =
            (destination.has_separate_chroma(), destination.recording());
        let faults = Self {
            noise: Noise {
                snr_db: real(&settings.snr),
                chroma_snr_db: real(&settings.chroma_snr)
                    .or(real(&settings.snr))
                    .filter(|_| has_separate_chroma),
                shape: settings.noise_shape.get().unwrap_or_default(),
            },
            dropouts: Dropouts {
                per_capture: real(&settings.dropouts).unwrap_or(0.0),
                per_disc: real(&settings.disc_dropouts).unwrap_or(0.0),
                scratches: real(&settings.scratches).unwrap_or(0.0),
                rot: 0.0,
                placed: settings.dropout.iter().map(|given| given.value.clone()).collect(),
                kind: settings.dropout_kind.get().unwrap_or_default(),
                unflagged: settings.unflagged.get().map_or(0.0, |share| share.0),
            },
            channel: Channel {
                chroma_gain: real(&settings.chroma_gain),
                chroma_phase_deg: real(&settings.chroma_phase),
                differential_gain_percent: real(&settings.differential_gain),
                differential_phase_deg: real(&settings.differential_phase),
                luma_bandwidth_mhz: real(&settings.luma_bandwidth),
                chroma_bandwidth_mhz: real(&settings.chroma_bandwidth),
                chroma_delay_ns: real(&settings.chroma_delay),
                ghost: settings.ghost.get(),
                hum_ire: real(&settings.hum),
            },
            chroma_filter: Default::default(),
            timing: Timing {
                jitter_ns: real(&settings.jitter),
                head_switch_us: real(&settings.head_switch),
            },
            cnr_db: real(&settings.cnr),
            rf_losses: Dropouts {
                per_capture: real(&settings.rf_losses).unwrap_or(0.0),
                rot: real(&settings.rot).unwrap_or(0.0),
                placed: settings.rf_loss.iter().map(|given| given.value.0.clone()).collect(),
                ..Dropouts::default()
            },
            efm_errors: (
                real(&settings.efm_errors).unwrap_or(0.0),
                settings.efm_error_length.get().map_or(8, |length| length.0 as u64),
            ),
            sequence_faults: sequence_faults
                .into_iter()
                .filter_map(|(sequence_fault, frames)| Some((sequence_fault, frames.clone()?)))
                .collect(),
        };

        if let Some(given) = settings.chroma_phase.as_ref().filter(|_| !signal.system.has_burst()) {
            return Err(
                given.refuse("SECAM's hue does not depend on phase; leave out chroma-phase")
            );
        }
        let has_efm =
            destination.efm.is_some() || recording.is_some_and(|recording| recording.has_efm);
        if let Some(given) = settings.efm_errors.as_ref().filter(|_| !has_efm) {
            return Err(given.refuse("efm-errors is for digital audio; set efm too"));
        }
        if let Some(given) = settings.chroma_bandwidth.as_ref().filter(|given| given.value.0 < 0.2)
        {
            return Err(given.refuse("chroma-bandwidth is in MHz, from 0.2 to 2"));
        }
        if let Some(given) = settings.chroma_snr.as_ref().filter(|_| !has_separate_chroma) {
            return Err(given.refuse("chroma-snr is for separate chroma; set yc, or use snr"));
        }
        if let Some((_, given)) = faults
            .sequence_faults
            .first()
            .filter(|_| !matches!(destination.format, OutputFormat::Tbc))
        {
            let kind = if recording.is_some() { "an RF capture" } else { "a CVBS file" };
            return Err(given.refuse(format!(
                "{kind} cannot record faults in the field sequence; write a TBC"
            )));
        }
        if !recording.is_some_and(|recording| recording.is_disc() || recording.is_tape()) {
            settings.refuse_any(
                Property::CarrierOnly,
                "is one of the faults that need a carrier; set rf to a disc or a tape, or use snr and dropouts",
            )?;
        }
        settings.dropout.iter().try_for_each(|given| {
            check_position(signal, &given.value).map_err(|error| given.locate(error))
        })?;
        settings.rf_loss.iter().try_for_each(|given| {
            check_position(signal, &given.value.0).map_err(|error| given.locate(error))
        })?;
        Ok(faults)
    }

    pub fn has_sequence_faults(&self) -> bool {
        !self.sequence_faults.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        let Dropouts { per_capture, per_disc, scratches, placed, .. } = &self.dropouts;
        (self.noise.snr_db, self.noise.chroma_snr_db) == (None, None)
            && per_capture + per_disc + scratches == 0.0
            && placed.is_empty()
            && (self.channel, self.timing) == Default::default()
            && !self.has_sequence_faults()
    }

    /// Returns the sequence faults whose frame lists include `frame`.
    pub fn listed(
        &self,
        frame: u64,
    ) -> impl Iterator<Item = &(SequenceFault, Given<FrameSelection>)> {
        let includes_frame = move |given: &Given<FrameSelection>| matches!(&given.value, FrameSelection::Listed(runs) if runs.iter().any(|run| run.contains(&frame)));
        self.sequence_faults.iter().filter(move |(_, given)| includes_frame(given))
    }

    pub fn listed_ranges(&self) -> impl Iterator<Item = &std::ops::Range<u64>> {
        self.sequence_faults.iter().flat_map(|(_, given)| {
            if let FrameSelection::Listed(runs) = &given.value { &runs[..] } else { &[] }
        })
    }

    /// Draws the random sequence fault, if any, for the frame whose first field has `key`.
    pub fn random_sequence_fault(&self, key: RandomKey) -> Option<SequenceFault> {
        let happens = |(sequence_fault, given): &&(SequenceFault, Given<FrameSelection>)| {
            let mut effect = *b"upset-\0\0";
            effect[7] = *sequence_fault as u8;
            matches!(given.value, FrameSelection::Chance(chance) if key.per_capture(&effect).unit() < chance)
        };
        self.sequence_faults.iter().find(happens).map(|(sequence_fault, _)| *sequence_fault)
    }

    /// Estimates how many of `frames` will be repeated, for the check of free disk space.
    pub fn repeats_in(&self, frames: std::ops::Range<u64>) -> u64 {
        match self
            .sequence_faults
            .iter()
            .find(|(sequence_fault, _)| *sequence_fault == SequenceFault::Repeat)
            .map(|(_, given)| &given.value)
        {
            None => 0,
            Some(FrameSelection::Chance(chance)) => {
                (chance * frames.end.saturating_sub(frames.start) as f64) as u64
            }
            Some(FrameSelection::Listed(runs)) => runs
                .iter()
                .map(|run| run.end.min(frames.end).saturating_sub(run.start.max(frames.start)))
                .sum(),
        }
    }
}
