use crate::common::{Folder, Says};
use crate::{folder, read_fields};

/// Each change of caption, with its frame.
fn shown(folder: &Folder, flags: &str) -> Vec<(usize, String)> {
    let fields = read_fields(
        folder,
        &format!("--system ntsc --pattern black --frames 70 --captions in {flags}"),
    );
    fields
        .iter()
        .step_by(2)
        .enumerate()
        .filter_map(|(frame, field)| Some((frame, field["caption_text"].as_str()?.into())))
        .collect()
}

#[test]
fn subtitles_mean_the_same_however_they_were_saved() {
    let folder = folder();
    let srt = "1\n00:00:01,500 --> 00:00:02,000\n{\\an8}<font color=\"red\">Café</font> &amp; “tea”\n<i>1 < 2</i>\n";
    let vtt = "WEBVTT\n\nNOTE a --> b\n\nintro\n00:01.500 --> 00:02.000 align:start\n<v Ann>Cafe\u{301} <00:01.700>&amp; “tea”\n1 &lt; 2";
    let utf16 = format!("\u{feff}{}", srt.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let windows_1252 = encoding_rs::WINDOWS_1252.encode(&srt.replace('\n', "\r")).0.into();
    for bytes in [srt.into(), vtt.into(), utf16, windows_1252] {
        folder.write("in", Vec::<u8>::clone(&bytes));
        assert_eq!(shown(&folder, ""), [(45, "Café & “tea”\n1 < 2".into()), (60, String::new())]);
    }
}

#[test]
fn scc_is_sent_as_written_and_timed_from_the_timecode() {
    let folder = folder();
    let scc = |hour| {
        format!(
            "Scenarist_SCC V1.0\r\n\r\n0{hour}:00:01;00\t9420 9420 9470 9470 c8e9 942f 942f\r\n\r\n0{hour}:00:02;00\t142c 142c\r\n"
        )
    };
    let expected = [(35, "Hi".to_owned()), (60, String::new())];
    folder.write("in", scc(0));
    assert_eq!(shown(&folder, ""), expected);
    folder.write("in", scc(1));
    assert_eq!(shown(&folder, "--vitc 01:00:00;00"), expected);
    folder
        .run("generate --captions in -o x.tbc")
        .success()
        .says(&["after the run's 25", "set vitc"]);
}

#[test]
fn what_captions_cannot_do_gets_a_warning() {
    let folder = folder();
    folder.write("in", "1\n00:00:00,000 --> 00:00:02,000\nDvořák… 日\n");
    folder.run("generate --captions in -o x.tbc").success().says(&[
        "CEA-608 lacks",
        "'ř' (U+0159)",
        "'日'",
        "frames late",
    ]);
    assert_eq!(shown(&folder, "")[0].1, "Dvorák... ?");
    folder.write("in", "00:01.000 --> 00:05.000\nLong\n\n00:02.000 --> 00:02.500\nShort");
    folder.run("generate --captions in -o x.tbc").success().says(&["at 1.00 s is cut short"]);
}

#[test]
fn a_broken_caption_file_is_refused_with_its_line() {
    let folder = folder();
    for (text, phrases) in [
        ("1\n00:00:01 --> soon\nHi", ["line 2", "not a timing"]),
        ("Scenarist_SCC V1.0\n\n00:00:00:00\t94", ["line 3", "four hexadecimal digits"]),
        ("Dear diary", ["no captions", "SRT"]),
    ] {
        folder.write("in", text);
        folder.run("generate --captions in -o x.tbc").code(1).says(&phrases);
        assert_eq!(folder.listing(), "in");
    }
}

fn texts(folder: &Folder) -> Vec<String> {
    shown(folder, "").into_iter().map(|(_, text)| text).collect()
}

fn write_scc(folder: &Folder, lines: &str) {
    folder.write("in", format!("Scenarist_SCC V1.0\n\n{lines}\n"));
}

#[test]
fn roll_up_and_paint_on_text_is_reported_on_the_frame_that_completes_it() {
    let folder = folder();
    let (one, two) = ("4f4e 4580", "5457 4f80");
    for (lines, expected) in [
        // The last row is still on the screen when the capture ends.
        (
            format!("00:00:02:00 9425 94ad 9470 {one} 94ad 9470 {two}"),
            vec![(64, "ONE"), (68, "TWO")],
        ),
        (
            format!("00:00:00:02 9429 9429 9470 {one}\n00:00:02:00 942c 942c"),
            vec![(6, "ONE"), (60, "")],
        ),
        (format!("00:00:00:00 9429 9470 {one} 9440 {two} 942c"), vec![(6, "TWO\nONE"), (7, "")]),
        (
            format!("00:00:00:00 9429 9470 {one}\n00:00:01:00 2080 {two}"),
            vec![(3, "ONE"), (32, "ONE TWO")],
        ),
    ] {
        write_scc(&folder, &lines);
        let expected: Vec<_> = expected.iter().map(|&(frame, text)| (frame, text.into())).collect();
        assert_eq!(shown(&folder, ""), expected, "{lines}");
    }
}

#[test]
fn a_range_shows_the_captions_that_were_loaded_before_it() {
    let folder = folder();
    write_scc(&folder, "00:00:00:00 9420 9470 4f4b\n00:00:00:08 942f 942f");
    let whole = read_fields(&folder, "--system ntsc --pattern black --frames 10 --captions in");
    let part = crate::vbi_fields(&folder, "--start 9");
    assert_eq!((&part[0]["caption_text"], &part[..]), (&"OK".into(), &whole[16..]));
}

#[test]
fn no_text_of_a_subtitle_file_is_lost() {
    let folder = folder();
    let youtube = "WEBVTT\nKind: captions\nLanguage: en\n\n\
        00:00:00.600 --> 00:00:01.490 align:start position:0%\n \nso<00:00:00.800><c> far</c>\n\n\
        00:00:01.490 --> 00:00:01.500 align:start position:0%\nso far\n \n\n\
        00:00:01.500 --> 00:00:09.000 align:start position:0%\nso far\nso<00:00:01.700><c> good</c>\n";
    let spaced = "1\n\n00:00:00,600 --> 00:00:01,500\n\nso far\n \n2\n\n00: 00: 01,500 -> 00: 00: 09,000\n\nso far\n\nso good\n";
    let ass = "[Script Info]\nTitle: x\n\n[Events]\nFormat: Layer, Start, End, Style, Text\n\
        Comment: 0,0:00:00.00,0:00:01.00,Default,unseen\n\
        Dialogue: 0,0:00:01.50,0:00:09.00,Default,{\\i1}so\\hfar{a note}\\Nso good\n\
        Dialogue: 0,0:00:00.60,0:00:01.50,Default,so far\n";
    for text in [youtube, spaced, ass] {
        folder.write("in", text);
        let run =
            folder.run("generate --system ntsc --pattern black --frames 48 --captions in -o x.tbc");
        assert!(!String::from_utf8_lossy(&run.success().get_output().stderr).contains("warning"));
        assert_eq!(shown(&folder, ""), [(18, "so far".into()), (45, "so far\nso good".into())]);
    }
}

#[test]
fn what_is_left_out_of_a_caption_file_gets_a_warning() {
    let folder = folder();
    let good = "1\n00:00:00,600 --> 00:00:09,000\nOK\n\n";
    let scc = "00:00:00:00\t9420 9470 4f4b 942f";
    for (text, phrases) in [
        (format!("A title\n\n{good}"), ["line 1", "before the first timing"]),
        (format!("{good}2\n00:00:10,000 --> soon\nLost"), ["line 6", "not a timing"]),
        (format!("{good}2\n00:00:10,000 00:00:11,000\nLost"), ["line 5", "no timing"]),
        (good.replace("OK", "OK <inaudible>"), ["<inaudible>", "markup"]),
        (good.replace("09,000", "00,100"), ["line 2", "ends before it starts"]),
        (format!("{good}2\n00:00:10,000 --> 00:00:11,000\nLate"), ["go on after", "lengthen"]),
        (format!("Scenarist_SCC V1.0\n\n; by me\n{scc}"), ["line 3", "not a timecode"]),
        (format!("{scc} 94"), ["line 1", "four hexadecimal digits"]),
        (
            "[Events]\nDialogue: 0,0:00:00.60,0:00:09.00,,,0,0,0,,OK\nDialogue: 0,soon".into(),
            ["line 3", "not dialogue"],
        ),
    ] {
        folder.write("in", &text);
        folder.run("generate --pattern black --captions in -o x.tbc").success().says(&phrases);
        assert_eq!(texts(&folder), ["OK"], "{text}");
    }
}
