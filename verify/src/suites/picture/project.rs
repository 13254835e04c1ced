//! Scores decoders on a user's own project, with all its faults.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde_json::Value;
use tbcforge::Project;
use tbcforge::tbc::Reader;
use tbcforge::unstable::{
    Line, Picture, PixelFormat, Plan, Region, SquaredErrors, Stop, confined_plan,
};

use super::lineup::Entrant;
use super::score::{PSNR_CEILING_DB, combined_db};
use super::{CustomDecoder, Encoded, keep_pictures};
use crate::suites::faults::{number, truth};
use crate::{Case, Context, Report, Table, ToolName};

const STEM: &str = "project";
const TBC: &str = "project.tbc";

/// Only this many frames are generated, since every one is held in memory.
const MAX_FRAMES: u64 = 100;

/// A dropout's area includes this many pixels on each side, which any chroma filter spreads it to.
const SPREAD: usize = 8;

/// Returns the case and the files that it reads. Fails if the project could not be generated.
pub fn project_decoder_case(path: &Path, decoder: CustomDecoder) -> Result<(Case, Vec<PathBuf>)> {
    let mut project = Project::load(path)?;
    // The plan moves this file to the case's folder.
    project.set("truth", "truth.jsonl")?;
    let plan = confined_plan(&project, &tempfile::tempdir()?.path().join(TBC), &Stop::default())?;
    let case =
        Case::new("project/decoders", &[], move |context| compare(context, &project, &decoder));
    Ok((case, plan.inputs))
}

fn compare(context: &Context, project: &Project, decoder: &CustomDecoder) -> Result<Report> {
    let mut plan = confined_plan(project, &context.path(TBC), &context.stop)?;
    plan.range.end = plan.range.end.min(plan.range.start + MAX_FRAMES);
    let plan = context.run_plan(plan, TBC)?;
    let events = truth(context, STEM)?;
    let origins = source_frames(&Reader::open(context.path(TBC))?, &plan, &events)?;
    ensure!(
        origins.iter().any(Option::is_some),
        "no frame survives the project's faults; use fewer"
    );
    let pictures = plan.pictures(&Vec::from_iter(plan.range.clone()))?;
    let picture_of = |origin: &Option<u64>| {
        pictures[origin.map_or(0, |frame| frame - plan.range.start) as usize]
            .converted(PixelFormat::Yuv)
    };
    let source: Vec<_> = origins.iter().map(picture_of).collect();
    drop(pictures);
    let masks: Vec<_> = origins
        .iter()
        .map(|origin| origin.map(|frame| dropout_mask(&plan, &events, frame)))
        .collect();
    let encoded = Encoded { canvas: plan.canvas, signal: plan.signal, source, stem: STEM };

    let mut report =
        Report::with_table(&["PSNR, dB", "Y", "Cb", "Cr", "all three", "all three, in dropouts"]);
    let has_real = context.tools.get(ToolName::DECODER).is_some();
    for entrant in Entrant::all(encoded.canvas.system, has_real, Some(decoder)) {
        let decoded = entrant.decode(context, &encoded, origins.len())?;
        let [outside, inside] =
            [false, true].map(|is_dropout| psnr_db(&encoded.source, &decoded, &masks, is_dropout));
        let figures = [0, 1, 2].map(|plane| outside.map(|db| db[plane]));
        let figures = figures.into_iter().chain([outside, inside].map(|db| db.map(combined_db)));
        let cell =
            |db: Option<f64>| db.map_or("-".into(), |db| Table::figure(db.min(PSNR_CEILING_DB), 1));
        report.table.row(entrant.label(), figures.map(cell));
        if let (Entrant::Custom(_), Some([luma_db, ..])) = (entrant, outside) {
            /// The faults may be severe, so this only catches a picture that is not the project's.
            const FLOOR_DB: f64 = 12.0;
            report.at_least("your decoder: Y PSNR", luma_db, FLOOR_DB, "dB");
        }
        let middle = decoded.len() / 2;
        keep_pictures(
            context,
            &entrant.file_stem(STEM),
            &encoded.source[middle],
            &decoded[middle],
        )?;
    }
    ensure!(!report.checks.is_empty(), "dropouts cover the whole picture; use fewer");
    Ok(report)
}

/// For each frame of the capture, the project's frame that it holds. A frame that is padding, or
/// whose fields do not belong together, has none.
fn source_frames(reader: &Reader, plan: &Plan, events: &[Value]) -> Result<Vec<Option<u64>>> {
    let written = |frame: u64| {
        let mut of_frame =
            events.iter().filter(|event| number(event, "source_field") as u64 / 2 == frame);
        match of_frame.find_map(|event| event["written"].as_array()) {
            Some(fields) => fields.iter().map(Value::as_u64).collect(),
            None => vec![Some(2 * frame), Some(2 * frame + 1)],
        }
    };
    let fields: Vec<_> = plan.range.clone().flat_map(written).collect();
    let source = |frame| {
        let [first, second] = reader.fields_of_frame(frame)?.map(|field| fields[field as usize]);
        Ok(first.filter(|first| first % 2 == 0 && second == Some(first + 1)).map(|first| first / 2))
    };
    (0..reader.frame_count()).map(source).collect()
}

/// For each pixel of one of the project's frames, whether a dropout covers it.
fn dropout_mask(plan: &Plan, events: &[Value], frame: u64) -> Vec<bool> {
    let (system, raster) = (plan.signal.system, &plan.signal.raster);
    let mut mask = vec![false; raster.size.pixels()];
    for event in events.iter().filter(|event| event["event"] == "dropout") {
        let [field, line, start, end] =
            ["source_field", "field_line", "startx", "endx"].map(|key| number(event, key));
        let row = raster.row_on(Line::from_field_line(system, field % 2, line));
        if let Some(row) = row.filter(|_| field as u64 / 2 == frame) {
            let [start, end] = [start.saturating_sub(SPREAD), end + SPREAD]
                .map(|x| x.saturating_sub(raster.left[field % 2]).min(raster.size.width));
            mask[row * raster.size.width..][start..end].fill(true);
        }
    }
    mask
}

/// Each plane's PSNR over the pixels whose mask is `is_dropout`, or `None` if there are none.
fn psnr_db(
    source: &[Picture],
    decoded: &[Picture],
    masks: &[Option<Vec<bool>>],
    is_dropout: bool,
) -> Option<[f64; 3]> {
    let mut errors = SquaredErrors::default();
    for ((source, decoded), mask) in source.iter().zip(decoded).zip(masks) {
        let Some(mask) = mask else { continue };
        let region = Region::inside_blanking(source.size);
        errors.add(
            source,
            decoded,
            region.pixels().filter(|(x, y)| mask[y * source.size.width + x] == is_dropout),
        );
    }
    errors.psnr_db()
}
