//! `transform3d` against the plain 2D comb, under every fault that a TBC can be generated with.
//!
//! `export` uses `transform3d` unasked, so there must be no signal on which it is much worse.

use anyhow::Result;
use tbcforge::tbc::{Reader, System};
use tbcforge::unstable::{
    Canvas, Colour, Method, Picture, Region, Size, decode_to_pictures, psnr_db,
};

use super::{ROOM, dead_leaves};
use crate::suites::decode::as_encoded;
use crate::suites::picture::score::combined_db;
use crate::{Backdrop, Case, Context, Report, Table, View};

const MAX_SHORTFALL_DB: f64 = 0.5;
/// Above this, the RMS error is under a quarter of an 8-bit step.
const CEILING_DB: f64 = 60.0;

/// The thirds of the picture, which are scored apart so that one cannot hide another's errors.
const PARTS: [&str; 3] = ["flat colour", "colour edges", "fine detail"];

/// These are tried on a slow pan of four frames, which is the least that PAL is decoded in 3D from.
const SIGNAL_FAULTS: &[&str] = &[
    "",
    "snr=40",
    "snr=22",
    "snr=30 noise-shape=fm",
    "snr=45 chroma-snr=26",
    "jitter=6",
    "jitter=25",
    "jitter=90",
    "jitter=15 snr=34",
    "head-switch=0.9",
    "chroma-gain=0.6",
    "chroma-gain=1.3",
    "chroma-phase=-15",
    "differential-gain=-25",
    "differential-phase=20",
    "luma-bandwidth=2.5",
    "chroma-bandwidth=0.5",
    "chroma-delay=100",
    "chroma-delay=-300",
    "ghost=0.4,30",
    "ghost=2,-20",
    "hum=8",
    "dropouts=10 disc-dropouts=5 scratches=5 unflagged=50%",
    "dropout=all:100:200..800 dropout-kind=noise",
    "preset=vhs",
    "preset=worn-vhs",
    "preset=worn-disc",
];

/// These are tried on a still of six frames, so that every frame has the same truth.
const SEQUENCE_FAULTS: &[&str] = &[
    "skips=4",
    "repeats=3",
    "dropped-fields=4",
    "duplicated-fields=4",
    "swapped-fields=4",
    "padding=4",
    "phase-jumps=4",
];

#[derive(Clone, Copy, PartialEq)]
enum Shot {
    Pan,
    Still,
    /// Another picture in every frame.
    Slides,
}

pub fn case(system: System) -> Case {
    let name = format!("built-in/decoder-sweep/{system}").to_lowercase();
    Case::new(name, &[], move |context| sweep(context, system))
}

fn sweep(context: &Context, system: System) -> Result<Report> {
    let canvas = Canvas::new(system, false);
    let backdrop = backdrop(canvas.size);
    let mut report = Report::with_table(&["least lead over the comb, dB", "composite", "Y/C"]);
    let shots = [(Shot::Pan, SIGNAL_FAULTS), (Shot::Still, SEQUENCE_FAULTS), (Shot::Slides, &[""])];
    for (shot, faults) in shots {
        let source = shot.film(&canvas, &backdrop);
        context
            .write("in.yuv", source.iter().flat_map(Picture::to_le_bytes).collect::<Vec<_>>())?;
        for fault in faults {
            let name = match (shot, *fault) {
                (Shot::Slides, _) => "stills",
                (_, "") => "no fault",
                _ => fault,
            };
            let mut cells = Vec::new();
            for (kind, yc) in [("composite", ""), ("Y/C", "yc=vhs-decode")] {
                if yc.is_empty() && fault.contains("chroma-snr") {
                    cells.push("-".into());
                    continue;
                }
                let leads_db = leads_db(context, system, &format!("{fault} {yc}"), &source)?;
                for (part, lead_db) in PARTS.iter().zip(leads_db) {
                    let check = format!("{name}, {kind}: {part}");
                    report.at_least(check, lead_db, -MAX_SHORTFALL_DB, "dB");
                }
                cells.push(Table::figure(leads_db.into_iter().fold(f64::INFINITY, f64::min), 1));
            }
            report.table.row(name, cells);
        }
    }
    Ok(report)
}

