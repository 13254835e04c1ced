//! Follows the codes of caption channel 1 as a television would (CTA-608-E annex C), keeping only
//! the text.

use super::memory::Memory;
use super::{
    BACKSPACE, CARRIAGE_RETURN, CaptionBytes, DELETE_TO_END_OF_ROW, END_OF_CAPTION,
    ERASE_DISPLAYED, ERASE_HIDDEN, RESUME_LOADING, RESUME_PAINTING, charset,
};

/// Text that is being written on the screen is taken to be complete after this many frames without
/// more.
const PAUSE_FRAMES: u32 = 15;
/// What a character with a parity error is shown as.
pub const SOLID_BLOCK: u8 = 0x7F;

#[derive(Clone, Copy, Default, PartialEq)]
enum Style {
    /// No code has set the style yet, as when a capture starts in the middle of a caption.
    #[default]
    Unknown,
    PopOn,
    PaintOn,
    /// Roll-up, with the number of rows in its window.
    RollUp(usize),
}

/// The effect of one frame's codes. Roll-up and paint-on text arrives two characters at a time, and
/// is reported once it is complete.
#[derive(Debug, Default, PartialEq)]
pub struct CaptionChange {
    /// A roll-up row or paint-on caption that is now complete. It was last written to on an earlier
    /// frame.
    pub completed: Option<String>,
    /// Whether this frame wrote to the screen. That text is reported later, in `completed`.
    pub is_writing: bool,
    /// The caption that popped on, or "" if the screen was cleared.
    pub shown: Option<String>,
}

#[derive(Default)]
pub struct CaptionScreen {
    displayed: Memory,
    hidden: Memory,
    style: Style,
    /// The cursor's row, counted upwards from row 15, where roll-up starts by default.
    row: usize,
    /// The cursor's column. It is one past the last column after a character is written there.
    column: usize,
    /// Whether the latest control code was for channel 2, or `None` before there has been one.
    is_second_channel: Option<bool>,
    is_text_mode: bool,
    last_control: Option<CaptionBytes>,
    /// The number of frames since the screen was written to, or `None` if all its text has been
    /// reported.
    quiet_frames: Option<u32>,
    lost_frames: u32,
    change: CaptionChange,
    /// Text held for the next call of [`Self::feed`], which returns only one text at a time.
    pending_text: Option<String>,
}

impl CaptionScreen {
    /// The screen is erased after this many frames without valid data (CTA-608-E clause C.21).
    pub const MAX_LOST_FRAMES: u32 = 45;

    /// Processes the codes of one first field. Returns any text that has appeared, or "" if the
    /// screen was cleared. Use [`Self::advance`] to learn on which frame it appeared.
    pub fn feed(&mut self, codes: [i16; 2]) -> Option<String> {
        let change = self.advance(Some(codes));
        let mut texts =
            [self.pending_text.take(), change.completed, change.shown].into_iter().flatten();
        let first = texts.next();
        self.pending_text = texts.last();
        first
    }

    /// Returns any text that has appeared but has not been reported. Call it when the capture ends.
    pub fn finish(&mut self) -> Option<String> {
        self.complete();
        self.change.completed.take().or(self.pending_text.take())
    }

    /// What is on the screen now, as 15 rows of 32 columns.
    pub fn rows(&self) -> Vec<String> {
        self.displayed.rows()
    }

    pub fn is_writing(&self) -> bool {
        self.quiet_frames.is_some()
    }

    /// Processes the codes of one first field. `codes` is `None` if the field has no caption
    /// signal.
    pub fn advance(&mut self, codes: Option<[i16; 2]>) -> CaptionChange {
        let codes = codes.unwrap_or([-1; 2]).map(|code| u8::try_from(code).ok());
        self.lost_frames =
            if codes.contains(&None) { self.lost_frames.saturating_add(1) } else { 0 };
        let last_control = self.last_control.take();
        match codes {
            // A control code is sent twice and obeyed once, and a damaged copy is ignored.
            [Some(high @ 0x10..0x20), Some(low)] if last_control != Some([high, low]) => {
                self.last_control = Some([high, low]);
                // Text that came before the first control code is most likely that code's channel's.
                if self.is_second_channel.replace(high >= 0x18).is_none() && high >= 0x18 {
                    (self.hidden, self.column) = Default::default();
                }
                self.apply_control_code([high, low]);
            }
            [Some(0x10..0x20), _] | [None, None | Some(0)] => {}
            [None, low] if low == last_control.map(|[_, low]| low) => {}
            _ if self.is_second_channel == Some(true) || self.is_text_mode => {}
            _ => {
                let codes = codes.map(|code| code.unwrap_or(SOLID_BLOCK));
                codes.into_iter().filter_map(charset::basic).for_each(|letter| self.put(letter));
            }
        }
        if self.change.is_writing {
            self.quiet_frames = Some(0);
        } else if let Some(frames) = &mut self.quiet_frames {
            *frames += 1;
            if *frames == PAUSE_FRAMES {
                self.complete();
            }
        }
        if self.lost_frames == Self::MAX_LOST_FRAMES {
            self.erase_both();
        }
        std::mem::take(&mut self.change)
    }

