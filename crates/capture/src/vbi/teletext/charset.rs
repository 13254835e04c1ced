//! The character sets that a page can choose, and the codes of their characters (clause 15).

use unicode_normalization::UnicodeNormalization;

use super::alphabets::*;
use super::enhancement::Overlay;

/// A G0 set, which a page's rows use, and the G2 set that packet 26 adds to it.
#[derive(Clone, Copy)]
pub struct CharacterSet {
    g0: &'static Table,
    /// The national option subset, which only the Latin set has.
    subset: &'static str,
    g2: &'static Table,
}

fn look_up(table: &Table, code: u8) -> char {
    let row = usize::from(code >> 4).checked_sub(2).and_then(|row| table.get(row));
    row.and_then(|row| row.chars().nth(usize::from(code & 15))).unwrap_or(' ')
}

/// The code for which `character` gives `wanted`, or another spelling of it.
fn find(wanted: char, character: impl Fn(u8) -> char) -> Option<u8> {
    (0x20..0x80).find(|code| character(*code).nfc().eq(wanted.nfc()))
}

impl CharacterSet {
    /// What is shown for a choice that the standard reserves.
    pub const PLAIN: Self = Self::latin("");
    pub const ENGLISH: Self = Self::latin(ENGLISH);

    const fn latin(subset: &'static str) -> Self {
        Self { g0: &LATIN_G0, subset, g2: &LATIN_G2 }
    }

    /// The ISO 639-2 code of its language, unless it serves several.
    pub fn language(&self) -> Option<&'static str> {
        let by_subset = [
            (ENGLISH, "eng"),
            (GERMAN, "ger"),
            (ITALIAN, "ita"),
            (FRENCH, "fre"),
            (POLISH, "pol"),
            (TURKISH, "tur"),
            (ROMANIAN, "rum"),
            (ESTONIAN, "est"),
        ];
        by_subset.into_iter().find(|(subset, _)| *subset == self.subset).map(|(_, code)| code)
    }

    /// An entry of table 32, or `None` for a reserved one. `option` is a header's national option.
    pub fn of(region: u8, option: u8) -> Option<Self> {
        let other = |g0, g2| Self { g0, subset: "", g2 };
        Some(match (region, option) {
            (0 | 2, 0) => Self::ENGLISH,
            (1, 0) => Self::latin(POLISH),
            (0..=2 | 4, 1) => Self::latin(GERMAN),
            (0..=2, 2) => Self::latin(SWEDISH),
            (0..=2, 3) => Self::latin(ITALIAN),
            (0..=2, 4) => Self::latin(FRENCH),
            (0 | 2, 5) => Self::latin(SPANISH),
            (0 | 1 | 4, 6) => Self::latin(CZECH),
            (2 | 6, 6) => Self::latin(TURKISH),
            (3, 5) => Self::latin(SLOVENIAN),
            (3, 7) => Self::latin(ROMANIAN),
            (4, 0) => other(&SERBIAN_G0, &CYRILLIC_G2),
            (4, 2) => Self::latin(ESTONIAN),
            (4, 3) => Self::latin(LATVIAN),
            (4, 4) => other(&RUSSIAN_G0, &CYRILLIC_G2),
            (4, 5) => other(&UKRAINIAN_G0, &CYRILLIC_G2),
            (6, 7) => other(&GREEK_G0, &GREEK_G2),
            (8, 0) => Self { g2: &ARABIC_G2, ..Self::ENGLISH },
            (8, 4) => Self { g2: &ARABIC_G2, ..Self::latin(FRENCH) },
            (8 | 10, 7) => other(&ARABIC_G0, &ARABIC_G2),
            (10, 5) => other(&HEBREW_G0, &ARABIC_G2),
            _ => return None,
        })
    }

    /// The character of a code in a page's row.
    pub fn letter(self, code: u8) -> char {
        let place = NATIONAL_CODES.iter().position(|national| *national == code);
        place.and_then(|place| self.subset.chars().nth(place)).unwrap_or(look_up(self.g0, code))
    }

    /// The character that packet 26 puts in a cell. The national subset does not apply to it.
    pub fn overlay_text(self, overlay: Overlay) -> String {
        match overlay {
            Overlay::Supplementary(code) => look_up(self.g2, code).into(),
            // This is how a page that has no @ asks for one (table 29).
            Overlay::Marked { mark: 0, code: b'*' } => "@".into(),
            Overlay::Marked { mark, code } => {
                let mark = usize::from(mark).checked_sub(1).map(|index| MARKS[index]);
                std::iter::once(look_up(self.g0, code)).chain(mark).nfc().collect()
            }
        }
    }

    /// The code that a row sends for `wanted`, if the G0 set has it.
    pub fn code_of(self, wanted: char) -> Option<u8> {
        find(wanted, |code| self.letter(code))
    }

    /// How packet 26 sends `wanted`, with the code for a television that ignores that packet.
    pub fn overlay_of(self, wanted: char) -> Option<(Overlay, u8)> {
        /// The G2 characters that a plain one can stand for.
        const STAND_INS: [&str; 2] = ["‘’“”«»ŁłØøÐđıß—", "''\"\"\"\"LlOoDdis-"];
        if let Some(code) = find(wanted, |code| look_up(self.g2, code)) {
            let stand_in = STAND_INS[0].chars().zip(STAND_INS[1].chars());
            let plain =
                stand_in.filter(|(from, _)| *from == wanted).find_map(|to| self.code_of(to.1));
            return Some((Overlay::Supplementary(code), plain.unwrap_or(b' ')));
        }
        let (base, mark) = match Vec::from_iter(wanted.nfd())[..] {
            [base] => (base, 0),
            [base, mark] => (base, 1 + MARKS.iter().position(|known| *known == mark)? as u8),
            _ => return None,
        };
        let code = find(base, |code| look_up(self.g0, code))?;
        Some((Overlay::Marked { mark, code }, self.code_of(base).unwrap_or(b' ')))
    }
}
