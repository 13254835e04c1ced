//! Reads text files in any common encoding, and formats text for messages.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::without_middle;
use crate::{Error, Result};

/// Converts a stream to UTF-8. It may be UTF-8 already, or UTF-16 with a byte-order mark.
pub fn unicode_stream(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

/// Reads a whole file in UTF-8, UTF-16 or, failing those, Windows-1252. Line endings become `\n`.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes));
    read.map_err(|cause| Error::io("read", path.display(), cause))?;
    if bytes.len() as u64 > max_bytes {
        let limit = max_bytes >> 20;
        return Err(Error::over_limit(format!(
            "{} is past the limit of {limit} MiB; check that it is the right file",
            path.display()
        )));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::malformed(format!(
            "{} is not a text file; check that it is the right one",
            path.display()
        )));
    }
    Ok(text)
}

/// Formats a count with its noun, such as "1 field" or "2 fields".
pub fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Shortens a value so that it can be quoted in a message.
pub fn abridged(text: &str) -> String {
    without_middle(text, 80)
}

/// Replaces control characters, so that text from a file cannot send commands to a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { '\u{fffd}' } else { letter }).collect()
}

fn decode(bytes: &[u8]) -> String {
    // A byte-order mark overrides this guess.
    let encoding = match bytes {
        [_, 0, ..] => encoding_rs::UTF_16LE,
        [0, _, ..] => encoding_rs::UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    // DOS ends a file with Ctrl-Z, and a second conversion to CRLF doubles the CR.
    text.trim_start_matches('\u{feff}')
        .trim_end_matches('\x1a')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// A file's name as it must be typed in a command.
pub fn shell_word(name: &str) -> String {
    let name =
        if name.len() > 1 && name.starts_with('-') { format!("./{name}") } else { name.into() };
    shell_quoted(name)
}

/// Any text as one word of a command.
pub fn shell_quoted(name: String) -> String {
    if !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || "/._-+:,".contains(it)) {
        name
    } else if cfg!(windows) {
        format!("\"{name}\"")
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}
