//! What `inspect` found. The JSON keys are a stable interface.

use serde::Serialize;

use super::audio::AudioReport;
use super::cause::Cause;
use super::limits::{Ranges, is_within};
use super::origin::SourceKind;
use super::problems::Problem;
use tbcforge_capture::measure::{Measurement, median};
use tbcforge_capture::source::TapeRecording;
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::System;

#[derive(Clone, Debug, Serialize)]
pub struct Report {
    pub file: String,
    /// `None` if there is no sidecar.
    pub metadata: Option<String>,
    /// It is left out unless the capture is RF.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rf: Option<RfReport>,
    pub system: String,
    /// `None` if no sync was found.
    pub layout: Option<&'static str>,
    pub separate_chroma: bool,
    pub widescreen: bool,
    /// The metadata's notes. For a tape, they name its format.
    pub notes: Option<String>,
    pub fields: u64,
    pub fields_examined: u64,
    pub seconds: f64,
    /// The medium whose limits were used, and why.
    pub limits: SourceKind,
    pub limits_reason: String,
    /// The nominal levels, which give the size of an IRE.
    pub levels: [Level; 3],
    /// The levels measured in the signal, or `None` if no sync was found.
    pub signal_levels: Option<[Level; 3]>,
    /// The black and white that vhs-decode stated, if it set them wider than the nominal ones.
    #[serde(skip)]
    pub widened_levels: Option<[u16; 2]>,
    pub measures: Vec<Measure>,
    /// `None` if there is no burst, or its phase does not follow the sync.
    pub colour_sequence: Option<ColourSequence>,
    pub data_lines: Vec<ServiceSummary>,
    pub captions: Vec<Caption>,
    pub dropouts: usize,
    /// The dropouts that were found in the fields examined, and that the metadata does not list.
    pub unlisted_dropouts: usize,
    pub sound: Option<AudioReport>,
    pub problems: Vec<Problem>,
    /// Whether every measure is within its limits, and there is no problem.
    pub passed: bool,
    pub verdict: Verdict,
    /// Why the verdict is not good, with the worst first.
    pub reasons: Vec<Reason>,
}

#[derive(Clone, Debug, Serialize)]
pub struct RfReport {
    /// The medium, its sound and the file's format, in words.
    pub description: String,
    /// In Hz.
    pub sample_rate: f64,
    /// It is left out unless the capture is a tape's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub recordings: Vec<RecordingReport>,
}

/// One of the recordings on a tape, as far as the fields examined show it.
#[derive(Clone, Debug, Serialize)]
pub struct RecordingReport {
    /// Counted from 1, as `--start` is.
    pub first_frame: u64,
    pub last_frame: u64,
    pub start_seconds: f64,
    pub speed: &'static str,
    pub sync_tip_mhz: f64,
    pub deviation_mhz: f64,
    pub colour: bool,
    pub progressive: bool,
}

impl RecordingReport {
    pub fn new(system: System, TapeRecording { fields, typical, .. }: &TapeRecording) -> Self {
        Self {
            first_frame: fields.start / 2 + 1,
            last_frame: fields.end.div_ceil(2),
            start_seconds: round_to((fields.start / 2) as f64 / system.frame_rate_hz(), 3),
            speed: typical.speed.name(),
            sync_tip_mhz: round_to(typical.sync_hz / 1e6, 2),
            deviation_mhz: round_to(typical.deviation_hz / 1e6, 2),
            colour: typical.has_colour,
            progressive: typical.is_progressive,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is as good as its medium usually gives.
    Good,
    /// It is usable, but has a fault that is worth knowing about.
    Fair,
    /// It has a fault that spoils it.
    Poor,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        ["good", "fair", "poor"][self as usize]
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Reason {
    pub cause: Cause,
    /// The verdict that this cause alone would give.
    pub verdict: Verdict,
    pub text: String,
    pub advice: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    pub name: &'static str,
    pub code: u16,
    pub ire: f64,
    pub millivolts: f64,
}

impl Level {
    pub fn new(system: System, name: &'static str, code: u16, ire: f64) -> Self {
        Self {
            name,
            code,
            ire: round_to(ire, 2),
            millivolts: round_to(ire * system.data().millivolts_per_ire, 1),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Measure {
    pub name: &'static str,
    pub unit: &'static str,
    pub value: Option<f64>,
    pub millivolts: Option<f64>,
    /// The extremes among the fields examined.
    pub lowest: Option<f64>,
    pub highest: Option<f64>,
    /// The limits, where the medium has any.
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub passed: bool,
    #[serde(skip)]
    pub decimals: usize,
    #[serde(skip)]
    pub ranges: Option<Ranges>,
    /// How many of the fields examined are outside the usable range.
    #[serde(skip)]
    pub unusable_fields: u64,
}

impl Measure {
    /// Summarises a measurement by the median of `values`, which has one value for each field in
    /// which it was measured.
    pub fn new(
        system: System,
        medium: SourceKind,
        measurement: &Measurement,
        values: &[f32],
    ) -> Self {
        let values = values.iter().map(|&value| f64::from(value));
        let extremes = [f64::min, f64::max].map(|pick| values.clone().reduce(pick));
        let ranges = Ranges::of(measurement, medium);
        let is_unusable =
            |value: &f64| ranges.is_some_and(|ranges| !is_within(ranges.usable, *value));
        let limits = match medium {
            SourceKind::Studio => measurement.limits,
            _ => ranges.map_or(Measurement::ANY, |ranges| ranges.good),
        };
        let measurement =
            Measurement { value: median(values.clone()), limits, ..measurement.clone() };
        let rounded = |value: Option<f64>| {
            value
                .filter(|value| value.is_finite())
                .map(|value| round_to(value, measurement.decimals + 2))
        };
        let [lowest, highest] = extremes.map(rounded);
        let [min, max] = measurement.limits.map(Some).map(rounded);
        let ire = measurement.value.filter(|_| measurement.unit == "IRE");
        Self {
            name: measurement.name,
            unit: measurement.unit,
            value: rounded(measurement.value),
            millivolts: ire.map(|ire| round_to(ire * system.data().millivolts_per_ire, 1)),
            lowest,
            highest,
            min,
            max,
            // A real recording may be black and white, and so have no burst to measure.
            passed: measurement.is_within_limits()
                || (measurement.value.is_none() && medium != SourceKind::Studio),
            decimals: measurement.decimals,
            ranges,
            unusable_fields: values.filter(is_unusable).count() as u64,
        }
    }
}

/// The first field whose burst is locked to the sync, and its phase ID if that is unambiguous.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ColourSequence {
    pub field: u64,
    pub phase_id: Option<usize>,
}

/// A kind of data line, with its first and last value.
#[derive(Clone, Debug, Serialize)]
pub struct ServiceSummary {
    pub name: &'static str,
    pub fields: u64,
    pub first: String,
    pub last: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Caption {
    pub field: u64,
    pub text: String,
}

/// Rounds to `decimals` places, and turns −0 into 0.
pub fn round_to(value: f64, decimals: usize) -> f64 {
    let scale = 10_f64.powi(decimals as i32);
    (value * scale).round() / scale + 0.0
}
