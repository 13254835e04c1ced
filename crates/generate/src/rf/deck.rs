//! What a tape deck's heads and transport do to the RF as they play it.
//!
//! Each field is one track, which a head reads in one pass. Every fault here is a function of the
//! place along a track, so any piece of the capture can be made alone.

use std::f64::consts::PI;
use std::ops::Range;

use serde::Serialize;

use crate::impair::gaussian;
use tbcforge_core::dsp::Random;

/// The keys are those of the truth file.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Deck {
    /// How much later the lines come after a head switch than before it.
    pub head_step_us: f64,
    pub head_gap_us: f64,
    /// How much later the middle of a track comes than its ends.
    pub bow_us: f64,
    pub jitter_ns: f64,
    /// How much weaker the second head is.
    pub head_imbalance_db: f64,
    /// How much weaker the ends of a track are than its middle.
    pub tracking_sag_db: f64,
    pub roll_off_db_per_mhz: f64,
    pub crosstalk_db: Option<f64>,
    pub hifi_leakage_db: Option<f64>,
    /// How far the colour-under carrier is from its multiple of the line frequency. Unless that is 0,
    /// its phase also jumps at each head switch.
    pub colour_drift_hz: f64,
    #[serde(skip)]
    pub seed: u64,
}

/// One head's pass. Track `n` holds nearly all of field `n`.
#[derive(Clone, Debug)]
pub struct Track {
    pub index: i64,
    /// From one head switch to the next, in the signal's time.
    pub span_s: Range<f64>,
    pub line_s: f64,
}

impl Track {
    fn share(&self, time_s: f64) -> f64 {
        ((time_s - self.span_s.start) / (self.span_s.end - self.span_s.start)).clamp(0.0, 1.0)
    }

    fn is_second_head(&self) -> bool {
        self.index % 2 != 0
    }
}

impl Deck {
    /// Whether it changes the RF's timing or its level along a track.
    pub fn has_transport_faults(&self) -> bool {
        self.reach_s() + self.head_gap_us + self.head_imbalance_db + self.tracking_sag_db > 0.0
    }

    /// No [lead](Self::lead_s) is longer than this.
    pub fn reach_s(&self) -> f64 {
        1e-6 * (self.head_step_us.abs() / 2.0 + self.bow_us.abs()) + 5e-9 * self.jitter_ns
    }

    /// How far the head is ahead of its proper place. It gains along the track what it loses at the
    /// switch, as when a tape has shrunk. One switch steps by a fifth less, since real ones differ.
    pub fn lead_s(&self, track: &Track, time_s: f64) -> f64 {
        let share = track.share(time_s);
        let skew = 0.9 * (share - 0.5) + if track.is_second_head() { 0.05 } else { -0.05 };
        let bow = 0.5 - 4.0 * share * (1.0 - share);
        let lines = time_s.max(0.0) / track.line_s;
        let [before, after] =
            [0, 1].map(|next| gaussian(&mut Random::keyed(&[self.seed, lines as u64 + next])));
        let jitter = before + (after - before) * lines.fract();
        1e-6 * (self.head_step_us * skew + self.bow_us * bow) + 1e-9 * self.jitter_ns * jitter
    }

    /// The time at the start of a track in which neither head is on the tape.
    pub fn gap_s(&self, track: &Track) -> Range<f64> {
        track.span_s.start..track.span_s.start + 1e-6 * self.head_gap_us
    }

    pub fn gain(&self, track: &Track, time_s: f64) -> f32 {
        if self.gap_s(track).contains(&time_s) {
            return 0.0;
        }
        let head_db = if track.is_second_head() { self.head_imbalance_db } else { 0.0 };
        let sag_db = self.tracking_sag_db * (1.0 - (PI * track.share(time_s)).sin());
        10_f32.powf((head_db + sag_db) as f32 / -20.0)
    }
}
