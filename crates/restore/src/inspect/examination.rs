//! Everything that is measured in one field, from its samples alone.

use crate::dropout::unlisted_dropouts;
use tbcforge_capture::measure::{
    BurstLock, ColourBars, Excursion, Measurement, SecamCarriers, SyncSurvey, Waveform, noise_rms,
};
use tbcforge_capture::source::{RfQuality, SharedField};
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_capture::vbi::{FieldLines, Staircase};
use tbcforge_core::standard::{Levels, System};

/// IEC 60856 and IEC 60857 clause 12.2.2.
const STANDARD_SNR_DB: f64 = 30.0;
/// Below this signal-to-noise ratio, the noise alone can pass for a dropout.
const DROPOUT_SNR_DB: f64 = 18.0;

pub struct Examination {
    /// 0 for a first field and 1 for a second.
    pub parity: usize,
    pub zero_h: f64,
    pub measurements: Vec<Measurement>,
    pub snr_db: Option<f64>,
    pub burst: Option<Burst>,
    pub has_reserved_codes: bool,
    pub has_pilot: bool,
    pub data: FieldLines,
    pub unlisted_dropouts: usize,
}

impl Examination {
    /// The field's position in the colour sequence, counted from 1. Returns `None` if the burst is
    /// about a quarter of a cycle from the standard phase, where two positions fit equally well.
    pub fn phase_id(&self) -> Option<usize> {
        let place = self.burst.as_ref()?.sequence?;
        (place.error_deg.abs() < 60.0).then_some(2 * place.frame + self.parity + 1)
    }
}

pub struct Burst {
    pub peak_ire: f64,
    /// In samples from the start of a row.
    pub middle: f64,
    /// `None` if the burst's phase is not locked to the sync, as on a tape.
    pub sequence: Option<SequencePosition>,
}

/// The frame of the colour sequence that best fits a field's bursts, and the remaining phase error.
#[derive(Clone, Copy)]
pub struct SequencePosition {
    pub frame: usize,
    pub error_deg: f64,
}

pub struct Examiner<'a> {
    capture: &'a CaptureMetadata,
    levels: Levels,
    lock: BurstLock,
}

impl<'a> Examiner<'a> {
    pub fn new(capture: &'a CaptureMetadata, levels: Levels) -> Self {
        let lock =
            BurstLock::new(capture.system, &capture.burst, levels.blanking_to_white() / 100.0);
        Self { capture, levels, lock }
    }

    /// Returns `None` for a field with no sync. `around` has the same field of nearby frames.
    pub fn examine(&self, field: &SharedField, around: &[SharedField]) -> Option<Examination> {
        let (system, levels, samples) = (self.capture.system, self.levels, field.samples.get());
        let (luma, chroma) = (&samples.video[..], samples.separate_chroma());
        let composite = &*samples.composite(luma.len());
        let survey = SyncSurvey::of_field(system, composite)?;
        let parity = survey.parity();
        let snr_db = |plane| {
            Some(20.0 * (levels.black_to_white() / noise_rms(system, parity, plane)?).log10())
        };
        let excursion = Excursion::of(system, luma);
        let data = FieldLines::of_field(self.capture, composite);
        let burst = burst(&survey, levels);
        let luma_snr_db = snr_db(luma);

        // Heights are taken from the signal's own blanking, which on a tape can be far from
        // nominal.
        let offset_ire = levels.ire(survey.blanking);
        let true_levels = levels.moved_to(survey.blanking);
        let unlisted_dropouts = if luma_snr_db.is_some_and(|snr_db| snr_db < DROPOUT_SNR_DB) {
            0
        } else {
            let (is_luma, listed) = (chroma.is_some(), &field.metadata.dropouts);
            let around = Vec::from_iter(around.iter().map(|other| &other.samples.get().video[..]));
            unlisted_dropouts(self.capture, true_levels, luma, is_luma, listed, &around).len()
        };
        let mut measurements = survey.readings(levels);
        for measurement in
            measurements.iter_mut().filter(|measurement| measurement.name == "sync tip")
        {
            measurement.value = measurement.value.map(|ire| ire - offset_ire);
        }
        let without_limits = |name, unit, decimals, value| {
            Measurement::new(name, unit, decimals, Some(value), Measurement::ANY)
        };
        measurements.splice(
            2..2,
            [
                without_limits(
                    "darkest picture",
                    "IRE",
                    1,
                    levels.ire(excursion.darkest) - offset_ire,
                ),
                without_limits(
                    "brightest picture",
                    "IRE",
                    1,
                    levels.ire(excursion.brightest) - offset_ire,
                ),
            ],
        );
        if let Some(place) = burst.as_ref().and_then(|burst| burst.sequence) {
            // SMPTE 170M table 3. ITU-R BT.1700 gives no tolerance.
            measurements.push(Measurement::new(
                "burst phase to sync",
                "°",
                1,
                Some(place.error_deg),
                [-10.0, 10.0],
            ));
        }
        measurements.push(Measurement::new(
            "signal to noise",
            "dB",
            1,
            luma_snr_db,
            [STANDARD_SNR_DB, f64::INFINITY],
        ));
        // vhs-decode blanks its chroma where noise is measured, so a very high figure says nothing
        // about the tape.
        let chroma_snr_db = chroma.and_then(snr_db).filter(|snr_db| *snr_db < 100.0);
        measurements.extend(
            chroma_snr_db.map(|snr_db| without_limits("chroma signal to noise", "dB", 1, snr_db)),
        );
        let at_most = |name, unit, decimals, value, most| {
            Measurement::new(name, unit, decimals, value, [f64::NEG_INFINITY, most])
        };
        let hum_ire = 100.0 * survey.hum() / levels.blanking_to_white();
        measurements.push(at_most(
            "line jitter",
            "ns",
            0,
            survey.jitter_s().map(|s| s * 1e9),
            10.0,
        ));
        measurements.push(at_most("hum", "IRE", 1, Some(hum_ire), 2.0));
        measurements.push(without_limits(
            "clipped picture",
            "%",
            2,
            100.0 * excursion.clipped_share,
        ));
        if let Some(RfQuality { level, clipped, carrier_to_noise_db, .. }) = samples.rf_quality {
            measurements.push(without_limits("capture level", "%", 0, 100.0 * level));
            measurements.push(without_limits("capture clipping", "%", 2, 100.0 * clipped));
            measurements.extend(
                carrier_to_noise_db.map(|db| without_limits("carrier to noise", "dB", 1, db)),
            );
        }
        measurements.extend(
            self.staircase(composite, &data)
                .into_iter()
                .flat_map(|found| staircase_measurements(system, found)),
        );
        let bars = ColourBars::find(&survey, composite, levels.black_to_white());
        if !system.has_burst() {
            let carriers = SecamCarriers::of_field(composite, self.capture.burst.start);
            measurements.extend(SecamCarriers::readings(
                carriers,
                composite,
                bars.as_ref(),
                levels,
            ));
        } else if let Some((bars, locks)) =
            bars.and_then(|bars| Some((bars, self.lock.field(composite)?)))
        {
            let (saturation, hue_deg) = bars.saturation_and_hue(&locks);
            measurements.push(Measurement::new(
                "bar saturation",
                "%",
                1,
                Some(saturation),
                [92.0, 108.0],
            ));
            measurements.push(Measurement::new("bar hue", "°", 1, hue_deg, [-5.0, 5.0]));
        }
        let with_pilot = survey.lines.iter().filter(|(_, line)| line.has_pilot).count();
        Some(Examination {
            unlisted_dropouts,
            parity,
            zero_h: survey.zero_h,
            measurements,
            snr_db: luma_snr_db,
            burst,
            has_reserved_codes: excursion.is_reserved,
            has_pilot: 2 * with_pilot > survey.lines.len()
                && luma_snr_db.is_some_and(|snr_db| snr_db > 22.0),
            data,
        })
    }

