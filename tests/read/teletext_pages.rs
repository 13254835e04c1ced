//! Page files as editors and services save them, and the characters that they show.

use crate::common::{Folder, Says};
use crate::teletext::{folder_with_page, rows};
use crate::{folder_with, printed};

/// Sends `page`, which must give these warnings, and returns the rows of page 100 below its header.
fn shown(page: impl AsRef<[u8]>, warnings: &[&str]) -> Vec<String> {
    let folder = folder_with("--frames 1");
    folder.write("in.tti", page);
    let run = folder.run("generate --frames 2 --teletext in.tti -o x.tbc").success();
    let said = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    assert_eq!(said.contains("warning"), !warnings.is_empty(), "{said}");
    run.says(warnings);
    rows(&folder, "100").split_off(1)
}

fn packets(folder: &Folder) -> Vec<u8> {
    printed(folder, "vbi x.tbc --t42 -")
}

#[test]
fn typed_letters_come_back_in_every_alphabet() {
    for (settings, text) in [
        ("PS,8000", "Zażółć gęślą jaźń ♪ 5 € “Ærø”"),
        ("PS,8200", "Grüße à Zoë"),
        ("RE,1", "Żółta łódź"),
        ("RE,2\nPS,8180", "İstanbul'da 5 ₺"),
        ("RE,3\nPS,8280", "Đakovo, čaša"),
        ("RE,3\nPS,8380", "Înţelegere, măr"),
        ("RE,4", "Љубав"),
        ("RE,4\nPS,8080", "Новый год, ёлка"),
        ("RE,4\nPS,8280", "Україна"),
        ("RE,6\nPS,8380", "Ένα καλό νέο"),
        ("RE,10\nPS,8280", "\u{5dd}\u{5d5}\u{5dc}\u{5e9}"),
        ("RE,A\nPS,8380", "\u{fee1}\u{fefb}\u{feb3} \u{661}"),
    ] {
        assert_eq!(shown(format!("PN,10000\n{settings}\nOL,24,{text}\n"), &[]), [text]);
    }
    assert_eq!(shown("PN,10000\nOL,1,Cafe\u{301}\n", &[]), ["Café"]);
    assert_eq!(shown(b"PN,10000\nOL,1,Caf\xE9\n", &[]), ["Café"]);
}

#[test]
fn a_region_sends_the_packet_28_that_editors_write_for_it() {
    // This chooses Greek and no second set, and repeats the default colours of table 30.
    let row = "@@n}GpCu_@|w\x7fKpZA`UB_wLs_w}w\x7fw]\x7f_\x7f}_wM@@";
    let page = |line: &str| {
        folder_with_page(format!("PN,10000\nPS,8380\n{line}\nOL,1,Jakgl]qa\n"), "--frames 1")
    };
    let (by_region, by_row) = (page("RE,6"), page(&format!("OL,28,{row}")));
    assert_eq!(rows(&by_region, "100")[1], "Καλημέρα");
    assert_eq!(packets(&by_region), packets(&by_row));
    assert_eq!(packets(&page("RE,0")), packets(&page("DE,no region")));
}

#[test]
fn the_slips_of_real_files_are_mended_and_named() {
    let long = "x".repeat(41);
    for (lines, warnings) in [
        ("FL,105,F,f,00F,0,8FF", &[][..]),
        ("FL,A,101", &["line 2: \"A\" is not a link"]),
        (&format!("OL,0,{long}"), &["in.tti: line 2", "41 characters"]),
        (&format!("OL,0,{}\t ", &long[1..]), &[]),
        ("PS,XXX0", &["four hexadecimal digits (it is ignored)"]),
        ("SC,00-1", &["its first digits are used"]),
        ("SC,33722380", &["it is ignored"]),
        ("CT,soon", &["needs a number"]),
        ("RE,16", &["from 0 to 15"]),
        ("PF,3,2", &["rows of data"]),
        ("A note to myself", &["is not a command"]),
    ] {
        assert_eq!(shown(format!("PN,10000\n{lines}\nOL,2,News\n"), warnings), ["News"]);
    }
    assert_eq!(shown(format!("PN,10000\nOL,1,{long}"), &["the rest are left out"]), [&long[1..]]);
    assert_eq!(shown("PN,10000\nOL,1,[\nPS,8200", &["line 3", "put it before"]), ["←"]);
    for start in ["PN,1ff00", "PN,"] {
        assert_eq!(shown(format!("{start}\nOL,1,News"), &["sent as page 100"]), ["News"]);
    }
}

#[test]
fn bytes_above_ascii_are_read_as_the_file_means_them() {
    assert_eq!(shown(b"PN,10000\nPS,8200\nOL,1,\x83Gr\xFC\xDFe", &[]), [" Grüße"]);
    assert_eq!(shown(b"PN,10000\nOL,1,\x83Only \xC2\xA35", &[]), [" Only £5"]);
    assert_eq!(shown(b"PN,10000\nOL,1,\x97\xFF\xB5", &["without their top bit"]), [" █▌"]);
    assert_eq!(shown("PN,10000\nOL,1,†Rain\u{fffd}—5", &["sent as attributes"]), [" Rain  ▌"]);
}

#[test]
fn a_folder_outlives_a_bad_file_and_finds_a_number_for_a_page_with_none() {
    let folder = folder_with("--frames 1");
    std::fs::create_dir(folder.path("pages")).unwrap();
    folder.write("pages/a.tti", "PN,90000\n");
    let send = "generate --frames 2 --teletext pages -o x.tbc";
    folder.run(send).code(1).says(&["a.tti:1"]);
    folder.write("pages/b.tti", "PN,1FF00\nOL,1,Draft\n");
    folder.write("pages/c.tti", "PN,10000\nOL,1,Index\n");
    folder.run(send).success().says(&["a.tti:1", "the file is left out", "sent as page 101"]);
    assert_eq!([&rows(&folder, "100")[1], &rows(&folder, "101")[1]], ["Index", "Draft"]);
}

#[test]
fn attributes_hide_and_repeat_characters_as_on_a_television() {
    let page = "PN,10000\nOL,1,\x1bMTall\nOL,2,Hidden\nOL,3,\x1bNWWiiddee\nOL,4,\x1bW\x1b^5\x1bQ\x1bG\x1bGA\n";
    assert_eq!(shown("PN,10000\nOL,1,Old\nOL,1,New", &[]), ["New"]);
    assert_eq!(shown(page, &[]), [" Tall", " W i d e", "  ▌▌▌ A"]);
}

#[test]
fn a_row_that_changes_is_never_a_blend_and_a_brief_subpage_is_kept() {
    let scores = ["1-0 1-0", "1-1 0-0", "0-0 0-1"];
    let page = scores.map(|score| format!("PN,10000\nCT,1,C\nOL,1,{score}\n")).concat();
    let found = rows(&folder_with_page(page, "--frames 3"), "100");
    assert!(scores.contains(&&found[1][..]), "{found:?}");
    let page = "PN,10001\nCT,9,C\nOL,1,Long\nPN,10002\nCT,1,C\nOL,1,Brief\n";
    let found = rows(&folder_with_page(page, "--frames 10"), "100");
    assert_eq!([&found[1], &found[3]], ["Long", "Brief"]);
}
