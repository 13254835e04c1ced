//! The causes that a verdict can give. The names appear in the JSON report, so they must not change.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    NoSync,
    Noise,
    Dropouts,
    LostFields,
    Jitter,
    Levels,
    SetupInBlanking,
    Clipping,
    Chroma,
    NoColour,
    Hum,
    Softness,
    SyncShape,
    Incomplete,
    Audio,
    Metadata,
    WeakCapture,
    ClippedCapture,
}

impl Cause {
    pub fn heading(self) -> &'static str {
        match self {
            Self::NoSync => "no sync",
            Self::Noise => "noise",
            Self::Dropouts => "dropouts",
            Self::LostFields => "lost fields",
            Self::Jitter => "jitter",
            Self::Levels | Self::SetupInBlanking => "levels",
            Self::Clipping => "clipping",
            Self::Chroma => "chroma",
            Self::NoColour => "no colour",
            Self::Hum => "hum",
            Self::Softness => "soft picture",
            Self::SyncShape => "sync shape",
            Self::Incomplete => "incomplete",
            Self::Audio => "sound",
            Self::Metadata => "metadata",
            Self::WeakCapture => "weak capture",
            Self::ClippedCapture => "clipped capture",
        }
    }
}
