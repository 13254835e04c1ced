//! Reads any fork's database. Their version numbers are not comparable, so columns are found by
//! name, and a missing column or table is taken as empty.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};
use tempfile::TempDir;

use super::check::checked_columns;
use crate::files::with_suffix;
use crate::tbc::loose::{self, Flaw, Loose};
use crate::tbc::{Capture, Decoder, Field, ImpossibleValues, Metadata, PcmAudio, VitsMetrics};

pub fn read(path: &Path) -> Result<Metadata, Flaw> {
    let scratch = has_log(path).then(tempfile::tempdir).transpose()?;
    let db = open(path, scratch.as_ref().map(TempDir::path))?;
    // No real value is a thousandth of this.
    db.set_limit(Limit::SQLITE_LIMIT_LENGTH, 1 << 20)?;
    let (mut found, mut impossible) = (None, ImpossibleValues::default());
    each_row(&db, "capture", &mut impossible, |row| {
        if found.is_none() {
            found = Some((capture(row)?, row.number("number_of_sequential_fields")));
        }
        Ok(())
    })?;
    let (mut capture, field_count) = found.ok_or("it has no capture row")?;
    each_row(&db, "pcm_audio_parameters", &mut impossible, |row| {
        let rate_hz = row.number("sample_rate").audio_rate_hz(capture.system);
        capture.audio = rate_hz.map(|sample_rate_hz| PcmAudio {
            bits: row.number("bits").whole().unwrap_or(16),
            is_signed: row.number("is_signed").flag(),
            is_little_endian: row.number("is_little_endian").flag(),
            sample_rate_hz,
        });
        Ok(())
    })?;
    let fields = fields(&db, &mut impossible)?;
    capture.impossible = impossible;
    Ok(Metadata {
        capture,
        field_count: field_count.whole().unwrap_or(fields.len() as u64),
        fields,
    })
}

/// What SQLite keeps beside a database while it is written, and leaves there after a crash.
const LOGS: [&str; 2] = ["-wal", "-journal"];

fn has_log(path: &Path) -> bool {
    LOGS.iter().any(|log| with_suffix(path, log).metadata().is_ok_and(|found| found.len() > 0))
}

/// Even a read-only connection makes files beside a write-ahead database, and fails in a read-only
/// folder. So the file is opened as unchanging or, if a log must be played into it, as a copy.
fn open(path: &Path, scratch: Option<&Path>) -> Result<Connection, Flaw> {
    if let Some(copy) = scratch.map(|folder| folder.join("copy.db")) {
        for suffix in [""].iter().chain(&LOGS).filter(|suffix| with_suffix(path, suffix).is_file())
        {
            // Unlike fs::copy, this does not make the copy read-only too.
            io::copy(
                &mut File::open(with_suffix(path, suffix))?,
                &mut File::create(with_suffix(&copy, suffix))?,
            )?;
        }
        return Ok(Connection::open(copy)?);
    }
    let name = std::path::absolute(path)?.into_os_string().into_encoded_bytes();
    let escaped: String = name.iter().map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Ok(Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)?)
}

fn capture(row: &Columns) -> Result<Capture, Flaw> {
    let system = loose::system(&row.text("system").unwrap_or_default())?;
    let is_tape = row.text("decoder").is_some_and(|name| name == "vhs-decode");
    Ok(Capture {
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
        impossible: ImpossibleValues::default(),
    })
}