    fn staircase(&self, samples: &[u16], data: &FieldLines) -> Option<Staircase> {
        let system = self.capture.system;
        let locks = (!data.test_signals().is_empty()).then(|| self.lock.field(samples))??;
        data.test_signals().iter().find_map(|&(field_line, signal)| {
            let row = Waveform::new(samples, (field_line - 1) * system.field_width());
            signal.staircase(system, self.levels, row, locks[field_line - 1])
        })
    }
}

fn burst(survey: &SyncSurvey, levels: Levels) -> Option<Burst> {
    let system = survey.system();
    let fit = |frame| {
        let errors_rad: Vec<_> = survey.subcarrier_errors_deg(frame).map(f64::to_radians).collect();
        let mean = |axis: fn(f64) -> f64| {
            errors_rad.iter().copied().map(axis).sum::<f64>() / errors_rad.len() as f64
        };
        (frame, mean(f64::cos), mean(f64::sin))
    };
    let fits =
        (0..system.sequence_fields() / 2).map(fit).filter(|(_, cos, sin)| cos.hypot(*sin) > 0.7);
    let best = fits.max_by(|a, b| a.1.total_cmp(&b.1));
    Some(Burst {
        peak_ire: survey.burst(|burst| 50.0 * burst.peak_to_peak / levels.blanking_to_white())?,
        middle: survey.zero_h
            + survey.burst(|burst| burst.start_s * system.sample_rate_hz() + 2.0 * burst.cycles)?,
        sequence: best.map(|(frame, cos, sin)| SequencePosition {
            frame,
            error_deg: sin.atan2(cos).to_degrees(),
        }),
    })
}

/// The limits are those that ITU-T J.63 sets for the test line itself: annex I for 625 lines, and
/// annex II for 525.
fn staircase_measurements(system: System, found: Staircase) -> [Measurement; 5] {
    let allowed = &system.data().tolerances;
    [
        ("white bar", "IRE", found.white_bar_ire, 100.0, 1.0),
        (
            "chroma gain",
            "%",
            found.chroma_gain_percent,
            100.0,
            allowed.test_line_chroma_gain_percent,
        ),
        ("chroma phase", "°", found.chroma_phase_deg, 0.0, allowed.test_line_chroma_phase_deg),
        (
            "differential gain",
            "%",
            found.differential_gain_percent,
            0.0,
            allowed.test_line_differential_gain_percent,
        ),
        ("differential phase", "°", found.differential_phase_deg, 0.0, 0.2),
    ]
    .map(|(name, unit, value, nominal, tolerance)| {
        let decimals = if tolerance < 1.0 { 2 } else { 1 };
        Measurement::new(
            name,
            unit,
            decimals,
            Some(value),
            [nominal - tolerance, nominal + tolerance],
        )
    })
}
