//! Subtitles in the formats that are read through ffmpeg, and ours as ffmpeg reads them.

use anyhow::Result;
use tbcforge::tbc::Reader;
use tbcforge::unstable::DataLineReader;

use crate::{Case, Context, Need, Report, ToolName};

pub fn cases() -> Vec<Case> {
    let [ffmpeg, tbcforge] = [ToolName::FFMPEG, ToolName::TBCFORGE].map(Need::Tool);
    vec![
        Case::new("data-lines/subtitles-through-ffmpeg", &[ffmpeg], read),
        Case::new("data-lines/subtitles-like-markup", &[ffmpeg, tbcforge], like_markup),
    ]
}

/// Captions that look like markup must still be there when ffmpeg has read our SRT file or our video.
fn like_markup(context: &Context) -> Result<Report> {
    const ROWS: [&str; 4] = ["{y:i}<b>a {\\an8}", "1:0:1,0 --> 1:0:2,0", "C:\\New &lt; <br>", "42"];
    let entities = |row: &str| String::from_iter(row.bytes().map(|code| format!("&#{code};")));
    let body = ROWS.map(entities).join("\n");
    context.write("in.srt", format!("1\n00:00:02,600 --> 00:00:02,700\n{body}\n"))?;
    let mut project = context.project("system=ntsc pattern=black frames=82")?;
    project.set("captions", &context.path("in.srt").to_string_lossy())?;
    context.generate_project(&project, "x.tbc")?;

    let mut report = Report::default();
    let export = "export x.tbc --start 78 -f mono -o";
    for (command, name) in [("vbi x.tbc --srt", "a.srt"), (export, "a.mkv"), (export, "a.mov")] {
        context.run_tool(ToolName::TBCFORGE, &format!("{command} {name}"))?;
        let arguments = format!("-v error -i {name} -map 0:s -c:s text -f srt -");
        let text = context.run_tool(ToolName::FFMPEG, &arguments)?.stdout.replace('\u{2060}', "");
        report.check(name, text.trim_end().lines().skip(2).eq(ROWS), text);
    }
    Ok(report)
}

fn read(context: &Context) -> Result<Report> {
    context.write("a.srt", "1\n00:00:01,000 --> 00:00:01,200\nCafé\nfor two\n")?;
    context.run_tool(ToolName::FFMPEG, "-v error -i a.srt a.mkv")?;
    let sami = "<SAMI><BODY>\n<SYNC Start=1000><P>Café<br>for two\n<SYNC Start=1200><P>&nbsp;\n</BODY></SAMI>";
    context.write("a.smi", sami)?;
    context.write(
        "subviewer.sub",
        "[INFORMATION]\n[END INFORMATION]\n00:00:01.00,00:00:01.20\nCafé[br]for two\n",
    )?;
    // This one is in Windows-1252, which ffmpeg would refuse.
    context.write(
        "microdvd.sub",
        b"{1}{1}25\r\n{25}{30}Caf\xE9|{y:i}for two\r\n{900}{950}Later\r\n",
    )?;

    let mut report = Report::default();
    for name in ["a.mkv", "a.smi", "subviewer.sub", "microdvd.sub"] {
        let mut project = context.project("system=pal pattern=black frames=32")?;
        project.set("captions", &context.path(name).to_string_lossy())?;
        context.generate_project(&project, "x.tbc")?;
        let mut shown = Vec::new();
        for field in DataLineReader::new(Reader::open(context.path("x.tbc"))?.source()) {
            let field = field?;
            shown.extend(field.caption_text.map(|text| (field.field / 2, text)));
        }
        let is_right = shown == [(25, "Café\nfor two".into()), (30, String::new())];
        report.check(name, is_right, format!("{shown:?}"));
    }
    Ok(report)
}
