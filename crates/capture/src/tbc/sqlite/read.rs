//! Turns a database's rows into metadata.

use rusqlite::types::{Value, ValueRef};

use super::Database;
use super::check::checked_columns;
use super::record::Record;
use super::rows::{CAPTION_COLUMNS, FIELD_TABLES, VBI_COLUMNS, VITC_COLUMNS};
use crate::tbc::loose::{self, Cause, LooseNumber};
use crate::tbc::open_metadata::unreadable;
use crate::tbc::{
    CaptureMetadata, DatabaseDialect, Decoder, FieldMetadata, ImpossibleValues, Metadata, PcmAudio,
    SavedSettings, SoundCounts, VitsMetrics,
};

impl Database {
    /// Everything but the fields.
    pub fn read_capture(&self) -> Result<Metadata, Cause> {
        let (mut found, mut impossible) = (None, ImpossibleValues::default());
        self.each_checked_row("capture", &mut impossible, |row| {
            if found.is_none() {
                found = Some((capture(row)?, row.number("number_of_sequential_fields")));
            }
            Ok(())
        })?;
        let (mut capture, stated_count) = found.ok_or("it has no capture row")?;
        self.each_checked_row("pcm_audio_parameters", &mut impossible, |row| {
            let rate_hz = row.number("sample_rate").audio_rate_hz(capture.system);
            capture.audio = rate_hz.map(|sample_rate_hz| PcmAudio {
                bits: row.number("bits").whole().unwrap_or(16),
                is_signed: row.number("is_signed").flag(),
                is_little_endian: row.number("is_little_endian").flag(),
                sample_rate_hz,
            });
            Ok(())
        })?;
        Ok(Metadata {
            capture,
            stated_field_count: stated_count.whole(),
            fields: Vec::new(),
            impossible,
        })
    }

    /// How many fields there are, if their numbers let each be looked up alone.
    pub fn indexed_field_count(&self) -> Option<u64> {
        let filter = self.capture_filter(self.table("field_record")?);
        let query = format!(
            "SELECT count(*), count(DISTINCT field_id), (SELECT count(*) FROM field_record), max(field_id) + 1
             FROM field_record WHERE {filter} AND field_id >= 0"
        );
        let counts: (i64, i64, i64, i64) = self
            .with_connection(|connection| connection.query_row(&query, [], |row| row.try_into()))
            .ok()?;
        <[i64; 4]>::from(counts).iter().all(|count| *count == counts.0).then_some(counts.0 as u64)
    }

    /// Reads one field, and little else.
    pub fn field(&self, index: u64) -> tbcforge_core::Result<Option<FieldMetadata>> {
        let mut found = None;
        for table in FIELD_TABLES.into_iter().filter_map(|name| self.table(name)) {
            for row in
                self.rows_of_field(table, index).map_err(|cause| unreadable(&self.path, cause))?
            {
                match &mut found {
                    _ if table.name == "field_record" => found = Some(field(&row)),
                    Some(field) => add_to_field(field, &row),
                    None => {}
                }
            }
        }
        Ok(found)
    }

    /// Reads only the columns that place the sound, for a database whose `count` fields are indexed.
    pub fn sound_counts(&self, count: u64) -> Result<Vec<SoundCounts>, Cause> {
        let table = self.table("field_record").ok_or("it has no field_record table")?;
        let columns = ["field_id", "audio_samples", "efm_t_values", "disk_loc", "pad"]
            .map(|name| table.position(name).map_or("NULL", |_| name));
        let mut counts = vec![SoundCounts::default(); count as usize];
        self.with_connection(|connection| {
            let mut statement =
                connection.prepare(&format!("SELECT {} FROM field_record", columns.join(", ")))?;
            let mut rows = statement.query([])?;
            while let Some(row) = rows.next()? {
                let [id, audio, efm, place, pad] = std::array::from_fn(|column| {
                    LooseNumber(match row.get_ref(column) {
                        Ok(ValueRef::Integer(number)) => Some(number as f64),
                        Ok(ValueRef::Real(number)) => Some(number),
                        _ => None,
                    })
                });
                if let Some(field) = id.whole().and_then(|index: usize| counts.get_mut(index)) {
                    *field = SoundCounts {
                        audio_samples: audio.whole().unwrap_or(0),
                        efm_t_values: efm.whole().unwrap_or(0),
                        disk_location: place
                            .known()
                            .filter(|place| place.is_finite() && !pad.flag()),
                    };
                }
            }
            Ok(counts)
        })
    }

