//! Round trips of the codes, and the standards' worked examples.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use tbcforge_core::standard::System;

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(21), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn vitc_keeps_its_time_and_user_bits(frames in 0..2_000_000_u64, user_bits: u32, is_drop_frame: bool, is_second: bool) {
        let time = Timecode { is_drop_frame, ..Timecode::default() }.after(frames, 30);
        let code = Vitc::new(System::Ntsc, time, user_bits, is_second);
        prop_assert_eq!((code.time(System::Ntsc), code.user_bits()), (time, user_bits));
    }

    #[test]
    fn caption_text_appears_on_its_frame_and_goes_on_time(
        cues in prop::collection::vec(("[a-zA-Zéñ♪Üß“*_]{1,9}( [a-z0-9]{1,9}){0,5}", 90..200_u64, 0..100_u64), 1..6),
    ) {
        let (mut text, mut expected, mut start) = (String::new(), Vec::new(), 0);
        let clock = |frame: u64| format!("00:{:02}:{:06.3}", frame / 25 / 60, (frame % 1500) as f64 / 25.0);
        for (index, (words, gap, length)) in cues.iter().enumerate() {
            start += gap;
            text += &format!("{} --> {}\n{words}\n\n", clock(start), clock(start + 2 + length));
            expected.push((start, words.clone()));
            if cues.get(index + 1).is_none_or(|next| 4 + length <= next.1) {
                expected.push((start + 2 + length, String::new()));
            }
        }
        let track = CaptionTrack::parse(&text, System::Pal, None, &|warning| panic!("{warning}")).unwrap();
        let mut screen = CaptionScreen::default();
        let shown = (0..start + 200).filter_map(|frame| Some((frame, screen.feed(track.pair(frame).map(i16::from))?.replace('\n', " "))));
        prop_assert_eq!(shown.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn no_text_makes_a_caption_parser_panic(text in "(Scenarist_SCC V1.0\n)?([0-9:;,. ]{0,12}|-->|\n|<[a-z/0-9]{0,3}>?|\\{\\\\?|&[a-z#0-9]{0,5};|é|00:00:01|94[0-9a-f]{2}){0,30}") {
        if let Ok(track) = CaptionTrack::parse(&text, System::Ntsc, None, &|_| {}) {
            prop_assert!(track.pair(track.first_frame()).iter().all(|code| *code < 0x80));
        }
    }
}

#[test]
fn the_worked_examples_hold() {
    assert_eq!(
        [true, false].map(|is_first_field| FmCode { data: 0x12345, is_first_field }.bits()),
        [0x3F_2A2C_480D, 0x37_2A2C_480D]
    );

    let crcs = |order| [0, 0x2000, 0x1000, 0x00C0].map(|payload| VideoId { payload, order }.crc());
    assert_eq!(crcs(CrcOrder::Conventional), [0b011000, 0b000110, 0b010111, 0b010111]);
    assert_eq!(crcs(CrcOrder::LdTools), [0b011000, 0b011011, 0b011110, 0b010111]);

    for (system, time, is_second, bytes, check) in [
        (System::Ntsc, "10:23:45:12", false, [2, 1, 5, 4, 3, 2, 0, 1], 0b0011_1010),
        (System::Ntsc, "10:23:45:12", true, [2, 1, 5, 12, 3, 2, 0, 1], 0b0111_1010),
        (System::Pal, "10:23:45:12", true, [2, 1, 5, 4, 3, 2, 0, 9], 0b0111_1010),
        (System::Ntsc, "00:01:00;02", false, [2, 4, 0, 0, 1, 0, 0, 0], 0b1100_1010),
    ] {
        let code = Vitc::new(system, time.parse().unwrap(), 0, is_second);
        assert_eq!((code.0, from_bits(code.bits()[82..].iter().copied())), (bytes, check));
    }

    let checked = [
        0x00, 0x1E, 0x27, 0x39, 0x4B, 0x55, 0x6C, 0x72, 0x8D, 0x93, 0xAA, 0xB4, 0xC6, 0xD8, 0xE1,
        0xFF,
    ];
    for (mode, low_byte) in (0..).zip(checked) {
        let status = Status { second_side: true, sound: AudioMode(mode), ..Status::default() };
        assert_eq!(status.word(), 0x8B_A400 | low_byte);
        assert!((0..8).all(|bit| Status::from_word(status.word() ^ 1 << bit) == Some(status)));
    }
}

#[test]
fn drop_frame_counts_through_a_whole_day() {
    let midnight = Timecode { is_drop_frame: true, ..Timecode::default() };
    let every_label = (0..24 * 3600 * 30_u32).map(|count| Timecode {
        hours: (count / 108_000) as u8,
        minutes: (count / 1800 % 60) as u8,
        seconds: (count / 30 % 60) as u8,
        frames: (count % 30) as u8,
        ..midnight
    });
    let mut frame = 0;
    for label in every_label {
        let is_dropped = label.seconds == 0 && label.frames < 2 && label.minutes % 10 != 0;
        assert_eq!(label.exists(30), !is_dropped, "{label}");
        if !is_dropped {
            assert_eq!((midnight.after(frame, 30), label.index(30)), (label, frame));
            frame += 1;
        }
    }
    assert_eq!((frame, midnight.after(frame, 30)), (2_589_408, midnight));
}

#[test]
fn the_ntsc_clv_clock_jumps_where_the_standard_says() {
    let (mut seconds, mut picture) = (0, 0);
    for frame in 0..120_000 {
        assert_eq!(clv_time_of(System::Ntsc, frame), (seconds, picture));
        assert!(picture > 0 || clv_frame_at(System::Ntsc, seconds) == frame);
        let is_jump = (0..10).any(|m| frame + 1 >= 899 * m && (frame + 1 - 899 * m) % 8991 == 0);
        (seconds, picture) =
            if is_jump || picture == 29 { (seconds + 1, 0) } else { (seconds, picture + 1) };
    }
}

/// Everything that the screen gives for these codes, which are hexadecimal. `--` has a parity
/// error.
fn screen_texts(codes: &str) -> Vec<String> {
    let code = |digits: &str| i16::from_str_radix(digits, 16).unwrap_or(-1);
    let mut screen = CaptionScreen::default();
    let pairs = codes.split(' ').map(|pair| [code(&pair[..2]), code(&pair[2..])]);
    let mut texts: Vec<_> = pairs.filter_map(|pair| screen.feed(pair)).collect();
    texts.extend(screen.finish());
    texts
}

#[test]
fn the_caption_screen_follows_the_standard() {
    let lost = format!("1420 4142 142f{}", " ----".repeat(45));
    let long_row = format!("1429 1470{} 4344", " 4142".repeat(16));
    let last_column = format!("{}AD", "AB".repeat(15));
    for (rule, codes, expected) in [
        ("rows are in screen order", "1420 1470 4142 1140 4344 142f", &["CD\nAB"][..]),
        ("the memories swap", "1420 1470 4142 142f 1470 4344 142f 0000 142f", &["AB", "CD", "AB"]),
        ("a third copy is obeyed", "1420 4142 142f 142f 142f", &["AB", ""]),
        ("an address keeps its row", "1420 1470 4142 1472 1721 4344 142f", &["AB   CD"]),
        ("backspace and delete", "1420 1470 4142 4344 1421 4500 1470 1721 1424 142f", &["A"]),
        ("an extended character replaces", "1420 4145 1221 1137 142f", &["AÉ♪"]),
        ("the last column is written over", &long_row, &[&last_column]),
        ("paint-on adds to pop-on", "1420 1450 4142 142f 1429 1470 4344", &["AB", "AB\nCD"]),
        ("paint-on is written over", "1429 1470 4142 1470 4300", &["AB", "CB"]),
        ("roll-up erases pop-on", "1420 4142 142f 1425 4344", &["AB", "", "CD"]),
        ("rows roll out", "1425 4100 142d 4200 142d 4300 1429 4400", &["A", "B", "C", "B\nCD"]),
        ("the window moves", "1426 4100 142d 4200 1140 1429 1470 4300", &["A", "B", "A\nB\nC"]),
        ("a capture starts within a row", "4142 142d 4344", &["AB", "CD"]),
        ("channel 2 is passed over", "1425 4142 1c25 5858 1c2c 1425 4344", &["ABCD"]),
        ("text mode is passed over", "1420 4142 142f 142a 5858 142c 5858", &["AB", ""]),
        ("parity errors", "1420 --20 41-- 14-- 142f", &["A█"]),
        ("lost data clears the screen", &lost, &["AB", ""]),
    ] {
        assert_eq!(screen_texts(codes), expected, "{rule}");
    }
}

#[test]
fn the_drop_frame_flag_counts_only_at_ntscs_frame_rate() {
    let time = |system| Vitc([5, 4, 3, 0, 0, 0, 0, 0]).time(system).to_string();
    assert_eq!([System::Pal, System::Ntsc].map(time), ["00:00:03:05", "00:00:03;05"]);
}

#[test]
fn an_scc_file_keeps_the_character_beside_a_damaged_one() {
    let mut transcript = Transcript::new(System::Ntsc, CaptionChannel(1));
    for codes in [[0x14, 0x25], [-1, 0x25], [0x41, -1], [-1, 0x43], [0x14, -1]] {
        transcript.push(true, Some(codes));
        transcript.push(false, None);
    }
    let wanted = "Scenarist_SCC V1.0\n\n00:00:00;00\t9425\n\n00:00:00;02\tc17f 7f43\n";
    assert_eq!(transcript.to_scc(), wanted);
}
