//! The stand-in for `ld-export-metadata`.

use std::fmt::Write;
use std::path::PathBuf;

use super::Basic;
use super::log::status_0_or_1;
use tbcforge_capture::tbc::{FieldMetadata, Metadata, Sidecar};
use tbcforge_capture::vbi::{Area, CaptionChannel, Chapter, Chapters, DiscInfo, Transcript};
use tbcforge_core::files::Outputs;
use tbcforge_core::standard::Rate;
use tbcforge_core::{Error, Result};

/// Write what a TBC's metadata says in other programs' formats, with tbcforge.
#[derive(clap::Parser)]
struct Arguments {
    /// The metadata, as SQLite or JSON
    input: Option<PathBuf>,
    /// Write each field's noise as CSV
    #[arg(long, value_name = "FILE")]
    vits_csv: Option<PathBuf>,
    /// Write each frame's disc codes as CSV
    #[arg(long, value_name = "FILE")]
    vbi_csv: Option<PathBuf>,
    /// Write the chapters and stop codes as Audacity labels
    #[arg(long, value_name = "FILE")]
    audacity_labels: Option<PathBuf>,
    /// Write the chapters as ffmpeg's metadata file
    #[arg(long, value_name = "FILE")]
    ffmetadata: Option<PathBuf>,
    /// Write the closed captions as Scenarist SCC
    #[arg(long, value_name = "FILE")]
    closed_captions: Option<PathBuf>,
    #[command(flatten)]
    basic: Basic,
}

pub fn main(name: &str) -> u8 {
    super::run(name, |arguments: &Arguments| Ok(status_0_or_1(export(arguments))))
}

fn export(arguments: &Arguments) -> Result<()> {
    // The original fails with 1 if there is no input, so the parser is not left to refuse that.
    let input =
        arguments.input.as_ref().ok_or_else(|| Error::invalid("name the metadata to read"))?;
    let sidecar = Sidecar::by_contents(input);
    let (metadata, mut outputs) = (sidecar.read()?, Outputs::protecting(sidecar.files()));
    let formats = [
        (&arguments.vits_csv, vits_csv as fn(&Metadata) -> String),
        (&arguments.vbi_csv, vbi_csv),
        (&arguments.audacity_labels, labels),
        (&arguments.ffmetadata, ffmetadata),
        (&arguments.closed_captions, captions),
    ];
    let wanted = formats.into_iter().filter_map(|(path, text)| Some((path.as_ref()?, text)));
    let files: Vec<_> =
        wanted.map(|(path, text)| Ok((outputs.export(path)?, text))).collect::<Result<_>>()?;
    files.into_iter().try_for_each(|(file, text)| file.save(text(&metadata).as_bytes()))
}

