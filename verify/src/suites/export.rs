//! Checks that `tbc-video-export` turns our files, with their audio, into a video.

use std::process::Command;

use anyhow::Result;
use tbcforge::tbc::System;

use super::bars::check_bars;
use super::decode::{Decode, split_frames};
use crate::{Case, Context, Need, Report, ToolName};

const FRAMES: usize = 10;

pub fn cases() -> Vec<Case> {
    let needs = [ToolName::VIDEO_EXPORT, ToolName::DECODER, ToolName::FFMPEG].map(Need::Tool);
    let signals = [
        ("pal", System::Pal, "system=pal", "bars.tbc"),
        ("pal-yc", System::Pal, "system=pal yc=vhs-decode", "bars.tbc"),
        ("ntsc", System::Ntsc, "system=ntsc", "bars.tbc"),
        ("ntsc-yc", System::Ntsc, "system=ntsc yc=vhs-decode", "bars.tbc"),
        ("pal-from-cvbs", System::Pal, "system=pal", "bars.cvbs"),
        ("ntsc-yc-from-cvbs", System::Ntsc, "system=ntsc", "bars.cvbsy"),
    ];
    signals
        .map(|(name, system, settings, file)| {
            Case::new(format!("export/{name}"), &needs, move |context| {
                export(context, system, settings, file)
            })
        })
        .into()
}

fn export(context: &Context, system: System, settings: &str, file: &str) -> Result<Report> {
    let wav = context.path("bars.wav");
    context
        .project(&format!("{settings} frames={FRAMES} audio=tone"))?
        .set("wav", &wav.to_string_lossy())?
        .generate(context.path(file))?;
    if file != "bars.tbc" {
        tbcforge::unstable::convert_cvbs(&context.path(file), &context.path("bars.tbc"))?;
        context.run_tool(
            ToolName::FFMPEG,
            "-v error -y -f s16le -ar 44100 -ac 2 -i bars.pcm bars.wav",
        )?;
    }
    let mut command = Command::new(&context.tool(ToolName::VIDEO_EXPORT)?.path);
    command.args(
        "--no-progress --no-dropout-correct --audio-track bars.wav bars.tbc video".split(' '),
    );
    context.run(command.env("PATH", path_with_decoder(context)?))?;

    let printed = context.run_tool(
        ToolName::FFMPEG,
        "-v error -i video.mkv -map 0:v -pix_fmt yuv444p16le -f rawvideo video.yuv -map 0:a -f s16le sound.pcm",
    )?;
    let size = Decode::plain(system, "bars", FRAMES).size;
    let decoded = split_frames(&printed, &context.read_samples("video.yuv")?, size, 3, FRAMES)?;
    // The figures depend on ffmpeg's version, so they make no snapshot.
    let mut report = Report::default();
    check_bars(&mut report, "video", system, &decoded);
    report.table.rows.clear();
    let audio = context.read("sound.pcm")?;
    report.near(
        "sound length",
        audio.len() as f64 / 4.0,
        44_100.0 * FRAMES as f64 / system.frame_rate().hz(),
        1.0,
        "samples",
    );
    report.same(
        "sound",
        (audio != context.read("bars.pcm")?).then(|| "it differs from the PCM file".into()),
    );
    Ok(report)
}

/// Returns a `PATH` for the exporter, which looks there for `ld-chroma-decoder` and passes it the
/// JSON-era option. A wrapper script of that name runs the decoder that we found, and renames the
/// option if that decoder uses SQLite.
fn path_with_decoder(context: &Context) -> Result<std::ffi::OsString> {
    let decoder = context.tool(ToolName::DECODER)?;
    let folders = [context.folder].into_iter().chain(decoder.path.parent()).map(Into::into);
    #[cfg(unix)]
    {
        let rename = r#"for word; do shift; case $word in
            --input-json) word=--input-metadata ;; *.tbc.json) word=${word%json}db ;; esac
            set -- "$@" "$word"; done"#;
        let rename = if decoder.generation == Some(crate::Generation::Json) { "" } else { rename };
        let script = format!(
            "#!/bin/sh\n{rename}\nexec {} \"$@\"\n",
            shlex::try_quote(&decoder.path.to_string_lossy())?
        );
        context.write("ld-chroma-decoder", script)?;
        std::fs::set_permissions(
            context.path("ld-chroma-decoder"),
            std::os::unix::fs::PermissionsExt::from_mode(0o755),
        )?;
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    Ok(std::env::join_paths(folders.chain(std::env::split_paths(&path)))?)
}
