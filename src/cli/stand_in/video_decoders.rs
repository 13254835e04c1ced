//! The stand-ins for `ld-decode`, `vhs-decode` and `cvbs-decode`.

use std::sync::atomic::{AtomicU64, Ordering};

use super::flags::{COMMON, Flags, Given};
use crate::cli::interrupt::Interrupt;
use tbcforge_capture::convert::RfConversion;
use tbcforge_capture::media::{Medium, TapeSpeed, formats};
use tbcforge_capture::source::{DiscPlace, Source};
use tbcforge_core::choice::Choice;
use tbcforge_core::files::with_suffix;
use tbcforge_core::pipeline::RunObserver;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::{RfOptions, RfSource};

const VIDEO: &[(&str, &str)] = &[
    ("start|s=", "Skip this many frames"),
    ("start_fileloc=", "Skip this many samples"),
    ("length|l=", "Decode only this many frames"),
    ("NTSCJ|j", "The source is NTSC with no setup"),
];
const SEEK: &[(&str, &str)] = &[("seek|S=", "Start at this picture number of a disc")];
/// What vhs-decode and cvbs-decode share.
const TAPE_FAMILY: &[(&str, &str)] = &[
    ("system=", "PAL, NTSC, PAL-M or MESECAM [default: found from the signal]"),
    ("palm|pm", "The source is PAL-M"),
    ("cxadc", "The sample rate is a cxadc card's 28.636 MHz"),
    ("overwrite", "Replace the files of an earlier run"),
];
const TAPE_FAMILY_IGNORED: &str =
    "chroma_trap|ct sharpness|sl= notch= notch_q= debug skip_hsync_refine write_db";

const LD_DECODE: Flags = Flags {
    used: &[
        COMMON,
        VIDEO,
        SEEK,
        &[("AC3", "Write AC-3's symbols, which is done anyway if the disc has any")],
    ],
    ignored: &[
        "MTF|m= MTF_offset= noAGC noDOD noEFM disable_analog_audio|disable_analogue_audio|daa ignoreleadout \
        verboseVITS lowband NTSC_color_notch_filter|N V4300D_notch_filter|V deemp_low= deemp_high= deemp_strength= \
        video_bpf_low= video_bpf_high= video_lpf= video_lpf_order= audio_filterwidth= use_profiler",
    ],
    refused: "preEFM RF_TBC analog_audio_frequency= ntsc_audio_rate write-test-ldf=",
};
const VHS_DECODE: Flags = Flags {
    used: &[
        COMMON,
        VIDEO,
        TAPE_FAMILY,
        &[
            (
                "tape_format|tf=",
                "The format, such as VHS, SVHS, BETAMAX, VIDEO8 or HI8 [default: found from the signal]",
            ),
            ("tape_speed|ts=", "SP, LP or EP [default: found for each recording]"),
            ("orc", "Name the luma .tbcy and the chroma .tbcc"),
        ],
    ],
    ignored: &[
        TAPE_FAMILY_IGNORED,
        "params_file= debug_plot|dp= disable_right_hsync|drh level_detect_divisor= no_resample fallback_vsync \
        relaxed_line0 field_order_confidence= field_order_action= use_saved_levels level_adjust|L= ire0_adjust \
        high_boost= no_diff_demod|nodd fm_audio_notch? clamp non_linear_deemphasis|nld sub_deemphasis|sd y_comb? \
        chroma_AFC|cafc track_phase|T= recheck_phase detect_chroma_track_phase no_comb skip_chroma noAGC doDOD noDOD \
        dod_threshold_p|dod_t|D= dod_threshold_abs|dod_t_abs= dod_hysteresis|dod_h=",
    ],
    refused: "export_raw_tbc gnuradio_rf_afe|gnrc",
};
const CVBS_DECODE: Flags = Flags {
    used: &[COMMON, VIDEO, SEEK, TAPE_FAMILY],
    ignored: &[
        TAPE_FAMILY_IGNORED,
        "auto_sync|A no_auto_sync clamp_agc|C agc_speed= agc_gain_factor= agc_set_gain= right_hand_hsync",
    ],
    refused: "",
};

pub fn ld_decode(name: &str) -> u8 {
    LD_DECODE.run(name, |given| {
        decode(given, RfOptions { medium: Some(Medium::Laserdisc), ..given.rf_options()? })
    })
}

pub fn vhs_decode(name: &str) -> u8 {
    VHS_DECODE.run(name, |given| {
        ensure_no_earlier_run(given)?;
        decode(given, tape_options(given)?)
    })
}

