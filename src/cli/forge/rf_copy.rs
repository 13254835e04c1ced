//! `tbcforge convert`, from RF to RF.

use std::ops::Range;
use std::path::Path;

use super::capture::CaptureArguments;
use super::frames::{FrameArguments, ensure_some};
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_capture::convert::RfCopy;
use tbcforge_capture::media::Medium;
use tbcforge_capture::rf::{RfFormat, RfReader, identify, identify_hifi};
use tbcforge_capture::source::Source;
use tbcforge_capture::tbc::is_pipe;
use tbcforge_core::pipeline::{RunObserver, Stop};
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::RfOptions;

/// The format, if `output` is to be a copy of the RF. For HiFi and 8 mm, a `.flac` is the decoded sound.
pub fn format_of(capture: &CaptureArguments, output: &Path) -> Option<RfFormat> {
    let has_no_sound_to_decode = || {
        let source = (!is_pipe(capture.path()))
            .then(|| capture.open(false, RfOptions::default(), &Reporter::SILENT).ok());
        source.flatten().is_some_and(|it| {
            it.info().rf().is_some_and(|rf| !matches!(rf.medium, Medium::Video8 | Medium::Hi8))
        })
    };
    RfFormat::of_path(output).filter(|format| *format != RfFormat::Flac || has_no_sound_to_decode())
}

/// The samples of the frames that are asked for, with enough around them for a decoder to lock to.
fn samples_of(
    source: &mut dyn Source,
    rate_hz: f64,
    frames: &FrameArguments,
    reporter: &Reporter,
) -> Result<Range<u64>> {
    let rate = source.info().capture.system.frame_rate();
    let half_field = (rate_hz * rate.seconds as f64 / rate.count as f64 / 4.0) as u64;
    let range = frames.range(source, None, None, reporter)?;
    let mut place = |frame: u64| {
        source.seek(frame.saturating_mul(2))?;
        Ok::<_, Error>(source.next_item()?.and_then(|field| field.metadata.file_location))
    };
    let first = place(range.start)?;
    ensure_some(first.is_some().into(), &range)?;
    let start =
        first.filter(|_| range.start > 0).map_or(0, |sample| sample.saturating_sub(half_field));
    let end = if range.end == u64::MAX { None } else { place(range.end)? };
    // Whole groups of an `.lds` need no padding.
    Ok(start / 4 * 4..end.map_or(u64::MAX, |sample| (sample + half_field).next_multiple_of(4)))
}

pub fn run(
    capture: &CaptureArguments,
    frames: &FrameArguments,
    (output, format): (&Path, RfFormat),
    is_forced: bool,
    reporter: &Reporter,
) -> Result<u8> {
    let (input, stop) = (capture.path(), Stop::default());
    if is_pipe(input) {
        return Err(Error::unsupported(
            "RF is looked at before it is copied, so it cannot come from a pipe; name its file",
        ));
    }
    let (options, mut reader) =
        (capture.rf_options(RfOptions::default()), RfReader::open(input, &stop)?);
    // Finding the signal also tells the reader the samples' true format. A HiFi track's head switches
    // can pass for video's sync, so it is looked for first.
    let hifi = identify_hifi(
        &mut reader,
        options.system.map(|(system, _)| system),
        options.sample_rate_hz,
    )?;
    let is_hifi =
        hifi.is_some() && capture.open(false, RfOptions::default(), &Reporter::SILENT).is_err();
    if !is_hifi {
        identify(&mut reader)?;
    }
    let (rate_hz, samples) = match hifi.filter(|_| is_hifi) {
        Some((_, rate_hz)) if !frames.is_limited() => (rate_hz, 0..u64::MAX),
        Some(_) => {
            return Err(Error::unsupported(
                "HiFi RF has no frames to cut at; leave out --start and --length",
            ));
        }
        None => {
            let mut source = capture.open_and_warn(frames.rf_options(), reporter)?;
            let not_rf = || {
                Error::invalid(format!(
                    "{} is not RF; `tbcforge generate --rf` makes RF from pictures",
                    input.display()
                ))
            };
            let rate_hz = source.info().rf().ok_or_else(not_rf)?.sample_rate_hz;
            (
                rate_hz,
                if frames.is_limited() {
                    samples_of(&mut *source, rate_hz, frames, reporter)?
                } else {
                    0..u64::MAX
                },
            )
        }
    };
    let interrupt = Interrupt::watch(&stop)?;
    let count =
        reader.length()?.map(|length| length.min(samples.end).saturating_sub(samples.start));
    let progress = reporter.progress("samples", count);
    let warn = |text: &str| progress.suspend(|| reporter.warn(text));
    let observer = RunObserver { stop, warn: &warn, on_frame: &|| progress.inc(RfCopy::BATCH) };
    let start = samples.start;
    let written = RfCopy { input, output, format, rate_hz, samples, is_forced }.run(
        &mut reader,
        frames.threads(),
        &observer,
    );
    drop(progress);
    let Some(written) = written? else {
        reporter.warn("interrupted; nothing was written");
        return Ok(interrupt.exit_status().unwrap_or(1));
    };
    reporter.note(format!(
        "copied {}, from sample {start} on, to {}",
        counted(written, "sample"),
        output.display()
    ));
    Ok(0)
}