/// Six significant digits, as the original gives.
fn number(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

fn vits_csv(metadata: &Metadata) -> String {
    let mut text = String::from(
        "seqNo,isFirstField,syncConf,medianBurstIRE,fieldPhaseID,audioSamples,wSNR,bPSNR\n",
    );
    for (field, count) in metadata.fields.iter().zip(1..) {
        let FieldMetadata { sync_confidence, phase_id, audio_samples, .. } = field;
        let (vits, is_first) = (field.vits.unwrap_or_default(), u8::from(field.is_first_field));
        let [burst, white, black] =
            [Some(field.median_burst_ire), vits.white_snr_db, vits.black_psnr_db]
                .map(|it| number(it.unwrap_or(0.0)));
        let _ = writeln!(
            text,
            "{count},{is_first},{sync_confidence},{burst},{phase_id},{audio_samples},{white},{black},"
        );
    }
    text
}

fn codes(metadata: &Metadata, field: &FieldMetadata) -> DiscInfo {
    DiscInfo::of(metadata.capture.system, field.vbi.unwrap_or_default())
}

/// The fields from the first whole frame on.
fn framed(metadata: &Metadata) -> (u64, &[FieldMetadata]) {
    let lone = metadata.fields.iter().take(1).filter(|field| !field.is_first_field).count();
    (lone as u64, &metadata.fields[lone..])
}

fn vbi_csv(metadata: &Metadata) -> String {
    let mut text = String::from(
        "frameNo,discType,pictureNumber,clvTimeCode,chapter,leadIn,leadOut,userCode,stopCode\n",
    );
    for (fields, frame) in framed(metadata).1.as_chunks::<2>().0.iter().zip(1..) {
        let both = fields.each_ref().map(|field| codes(metadata, field));
        let either = |part: fn(&DiscInfo) -> Option<String>| {
            both.iter().find_map(part).unwrap_or("none".into())
        };
        let kind = match () {
            () if both.iter().any(|it| it.clv_marker || it.clv_time.is_some()) => "CLV",
            () if both.iter().any(|it| it.picture.is_some()) => "CAV",
            () => "unknown",
        };
        let picture = either(|it| Some(it.picture?.to_string()));
        let time = either(|it| {
            it.clv_time
                .as_ref()
                .map(|time| format!("0{time}{}", if time.contains('.') { "" } else { ":00.00" }))
        });
        let (chapter, user) =
            (either(|it| Some(it.chapter?.number.to_string())), either(|it| it.user_code.clone()));
        let [lead_in, lead_out] =
            [Area::LeadIn, Area::LeadOut].map(|area| both.iter().any(|it| it.area == Some(area)));
        let stop = both.iter().any(|it| it.stop);
        let _ = writeln!(
            text,
            "{frame},{kind},{picture},{time},{chapter},{lead_in},{lead_out},{user},{stop},"
        );
    }
    text
}

/// The chapters with their first and last fields, and the first field of each frame that has a stop code.
fn navigation(metadata: &Metadata) -> (Vec<(String, u64, u64)>, Vec<u64>) {
    let ((lone, fields), mut chapters) = (framed(metadata), Chapters::new(metadata.capture.system));
    fields.iter().for_each(|field| chapters.push(field.vbi.unwrap_or_default()));
    let end = metadata.fields.len() as u64;
    let in_fields = |Chapter { frames, title }| {
        (title, lone + 2 * frames.start, end.min(lone + 2 * frames.end) - 1)
    };
    let stops = fields
        .chunks(2)
        .zip(0..)
        .filter(|(pair, _)| pair.iter().any(|field| codes(metadata, field).stop));
    (
        chapters.list().into_iter().map(in_fields).collect(),
        stops.map(|(_, frame)| lone + 2 * frame).collect(),
    )
}

fn labels(metadata: &Metadata) -> String {
    let (Rate { count, seconds }, (chapters, stops)) =
        (metadata.capture.system.frame_rate(), navigation(metadata));
    let time = |field: u64| field as f64 * seconds as f64 / (2 * count) as f64;
    let chapters = chapters.into_iter().map(|(title, first, last)| (title, first, last + 1));
    let all = chapters.chain(stops.into_iter().map(|field| ("Stop code".into(), field, field)));
    all.map(|(title, start, end)| format!("{:.6}\t{:.6}\t{title}\n", time(start), time(end)))
        .collect()
}

fn ffmetadata(metadata: &Metadata) -> String {
    let (Rate { count, seconds }, (chapters, stops)) =
        (metadata.capture.system.frame_rate(), navigation(metadata));
    let mut text = String::from(";FFMETADATA1\n");
    for (title, first, last) in chapters {
        let _ = writeln!(
            text,
            "\n[CHAPTER]\nTIMEBASE={seconds}/{}\nSTART={first}\nEND={last}\ntitle={title}",
            2 * count
        );
    }
    text.extend(stops.first().map(|_| "\n"));
    text.extend(stops.iter().map(|field| format!("; Stop code at {field}\n")));
    text
}

fn captions(metadata: &Metadata) -> String {
    let mut transcript = Transcript::new(metadata.capture.system, CaptionChannel(1));
    metadata.fields.iter().for_each(|field| transcript.push(field.is_first_field, field.caption));
    transcript.finish();
    transcript.to_scc()
}
