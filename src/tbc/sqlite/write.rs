//! Writes the eight tables. As in ld-tools, −1 stands for a number that is not known.

use std::io;
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, ErrorCode, params, params_from_iter};

use crate::standard::System;
use crate::tbc::{Capture, Decoder, Field};

/// Fills the empty file at `path`.
pub fn write(
    path: &Path,
    capture: &Capture,
    count: u64,
    fields: &mut dyn Iterator<Item = Field>,
) -> io::Result<()> {
    let mut schema = include_str!("schema.sql").to_owned();
    if capture.system == System::PalM {
        // The tools' schema allows only PAL_M, but the tools themselves read only PAL-M.
        schema = schema.replace("'PAL_M'", "'PAL_M','PAL-M'");
    }
    create(path, &schema, |db| {
        insert_capture(db, capture, count as i64)?;
        (0..count).zip(fields).try_for_each(|(index, field)| insert_field(db, index as i64, &field))
    })
}

/// Gives the empty file at `path` its tables and then its rows.
pub fn create(
    path: &Path,
    schema: &str,
    insert: impl FnOnce(&Connection) -> rusqlite::Result<()>,
) -> io::Result<()> {
    // SQLite would take a relative name that starts with "file:" for a URI.
    let path = std::path::absolute(path)?;
    let fill = || {
        let db = Connection::open(path)?;
        // The file is only renamed into place once whole, so it needs no journal.
        db.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
        db.execute_batch(schema)?;
        insert(&db)?;
        db.execute_batch("COMMIT")?;
        db.close().map_err(|(_, error)| error)
    };
    fill().map_err(|error| match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => io::Error::new(io::ErrorKind::StorageFull, error),
        _ => io::Error::other(error),
    })
}

fn insert_capture(db: &Connection, capture: &Capture, fields: i64) -> rusqlite::Result<()> {
    let system = capture.system.to_string();
    let decoder = match capture.decoder {
        Decoder::LdDecode => "ld-decode",
        Decoder::VhsDecode => "vhs-decode",
    };
    db.execute(
        "INSERT INTO capture VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        params![
            system,
            decoder,
            capture.git_branch,
            capture.git_commit,
            capture.sample_rate_hz,
            capture.active.start as i64,
            capture.active.end as i64,
            capture.field_width as i64,
            capture.field_height as i64,
            fields,
            capture.burst.start as i64,
            capture.burst.end as i64,
            capture.is_mapped,
            capture.is_subcarrier_locked,
            capture.is_widescreen,
            capture.white,
            capture.black,
            capture.blanking.map_or(-1, i64::from),
            capture.notes,
        ],
    )?;
    if let Some(audio) = capture.audio {
        db.execute(
            "INSERT INTO pcm_audio_parameters VALUES (1, ?, ?, ?, ?)",
            params![audio.bits, audio.is_signed, audio.is_little_endian, audio.sample_rate_hz],
        )?;
    }
    Ok(())
}

fn insert_field(db: &Connection, id: i64, field: &Field) -> rusqlite::Result<()> {
    let insert = |table: &str, values: &[Value]| {
        let slots = ", ?".repeat(values.len());
        let mut statement =
            db.prepare_cached(&format!("INSERT INTO {table} VALUES (1, ?{slots})"))?;
        statement.execute(params_from_iter([&id.into()].into_iter().chain(values))).map(drop)
    };
    let ntsc = field.ntsc;
    insert(
        "field_record",
        &[
            field.audio_samples.into(),
            field.decode_faults.map_or(-1, i64::from).into(),
            field.disk_location.unwrap_or(-1.0).into(),
            field.efm_t_values.map_or(-1, i64::from).into(),
            field.phase_id.into(),
            field.file_location.map_or(-1, |samples| samples as i64).into(),
            field.is_first_field.into(),
            field.median_burst_ire.into(),
            field.is_padding.into(),
            field.sync_confidence.into(),
            ntsc.fm_code.is_some().into(),
            ntsc.fm_code.unwrap_or(0).into(),
            ntsc.field_flag.into(),
            ntsc.video_id.is_some().into(),
            ntsc.video_id.unwrap_or(0).into(),
            ntsc.white_flag.into(),
        ],
    )?;
    if let Some(vits) = field.vits {
        insert("vits_metrics", &[vits.white_snr_db.into(), vits.black_psnr_db.into()])?;
    }
    if let Some(words) = field.vbi {
        insert("vbi", &words.map(Value::from))?;
    }
    if let Some(bytes) = field.vitc {
        insert("vitc", &bytes.map(Value::from))?;
    }
    if let Some(bytes) = field.caption {
        insert("closed_caption", &bytes.map(Value::from))?;
    }
    for dropout in &field.dropouts {
        let columns = [dropout.samples.start, dropout.samples.end, dropout.field_line];
        insert("drop_outs", &columns.map(|column| Value::from(column as i64)))?;
    }
    Ok(())
}