    fn apply_control_code(&mut self, pair: CaptionBytes) {
        match pair {
            _ if self.is_second_channel == Some(true) => {}
            RESUME_LOADING => self.set_style(Style::PopOn),
            RESUME_PAINTING => self.set_style(Style::PaintOn),
            [0x14, code @ 0x25..=0x27] => self.roll_up(usize::from(code - 0x23)),
            END_OF_CAPTION => {
                self.set_style(Style::PopOn);
                std::mem::swap(&mut self.displayed, &mut self.hidden);
                self.change.shown = Some(self.displayed.text());
            }
            // These two are obeyed in text mode too (clause C.16).
            ERASE_DISPLAYED => {
                self.complete();
                self.displayed = Memory::default();
                self.change.shown = Some(String::new());
            }
            ERASE_HIDDEN => self.hidden = Memory::default(),
            [0x14, 0x2A | 0x2B] => self.is_text_mode = true,
            _ if self.is_text_mode => {}
            CARRIAGE_RETURN => self.carriage_return(),
            BACKSPACE if self.column > 0 => {
                // From the last column it erases the one before too (clause C.13).
                let end = self.column;
                self.column = self.column.min(Memory::COLUMNS - 1) - 1;
                self.write(self.column..end, None);
            }
            DELETE_TO_END_OF_ROW => {
                self.complete();
                self.write(self.column.min(Memory::COLUMNS - 1)..Memory::COLUMNS, None);
            }
            [0x17, code @ 0x21..=0x23] => {
                self.column = (self.column + usize::from(code - 0x20)).min(Memory::COLUMNS - 1);
            }
            [high, low @ 0x40..=0x7F] => self.address(high, low),
            // A change of style takes up a space.
            [0x11, 0x20..0x30] | [0x14, 0x28] => self.put(' '),
            _ => {
                if let Some((character, replaces)) = charset::two_byte(pair) {
                    self.column = self.column.saturating_sub(replaces.into());
                    self.put(character);
                }
            }
        }
    }

    fn set_style(&mut self, style: Style) {
        if style != self.style {
            self.complete();
        }
        (self.style, self.is_text_mode) = (style, false);
    }

    /// Captions in another style are erased (clause C.10).
    fn roll_up(&mut self, rows: usize) {
        match self.style {
            Style::RollUp(_) => {}
            // What came before was part of a roll-up row.
            Style::Unknown => {
                self.displayed = std::mem::take(&mut self.hidden);
                self.change.shown = Some(self.displayed.text()).filter(|text| !text.is_empty());
            }
            Style::PopOn | Style::PaintOn => {
                self.erase_both();
                (self.row, self.column) = (0, 0);
            }
        }
        (self.style, self.is_text_mode) = (Style::RollUp(rows), false);
        self.displayed.move_window(self.row, self.row, rows);
    }

    fn carriage_return(&mut self) {
        if self.style == Style::Unknown {
            self.roll_up(2);
        }
        if let Style::RollUp(rows) = self.style {
            self.complete();
            self.displayed.move_window(self.row, self.row + 1, rows - 1);
            self.column = 0;
        }
    }

    /// A preamble address code (table 53).
    fn address(&mut self, high: u8, low: u8) {
        const UPPER_ROWS: [usize; 8] = [11, 1, 3, 12, 14, 5, 7, 9];
        let is_lower = low >= 0x60;
        if high == 0x10 && is_lower {
            return;
        }
        let mut row = Memory::ROWS - UPPER_ROWS[usize::from(high & 7)] - usize::from(is_lower);
        let column = if low & 0x10 == 0 { 0 } else { 2 * usize::from(low & 0xE) };
        if let Style::RollUp(rows) = self.style {
            // The window moves, but stays whole (clauses C.4 and C.7).
            row = row.min(Memory::ROWS - rows);
            self.displayed.move_window(self.row, row, rows);
            self.row = row;
        }
        // Text that is about to be overwritten must be reported first.
        if self.displayed.has_text_from(row, column) {
            self.complete();
        }
        (self.row, self.column) = (row, column);
    }

    fn put(&mut self, character: char) {
        let column = self.column.min(Memory::COLUMNS - 1);
        self.write(column..column + 1, Some(character));
        self.column = column + 1;
    }

    fn write(&mut self, columns: std::ops::Range<usize>, character: Option<char>) {
        if matches!(self.style, Style::PaintOn | Style::RollUp(_)) {
            self.change.is_writing |= self.displayed.fill(self.row, columns, character);
        } else {
            self.hidden.fill(self.row, columns, character);
        }
    }

    fn erase_both(&mut self) {
        self.complete();
        if !self.displayed.text().is_empty() {
            self.change.shown = Some(String::new());
        }
        (self.displayed, self.hidden) = Default::default();
    }

    fn complete(&mut self) {
        if self.quiet_frames.take().is_some() {
            let screen = self.displayed.text();
            self.change.completed = match self.style {
                Style::RollUp(_) if !screen.is_empty() => self.displayed.row_text(self.row),
                _ => Some(screen),
            };
        }
    }
}