/// How far `transform3d` is ahead of the comb in each part of the picture.
fn leads_db(
    context: &Context,
    system: System,
    faults: &str,
    source: &[Picture],
) -> Result<[f64; 3]> {
    let mut project =
        context.project(&format!("system={system} input-format=yuv444p16 {faults}"))?;
    project.set("input", &context.path("in.yuv").to_string_lossy())?;
    let plan = context.generate_project(&project, "sweep.tbc")?;
    let reader = Reader::open(context.path("sweep.tbc"))?;
    // In the still, these are the two frames before the fault and the one that has it.
    let scored = 2..source.len().min(5);
    let Region { columns, rows } = Region::inside_blanking(plan.canvas.size);
    let mut scores_db = [[0.0; 3]; 2];
    for (method, scores_db) in [None, Some(Method::Transform3d)].into_iter().zip(&mut scores_db) {
        let frames = scored.start as u64..scored.end as u64;
        let decoded = decode_to_pictures(reader.source(), method, frames)?;
        let decoded: Vec<_> = decoded.iter().map(|frame| as_encoded(&plan.signal, frame)).collect();
        *scores_db = std::array::from_fn(|part| {
            /// The parts' own borders move with the pan, and the decoders spread them further.
            const GAP: usize = 24;
            let edge = |part: usize| part * plan.canvas.size.width / PARTS.len();
            let columns =
                columns.start.max(edge(part) + GAP)..columns.end.min(edge(part + 1) - GAP);
            // The picture's top and bottom are edges, so they are not part of the flat colour.
            let inset = if part == 0 { GAP } else { 0 };
            let region = Region { columns, rows: rows.start + inset..rows.end - inset };
            combined_db(psnr_db(&source[scored.clone()], &decoded, &region)).min(CEILING_DB)
        });
    }
    Ok(std::array::from_fn(|part| scores_db[1][part] - scores_db[0][part]))
}

/// A strong flat colour, a chequerboard of strong colours, and pale fine detail, side by side.
fn backdrop(frame: Size) -> Backdrop {
    const SQUARE: Size = Size::new(53, 150);
    let mut backdrop =
        dead_leaves(Size::new(frame.width + ROOM.width, frame.height + ROOM.height), 2);
    for index in 0..backdrop.size.pixels() {
        let (x, y) = (index % backdrop.size.width, index / backdrop.size.width);
        let colour_number = match x.saturating_sub(ROOM.width / 2) * PARTS.len() / frame.width {
            0 => 1,
            1 => 3 * (x / SQUARE.width) + 5 * (y / SQUARE.height),
            _ => continue,
        };
        let Colour { y, u, v } =
            Colour::from_rgb([0, 1, 2].map(|bit| 0.1 + 0.65 * (colour_number >> bit & 1) as f64));
        for (plane, level) in backdrop.planes.iter_mut().zip([y, u, v]) {
            plane[index] = level as f32;
        }
    }
    backdrop
}

impl Shot {
    fn film(self, canvas: &Canvas, backdrop: &Backdrop) -> Vec<Picture> {
        /// Pixels for each field, across and down.
        const PAN: [f64; 2] = [0.7, 0.3];
        let field = |index: usize| {
            let time = if self == Self::Pan { index as f64 } else { 0.0 };
            let centre = [0, 1].map(|axis| backdrop.centre()[axis] + PAN[axis] * time);
            // Mirroring puts the fine detail where the frames on either side are flat.
            let sign = if self == Self::Slides && index / 2 % 2 == 1 { -1.0 } else { 1.0 };
            backdrop.view(View { centre, spacing: [sign; 2] }, canvas.size)
        };
        let frame = |index: usize| {
            Backdrop::interlace(
                [0, 1].map(|row| field(2 * index + canvas.field_of(row))).each_ref(),
            )
        };
        (0..if self == Self::Still { 6 } else { 4 }).map(frame).collect()
    }
}
