//! Reads the JSON of any generation of the tools, one field at a time, skipping unknown keys.

use std::fmt;
use std::io::{BufReader, Read};

use serde::Deserialize;
use serde::de::{self, Deserializer};
use serde_json::Value;

use super::check::{check_capture, check_field, check_sequence_numbers};
use super::finite::Finite;
use crate::tbc::loose::{self, Cause, LooseNumber};
use crate::tbc::{
    CaptureMetadata, Decoder, FieldMetadata, ImpossibleValues, Metadata, PcmAudio, SavedSettings,
    VitsMetrics,
};
use tbcforge_core::standard::{ColourEncoding, System};
use tbcforge_core::text::unicode_stream;

/// Standard JSON in UTF-8, from a sidecar as any tool has saved it.
pub fn json_stream(file: impl Read) -> impl Read {
    BufReader::new(Finite::new(unicode_stream(file)))
}

pub fn read(file: impl Read) -> Result<Metadata, Cause> {
    let document: Document = serde_json::from_reader(json_stream(file)).map_err(|cause| {
        // serde keeps only the text of an error, and this one must not be reported as damage.
        let too_many = loose::too_many_fields();
        if cause.to_string().starts_with(&too_many.to_string()) { too_many } else { cause.into() }
    })?;
    let video = document.video_parameters;
    let Fields { fields, sequence_numbers, mut impossible } = document.fields;
    check_capture(&video, document.pcm_audio_parameters.as_ref(), &mut impossible);
    check_sequence_numbers(&sequence_numbers, &fields, &mut impossible);
    let field_height = video.field_height.required("field height")?;
    let system = match (&video.system, video.is_source_pal.0) {
        (Some(name), _) => loose::system(name, video.colour_system.as_deref())?,
        (None, None) => return Err("it gives no system".into()),
        _ if !video.is_source_pal.flag() => System::Ntsc,
        _ if field_height < 300 => System::PalM,
        _ => System::Pal,
    };
    let text = |text: Option<String>| text.filter(|text| !text.is_empty());
    let notes = text(video.tape_format);
    let capture = CaptureMetadata {
        system,
        decoder: if notes.is_some() { Decoder::VhsDecode } else { Decoder::LdDecode },
        git_branch: text(video.git_branch),
        git_commit: text(video.git_commit),
        sample_rate_hz: video.sample_rate.known().unwrap_or(system.sample_rate_hz()),
        field_width: video.field_width.required("field width")?,
        field_height,
        active: video.active_video_start.until(video.active_video_end),
        burst: video.colour_burst_start.until(video.colour_burst_end),
        is_mapped: video.is_mapped.flag(),
        // ld-decode leaves the key out, and its NTSC is always locked.
        is_subcarrier_locked: video
            .is_subcarrier_locked
            .0
            .map_or(system.colour_encoding() == ColourEncoding::Ntsc, |flag| flag != 0.0),
        is_widescreen: video.is_widescreen.flag(),
        white: video.white16b_ire.required("white level")?,
        black: video.black16b_ire.required("black level")?,
        blanking: video.blanking16b_ire.whole(),
        notes,
        audio: document.pcm_audio_parameters.and_then(|audio| {
            Some(PcmAudio {
                bits: audio.bits.whole().unwrap_or(16),
                is_signed: audio.is_signed.flag(),
                is_little_endian: audio.is_little_endian.flag(),
                sample_rate_hz: audio.sample_rate.audio_rate_hz(system)?,
            })
        }),
        dialect: Default::default(),
        saved_settings: SavedSettings::new(
            video.chroma_decoder.as_str().map(Into::into),
            [
                video.chroma_gain,
                video.chroma_phase,
                video.luma_nr,
                video.ntsc_phase_compensation,
                video.first_active_frame_line,
                video.last_active_frame_line,
            ]
            .map(|value| LooseNumber(value.as_f64().or(value.as_bool().map(f64::from)))),
        ),
        origin: Default::default(),
    };
    Ok(Metadata {
        capture,
        stated_field_count: video.number_of_sequential_fields.whole(),
        fields,
        impossible,
    })
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with videoParameters and fields")]
struct Document {
    video_parameters: Video,
    pcm_audio_parameters: Option<Audio>,
    #[serde(default)]
    fields: Fields,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Video {
    pub system: Option<String>,
    pub colour_system: Option<String>,
    pub is_source_pal: LooseNumber,
    pub git_branch: Option<String>,
    pub git_commit: Option<String>,
    pub tape_format: Option<String>,
    pub sample_rate: LooseNumber,
    pub field_width: LooseNumber,
    pub field_height: LooseNumber,
    pub number_of_sequential_fields: LooseNumber,
    pub active_video_start: LooseNumber,
    pub active_video_end: LooseNumber,
    pub colour_burst_start: LooseNumber,
    pub colour_burst_end: LooseNumber,
    pub is_mapped: LooseNumber,
    pub is_subcarrier_locked: LooseNumber,
    pub is_widescreen: LooseNumber,
    pub white16b_ire: LooseNumber,
    pub black16b_ire: LooseNumber,
    pub blanking16b_ire: LooseNumber,
    // These are tbc-tools' settings. A capture is usable whatever they hold.
    chroma_decoder: Value,
    chroma_gain: Value,
    chroma_phase: Value,
    #[serde(rename = "lumaNR")]
    luma_nr: Value,
    ntsc_phase_compensation: Value,
    first_active_frame_line: Value,
    last_active_frame_line: Value,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Audio {
    pub bits: LooseNumber,
    pub is_signed: LooseNumber,
    pub is_little_endian: LooseNumber,
    pub sample_rate: LooseNumber,
}

#[derive(Default)]
struct Fields {
    fields: Vec<FieldMetadata>,
    sequence_numbers: Vec<Option<f64>>,
    impossible: ImpossibleValues,
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> de::Visitor<'de> for Fields {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of fields")
    }

    /// Each is converted as soon as it is parsed, since the parsed form is several times the size.
    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(keys) = list.next_element::<FieldKeys>()? {
            if self.fields.len() == loose::MAX_FIELDS {
                return Err(de::Error::custom(loose::too_many_fields()));
            }
            check_field(self.fields.len(), &keys, &mut self.impossible);
            self.sequence_numbers.push(keys.seq_no.0);
            self.fields.push(keys.into());
        }
        Ok(self)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct FieldKeys {
    pub seq_no: LooseNumber,
    pub is_first_field: LooseNumber,
    #[serde(rename = "fieldPhaseID")]
    pub phase_id: LooseNumber,
    #[serde(rename = "medianBurstIRE")]
    pub median_burst_ire: LooseNumber,
    pub sync_conf: LooseNumber,
    pub pad: LooseNumber,
    pub is_duplicate_field: LooseNumber,
    pub audio_samples: LooseNumber,
    pub decode_faults: LooseNumber,
    pub disk_loc: LooseNumber,
    pub file_loc: LooseNumber,
    pub efm_t_values: LooseNumber,
    pub ntsc: Option<Group>,
    pub vits_metrics: Option<Group>,
    pub vbi: Option<Group>,
    pub vitc: Option<Group>,
    pub cc: Option<Group>,
    pub drop_outs: Option<Group>,
}

/// The keys of all the small objects within a field, no two of which share a name.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Group {
    pub is_fm_code_data_valid: LooseNumber,
    pub fm_code_data: LooseNumber,
    pub field_flag: LooseNumber,
    pub is_video_id_data_valid: LooseNumber,
    pub video_id_data: LooseNumber,
    pub white_flag: LooseNumber,
    #[serde(rename = "wSNR")]
    pub white_snr: LooseNumber,
    #[serde(rename = "bPSNR")]
    pub black_psnr: LooseNumber,
    pub vbi_data: Vec<LooseNumber>,
    pub vitc_data: Vec<LooseNumber>,
    pub data0: LooseNumber,
    pub data1: LooseNumber,
    pub field_line: Vec<LooseNumber>,
    pub startx: Vec<LooseNumber>,
    pub endx: Vec<LooseNumber>,
}

impl From<FieldKeys> for FieldMetadata {
    fn from(keys: FieldKeys) -> Self {
        let ntsc = keys.ntsc.unwrap_or_default();
        let lost = keys.drop_outs.unwrap_or_default();
        let dropouts = lost.field_line.into_iter().zip(lost.startx).zip(lost.endx);
        Self {
            is_first_field: keys.is_first_field.flag(),
            phase_id: keys.phase_id.whole().unwrap_or(0),
            median_burst_ire: keys.median_burst_ire.known().unwrap_or(0.0),
            sync_confidence: keys.sync_conf.whole().unwrap_or(0),
            is_padding: keys.pad.flag(),
            is_duplicate: keys.is_duplicate_field.flag(),
            audio_samples: keys.audio_samples.whole().unwrap_or(0),
            decode_faults: keys.decode_faults.whole(),
            disk_location: keys.disk_loc.known(),
            file_location: keys.file_loc.whole(),
            efm_t_values: keys.efm_t_values.whole(),
            ntsc: loose::ntsc_codes(
                [ntsc.is_fm_code_data_valid, ntsc.fm_code_data],
                ntsc.field_flag,
                [ntsc.is_video_id_data_valid, ntsc.video_id_data],
                ntsc.white_flag,
            ),
            vits: keys.vits_metrics.map(|vits| VitsMetrics {
                white_snr_db: vits.white_snr.known(),
                black_psnr_db: vits.black_psnr.known(),
            }),
            vbi: keys.vbi.and_then(|vbi| last_words(&vbi.vbi_data)),
            vitc: keys.vitc.and_then(|vitc| last_words(&vitc.vitc_data)),
            caption: keys.cc.map(|cc| [cc.data0, cc.data1].map(|byte| byte.whole().unwrap_or(-1))),
            dropouts: dropouts
                .filter_map(|((line, start), end)| loose::dropout(line, start, end))
                .collect(),
            origin: Default::default(),
        }
    }
}

/// ld-decode lists only the words that it found, without their lines. Line 16 is the one most often
/// blank, so a short list is taken to be the last lines.
fn last_words<T: TryFrom<i64> + Default, const N: usize>(words: &[LooseNumber]) -> Option<[T; N]> {
    let word = |index: usize| words.get((index + words.len()).checked_sub(N)?)?.whole();
    (!words.is_empty()).then(|| std::array::from_fn(|index| word(index).unwrap_or_default()))
}

impl<'de> Deserialize<'de> for LooseNumber {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(None))
    }
}

impl de::Visitor<'_> for LooseNumber {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, true, false or null")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(Self(None))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Self, E> {
        Ok(Self(Some(flag.into())))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Self, E> {
        Ok(Self(Some(number as f64)))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self, E> {
        Ok(Self(Some(number as f64)))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self, E> {
        Ok(Self(Some(number)))
    }
}
