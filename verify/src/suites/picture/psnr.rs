//! Checks our PSNR against ffmpeg's.

use anyhow::Result;
use tbcforge::unstable::{Pattern, Picture, Region, psnr_db};

use super::{encode, ntsc};
use crate::{Case, Context, Need, ReadBy, Report, ToolName};

pub fn case() -> Case {
    Case::new("picture/psnr-agrees-with-ffmpeg", &[Need::Tool(ToolName::FFMPEG)], compare)
}

fn compare(context: &Context) -> Result<Report> {
    let encoded = encode(context, &ntsc("ntsc", ""), "motion", Pattern::Motion)?;
    let decoded = encoded.decode(context, ReadBy::BuiltIn, "ntsc1d")?;
    context.write(
        "decoded.yuv",
        decoded.iter().map(Picture::to_le_bytes).collect::<Vec<_>>().concat(),
    )?;
    let size = encoded.canvas.size;
    let region = Region::inside_blanking(size);
    let input = format!("-f rawvideo -pix_fmt yuv444p16le -s {size} -i");
    let crop = format!(
        "crop={}:{}:{}:{}",
        region.columns.len(),
        region.rows.len(),
        region.columns.start,
        region.rows.start
    );
    let arguments = format!(
        "-hide_banner {input} motion.yuv {input} decoded.yuv -lavfi [0]{crop}[a];[1]{crop}[b];[a][b]psnr -f null -"
    );
    let printed = context.run_tool(ToolName::FFMPEG, &arguments)?;

    let summary = printed.stderr.rsplit("PSNR").next().unwrap_or_default();
    let mut report = Report::default();
    for (plane, ours_db) in
        ["y:", "u:", "v:"].into_iter().zip(psnr_db(&encoded.source, &decoded, &region))
    {
        let theirs_db =
            summary.split_whitespace().find_map(|word| word.strip_prefix(plane)?.parse().ok());
        report.near(
            format!("PSNR of {}", &plane[..1]),
            ours_db,
            theirs_db.ok_or_else(|| printed.error("printed no PSNR"))?,
            0.05,
            "dB",
        );
    }
    Ok(report)
}
