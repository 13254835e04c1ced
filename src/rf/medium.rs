//! The recording parameters of the discs, and the form that a tape's take.

use std::f64::consts::TAU;
use std::ops::Range;

use super::audio::AudioFormat;
use super::sub_emphasis::SubEmphasis;
use super::tapes::{FORMATS, Source};
use crate::choice::{Choice, choices};
use crate::standard::System;
use crate::{Error, Result};

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Medium {
        Laserdisc = "laserdisc" | "ld",
        Vhs = "vhs",
        SVhs = "s-vhs" | "svhs",
        Betamax = "betamax",
        SuperBeta = "superbeta" | "super-beta",
        Video8 = "video8",
        Hi8 = "hi8",
        UMatic = "u-matic" | "umatic",
        UMaticHigh = "u-matic-high" | "umatic-hi",
        TypeB = "type-b" | "typeb",
        TypeC = "type-c" | "typec",
        Eiaj = "eiaj",
        Vcr = "vcr",
        Video2000 = "video2000" | "video-2000",
        /// It is named only to say why it cannot be made
        Quadruplex = "quadruplex",
        /// Composite video at baseband
        Cvbs = "cvbs",
    }
}

choices! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum TapeSpeed {
        #[default]
        Sp = "sp",
        Lp = "lp",
        Ep = "ep" | "slp",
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
    /// `None` if the chroma is recorded with the luma, as it is on a disc.
    pub colour_under: Option<ColourUnder>,
    /// The audio that is recorded with the video, if the run has any.
    pub audio: Option<AudioFormat>,
    pub sub_emphasis: Option<SubEmphasis>,
    /// Whether one track's carrier is higher by half the line frequency.
    pub interleaves: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct ColourUnder {
    /// In cycles a line.
    pub carrier: f64,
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

const OTHERS: [(Medium, System, Process); 4] = [
    (Medium::Cvbs, System::Pal, Process::Baseband),
    (Medium::Cvbs, System::Ntsc, Process::Baseband),
    (Medium::Laserdisc, System::Pal, PAL_DISC),
    (Medium::Laserdisc, System::Ntsc, NTSC_DISC),
];

impl Medium {
    /// Also says whether the figures are only those that vhs-decode expects.
    pub fn process(self, system: System, speed: TapeSpeed) -> Result<(Process, bool)> {
        let tapes = FORMATS.iter().map(|row| {
            let process = Process::Tape(row.fm.clone(), row.tape.clone());
            (row.medium, row.system, row.speed, process, matches!(row.source, Source::Decoder))
        });
        let others =
            OTHERS.map(|(medium, system, process)| (medium, system, TapeSpeed::Sp, process, false));
        let own: Vec<_> = tapes.chain(others).filter(|row| row.0 == self).collect();
        if let Some((.., process, is_from_decoder)) =
            own.iter().find(|row| (row.1, row.2) == (system, speed))
        {
            return Ok((process.clone(), *is_from_decoder));
        }
        let speeds: Vec<_> =
            own.iter().filter(|row| row.1 == system).map(|row| row.2.name()).collect();
        let mut systems: Vec<_> = own.iter().map(|row| row.1.to_string().to_lowercase()).collect();
        systems.dedup();
        let name = self.name();
        Err(Error::invalid(if own.is_empty() {
            format!(
                "vhs-decode has no figures of its own for {name}, only those of type-c; use that"
            )
        } else if speeds.is_empty() {
            format!("there is no {system} RF for {name}; use {}", systems.join(" or "))
        } else {
            format!("{system} {name} has no {} speed; use {}", speed.name(), speeds.join(" or "))
        }))
    }
}

/// The phase lead at `hz`, found by integrating a table of how early each frequency is recorded. The
/// table's end values apply beyond its ends.
pub fn lead_rad(advance: &[(f64, f64)], hz: f64) -> f64 {
    let (top_hz, top_s) = advance[advance.len() - 1];
    let within = advance.array_windows().map(|&[(from_hz, from_s), (to_hz, to_s)]| {
        let span_hz = hz.clamp(from_hz, to_hz) - from_hz;
        span_hz * (from_s + (to_s - from_s) * span_hz / (to_hz - from_hz) / 2.0)
    });
    TAU * (within.sum::<f64>() + (hz - top_hz).max(0.0) * top_s)
}

impl Process {
    pub fn fm(&self) -> Option<&Fm> {
        match self {
            Self::Disc(fm, _) | Self::Tape(fm, _) => Some(fm),
            Self::Baseband => None,
        }
    }

    pub fn tape(&self) -> Option<&Tape> {
        if let Self::Tape(_, tape) = self { Some(tape) } else { None }
    }

    /// The minimum sample rate: twice the highest frequency that the decoders need, rounded up to a
    /// whole MHz.
    pub fn min_rate_hz(&self) -> f64 {
        let highest_hz = self.fm().map_or(6e6, |fm| fm.white_hz + fm.band_edge_hz.start);
        (2.0 * highest_hz / 1e6).ceil() * 1e6
    }
}
