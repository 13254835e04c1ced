//! What a TBC's sidecar says, whichever format holds it.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::origin::Origin;
use super::saved::SavedSettings;
use super::{DatabaseDialect, ImpossibleValues, Sidecar};
use tbcforge_core::Result;
use tbcforge_core::audio::SampleClock;
use tbcforge_core::files::{Outputs, Role};
use tbcforge_core::standard::{Layout, Levels, Sampling, System};

/// Everything in a sidecar.
///
/// These types can be serialised for debugging. That form is not a sidecar, and may change.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Metadata {
    /// What is true of the whole capture.
    pub capture: CaptureMetadata,
    /// The number of fields that the sidecar states, which may be wrong. Saving writes the true number.
    pub stated_field_count: Option<u64>,
    /// One entry for each field, in the order of the file.
    pub fields: Vec<FieldMetadata>,
    #[serde(skip)]
    #[doc(hidden)]
    pub impossible: ImpossibleValues,
}

impl Metadata {
    /// The fields that make up these frames, as far as there are any, and their metadata.
    #[doc(hidden)]
    pub fn of_frames(&self, frames: Range<u64>) -> (Range<u64>, Self) {
        let [start, end] = [frames.start, frames.end].map(|frame| {
            let pair = self.fields.as_chunks().0.get(frame as usize);
            pair.map_or(self.fields.len() as u64, |pair: &[FieldMetadata; 2]| {
                super::first_field_of(frame, pair.each_ref().map(|field| field.is_first_field))
            })
        });
        let fields = self.fields[start as usize..end as usize].to_vec();
        (start..end, Self::new(self.capture.clone(), fields))
    }

    /// Metadata that describes these fields.
    pub fn new(capture: CaptureMetadata, fields: Vec<FieldMetadata>) -> Self {
        let stated_field_count = Some(fields.len() as u64);
        Self { capture, stated_field_count, fields, impossible: ImpossibleValues::default() }
    }

    /// Reads a sidecar: JSON if its name ends in `.json`, and otherwise SQLite. Unlike a
    /// [`Reader`](crate::stored::Reader), this needs no samples and repairs nothing.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Sidecar::by_ending(path.as_ref()).read()
    }

    /// Writes a sidecar, in the format that [`read`](Self::read) would expect of its name. An old
    /// file is replaced only once the new one is whole, and may be the one that this was read from.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be written, or holds a capture's samples or audio.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        Outputs::protecting(None::<&Path>).claim(path, Role::Metadata)?;
        Sidecar::at(path, None)?.iter().try_for_each(|sidecar| {
            sidecar.write(&self.capture, self.fields.len() as u64, &mut self.fields.iter().cloned())
        })
    }
}

/// What is true of a whole capture: the `capture` and `pcm_audio_parameters` tables, or JSON's
/// `videoParameters` and `pcmAudioParameters`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CaptureMetadata {
    /// The television system.
    pub system: System,
    /// The program that made the capture.
    pub decoder: Decoder,
    /// That program's git branch.
    pub git_branch: Option<String>,
    /// That program's git commit.
    pub git_commit: Option<String>,
    /// The video's sample rate.
    pub sample_rate_hz: f64,
    /// Samples in a row.
    pub field_width: usize,
    /// Rows in a field.
    pub field_height: usize,
    /// The samples of a row that hold the picture.
    pub active: Range<usize>,
    /// The samples of a row that hold the colour burst.
    pub burst: Range<usize>,
    /// Whether `ld-discmap` has put the frames in order.
    pub is_mapped: bool,
    /// Whether the samples are locked to the subcarrier, rather than to each line's sync.
    pub is_subcarrier_locked: bool,
    /// Whether the picture is 16:9.
    pub is_widescreen: bool,
    /// The sample value of white.
    pub white: u16,
    /// The sample value of black.
    pub black: u16,
    /// The sample value of blanking. Files from before 2026, and the original encoder's, lack it.
    pub blanking: Option<u16>,
    /// `capture_notes`, which JSON calls `tapeFormat`.
    pub notes: Option<String>,
    /// The format of the audio in `NAME.pcm`, if there is any.
    pub audio: Option<PcmAudio>,
    #[serde(skip)]
    #[doc(hidden)]
    pub dialect: DatabaseDialect,
    #[serde(skip)]
    #[doc(hidden)]
    pub saved_settings: SavedSettings,
    #[serde(skip)]
    pub(crate) origin: Origin,
}

