//! Turns a page's codes into the text that a television shows, obeying the spacing attributes (clause
//! 12.2).

use std::collections::BTreeMap;

use super::charset::CharacterSet;
use super::packet::COLUMNS;
use super::page::{Cell, ROWS};

// The attributes that change what is seen (table 26).
const END_BOX: u8 = 0x0A;
pub const START_BOX: u8 = 0x0B;
const NORMAL_SIZE: u8 = 0x0C;
const DOUBLE_HEIGHT: u8 = 0x0D;
const DOUBLE_WIDTH: u8 = 0x0E;
const DOUBLE_SIZE: u8 = 0x0F;
const ESCAPE: u8 = 0x1B;
const BLACK_BACKGROUND: u8 = 0x1C;
const NEW_BACKGROUND: u8 = 0x1D;
const HOLD_MOSAICS: u8 = 0x1E;
const RELEASE_MOSAICS: u8 = 0x1F;

/// The rows that a page has, by number.
pub type Grid = BTreeMap<usize, [Cell; COLUMNS]>;

/// A block of two by three cells. Unicode's sextants leave out the four that it already had.
fn mosaic(code: u8) -> char {
    match u32::from(code & 0x1F | (code & 0x40) >> 1) {
        0 => ' ',
        21 => '▌',
        42 => '▐',
        63 => '█',
        cells => char::from_u32(0x1FAFF + cells - u32::from(cells > 21) - u32::from(cells > 42))
            .unwrap_or(' '),
    }
}

/// One column of a row, as it is seen.
#[derive(serde::Serialize)]
pub struct Glyph {
    text: String,
    /// The foreground and the background, each with red in bit 0, green in bit 1 and blue in bit 2.
    colours: [u8; 2],
    is_tall: bool,
    is_wide: bool,
    is_boxed: bool,
    /// The character before it is twice as wide, and hides it.
    is_covered: bool,
}

fn glyphs(cells: &[Cell; COLUMNS], sets: [CharacterSet; 2]) -> Vec<Glyph> {
    let (mut is_mosaic, mut is_boxed, mut is_holding, mut is_covered) =
        (false, false, false, false);
    let (mut set, mut size, mut held) = (0, NORMAL_SIZE, ' ');
    let mut colours = [7, 0];
    let glyph = |&Cell { code, overlay }: &Cell| {
        // These four attributes act on their own column, and the others from the next.
        match code {
            BLACK_BACKGROUND => colours[1] = 0,
            NEW_BACKGROUND => colours[1] = colours[0],
            _ => {}
        }
        is_holding |= code == HOLD_MOSAICS;
        if code == NORMAL_SIZE && size != NORMAL_SIZE {
            (size, held) = (NORMAL_SIZE, ' ');
        }
        let letter = match code {
            0x20..0x40 | 0x60.. if is_mosaic => {
                held = mosaic(code);
                held
            }
            0x20.. => sets[set].letter(code),
            _ if is_holding => held,
            _ => ' ',
        };
        let text = overlay.map_or_else(|| letter.into(), |overlay| sets[0].overlay_text(overlay));
        let (is_tall, is_wide) = (
            matches!(size, DOUBLE_HEIGHT | DOUBLE_SIZE),
            matches!(size, DOUBLE_WIDTH | DOUBLE_SIZE),
        );
        let glyph = Glyph { text, colours, is_tall, is_wide, is_boxed, is_covered };
        is_covered = !is_covered && is_wide;
        match code {
            0x00..=0x07 => (is_mosaic, held, colours[0]) = (false, ' ', code),
            0x10..=0x17 => (is_mosaic, colours[0]) = (true, code & 7),
            END_BOX | START_BOX => is_boxed = code == START_BOX,
            DOUBLE_HEIGHT..=DOUBLE_SIZE if code != size => (size, held) = (code, ' '),
            ESCAPE => set = 1 - set,
            RELEASE_MOSAICS => is_holding = false,
            _ => {}
        }
        glyph
    };
    cells.iter().map(glyph).collect()
}

/// Each of the 25 rows. The row below one of double height is hidden by it, and so is empty.
pub fn visible_rows(grid: &Grid, sets: [CharacterSet; 2]) -> impl Iterator<Item = Vec<Glyph>> {
    let mut is_hidden = false;
    (0..ROWS).map(move |row| {
        let cells = grid.get(&row).filter(|_| !is_hidden);
        let is_tall = |cell: &Cell| matches!(cell.code, DOUBLE_HEIGHT | DOUBLE_SIZE);
        // Double height is not allowed in the header or the last two rows.
        is_hidden = (1..=22).contains(&row) && cells.is_some_and(|cells| cells.iter().any(is_tall));
        cells.map_or(Vec::new(), |cells| glyphs(cells, sets))
    })
}

/// The page as 25 lines, in which every character keeps its column.
pub fn page_text(grid: &Grid, sets: [CharacterSet; 2]) -> String {
    let line = |glyphs: Vec<Glyph>| {
        let texts = glyphs.iter().map(|glyph| if glyph.is_covered { " " } else { &glyph.text[..] });
        format!("{}\n", String::from_iter(texts).trim_end())
    };
    visible_rows(grid, sets).map(line).collect()
}

/// The text within the page's boxes, which is all that is seen of a subtitle.
pub fn subtitle_text(grid: &Grid, sets: [CharacterSet; 2]) -> String {
    let line = |glyphs: Vec<Glyph>| {
        let (mut text, mut before) = (String::new(), "");
        for Glyph { text: own, is_boxed, is_covered, .. } in &glyphs {
            // Any other letter under a wide one is kept, since many televisions have no double width.
            if !(*is_covered && (own == " " || own == before)) {
                text += if *is_boxed { own } else { " " };
            }
            before = own;
        }
        in_screen_order(Vec::from_iter(text.split_whitespace()).join(" "))
    };
    let lines = visible_rows(grid, sets).skip(1).map(line).filter(|line| !line.is_empty());
    Vec::from_iter(lines).join("\n")
}

/// Teletext sends Hebrew and Arabic from left to right, as they stand on the screen. Unicode's
/// left-to-right override stops a player from turning them round.
fn in_screen_order(line: String) -> String {
    let is_right_to_left =
        |letter| matches!(letter, '\u{590}'..='\u{6ff}' | '\u{fb50}'..='\u{fefc}');
    if line.contains(is_right_to_left) { format!("\u{202d}{line}\u{202c}") } else { line }
}
