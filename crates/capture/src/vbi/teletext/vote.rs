//! Votes out errors, using the repeats of a page.

use std::collections::BTreeMap;

use super::designation::Designation;
use super::display::Grid;
use super::packet::{COLUMNS, Header};
use super::page::{Cell, Row, Transmission};

/// A row that has changed, or that strayed from another page, differs in more columns than this.
pub const MOST_ERRORS: usize = 12;
/// Only this many different texts are kept for a row.
const MOST_VERSIONS: usize = 8;

/// The votes for one text of one row.
pub struct Version {
    repeats: u32,
    /// For each column, each cell that was seen there and its votes.
    columns: Vec<Vec<(Cell, u32)>>,
    /// A copy that was read beyond doubt, which needs no vote.
    pub sure: Option<[Cell; COLUMNS]>,
}

impl Version {
    pub fn cells(&self) -> [Cell; COLUMNS] {
        let winner = |column: usize| self.columns[column].iter().max_by_key(|(_, votes)| *votes);
        self.sure.unwrap_or_else(|| {
            std::array::from_fn(|column| winner(column).map_or(Cell::SPACE, |(cell, _)| *cell))
        })
    }

    /// The votes for the winner of a column.
    pub fn votes(&self, column: usize) -> u32 {
        self.columns[column].iter().map(|(_, votes)| *votes).max().unwrap_or(0)
    }

    /// The columns in which `row` has a readable cell that is not the winner.
    pub fn differences(&self, row: &Row) -> Vec<usize> {
        let cells = self.cells();
        let differs = |&column: &usize| {
            self.votes(column) > 0 && row.cells[column].is_some_and(|cell| cell != cells[column])
        };
        (0..COLUMNS).filter(differs).collect()
    }

    /// How many errors it would take to make `row` of this text, if errors can explain it at all.
    fn errors_in(&self, row: &Row) -> Option<usize> {
        let most = if self.sure.and(row.sure_cells()).is_some() { 0 } else { MOST_ERRORS };
        Some(self.differences(row).len()).filter(|count| *count <= most)
    }

    fn add(&mut self, row: &Row) {
        self.repeats += 1;
        self.sure = self.sure.or(row.sure_cells());
        for (votes, cell) in self.columns.iter_mut().zip(row.cells) {
            match votes.iter_mut().find(|(seen, _)| Some(*seen) == cell) {
                Some((_, count)) => *count += 1,
                None => votes.extend(cell.map(|cell| (cell, 1))),
            }
        }
    }
}

/// The copies of one row.
#[derive(Default)]
struct Copies {
    count: u32,
    is_sent: bool,
    versions: Vec<Version>,
}

impl Copies {
    fn add(&mut self, row: &Row) {
        // Each fragment of a page repeats all of packet 26 (annex B.2), even for rows that it lacks.
        match (self.is_sent, row.is_sent) {
            (true, false) => return,
            (false, true) => *self = Self { is_sent: true, ..Self::default() },
            _ => {}
        }
        let versions = &mut self.versions;
        let errors = |index: usize| Some((versions[index].errors_in(row)?, index));
        let index = (0..versions.len()).filter_map(errors).min().map_or_else(
            || {
                versions.sort_by_key(|version| std::cmp::Reverse(version.repeats));
                versions.truncate(MOST_VERSIONS - 1);
                let columns = vec![Vec::new(); COLUMNS];
                versions.push(Version { repeats: 0, columns, sure: None });
                versions.len() - 1
            },
            |(_, index)| index,
        );
        versions[index].add(row);
        self.count += 1;
    }
}

/// The repeats of one subpage.
pub struct Ballot {
    pub header: Header,
    pub designation: Option<Designation>,
    pub repeats: u32,
    rows: BTreeMap<usize, Copies>,
}

impl Ballot {
    pub fn new(header: Header) -> Self {
        Self { header, designation: None, repeats: 0, rows: BTreeMap::new() }
    }

    pub fn add(&mut self, page: &Transmission) {
        self.repeats += 1;
        self.designation = self.designation.or(page.designation());
        for (number, row) in &page.rows {
            self.rows.entry(*number).or_default().add(row);
        }
    }

    /// Whether some copy of its header was read beyond doubt.
    pub fn is_sure(&self) -> bool {
        self.rows.get(&0).is_some_and(|row| row.versions.iter().any(|text| text.sure.is_some()))
    }

    /// A row's most common text. A row that came in under a quarter of the repeats has strayed from
    /// another page, and has none.
    pub fn winner(&self, number: usize) -> Option<&Version> {
        let Copies { count, versions, .. } = self.rows.get(&number)?;
        let winner = versions.iter().max_by_key(|version| version.repeats)?;
        // A row such as a clock has many texts, which together show that it belongs here.
        let repeats = if winner.sure.is_some() { *count } else { winner.repeats };
        (4 * repeats >= self.repeats).then_some(winner)
    }

    pub fn grid(&self) -> Grid {
        self.rows.keys().filter_map(|&row| Some((row, self.winner(row)?.cells()))).collect()
    }
}