impl CaptureMetadata {
    /// The `git_branch` of a capture that we have decoded from RF.
    #[doc(hidden)]
    pub const OUR_BRANCH: &str = "tbcforge";

    /// The standard layout that it is nearest to. NTSC is locked to its subcarrier in all of them, so the
    /// burst's place tells them apart.
    #[doc(hidden)]
    pub fn layout(&self) -> Layout {
        let layouts = [Sampling::LdDecode, Sampling::ScLocked, Sampling::Cvbs]
            .map(|it| Layout::standard(self.system, it));
        let misfit = |it: &Layout| {
            let distance = it.burst.start.abs_diff(self.burst.start);
            (distance / 4, it.is_subcarrier_locked != self.is_subcarrier_locked, distance)
        };
        layouts.into_iter().min_by_key(misfit).expect("there are layouts")
    }

    /// A 4:3 capture with no audio, at the standard's levels and in ld-decode's layout.
    pub fn new(system: System) -> Self {
        let (layout, levels) =
            (Layout::standard(system, Sampling::LdDecode), Levels::usual(system));
        Self { blanking: Some(levels.blanking), ..Self::with_layout(system, &layout, levels) }
    }

    /// How much larger than standard the burst is meant to be. Video8 and Hi8 record it doubled,
    /// and vhs-decode halves it again only for NTSC.
    #[doc(hidden)]
    pub fn burst_gain(&self) -> f64 {
        let is_8_mm = matches!(self.notes.as_deref(), Some("VIDEO8" | "HI8"));
        if is_8_mm
            && self.system.alternates_v()
            && self.git_branch.as_deref() != Some(Self::OUR_BRANCH)
        {
            2.0
        } else {
            1.0
        }
    }

    /// The same in any layout and at any levels, but with no blanking level recorded.
    #[doc(hidden)]
    pub fn with_layout(system: System, layout: &Layout, levels: Levels) -> Self {
        Self {
            system,
            decoder: Decoder::LdDecode,
            git_branch: None,
            git_commit: None,
            sample_rate_hz: system.sample_rate_hz(),
            field_width: system.field_width(),
            field_height: system.field_height(),
            active: layout.active.clone(),
            burst: layout.burst.clone(),
            is_mapped: false,
            is_subcarrier_locked: layout.is_subcarrier_locked,
            is_widescreen: false,
            white: levels.white,
            black: levels.black,
            blanking: None,
            notes: None,
            audio: None,
            dialect: DatabaseDialect::default(),
            saved_settings: SavedSettings::default(),
            origin: Origin::default(),
        }
    }
}

/// The family of programs that made a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Decoder {
    /// ld-decode, or any program that is not named here.
    LdDecode,
    /// vhs-decode. In JSON, a `tapeFormat` shows this.
    VhsDecode,
}

/// The format of the stereo samples in `NAME.pcm`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct PcmAudio {
    /// Bits in one channel's sample.
    pub bits: u32,
    /// Whether the samples are signed.
    pub is_signed: bool,
    /// Whether a sample's low byte comes first.
    pub is_little_endian: bool,
    /// Stereo pairs a second.
    pub sample_rate_hz: f64,
}

impl PcmAudio {
    #[doc(hidden)]
    pub fn of_clock(clock: SampleClock) -> Self {
        Self {
            bits: clock.bits,
            is_signed: true,
            is_little_endian: true,
            sample_rate_hz: clock.rate_hz.into(),
        }
    }
}

