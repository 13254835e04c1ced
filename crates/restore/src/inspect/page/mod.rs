//! The report as one HTML page that needs no script and no other file.

mod instruments;
mod plot;

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use html_escape::encode_safe as escaped;

use self::instruments::Instruments;
use super::report::{Measure, Report};
use super::text::Remark;
use crate::decode::{DecodeOptions, DecodedFrame, Decoder, Decoding};
use tbcforge_capture::source::FieldReport;
use tbcforge_capture::source::{Source, SourceInfo};
use tbcforge_capture::vbi::FieldLines;
use tbcforge_core::picture::PixelFormat;
use tbcforge_core::standard::{Line, System};
use tbcforge_core::{Error, Result};

/// The frame and lines that the page's instruments show.
pub struct View<'a> {
    /// Counted from 0.
    pub frame: u64,
    /// Frame lines, counted from 1. If it is empty, the page shows a picture line, any test lines
    /// and a line with a LaserDisc code.
    pub lines: &'a [usize],
}

impl View<'_> {
    pub fn decode(&self, source: &mut dyn Source) -> Result<DecodedFrame> {
        let decoder = Decoder::new(source.info(), DecodeOptions::default(), PixelFormat::Yuv)?;
        let missing = || {
            Error::invalid(format!("there is no frame {}; give a lower --frame", self.frame + 1))
        };
        Decoding::new(&decoder, source, None)?.frame(self.frame)?.ok_or_else(missing)
    }

    pub fn check(&self, system: System) -> Result<()> {
        match self.lines.iter().find(|line| !(1..=system.lines()).contains(line)) {
            Some(line) => Err(Error::invalid(format!(
                "{system} has no line {line}; use 1 to {}",
                system.lines()
            ))),
            None => Ok(()),
        }
    }
}

pub fn page(info: &SourceInfo, report: &Report, view: &View, frame: &DecodedFrame) -> String {
    let (name, description) = (escaped(&report.file), report.description());
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{name}</title>
<style>{style}</style>
<h1>{name}</h1>
<p>{description}. <strong class="{class}">{verdict}</strong></p>
{instruments}
<section><p><strong class="{class}">{verdict}</strong></p>{reasons}</section>
<footer>Made by tbcforge {version}</footer>
</html>
"#,
        style = include_str!("style.css"),
        description = escaped(&description),
        class = report.verdict.name(),
        verdict = report.headline(),
        reasons = table("remarks", rows(report.explanation())),
        instruments = panels(info, report, view, frame),
        version = env!("CARGO_PKG_VERSION"),
    )
}

fn panels(info: &SourceInfo, report: &Report, view: &View, frame: &DecodedFrame) -> String {
    let (capture, levels, picture) = (&info.capture, info.levels, frame.picture());
    let (system, pair) = (capture.system, frame.fields.each_ref().map(|field| field.index));
    let composite =
        frame.fields.each_ref().map(|field| field.samples.get().composite(system.field_samples()));
    let samples = composite.concat();
    let (mut data, mut lines) = (Vec::new(), Vec::new());
    for (field, (index, stored)) in pair.into_iter().zip(&composite).enumerate() {
        let reading = FieldLines::of_field(capture, stored);
        let tests = reading.test_signals().into_iter().map(|(field_line, _)| field_line);
        let word = reading
            .words()
            .iter()
            .rposition(|word| *word > 0)
            .map(|slot| 16 + slot)
            .filter(|_| field == 0);
        lines.extend(
            word.into_iter().chain(tests).map(|line| Line::from_field_line(system, field, line)),
        );
        let phrases = FieldReport::new(system, index, field == 0, &reading, None).to_string();
        data.push((false, [phrases]));
    }
    lines.insert(0, Line::from_row(system, 0, system.field_height() / 2));
    if !view.lines.is_empty() {
        lines = view.lines.iter().map(|&line| Line::from_frame_line(system, line)).collect();
    }

    let instruments = Instruments::new(capture, levels, &samples);
    let aspect = if capture.is_widescreen { "wide" } else { "narrow" };
    let title = format!("Frame {}: fields {} and {}", view.frame + 1, pair[0], pair[1]);
    let mut html = String::from("<main>");
    let mut panel = |class: &str, title: &str, body: String| {
        let _ = write!(html, "\n<section class=\"{class}\"><h2>{title}</h2>{body}</section>");
    };
    panel("", &title, image(aspect, "The decoded picture", &picture.to_small_png()));
    panel(
        "",
        "The whole raster, with sync and data lines",
        image(aspect, "Every stored sample of the frame", &instruments.raster()),
    );
    panel(
        "",
        "Vectorscope, with targets for 75 % and 100 % bars",
        instruments.vectorscope(picture),
    );
    for line in lines {
        panel("", &format!("Line {}, in IRE", line.frame_line()), instruments.waveform(line));
    }
    panel("", "Spectrum of the picture, in dB from 100 IRE", instruments.spectrum());
    html.push_str("</main><main class=\"tables\">");
    let mut panel = |title: &str, body: String| {
        let _ = write!(html, "\n<section><h2>{title}</h2>{body}</section>");
    };
    panel("Measures", measures(report));
    let remarks = rows(report.remarks());
    let captions = report.captions.iter().map(|caption| {
        (false, [format!("caption, frame {}", caption.field / 2 + 1), caption.text.clone()])
    });
    let frame_data =
        table("data", [(false, [FieldReport::HEADING.to_owned()])].into_iter().chain(data));
    panel(
        "Findings",
        table("remarks", remarks.chain(captions))
            + "<h2>This frame's data lines</h2>"
            + &frame_data,
    );
    html + "</main>"
}

fn rows(remarks: Vec<Remark>) -> impl Iterator<Item = (bool, [String; 2])> {
    remarks.into_iter().map(|remark| (remark.is_problem, [remark.heading.into(), remark.text]))
}

fn measures(report: &Report) -> String {
    let with_range = |[name, found, millivolts, limit]: [String; 4], range| {
        [name, found, millivolts, range, limit]
    };
    let heading = with_range(Measure::HEADINGS.map(String::from), "over the fields".into());
    let rows = report.measures.iter().map(|measure| {
        let range = measure
            .lowest
            .zip(measure.highest)
            .map(|(low, high)| format!("{} to {}", measure.figure(low), measure.figure(high)));
        (!measure.passed, with_range(measure.cells(), range.unwrap_or_default()))
    });
    table("measures", [(false, heading)].into_iter().chain(rows))
}

/// Builds an HTML table. Each row has a flag that marks it as a problem. Every cell is escaped
/// here, since it may hold text from the file.
fn table<const N: usize>(class: &str, rows: impl Iterator<Item = (bool, [String; N])>) -> String {
    let rows = rows.map(|(is_problem, cells)| {
        let cells = cells.map(|cell| format!("<td>{}</td>", escaped(&cell))).concat();
        format!("\n<tr{}>{cells}</tr>", if is_problem { " class=\"bad\"" } else { "" })
    });
    format!("<table class=\"{class}\">{}</table>", rows.collect::<String>())
}

fn image(class: &str, description: &str, png: &[u8]) -> String {
    format!(r#"<img class="{class}" alt="{description}" src="{}">"#, data_url(png))
}

fn data_url(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png))
}
