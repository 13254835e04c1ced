//! The second field's caption channels, and caption text that looks like markup.

use crate::common::{Folder, Says};
use crate::{NTSC_FIELD_BYTES, folder_with, printed};

fn text(folder: &Folder, arguments: &str) -> String {
    String::from_utf8(printed(folder, arguments)).unwrap()
}

fn scc(words: &str) -> String {
    format!("Scenarist_SCC V1.0\n\n00:00:00;00\t{words}\n")
}

/// A folder whose `x.tbc` has these codes in each field. `generate` fills only the first, so the
/// second's line is copied from another capture.
fn folder_with_codes(first: &str, second: &str) -> Folder {
    const LINE_21: std::ops::Range<usize> = 2 * 910 * 20..2 * 910 * 21;
    let folder = folder_with("--frames 1");
    let [mut capture, other] = [first, second].map(|words| {
        folder.write("in.scc", scc(words));
        folder.run("generate --system ntsc --frames 24 --captions in.scc -o x.tbc").success();
        folder.read("x.tbc")
    });
    for (frame, other) in
        capture.chunks_mut(2 * NTSC_FIELD_BYTES).zip(other.chunks(2 * NTSC_FIELD_BYTES))
    {
        frame[NTSC_FIELD_BYTES..][LINE_21].copy_from_slice(&other[LINE_21]);
    }
    folder.write("x.tbc", capture);
    folder
}

fn cue_texts(folder: &Folder, channel: u8) -> Vec<String> {
    let srt = text(folder, &format!("vbi x.tbc --srt - --caption-channel {channel}"));
    srt.lines().skip(2).step_by(4).map(String::from).collect()
}

#[test]
fn all_four_channels_keep_apart_and_extended_data_is_not_text() {
    // CC3 pops on "Tres", with a programme's name sent in the middle. CC4 then rolls up "Vier".
    let second = "1520 1520 9470 54f2 0183 ce45 57d3 8f40 1520 e573 152f 152f 9d25 9d25 d6e9 e5f2";
    let folder = folder_with_codes("9420 4f6e e580 942f 1c20 54f7 ef80 1c2f", second);
    assert_eq!(
        [1, 2, 3, 4].map(|channel| cue_texts(&folder, channel)),
        [["One"], ["Two"], ["Tres"], ["Vier"]]
    );
    let wanted = "1\n00:00:00,334 --> 00:00:00,801\nTres\n\n";
    assert_eq!(text(&folder, "vbi x.tbc --srt - --caption-channel 3"), wanted);
    assert_eq!(text(&folder, "vbi x.tbc --scc - --caption-channel 4"), scc(second));
    folder
        .run("generate --system ntsc --frames 24 --captions in.scc -o y.tbc")
        .says(&["CC3 or CC4"]);
}

#[test]
fn a_capture_that_starts_within_other_data_does_not_show_it() {
    let folder =
        folder_with_codes("cec1 9425 4f6e e580 1c25 54f7 ef80", "ce45 57d3 8f40 1525 d3e9");
    assert_eq!([2, 3].map(|channel| cue_texts(&folder, channel)), [["Two"], ["Si"]]);
}

#[test]
fn a_long_run_of_codes_is_split_into_lines_that_read_back_exactly() {
    let folder = folder_with("--frames 1");
    folder.write("in.scc", scc(&"9425 c1c2 94ad ".repeat(44)));
    for (captions, output) in [("in.scc", "a"), ("a.scc", "b")] {
        folder
            .run(&format!("generate --system ntsc --frames 132 --captions {captions} -o x.tbc"))
            .success();
        folder.run(&format!("vbi x.tbc --scc {output}.scc")).success();
    }
    let written = String::from_utf8(folder.read("a.scc")).unwrap();
    assert!(written.ends_with("\n\n00:00:04;08\t94ad 9425 c1c2 94ad\n"), "{written}");
    assert!(folder.read("a.scc") == folder.read("b.scc"));
}

#[test]
fn text_that_looks_like_markup_survives_our_own_srt() {
    let folder = folder_with("--frames 1");
    let body = "&lt;b&gt; &#123;y:i} &amp;lt; R&amp;B\n1:0:1,0 --&gt; 1:0:2,0";
    folder.write("in.srt", format!("1\n00:00:02,400 --> 00:00:02,600\n{body}\n"));
    for (captions, output) in [("in.srt", "a"), ("a.srt", "b")] {
        folder.run(&format!("generate --frames 66 --captions {captions} -o x.tbc")).success();
        folder.run(&format!("vbi x.tbc --srt {output}.srt")).success();
    }
    let written = String::from_utf8(folder.read("a.srt")).unwrap().replace('\u{2060}', "|");
    assert!(written.ends_with("\n<|b> {|y:i} &|lt; R&B\n1:0:1,0 --|> 1:0:2,0\n\n"), "{written}");
    assert!(folder.read("a.srt") == folder.read("b.srt"));
}

#[test]
fn words_in_brackets_that_start_like_a_time_are_not_dropped_in_silence() {
    let folder = folder_with("--frames 1");
    folder
        .write("in.srt", "1\n00:00:01,000 --> 00:00:01,200\n<10:30 train><00:01.100>C:&#92;New\n");
    let run = folder.run("generate --frames 32 --captions in.srt -o x.tbc");
    run.success().says(&["<10:30 train>", "is taken for markup"]);
    assert_eq!(cue_texts(&folder, 1), ["C:\\\u{2060}New"]);
}
