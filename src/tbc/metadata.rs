//! What a TBC's sidecar says, whichever format holds it.

use std::ops::Range;

use serde::Serialize;

use super::ImpossibleValues;
use crate::standard::{Layout, Levels, System};

/// Everything in a sidecar.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Metadata {
    pub capture: Capture,
    /// The length that the capture claims, which a damaged file may not bear out.
    pub field_count: u64,
    pub fields: Vec<Field>,
}

impl Metadata {
    /// Past the last field described, they are taken to alternate.
    pub fn is_first_field(&self, index: u64) -> bool {
        let Some(last) = self.fields.len().checked_sub(1) else { return index.is_multiple_of(2) };
        let known = index.min(last as u64);
        self.fields[known as usize].is_first_field == (index - known).is_multiple_of(2)
    }
}

/// What is true of the whole file: the `capture` and `pcm_audio_parameters` tables.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Capture {
    pub system: System,
    pub decoder: Decoder,
    pub git_branch: Option<String>,
    pub git_commit: Option<String>,
    pub sample_rate_hz: f64,
    pub field_width: usize,
    pub field_height: usize,
    pub active: Range<usize>,
    pub burst: Range<usize>,
    pub is_mapped: bool,
    pub is_subcarrier_locked: bool,
    pub is_widescreen: bool,
    pub white: u16,
    pub black: u16,
    /// Files from before 2026, and the original encoder's, do not record it.
    pub blanking: Option<u16>,
    /// `capture_notes`, which JSON calls `tapeFormat`.
    pub notes: Option<String>,
    pub audio: Option<PcmAudio>,
    /// What the sidecar held that cannot be so, here or in any field. It is never written.
    #[serde(skip)]
    pub impossible: ImpossibleValues,
}

impl Capture {
    /// A 4:3 capture with no sound, which does not record its blanking level.
    pub fn new(system: System, layout: &Layout, levels: Levels) -> Self {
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
            impossible: ImpossibleValues::default(),
        }
    }
}

/// The program family that made a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Decoder {
    LdDecode,
    VhsDecode,
}

/// The form of the samples in `NAME.pcm`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct PcmAudio {
    pub bits: u32,
    pub is_signed: bool,
    pub is_little_endian: bool,
    pub sample_rate_hz: f64,
}

/// One `field_record` row, and the rows of the five tables that refer to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Field {
    pub is_first_field: bool,
    /// The place in the colour sequence, from 1; 0 if unknown.
    pub phase_id: u8,
    pub median_burst_ire: f64,
    /// 0 to 100.
    pub sync_confidence: u8,
    pub is_padding: bool,
    /// vhs-decode's mark on a repeated field. Only JSON holds it.
    pub is_duplicate: bool,
    /// Stereo pairs in `NAME.pcm` that belong to this field.
    pub audio_samples: u32,
    /// Bit 0: first-field detection failed; bit 1: phase mismatch; bit 2: field skipped.
    pub decode_faults: Option<u32>,
    /// The position in the capture, in fields.
    pub disk_location: Option<f64>,
    /// The position in the capture, in RF samples.
    pub file_location: Option<u64>,
    pub efm_t_values: Option<u32>,
    pub ntsc: NtscCodes,
    pub vits: Option<VitsMetrics>,
    /// The biphase words of field lines 16 to 18: 0 if blank, −1 if unreadable.
    pub vbi: Option<[i32; 3]>,
    pub vitc: Option<[u8; 8]>,
    /// The two caption bytes without parity, −1 if rejected.
    pub caption: Option<[i16; 2]>,
    pub dropouts: Vec<Dropout>,
}

impl Field {
    /// Bits of [`Self::decode_faults`].
    pub const PHASE_MISMATCH: u32 = 2;
    pub const SKIPPED: u32 = 4;

    /// Whether the decoder repeated a field here, to stand in for one that it missed.
    pub fn marks_repeat(&self) -> bool {
        self.is_duplicate || self.decode_faults.is_some_and(|bits| bits & Self::SKIPPED != 0)
    }
}

/// The data lines that only NTSC has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct NtscCodes {
    /// The FM code's 20 data bits, first-sent bit highest.
    pub fm_code: Option<u32>,
    pub field_flag: bool,
    pub video_id: Option<u32>,
    pub white_flag: bool,
}

/// Noise as `ld-process-vits` measures it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct VitsMetrics {
    pub white_snr_db: Option<f64>,
    pub black_psnr_db: Option<f64>,
}

/// A run of lost samples on one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Dropout {
    /// Counted from 1.
    pub field_line: usize,
    pub samples: Range<usize>,
}
