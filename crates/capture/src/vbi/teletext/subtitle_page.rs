//! Follows one page of subtitles, and tells a new subtitle from a damaged repeat of the last.

use std::collections::VecDeque;

use super::designation::Designation;
use super::display::{Grid, subtitle_text};
use super::packet::{COLUMNS, Header};
use super::page::{Cell, ROWS, Transmission};
use super::vote::{Ballot, MOST_ERRORS};

/// How many later transmissions help to judge one.
const LOOK_AHEAD: usize = 3;
/// Nobody could read a subtitle in fewer fields than this.
const BRIEF_FIELDS: i64 = 8;
/// A new word changes at least this many columns in a row, which errors with the right parity seldom do.
const WORD_COLUMNS: usize = 3;

/// The subtitle that is on the screen.
struct Shown {
    field: i64,
    ballot: Ballot,
}

/// A subtitle that has ended. It keeps its codes, since its character sets may be given later.
struct Ended {
    field: i64,
    header: Header,
    designation: Option<Designation>,
    grid: Grid,
}

#[derive(Default)]
pub struct SubtitlePage {
    ended: Vec<Ended>,
    shown: Option<Shown>,
    unjudged: VecDeque<Transmission>,
    latest: Option<Transmission>,
}

/// How a transmission differs from the subtitle on the screen.
#[derive(Default)]
struct Change {
    /// Each row and column that differs.
    places: Vec<(usize, usize)>,
    /// Some row differs although both copies were read beyond doubt.
    is_sure: bool,
    /// It is more than errors usually make.
    is_large: bool,
}

impl Shown {
    fn change_in(&self, page: &Transmission) -> Change {
        let mut change = Change::default();
        for number in 1..ROWS {
            let (row, winner) = (page.row(number), self.ballot.winner(number));
            let is_text =
                |&column: &usize| row.cells[column].is_some_and(|cell| cell != Cell::SPACE);
            let columns = winner.map_or_else(
                || (0..COLUMNS).filter(is_text).collect(),
                |winner| winner.differences(&row),
            );
            change.is_sure |= !columns.is_empty()
                && row.sure_cells().is_some()
                && winner.is_none_or(|winner| winner.sure.is_some());
            change.is_large |= columns.len() > MOST_ERRORS
                || columns
                    .windows(WORD_COLUMNS)
                    .any(|run| run[WORD_COLUMNS - 1] - run[0] < WORD_COLUMNS);
            change.places.extend(columns.into_iter().map(|column| (number, column)));
        }
        change
    }

    fn is_replaced_by(&self, page: &Transmission, later: &VecDeque<Transmission>) -> bool {
        let (ballot, change) = (&self.ballot, self.change_in(page));
        let has_other_sets = ballot.header.national_option() != page.header.national_option()
            || ballot.designation.zip(page.designation()).is_some_and(|(old, new)| old != new);
        if change.is_sure || (has_other_sets && ballot.is_sure()) {
            return true;
        }
        let is_like = |page: &&Transmission| !self.change_in(page).is_large;
        let repeats = Vec::from_iter(later.iter().take_while(is_like));
        if change.is_large {
            // If the old text is back at once, this was a burst of errors or a lost row.
            return repeats.first().is_none_or(|next| next.field - page.field >= BRIEF_FIELDS);
        }
        // An error seldom comes twice in one place, but a real change is in every later copy.
        change.places.iter().any(|&(row, column)| {
            let winner = ballot.winner(row);
            let old = winner.map_or(Cell::SPACE, |winner| winner.cells()[column]);
            let old_votes = winner.map_or(ballot.repeats, |winner| winner.votes(column));
            let votes = |cell: Option<Cell>| {
                repeats.iter().filter(|page| page.row(row).cells[column] == cell).count()
            };
            match (votes(Some(old)), votes(page.row(row).cells[column])) {
                (1.., _) => false,
                // Neither copy can outvote the other, so both are shown if there is time.
                (0, 0) => ballot.repeats == 1 && page.field - self.field >= BRIEF_FIELDS,
                (0, new_votes) => {
                    new_votes >= repeats.len().min(2)
                        && old_votes >= 2
                        && 3 * old_votes > 2 * ballot.repeats
                }
            }
        })
    }
}

impl SubtitlePage {
    pub fn add(&mut self, mut page: Transmission) {
        if let Some(latest) = &self.latest {
            page.inherit(latest);
        }
        page.enhance();
        self.latest = Some(page.clone());
        // A page that is no longer a subtitle, or is not to be displayed, clears the screen.
        if !page.header.is_subtitle() || page.header.control & Header::INHIBIT_DISPLAY != 0 {
            page.rows.retain(|number, _| *number == 0);
        }
        self.unjudged.push_back(page);
        self.judge(LOOK_AHEAD);
    }

    /// Deals with all but the last `kept` transmissions.
    fn judge(&mut self, kept: usize) {
        while self.unjudged.len() > kept
            && let Some(page) = self.unjudged.pop_front()
        {
            if self.shown.as_ref().is_some_and(|shown| shown.is_replaced_by(&page, &self.unjudged))
            {
                self.end_shown();
            }
            let new = || Shown { field: page.field, ballot: Ballot::new(page.header) };
            self.shown.get_or_insert_with(new).ballot.add(&page);
        }
    }

    fn end_shown(&mut self) {
        self.ended.extend(self.shown.take().map(|Shown { field, ballot }| Ended {
            field,
            header: ballot.header,
            designation: ballot.designation,
            grid: ballot.grid(),
        }));
    }

    pub fn finish(&mut self) {
        self.judge(0);
        self.end_shown();
    }

    /// The ISO 639-2 code of the language that its first subtitle's character set is for, if that is just one.
    pub fn language(&self, usual: Designation) -> Option<&'static str> {
        let Ended { header, designation, .. } = self.ended.first()?;
        designation.unwrap_or(usual).first_set(header.national_option())?.language()
    }

    /// Each text, or "" for a clear screen, with the field in which it came. `usual` gives the
    /// character sets of those that came with none.
    pub fn texts(&self, usual: Designation) -> Vec<(i64, String)> {
        let text = |Ended { field, header, designation, grid }: &Ended| {
            let sets = designation.unwrap_or(usual).sets(header.national_option());
            (*field, subtitle_text(grid, sets))
        };
        let mut texts = Vec::from_iter(self.ended.iter().map(text));
        texts.dedup_by(|(_, text), (_, before)| text == before);
        texts
    }
}
