//! Runs decode-orc on a project of one source and one sink.

use std::process::Command;

use anyhow::{Context as _, Result};
use serde_json::{Map, Value, json};
use tbcforge::tbc::System;
use tbcforge::unstable::{Picture, Size};

use crate::suites::decode::{Decode, split_frames};
use crate::tools::CommandOutput;
use crate::{Context, ToolName};

/// `planes` names one composite file, or a luma and a chroma file.
pub fn run(
    context: &Context,
    system: System,
    planes: &[&str],
    sink: &str,
    parameters: &[(&str, &str)],
) -> Result<CommandOutput> {
    let node = |id: u32, stage: &str, kind: &str, parameters: &[(&str, &str)]| {
        let typed = |(key, value): &(&str, &str)| {
            (key.to_string(), json!({ "type": "string", "value": value }))
        };
        let parameters: Map<String, Value> = parameters.iter().map(typed).collect();
        json!({ "id": id, "stage": stage, "node_type": kind, "parameters": parameters })
    };
    let (format, keys) = if planes.len() == 1 {
        ("Composite", &["input_path"][..])
    } else {
        ("YC", &["y_path", "c_path"][..])
    };
    let mut inputs: Vec<_> = keys.iter().copied().zip(planes.iter().copied()).collect();
    let (stem, ending) = planes[0].split_once('.').context("the capture's name has no ending")?;
    let pcm = format!("{stem}.pcm");
    let source = if ending.starts_with("tbc") {
        inputs.extend(context.path(&pcm).exists().then_some(("pcm_path", pcm.as_str())));
        "tbc_source".into()
    } else {
        format!("{system}_CVBS_Source").replace('-', "_")
    };
    // A project is YAML, of which JSON is a part.
    let project = json!({
        "project": { "name": "case", "version": "2.0", "video_format": system.to_string(), "source_format": format, "amplitude_unit": "IRE" },
        "dag": {
            "nodes": [node(1, &source, "SOURCE", &inputs), node(2, sink, "SINK", parameters)],
            "edges": [{ "from": 1, "to": 2 }],
        },
    });
    context.write("case.orcprj", format!("{project:#}"))?;
    // With a home of its own, it neither loads nor changes the user's plugins.
    let mut command = Command::new(&context.tool(ToolName::ORC)?.path);
    command.env("HOME", context.folder).env_remove("XDG_CONFIG_HOME");
    context.run(command.args(["case.orcprj", "--process"]))
}

pub fn decode(
    context: &Context,
    system: System,
    planes: &[&str],
    frames: usize,
) -> Result<Vec<Picture>> {
    let (decoder, output) =
        (Decode::plain(system, "", frames).decoder, format!("{}.y4m", planes[0].replace('.', "-")));
    let parameters = [
        ("output_path", &*output),
        ("output_mode", "raw"),
        ("raw_format", "y4m"),
        ("decoder_type", decoder),
    ];
    let printed = run(context, system, planes, "video_sink", &parameters)?;
    let video = context.read(output)?;
    let header_end = video.iter().position(|byte| *byte == b'\n').context("the video is empty")?;
    let header = String::from_utf8_lossy(&video[..header_end]);
    let number = |tag| {
        header
            .split(' ')
            .find_map(|word| word.strip_prefix(tag)?.parse().ok())
            .context("the video has no size")
    };
    let (size, mark_bytes) = (Size::new(number('W')?, number('H')?), "FRAME\n".len());
    let marked = video[header_end + 1..].chunks_exact(mark_bytes + 6 * size.pixels());
    let words = marked.flat_map(|frame| {
        frame[mark_bytes..].as_chunks().0.iter().copied().map(u16::from_le_bytes)
    });
    split_frames(&printed, &Vec::from_iter(words), size, 3, frames)
}