    pub fn read_all(&self) -> Result<Metadata, Cause> {
        let mut metadata = self.read_capture()?;
        let (mut numbered, impossible) =
            (Vec::<(i64, FieldMetadata)>::new(), &mut metadata.impossible);
        self.each_checked_row("field_record", impossible, |row| {
            if numbered.len() == loose::MAX_FIELDS {
                return Err(loose::too_many_fields());
            }
            numbered.push((row.number("field_id").required("field_id")?, field(row)));
            Ok(())
        })?;
        numbered.sort_by_key(|(id, _)| *id);
        if let Some((missing, _)) = (0..).zip(&numbered).find(|(index, (id, _))| index != id) {
            return Err(format!("its field records skip or repeat near field_id {missing}").into());
        }
        metadata.fields = numbered.into_iter().map(|(_, field)| field).collect();

        let mut stray = None;
        for table in &FIELD_TABLES[1..] {
            self.each_checked_row(table, impossible, |row| {
                let id = row.number("field_id");
                match id.whole().and_then(|index: usize| metadata.fields.get_mut(index)) {
                    Some(field) => add_to_field(field, row),
                    None => stray = Some((table, id.whole().unwrap_or(-1_i64))),
                }
                Ok(())
            })?;
        }
        if let Some((table, id)) = stray {
            impossible.add(None, "field_id", format_args!("{id}, in the table {table}"));
        }
        Ok(metadata)
    }

    fn each_checked_row(
        &self,
        table: &str,
        impossible: &mut ImpossibleValues,
        mut visit: impl FnMut(&Record) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        self.each_row(table, |row| {
            let field = row.number("field_id").whole();
            for (quantity, columns) in checked_columns(table) {
                for column in *columns {
                    match row.value(column) {
                        Some(Value::Text(_) | Value::Blob(_)) => {
                            impossible.add(field, quantity.name(), "it is not a number");
                        }
                        _ => impossible.check(field, *quantity, &[row.number(column)]),
                    }
                }
            }
            visit(&row)
        })
    }
}

fn capture(row: &Record) -> Result<CaptureMetadata, Cause> {
    let name = row.text("system").ok_or("it gives no system")?;
    let system = loose::system(&name, row.text("colour_system").as_deref())?;
    let is_tape = row.text("decoder").is_some_and(|name| name == "vhs-decode");
    Ok(CaptureMetadata {
        system,
        decoder: if is_tape { Decoder::VhsDecode } else { Decoder::LdDecode },
        git_branch: row.text("git_branch"),
        git_commit: row.text("git_commit"),
        sample_rate_hz: row.number("video_sample_rate").known().unwrap_or(system.sample_rate_hz()),
        field_width: row.number("field_width").required("field width")?,
        field_height: row.number("field_height").required("field height")?,
        active: row.number("active_video_start").until(row.number("active_video_end")),
        burst: row.number("colour_burst_start").until(row.number("colour_burst_end")),
        is_mapped: row.number("is_mapped").flag(),
        is_subcarrier_locked: row.number("is_subcarrier_locked").flag(),
        is_widescreen: row.number("is_widescreen").flag(),
        white: row.number("white_16b_ire").required("white level")?,
        black: row.number("black_16b_ire").required("black level")?,
        blanking: row.number("blanking_16b_ire").whole(),
        notes: row.text("capture_notes"),
        audio: None,
        dialect: if name.contains('_') {
            DatabaseDialect::TbcTools
        } else {
            DatabaseDialect::LdTools
        },
        saved_settings: SavedSettings::new(
            row.text("chroma_decoder"),
            [
                "chroma_gain",
                "chroma_phase",
                "luma_nr",
                "ntsc_phase_compensation",
                "first_active_frame_line",
                "last_active_frame_line",
            ]
            .map(|name| row.number(name)),
        ),
        origin: Default::default(),
    })
}

fn field(row: &Record) -> FieldMetadata {
    FieldMetadata {
        is_first_field: row.number("is_first_field").flag(),
        phase_id: row.number("field_phase_id").whole().unwrap_or(0),
        median_burst_ire: row.number("median_burst_ire").known().unwrap_or(0.0),
        sync_confidence: row.number("sync_conf").whole().unwrap_or(0),
        is_padding: row.number("pad").flag(),
        audio_samples: row.number("audio_samples").whole().unwrap_or(0),
        decode_faults: row.number("decode_faults").whole(),
        disk_location: row.number("disk_loc").known(),
        file_location: row.number("file_loc").whole(),
        efm_t_values: row.number("efm_t_values").whole(),
        ntsc: loose::ntsc_codes(
            ["ntsc_is_fm_code_data_valid", "ntsc_fm_code_data"].map(|name| row.number(name)),
            row.number("ntsc_field_flag"),
            ["ntsc_is_video_id_data_valid", "ntsc_video_id_data"].map(|name| row.number(name)),
            row.number("ntsc_white_flag"),
        ),
        ..FieldMetadata::default()
    }
}

/// Adds a row of one of the five tables that refer to `field_record`.
fn add_to_field(field: &mut FieldMetadata, row: &Record) {
    let number = |column| row.number(column);
    match row.table.name.as_str() {
        "vits_metrics" => {
            field.vits = Some(VitsMetrics {
                white_snr_db: number("w_snr").0,
                black_psnr_db: number("b_psnr").0,
            });
        }
        "vbi" => field.vbi = Some(VBI_COLUMNS.map(|column| number(column).whole().unwrap_or(0))),
        "vitc" => field.vitc = Some(VITC_COLUMNS.map(|column| number(column).whole().unwrap_or(0))),
        "closed_caption" => {
            field.caption = Some(CAPTION_COLUMNS.map(|column| number(column).whole().unwrap_or(-1)))
        }
        _ => field.dropouts.extend(loose::dropout(
            number("field_line"),
            number("startx"),
            number("endx"),
        )),
    }
}
