//! Keeps the latest of each page, as a television does.

use std::collections::BTreeMap;

use super::designation::Designation;
use super::display::{Glyph, visible_rows};
use super::packet::{PageNumber, Received};
use super::page::{Cell, Magazines, Row, Transmission};

#[derive(Default)]
pub struct PageStore {
    magazines: Magazines,
    pages: BTreeMap<PageNumber, Transmission>,
}

impl PageStore {
    pub fn push(&mut self, field: u64, packet: &Received) {
        if let Some(page) = self.magazines.push(field as i64, packet) {
            self.pages.insert(page.header.page, self.completed(page));
        }
    }

    fn completed(&self, mut page: Transmission) -> Transmission {
        if let Some(earlier) = self.pages.get(&page.header.page) {
            page.inherit(earlier);
        }
        page
    }

    pub fn numbers(&self) -> Vec<PageNumber> {
        let mut numbers = Vec::from_iter(
            self.pages.values().chain(self.magazines.open()).map(|page| page.header.page),
        );
        numbers.sort();
        numbers.dedup();
        numbers
    }

    /// A page's rows, and whether it is a subtitle, of which only the boxes are shown.
    pub fn page(&self, number: PageNumber) -> Option<(Vec<Vec<Glyph>>, bool)> {
        let stored = self.pages.get(&number);
        // A subtitle is shown as it arrives, but another page only once it is whole.
        let open = self
            .magazines
            .open()
            .find(|it| it.header.page == number && (it.header.is_subtitle() || stored.is_none()));
        let mut page = open.map(|page| self.completed(page.clone())).or_else(|| stored.cloned())?;
        page.enhance();
        let cells = |row: &Row| row.cells.map(|cell| cell.unwrap_or(Cell::SPACE));
        let grid = page.rows.iter().map(|(number, row)| (*number, cells(row))).collect();
        let designation =
            page.designation().or(self.magazines.first_designation(number.magazine()));
        let sets = designation.unwrap_or(Designation::USUAL).sets(page.header.national_option());
        Some((visible_rows(&grid, sets).collect(), page.header.is_subtitle()))
    }
}
