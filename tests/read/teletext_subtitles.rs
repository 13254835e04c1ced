//! Teletext subtitles as broadcasters send them, from packets that are built here.

use tbcforge::unstable::teletext::{Packet, Received, Receiver};

use crate::printed;
use crate::teletext::folder_with_page;

/// Hamming 8/4, from the table in clause 8.2 of EN 300 706.
const HAMMING: [u8; 16] = [
    0x15, 0x02, 0x49, 0x5E, 0x64, 0x73, 0x38, 0x2F, 0xD0, 0xC7, 0x8C, 0x9B, 0xA1, 0xB6, 0xFD, 0xEA,
];
const ERASE: u16 = 1 << 4;
const SUBTITLE: u16 = 1 << 6;
const INHIBIT: u16 = 1 << 10;
/// National option 4, which is French in western Europe and Russian in region 4.
const C12: u16 = 1 << 12;
const RUSSIAN: u32 = 0b010_0100;

fn row(number: u8, text: &str) -> Packet {
    let code = |column: usize| text.as_bytes().get(column).copied().unwrap_or(b' ');
    let odd = |code: u8| code | u8::from(code.count_ones().is_multiple_of(2)) << 7;
    Packet::new(8, number, std::array::from_fn(|column| odd(code(column))))
}

fn boxed(number: u8, text: &str) -> Packet {
    row(number, &format!("\x0b\x0b{text}\x0a\x0a"))
}

/// A header of page 888.
fn header(control: u16) -> Packet {
    let nibbles = [8, 8, 0, control >> 1 & 8, 0, control >> 3 & 12, control >> 7, control >> 11];
    let mut packet = row(0, "");
    packet.0[2..10].copy_from_slice(&nibbles.map(|nibble| HAMMING[usize::from(nibble & 15)]));
    packet
}

fn cue(text: &str) -> Vec<Packet> {
    vec![header(ERASE | SUBTITLE), boxed(22, text)]
}

/// A packet 26 that puts each mode and code at a column of row 22.
fn accents(cells: &[(u32, u32, u8)]) -> Packet {
    let mut triplets = [0x3FFFF; 13];
    triplets[0] = 62 | 4 << 6;
    for (triplet, (column, mode, code)) in triplets[1..].iter_mut().zip(cells) {
        *triplet = column | mode << 6 | u32::from(*code) << 11;
    }
    Packet::of_triplets(8, 26, 0, triplets)
}

fn sets(row: u8, code: u8, first: u32) -> Packet {
    Packet::of_triplets(
        8,
        row,
        code,
        std::array::from_fn(|index| if index == 0 { first << 7 } else { 0 }),
    )
}

/// Sends each list of packets `gap` fields after the one before, and gives each subtitle's place in
/// that order and its text.
fn read(bursts: &[Vec<Packet>], gap: u64, is_signal_clear: bool) -> Vec<(u64, String)> {
    let mut receiver = Receiver::new(None);
    for packets in bursts {
        receiver.push(packets.iter().map(|&packet| Received { packet, is_signal_clear }));
        (1..gap).for_each(|_| receiver.push([].into_iter()));
    }
    receiver.finish();
    let subtitles = receiver.subtitles(None).0.into_iter();
    subtitles.map(|subtitle| (subtitle.times_ms.start / (20 * gap), subtitle.text)).collect()
}

fn texts(bursts: &[Vec<Packet>]) -> Vec<String> {
    read(bursts, 50, true).into_iter().map(|(_, text)| text).collect()
}

const EARLY: &str = "The train leaves at 10:15.";
const LATE: &str = "The train leaves at 10:45.";
const MISREAD: &str = "The trbin leaves at 10:15.";

#[test]
fn on_a_clear_signal_every_difference_is_a_new_subtitle() {
    let sent = [EARLY, EARLY, EARLY, LATE, EARLY, EARLY].map(cue);
    assert_eq!(read(&sent, 2, true), [(0, EARLY.into()), (3, LATE.into()), (4, EARLY.into())]);
    let accented = [cue("Moze"), [cue("Moze"), vec![accents(&[(4, 0x17, b'z')])]].concat()];
    assert_eq!(texts(&accented), ["Moze", "Może"]);
}

#[test]
fn on_a_noisy_signal_an_error_is_outvoted_and_a_lasting_change_is_not() {
    for gap in [2, 50] {
        let sent = [MISREAD, EARLY, EARLY, MISREAD, EARLY, EARLY, LATE, LATE, LATE].map(cue);
        assert_eq!(read(&sent, gap, false), [(0, EARLY.into()), (6, LATE.into())]);
    }
    assert_eq!(read(&[EARLY, LATE].map(cue), 50, false), [(0, EARLY.into()), (1, LATE.into())]);
    let lost_row = [cue(EARLY), vec![header(ERASE | SUBTITLE)], cue(EARLY), cue(EARLY)];
    assert_eq!(read(&lost_row, 2, false), [(0, EARLY.into())]);
    let mut damaged = cue(EARLY);
    damaged[1].0[6] ^= 1;
    assert_eq!(texts(&[damaged, cue(EARLY)]), [EARLY]);
}

