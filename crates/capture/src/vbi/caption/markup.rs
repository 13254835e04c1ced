//! Takes the markup out of a subtitle's text.

use crate::vbi::subtitles::WORD_JOINER;

/// The tags of WebVTT, and those of HTML that SRT files use.
const TAGS: [&str; 19] = [
    "b", "big", "br", "c", "center", "div", "em", "font", "i", "lang", "p", "rt", "ruby", "s",
    "small", "span", "strong", "u", "v",
];

/// Whether what stood between `<` and `>` is markup, rather than words such as `<inaudible>`.
fn is_known_tag(tag: &str) -> bool {
    let tag = tag.trim_matches(['/', ' ']).to_lowercase();
    let (name, rest) = tag.split_once(' ').unwrap_or((&tag, ""));
    let name = name.split('.').next().unwrap_or_default();
    let has_attributes = rest.is_empty() || rest.contains('=') || matches!(name, "v" | "lang");
    (TAGS.contains(&name) && has_attributes)
        || tag.chars().all(|letter| letter.is_ascii_digit() || ":.,".contains(letter))
}

/// Removes `<i>` and `{\an8}` alike, but not the `<` of `a < b`. A tag that may have been meant
/// as words is passed to `on_unknown`.
pub fn without_markup(mut text: &str, mut on_unknown: impl FnMut(&str)) -> String {
    // No real tag is longer than this. The bound keeps parsing fast on a file that is all `<`.
    const LONGEST_TAG: usize = 200;
    let mut plain = String::new();
    while let Some(first) = text.chars().next() {
        let rest = &text[first.len_utf8()..];
        let is_timestamp = || {
            rest.split(':')
                .next()
                .is_some_and(|digits| digits.len() == 2 && digits.parse::<u8>().is_ok())
        };
        let closer = match first {
            '<' if rest.starts_with(|next: char| next.is_ascii_alphabetic() || next == '/') => {
                Some(b'>')
            }
            '<' if rest.starts_with(|next: char| next.is_ascii_digit()) && is_timestamp() => {
                Some(b'>')
            }
            '{' if rest.starts_with('\\')
                || ["i}", "/i}", "b}", "/b}", "u}", "/u}"]
                    .iter()
                    .any(|tag| rest.starts_with(tag)) =>
            {
                Some(b'}')
            }
            _ => None,
        };
        match closer
            .and_then(|closer| rest.bytes().take(LONGEST_TAG).position(|byte| byte == closer))
        {
            Some(length) => {
                if rest[..length].trim_end_matches([' ', '/']).eq_ignore_ascii_case("br") {
                    plain.push('\n');
                }
                if first == '<' && !is_known_tag(&rest[..length]) {
                    on_unknown(&text[..length + 2]);
                }
                text = &rest[length + 1..];
            }
            None => {
                plain.push(first);
                text = rest;
            }
        }
    }
    // A backslash that is written as an entity is text.
    html_escape::decode_html_entities(&plain.replace("\\N", "\n").replace("\\h", " ")).into()
}

/// The lines of `plain` that have visible text, trimmed.
pub fn visible_lines(plain: &str) -> Vec<String> {
    // Drop direction marks, zero-width spaces and word joiners, which are invisible. Then compose accents,
    // because macOS saves them separately from their letters.
    let shown = plain.chars().filter(|character| !matches!(*character, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | WORD_JOINER | '\u{feff}'));
    let composed: String = unicode_normalization::UnicodeNormalization::nfc(shown).collect();
    composed.lines().map(str::trim).filter(|line| !line.is_empty()).map(String::from).collect()
}