fn fields(db: &Connection, impossible: &mut ImpossibleValues) -> Result<Vec<Field>, Flaw> {
    let mut numbered: Vec<(i64, Field)> = Vec::new();
    each_row(db, "field_record", impossible, |row| {
        loose::ensure_room_for_field(numbered.len())?;
        numbered.push((row.number("field_id").required("field_id")?, field(row)));
        Ok(())
    })?;
    numbered.sort_by_key(|(id, _)| *id);
    if let Some((missing, _)) = (0..).zip(&numbered).find(|(index, (id, _))| index != id) {
        return Err(format!("its field records skip or repeat near field_id {missing}").into());
    }
    let mut fields: Vec<_> = numbered.into_iter().map(|(_, field)| field).collect();

    let mut stray_id = None;
    let mut add = |table, add: fn(&mut Field, &Columns)| {
        each_row(db, table, impossible, |row| {
            let index: Option<usize> = row.number("field_id").whole();
            if let Some(field) = index.and_then(|index| fields.get_mut(index)) {
                add(field, row);
            } else {
                stray_id = Some((table, row.number("field_id").whole().unwrap_or(-1_i64)));
            }
            Ok(())
        })
    };
    add("vits_metrics", |field, row| {
        field.vits = Some(VitsMetrics {
            white_snr_db: row.number("w_snr").0,
            black_psnr_db: row.number("b_psnr").0,
        });
    })?;
    add("vbi", |field, row| {
        field.vbi = Some(row.series("vbi").map(|word| word.whole().unwrap_or(0)))
    })?;
    add("vitc", |field, row| {
        field.vitc = Some(row.series("vitc").map(|byte| byte.whole().unwrap_or(0)))
    })?;
    add("closed_caption", |field, row| {
        field.caption = Some(row.series("data").map(|byte| byte.whole().unwrap_or(-1)));
    })?;
    add("drop_outs", |field, row| {
        field.dropouts.extend(loose::dropout(
            row.number("field_line"),
            row.number("startx"),
            row.number("endx"),
        ));
    })?;
    if let Some((table, id)) = stray_id {
        impossible.add(None, "field_id", format_args!("{id}, in the table {table}"));
    }
    Ok(fields)
}

fn field(row: &Columns) -> Field {
    Field {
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
        ..Field::default()
    }
}

/// Only real tables are read: a view in their place could run for ever.
fn each_row(
    db: &Connection,
    table: &'static str,
    impossible: &mut ImpossibleValues,
    mut visit: impl FnMut(&Columns) -> Result<(), Flaw>,
) -> Result<(), Flaw> {
    if !db
        .prepare("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?")?
        .exists([table])?
    {
        return Ok(());
    }
    // Asked of the schema, because rusqlite panics on a statement's column whose name is not UTF-8.
    let mut columns = db.prepare("SELECT name FROM pragma_table_xinfo(?) WHERE hidden != 1")?;
    let name = |row: &Row| Ok(row.get_ref(0)?.as_bytes().unwrap_or_default().to_ascii_lowercase());
    let names = columns.query_map([table], name)?.zip(0..).map(|(name, index)| Ok((name?, index)));
    let names: HashMap<_, _> = names.collect::<rusqlite::Result<_>>()?;
    let place = |name: &str| names.get(name.as_bytes()).copied();
    let checked = checked_columns(table).iter().flat_map(|(quantity, columns)| {
        columns.iter().filter_map(move |name| Some((*quantity, place(name)?)))
    });
    let (checked, id_column): (Vec<_>, _) = (checked.collect(), place("field_id"));
    let mut statement = db.prepare(&format!("SELECT * FROM {table}"))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let field = id_column.and_then(|column| row.get::<_, u32>(column).ok());
        let field = field.map(|id| id as usize);
        for &(quantity, column) in &checked {
            match row.get_ref(column).ok() {
                Some(ValueRef::Text(_) | ValueRef::Blob(_)) => {
                    impossible.add(field, quantity.name(), "it is not a number");
                }
                value => impossible.check(field, quantity, &[number(value)]),
            }
        }
        visit(&Columns { row, names: &names })?;
    }
    Ok(())
}

fn number(value: Option<ValueRef>) -> Loose {
    Loose(match value {
        Some(ValueRef::Integer(number)) => Some(number as f64),
        Some(ValueRef::Real(number)) => Some(number),
        _ => None,
    })
}

struct Columns<'a> {
    row: &'a Row<'a>,
    names: &'a HashMap<Vec<u8>, usize>,
}

impl Columns<'_> {
    fn value(&self, name: &str) -> Option<ValueRef<'_>> {
        self.row.get_ref(*self.names.get(name.as_bytes())?).ok()
    }

    fn number(&self, name: &str) -> Loose {
        number(self.value(name))
    }

    /// The columns `prefix0`, `prefix1` and so on.
    fn series<const N: usize>(&self, prefix: &str) -> [Loose; N] {
        std::array::from_fn(|index| self.number(&format!("{prefix}{index}")))
    }

    fn text(&self, name: &str) -> Option<String> {
        let bytes = self.value(name)?.as_bytes().ok().filter(|bytes| !bytes.is_empty())?;
        Some(String::from_utf8_lossy(bytes).into_owned())
    }
}
