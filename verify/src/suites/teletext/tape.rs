//! Teletext that has been through our VHS RF and the real vhs-decode.

use anyhow::Result;
use tbcforge::unstable::teletext::Packet;

use super::{bytes_of, generate, our_lines, random_packets, words_of};
use crate::suites::rf::{DECODED, run_decoder};
use crate::{Context, Report, Table, ToolName};

const FRAMES: usize = 3;

/// How many bytes came back. A reader may lose packets, so each is compared with the nearest one sent.
fn right_bytes(found: &[u8], sent: &[u8]) -> usize {
    let alike = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(a, b)| a == b).count();
    let best =
        |packet| found.chunks(Packet::BYTES).map(|other| alike(packet, other)).max().unwrap_or(0);
    sent.chunks(Packet::BYTES).map(best).sum()
}

pub fn check(context: &Context, has_peer: bool) -> Result<Report> {
    let (sent, mut report) = (random_packets(context, FRAMES)?, Report::default());
    let plan =
        generate(context, &format!("rf=vhs cnr=30 wss=16:9 frames={FRAMES}"), "in.t42", "rf.s16")?;
    run_decoder(context, &plan, ToolName::VHS_DECODE, "rf.s16")?;
    let tbc = format!("{DECODED}.tbc");
    let fields = our_lines(context, &tbc)?;
    let percent = |found: &[u8]| 100.0 * right_bytes(found, &sent) as f64 / sent.len() as f64;
    let ours = percent(&bytes_of(&fields));
    report.at_least("right bytes", ours, 90.0, "%");
    report.check("WSS", words_of(&fields) == [0x7; FRAMES], format!("{:X?}", words_of(&fields)));
    if has_peer {
        let arguments = format!("deconvolve -c tbc -C -t 1 --no-progress -o bytes out.t42 {tbc}");
        context.run_tool(ToolName::VHS_TELETEXT, &arguments)?;
        let theirs = percent(&context.read("out.t42")?);
        report.check(
            "at least as many as vhs-teletext",
            ours >= theirs,
            format!("{} % and {} %", Table::figure(ours, 1), Table::figure(theirs, 1)),
        );
    }
    Ok(report)
}
