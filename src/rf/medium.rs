//! The recording parameters of each disc and tape format.

use std::ops::Range;

use crate::choice::choices;
use crate::standard::System;

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Medium {
        Laserdisc = "laserdisc" | "ld",
        Vhs = "vhs",
        SVhs = "s-vhs" | "svhs",
        Betamax = "betamax",
        Video8 = "video8",
        UMatic = "u-matic" | "umatic",
        /// Composite video at baseband
        Cvbs = "cvbs",
    }
}

/// What a medium does to one system's signal.
#[derive(Clone, Debug)]
pub enum Process {
    Disc(Fm, Disc),
    Tape(Fm, Tape),
    Baseband,
}

#[derive(Clone, Debug)]
pub struct Fm {
    pub sync_hz: f64,
    pub white_hz: f64,
    /// The video's low-pass transition band. The response is flat below it and zero above it.
    pub band_edge_hz: Range<f64>,
    /// t₁ and t₂ of the pre-emphasis, (1 + s·t₁) / (1 + s·t₂).
    pub emphasis_s: [f64; 2],
    /// The clipping levels after pre-emphasis, on a scale where the sync tip is 0 and white is 1.
    pub clip: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct Disc {
    /// The group-delay pre-correction. Each pair is a frequency in Hz, and how many seconds early
    /// that frequency is recorded.
    pub advance: [(f64, f64); 6],
    pub has_pilot: bool,
    /// The frequencies of the left and right audio carriers, in cycles a line.
    pub audio_carriers: [f64; 2],
    pub optics: Optics,
}

/// The frequency response of the optical pick-up at the inner edge of a disc, as ld-decode expects
/// it.
#[derive(Clone, Debug)]
pub struct Optics {
    /// The resonant filter with which ld-decode compensates for the roll-off: its frequency, its
    /// pole radius at 40 MS/s, and the power to which its response is raised.
    pub resonance: (f64, f64, f64),
    /// The response also falls linearly, reaching zero at this frequency. That slope leaves the
    /// frequency modulation unchanged. It is needed because ld-decode sets its compensation by how
    /// much weaker the carrier is at white than at black.
    pub cut_off_hz: f64,
    /// A group-delay correction. The slope favours the lower sideband, which ld-decode's band-pass
    /// filter delays, and that would rotate NTSC's hues by 13°. To cancel it, each frequency is
    /// advanced by this time multiplied by the square of its distance from the carrier in MHz.
    pub advance_s: f64,
}

#[derive(Clone, Debug)]
pub struct Tape {
    /// The format's name in vhs-decode.
    pub name: &'static str,
    /// The colour-under carrier, in cycles a line.
    pub colour_carrier: f64,
    /// The carrier's phase step at each line, for each of the two tracks.
    pub steps_deg: [f64; 2],
    pub burst_gain: f64,
    /// The gain of the chroma's sidebands, and the offset from the subcarrier, in Hz, at which the
    /// boost starts.
    pub sideband_emphasis: Option<(f64, f64)>,
}

const UNCLIPPED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// IEC 60856 clauses 8, 9.1.2, 9.1.6 and 9.2: blanking is at 7.1 MHz.
const PAL_DISC: Process = Process::Disc(
    Fm {
        sync_hz: 7.1e6 - 0.8e6 * 3.0 / 7.0,
        white_hz: 7.9e6,
        band_edge_hz: 5.8e6..7.4e6,
        emphasis_s: [400e-9, 100e-9],
        clip: UNCLIPPED,
    },
    Disc {
        advance: [
            (0.5e6, 0.0),
            (2e6, 10e-9),
            (3e6, 35e-9),
            (4e6, 85e-9),
            (4.43e6, 135e-9),
            (4.8e6, 200e-9),
        ],
        has_pilot: true,
        audio_carriers: [43.75, 68.25],
        optics: Optics { resonance: (10e6, 0.7, 1.0), cut_off_hz: 11.1e6, advance_s: 0.0 },
    },
);

/// IEC 60857 clauses 8, 9.1.7 and 9.2: blanking is at 8.1 MHz.
const NTSC_DISC: Process = Process::Disc(
    Fm {
        sync_hz: 8.1e6 - 1.7e6 * 40.0 / 140.0,
        white_hz: 8.1e6 + 1.7e6 * 100.0 / 140.0,
        band_edge_hz: 4.6e6..6e6,
        emphasis_s: [320e-9, 120e-9],
        clip: UNCLIPPED,
    },
    Disc {
        advance: [
            (0.5e6, 0.0),
            (2e6, 15e-9),
            (3e6, 45e-9),
            (3.58e6, 80e-9),
            (4e6, 135e-9),
            (4.2e6, 200e-9),
        ],
        has_pilot: false,
        audio_carriers: [146.25, 178.75],
        optics: Optics { resonance: (12.2e6, 0.9, 0.4), cut_off_hz: 13.6e6, advance_s: 4.75e-9 },
    },
);

/// SMPTE 32M clause 3.9.
const VHS_FM: Fm = Fm {
    sync_hz: 3.4e6,
    white_hz: 4.4e6,
    band_edge_hz: 2.6e6..3.5e6,
    emphasis_s: [1.3e-6, 0.26e-6],
    clip: [-0.4, 1.6],
};
const NTSC_VHS: Tape = Tape {
    name: "VHS",
    colour_carrier: 40.0,
    steps_deg: [90.0, -90.0],
    burst_gain: 2.0,
    sideband_emphasis: None,
};
/// JVC's technical guide VTG82063.
const PAL_VHS: Tape =
    Tape { colour_carrier: 40.125, steps_deg: [0.0, -90.0], burst_gain: 1.0, ..NTSC_VHS };
/// SMPTE 32M clause 7.5.1.1.
const S_VHS_FM: Fm =
    Fm { sync_hz: 5.4e6, white_hz: 7e6, band_edge_hz: 4.2e6..5.4e6, clip: [-0.7, 2.1], ..VHS_FM };

const VIDEO8_FM: Fm = decoder_fm(4.2e6, 5.4e6, [1.4e-6, 0.24e-6]);
const U_MATIC_FM: Fm = decoder_fm(3.8e6, 5.4e6, [0.6e-6, 0.17e-6]);

/// The FM parameters of a format for which there is no standard to cite. The figures are those that
/// vhs-decode expects.
const fn decoder_fm(sync_hz: f64, white_hz: f64, emphasis_s: [f64; 2]) -> Fm {
    Fm { sync_hz, white_hz, emphasis_s, clip: S_VHS_FM.clip, ..VHS_FM }
}

const fn tape(
    name: &'static str,
    colour_carrier: f64,
    steps_deg: [f64; 2],
    burst_gain: f64,
) -> Tape {
    Tape { name, colour_carrier, steps_deg, burst_gain, sideband_emphasis: None }
}

const fn video8(colour_carrier: f64, steps_deg: [f64; 2]) -> Process {
    let sideband_emphasis = Some((1.48, 55e3));
    Process::Tape(
        VIDEO8_FM,
        Tape { sideband_emphasis, ..tape("VIDEO8", colour_carrier, steps_deg, 2.0) },
    )
}

/// Every medium, with each system that it can carry.
const FORMATS: &[(Medium, System, Process)] = {
    use Medium::*;
    use System::{Ntsc, Pal};
    &[
        (Cvbs, Pal, Process::Baseband),
        (Cvbs, Ntsc, Process::Baseband),
        (Laserdisc, Pal, PAL_DISC),
        (Laserdisc, Ntsc, NTSC_DISC),
        (Vhs, Pal, Process::Tape(Fm { sync_hz: 3.8e6, white_hz: 4.8e6, ..VHS_FM }, PAL_VHS)),
        (Vhs, Ntsc, Process::Tape(VHS_FM, NTSC_VHS)),
        (SVhs, Pal, Process::Tape(S_VHS_FM, Tape { name: "SVHS", ..PAL_VHS })),
        (SVhs, Ntsc, Process::Tape(S_VHS_FM, Tape { name: "SVHS", ..NTSC_VHS })),
        (
            Betamax,
            Pal,
            Process::Tape(
                decoder_fm(3.8e6, 5.2e6, [0.99e-6, 0.235e-6]),
                tape("BETAMAX", 44.0, [-45.0, 45.0], 1.0),
            ),
        ),
        (
            Betamax,
            Ntsc,
            Process::Tape(
                decoder_fm(3.6e6, 4.8e6, [2.5e-6, 1e-6]),
                tape("BETAMAX", 43.75, [180.0, 0.0], 2.0),
            ),
        ),
        (Video8, Pal, video8(46.875, [0.0, -90.0])),
        (Video8, Ntsc, video8(47.25, [0.0, 180.0])),
        (UMatic, Pal, Process::Tape(U_MATIC_FM, tape("UMATIC", 43.875, [0.0; 2], 1.0))),
        (UMatic, Ntsc, Process::Tape(U_MATIC_FM, tape("UMATIC", 43.75, [0.0; 2], 1.0))),
    ]
};

impl Medium {
    /// Returns `None` if this medium cannot carry `system`.
    pub fn process(self, system: System) -> Option<Process> {
        FORMATS.iter().find(|row| (row.0, row.1) == (self, system)).map(|row| row.2.clone())
    }
}

impl Process {
    pub fn fm(&self) -> Option<&Fm> {
        match self {
            Self::Disc(fm, _) | Self::Tape(fm, _) => Some(fm),
            Self::Baseband => None,
        }
    }

    /// The minimum sample rate: twice the highest frequency that the decoders need, rounded up to a
    /// whole MHz.
    pub fn min_rate_hz(&self) -> f64 {
        let highest_hz = self.fm().map_or(6e6, |fm| fm.white_hz + fm.band_edge_hz.start);
        (2.0 * highest_hz / 1e6).ceil() * 1e6
    }
}
