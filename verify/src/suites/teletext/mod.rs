//! Teletext and WSS, to and from libzvbi and hacktv, and through a tape.

mod characters;
mod tape;
mod waveform;

use std::process::Command;

use anyhow::Result;
use tbcforge::tbc::Reader;
use tbcforge::unstable::teletext::Packet;
use tbcforge::unstable::{DataLineReader, FieldLines, Random};

use super::hacktv;
use crate::{Case, Context, Need, Report, ToolName};

const ZVBI_SCRIPT: &str = include_str!("../../../../scripts/run_libzvbi.py");
/// The packets in a frame, on lines 7 to 22 of both fields.
const PER_FRAME: usize = 32;

pub fn cases() -> Vec<Case> {
    let [zvbi, hacktv, ffmpeg, tbcforge, vhs_decode, vhs_teletext] = [
        ToolName::LIBZVBI,
        ToolName::HACKTV,
        ToolName::FFMPEG,
        ToolName::TBCFORGE,
        ToolName::VHS_DECODE,
        ToolName::VHS_TELETEXT,
    ]
    .map(Need::Tool);
    vec![
        Case::new("teletext/waveform", &[], waveform::check),
        Case::new("teletext/read-by-libzvbi", &[zvbi], read_by_libzvbi),
        Case::new("teletext/page-by-libzvbi", &[zvbi], characters::typed_pages),
        Case::new("teletext/alphabets-by-libzvbi", &[zvbi], characters::alphabets),
        Case::new("teletext/accents-by-libzvbi", &[zvbi], characters::accents),
        Case::new("teletext/written-by-libzvbi", &[zvbi], written_by_libzvbi),
        Case::new("teletext/written-by-hacktv", &[hacktv], written_by_hacktv),
        Case::new("teletext/export", &[tbcforge, ffmpeg], export),
        Case::new("teletext/vhs", &[vhs_decode, ffmpeg], |context| tape::check(context, false)),
        Case::new(
            "teletext/vhs-beside-vhs-teletext",
            &[vhs_decode, ffmpeg, vhs_teletext],
            |context| tape::check(context, true),
        ),
    ]
}

/// Writes `in.t42`, with rows of random text for `frames` frames, and returns its bytes.
fn random_packets(context: &Context, frames: usize) -> Result<Vec<u8>> {
    let mut random = Random::keyed(&[42]);
    let packets = (0..frames * PER_FRAME).flat_map(|index| {
        let text = std::array::from_fn(|_| {
            let code = 0x20 + random.below(0x60) as u8;
            code | u8::from(code.count_ones().is_multiple_of(2)) << 7
        });
        Packet::new(1 + index as u8 % 8, 1 + index as u8 % 23, text).0
    });
    let bytes: Vec<_> = packets.collect();
    context.write("in.t42", &bytes).map(|()| bytes)
}

fn generate(
    context: &Context,
    settings: &str,
    teletext: &str,
    output: &str,
) -> Result<tbcforge::unstable::Plan> {
    let mut project = context.project(settings)?;
    context.generate_project(
        project.set("teletext", &context.path(teletext).to_string_lossy())?,
        output,
    )
}

fn our_lines(context: &Context, tbc: &str) -> Result<Vec<FieldLines>> {
    let mut reader = DataLineReader::new(Reader::open(context.path(tbc))?.source());
    Ok(std::iter::from_fn(|| reader.next_lines()).collect::<Result<_, _>>()?)
}

fn bytes_of(fields: &[FieldLines]) -> Vec<u8> {
    fields.iter().flat_map(FieldLines::teletext).flat_map(|(_, line)| line.packet.0).collect()
}

fn words_of(fields: &[FieldLines]) -> Vec<u16> {
    fields.iter().filter_map(|field| Some(field.wss()?.0)).collect()
}

fn libzvbi(context: &Context, arguments: [&str; 3]) -> Result<String> {
    let python = &context.tool(ToolName::LIBZVBI)?.path;
    Ok(context.run(Command::new(python).args(["-c", ZVBI_SCRIPT]).args(arguments))?.stdout)
}

fn check_packets(report: &mut Report, name: &str, found: &[u8], sent: &[u8]) {
    let count = |bytes: &[u8]| bytes.len() / Packet::BYTES;
    report.check(
        format!("{name}: packets"),
        found == sent,
        format!("{} read, of {} sent", count(found), count(sent)),
    );
}

fn read_by_libzvbi(context: &Context) -> Result<Report> {
    let (sent, mut report) = (random_packets(context, 3)?, Report::default());
    for (settings, word) in [
        ("wss=16:9", 0x0007),
        ("wss=on", 0x0008),
        ("system=secam wss=letterbox,film,teletext-subtitles", 0x011B),
        ("layout=sc-locked wss=letterbox-14:9,subtitles-below-picture", 0x0401),
    ] {
        generate(context, &format!("frames=3 {settings}"), "in.t42", "x.tbc")?;
        let words = libzvbi(context, ["read", "x.tbc", "out.t42"])?;
        check_packets(&mut report, settings, &context.read("out.t42")?, &sent);
        report.check(
            format!("{settings}: WSS"),
            words.lines().eq([&word.to_string()[..]; 3]),
            words,
        );
    }
    Ok(report)
}

fn written_by_libzvbi(context: &Context) -> Result<Report> {
    let (sent, mut report) = (random_packets(context, 3)?, Report::default());
    context.generate("frames=3 pattern=black", "x.tbc")?;
    libzvbi(context, ["write", "x.tbc", "in.t42"])?;
    let fields = our_lines(context, "x.tbc")?;
    check_packets(&mut report, "libzvbi", &bytes_of(&fields), &sent);
    report.check(
        "WSS",
        words_of(&fields) == [0x07, 0x17, 0x27],
        format!("{:X?}", words_of(&fields)),
    );
    Ok(report)
}

fn written_by_hacktv(context: &Context) -> Result<Report> {
    let (sent, mut report) = (random_packets(context, hacktv::FRAMES)?, Report::default());
    for (mode, aspect, word) in [("pal", "16:9", 0x7), ("secam", "4:3", 0x8)] {
        hacktv::generate(
            context,
            &format!("-m {mode} --teletext raw:in.t42 --wss {aspect}"),
            "x.tbc",
        )?;
        let fields = our_lines(context, "x.tbc")?;
        check_packets(&mut report, mode, &bytes_of(&fields), &sent);
        report.check(
            format!("{mode}: WSS"),
            words_of(&fields) == [word; hacktv::FRAMES],
            format!("{:X?}", words_of(&fields)),
        );
    }
    Ok(report)
}

/// The video takes its shape from the WSS, and its subtitles from the subtitle page.
fn export(context: &Context) -> Result<Report> {
    context.write("in.tti", "PN,88800\nPS,C002\nOL,22,\x1bK\x1bKBonjour\x1bJ\x1bJ\n")?;
    generate(context, "system=secam frames=5 wss=16:9", "in.tti", "x.tbc")?;
    context.run_tool(ToolName::TBCFORGE, "export x.tbc -o a.mkv")?;
    let printed = context.run_tool(ToolName::FFMPEG, "-hide_banner -i a.mkv -map 0:s -f srt -")?;
    let mut report = Report::default();
    report.check("subtitles", printed.stdout.contains("Bonjour"), &printed.stdout);
    report.check("pixel aspect", printed.stderr.contains("SAR 865:779"), &printed.stderr);
    Ok(report)
}
