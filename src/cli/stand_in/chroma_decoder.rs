//! The stand-in for `ld-chroma-decoder`.

use std::ops::Range;
use std::path::PathBuf;

use clap::{ValueEnum, value_parser};

use super::Common;
use super::log::Log;
use crate::cli::forge::frame_index;
use tbcforge_capture::source::Source;
use tbcforge_capture::tbc::CaptureMetadata;
use tbcforge_core::files::Role;
use tbcforge_core::picture::{PixelFormat, y4m};
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};
use tbcforge_restore::decode::{self, DecodeOptions, Decoding, Method};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Rgb,
    Yuv,
    Y4m,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "lower")]
enum Decoder {
    Pal2d,
    Transform2d,
    #[value(alias = "nntransform3d")]
    Transform3d,
    Ntsc1d,
    Ntsc2d,
    Ntsc3d,
    Ntsc3dNoAdapt,
    Secam,
    Mono,
}

/// Decode a TBC to raw video, with tbcforge's decoders.
#[derive(clap::Parser)]
struct Arguments {
    /// The TBC, or - for standard input
    input: PathBuf,
    /// The file to write, or - for standard output
    #[arg(default_value = "-")]
    output: PathBuf,
    /// The first frame, counted from 1
    #[arg(short, long, value_name = "FRAME", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    start: u32,
    /// The number of frames
    #[arg(short, long, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..))]
    length: Option<u32>,
    /// The frame of the metadata at which the input starts, if it is only part of the capture
    #[arg(long, value_name = "FRAME", value_parser = value_parser!(u32).range(1..))]
    input_start_frame: Option<u32>,
    /// Make each frame from a second field and the first field after it
    #[arg(short, long)]
    reverse: bool,
    /// RGB48, YUV444P16, or that in a Y4M stream; the last two are GRAY16 if there is no colour
    #[arg(short = 'p', long, value_name = "FORMAT", default_value = "rgb")]
    output_format: Format,
    /// The decoder [default: pal2d or ntsc2d]
    #[arg(short = 'f', long)]
    decoder: Option<Decoder>,
    /// Leave out the colour
    #[arg(short, long)]
    blackandwhite: bool,
    /// Multiply the saturation by this [default: 1]
    #[arg(long, value_name = "GAIN")]
    chroma_gain: Option<f32>,
    /// Correct the burst's phase by this angle; in NTSC, that turns every hue [default: 0]
    #[arg(long, value_name = "DEGREES")]
    chroma_phase: Option<f32>,
    /// Remove fine detail that is smaller than this from the chroma
    #[arg(long, value_name = "IRE", default_value_t = 0.0)]
    chroma_nr: f32,
    /// Remove fine detail that is smaller than this from the luma [default: 0]
    #[arg(long, value_name = "IRE")]
    luma_nr: Option<f32>,
    /// NTSC: take the hue from the burst, not from the samples' positions
    #[arg(long)]
    ntsc_phase_comp: bool,
    /// Pad the width and height to a multiple of this, from 1 to 32
    #[arg(long, visible_alias = "output-padding", value_name = "N", default_value_t = 8)]
    pad: i32,
    /// The first line to show, counted from 0 with the fields interleaved
    #[arg(long, visible_alias = "first_active_frame_line", value_name = "LINE")]
    ffrl: Option<i32>,
    /// The line after the last to show
    #[arg(long, visible_alias = "last_active_frame_line", value_name = "LINE")]
    lfrl: Option<i32>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    ignored: Ignored,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Accepted, but with no effect")]
struct Ignored {
    #[arg(long, visible_alias = "first_active_field_line", value_name = "LINE")]
    ffll: Option<i32>,
    #[arg(long, visible_alias = "last_active_field_line", value_name = "LINE")]
    lfll: Option<i32>,
    #[arg(short, long)]
    oftest: bool,
    #[arg(long, value_name = "NUMBER")]
    adapt_threshold: Option<f64>,
    #[arg(long, value_name = "NUMBER")]
    chroma_weight: Option<f64>,
    #[arg(long)]
    simple_pal: bool,
    #[arg(long, value_name = "NUMBER")]
    transform_threshold: Option<f64>,
    #[arg(long, value_name = "FILE")]
    transform_thresholds: Option<PathBuf>,
    #[arg(long)]
    show_ffts: bool,
}

pub fn main(name: &str) -> u8 {
    super::run(name, decode)
}

fn decode(arguments: &Arguments) -> Result<u8> {
    let (log, threads) = (arguments.common.log(), arguments.common.threads()?);
    arguments.ignored.note(&log);
    let first_frame = arguments.input_start_frame.map(|frame| u64::from(frame) - 1);
    let (metadata, missing) =
        (arguments.common.input_metadata.as_deref(), first_frame.unwrap_or(0));
    if u64::from(arguments.start) <= missing {
        return Err(Error::invalid("--start is before --input-start-frame; give a later one"));
    }
    let source = super::open_from(&arguments.input, metadata, first_frame, &log)?;
    let (system, format) = (source.info().capture.system, arguments.output_format);
    let pixel_format = if format == Format::Rgb { PixelFormat::Rgb } else { PixelFormat::Yuv };
    let decoder = decode::Decoder::new(
        source.info(),
        arguments.options(&source.info().capture, &log)?,
        pixel_format,
    )?;
    let frames = decoder.frame_count().unwrap_or(u64::MAX).saturating_add(missing);
    let last = arguments.length.map(|length| u64::from(arguments.start - 1) + u64::from(length));
    if last.is_none_or(|last| last > frames) {
        super::ensure_whole(&source, "give a --length that ends within it")?;
    }
    let start = frame_index(arguments.start, Some(frames))?;
    let count = (frames - start).min(arguments.length.map_or(u64::MAX, u64::from));
    let mut output = source.info().outputs().stream(&arguments.output, Role::Export)?;

    let framing = decoder.framing();
    let is_grey =
        format != Format::Rgb && (arguments.blackandwhite || decoder.method() == Method::Mono);
    // The original's header takes no account of --reverse.
    let mut header = y4m::header(
        framing.size,
        system.frame_rate(),
        framing.pixel_aspect(),
        Some(framing.has_first_field_on_top()),
    );
    if is_grey {
        header = header.replace("C444p16", "Cmono16");
    }
    log.info(format_args!("Decoding to frames of {}, using {threads} threads", framing.size));
    log.info(format_args!(
        "Processing from start frame # {} with a length of {count} frames",
        start + 1
    ));
    let mut written = 0;
    Decoding::new(&decoder, source, None)?.run(
        start - missing..start - missing + count,
        threads,
        |frame| {
            let picture = frame.picture();
            if format == Format::Y4m {
                output.write((std::mem::take(&mut header) + y4m::FRAME_MARK).as_bytes())?;
            }
            output.write_samples(if is_grey {
                &picture.samples[..picture.size.pixels()]
            } else {
                &picture.samples
            })?;
            written += 1;
            if written % 32 == 0 {
                log.info(format_args!(
                    "{written} frames processed - {} FPS",
                    log.per_second(written)
                ));
            }
            Ok(())
        },
    )?;
    output.finish()?;
    log.complete("Processing", written, "frames");
    Ok(0)
}

impl Arguments {
    /// As in tbc-tools, a setting that is saved in the metadata stands for an option that is not given.
    fn options(&self, capture: &CaptureMetadata, log: &Log) -> Result<DecodeOptions> {
        let (system, saved) = (capture.system, &capture.saved_settings);
        let gain = self.chroma_gain.or(saved.chroma_gain).unwrap_or(1.0);
        let phase_deg = self.chroma_phase.or(saved.chroma_phase_deg).unwrap_or(0.0);
        let luma_nr = self.luma_nr.or(saved.luma_noise_ire).unwrap_or(0.0);
        let saved_decoder = || {
            let name = saved.decoder.as_deref()?;
            let unknown = |_: &_| {
                log.warn(format_args!("the saved decoder, {name:?}, is unknown; using the default"))
            };
            Decoder::from_str(name, true).inspect_err(unknown).ok()
        };
        let levels =
            [("--chroma-gain", gain), ("--chroma-nr", self.chroma_nr), ("--luma-nr", luma_nr)];
        if let Some((option, _)) =
            levels.iter().find(|(_, level)| !(0.0..f32::INFINITY).contains(level))
        {
            return Err(Error::invalid(format!("{option} must be 0 or more")));
        }
        if !phase_deg.is_finite() {
            return Err(Error::invalid("--chroma-phase must be a number of degrees"));
        }
        // PAL turns an error in the burst's phase into a loss of saturation, not a change of hue.
        // The original measures the angle the other way round for 625 lines.
        let has_625_lines = system.lines() == 625;
        let [burst_phase_deg, chroma_phase_deg] = match (system.alternates_v(), has_625_lines) {
            (true, true) => [-phase_deg, 0.0],
            (true, false) => [phase_deg, 0.0],
            (false, _) => [0.0, phase_deg],
        };
        let padding = Some(self.pad).filter(|pad| (1..=32).contains(pad)).unwrap_or_else(|| {
            log.warn("--pad must be from 1 to 32; using 8");
            8
        });
        Ok(DecodeOptions {
            method: self.decoder.or_else(saved_decoder).map(|decoder| decoder.method(system)),
            averages_burst: Some(true),
            trusts_sample_phase: !self.ntsc_phase_comp && !saved.takes_hue_from_burst,
            chroma_gain: if self.blackandwhite { 0.0 } else { gain },
            chroma_phase_deg,
            burst_phase_deg,
            luma_noise: luma_nr / 100.0,
            chroma_noise: self.chroma_nr / 100.0,
            is_reversed: self.reverse,
            lines: Some(self.lines(system, saved.lines, log)),
            padding: padding as usize,
            ..DecodeOptions::default()
        })
    }