/// What a sidecar says of one field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldMetadata {
    /// Whether it is the first field of a frame.
    pub is_first_field: bool,
    /// Its place in the colour sequence, from 1; 0 if that is unknown.
    pub phase_id: u8,
    /// The peak of its typical colour burst; 0 if that is unknown.
    pub median_burst_ire: f64,
    /// How sure the decoder was of its sync, from 0 to 100.
    pub sync_confidence: u8,
    /// Whether it only fills a gap, and holds no picture.
    pub is_padding: bool,
    /// vhs-decode's mark of a repeated field. Only JSON holds it.
    pub is_duplicate: bool,
    /// How many stereo pairs of `NAME.pcm` belong to it.
    pub audio_samples: u32,
    /// The decoder's faults. Bit 0: the field order was unclear; bit 1: the phase did not follow
    /// on; bit 2: a field was skipped.
    pub decode_faults: Option<u32>,
    /// Its position in the RF capture, in fields.
    pub disk_location: Option<f64>,
    /// Its position in the RF capture, in samples.
    pub file_location: Option<u64>,
    /// How many values of `NAME.efm` belong to it.
    pub efm_t_values: Option<u32>,
    /// The data lines that only NTSC has.
    pub ntsc: NtscCodes,
    /// Its noise, if that has been measured.
    pub vits: Option<VitsMetrics>,
    /// The 24-bit LaserDisc codes of field lines 16 to 18. A blank line is 0, and an unreadable one −1.
    pub vbi: Option<[i32; 3]>,
    /// The eight data bytes of its timecode.
    pub vitc: Option<[u8; 8]>,
    /// The two caption bytes, without parity. One that failed its parity check is −1.
    pub caption: Option<[i16; 2]>,
    /// Its known dropouts. A damaged sidecar can place one outside the field.
    pub dropouts: Vec<Dropout>,
    #[serde(skip)]
    pub(crate) origin: Origin,
}

impl FieldMetadata {
    /// Bits of [`Self::decode_faults`].
    #[doc(hidden)]
    pub const PHASE_MISMATCH: u32 = 2;
    #[doc(hidden)]
    pub const SKIPPED: u32 = 4;

    /// A field with good sync, of which nothing else is known.
    pub fn new(is_first_field: bool) -> Self {
        Self { is_first_field, sync_confidence: 100, ..Self::default() }
    }

    /// Whether the decoder repeated a field here, to stand in for one that it missed.
    #[doc(hidden)]
    pub fn marks_repeat(&self) -> bool {
        self.is_duplicate || self.decode_faults.is_some_and(|bits| bits & Self::SKIPPED != 0)
    }
}

/// The data lines that only NTSC has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NtscCodes {
    /// The 20 data bits of a disc's FM code, with the first sent as the highest.
    pub fm_code: Option<u32>,
    /// Whether the FM code marks a first field.
    pub field_flag: bool,
    /// The 14 data bits of the Video ID.
    pub video_id: Option<u32>,
    /// Whether a disc's white flag is present.
    pub white_flag: bool,
}

/// Noise as `ld-process-vits` measures it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VitsMetrics {
    /// The signal-to-noise ratio on a white bar.
    pub white_snr_db: Option<f64>,
    /// The peak signal-to-noise ratio on a black line.
    pub black_psnr_db: Option<f64>,
}

/// A run of lost samples on one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dropout {
    /// The line, counted from 1, so it is row `field_line - 1`.
    pub field_line: usize,
    /// The lost samples of that row.
    pub samples: Range<usize>,
}

/// The part of a field's metadata that places its sound.
#[derive(Clone, Copy, Debug, Default)]
pub struct SoundCounts {
    pub audio_samples: u32,
    pub efm_t_values: u32,
    /// Its position in the RF capture, in fields. Padding has none.
    pub disk_location: Option<f64>,
}

impl SoundCounts {
    pub fn of(field: &FieldMetadata) -> Self {
        Self {
            audio_samples: field.audio_samples,
            efm_t_values: field.efm_t_values.unwrap_or(0),
            disk_location: field
                .disk_location
                .filter(|place| place.is_finite() && !field.is_padding),
        }
    }
}
