//! From settings to each section's faults.

use crate::encode::Signal;
use crate::impair::{Channel, Dropouts, Noise, PlacedDropout, RandomKey, SequenceFault, Timing};
use crate::output::{Destination, OutputFormat};
use crate::settings::SectionSettings;
use crate::settings::values::{FrameSelection, Real};
use crate::settings::{Given, Setting};
use crate::settings::{Group, Property};
use crate::{Error, Result};

#[derive(Default)]
pub struct Faults {
    pub noise: Noise,
    pub dropouts: Dropouts,
    pub channel: Channel,
    pub timing: Timing,
    pub cnr_db: Option<f64>,
    pub rf_losses: Dropouts,
    sequence_faults: Vec<(SequenceFault, Given<FrameSelection>)>,
}

fn real<const MIN: i64, const MAX: i64>(setting: &Option<Given<Real<MIN, MAX>>>) -> Option<f64> {
    setting.get().map(|number| number.0)
}

fn check_place(signal: &Signal, PlacedDropout { place, .. }: &PlacedDropout) -> Result<()> {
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
        content: &SectionSettings,
        signal: &Signal,
        destination: &Destination,
    ) -> Result<Self> {
        let sequence_faults = [
            (SequenceFault::Skip, &content.skips),
            (SequenceFault::Repeat, &content.repeats),
            (SequenceFault::DroppedFields, &content.dropped_fields),
            (SequenceFault::SwappedFields, &content.swapped_fields),
            (SequenceFault::Padding, &content.padding),
            (SequenceFault::PhaseJump, &content.phase_jumps),
            (SequenceFault::DuplicatedField, &content.duplicated_fields),
        ];
        let (has_separate_chroma, recording) =
            (destination.has_separate_chroma(), destination.recording());
        let faults = Self {
            noise: Noise {
                snr_db: real(&content.snr),
                chroma_snr_db: real(&content.chroma_snr)
                    .or(real(&content.snr))
                    .filter(|_| has_separate_chroma),
                shape: content.noise_shape.get().unwrap_or_default(),
            },
            dropouts: Dropouts {
                per_capture: real(&content.dropouts).unwrap_or(0.0),
                per_disc: real(&content.disc_dropouts).unwrap_or(0.0),
                scratches: real(&content.scratches).unwrap_or(0.0),
                placed: content.dropout.iter().map(|given| given.value.clone()).collect(),
                kind: content.dropout_kind.get().unwrap_or_default(),
                unflagged: content.unflagged.get().map_or(0.0, |share| share.0),
            },
            channel: Channel {
                chroma_gain: real(&content.chroma_gain),
                chroma_phase_deg: real(&content.chroma_phase),
                differential_gain_percent: real(&content.differential_gain),
                differential_phase_deg: real(&content.differential_phase),
                luma_bandwidth_mhz: real(&content.luma_bandwidth),
                ghost: content.ghost.get(),
                hum_ire: real(&content.hum),
            },
            timing: Timing {
                jitter_ns: real(&content.jitter),
                head_switch_us: real(&content.head_switch),
            },
            cnr_db: real(&content.cnr),
            rf_losses: Dropouts {
                per_capture: real(&content.rf_losses).unwrap_or(0.0),
                placed: content.rf_loss.iter().map(|given| given.value.0.clone()).collect(),
                ..Dropouts::default()
            },
            sequence_faults: sequence_faults
                .into_iter()
                .filter_map(|(sequence_fault, frames)| Some((sequence_fault, frames.clone()?)))
                .collect(),
        };

        if let Some(given) = content.chroma_snr.as_ref().filter(|_| !has_separate_chroma) {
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
            content.refuse_any(
                Property::CarrierOnly,
                "is one of the faults that need a carrier; set rf to a disc or a tape, or use snr and dropouts",
            )?;
        }
        content.dropout.iter().try_for_each(|given| {
            check_place(signal, &given.value).map_err(|error| given.locate(error))
        })?;
        content.rf_loss.iter().try_for_each(|given| {
            check_place(signal, &given.value.0).map_err(|error| given.locate(error))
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

    /// The upsets that name `frame` in their lists.
    pub fn listed(
        &self,
        frame: u64,
    ) -> impl Iterator<Item = &(SequenceFault, Given<FrameSelection>)> {
        let names_it = move |given: &Given<FrameSelection>| matches!(&given.value, FrameSelection::Listed(runs) if runs.iter().any(|run| run.contains(&frame)));
        self.sequence_faults.iter().filter(move |(_, given)| names_it(given))
    }

    pub fn listed_runs(&self) -> impl Iterator<Item = &std::ops::Range<u64>> {
        self.sequence_faults.iter().flat_map(|(_, given)| {
            if let FrameSelection::Listed(runs) = &given.value { &runs[..] } else { &[] }
        })
    }

    /// What chance does to the frame that `key` starts.
    pub fn by_chance(&self, key: RandomKey) -> Option<SequenceFault> {
        let happens = |(sequence_fault, given): &&(SequenceFault, Given<FrameSelection>)| {
            let mut effect = *b"upset-\0\0";
            effect[7] = *sequence_fault as u8;
            matches!(given.value, FrameSelection::Chance(chance) if key.per_capture(&effect).unit() < chance)
        };
        self.sequence_faults.iter().find(happens).map(|(sequence_fault, _)| *sequence_fault)
    }

    /// How many frames more than `frames` to leave room for.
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
