use crate::common::Says;
use crate::{edit_json, folder_with, printed};

#[test]
fn the_page_is_self_contained_and_escapes_text_from_the_file() {
    let folder = folder_with("--frames 1");
    folder.write("text.srt", "1\n00:00:01,000 --> 00:00:02,000\n&lt;script&gt;go()\n");
    folder.run("generate --system ntsc --frames 45 --captions text.srt --vits --metadata-format json -o x.tbc").success();
    edit_json(&folder, |json| {
        json["videoParameters"]["tapeFormat"] = "</p><iframe src=//a>".into()
    });
    let name = "&amp;'onload=go().tbc";
    for ending in ["", ".json"] {
        std::fs::rename(
            folder.path(&format!("x.tbc{ending}")),
            folder.path(&format!("{name}{ending}")),
        )
        .unwrap();
    }
    let page = String::from_utf8(printed(&folder, &format!("inspect {name} --html -"))).unwrap();
    for wanted in [
        "&lt;script&gt;go()",
        "&lt;iframe",
        "<h1>&amp;amp;&#x27;onload",
        "Frame 23:",
        "Line 17,",
        "Line 280,",
        "Vectorscope",
        "Spectrum",
        "Verdict: ",
    ] {
        assert!(page.contains(wanted), "{wanted}");
    }
    assert!(!page.contains("<script") && !page.contains("<iframe") && !page.contains("NaN"));
    let links = page.matches(" src=\"").count() + page.matches(" href=\"").count();
    assert_eq!((links, page.matches("=\"data:image/png;base64,").count()), (3, 3));
}

#[test]
fn the_frame_and_lines_can_be_chosen() {
    let folder = folder_with("--frames 2 --padding 1");
    folder.run("inspect x.tbc --html a.html --frame 2 --lines 1,625").success();
    let page = folder.read("a.html");
    let text = String::from_utf8_lossy(&page);
    assert!(
        text.contains("Frame 2: fields 2 and 3")
            && text.contains("Line 625,")
            && text.matches("in IRE").count() == 2
    );
    folder.run("inspect x.tbc --html a.html --lines 626").code(1).says(&["use 1 to 625"]);
    folder.run("inspect x.tbc --html a.html --frame 3").code(1).says(&["use 1 to 2"]);
    folder.run("inspect x.tbc --html x.tbc.db").code(1).says(&["the same file"]);
    assert!(folder.read("a.html") == page);
}
