//! Values for RF captures.

use serde_json::{Value, json};

use super::{Integer, MAX_FRAMES, Real, SettingValue};
use crate::impair::PlacedDropout;
use crate::rf::SpeedVariation;
use tbcforge_capture::rf::parse_rate_hz;
use tbcforge_core::choice::choices;

choices! {
    /// A set of faults that imitates a home deck.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum DeckPreset {
        None = "none",
        Good = "good",
        Worn = "worn",
    }
}

#[derive(Clone, Copy, Debug)]
pub struct SampleRate {
    pub hz: f64,
}

impl SettingValue for SampleRate {
    const PLACEHOLDER: &str = "MHZ";

    fn parse(text: &str) -> Result<Self, String> {
        parse_rate_hz(text).map(|hz| Self { hz })
    }

    fn schema() -> Value {
        json!({ "type": ["string", "number"] })
    }
}

/// Wow or flutter. Its rate is `DEFAULT_HZ` unless the user gives one.
#[derive(Clone, Copy, Debug)]
pub struct SpeedError<const DEFAULT_HZ: u8>(pub SpeedVariation);

impl<const DEFAULT_HZ: u8> SettingValue for SpeedError<DEFAULT_HZ> {
    const PLACEHOLDER: &str = "PERCENT[,HZ]";
    const TAKES_COMMAS: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        let parse = || {
            let (peak, hz) =
                text.split_once(',').map_or((text, None), |(peak, hz)| (peak, Some(hz)));
            let hz = hz.map_or(Ok(DEFAULT_HZ.into()), |hz| {
                Real::<0, 2000>::parse(hz.trim()).map(|hz| hz.0)
            });
            let peak_percent = Real::<0, 5>::parse(peak.trim().trim_end_matches('%')).ok()?.0;
            Some(Self(SpeedVariation { peak_percent, hz: hz.ok().filter(|hz| *hz >= 0.001)? }))
        };
        parse().ok_or_else(|| "use a peak speed error of up to 5 %, and a rate from 0.001 to 2000 Hz if wanted, such as 0.1,25".into())
    }
}

/// A loss of RF. Its position is written like a dropout's, but it takes no `=kind`.
#[derive(Clone, Debug)]
pub struct PlacedLoss(pub PlacedDropout);

impl SettingValue for PlacedLoss {
    const PLACEHOLDER: &str = PlacedDropout::PLACEHOLDER;

    fn parse(text: &str) -> Result<Self, String> {
        let placed = PlacedDropout::parse(text).ok().filter(|placed| placed.kind.is_none());
        placed.map(Self).ok_or_else(|| {
            "use FIELD:LINE:START..END, such as 4:100:300..400; FIELD may be A..B or all".into()
        })
    }
}

/// Something that a disc player does at the start of a line.
#[derive(Clone, Copy, Debug)]
pub struct AtLine<T> {
    pub field: u64,
    pub field_line: usize,
    pub amount: T,
}

/// In seconds.
pub type Pause = AtLine<Real<0, 600>>;
/// In tracks. A jump back is limited because the RF must be kept for it.
pub type TrackJump = AtLine<Integer<-8, 100_000>>;

impl<T: SettingValue> AtLine<T> {
    fn from_text(text: &str) -> Option<Self> {
        let [field, line, amount] = *Vec::from_iter(text.split(':').map(str::trim)) else {
            return None;
        };
        Some(Self {
            field: Integer::<0, { 2 * MAX_FRAMES }>::parse(field).ok()?.0 as u64,
            field_line: Integer::<1, 313>::parse(line).ok()?.0 as usize,
            amount: T::parse(amount).ok()?,
        })
    }
}

impl SettingValue for Pause {
    const PLACEHOLDER: &str = "FIELD:LINE:SECONDS";

    fn parse(text: &str) -> Result<Self, String> {
        Self::from_text(text).ok_or_else(|| {
            "use FIELD:LINE:SECONDS, such as 4:100:0.5, with a line from 1 to 313 and up to 600 seconds".into()
        })
    }
}

impl SettingValue for TrackJump {
    const PLACEHOLDER: &str = "FIELD:LINE:TRACKS";

    fn parse(text: &str) -> Result<Self, String> {
        Self::from_text(text).ok_or_else(|| {
            "use FIELD:LINE:TRACKS, such as 4:100:-1, with a line from 1 to 313, going up to 8 tracks back".into()
        })
    }
}
