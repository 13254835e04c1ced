//! An open database of any fork. Their version numbers are not comparable, so columns are found
//! by name, and a missing column or table is taken as empty.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rusqlite::limits::Limit;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, OpenFlags, Params, StatementStatus};
use tempfile::TempDir;

use super::record::{Record, Table, quoted};
use crate::files::with_suffix;
use crate::tbc::loose::Cause;

pub struct Database {
    pub path: PathBuf,
    /// Only real tables are listed, since reading a view could take for ever.
    pub tables: Vec<Arc<Table>>,
    state: Mutex<State>,
    /// The folder of a temporary copy. It must be dropped after the connection.
    _copy: Option<TempDir>,
}

struct State {
    connection: Connection,
    pages: HashMap<String, Page>,
}

/// One table's rows for a run of fields, sorted by field.
#[derive(Default)]
struct Page {
    fields: Range<u64>,
    rows: Vec<(u64, Record)>,
    /// How many pages have needed a search of the whole table.
    full_scans: u32,
}

/// What SQLite keeps beside a database while it is written, and leaves there after a crash.
const LOGS: [&str; 2] = ["-wal", "-journal"];

impl Database {
    const PAGE_FIELDS: u64 = 256;
    const MAX_FULL_SCANS: u32 = 3;

    /// Even a read-only connection makes files beside a write-ahead database, and fails in a
    /// read-only folder. So the file is opened as unchanging, or else a copy is opened.
    pub fn open(path: &Path) -> Result<Self, Cause> {
        let has_log = |log| with_suffix(path, log).metadata().is_ok_and(|found| found.len() > 0);
        // A log must be played into the database, and Windows cannot replace a database that is open.
        let copy =
            (cfg!(windows) || LOGS.into_iter().any(has_log)).then(tempfile::tempdir).transpose()?;
        let connection = match &copy {
            Some(folder) => open_copy(path, &folder.path().join("copy.db"))?,
            None => open_unchanging(path)?,
        };
        // This bounds what a damaged file can make SQLite allocate.
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, 1 << 26)?;
        let tables = Table::all(&connection)?;
        let state = Mutex::new(State { connection, pages: HashMap::new() });
        Ok(Self { path: path.into(), tables, state, _copy: copy })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn table(&self, name: &str) -> Option<&Arc<Table>> {
        self.tables.iter().find(|table| table.name == name)
    }

    pub fn with_connection<T>(&self, query: impl FnOnce(&Connection) -> T) -> T {
        query(&self.state().connection)
    }

    pub fn each_row(
        &self,
        table: &str,
        visit: impl FnMut(Record) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let Some(table) = self.table(table) else { return Ok(()) };
        let query = format!("SELECT * FROM {}", quoted(&table.name));
        select(&self.state().connection, table, &query, [], visit).map(drop)
    }

    /// The rows of `table` for one field. They are read a page at a time, through an index.
    pub fn rows_of_field(&self, table: &Arc<Table>, index: u64) -> Result<Vec<Record>, Cause> {
        if table.position("field_id").is_none() {
            return Ok(Vec::new());
        }
        let State { connection, pages } = &mut *self.state();
        let page = pages.entry(table.name.clone()).or_default();
        if !page.fields.contains(&index) {
            self.load_page(connection, table, index, page)?;
        }
        let start = page.rows.partition_point(|(field, _)| *field < index);
        let rows = page.rows[start..].iter().take_while(|(field, _)| *field == index);
        Ok(rows.map(|(_, row)| row.clone()).collect())
    }

    /// The condition that lets SQLite use a key that starts with `capture_id`.
    pub fn capture_filter(&self, table: &Table) -> &'static str {
        let has_id = |table: &Table| table.position("capture_id").is_some();
        if has_id(table) && self.table("capture").is_some_and(|capture| has_id(capture)) {
            "capture_id IN (SELECT capture_id FROM capture)"
        } else {
            "1"
        }
    }

    fn load_page(
        &self,
        connection: &Connection,
        table: &Arc<Table>,
        index: u64,
        page: &mut Page,
    ) -> Result<(), Cause> {
        let [name, copy, copy_index] =
            ["", " copy", " index"].map(|suffix| quoted(&format!("{}{suffix}", table.name)));
        // `drop_outs` has no index. A few searches are cheap, but a pass through every field needs one.
        if page.full_scans == Self::MAX_FULL_SCANS {
            connection.execute_batch(&format!(
                "CREATE TEMP TABLE {copy} AS SELECT * FROM {name}; CREATE INDEX temp.{copy_index} ON {copy} (field_id)"
            ))?;
            page.full_scans += 1;
        }
        let is_copied = page.full_scans > Self::MAX_FULL_SCANS;
        let query = format!(
            "SELECT * FROM {} WHERE {} AND field_id >= ? AND field_id < ?",
            if is_copied { copy } else { name },
            self.capture_filter(table)
        );
        let start = index - index % Self::PAGE_FIELDS;
        let (fields, mut rows) = (start..start + Self::PAGE_FIELDS, Vec::new());
        let scanned =
            select(connection, table, &query, [fields.start as i64, fields.end as i64], |row| {
                rows.extend(row.number("field_id").whole().map(|field| (field, row)));
                Ok(())
            })?;
        rows.sort_by_key(|(field, _)| *field);
        let is_full_scan = scanned > Self::PAGE_FIELDS as i32 && !is_copied;
        *page = Page { fields, rows, full_scans: page.full_scans + u32::from(is_full_scan) };
        Ok(())
    }
}

/// Gives how many rows SQLite had to step through without an index.
fn select(
    connection: &Connection,
    table: &Arc<Table>,
    query: &str,
    parameters: impl Params,
    mut visit: impl FnMut(Record) -> Result<(), Cause>,
) -> Result<i32, Cause> {
    let mut statement = connection.prepare(query)?;
    let mut rows = statement.query(parameters)?;
    while let Some(row) = rows.next()? {
        let value = |column| match row.get_ref(column) {
            Ok(ValueRef::Integer(number)) => Value::Integer(number),
            Ok(ValueRef::Real(number)) => Value::Real(number),
            Ok(ValueRef::Text(bytes)) => Value::Text(String::from_utf8_lossy(bytes).into_owned()),
            Ok(ValueRef::Blob(bytes)) => Value::Blob(bytes.into()),
            Ok(ValueRef::Null) | Err(_) => Value::Null,
        };
        visit(Record {
            table: table.clone(),
            values: (0..table.columns.len()).map(value).collect(),
        })?;
    }
    drop(rows);
    Ok(statement.get_status(StatementStatus::FullscanStep))
}

fn open_copy(path: &Path, copy: &Path) -> Result<Connection, Cause> {
    for suffix in [""].iter().chain(&LOGS).filter(|suffix| with_suffix(path, suffix).is_file()) {
        // Unlike fs::copy, this does not make the copy read-only too.
        io::copy(
            &mut File::open(with_suffix(path, suffix))?,
            &mut File::create(with_suffix(copy, suffix))?,
        )?;
    }
    Ok(Connection::open(copy)?)
}

fn open_unchanging(path: &Path) -> Result<Connection, Cause> {
    let name = std::path::absolute(path)?.into_os_string().into_encoded_bytes();
    let escaped: String = name.iter().map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Ok(Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)?)
}
