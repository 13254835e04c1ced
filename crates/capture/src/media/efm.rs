//! How a disc records its digital audio (IEC 60856 and IEC 60857 amendment 2, clause 13).

use std::f64::consts::TAU;
use std::ops::Range;

use super::process::lead_rad;
use tbcforge_core::dsp::Complex;

/// The response is 3 dB down at 1.75 MHz, and 26 dB down at 2 MHz (clause 13.1.2).
pub const BAND_EDGE_HZ: Range<f64> = 1.57e6..2.075e6;
/// How early each frequency is recorded, to make up for a player's filter (the same clause).
const ADVANCE: [(f64, f64); 5] =
    [(0.5e6, 0.0), (0.8e6, 50e-9), (1e6, 100e-9), (1.2e6, 180e-9), (1.4e6, 350e-9)];
/// The high-pass filter, and the zero and the pole of the pre-emphasis (figure 25).
pub const HIGH_PASS_S: f64 = 75e-6;
pub const EMPHASIS_S: [f64; 2] = [318e-9, 5e-6];

/// The response of the pre-emphasis and of the advance together.
pub fn emphasis(hz: f64) -> Complex {
    let [zero, pole] = EMPHASIS_S.map(|t_s| Complex::new(1.0, TAU * hz * t_s));
    zero / pole * Complex::cis(lead_rad(&ADVANCE, hz))
}
