//! What a medium does to a signal as it records it.

use std::f64::consts::TAU;
use std::ops::Range;

use super::audio::AudioFormat;
use super::sub_emphasis::SubEmphasis;
use tbcforge_core::dsp::Complex;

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
    pub playback: PlaybackBands,
}

/// The transition bands of a decoder's filters.
#[derive(Clone, Debug)]
pub struct PlaybackBands {
    /// It lies between the sound and the lower sideband of the colour burst.
    pub rf_low_hz: Range<f64>,
    /// It lies above the upper sideband of chroma on white.
    pub rf_high_hz: Range<f64>,
    /// It starts at about the top of the broadcast video band.
    pub video_hz: Range<f64>,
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

impl ColourUnder {
    /// Whether the two tracks' phases turn differently, so that a comb filter can cancel their crosstalk.
    pub fn has_steps(&self) -> bool {
        self.steps_deg[0] != self.steps_deg[1]
    }

    /// The response of the chroma's emphasis, this far above the subcarrier.
    pub fn emphasis(&self, offset_hz: f64) -> Complex {
        let (gain, corner_hz) = self.sideband_emphasis.unwrap_or((1.0, 1.0));
        let [boost, stop] =
            [1.0, gain].map(|ratio| Complex::new(1.0, offset_hz / (ratio * corner_hz)));
        boost / stop
    }
}

impl Fm {
    pub const UNCLIPPED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    /// The response of the pre-emphasis.
    pub fn emphasis(&self, hz: f64) -> Complex {
        let [boost, limit] = self.emphasis_s.map(|t_s| Complex::new(1.0, TAU * hz * t_s));
        boost / limit
    }

    /// Half-way between the sync tip and white.
    pub fn middle_hz(&self) -> f64 {
        self.sync_hz.midpoint(self.white_hz)
    }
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