    /// Like the original, this falls back to the usual lines instead of failing.
    fn lines(&self, system: System, saved: [Option<i32>; 2], log: &Log) -> Range<usize> {
        let usual = system.scan().decoded_lines.clone();
        let first = if system.lines() == 625 { 2 } else { 1 };
        let line = |option: &str, given: Option<i32>, default: usize| match given
            .map(usize::try_from)
        {
            Some(Ok(line)) if (first..=usual.end).contains(&line) => line,
            Some(_) => {
                let last = usual.end;
                log.warn(format_args!("{option} must be from {first} to {last}; using {default}"));
                default
            }
            None => default,
        };
        let lines = line("--ffrl", self.ffrl.or(saved[0]), usual.start)
            ..line("--lfrl", self.lfrl.or(saved[1]), usual.end);
        if lines.len() < 2 {
            log.warn("--ffrl must be well before --lfrl; using the usual lines");
            return usual;
        }
        lines
    }
}

impl Decoder {
    fn method(self, system: System) -> Method {
        match self {
            Self::Pal2d => Method::Pal2d,
            Self::Transform2d => Method::Transform2d,
            Self::Transform3d => Method::Transform3d,
            Self::Ntsc1d => Method::Ntsc1d,
            Self::Ntsc2d => Method::Ntsc2d,
            // The comb is asked for on PAL only so that it is refused.
            Self::Ntsc3d | Self::Ntsc3dNoAdapt if system.has_two_kinds_of_line() => Method::Ntsc3d,
            // Our own 3D comb is not always as good as the original's, but this is.
            Self::Ntsc3d | Self::Ntsc3dNoAdapt => Method::Transform3d,
            Self::Secam => Method::Secam,
            Self::Mono => Method::Mono,
        }
    }
}

impl Ignored {
    fn note(&self, log: &Log) {
        log.ignore(&[
            ("--ffll", self.ffll.is_some()),
            ("--lfll", self.lfll.is_some()),
            ("--oftest", self.oftest),
            ("--adapt-threshold", self.adapt_threshold.is_some()),
            ("--chroma-weight", self.chroma_weight.is_some()),
            ("--simple-pal", self.simple_pal),
            ("--transform-threshold", self.transform_threshold.is_some()),
            ("--transform-thresholds", self.transform_thresholds.is_some()),
            ("--show-ffts", self.show_ffts),
        ]);
    }
}
