//! A tape's non-linear emphasis, which lifts fine detail more the fainter it is.
//!
//! SMPTE 32M gives only its response to sine waves, in tables 4 and 7. Here the signal passes through a
//! shelf filter, and a band of it is added back with a gain that falls as that band's envelope rises.
//! The figures were fitted to the tables. Those hardly fix the shelf's pole, and a low one would leave
//! a level creeping for a whole colour bar after each edge. So no pole is below that of S-VHS at SP.
//!
//! We have no standard for Betamax or 8 mm. Their figures were fitted to the gain and phase that vhs-decode
//! 0.3.8.1 takes out of sine waves, from 0.1 to 3 MHz and from 0 to −30 dB. Its authors set that by eye on real tapes.

use tbcforge_core::dsp::Complex;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SubEmphasis {
    /// The corners of the band, and the zero and the pole of the shelf.
    pub corners_mhz: [f64; 4],
    /// The band's gain when it is strong, and how much more it has when it is faint.
    pub gains: [f32; 2],
    /// The band's size, peak to peak, at which half of that is left. Sync tip to white is 1.
    pub knee: f32,
    /// How quickly the gain falls, as a power of the size.
    pub slope: f32,
}

impl SubEmphasis {
    /// It leaves the signal as it is.
    pub const NONE: Self = Self { corners_mhz: [1.0; 4], gains: [0.0; 2], knee: 1.0, slope: 1.0 };
    pub const VHS_LP: Self = Self {
        corners_mhz: [2.2697, 6.9311, 0.2633, 0.2357],
        gains: [0.211, 4.7504],
        knee: 0.0512,
        slope: 1.0989,
    };
    pub const VHS_EP: Self = Self {
        corners_mhz: [0.7363, 1.7325, 0.3009, 0.2211],
        gains: [0.509, 2.7991],
        knee: 0.1033,
        slope: 1.3672,
    };
    pub const S_VHS_SP: Self = Self {
        corners_mhz: [1.209, 12.1423, 0.1888, 0.1359],
        gains: [0.053, 3.4788],
        knee: 0.0292,
        slope: 0.7518,
    };
    pub const S_VHS_EP: Self = Self {
        corners_mhz: [1.2668, 6.6896, 0.199, 0.1359],
        gains: [0.2942, 3.753],
        knee: 0.0449,
        slope: 0.7299,
    };
    pub const PAL_BETAMAX: Self = Self {
        corners_mhz: [1.8436, 1.8436, 0.4766, 0.3956],
        gains: [0.0116, 2.5882],
        knee: 0.0983,
        slope: 0.8709,
    };
    pub const NTSC_BETAMAX: Self = Self {
        corners_mhz: [1.2444, 1.2444, 0.2152, 0.1789],
        gains: [0.0274, 4.5671],
        knee: 0.0874,
        slope: 1.0703,
    };
    pub const EIGHT_MM: Self = Self {
        corners_mhz: [1.3224, 20.0, 0.2592, 0.3094],
        gains: [0.01, 4.0844],
        knee: 0.0909,
        slope: 1.2951,
    };

    fn terms(&self, hz: f64) -> [Complex; 4] {
        self.corners_mhz.map(|mhz| Complex::new(1.0, hz / 1e6 / mhz))
    }

    pub fn shelf(&self, hz: f64) -> Complex {
        let [.., zero, pole] = self.terms(hz);
        zero / pole
    }

    pub fn band(&self, hz: f64) -> Complex {
        let [low, high, ..] = self.terms(hz);
        (low - 1.0) / low / high
    }

    /// How much of the band is added when it has this size, peak to peak.
    pub fn band_gain(&self, size: f32) -> f32 {
        self.gains[0] + self.gains[1] / (1.0 + (size / self.knee).powf(self.slope))
    }
}