pub fn cvbs_decode(name: &str) -> u8 {
    CVBS_DECODE.run(name, |given| {
        ensure_no_earlier_run(given)?;
        decode(given, RfOptions { medium: Some(Medium::Cvbs), ..given.rf_options()? })
    })
}

fn ensure_no_earlier_run(given: &Given) -> Result<()> {
    let endings = [".tbc", "_chroma.tbc", ".tbcy", ".tbcc", ".tbc.json", ".tbc.db"];
    given.ensure_free(&endings.map(|ending| with_suffix(&given.output, ending)))
}

fn tape_options(given: &Given) -> Result<RfOptions> {
    let (mut options, name) =
        (given.rf_options()?, given.text("tape_format").map(str::to_uppercase));
    if let Some(name) = name {
        // These differ from the formats that we know only in what is measured from the signal.
        let name = name
            .replace("VHSHQ", "VHS")
            .replace("SVHS_ET", "SVHS")
            .replace("BETAMAX_HIFI", "BETAMAX");
        let row = formats().find(|row| row.process.tape().is_some_and(|tape| tape.name == name));
        let unknown = || {
            Error::unsupported(
                "tbcforge's stand-in has no such --tape_format; leave it out to have it found",
            )
        };
        options.medium = Some(row.ok_or_else(unknown)?.medium);
    }
    if let Some(text) = given.text("tape_speed") {
        let speed = TapeSpeed::from_name(text);
        let is_wanted = |medium, system| {
            options.medium.unwrap_or(Medium::Vhs) == medium
                && options.system.is_none_or(|(given, _)| given == system)
        };
        let is_known =
            formats().any(|row| Some(row.speed) == speed && is_wanted(row.medium, row.system));
        if !is_known {
            given.log.warn("tbcforge has no figures for that --tape_speed, so it takes the speed that fits best");
        }
        options.tape_speed = speed.filter(|_| is_known);
    }
    Ok(options)
}

fn decode(given: &Given, options: RfOptions) -> Result<u8> {
    /// A line of progress is printed for this many frames.
    const REPORT_FRAMES: u64 = 100;
    let (log, [start, location]) =
        (&given.log, ["start", "start_fileloc"].map(|long| given.number(long, 0.0, 1e15)));
    let (start, location, length) = (start?, location?, given.number("length", 1.0, 1e15)?);
    let place =
        given.text("seek").map(str::parse::<DiscPlace>).transpose().map_err(Error::invalid)?;
    let mut source = RfSource::open(&given.input, &options)?;
    let info = source.info().clone();
    let rf = info.rf().expect("it was opened as RF");
    log.info(format_args!("found {}", rf.description));
    info.warnings.iter().for_each(|flaw| log.warn(given.in_own_terms(flaw)));
    let by_location = location
        .map(|samples: f64| samples / rf.sample_rate_hz * info.capture.system.frame_rate_hz());
    let first = match place {
        Some(place) => place.frame_in(&mut source)?,
        None => by_location.or(start).unwrap_or(0.0).round() as u64,
    };
    let is_orc = given.has("orc") && info.has_separate_chroma;
    let (metadata_format, dialect) = Default::default();
    let conversion = RfConversion {
        output: &with_suffix(&given.output, if is_orc { ".tbcy" } else { ".tbc" }),
        metadata_format,
        dialect,
        frames: first..length.map_or(u64::MAX, |length: f64| first + length as u64),
        is_forced: true,
        resumes: false,
    };
    let (interrupt, frames) = (Interrupt::watch(&info.stop)?, AtomicU64::new(0));
    let on_frame = || {
        let done = frames.fetch_add(1, Ordering::Relaxed) + 1;
        if done.is_multiple_of(REPORT_FRAMES) {
            log.info(format_args!("File Frame {}: {} FPS", first + done, log.per_second(done)));
        }
    };
    let observer =
        RunObserver { stop: info.stop.clone(), warn: &|text| log.warn(text), on_frame: &on_frame };
    let fields = conversion.run(&mut source, &|_| {}, &observer)?;
    if let Some(status) = interrupt.exit_status() {
        log.warn(format_args!("interrupted; whole frames kept: {}", fields / 2));
        return Ok(status);
    } else if fields == 0 {
        return Err(Error::invalid("the capture ends before that frame; use a lower --start"));
    }
    log.complete("Decoding", fields / 2, "frames");
    Ok(0)
}
