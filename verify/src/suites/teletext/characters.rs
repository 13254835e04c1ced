//! The characters that libzvbi and our reader find on the same pages.

use anyhow::{Result, ensure};
use tbcforge::unstable::teletext::Receiver;

use super::{generate, libzvbi, our_lines};
use crate::{Context, Report};

/// Each region of table 32 of EN 300 706, with the national options that it defines.
const REGIONS: [(u8, &[u8]); 8] = [
    (0, &[0, 1, 2, 3, 4, 5, 6]),
    (1, &[0, 1, 2, 3, 4, 6]),
    (2, &[0, 1, 2, 3, 4, 5, 6]),
    (3, &[5, 7]),
    (4, &[0, 1, 2, 3, 4, 5, 6]),
    (6, &[6, 7]),
    (8, &[0, 4, 7]),
    (10, &[5, 7]),
];

/// Where libzvbi 0.2 gives a character that only looks like the language's own: the region, the
/// option, its characters and ours.
const LOOK_ALIKES: [(u8, u8, &str, &str); 10] = [
    (1, 0, "Ƶ", "Ż"),
    (2, 6, "\u{e800}", "₺"),
    (3, 5, "Ðð", "Đđ"),
    (3, 7, "ǍǎÍ", "ĂăÎ"),
    (4, 3, "ȩ", "ę"),
    (4, 4, "Ѝѝ", "Йй"),
    (4, 5, "Ѝѝï", "Ййї"),
    (6, 6, "\u{e800}", "₺"),
    (6, 7, "x", "×"),
    (10, 5, "#", "£"),
];
/// The same for the G2 sets.
const G2_LOOK_ALIKES: (&str, &str) = ("₠ɑ\u{a0}", "€α ");

/// Rows 1 to 24 of each page, as libzvbi reads them and as we do.
fn read(
    context: &Context,
    tti: &str,
    frames: usize,
    pages: &[String],
) -> Result<Vec<[Vec<String>; 2]>> {
    context.write("in.tti", tti)?;
    generate(context, &format!("pattern=black frames={frames}"), "in.tti", "x.tbc")?;
    let theirs = libzvbi(context, ["page", "x.tbc", &pages.join(",")])?;
    let theirs = Vec::from_iter(theirs.split_terminator('\x0c'));
    ensure!(theirs.len() == pages.len(), "libzvbi gave {} of {} pages", theirs.len(), pages.len());
    let fields = our_lines(context, "x.tbc")?;
    let both = |(page, theirs): (&String, &str)| {
        let number = page.parse().map_err(anyhow::Error::msg)?;
        let mut receiver = Receiver::new(Some(number));
        for field in &fields {
            receiver.push(field.teletext().into_iter().map(|(_, packet)| packet));
        }
        receiver.finish();
        let rows = |text: &str| text.lines().skip(1).map(|row| row.trim_end().into()).collect();
        Ok([rows(theirs), rows(&receiver.page_text(number)?)])
    };
    pages.iter().zip(theirs).map(both).collect()
}

/// Rows 26 of a page file that put each row's cells, given as a mode and a code, from its first column.
fn packets_26(rows: impl Iterator<Item = (u8, Vec<(u8, u8)>)>) -> String {
    const SET_POSITION: u8 = 4;
    const TERMINATOR: [u8; 3] = [63, 31, 127];
    let mut triplets = Vec::new();
    for (row, cells) in rows {
        triplets.push([40 + row, SET_POSITION, 0]);
        triplets.extend((0..).zip(cells).map(|(column, (mode, code))| [column, mode, code]));
    }
    triplets.resize((triplets.len() + 1).next_multiple_of(13), TERMINATOR);
    let packet = |(designation, triplets): (u8, &[[u8; 3]])| {
        let groups = triplets
            .iter()
            .flat_map(|[address, mode, code]| [*address, mode | (code & 1) << 5, code >> 1]);
        let text = [designation].into_iter().chain(groups).map(|group| char::from(0x40 | group));
        format!("OL,26,{}\n", String::from_iter(text))
    };
    (0..).zip(triplets.chunks(13)).map(packet).collect()
}

/// Both must show pages as they were typed.
pub fn typed_pages(context: &Context) -> Result<Report> {
    // Packet 29 chooses Cyrillic for a whole magazine, so that page has one to itself.
    let cyrillic = format!("RE,0\nPS,8080\nOL,29,@@@A{}", "@".repeat(36));
    let pages = [
        ("100", "PS,8000", "Zażółć ♪ £5 “Ærø”"),
        ("101", "PS,8200\nFL,100,234,0,0,F,100", "Grüße"),
        ("102", "RE,1\nPS,8000", "Łódź, Kraków, Częstochowa"),
        ("103", "RE,6\nPS,8380", "Καλημέρα"),
        ("200", &cyrillic, "Доброе утро"),
    ];
    let tti = pages.map(|(page, settings, text)| format!("PN,{page}00\n{settings}\nOL,1,{text}\n"));
    // Three frames hold one round of the pages, so that no repeat can hide a lost packet.
    let found = read(context, &tti.concat(), 3, &pages.map(|(page, ..)| page.into()))?;
    let mut report = Report::default();
    for ((page, _, text), readings) in pages.iter().zip(found) {
        for (reader, mut rows) in ["libzvbi", "tbcforge"].into_iter().zip(readings) {
            rows.retain(|row| !row.is_empty());
            report.check(format!("{reader}: page {page}"), rows == [*text], format!("{rows:?}"));
        }
    }
    Ok(report)
}

