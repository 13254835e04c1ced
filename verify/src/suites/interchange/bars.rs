//! Colour bars, in each kind of file, through decode-orc's and vsanalog's decoders.

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Pattern, Picture, Size, bar_errors};

use super::{OLD_CVBS, orc, vsanalog};
use crate::suites::bars::HEADINGS;
use crate::{Context, Report, Table, ToolName};

/// The error that a fault of the tool's own accounts for. The usual bounds apply around it.
#[derive(Clone, Copy, Default)]
struct KnownFault {
    name: &'static str,
    level_percent: f64,
    saturation_percent: f64,
}

fn known_fault(tool: ToolName, system_name: &str, is_cvbs: bool) -> KnownFault {
    match (tool, system_name) {
        (ToolName::ORC, "ntsc" | "pal-m") => KnownFault {
            name: "chroma is not scaled for setup",
            saturation_percent: -7.5,
            ..Default::default()
        },
        // Black is then 7.5 IRE below what the tool takes for black, on a scale of 92.5 IRE.
        (ToolName::ORC, "ntsc-j") if !is_cvbs => KnownFault {
            name: "the stated black level is ignored",
            level_percent: -7.5 / 0.925,
            ..Default::default()
        },
        _ => KnownFault::default(),
    }
}

pub fn check(
    context: &Context,
    tool: ToolName,
    system_name: &str,
    system: System,
) -> Result<Report> {
    const FRAMES: usize = 2;
    // July's decode-orc knows only the old endings, and vsanalog only the new ones.
    let (cvbs, cvbs_pair) = if tool == ToolName::ORC {
        (["c.composite"], ["d.y", "d.c"])
    } else {
        (["c.cvbs"], ["d.cvbsy", "d.cvbsc"])
    };
    let decode = if tool == ToolName::ORC { orc::decode } else { vsanalog::decode };
    let mut report = Report::with_table(&[HEADINGS, &["known fault of the tool"]].concat());
    let canvas = Canvas::new(system, false);
    let source = Pattern::Bars75.picture(&canvas, 0);
    for (name, settings, planes) in [
        ("TBC", "", &["a.tbc"][..]),
        ("TBC Y/C", "yc=vhs-decode", &["b.tbc", "b_chroma.tbc"]),
        ("CVBS", OLD_CVBS, &cvbs),
        ("CVBS Y/C", OLD_CVBS, &cvbs_pair),
    ] {
        context.generate(
            &format!("system={system_name} pattern=bars75 frames={FRAMES} {settings}"),
            planes[0],
        )?;
        let decoded = decode(context, system, planes, FRAMES)?;
        let error = bar_errors(
            &canvas,
            &source,
            &Vec::from_iter(decoded.iter().map(|picture| centred(picture, source.size))),
        );
        let fault = known_fault(tool, system_name, settings == OLD_CVBS);
        let figures = [error.luma_percent, error.hue_deg, error.saturation_percent]
            .map(|error| Table::figure(error.abs(), 1));
        report.table.row(name, figures.into_iter().chain([fault.name.into()]));
        report.near(format!("{name}: level"), error.luma_percent, fault.level_percent, 2.0, "%");
        report.near(format!("{name}: hue"), error.hue_deg, 0.0, 1.0, "degrees");
        report.near(
            format!("{name}: saturation"),
            error.saturation_percent,
            fault.saturation_percent,
            2.0,
            "%",
        );
    }
    Ok(report)
}

/// Each tool has its own frame size. Bars are measured at their centres, so a few samples of
/// offset do not matter.
fn centred(picture: &Picture, size: Size) -> Picture {
    let place =
        |at: usize, from: usize, to: usize| (at + from / 2).saturating_sub(to / 2).min(from - 1);
    Picture::from_fn(size, picture.format, |x, y| {
        picture.pixel(
            place(x, picture.size.width, size.width),
            place(y, picture.size.height, size.height),
        )
    })
}
