//! Reads `.tti` page files, the text format of MRG Systems that teletext editors save.

mod draft;
mod text;

use self::draft::{Draft, DraftRow};
use self::text::{Form, Text, Typed};
use super::hamming::encode;
use super::packet::{COLUMNS, Header, Packet, PageNumber};
use crate::vbi::flaws::Flaws;
use tbcforge_core::text::abridged;

/// One version of a page.
#[derive(Clone)]
pub struct Subpage {
    /// If the file gives no page number, this has its magazine's filler.
    pub header: Header,
    /// Row 0, if the file gives it.
    pub title: Option<[u8; COLUMNS]>,
    pub rows: Vec<Packet>,
    pub stay: Stay,
}

/// How long a subpage is sent before the next one takes its place.
#[derive(Clone, Copy)]
pub enum Stay {
    Seconds(u64),
    Cycles(u64),
}

/// The number of a line, from 1, and why it makes the file unusable.
pub type Fault = (usize, String);

const IGNORED: &str = "it is ignored";

/// Each line of a file is a two-letter command, a comma and its values.
pub fn parse(bytes: &[u8], flaws: &mut Flaws) -> Result<Vec<Subpage>, Fault> {
    let text = Text::new(bytes);
    let mut parser = Parser {
        form: text.form,
        flaws,
        line: 0,
        drafts: Vec::new(),
        control: 0,
        subcode: 0,
        region: 0,
        stay: Stay::Seconds(8),
        late_setting: None,
        first_stray: None,
    };
    for line in text.lines() {
        parser.line += 1;
        parser.command(line).map_err(|cause| (parser.line, cause))?;
    }
    let drafts = parser.finish()?;
    if text.form == Form::Converted {
        let what = "stand for colours, as they do once a text editor has saved a page; save it from a teletext editor";
        flaws.add(1, "† ‡ ƒ “", what, "they are sent as attributes");
    }
    // Latin-1 is not what an editor that sets top bits means by such a byte.
    let high_code_line = (drafts.iter().find_map(Draft::line_with_foreign_byte))
        .filter(|_| text.has_top_bit_attributes());
    if let Some(line) = high_code_line {
        let what = "has a byte above 9F; if that is a letter, save the file as UTF-8";
        flaws.add(line, "OL", what, "such bytes are sent without their top bit");
    }
    drafts.iter().map(|draft| draft.subpage(high_code_line.is_some(), flaws)).collect()
}

/// The settings are the latest that were given. They also apply to the subpages that follow.
struct Parser<'a> {
    form: Form,
    flaws: &'a mut Flaws,
    line: usize,
    drafts: Vec<Draft>,
    control: u16,
    subcode: u16,
    region: u8,
    stay: Stay,
    /// A setting that is waiting for the next subpage, and its line's number.
    late_setting: Option<(usize, String)>,
    /// The first line that is not a command.
    first_stray: Option<Fault>,
}

