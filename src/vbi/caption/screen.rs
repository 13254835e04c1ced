//! Follows caption codes as a television would, keeping only the text.

use super::{
    BACKSPACE, CARRIAGE_RETURN, END_OF_CAPTION, ERASE_DISPLAYED, ERASE_HIDDEN, Pair,
    RESUME_LOADING, charset,
};

#[derive(Default)]
pub struct CaptionScreen {
    hidden: String,
    /// Roll-up and paint-on text, which is reported a line at a time.
    painted: String,
    is_painting: bool,
    /// Another channel, or the text service, has the line.
    is_elsewhere: bool,
    last_control: Option<Pair>,
}

impl CaptionScreen {
    /// Takes one first field's codes. Gives the text that appears, or "" if the screen is cleared.
    pub fn feed(&mut self, codes: [i16; 2]) -> Option<String> {
        let pair = codes.map(|code| u8::try_from(code).unwrap_or(0));
        let is_control = (0x10..0x20).contains(&pair[0]);
        if self.last_control.take() == Some(pair) {
            return None;
        }
        if is_control {
            self.last_control = Some(pair);
            let resumes_captions = matches!(pair, [0x14, 0x20 | 0x25..=0x27 | 0x29 | 0x2F]);
            self.is_elsewhere = pair[0] >= 0x18
                || matches!(pair, [0x14, 0x2A | 0x2B])
                || (self.is_elsewhere && !resumes_captions);
        }
        let text = if self.is_painting { &mut self.painted } else { &mut self.hidden };
        match pair {
            _ if self.is_elsewhere => {}
            _ if !is_control => text.extend(pair.into_iter().filter_map(charset::basic)),
            RESUME_LOADING => self.is_painting = false,
            [0x14, 0x25..=0x27 | 0x29] => self.is_painting = true,
            BACKSPACE => drop(text.pop()),
            ERASE_HIDDEN => self.hidden.clear(),
            END_OF_CAPTION => return Some(take_rows(&mut self.hidden)),
            ERASE_DISPLAYED => return Some(take_rows(&mut self.painted)),
            CARRIAGE_RETURN => {
                return Some(take_rows(&mut self.painted)).filter(|line| !line.is_empty());
            }
            [_, 0x40..=0x7F] => text.push('\n'),
            // A change of style takes up a space.
            [0x11, 0x20..0x30] => text.push(' '),
            _ => {
                if let Some((character, replaces)) = charset::two_byte(pair) {
                    if replaces {
                        text.pop();
                    }
                    text.push(character);
                }
            }
        }
        None
    }
}

fn take_rows(text: &mut String) -> String {
    std::mem::take(text)
        .lines()
        .map(str::trim)
        .filter(|row| !row.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}
