//! A field that has a burst, with the subcarrier's phase on each of its rows.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::demodulator::{Demodulator, Scale};
use super::frames::WindowFrame;
use tbcforge_capture::measure::{LineLock, median};
use tbcforge_capture::tbc::CHROMA_ZERO;
use tbcforge_core::dsp::Complex;

/// What is measured of a field's bursts.
pub struct FieldLock {
    /// The phases to demodulate with.
    pub lines: Vec<LineLock>,
    /// The same phases as the bursts gave them, before any option moved them.
    pub bursts_rad: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct LockedField<'a> {
    pub locks: &'a [LineLock],
    pub bursts_rad: &'a [f64],
    pub frame: &'a WindowFrame,
    pub demodulator: &'a Demodulator,
    /// The composite video, or the separate chroma.
    pub samples: &'a [u16],
    /// 0 for a first field, and 1 for a second.
    pub parity: usize,
    pub scale: Scale,
}

impl LockedField<'_> {
    /// Loads a row of the composite video, or of the separate chroma.
    #[inline(always)]
    pub fn load(&self, row: usize, levels: &mut [f32]) {
        let width = self.demodulator.system.field_width();
        self.scale.load(&self.samples[row * width..][..width], self.left(), levels);
    }

    /// The sample that is the picture's left column.
    pub fn left(&self) -> usize {
        self.demodulator.framing.left(self.parity)
    }

    /// The phase of the sine that carries U, at the picture's left column.
    pub fn phase_rad(&self, row: usize) -> f64 {
        self.locks[row].phase_rad + FRAC_PI_2 * (self.left() % 4) as f64
    }

    /// The same phase as the row's burst gave it.
    pub fn burst_rad(&self, row: usize) -> f64 {
        self.bursts_rad[row] + FRAC_PI_2 * (self.left() % 4) as f64
    }

    /// One cycle of U's carrier and one of V's on a row, if U's starts at `phase_rad`.
    #[inline(always)]
    pub fn carrier_cycles(&self, row: usize, phase_rad: f64) -> [[f32; 4]; 2] {
        let (sin, cos) = (phase_rad as f32).sin_cos();
        let switch = self.locks[row].v_switch as f32;
        [[sin, cos, -sin, -cos], [cos, -sin, -cos, sin].map(|value| value * switch)]
    }

    /// The noise near the subcarrier's frequency, where white is 1.
    pub fn noise_rms(&self) -> f32 {
        self.demodulator.noise_codes(self.frame, self.parity) as f32 * self.scale.gain
    }

    /// If the samples hold chroma and no luma, this is the level that it swings about.
    /// tbc-video-export passes a tape's chroma file to a decoder by itself. Such a file is known by
    /// having the middle of the range where a sync pulse would be.
    pub fn level_under_chroma_alone(&self) -> Option<f32> {
        /// Sync's tip is over 80 % of white below the middle of the range.
        const TOLERANCE: f32 = 0.1;
        /// These lie within the sync pulse in every system, and hold whole cycles.
        const BEFORE_BURST: usize = 48;
        const LENGTH: usize = 16;
        let Demodulator { system, burst_start, .. } = self.demodulator;
        let rows = self.samples.chunks_exact(system.field_width()).step_by(16);
        let tips = rows.map(|row| &row[burst_start.saturating_sub(BEFORE_BURST)..][..LENGTH]);
        let tip = median(tips.map(|tip| tip.iter().copied().map(f64::from).sum()))? as f32;
        let (middle, Scale { zero, gain }) = (f32::from(CHROMA_ZERO), self.scale);
        let has_no_sync = (tip / LENGTH as f32 - middle).abs() * gain < TOLERANCE;
        (has_no_sync || self.frame.has_separate_chroma()).then_some((middle - zero) * gain)
    }

    pub fn is_chroma_alone(&self) -> bool {
        self.level_under_chroma_alone().is_some()
    }

    pub fn with_chroma_alone_about_zero(self) -> Self {
        let zero = if self.is_chroma_alone() { CHROMA_ZERO.into() } else { self.scale.zero };
        Self { scale: Scale { zero, ..self.scale }, ..self }
    }

    /// Whether the subcarrier runs on from this field into `next`. After a skip or an edit it
    /// usually does not. Chroma with no luma can be turned to any phase, so there only PAL's V
    /// switch has to run on.
    pub fn leads_into(&self, next: &Self) -> bool {
        /// The largest mean error that is allowed.
        const MAX_ERROR_RAD: f64 = 25.0_f64.to_radians();
        /// Jitter shortens the mean of the rows' phasors. Below this, its angle is uncertain.
        const LEAST_LENGTH: f64 = 0.3;
        let system = self.demodulator.system;
        let lines = system.field_height() - self.parity;
        let advance_rad = TAU * (lines as f64 * system.cycles_per_line()).fract();
        let switch = if system.alternates_v() && lines % 2 == 1 { -1.0 } else { 1.0 };
        let rows = system.scan().inner_picture_lines.clone();
        let error = |row| Complex::cis(next.burst_rad(row) - self.burst_rad(row) - advance_rad);
        let is_in_phase = || {
            let mean = rows.clone().map(error).sum::<Complex>() / rows.len() as f64;
            mean.norm() > LEAST_LENGTH && mean.arg().abs() < MAX_ERROR_RAD
        };
        next.locks[0].v_switch == switch * self.locks[0].v_switch
            && (self.is_chroma_alone() || is_in_phase())
    }
}
