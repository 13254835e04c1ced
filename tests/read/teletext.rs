//! Teletext and WSS, from `generate` to `vbi`.

use serde_json::{Value, json};

use crate::common::{Folder, Says};
use crate::{folder_with, printed};

const NEWS: &str = "DE,News\r\nPN,10000\r\nPS,8000\r\nOL,1,\x1bCThe quick brown fox costs £5, or so\r\nOL,3,\x1bW\x7f5j\r\n";

pub fn folder_with_page(page: impl AsRef<[u8]>, flags: &str) -> Folder {
    let folder = folder_with("--frames 1");
    folder.write("in.tti", page);
    folder.run(&format!("generate --teletext in.tti {flags} -o x.tbc")).success();
    folder
}

pub fn rows(folder: &Folder, page: &str) -> Vec<String> {
    let text =
        String::from_utf8(printed(folder, &format!("vbi x.tbc --teletext-page {page}"))).unwrap();
    text.lines().filter(|row| !row.is_empty()).map(String::from).collect()
}

fn fields(folder: &Folder) -> Value {
    serde_json::from_slice::<Value>(&printed(folder, "vbi x.tbc --json")).unwrap()["fields"].take()
}

#[test]
fn a_page_comes_back_however_it_was_saved_and_its_packets_make_the_same_signal() {
    let wanted = ["P100    TBCFORGE 100", " The quick brown fox costs £5, or so", " █▌▐"];
    let high_bits = NEWS.replace('£', "#").replace("\x1bC", "\u{83}").replace("\x1bW", "\u{97}");
    let utf_16 = format!("\u{feff}{NEWS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        NEWS.into(),
        NEWS.replace('\r', "").into(),
        high_bits.chars().map(|code| code as u8).collect(),
        utf_16,
    ] {
        assert_eq!(
            rows(&folder_with_page(Vec::<u8>::as_slice(&bytes), "--frames 2"), "100"),
            wanted
        );
    }
    let folder = folder_with_page(NEWS, "--frames 4 --teletext-lines 20");
    folder.run("vbi x.tbc --t42 out.t42").success();
    folder.run("generate --frames 4 --teletext out.t42 --teletext-lines 20 -o y.tbc").success();
    assert!(folder.read("x.tbc") == folder.read("y.tbc"));
    folder.run("vbi x.tbc --teletext-page 101").code(1).says(&["the capture has 100"]);
}

#[test]
fn repeats_vote_out_the_errors_of_a_smeared_and_noisy_signal() {
    let folder = folder_with_page(NEWS, "--frames 40 --luma-bandwidth 2.6 --snr 19");
    let clean = folder_with_page(NEWS, "--frames 40");
    assert!(printed(&folder, "vbi x.tbc --t42 -") != printed(&clean, "vbi x.tbc --t42 -"));
    assert_eq!(rows(&folder, "100"), rows(&clean, "100"));
}

#[test]
fn subpages_take_turns_and_become_subtitles() {
    let cue = |text| format!("PN,88800\nPS,C002\nCT,1,T\nOL,20,hidden\x1bK\x1bK{text}\x1bJ\x1bJ\n");
    let folder = folder_with_page(cue("One <b>") + &cue("") + &cue("Two"), "--frames 70");
    assert_eq!(
        String::from_utf8(printed(&folder, "vbi x.tbc --srt -")).unwrap(),
        "1\n00:00:00,000 --> 00:00:01,000\nOne <\u{2060}b>\n\n2\n00:00:02,000 --> 00:00:02,800\nTwo\n\n"
    );
}

#[test]
fn it_takes_the_free_lines_and_other_services_are_not_mistaken_for_it() {
    let others = "--frames 1 --disc cav --vits --vitc 1:00:00:00 --vitc-lines 14 --snr 40";
    assert_eq!(fields(&folder_with(others))[0]["teletext"], json!([]));
    let page: String = (1..24).map(|row| format!("OL,{row},row\n")).collect();
    let found = fields(&folder_with_page(format!("PN,10000\n{page}"), others));
    let lines: Vec<_> = found[1]["teletext"]
        .as_array()
        .unwrap()
        .iter()
        .map(|packet| &packet["field_line"])
        .collect();
    assert_eq!(lines, [7, 8, 9, 10, 11, 12, 13, 15, 21, 22]);
    assert_eq!(
        (&found[0]["teletext"][0]["page"], &found[0]["picture"]),
        (&"100".into(), &1.into())
    );
}

#[test]
fn wss_is_written_only_if_asked_for_and_follows_the_picture_by_default() {
    assert_eq!(fields(&folder_with("--frames 1 --widescreen"))[0]["wss"], Value::Null);
    let found = fields(&folder_with(
        "--frames 1 --widescreen --wss film,subtitles-in-picture --snr 22 --luma-bandwidth 2",
    ));
    let wanted = json!({"bits": 0x217, "aspect": "16:9", "film": true, "teletext_subtitles": false, "open_subtitles": "in-picture"});
    assert_eq!([&found[0]["wss"], &found[1]["wss"]], [&wanted, &Value::Null]);
}

#[test]
fn a_bad_page_or_setting_gets_its_line_and_its_cause() {
    let folder = folder_with("--frames 1");
    let crowded: String = (1..7).map(|row| format!("OL,{row},{}\n", "é".repeat(40))).collect();
    let crowded = format!("PN,10000\n{crowded}");
    for (page, flags, phrases) in [
        ("PN,90000\n", "", ["in.tti:1", "from 100 to 8FE"]),
        ("DE,x\nOL,1,text\n", "", ["in.tti:2", "before any page"]),
        ("PN,10000\n\nOL,31,x\n", "", ["in.tti:3", "use 0 to 29"]),
        ("PN,10000\nOL,1,Ж\n", "", ["in.tti:2", "has no 'Ж'"]),
        ("PN,10000\nOL,26,@\nOL,1,é\n", "", ["in.tti:3", "own row 26"]),
        (&crowded, "", ["in.tti:2", "240 letters"]),
        ("Dear diary\n", "", ["in.tti:1", "not a command"]),
        (NEWS, "--system ntsc", ["NTSC has no teletext", "PAL or SECAM"]),
        (NEWS, "--teletext-lines 20-23", ["line 23", "6 to 22"]),
        (NEWS, "--teletext-lines 17 --disc cav", ["disc and teletext", "other teletext-lines"]),
    ] {
        folder.write("in.tti", page);
        folder.run(&format!("generate --teletext in.tti {flags} -o y.tbc")).code(1).says(&phrases);
    }
    folder.run("generate --teletext x.tbc.json -o y.tbc").code(1).says(&["no teletext packets"]);
}

#[test]
fn a_page_in_a_folder_and_old_subtitles_are_not_lost() {
    let folder = folder_with("--frames 1");
    std::fs::create_dir(folder.path("pages")).unwrap();
    folder.write("pages/1.tti", NEWS);
    folder.run("generate --frames 1 --teletext pages --truth pages/1.tti -o y.tbc").failure();
    folder.run("vbi x.tbc --srt pages/1.tti").success().says(&["no teletext subtitles"]);
    assert!(folder.read("pages/1.tti") == NEWS.as_bytes());
}
