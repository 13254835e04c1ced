//! One of a caption decoder's two memories: a grid of characters, with its rows counted upwards.

use std::ops::Range;

type Row = [char; Memory::COLUMNS];
const EMPTY_ROW: Row = [' '; Memory::COLUMNS];

pub struct Memory([Row; Self::ROWS]);

impl Default for Memory {
    fn default() -> Self {
        Self([EMPTY_ROW; Self::ROWS])
    }
}

impl Memory {
    pub const ROWS: usize = 15;
    pub const COLUMNS: usize = 32;

    /// Fills `columns` with a character, or erases them for `None`. Returns whether anything
    /// changed.
    pub fn fill(&mut self, row: usize, columns: Range<usize>, character: Option<char>) -> bool {
        let character = character.filter(|character| !character.is_whitespace()).unwrap_or(' ');
        let cells = &mut self.0[row][columns];
        let is_change = cells.iter().any(|cell| *cell != character);
        cells.fill(character);
        is_change
    }

    /// Moves a block of `rows` rows so that its lowest row goes from `from` to `to`, and erases all
    /// other rows.
    pub fn move_window(&mut self, from: usize, to: usize, rows: usize) {
        let before = std::mem::take(self);
        for (new, old) in self.0.iter_mut().skip(to).zip(&before.0[from..]).take(rows) {
            *new = *old;
        }
    }

    pub fn has_text_from(&self, row: usize, column: usize) -> bool {
        self.0[row][column..] != EMPTY_ROW[column..]
    }

    pub fn row_text(&self, row: usize) -> Option<String> {
        self.has_text_from(row, 0).then(|| String::from_iter(self.0[row]).trim().into())
    }

    /// Every row with all its columns, from the top.
    pub fn rows(&self) -> Vec<String> {
        self.0.iter().rev().map(String::from_iter).collect()
    }

    /// The rows that hold anything, from the top.
    pub fn text(&self) -> String {
        (0..Self::ROWS).rev().filter_map(|row| self.row_text(row)).collect::<Vec<_>>().join("\n")
    }
}
