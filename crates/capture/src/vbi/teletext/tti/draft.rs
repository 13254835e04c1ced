//! Turns a subpage, as its file gives it, into packets.

use std::collections::BTreeMap;

use super::text::Typed;
use super::{Fault, Stay, Subpage};
use crate::vbi::flaws::Flaws;
use crate::vbi::teletext::charset::CharacterSet;
use crate::vbi::teletext::designation::{Designation, Designations};
use crate::vbi::teletext::enhancement::{self, Overlay};
use crate::vbi::teletext::hamming::{encode, with_parity};
use crate::vbi::teletext::packet::{COLUMNS, Header, Packet};
use crate::vbi::teletext::page::ROWS;

pub struct Draft {
    pub header: Header,
    pub region: u8,
    pub stay: Stay,
    pub links: Vec<Packet>,
    pub rows: Vec<DraftRow>,
}

pub struct DraftRow {
    /// The file's line, from 1.
    pub line: usize,
    pub number: u8,
    /// There are at most 40.
    pub columns: Vec<Typed>,
}

impl DraftRow {
    /// The packet of a row whose columns have these codes.
    fn packet(&self, magazine: u8, codes: [u8; COLUMNS]) -> Packet {
        match self.number {
            ..=25 => Packet::new(magazine, self.number, codes.map(with_parity)),
            27 if codes[0] & 15 < 4 => Packet::new(magazine, self.number, codes.map(encode)),
            // A designation code is followed by 13 triplets, each written as three groups of six bits.
            _ => {
                let groups = |triplet: usize| codes[1 + 3 * triplet..][..3].iter().rev();
                let triplets = std::array::from_fn(|triplet| {
                    groups(triplet).fold(0, |bits, group| bits << 6 | u32::from(group & 0x3F))
                });
                Packet::of_triplets(magazine, self.number, codes[0], triplets)
            }
        }
    }
}

impl Draft {
    /// Whether the settings that come next are too late for it.
    pub fn has_body(&self) -> bool {
        !self.links.is_empty() || self.rows.iter().any(|row| row.number > 0)
    }

    /// The character sets that its own row 28 or 29 chooses.
    fn written_designation(&self, number: u8) -> Option<Designation> {
        let mut sets = Designations::default();
        for row in self.rows.iter().filter(|row| row.number == number) {
            let code = |column: usize| match row.columns.get(column) {
                Some(Typed::Code(code)) => *code,
                _ => b' ',
            };
            sets.push(&row.packet(1, std::array::from_fn(code)));
        }
        sets.get()
    }

    /// The character sets that its `RE` line chooses, unless they need no packet.
    fn region_designation(&self) -> Option<Designation> {
        (self.region > 0 && self.written_designation(28).is_none())
            .then(|| Designation::of_region(self.region, self.header.national_option()))
    }

    /// Returns `None` if the page's choice is one that the standard reserves.
    fn character_set(&self) -> Option<CharacterSet> {
        let chosen = self.written_designation(28).or(self.region_designation());
        let designation = chosen.or(self.written_designation(29)).unwrap_or(Designation::USUAL);
        designation.first_set(self.header.national_option())
    }

    /// The first line with a byte that, read as Latin-1, is not a letter of the page's language.
    pub fn line_with_foreign_byte(&self) -> Option<usize> {
        let set = self.character_set().unwrap_or(CharacterSet::ENGLISH);
        let is_foreign = |typed: &Typed| matches!(typed, Typed::HighByte(byte) if set.code_of((*byte).into()).is_none());
        self.rows.iter().find(|row| row.columns.iter().any(is_foreign)).map(|row| row.line)
    }

    /// The code of a typed letter, and the overlay that it needs if the G0 set lacks it.
    fn encode(
        &self,
        letter: char,
        row: &DraftRow,
        flaws: &mut Flaws,
    ) -> Result<(u8, Option<Overlay>), Fault> {
        let set = self.character_set().unwrap_or_else(|| {
            let what = "is on a page whose PS and RE choose no language; correct them";
            flaws.add(row.line, &letter.to_string(), what, "it is sent as in English");
            CharacterSet::ENGLISH
        });
        let sent = match letter {
            _ if letter.is_whitespace() => ' ',
            // Teletext is older than the comma that Romanian now writes in place of a cedilla.
            'Ș' => 'Ş',
            'ș' => 'ş',
            'Ț' => 'Ţ',
            'ț' => 'ţ',
            _ => letter,
        };
        if let Some(code) = set.code_of(sent) {
            return Ok((code, None));
        }
        let cure = match set.overlay_of(sent).filter(|_| usize::from(row.number) < ROWS) {
            Some(_) if self.rows.iter().any(|row| row.number == 26) => {
                "add it to the page's own row 26, or remove that row"
            }
            Some((overlay, code)) => return Ok((code, Some(overlay))),
            None => "replace it, or choose another alphabet, such as RE,4 with PS,8080 for Russian",
        };
        Err((row.line, format!("the page's character set has no {letter:?}; {cure}")))
    }

    /// `has_high_codes` says that the bytes from A0 up are codes, and not letters.
    pub fn subpage(&self, has_high_codes: bool, flaws: &mut Flaws) -> Result<Subpage, Fault> {
        let magazine = self.header.page.magazine();
        let (mut title, mut body, mut overlays) = (None, Vec::new(), BTreeMap::new());
        for row in &self.rows {
            let mut codes = [b' '; COLUMNS];
            for (column, typed) in row.columns.iter().enumerate() {
                let (code, overlay) = match *typed {
                    Typed::Code(code) => (code, None),
                    Typed::HighByte(byte) if has_high_codes => (byte & 0x7F, None),
                    Typed::HighByte(byte) => self.encode(byte.into(), row, flaws)?,
                    Typed::Letter(letter) => self.encode(letter, row, flaws)?,
                };
                codes[column] = code;
                if row.number > 0 || column >= Header::ADDRESS_COLUMNS {
                    overlays.extend(overlay.map(|overlay| ((row.number, column), overlay)));
                }
            }
            match row.number {
                0 => title = Some(codes),
                _ => body.push(row.packet(magazine, codes)),
            }
        }
        let enhancements = enhancement::packets(magazine, &overlays).ok_or_else(|| {
            let cause = format!(
                "the page has {} letters that its language lacks, which is more than packet 26 holds; choose its language with PS and RE",
                overlays.len()
            );
            (self.rows[0].line, cause)
        })?;
        // A decoder wants packets 27, 28 and 26 before the rows that they apply to (annex B.2).
        let sets = self.region_designation().map(|designation| designation.packet(magazine));
        let rows = self.links.iter().rev().copied().chain(sets).chain(enhancements).chain(body);
        Ok(Subpage { header: self.header, title, rows: rows.collect(), stay: self.stay })
    }
}
