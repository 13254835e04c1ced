//! A capture's sounds, and each field's share of them.

use std::path::PathBuf;

use tbcforge_core::ac3;
use tbcforge_core::audio::{SampleClock, StereoSample};
use tbcforge_core::choice::choices;

choices! {
    /// How an audio file lies against the capture.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum AudioStart {
        /// It starts at the first field, and includes the sound of lost fields
        FirstField = "first-field",
        /// It starts with the RF capture, as hifi-decode's and a clockgen's do
        Rf = "rf",
        /// It has been aligned to the fields already, and is not cut
        Aligned = "aligned",
    }
}

/// Which sound is wanted, and how.
#[derive(Clone, Copy, Default)]
pub struct SoundRequest<'a> {
    /// Files to take in place of the capture's own sound.
    pub files: &'a [PathBuf],
    /// `None` leaves it to each file's length.
    pub start: Option<AudioStart>,
    /// How much later it is to be played than the metadata places it.
    pub delay_s: f64,
    /// If there is one, the sound is wanted for a capture that is being written. The analogue sound is
    /// then shared out by this clock, and digital audio is given only if it has no file of its own.
    pub clock: Option<SampleClock>,
    /// No field from this one on will be read.
    pub end_field: Option<u64>,
    /// Whether a disc's AC-3 and DTS are wanted.
    pub wants_bitstreams: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// What tells it from the others.
    pub title: String,
    pub format: SoundFormat,
    pub rate_hz: u32,
    pub bits: u32,
    /// Whether AC-3 took the place of the right channel, which is then only noise.
    pub has_data_on_right: bool,
}

impl Sound {
    /// The title of a disc's FM sound, which its status code describes.
    pub const ANALOGUE: &str = "Analogue";

    pub fn new(title: &str, format: SoundFormat, rate_hz: u32, bits: u32) -> Self {
        Self { title: title.into(), format, rate_hz, bits, has_data_on_right: false }
    }

    pub fn ac3(has_symbols: bool, delay_fields: f64) -> Self {
        Self::new("AC-3", SoundFormat::Ac3 { has_symbols, delay_fields }, ac3::RATE_HZ, 16)
    }

    /// The same digital audio, taken as the DTS that it holds.
    pub fn into_dts(self) -> Self {
        let SoundFormat::Efm { delay_fields } = self.format else { return self };
        Self { title: "DTS".into(), format: SoundFormat::Dts { delay_fields }, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SoundFormat {
    Pcm,
    /// Runs can be shared out only in whole fields, so a player must add the rest of any delay. It is
    /// negative where the audio must be played early.
    Efm {
        delay_fields: f64,
    },
    /// Its shares are EFM's.
    Dts {
        delay_fields: f64,
    },
    /// Its shares hold the carrier's symbols, or else the frames that those carried.
    Ac3 {
        has_symbols: bool,
        delay_fields: f64,
    },
}

/// One field's part of a sound. It follows on from the last field's, so it includes the sound of any
/// fields that were lost between them, and is empty if the field is a repeat.
#[derive(Clone, Debug)]
pub enum Share {
    Pcm {
        pairs: Vec<StereoSample>,
        /// The place of the first pair in the whole sound. A very long loss is passed over.
        first_pair: u64,
        /// Where the field's own sound starts, in fields from the start of the whole sound.
        start_fields: f64,
        /// Whether the sound ended before this share, which is then silence.
        has_ended: bool,
    },
    Efm {
        runs: Vec<u8>,
        /// Whether the signal ends in this share or before it.
        is_last: bool,
    },
    Ac3(Vec<u8>),
}
