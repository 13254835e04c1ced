//! From settings to an RF recording, and the truth about it.

use std::path::Path;

use clap::ValueEnum;
use serde_json::{Value, json};

use super::Plan;
use crate::audio::SampleClock;
use crate::files::is_device;
use crate::impair::{Damage, Key};
use crate::project::given::{Given, Setting};
use crate::project::settings::Run;
use crate::rf::{FrameFaults, Medium, Recorder, Recording, RfFormat};
use crate::standard::{Line, System};
use crate::{Error, Result};

pub fn recording(run: &Run, output: &Path, system: System) -> Result<Option<Recording>> {
    let by_ending =
        output.extension().and_then(|ending| RfFormat::from_str(ending.to_str()?, true).ok());
    let Some(medium) = &run.rf else {
        let strays = [
            refusal(&run.rf_format, "rf-format"),
            refusal(&run.sample_rate, "sample-rate"),
            refusal(&run.optical_roll_off, "optical-roll-off"),
            refusal(&run.wow, "wow"),
            refusal(&run.flutter, "flutter"),
            by_ending.map(|_| {
                Error::invalid(format!(
                    "{} is for RF; set rf, such as --rf laserdisc",
                    output.display()
                ))
            }),
        ];
        return strays.into_iter().flatten().next().map_or(Ok(None), Err);
    };
    if run.yc.is_some() || run.metadata_format.is_some() || run.output_metadata.is_some() {
        return Err(medium.refuse(
            "RF is one file with no metadata; leave out yc, metadata-format and output-metadata",
        ));
    }
    if let Some(given) = run.optical_roll_off.as_ref().filter(|_| medium.value != Medium::Laserdisc)
    {
        return Err(given.refuse("only a LaserDisc has an optical roll-off; leave it out"));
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

    let mut recording =
        Recording::new(medium.value, system, format).map_err(|error| medium.blame(error))?;
    if let Some(rate) = &run.sample_rate {
        recording.set_rate(rate.value.hz).map_err(|error| rate.blame(error))?;
    }
    recording.has_roll_off = run.optical_roll_off.get().is_none_or(|on| on.0);
    let wobbles = [run.wow.get().map(|wow| wow.0), run.flutter.get().map(|flutter| flutter.0)];
    wobbles.into_iter().flatten().for_each(|wobble| recording.add_wobble(wobble));
    Ok(Some(recording))
}

fn refusal<T>(setting: &Option<Given<T>>, key: &str) -> Option<Error> {
    Some(setting.as_ref()?.refuse(format!("{key} is for RF; set rf, such as --rf laserdisc")))
}

impl Plan {
    pub(in crate::project) fn recorder(&self) -> Option<Recorder<'_>> {
        let noise = self.key(2 * self.range.start, 0).of_playing(b"rf-noise");
        let sound_rate_hz = SampleClock::for_tbc(self.signal.system).rate_hz;
        Some(Recorder::new(
            &self.signal,
            self.recording.as_ref()?,
            self.range.start,
            sound_rate_hz,
            noise,
            self.cpu,
            self.threads,
        ))
    }

    /// Each loss of RF in field `index` of the run, and when it starts and ends.
    fn losses(
        &self,
        recording: &Recording,
        index: u64,
    ) -> impl Iterator<Item = (Damage, [f64; 2])> {
        // No field is played twice in RF, so this keeps them apart from the video's own dropouts.
        let key = Key { showing: 1, ..self.key(index, 0) };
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

    pub(in crate::project) fn rf_faults(&self, frame: u64) -> FrameFaults {
        let fields = self
            .recording
            .iter()
            .flat_map(|recording| [0, 1].map(|field| self.losses(recording, 2 * frame + field)));
        FrameFaults {
            cnr_db: self.section_of(frame).faults.cnr_db,
            losses_s: fields.flatten().map(|(_, [start_s, end_s])| start_s..end_s).collect(),
        }
    }

    /// The truth file's events for field `index`, each with its name.
    pub(super) fn rf_truth(&self, index: u64) -> Vec<(&'static str, Value)> {
        let Some(recording) = &self.recording else { return Vec::new() };
        let in_file = index - 2 * self.range.start;
        let sample = |time_s| (100.0 * recording.sample_at(time_s)).round() / 100.0;
        let zero_h =
            self.signal.layout.zero_h_of(Line::from_row(self.signal.system, index as usize % 2, 0));
        let opening = (in_file == 0).then(|| {
            (
                "rf",
                json!({ "sample_rate": recording.rate_hz(), "speed_errors": recording.wobbles() }),
            )
        });
        let field = json!({
            "sample": sample(recording.time_s(&self.signal, in_file, 1, zero_h)),
            "cnr_db": self.section_of(index / 2).faults.cnr_db,
        });
        let losses = self.losses(recording, index).map(|(Damage { field_line, startx, endx, .. }, [start_s, end_s])| {
            let (start, end) = (sample(start_s), sample(end_s));
            ("rf-loss", json!({ "field_line": field_line, "startx": startx, "endx": endx, "start_sample": start, "end_sample": end }))
        });
        opening.into_iter().chain([("rf-field", field)]).chain(losses).collect()
    }
}