/// Every code of every G0 and G2 set, with every national subset.
pub fn alphabets(context: &Context) -> Result<Report> {
    const SUPPLEMENTARY: u8 = 0x0F;
    let sets = REGIONS
        .iter()
        .flat_map(|(region, options)| options.iter().map(|option| (*region, *option)));
    let (sets, codes) = (Vec::from_iter(sets), Vec::from_iter(0x20..0x80_u8));
    let pages = Vec::from_iter((100..).take(sets.len()).map(|page: u32| page.to_string()));
    let mut tti = String::new();
    for (page, (region, option)) in pages.iter().zip(&sets) {
        // The status has the option's bits in the opposite order, from bit 7.
        let status = 0x8000 | u16::from(option.reverse_bits()) << 2;
        tti += &format!("PN,{page}00\nPS,{status:X}\nRE,{region}\n");
        let cells = |codes: &[u8]| codes.iter().map(|code| (SUPPLEMENTARY, *code)).collect();
        tti += &packets_26((4..).zip(codes.chunks(32).map(cells)));
        for (row, codes) in (1..).zip(codes.chunks(32)) {
            tti += &format!("OL,{row},{}\n", String::from_utf8_lossy(codes));
        }
    }
    let mut report = Report::default();
    for (&(region, option), readings) in sets.iter().zip(read(context, &tti, sets.len(), &pages)?) {
        let own = LOOK_ALIKES.iter().filter(|set| (set.0, set.1) == (region, option));
        let look_alikes = own.map(|set| (set.2, set.3)).chain([G2_LOOK_ALIKES]);
        let allowed =
            Vec::from_iter(look_alikes.flat_map(|(from, to)| from.chars().zip(to.chars())));
        let [theirs, ours] =
            readings.map(|rows| String::from_iter(rows[..6].iter().map(|row| format!("{row:32}"))));
        // libzvbi has private characters for Arabic letters, so it can only show where they are.
        let is_arabic = |pair: &(char, char)| {
            matches!(pair, ('\u{e600}'..'\u{e800}', '\u{600}'..'\u{700}' | '\u{fb50}'..'\u{ff00}'))
                || *pair == ('\u{e660}', ' ')
        };
        let pairs = theirs.chars().zip(ours.chars());
        let wrong =
            pairs.filter(|pair| pair.0 != pair.1 && !allowed.contains(pair) && !is_arabic(pair));
        let (wrong, count) = (Vec::from_iter(wrong), ours.replace(' ', "").chars().count());
        report.check(
            format!("region {region}, option {option}"),
            wrong.is_empty() && count > 180,
            format!("{count} characters; libzvbi's and ours differ in {wrong:?}"),
        );
    }
    Ok(report)
}

/// Every Latin letter with every diacritical mark.
pub fn accents(context: &Context) -> Result<Report> {
    const UNMARKED: u8 = 0x10;
    /// How many of them Unicode has below U+0180, which are all that libzvbi composes.
    const COMPOSED: usize = 161;
    let pages = Vec::from_iter((100..116).map(|page: u32| page.to_string()));
    let mut tti = String::new();
    for (page, mode) in pages.iter().zip(UNMARKED..) {
        let letters = [b'A'..=b'Z', b'a'..=b'z', b'*'..=b'*'];
        // A full stop after each letter lets the cells be told apart, however many characters they hold.
        let cells = |codes: &[u8]| {
            codes.iter().flat_map(|code| [(mode, *code), (UNMARKED, b'.')]).collect()
        };
        let letters = Vec::from_iter(letters.into_iter().flatten());
        tti += &format!(
            "PN,{page}00\n{}OL,23,End\n",
            packets_26((1..).zip(letters.chunks(18).map(cells)))
        );
    }
    let (mut report, mut accented) = (Report::default(), 0);
    for (mark, readings) in read(context, &tti, pages.len(), &pages)?.into_iter().enumerate() {
        let [theirs, ours] = readings.map(|rows| rows[..3].concat());
        let pairs = theirs.split('.').zip(ours.split('.'));
        let pairs = Vec::from_iter(
            pairs.filter(|(theirs, _)| !theirs.trim_matches(['\0', ' ']).is_empty()),
        );
        accented += pairs.iter().filter(|(theirs, _)| !theirs.is_ascii()).count();
        let wrong = Vec::from_iter(pairs.iter().filter(|(theirs, ours)| theirs != ours));
        report.check(format!("mark {mark}"), wrong.is_empty(), format!("they differ in {wrong:?}"));
    }
    report.check("letters compared", accented == COMPOSED, format!("{accented} of {COMPOSED}"));
    Ok(report)
}
