//! Works out which program made a capture, and from which medium. Each decoder has quirks that are
//! not faults, and each medium has its own limits.

use serde::Serialize;

use tbcforge_capture::media::Medium;
use tbcforge_capture::source::{FileFormat, SourceInfo};
use tbcforge_capture::tbc::{Decoder, FieldMetadata, undo_widening};
use tbcforge_core::choice::choices;
use tbcforge_core::standard::LineStandard;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Producer {
    LdDecode,
    VhsDecode,
    CvbsDecode,
    /// An encoder, or anything whose metadata is missing.
    Unknown,
}

impl Producer {
    /// Only recent versions of vhs-decode name themselves, so the others are recognised by which
    /// values they record.
    pub fn of(info: &SourceInfo, fields: &[FieldMetadata]) -> Self {
        let capture = &info.capture;
        let any = |test: fn(&FieldMetadata) -> bool| fields.iter().any(test);
        let has_audio = capture.audio.is_some_and(|audio| audio.sample_rate_hz > 0.0);
        let counts_efm = any(|field| field.efm_t_values.is_some());
        let is_from_rf = any(|field| field.file_location.is_some() && !field.is_padding);
        let has_one_phase_id = capture.system.scan().standard == LineStandard::Lines625
            && fields.len() > 1
            && !any(|field| field.phase_id != 1);
        if let Some(rf) = info.rf() {
            match rf.medium {
                Medium::Laserdisc => Self::LdDecode,
                Medium::Cvbs => Self::CvbsDecode,
                _ => Self::VhsDecode,
            }
        } else if info.sidecar.is_none() {
            Self::Unknown
        } else if let FileFormat::Cvbs { producer } = &info.format {
            match producer.as_deref() {
                Some("ld-decode") => Self::LdDecode,
                Some("vhs-decode") => Self::VhsDecode,
                Some("cvbs-decode") => Self::CvbsDecode,
                _ => Self::Unknown,
            }
        } else if capture.decoder == Decoder::VhsDecode
            || undo_widening(capture).is_some()
            || (info.has_separate_chroma && (counts_efm || has_one_phase_id))
            || (is_from_rf && !counts_efm && !any(|field| field.median_burst_ire > 0.0))
        {
            Self::VhsDecode
        } else if counts_efm && !has_audio && !any(|field| field.efm_t_values > Some(0)) {
            Self::CvbsDecode
        } else if counts_efm
            || any(|field| field.disk_location.is_some_and(|place| place.fract() != 0.0))
        {
            Self::LdDecode
        } else {
            Self::Unknown
        }
    }

    /// vhs-decode and cvbs-decode write phase IDs that mean nothing.
    pub fn knows_phase(self) -> bool {
        matches!(self, Self::LdDecode | Self::Unknown)
    }
}

choices! {
    /// The kind of source, which decides the limits that a capture is judged by.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum SourceKind {
        /// The broadcast standards, for a generated signal
        Studio = "studio",
        /// A LaserDisc
        Disc = "disc",
        /// A videotape, or the output of other home equipment
        Tape = "tape",
    }
}

/// The evidence in the samples of which medium they came from.
#[derive(Clone, Copy)]
pub struct SourceEvidence {
    pub is_noiseless: bool,
    pub has_disc_codes: bool,
    pub has_pilot: bool,
}

impl SourceKind {
    pub fn name(self) -> &'static str {
        ["studio", "disc", "tape"][self as usize]
    }

    /// The medium, and the reason for choosing it.
    pub fn of(info: &SourceInfo, producer: Producer, evidence: SourceEvidence) -> (Self, String) {
        match info.rf() {
            Some(rf) if rf.medium == Medium::Laserdisc => {
                return (Self::Disc, "it is a LaserDisc's RF".into());
            }
            Some(rf) if rf.medium != Medium::Cvbs => {
                return (Self::Tape, "it is a tape's RF".into());
            }
            Some(_) => {
                return (
                    Self::Tape,
                    "it is raw composite video, which may be from home equipment".into(),
                );
            }
            None => {}
        }
        let generated = (Self::Studio, "it has no noise, so it was generated");
        let (medium, reason) = match producer {
            Producer::VhsDecode => (Self::Tape, "the metadata is vhs-decode's"),
            Producer::LdDecode => (Self::Disc, "the metadata is ld-decode's"),
            Producer::Unknown if evidence.is_noiseless && info.sidecar.is_some() => generated,
            _ if evidence.has_disc_codes => (Self::Disc, "it has LaserDisc codes"),
            _ if evidence.has_pilot => (Self::Disc, "it has a LaserDisc's pilot tone"),
            Producer::CvbsDecode => {
                (Self::Tape, "the metadata is cvbs-decode's, and the source may be home equipment")
            }
            _ if info.has_separate_chroma => (Self::Tape, "it has separate chroma"),
            _ if evidence.is_noiseless => generated,
            // decode-orc writes CVBS from any medium without naming the decoder.
            _ if info.sidecar.is_some() && !info.is_cvbs() => {
                (Self::Studio, "the metadata is not an RF decoder's")
            }
            _ => (Self::Tape, "it has noise but no sign of a disc"),
        };
        let preface = if info.sidecar.is_none() { "there is no metadata, and " } else { "" };
        (medium, format!("{preface}{reason}"))
    }
}
