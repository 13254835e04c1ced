//! Gathers packets into pages, as a television does (clause 7.2).

use std::collections::BTreeMap;

use super::designation::{Designation, Designations};
use super::display::START_BOX;
use super::enhancement::{Enhancements, Overlay, Placement};
use super::hamming::{with_parity, without_parity};
use super::packet::{COLUMNS, Header, Packet, Received};

/// A page's rows, from its header down to the row of coloured links.
pub const ROWS: usize = 25;
const LAST_ROW: usize = ROWS - 1;
/// A gap this long ends a transmission. It is five times what annex B.9 allows between its packets.
const PAUSE_FIELDS: i64 = 25;

/// What one column of a row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub code: u8,
    /// The character that packet 26 shows instead.
    pub overlay: Option<Overlay>,
}

impl Cell {
    pub const SPACE: Self = Self::plain(b' ');

    pub const fn plain(code: u8) -> Self {
        Self { code, overlay: None }
    }
}

#[derive(Clone, Copy)]
pub struct Row {
    /// A byte with the wrong parity gives `None`.
    pub cells: [Option<Cell>; COLUMNS],
    is_signal_clear: bool,
    /// A row that was not sent is blank, but for any characters of packet 26.
    pub is_sent: bool,
}

impl Row {
    /// The cells, unless there is any sign that one of them may have been misread.
    pub fn sure_cells(&self) -> Option<[Cell; COLUMNS]> {
        (self.is_signal_clear && !self.cells.contains(&None))
            .then(|| self.cells.map(|cell| cell.unwrap_or(Cell::SPACE)))
    }
}

/// A page as it was sent once.
#[derive(Clone)]
pub struct Transmission {
    pub header: Header,
    /// The fields in which its first and its latest packet came.
    pub field: i64,
    last_field: i64,
    pub rows: BTreeMap<usize, Row>,
    enhancements: Enhancements,
    own_sets: Designations,
    magazine_sets: Option<Designation>,
    is_signal_clear: bool,
}

impl Transmission {
    fn new(header: Header, field: i64, is_signal_clear: bool) -> Self {
        let (rows, enhancements, own_sets, magazine_sets) = Default::default();
        Self {
            header,
            field,
            last_field: field,
            rows,
            enhancements,
            own_sets,
            magazine_sets,
            is_signal_clear,
        }
    }

    pub fn row(&self, number: usize) -> Row {
        let blank = Row {
            cells: [Some(Cell::SPACE); COLUMNS],
            is_signal_clear: self.is_signal_clear,
            is_sent: false,
        };
        self.rows.get(&number).copied().unwrap_or(blank)
    }

    /// The character sets that its own packet 28 chose, or else its magazine's packet 29.
    pub fn designation(&self) -> Option<Designation> {
        self.own_sets.get().or(self.magazine_sets)
    }

    /// A page that does not ask for erasure keeps whatever it leaves out (table 2).
    pub fn inherit(&mut self, earlier: &Self) {
        if self.header.control & Header::ERASE == 0 {
            for (number, row) in &earlier.rows {
                self.rows.entry(*number).or_insert(*row);
            }
            if self.own_sets.get().is_none() {
                self.own_sets = earlier.own_sets;
            }
        }
    }

    /// Puts the characters of packet 26 into the rows.
    pub fn enhance(&mut self) {
        for Placement { row, column, overlay, is_row_in_doubt } in self.enhancements.placements() {
            let mut cells = self.row(row);
            // A broadcaster may give the byte underneath the wrong parity on purpose (table 25).
            let code = cells.cells[column].map_or(b' ', |cell| cell.code);
            if !is_row_in_doubt
                || matches!(overlay, Overlay::Marked { code: base, .. } if base == code)
            {
                cells.cells[column] = Some(Cell { code, overlay: Some(overlay) });
                self.rows.insert(row, cells);
            }
        }
        if self.enhancements.is_damaged() {
            self.rows.values_mut().for_each(|row| row.is_signal_clear = false);
        }
    }

    /// If a row comes twice, a television shows the second. But it may be the next page's, whose header
    /// has been lost. That is likely in noise, and would wipe out a subtitle, so there the first is kept.
    fn put(&mut self, number: usize, row: Row) {
        let may_replace = self.is_signal_clear && row.is_signal_clear && !self.header.is_subtitle();
        if may_replace || !self.rows.contains_key(&number) {
            self.rows.insert(number, row);
        }
    }

    /// Whether this packet starts to change a subtitle that is already complete. A page stays open
    /// until the magazine's next header, and live subtitles may be rewritten all that time.
    fn is_updated_by(&self, field: i64, number: usize, packet: &Packet) -> bool {
        let is_repeat = match number {
            1..=LAST_ROW if packet.data().contains(&with_parity(START_BOX)) => {
                self.rows.contains_key(&number)
            }
            26 => self.enhancements.has(packet),
            _ => return false,
        };
        self.header.is_subtitle() && (is_repeat || field - self.last_field >= PAUSE_FIELDS)
    }
}

#[derive(Default)]
struct Magazine {
    open: Option<Transmission>,
    sets: Designations,
    first_sets: Option<Designation>,
}

/// The page that each magazine is sending.
#[derive(Default)]
pub struct Magazines([Magazine; 8]);

impl Magazines {
    /// Takes a packet, and returns any page that it ends.
    pub fn push(&mut self, field: i64, received: &Received) -> Option<Transmission> {
        let Received { packet, is_signal_clear } = *received;
        let (magazine, number) = packet.address()?;
        let Magazine { open, sets, first_sets } = &mut self.0[usize::from(magazine) % 8];
        let number = usize::from(number);
        let cells = packet.data().map(|byte| without_parity(byte).map(Cell::plain));
        let (mut row, mut ended) = (Row { cells, is_signal_clear, is_sent: true }, None);
        let start = |header: Header| Transmission::new(header, field, is_signal_clear);
        if number == 0 {
            let header = packet.header().filter(|header| header.page != header.page.filler());
            ended = std::mem::replace(open, header.map(start));
            row.cells[..Header::ADDRESS_COLUMNS].fill(Some(Cell::SPACE));
        } else if number == 29 {
            sets.push(&packet);
            *first_sets = first_sets.or(sets.get());
        } else if let Some(page) = open.take_if(|page| page.is_updated_by(field, number, &packet)) {
            let control = page.header.control & !Header::ERASE;
            (*open, ended) = (Some(start(Header { control, ..page.header })), Some(page));
        }
        if let Some(page) = open.as_mut().filter(|_| number < 29) {
            match number {
                ..=LAST_ROW => page.put(number, row),
                26 => page.enhancements.push(&packet),
                28 => page.own_sets.push(&packet),
                _ => {}
            }
            (page.last_field, page.magazine_sets) = (field, sets.get());
        }
        ended
    }

    /// The first character sets that a magazine chose. Packet 29 may come only every 20 seconds
    /// (annex B.6), so they also stand for the pages before it.
    pub fn first_designation(&self, magazine: u8) -> Option<Designation> {
        self.0[usize::from(magazine) % 8].first_sets
    }

    /// The pages that are still being sent.
    pub fn open(&self) -> impl Iterator<Item = &Transmission> {
        self.0.iter().filter_map(|magazine| magazine.open.as_ref())
    }

    pub fn take_open(&mut self) -> Vec<Transmission> {
        self.0.iter_mut().filter_map(|magazine| magazine.open.take()).collect()
    }
}
