//! `tbcforge decode`.

use std::path::{Path, PathBuf};

use super::capture::{CaptureArguments, advance, finish_reading};
use super::dropouts::{DropoutArguments, Treatment, summary};
use super::frames::{FrameArguments, ensure_some, expected};
use super::picture::{PictureArguments, Purpose};
use crate::cli::interrupt::Interrupt;
use crate::cli::reporter::Reporter;
use tbcforge_core::files::{Outputs, Role, is_standard_stream};
use tbcforge_core::picture::{PixelFormat, y4m};
use tbcforge_core::text::counted;
use tbcforge_core::{Error, Result};
use tbcforge_restore::decode::{Decoder, Decoding, FieldOrder, PictureFormat};
use tbcforge_restore::export::Target;

const EXAMPLES: &str = "\
Examples:
  tbcforge decode bars.tbc -o frame.png
  tbcforge decode disc.tbc --decoder transform3d --start 100 --length 50 -o clip.y4m
  tbcforge decode tape.tbc --levels measured --saturation burst -o tape.y4m
  tbcforge decode disc.tbc -o - | ffplay -";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// One frame, in 16-bit RGB
    Png,
    /// YUV4MPEG2 video, in YUV444P16
    Y4m,
    /// Raw frames, in ffmpeg's rgb48le pixel format
    #[value(alias = "rgb48")]
    Rgb,
    /// Raw frames, in ffmpeg's yuv444p16le pixel format
    #[value(alias = "yuv444p16")]
    Yuv,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    capture: CaptureArguments,

    /// The file to write: NAME.png, NAME.y4m, NAME.rgb, NAME.yuv, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// The output format [default: from the output's extension, or y4m on standard output]
    #[arg(short = 'p', long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    frames: FrameArguments,

    #[command(flatten)]
    dropouts: DropoutArguments,

    #[command(flatten)]
    picture: PictureArguments,
}

pub fn run(arguments: &Arguments, reporter: &Reporter) -> Result<u8> {
    let path = &arguments.output;
    let format = arguments.format.map_or_else(|| format_of(path), Ok)?;
    let default_length = (format == Format::Png).then_some(1);
    if format == Format::Png && arguments.frames.length.is_some_and(|length| length != 1) {
        return Err(Error::invalid("a PNG holds one frame; leave out --length, or write NAME.y4m"));
    }
    super::ensure_not_a_terminal(path)?;
    let mut source = super::stack::open(
        &arguments.capture,
        &arguments.dropouts.stack,
        arguments.frames.threads(),
        reporter,
    )?;
    let info = source.info().clone();
    let (other_files, correction) =
        arguments.dropouts.open(Treatment::Keep, &mut *source, reporter)?;
    let mut outputs = Outputs::protecting(info.files.iter().chain(&other_files));
    let pixel_format = if matches!(format, Format::Png | Format::Rgb) {
        PixelFormat::Rgb
    } else {
        PixelFormat::Yuv
    };
    let count = arguments.picture.frame_count(&info)?;
    let frames = arguments.frames.range(&mut *source, count, default_length, reporter)?;
    let options = arguments.picture.options(&mut *source, &frames, Purpose::Decode, reporter)?;
    let decoder = Decoder::new(&info, options, pixel_format)?;
    let is_correcting = correction.is_some();
    let mut decoding = Decoding::new(&decoder, &mut *source, correction)?;
    // A new video is written in place, so that it can be watched as it grows.
    let is_new_video = format != Format::Png && !path.exists();
    let mut output =
        if is_new_video { outputs.stream(path, Role::Export) } else { outputs.export(path) }?;
    let interrupt = Interrupt::watch(&info.stop)?;

    let (PictureFormat { size, rate, field_order, .. }, pixel_aspect) =
        (decoder.output, decoder.output.pixel_aspect());
    let is_top_first =
        (field_order != FieldOrder::Progressive).then_some(field_order == FieldOrder::TopFirst);
    let (mut y4m_header, mut written) = (y4m::header(size, rate, pixel_aspect, is_top_first), 0);
    let progress = reporter.progress("frames", expected(&frames, &info));
    let decoded = decoding.run(frames.clone(), arguments.frames.threads(), |frame| {
        let picture = frame.picture();
        match format {
            Format::Png => output.write(&picture.to_png(Some(pixel_aspect))),
            Format::Y4m => output
                .write((std::mem::take(&mut y4m_header) + y4m::FRAME_MARK).as_bytes())
                .and_then(|()| output.write_samples(&picture.samples)),
            Format::Rgb | Format::Yuv => output.write_samples(&picture.samples),
        }?;
        output.keep();
        frame.frames().for_each(|_| advance(&progress, &info));
        written += 1;
        Ok(())
    });
    drop(progress);
    // If rolling back fails too, the decoding error is still the one to report.
    let corrections = decoded.inspect_err(|_| drop(output.roll_back()))?;
    if is_correcting {
        reporter.note(summary(corrections));
    }
    drop(decoding);
    finish_reading(&mut *source, reporter);
    if interrupt.exit_status().is_none() {
        ensure_some(written, &frames)?;
    }
    output.finish()?;
    if let Some(status) = interrupt.exit_status() {
        reporter.warn(format!("interrupted; whole frames kept: {written}"));
        return Ok(status);
    }
    if !is_standard_stream(path) {
        reporter.note(format!(
            "wrote {} of {size} to {}",
            counted(written, "frame"),
            path.display()
        ));
    }
    Ok(0)
}

fn format_of(path: &Path) -> Result<Format> {
    if Target::is_video_name(path) {
        return Err(Error::invalid(format!(
            "use `tbcforge export` to write {}; for `decode`, end its name in .png, .y4m, .rgb or .yuv",
            path.display()
        )));
    }
    let ending = if is_standard_stream(path) {
        Some("y4m")
    } else {
        path.extension().and_then(|ending| ending.to_str())
    };
    ending.and_then(|ending| clap::ValueEnum::from_str(ending, true).ok()).ok_or_else(|| {
        Error::invalid(format!(
            "cannot tell what to write to {}; end its name in .png, .y4m, .rgb or .yuv, or give --format",
            path.display()
        ))
    })
}
