//! The decoding settings that tbc-tools saves in a capture's metadata.

use super::loose::LooseNumber;

#[derive(Clone, Debug, Default)]
pub struct SavedSettings {
    pub decoder: Option<String>,
    pub chroma_gain: Option<f32>,
    pub chroma_phase_deg: Option<f32>,
    pub luma_noise_ire: Option<f32>,
    pub takes_hue_from_burst: bool,
    /// The first line to show, and the line after the last.
    pub lines: [Option<i32>; 2],
}

impl SavedSettings {
    /// The numbers are in the order of the fields. tbc-tools writes −1 for any that is not set.
    pub(super) fn new(decoder: Option<String>, numbers: [LooseNumber; 6]) -> Self {
        let [gain, phase, noise, from_burst, first, last] = numbers;
        let single = |value: Option<f64>| value.map(|it| it as f32).filter(|it| it.is_finite());
        Self {
            decoder: decoder.filter(|name| !name.is_empty()),
            chroma_gain: single(gain.known()),
            chroma_phase_deg: single(phase.0.filter(|phase| *phase != -1.0)),
            luma_noise_ire: single(noise.known()),
            takes_hue_from_burst: from_burst.known().is_some_and(|flag| flag != 0.0),
            lines: [first, last].map(|line| line.whole().filter(|line| *line > 0)),
        }
    }
}

/// They are kept with the rest of what tbcforge does not write, so they play no part in comparisons.
impl PartialEq for SavedSettings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