impl Parser<'_> {
    fn command(&mut self, line: &str) -> Result<(), String> {
        let (command, values) = line.split_once(',').unwrap_or((line, ""));
        let command = command.trim().to_ascii_uppercase();
        match command.as_str() {
            "PN" => self.start_page(line, values.trim())?,
            "SC" => {
                self.subcode = self.hex(line, values).map_or(self.subcode, |code| code & 0x3F7F)
            }
            // The status has C5 to C14 as its low bits, and C4 as bit 14.
            "PS" => {
                let control = |status: u16| (status & 0x3FF) << 5 | (status >> 14 & 1) << 4;
                self.control = self.hex(line, values).map_or(self.control, control);
            }
            "RE" => self.set_region(line, values.trim()),
            "CT" => self.set_stay(line, values),
            "OL" => return self.row(line, values),
            "FL" => return self.links(values),
            _ => {
                self.skip(line, &command, values);
                return Ok(());
            }
        }
        // A setting that follows a subpage's rows is meant for the next subpage.
        match self.drafts.last_mut() {
            Some(draft) if draft.has_body() => {
                self.late_setting.get_or_insert((self.line, line.into()));
            }
            Some(draft) => {
                (draft.header.control, draft.header.subcode) = (self.control, self.subcode);
                (draft.region, draft.stay, self.late_setting) = (self.region, self.stay, None);
            }
            None => {}
        }
        Ok(())
    }

    /// The other commands describe the file, or are for one maker's inserter.
    fn skip(&mut self, line: &str, command: &str, values: &str) {
        let is_command =
            command.len() == 2 && command.bytes().all(|byte| byte.is_ascii_alphabetic());
        if command == "PF" && values.split(',').nth(1).is_some_and(|coding| coding.trim() != "0") {
            let what =
                "asks for rows of data, such as level 2.5's; give a .t42 stream to send those";
            self.flaws.add(self.line, line, what, "they are sent as text");
        } else if !is_command && !command.is_empty() {
            let what = "is not a command such as PN, or OL,";
            self.flaws.add(self.line, line, what, Flaws::LEFT_OUT);
            let cause = || format!("{:?} {what}; check that this is a .tti file", abridged(line));
            self.first_stray.get_or_insert_with(|| (self.line, cause()));
        }
    }

    /// The hexadecimal number with which `value` starts. Editors ignore whatever follows it.
    fn hex(&mut self, line: &str, value: &str) -> Option<u16> {
        let value = value.trim();
        if let Ok(number) = u16::from_str_radix(value, 16) {
            return Some(number);
        }
        let digits = value.split(|digit: char| !digit.is_ascii_hexdigit()).next()?;
        let number = u16::from_str_radix(digits, 16).ok();
        let outcome = if number.is_some() { "its first digits are used" } else { IGNORED };
        self.flaws.add(self.line, line, "needs four hexadecimal digits", outcome);
        number
    }

    /// Some editors write the region in decimal, and others in hexadecimal.
    fn set_region(&mut self, line: &str, value: &str) {
        match value.parse().or_else(|_| u8::from_str_radix(value, 16)) {
            Ok(region @ ..16) => self.region = region,
            _ => self.flaws.add(self.line, line, "needs a region from 0 to 15", IGNORED),
        }
    }

    fn set_stay(&mut self, line: &str, values: &str) {
        let (count, unit) = values.split_once(',').unwrap_or((values, "T"));
        let stay = if unit.trim().eq_ignore_ascii_case("C") { Stay::Cycles } else { Stay::Seconds };
        match count.trim().parse::<u16>() {
            Ok(count) => self.stay = stay(count.into()),
            Err(_) => self.flaws.add(self.line, line, "needs a number, as in CT,8,T", IGNORED),
        }
    }

    /// `digits` are the page's three, and then usually the subpage's two.
    fn start_page(&mut self, line: &str, digits: &str) -> Result<(), String> {
        // An editor saves a page that has not been given a number as 1FF, or with no digits.
        let digits = if digits.is_empty() { "1FF" } else { digits };
        let page = digits.get(..3).and_then(|page| page.parse().ok()).ok_or_else(|| {
            format!(
                "{:?} is not a page from 100 to 8FE; write one such as PN,10000",
                abridged(digits)
            )
        })?;
        let subcode = u8::from_str_radix(&format!("0{}", &digits[3..]), 16).unwrap_or_else(|_| {
            let what = "needs two digits after the page's three";
            self.flaws.add(self.line, line, what, "the subpage is 00");
            0
        });
        self.subcode = u16::from(subcode & 0x7F);
        let header = Header { page, subcode: 0, control: 0 };
        let (links, rows) = Default::default();
        self.drafts.push(Draft { header, region: 0, stay: self.stay, links, rows });
        Ok(())
    }

    fn current(&mut self) -> Result<&mut Draft, &'static str> {
        self.drafts
            .last_mut()
            .ok_or("this comes before any page; put a line such as PN,10000 first")
    }

    fn row(&mut self, line: &str, values: &str) -> Result<(), String> {
        self.current()?;
        let (number, text) = values.split_once(',').unwrap_or((values, ""));
        let row = number.trim().parse().ok().filter(|row| *row < 30);
        let row = row.ok_or_else(|| format!("{:?} is not a row; use 0 to 29", abridged(number)))?;
        let mut columns = text::columns(text, self.form);
        // Spaces and attributes past the end would show nothing.
        let is_seen = |typed: &Typed| !matches!(typed, Typed::Code(..=b' '));
        if let Some(last) = columns.iter().rposition(is_seen).filter(|last| *last >= COLUMNS) {
            let what = format!("has {} characters; shorten it to {COLUMNS}", last + 1);
            self.flaws.add(self.line, line, &what, "the rest are left out");
        }
        columns.truncate(COLUMNS);
        let row = DraftRow { line: self.line, number: row, columns };
        self.current()?.rows.push(row);
        Ok(())
    }

    /// The pages of the four coloured keys and two more, as packet X/27/0 (clause 9.6.1).
    fn links(&mut self, values: &str) -> Result<(), String> {
        const ANY_SUBCODE: u16 = 0x3F7F;
        const SHOW_ROW_24: u8 = 15;
        let own = self.current()?.header.page;
        let mut nibbles = vec![0];
        for link in values.split(',').map(str::trim).chain(std::iter::repeat("")).take(6) {
            let page: PageNumber = link.parse().unwrap_or_else(|cause| {
                // Editors write 0 or F for a key that leads nowhere.
                if !matches!(link.trim_start_matches('0'), "" | "F" | "f") {
                    let what = format!("is not a link; {cause}");
                    self.flaws.add(self.line, link, &what, "its key leads nowhere");
                }
                own.filler()
            });
            let [units, tens, s1, s2, s3, s4] = page.nibbles(ANY_SUBCODE);
            let magazine = (page.magazine() ^ own.magazine()) & 7;
            nibbles.extend([
                units,
                tens,
                s1,
                s2 | (magazine & 1) << 3,
                s3,
                s4 | (magazine >> 1) << 2,
            ]);
        }
        nibbles.push(SHOW_ROW_24);
        let data =
            std::array::from_fn(|index| nibbles.get(index).map_or(0, |nibble| encode(*nibble)));
        self.current()?.links.push(Packet::new(own.magazine(), 27, data));
        Ok(())
    }

    fn finish(self) -> Result<Vec<Draft>, Fault> {
        if self.drafts.is_empty() {
            let no_page = "there is no page; start one with a line such as PN,10000";
            return Err(self.first_stray.unwrap_or((1, no_page.into())));
        }
        if let Some((number, line)) = self.late_setting {
            self.flaws.add(
                number,
                &line,
                "comes after the last page's rows; put it before them",
                IGNORED,
            );
        }
        Ok(self.drafts)
    }
}
