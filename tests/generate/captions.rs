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
        ("1\n00:00:02,000 --> 00:00:01,000\nHi", ["line 2", "ends before it starts"]),
        ("Scenarist_SCC V1.0\n\n00:00:00:00\t94", ["line 3", "four hexadecimal digits"]),
        ("Dear diary", ["no captions", "SRT"]),
    ] {
        folder.write("in", text);
        folder.run("generate --captions in -o x.tbc").code(1).says(&phrases);
        assert_eq!(folder.listing(), "in");
    }
}
