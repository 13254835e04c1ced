//! Compares the built-in decoders with `ld-chroma-decoder`'s decoders of the same names.

use anyhow::Result;
use tbcforge::tbc::Reader;
use tbcforge::unstable::{Picture, PixelFormat, Region, psnr_db};

use super::score::{PSNR_CEILING_DB, combined_db};
use super::{Mode, SUBJECTS, encode};
use crate::suites::decode::Decode;
use crate::{Case, Context, Need, ReadBy, Report, Table, ToolName};

pub(super) fn case(mode: &'static Mode, decoder: &'static str) -> Case {
    let name = format!("decoder/{}/{decoder}", mode.name);
    Case::new(name, &[Need::Tool(ToolName::DECODER)], move |context| {
        compare(context, mode, decoder)
    })
}

fn compare(context: &Context, mode: &Mode, decoder: &str) -> Result<Report> {
    const MAX_SHORTFALL_DB: f64 = 0.5;
    let mut report = Report::default();
    for (stem, pattern) in SUBJECTS {
        let encoded = encode(context, mode, stem, pattern)?;
        let (inner, region) =
            (1..encoded.source.len() - 1, Region::inside_blanking(encoded.canvas.size));
        let [real, built_in] = ReadBy::BOTH.map(|read_by| -> Result<_> {
            let decoded = encoded.decode(context, read_by, decoder)?;
            Ok(psnr_db(&encoded.source[inner.clone()], &decoded[inner.clone()], &region))
        });
        for ((plane, real_db), built_in_db) in
            ["Y", "Cb", "Cr"].into_iter().zip(real?).zip(built_in?)
        {
            let floor_db = real_db.min(PSNR_CEILING_DB) - MAX_SHORTFALL_DB;
            report.at_least(format!("{stem}: {plane} PSNR"), built_in_db, floor_db, "dB");
        }
    }
    Ok(report)
}

pub(super) fn real_capture_cases() -> [Case; 2] {
    ["ntsc-clv", "pal-cav-frame"].map(|stem| {
        let needs = [Need::Samples, Need::Tool(ToolName::DECODER)];
        Case::new(format!("decoder/real/{stem}"), &needs, move |context| agree(context, stem))
    })
}

/// A real capture has no known source, so the two 2D decoders are compared with each other, over
/// the whole frame.
fn agree(context: &Context, stem: &str) -> Result<Report> {
    const FLOOR_DB: f64 = 32.0;
    let capture = Reader::open(context.sample(stem)?)?;
    context.copy_sample(stem, capture.metadata()?)?;
    let plain = Decode::plain(capture.capture().system, "copy", capture.frame_count() as usize);
    let [real, built_in] = ReadBy::BOTH.map(|read_by| -> Result<Vec<Picture>> {
        let decoded = Decode { read_by, ..plain }.run(context)?;
        Ok(decoded.iter().map(|picture| picture.converted(PixelFormat::Rgb)).collect())
    });
    let whole = Region { columns: 0..plain.size.width, rows: 0..plain.size.height };
    let agreement_db = combined_db(psnr_db(&real?, &built_in?, &whole));
    let mut report = Report::with_table(&["decoder", "agreement, RGB PSNR in dB"]);
    report.table.row(plain.decoder, [Table::figure(agreement_db, 0)]);
    report.at_least("agreement", agreement_db, FLOOR_DB, "dB");
    Ok(report)
}
