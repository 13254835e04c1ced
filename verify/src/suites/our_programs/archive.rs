//! What a master keeps of its source, its checksums, and batches.

use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::Result;

use super::export::{NEEDS, probe};
use crate::{Case, Context, Report, ToolName};

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("our-export/master", &NEEDS, master),
        Case::new("our-export/batch", &NEEDS, batch),
        Case::new("our-export/batch/look-alikes", &NEEDS, look_alikes),
        Case::new("our-export/own-options", &NEEDS, own_options),
    ]
}

/// Runs tbcforge, and gives whether it succeeded and what it said.
fn attempt(context: &Context, arguments: &str) -> (bool, String) {
    match context.run_tool(ToolName::TBCFORGE, arguments) {
        Ok(output) => (true, output.stderr),
        Err(error) => (false, format!("{error:#}")),
    }
}

fn master(context: &Context) -> Result<Report> {
    context.generate("frames=3 snr=35 disc=cav audio=tone", "x.tbc")?;
    context.generate("frames=2 rf=laserdisc disc=cav optical-cut-off=12", "x.s16")?;
    let mut report = Report::default();
    for (capture, title) in [("x.s16", "b"), ("x.tbc", "a=b;#\\$'")] {
        context.run_tool(
            ToolName::TBCFORGE,
            &format!("export {capture} --preset archive -f pal2d --tag title={title} -o a.mkv"),
        )?;
        let tags = &probe(context, "a.mkv")?["format"]["tags"];
        report.check(
            format!("{capture}: tags"),
            tags["TBCFORGE_SOURCE"] == capture
                && tags["title"] == title
                && tags["TBCFORGE_VERSION"].is_string(),
            tags,
        );
        context.run_tool(
            ToolName::FFMPEG,
            "-v error -y -dump_attachment:t:0 attached -i a.mkv -map 0:v -f null -",
        )?;
        let attached = context.read("attached")?;
        let is_right = if capture == "x.tbc" {
            attached == context.read("x.tbc.db")?
        } else {
            serde_json::from_slice::<serde_json::Value>(&attached)?["fields"]
                .as_array()
                .map(Vec::len)
                == Some(4)
        };
        report.check(format!("{capture}: attachment"), is_right, attached.len());
        let settings = tags["TBCFORGE_SETTINGS"].as_str().unwrap_or_default();
        context.run_tool(
            ToolName::TBCFORGE,
            &format!("export {capture} {settings} --checksums -o b.mkv"),
        )?;
        report.check(
            format!("{capture}: the settings make it again"),
            context.read("a.mkv.framemd5")? == context.read("b.mkv.framemd5")?,
            settings,
        );
    }
    let (is_intact, said) = attempt(context, "check a.mkv b.mkv");
    report.check("intact", is_intact && said.contains("with 3 frames"), said);
    let mut bytes = context.read("b.mkv")?;
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    context.write("b.mkv", &bytes)?;
    context.write("a.mkv", &bytes[..middle / 4])?;
    for (file, phrase) in
        [("b.mkv", "from frame 2 on"), ("a.mkv", "of its 3 frames"), ("x.tbc", "--checksums")]
    {
        let (is_intact, said) = attempt(context, &format!("check {file}"));
        report.check(format!("{file} fails"), !is_intact && said.contains(phrase), said);
    }
    Ok(report)
}

