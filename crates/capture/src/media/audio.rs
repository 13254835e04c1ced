//! How discs and tapes record FM audio.

use std::f64::consts::TAU;

use tbcforge_core::dsp::Complex;
use tbcforge_core::standard::System;

/// The response (1 + s·t₁) / (1 + s·t₂).
pub fn shelf(times_s: [f64; 2], hz: f64) -> Complex {
    let [zero, pole] = times_s.map(|t_s| Complex::new(1.0, TAU * hz * t_s));
    zero / pole
}

/// The two time constants of each filter, whose response is (1 + s·t₁) / (1 + s·t₂).
#[derive(Clone, Copy, Debug)]
pub struct Companding {
    /// Before the compressor.
    pub emphasis_s: [f64; 2],
    /// Before its peak detector, which is fed from its output.
    pub weighting_s: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct AudioFormat {
    pub carriers_hz: [f64; 2],
    /// Each carrier's level, relative to a video carrier's.
    pub level_db: f64,
    /// Whether the carriers hold the channels' sum and difference, rather than left and right.
    pub is_matrixed: bool,
    pub companding: Option<Companding>,
    /// The time constants of the emphasis just before modulation.
    pub emphasis_s: [f64; 2],
    /// The deviation at full scale or, with companding, for the reference tone.
    pub deviation_hz: f64,
    pub max_deviation_hz: f64,
}

impl AudioFormat {
    /// The response of the emphasis just before modulation. With companding, it is 1 for the reference tone.
    pub fn emphasis(&self, hz: f64) -> Complex {
        let at_reference = self
            .companding
            .map_or(1.0, |_| shelf(self.emphasis_s, Companding::REFERENCE_HZ).norm());
        shelf(self.emphasis_s, hz) / at_reference
    }

    /// IEC 60856 and IEC 60857, clause 8.
    pub fn disc(system: System, cycles_per_line: [f64; 2], level_db: f64) -> Self {
        Self {
            carriers_hz: cycles_per_line.map(|cycles| cycles / system.line_period_s()),
            level_db,
            is_matrixed: false,
            companding: None,
            emphasis_s: [75e-6, 0.0],
            deviation_hz: 100e3,
            max_deviation_hz: 150e3,
        }
    }

    /// SMPTE 32M clauses 5.6 to 5.9. The carriers for 625 lines are those that hifi-decode expects.
    pub fn vhs_hifi(system: System) -> Self {
        Self {
            carriers_hz: system.scan().hifi_carriers_hz,
            level_db: 0.0,
            is_matrixed: false,
            companding: Some(Companding {
                emphasis_s: [240e-6, 56e-6],
                weighting_s: [240e-6, 24e-6],
            }),
            emphasis_s: [56e-6, 20e-6],
            deviation_hz: 50e3,
            max_deviation_hz: 150e3,
        }
    }

    /// Video8's and Hi8's AFM. There is no standard to cite, so the figures suit hifi-decode.
    pub const AFM: Self = Self {
        carriers_hz: [1.5e6, 1.7e6],
        level_db: -23.0,
        is_matrixed: true,
        companding: Some(Companding { emphasis_s: [110e-6, 13e-6], weighting_s: [55e-6, 23.5e-6] }),
        emphasis_s: [0.0; 2],
        deviation_hz: 27.8e3,
        max_deviation_hz: 100e3,
    };
}
