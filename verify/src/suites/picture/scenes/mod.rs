//! Scenes that tell decoders apart: fine detail that is still, moving, cut to or noisy.

mod dropouts;
mod leaves;
mod sweep;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use tbcforge::tbc::System;
use tbcforge::unstable::{Canvas, Picture, Region, Size, psnr_db};

pub use self::leaves::dead_leaves;
use super::lineup::Entrant;
use super::{CustomDecoder, Encoded, keep_pictures};
use crate::{Backdrop, Case, Context, ReadBy, Report, Table, ToolName, View};

const FRAMES: usize = 8;
/// The frames that are scored. A 3D decoder has all that it needs on each side of them.
const SCORED: Range<usize> = 3..5;
/// The picture is this much larger than the frame, to leave room to pan.
const ROOM: Size = Size::new(160, 64);

struct Scene {
    name: &'static str,
    /// Pixels for each field, across and down.
    speed: [f64; 2],
    /// Whether the picture changes between the two frames that are scored.
    has_cut: bool,
    settings: &'static str,
}

const STILL: Scene = Scene { name: "still", speed: [0.0; 2], has_cut: false, settings: "" };
const SCENES: [Scene; 5] = [
    STILL,
    Scene { name: "slow-pan", speed: [0.7, 0.3], ..STILL },
    Scene { name: "fast-pan", speed: [8.3, -2.6], ..STILL },
    Scene { name: "cut", has_cut: true, ..STILL },
    Scene { name: "noise", settings: "snr=36", ..STILL },
];

pub fn cases() -> impl Iterator<Item = Case> {
    let case = |read_by: ReadBy, system: System| {
        read_by.case(case_name(system), ToolName::DECODER, move |context| {
            let entrants = Entrant::all(system, read_by == ReadBy::Outside, None);
            let scores = score(context, system, &entrants, &[])?;
            let mut report = tabulate(&entrants, &scores);
            check_ranking(&entrants, &scores, &mut report);
            Ok(report)
        })
    };
    let scenes = System::LABELS
        .into_iter()
        .flat_map(move |system| ReadBy::BOTH.map(|read_by| case(read_by, system)));
    scenes
        .chain([System::Pal, System::Ntsc].map(dropouts::case))
        .chain(System::LABELS.map(sweep::case))
}

/// The same scenes for a user's decoder or photographs, with whichever other decoders there are.
pub fn user_cases(decoder: Option<CustomDecoder>, photographs: Vec<PathBuf>) -> Vec<Case> {
    let shared = Arc::new((decoder, photographs));
    let case = |system: System| {
        let shared = shared.clone();
        Case::new(case_name(system), &[], move |context| {
            let has_real = context.tools.get(ToolName::DECODER).is_some();
            let entrants = Entrant::all(system, has_real, shared.0.as_ref());
            let scores = score(context, system, &entrants, &shared.1)?;
            let mut report = tabulate(&entrants, &scores);
            for (entrant, scores) in entrants.iter().zip(&scores) {
                /// Any decoder reaches this, unless it shows the wrong picture.
                const FLOOR_DB: f64 = 20.0;
                report.at_least(format!("{}: still", entrant.label()), scores[0], FLOOR_DB, "dB");
            }
            Ok(report)
        })
    };
    [System::Pal, System::Ntsc].map(case).into()
}

fn case_name(system: System) -> String {
    format!("scenes/{system}").to_lowercase()
}

