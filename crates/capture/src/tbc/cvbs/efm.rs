//! `NAME.efm.meta`, which counts the runs of digital audio in each frame of a CVBS capture.

use std::path::Path;

use crate::tbc::loose::Cause;
use crate::tbc::sqlite::Database;

/// The offset in `NAME.efm` at which each field's runs end. A frame's runs are halved between its fields.
pub fn read_efm_ends(path: &Path, frames: u64) -> Result<Vec<u64>, Cause> {
    let (database, mut ends) = (Database::open(path)?, vec![0; 2 * frames as usize]);
    database.table("efm_frame").ok_or("it has no efm_frame table")?;
    database.each_row("efm_frame", |row| {
        let number = |name| row.number(name).whole::<u64>().ok_or("a row has no usable number");
        let (start, count) = (number("t_value_offset")?, number("t_value_count")?);
        if let Some(frame) = ends.as_chunks_mut().0.get_mut(number("frame_id")? as usize) {
            *frame = [count / 2, count].map(|count| start.saturating_add(count));
        }
        Ok(())
    })?;
    // A frame with no row has no runs.
    (1..ends.len()).for_each(|field| ends[field] = ends[field].max(ends[field - 1]));
    if ends.last().is_none_or(|end| *end == 0) { Err("it lists no runs".into()) } else { Ok(ends) }
}
