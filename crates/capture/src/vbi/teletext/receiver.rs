//! Takes a capture's packets in order, and keeps its subtitles and the repeats of one page.

use std::collections::{BTreeMap, BTreeSet};

use super::designation::Designation;
use super::display::page_text;
use super::packet::{Header, PageNumber, Received};
use super::page::{Magazines, Transmission};
use super::subtitle_page::SubtitlePage;
use super::vote::Ballot;
use crate::vbi::{Subtitles, Transcript};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

#[derive(Default)]
pub struct Receiver {
    pub packets: u64,
    magazines: Magazines,
    /// The next field's number, and the field that is the start of time.
    field: i64,
    start: i64,
    seen: BTreeSet<PageNumber>,
    wanted: Option<PageNumber>,
    /// The wanted page's subpages, by subcode.
    subpages: BTreeMap<u16, Ballot>,
    subtitles: BTreeMap<PageNumber, SubtitlePage>,
}

impl Receiver {
    /// `wanted` is the page that [`Self::page_text`] will be asked for.
    pub fn new(wanted: Option<PageNumber>) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// Takes the next field's packets.
    pub fn push(&mut self, packets: impl Iterator<Item = Received>) {
        for packet in packets {
            self.packets += 1;
            if let Some(page) = self.magazines.push(self.field, &packet) {
                self.add(page);
            }
        }
        self.field += 1;
    }

    fn add(&mut self, page: Transmission) {
        let header = page.header;
        self.seen.insert(header.page);
        if self.wanted == Some(header.page) {
            let mut page = page.clone();
            page.enhance();
            self.subpages.entry(header.subcode).or_insert_with(|| Ballot::new(header)).add(&page);
        }
        if header.is_subtitle() || self.subtitles.contains_key(&header.page) {
            self.subtitles.entry(header.page).or_default().add(page);
        }
    }

    /// Makes the next field the start of time, keeping whatever is on the screen.
    pub fn restart(&mut self) {
        self.start = self.field;
    }

    /// Ends the capture, so that the pages that were still being sent are kept.
    pub fn finish(&mut self) {
        /// A page's rows start within this many fields of its header (annex B.9).
        const WAIT_FIELDS: i64 = 5;
        for page in self.magazines.take_open() {
            // A subtitle whose rows were still to come would only clear the screen.
            if page.rows.keys().any(|row| *row > 0) || self.field - page.field > WAIT_FIELDS {
                self.add(page);
            }
        }
        self.subtitles.values_mut().for_each(SubtitlePage::finish);
    }

    /// The character sets of a page that came before any were chosen.
    fn usual_designation(&self, page: PageNumber) -> Designation {
        self.magazines.first_designation(page.magazine()).unwrap_or(Designation::USUAL)
    }

    /// The subtitles of `page`, or else of the subtitle page that has the most text.
    pub fn subtitles(&self, page: Option<PageNumber>) -> Subtitles {
        self.with_language(page).0
    }

    /// The same, with their language if their character set shows it.
    pub fn with_language(&self, page: Option<PageNumber>) -> (Subtitles, Option<&'static str>) {
        let frame = |field: i64| (field - self.start).max(0) as u64 / 2;
        let of_page = |(number, page): (&PageNumber, &SubtitlePage)| {
            let texts = page.texts(self.usual_designation(*number)).into_iter();
            let texts = Vec::from_iter(texts.map(|(field, text)| (frame(field), text)));
            let language = page.language(self.usual_designation(*number));
            (Subtitles::new(System::Pal, &texts, frame(self.field + 1)), language)
        };
        let pages =
            self.subtitles.iter().filter(|(number, _)| page.is_none_or(|page| page == **number));
        pages.map(of_page).max_by_key(|(found, _)| found.to_srt().len()).unwrap_or_default()
    }

    /// The same, but that `captions` come first if no page is named.
    pub fn subtitles_or(&self, captions: &Transcript, page: Option<PageNumber>) -> Subtitles {
        let from_captions =
            Some(captions.subtitles()).filter(|found| page.is_none() && !found.is_empty());
        from_captions.unwrap_or_else(|| self.subtitles(page))
    }

    /// Each subpage of the wanted page, as 25 lines of plain text.
    pub fn page_text(&self, page: PageNumber) -> Result<String> {
        const ADDRESS_COLUMNS: usize = Header::ADDRESS_COLUMNS;
        let Some(most) = self.subpages.values().map(|ballot| ballot.repeats).max() else {
            const NAMED: usize = 30;
            let names: Vec<_> = self.seen.iter().take(NAMED).map(ToString::to_string).collect();
            return Err(Error::invalid(match (names.join(", "), self.seen.len() > NAMED) {
                (names, _) if names.is_empty() => {
                    "no teletext page was found; check that the capture has teletext".into()
                }
                (names, has_more) => format!(
                    "page {page} was not found; the capture has {names}{}",
                    if has_more { " and more" } else { "" }
                ),
            }));
        };
        // On a noisy signal, a subcode that is seen far less than the others was misread.
        let is_real =
            |ballot: &&Ballot| ballot.is_sure() || ballot.repeats > most / 20 + u32::from(most > 3);
        let texts = self.subpages.values().filter(is_real).map(|ballot| {
            let (grid, header) = (ballot.grid(), ballot.header);
            let label = match header.subcode {
                0 => format!("P{page}"),
                subcode => format!("P{page}/{subcode:X}"),
            };
            // The label is not in the page's alphabet, so it is put in afterwards.
            let label = format!("{label:<ADDRESS_COLUMNS$.ADDRESS_COLUMNS$}");
            let designation = ballot.designation.unwrap_or(self.usual_designation(page));
            let text = page_text(&grid, designation.sets(header.national_option()));
            let (top, rest) = text.split_once('\n').unwrap_or_default();
            let title = String::from_iter(top.chars().skip(ADDRESS_COLUMNS));
            format!("{}\n{rest}", (label + &title).trim_end())
        });
        Ok(texts.collect::<Vec<_>>().join("\n"))
    }
}
