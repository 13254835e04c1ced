//! The acceptable range of each measure on each medium.
//!
//! The standards set a studio's limits, and say almost nothing of a played disc or tape. The ranges
//! here are therefore our own. They are wide enough for real captures that look right, and for a
//! clean signal after the real decoders.

use super::cause::Cause;
use super::origin::SourceKind;
use tbcforge_capture::measure::Measurement;

type Bounds = [f64; 2];
/// For a studio, a disc and a tape.
type ByMedium = [Bounds; 3];

const UNLIMITED: f64 = f64::INFINITY;
const ANY: ByMedium = [Measurement::ANY; 3];

const fn within([studio, disc, tape]: [f64; 3]) -> ByMedium {
    [[-studio, studio], [-disc, disc], [-tape, tape]]
}

const fn at_most([studio, disc, tape]: [f64; 3]) -> ByMedium {
    [[-UNLIMITED, studio], [-UNLIMITED, disc], [-UNLIMITED, tape]]
}

const fn at_least([studio, disc, tape]: [f64; 3]) -> ByMedium {
    [[studio, UNLIMITED], [disc, UNLIMITED], [tape, UNLIMITED]]
}

/// A field whose signal-to-noise ratio is under this is reported as noisy. IEC 60856 and IEC 60857
/// clause 12.2.2 require 30 dB of a disc.
pub const MIN_SNR_DB: [f64; 3] = [30.0, 26.0, 25.0];

/// Each row is a measure's name, the cause that it points to, its good range and its usable range.
/// If the standard gives the measure two limits, the ranges are relative to their midpoint.
#[rustfmt::skip]
const RULES: [(&str, Cause, ByMedium, ByMedium); 29] = [
    // At a tenth of its range, an 8-bit converter's own noise is about that of a good disc.
    ("capture level", Cause::WeakCapture, at_least([20.0; 3]), at_least([4.0; 3])),
    ("capture clipping", Cause::ClippedCapture, at_most([0.1; 3]), at_most([10.0; 3])),
    // A tape has a narrower band than a disc, and gives its usual picture with about 6 dB less.
    ("carrier to noise", Cause::Noise, at_least([20.0, 20.0, 14.0]), at_least([14.0, 14.0, 8.0])),
    // SMPTE 32M clause 3.9 lets a recorder's carrier be 0.1 MHz out, which is 14 IRE.
    ("blanking", Cause::Levels, within([2.0, 5.0, 15.0]), within([10.0, 15.0, 25.0])),
    ("sync tip", Cause::Levels, within([2.0, 8.0, 8.0]), within([10.0, 14.0, 15.0])),
    ("white bar", Cause::Levels, within([3.0, 8.0, 12.0]), within([18.0, 22.0, 28.0])),
    ("clipped picture", Cause::Clipping, at_most([2.0, 4.0, 4.0]), at_most([8.0, 10.0, 10.0])),
    ("signal to noise", Cause::Noise, at_least([45.0, 32.0, 30.0]), at_least(MIN_SNR_DB)),
    ("chroma signal to noise", Cause::Noise, at_least([40.0, 30.0, 28.0]), at_least([28.0, 24.0, 22.0])),
    ("line jitter", Cause::Jitter, at_most([10.0, 25.0, 50.0]), at_most([70.0, 90.0, 130.0])),
    ("hum", Cause::Hum, at_most([2.0, 4.0, 6.0]), at_most([12.0, 14.0, 18.0])),
    // A tape's edges depend on its format and on vhs-decode's de-emphasis, so they are not judged.
    ("sync rise", Cause::Softness, at_most([0.1, 0.15, UNLIMITED]), at_most([0.3, 0.4, UNLIMITED])),
    ("sync width", Cause::SyncShape, within([0.3, 0.3, 0.4]), ANY),
    ("equalising width", Cause::SyncShape, within([0.3, 0.3, 0.4]), ANY),
    ("broad width", Cause::SyncShape, within([0.4, 0.4, 0.6]), ANY),
    ("burst start", Cause::SyncShape, within([0.3, 0.35, 0.5]), ANY),
    ("burst length", Cause::SyncShape, within([2.0, 2.0, 2.5]), ANY),
    ("burst peak to peak", Cause::Chroma, within([5.0, 12.0, 15.0]), within([16.0, 22.0, 26.0])),
    // A tape's chroma is averaged over neighbouring lines, which halves it on a lone test line.
    ("chroma gain", Cause::Chroma, [[-8.0, 8.0], [-25.0, 25.0], [-65.0, 30.0]], [[-35.0, 35.0], [-45.0, 45.0], [-80.0, 55.0]]),
    ("chroma phase", Cause::Chroma, within([5.0, 15.0, 18.0]), within([22.0, 28.0, 35.0])),
    ("differential gain", Cause::Chroma, within([8.0, 40.0, 40.0]), within([30.0, 70.0, 70.0])),
    ("differential phase", Cause::Chroma, within([5.0, 30.0, 30.0]), within([20.0, 50.0, 50.0])),
    ("bar saturation", Cause::Chroma, within([8.0, 25.0, 30.0]), within([35.0, 45.0, 55.0])),
    // A decoder takes SECAM's rest frequencies from the signal, so they only show that something is wrong.
    ("red rest frequency", Cause::Chroma, within([10.0, 25.0, 130.0]), ANY),
    ("blue rest frequency", Cause::Chroma, within([10.0, 25.0, 130.0]), ANY),
    ("carrier peak to peak", Cause::Chroma, within([5.0, 12.0, 15.0]), ANY),
    ("red deviation", Cause::Chroma, within([22.0, 70.0, 84.0]), within([98.0, 126.0, 154.0])),
    ("blue deviation", Cause::Chroma, within([18.0, 58.0, 69.0]), within([80.0, 104.0, 126.0])),
    ("bar hue", Cause::Chroma, within([5.0, 15.0, 18.0]), within([22.0, 28.0, 35.0])),
];

/// One measure's ranges on one medium.
#[derive(Clone, Copy, Debug)]
pub struct Ranges {
    pub cause: Cause,
    /// Outside this a capture is at best fair.
    pub good: Bounds,
    /// Outside this it is poor.
    pub usable: Bounds,
}

impl Ranges {
    /// The ranges for a measurement that carries the standard's limits, or `None` if no rule covers
    /// it.
    pub fn of(measurement: &Measurement, medium: SourceKind) -> Option<Self> {
        let (_, cause, good, usable) = RULES.iter().find(|(name, ..)| *name == measurement.name)?;
        let middle = (measurement.limits[0] + measurement.limits[1]) / 2.0;
        let origin = if middle.is_finite() { middle } else { 0.0 };
        let [good, usable] =
            [good, usable].map(|bounds| bounds[medium as usize].map(|bound| origin + bound));
        Some(Self { cause: *cause, good, usable })
    }
}

pub fn is_within(bounds: Bounds, value: f64) -> bool {
    (bounds[0]..=bounds[1]).contains(&value)
}
