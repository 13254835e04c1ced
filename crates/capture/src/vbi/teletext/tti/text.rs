//! Turns the bytes of a page file into lines, and a row's text into codes and letters.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// One column of a row, as the file has it.
#[derive(Clone, Copy, PartialEq)]
pub enum Typed {
    /// An attribute, or an ASCII character, which is sent as its code in any language.
    Code(u8),
    Letter(char),
    /// A byte from A0 up in a file that is not Unicode. It may be a letter of Latin-1, or a code with
    /// its top bit set.
    HighByte(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Unicode,
    /// Each byte is one character. Old files mark an attribute by setting its top bit.
    Bytes,
    /// Such a file after a text editor has taken it for Windows-1252 and saved it as Unicode, so that
    /// its attributes have become punctuation.
    Converted,
}

pub struct Text {
    text: String,
    pub form: Form,
}

/// The attribute whose byte Windows-1252 shows as `letter`.
fn converted_attribute(letter: char) -> Option<u8> {
    match WINDOWS_1252.encode(letter.encode_utf8(&mut [0; 4])).0[..] {
        [byte @ 0x80..0xA0] => Some(byte & 0x7F),
        _ => None,
    }
}

impl Text {
    pub fn new(bytes: &[u8]) -> Self {
        // A file starts with a command's letters, so a zero beside the first means UTF-16.
        let wide = match bytes {
            [_, 0, ..] => Some(UTF_16LE),
            [0, _, ..] => Some(UTF_16BE),
            _ => Encoding::for_bom(bytes).map(|(encoding, _)| encoding),
        };
        let text = match wide {
            Some(encoding) => Ok(encoding.decode(bytes).0.into_owned()),
            None => String::from_utf8(bytes.into()),
        };
        let Ok(text) = text else {
            return Self {
                text: bytes.iter().copied().map(char::from).collect(),
                form: Form::Bytes,
            };
        };
        // No row of text starts with these, which are what green, yellow, cyan and white become.
        let is_converted = |line: &str| {
            line.starts_with("OL,")
                && line
                    .splitn(3, ',')
                    .nth(2)
                    .is_some_and(|row| row.starts_with(['‚', 'ƒ', '†', '‡']))
        };
        let form = if text.lines().any(is_converted) { Form::Converted } else { Form::Unicode };
        Self { text, form }
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        // Some editors write a row's double-height code as a bare carriage return.
        let separator = if self.text.contains('\n') { '\n' } else { '\r' };
        // Files that have been joined keep their byte-order marks.
        (self.text.split(separator))
            .map(|line| line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\x1a']))
    }

    pub fn has_top_bit_attributes(&self) -> bool {
        self.form == Form::Bytes
            && self.text.contains(|letter| ('\u{80}'..'\u{a0}').contains(&letter))
    }
}

/// An attribute is written as Escape and then its code plus 0x40, or as its code plus 0x80.
pub fn columns(text: &str, form: Form) -> Vec<Typed> {
    // macOS saves an accent apart from its letter.
    let (mut columns, mut letters) = (Vec::new(), text.nfc().peekable());
    while let Some(letter) = letters.next() {
        columns.push(match (letter, form) {
            ('\x1b', _) => Typed::Code(letters.next().map_or(b' ', |code| code as u8 & 0x3F)),
            ('\x10', _) => Typed::Code(0x0D),
            ('\0'..='\u{9f}', _) => Typed::Code(letter as u8 & 0x7F),
            // Programs that fill in templates leave UTF-8 among the single bytes.
            ('\u{c2}' | '\u{c3}', Form::Bytes)
                if let Some(low) = letters.next_if(|low| {
                    (if letter == '\u{c2}' { '\u{a0}' } else { '\u{80}' }..'\u{c0}').contains(low)
                }) =>
            {
                Typed::Letter(char::from((letter as u8) << 6 | low as u8 & 0x3F))
            }
            (_, Form::Bytes) => Typed::HighByte(letter as u8),
            // The editor had no character for this attribute, so it is lost.
            (char::REPLACEMENT_CHARACTER, Form::Converted) => Typed::Code(b' '),
            (_, Form::Converted) if let Some(code) = converted_attribute(letter) => {
                Typed::Code(code)
            }
            _ => Typed::Letter(letter),
        });
    }
    columns
}