#[test]
fn similar_subtitles_survive_a_smeared_and_noisy_signal() {
    let page = |text| format!("PN,88800\nPS,C002\nCT,10,C\nOL,22,\x1bK\x1bK{text}\x1bJ\x1bJ\n");
    for damage in ["", "--luma-bandwidth 3 --snr 36", "--luma-bandwidth 2.6 --snr 21"] {
        let folder = folder_with_page(page(EARLY) + &page(LATE), &format!("--frames 20 {damage}"));
        let srt = String::from_utf8(printed(&folder, "vbi x.tbc --srt -")).unwrap();
        assert_eq!(Vec::from_iter(srt.lines().skip(2).step_by(4)), [EARLY, LATE], "{damage}");
    }
}

#[test]
fn packet_26_adds_letters_and_signs_even_if_it_is_damaged() {
    let cells =
        [(2, 0x0F, 0x55), (5, 0x1E, b'a'), (6, 0x10, b'*'), (7, 0x1F, b'x'), (8, 0x00, b'A')];
    let with =
        |packet: Packet, text: Packet| texts(&[vec![header(ERASE | SUBTITLE), packet, text]]);
    let (packet, mut text) = (accents(&cells), boxed(22, "# ma*xy"));
    assert_eq!(with(packet, text), ["♪ mą@x\u{30c}y"]);
    // One wrong bit is corrected, and the letter underneath may have even parity.
    let mut damaged = packet;
    damaged.0[6] ^= 0x10;
    text.0[2 + 5] ^= 0x80;
    assert_eq!(with(damaged, text), ["♪ mą@x\u{30c}y"]);
    damaged.0[6] ^= 0x01;
    assert_eq!(with(damaged, boxed(22, "# ma*xy")), ["£ mą@x\u{30c}y"]);
}

#[test]
fn packets_28_and_29_choose_the_alphabet_in_their_order_of_rank() {
    let page =
        |extra: &[Packet]| [&[header(ERASE | SUBTITLE | C12)], extra, &[boxed(22, "da")]].concat();
    for (extra, wanted) in [
        (&[][..], "da"),
        (&[sets(28, 0, RUSSIAN)], "да"),
        (&[sets(28, 4, RUSSIAN)], "да"),
        (&[sets(29, 0, 0b010_0000)], "да"),
        (&[sets(29, 4, RUSSIAN)], "да"),
        (&[sets(28, 1, RUSSIAN)], "da"),
        (&[sets(28, 0, 4), sets(28, 4, RUSSIAN)], "da"),
        (&[sets(28, 0, 4), sets(29, 0, RUSSIAN)], "da"),
    ] {
        assert_eq!(texts(&[page(extra)]), [wanted]);
    }
    assert_eq!(texts(&[page(&[]), vec![sets(29, 0, RUSSIAN)]]), ["да"]);
    assert_eq!(texts(&[page(&[sets(28, 0, RUSSIAN)]), cue("no")]), ["да", "no"]);
    // Escape switches to the second set, which is English here, and back.
    let mixed =
        vec![header(ERASE | SUBTITLE | C12), sets(28, 0, RUSSIAN), boxed(22, "da\x1bOK\x1bda")];
    assert_eq!(texts(&[mixed]), ["да OK да"]);
    let hebrew = vec![header(ERASE | SUBTITLE), sets(28, 0, 0b101_0101), boxed(22, "`a")];
    assert_eq!(texts(&[hebrew]), ["\u{202d}\u{5d0}\u{5d1}\u{202c}"]);
}

#[test]
fn only_what_a_television_shows_is_a_subtitle() {
    let tall = |number| row(number, "\x0d\x0b\x0bOnce\x0a\x0a");
    assert_eq!(texts(&[vec![header(ERASE | SUBTITLE), tall(20), tall(21)]]), ["Once"]);
    assert_eq!(texts(&[cue("\x0eWWiiddee\x0c \x0ekept")]), ["Wide kept"]);
    for clear in [SUBTITLE | INHIBIT, ERASE | SUBTITLE, ERASE] {
        let mut receiver = Receiver::new(None);
        for field in 0..100 {
            let packets = [(0, cue("Brief")), (50, vec![header(clear)])];
            let now = packets.into_iter().filter(|(at, _)| *at == field);
            receiver.push(now.flat_map(|(_, packets)| packets).map(Received::from));
        }
        receiver.finish();
        assert_eq!(
            receiver.subtitles(None).to_srt(),
            "1\n00:00:00,000 --> 00:00:01,000\nBrief\n\n"
        );
    }
}

#[test]
fn rows_that_come_without_a_new_header_update_the_subtitle() {
    let sent = [
        vec![header(ERASE | SUBTITLE)],
        vec![boxed(20, "One")],
        vec![boxed(22, "two")],
        vec![accents(&[(6, 0x12, b'e')]), boxed(22, "three")],
    ];
    let wanted = [(1, "One".into()), (2, "One\ntwo".into()), (3, "One\nthreé".into())];
    assert_eq!(read(&sent, 50, true), wanted);
}

#[test]
fn six_hours_of_subtitles_keep_their_times() {
    let sent = Vec::from_iter((0..5400).map(|number| cue(&format!("Subtitle {number}"))));
    let wanted = (0..5400).map(|number| (number, format!("Subtitle {number}")));
    assert!(read(&sent, 200, true).into_iter().eq(wanted));
}