/// Each decoder's PSNR in each scene, averaged over the photographs. With none, the picture is drawn.
fn score(
    context: &Context,
    system: System,
    entrants: &[Entrant],
    photographs: &[PathBuf],
) -> Result<Vec<[f64; SCENES.len()]>> {
    let canvas = Canvas::new(system, false);
    let size = Size::new(canvas.size.width + ROOM.width, canvas.size.height + ROOM.height);
    let count = photographs.len().max(1);
    let mut scores = vec![[0.0; SCENES.len()]; entrants.len()];
    for index in 0..count {
        let backdrop = match photographs.get(index) {
            Some(path) => Backdrop::open(path, size)?,
            None => dead_leaves(size, 1),
        };
        for (column, scene) in SCENES.iter().enumerate() {
            let encoded =
                scene.encode(context, &canvas, &backdrop, backdrop.spacing_to_cover(size))?;
            for (entrant, scores) in entrants.iter().zip(&mut scores) {
                let decoded = entrant.decode(context, &encoded, SCORED.end)?;
                let region = Region::inside_blanking(canvas.size);
                let planes_db = psnr_db(&encoded.source[SCORED], &decoded[SCORED], &region);
                scores[column] += super::score::combined_db(planes_db) / count as f64;
                let stem = entrant.file_stem(scene.name);
                keep_pictures(
                    context,
                    &stem,
                    &encoded.source[SCORED.start],
                    &decoded[SCORED.start],
                )?;
            }
        }
    }
    Ok(scores)
}

impl Scene {
    fn encode(
        &self,
        context: &Context,
        canvas: &Canvas,
        backdrop: &Backdrop,
        spacing: f64,
    ) -> Result<Encoded> {
        let field = |index: usize| {
            let time = index as f64 - FRAMES as f64;
            // After the cut, the picture is upside down.
            let sign = if self.has_cut && index / 2 > SCORED.start { -1.0 } else { 1.0 };
            let centre =
                [0, 1].map(|axis| backdrop.centre()[axis] + spacing * self.speed[axis] * time);
            backdrop.view(View { centre, spacing: [sign * spacing; 2] }, canvas.size)
        };
        let frame = |index: usize| {
            Backdrop::interlace(
                [0, 1].map(|row| field(2 * index + canvas.field_of(row))).each_ref(),
            )
        };
        let source: Vec<_> = (0..FRAMES).map(frame).collect();
        let (stem, system) = (self.name, canvas.system);
        let input = format!("{stem}.yuv");
        context
            .write(&input, source.iter().map(Picture::to_le_bytes).collect::<Vec<_>>().concat())?;
        let mut project = context
            .project(&format!("system={system} input-format=yuv444p16 {}", self.settings))?;
        project.set("input", &context.path(input).to_string_lossy())?;
        let plan = context.generate_project(&project, &format!("{stem}.tbc"))?;
        Ok(Encoded { canvas: plan.canvas, signal: plan.signal, source, stem })
    }
}

fn tabulate(entrants: &[Entrant], scores: &[[f64; SCENES.len()]]) -> Report {
    let mut report =
        Report::with_table(&[&["PSNR, dB"], &SCENES.map(|scene| scene.name)[..]].concat());
    for (entrant, scores) in entrants.iter().zip(scores) {
        report.table.row(entrant.label(), scores.map(|db| Table::figure(db, 1)));
    }
    report
}

/// Each built-in Transform decoder must lead every other kind that sees no more fields than it does.
/// Where nothing moves, the 3D one must also be well ahead of the 2D one.
fn check_ranking(entrants: &[Entrant], scores: &[[f64; SCENES.len()]], report: &mut Report) {
    const LEAD_DB: f64 = 0.5;
    const STILL_LEAD_DB: f64 = 3.0;
    let rows = entrants.iter().map(|entrant| entrant.label()).zip(scores);
    let (ours, rivals): (Vec<_>, Vec<_>) =
        rows.partition(|(label, _)| label.starts_with("tbcforge transform"));
    for (column, scene) in SCENES.iter().enumerate() {
        for (leader, scores) in &ours {
            let rivals =
                rivals.iter().filter(|(label, _)| leader.ends_with("3d") || label.ends_with("2d"));
            let best_db = rivals.map(|(_, scores)| scores[column]).fold(0.0, f64::max);
            report.at_least(
                format!("{}: lead of {leader}", scene.name),
                scores[column] - best_db,
                LEAD_DB,
                "dB",
            );
        }
        if scene.speed == STILL.speed {
            let lead_db = ours[1].1[column] - ours[0].1[column];
            report.at_least(
                format!("{}: lead of 3D over 2D", scene.name),
                lead_db,
                STILL_LEAD_DB,
                "dB",
            );
        }
    }
}