/// Of ten captures, one is damaged, one is a pair of files, and one has an unfinished video already.
fn batch(context: &Context) -> Result<Report> {
    let mut files = String::from("c1_chroma.tbc");
    for index in 0..10 {
        context.generate(
            &format!(
                "frames={} snr=40{}",
                if index == 4 { 30 } else { 2 },
                if index == 1 { " yc=vhs-decode" } else { "" }
            ),
            &format!("c{index}.tbc"),
        )?;
        files += &format!(" c{index}.tbc");
    }
    let good = context.read("c2.tbc")?;
    context.write("c2.tbc", &good[..1000])?;
    let arguments =
        format!("export {files} -f mono --lines 100..200 --checksums -o out/{{name}}.mkv");
    let mut command = Command::new(&context.tool(ToolName::TBCFORGE)?.path);
    let mut child = command
        .args(arguments.split(' '))
        .current_dir(context.path(""))
        .stderr(Stdio::null())
        .spawn()?;
    while context.path("out/c4.part.mkv").metadata().map_or(0, |it| it.len()) == 0
        && child.try_wait()?.is_none()
    {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill()?;
    child.wait()?;
    let mut report = Report::default();
    report.check(
        "killed in the middle",
        context.path("out/c4.part.mkv").exists() && !context.path("out/c4.mkv").exists(),
        "",
    );
    let first = context.read("out/c0.mkv")?;
    context.write("out/c7.mkv", &first[..first.len() / 2])?;

    let (is_done, said) = attempt(context, &arguments);
    report.check(
        "again",
        !is_done
            && said.contains("6 exported, 3 finished already, 1 failed")
            && said.contains("failed: c2.tbc"),
        said,
    );
    context.write("c2.tbc", good)?;
    let (is_done, said) = attempt(context, &arguments);
    report.check(
        "after a repair",
        is_done && said.contains("1 exported, 9 finished already, 0 failed"),
        said,
    );
    report.check("nothing is left over", std::fs::read_dir(context.path("out"))?.count() == 30, "");
    report.check("a finished video is untouched", context.read("out/c0.mkv")? == first, "");
    let (is_intact, said) = attempt(context, "check out/c4.mkv out/c7.mkv");
    report.check("they are whole", is_intact && said.contains("with 30 frames"), said);
    context.write("out/c3.mkv", &first)?;
    for (arguments, phrase) in [
        ("c3.tbc -o out/{name}.mkv", "another capture"),
        ("c0.tbc c3.tbc -o a.mkv", "would both be written"),
    ] {
        let (is_done, said) = attempt(context, &format!("export {arguments}"));
        report.check(phrase, !is_done && said.contains(phrase), said);
    }
    Ok(report)
}

/// A batch must not take one capture or video for another that only has the same name.
fn look_alikes(context: &Context) -> Result<Report> {
    let export = |files: &str| attempt(context, &format!("export {files} -f mono -o {{name}}.mkv"));
    let generate = |name: &str, seed: u8| {
        context.generate(&format!("frames=2 snr=40 audio=tone seed={seed}"), name)
    };
    generate("x.part.tbc", 1)?;
    generate("x.tbc", 2)?;
    let (mut report, sound) = (Report::default(), context.read("x.pcm")?);
    std::fs::remove_file(context.path("x.pcm"))?;
    let (is_done, said) = export("x.part.tbc x.tbc");
    report.check(
        "a video that is named as a leftover",
        is_done && context.path("x.part.mkv").exists(),
        &said,
    );
    report.check("missing sound", said.contains("x.pcm is missing"), said);
    context.write("x.pcm", sound)?;
    let (is_done, said) = export("x.part.tbc x.tbc");
    report.check(
        "restored sound",
        is_done && said.contains("1 exported, 1 finished already"),
        said,
    );
    generate("x.tbc", 3)?;
    let (is_done, said) = export("x.tbc");
    report.check("the same name and length", !is_done && said.contains("another capture"), said);
    Ok(report)
}

/// What the user passes to ffmpeg must not undo what we tell it.
fn own_options(context: &Context) -> Result<Report> {
    context.generate("frames=2 audio=tone", "x.tbc")?;
    let export = |flags: &str| attempt(context, &format!("export x.tbc -f mono {flags}"));
    let mut report = Report::default();
    let (is_done, said) = export(
        "--ffmpeg-option vf=hflip --ffmpeg-option af=volume=0.5 --audio-rate 48000 -o a.mkv",
    );
    let streams = &probe(context, "a.mkv")?["streams"];
    let is_kept = streams[0]["pix_fmt"] == "yuv422p10le" && streams[1]["sample_rate"] == "48000";
    report.check("filters as options", is_done && is_kept, said);
    for (flags, wanted, phrase) in [
        ("--ffmpeg-filter nosuch -o b.mkv", false, "check what --ffmpeg-filter"),
        ("--tag encoder=Jane -o b.mkv", false, "use another name"),
        ("--ffmpeg-option c:v=libx264 -o b.mkv", true, "as libx264"),
        ("--size full -p v410 -o b.mov", true, "as v410"),
    ] {
        let (is_done, said) = export(flags);
        report.check(flags, is_done == wanted && said.contains(phrase), said);
    }
    Ok(report)
}
