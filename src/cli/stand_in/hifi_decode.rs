//! The stand-in for `hifi-decode`.

use super::flags::{COMMON, Flags, Given};
use crate::cli::interrupt::Interrupt;
use tbcforge_capture::convert::SoundConversion;
use tbcforge_capture::media::Medium;
use tbcforge_capture::tbc::is_pipe;
use tbcforge_core::audio::StereoSample;
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::{RfOptions, RfSound};

const FLAGS: Flags = Flags {
    used: &[
        COMMON,
        &[
            ("8mm", "The source is Video8 or Hi8"),
            ("overwrite", "Replace the output if it is there"),
            ("audio_rate|ar=", "The output's sample rate, in Hz [default: 48000]"),
            (
                "audio_mode=",
                "s or mpx for stereo, or l, r or sum for one sound in both channels [default: s]",
            ),
            ("gain=", "Multiply the sound by this [default: 1]"),
            ("normalize", "Make the loudest sample full scale, which takes a second pass"),
        ],
    ],
    ignored: &[
        "demod= bias_guess|bg auto_fine_tune= AFE_vco_deviation= AFE_left_carrier= AFE_right_carrier= \
        resampler_quality= head_switching_interpolation= muting= NR_spectral_amount= expander= expander_gain= \
        expander_ratio= expander_attack_tau= expander_release_tau= expander_weighting_low_tau= \
        expander_weighting_high_tau= expander_weighting_db_per_octave= expander_weighting_bandwidth= deemphasis= \
        deemphasis_low_tau= deemphasis_high_tau= deemphasis_db_per_octave= deemphasis_bandwidth=",
    ],
    refused: "gui gnuradio preview",
};

pub fn main(name: &str) -> u8 {
    FLAGS.run(name, decode)
}

/// What `--audio_mode` makes of a pair. On 8 mm tape, the original's left channel is the sum's carrier.
fn mixer(given: &Given) -> Result<fn(StereoSample) -> StereoSample> {
    Ok(match (&given.text("audio_mode").unwrap_or("s").to_lowercase()[..], given.has("8mm")) {
        ("s" | "mpx", _) => |pair| pair,
        ("sum", _) | ("l", true) => |[left, right]| [left.midpoint(right); 2],
        ("l", _) => |[left, _]| [left; 2],
        ("r", _) => |[_, right]| [right; 2],
        _ => return Err(Error::invalid("--audio_mode must be s, mpx, l, r or sum")),
    })
}

fn decode(given: &Given) -> Result<u8> {
    let (input, output, mix) = (&given.input, &given.output, mixer(given)?);
    let options =
        RfOptions { medium: given.has("8mm").then_some(Medium::Video8), ..given.rf_options()? };
    let rate_hz = given.number("audio_rate", 44_100, 384_000)?.unwrap_or(48_000);
    let mut gain: f32 = given.number("gain", 0.0, 1000.0)?.unwrap_or(1.0);
    given.ensure_free(std::slice::from_ref(output))?;
    if given.has("normalize") && is_pipe(input) {
        return Err(Error::unsupported("--normalize reads the capture twice, so it needs a file"));
    }
    let mut sound = RfSound::open(input, &options, rate_hz)?;
    let conversion = SoundConversion { input, output, clock: sound.clock(), is_forced: true };
    conversion.check()?;
    given.log.info(format_args!("found {}", sound.description));
    if given.has("normalize") {
        /// Silence is not raised by more than 60 dB.
        const LEAST_PEAK: f32 = 1e-3;
        let mut peak = LEAST_PEAK;
        while let Some(pairs) = sound.next_pairs()? {
            peak = pairs.into_iter().flat_map(mix).fold(peak, |peak, level| peak.max(level.abs()));
        }
        (gain, sound) = (1.0 / peak, RfSound::open(input, &options, rate_hz)?);
    }
    let interrupt = Interrupt::watch(&sound.stop)?;
    let adjusted = |pairs: Vec<StereoSample>| {
        pairs.into_iter().map(|pair| mix(pair).map(|level| gain * level)).collect()
    };
    conversion.run(|| Ok(sound.next_pairs()?.map(adjusted)), &|text| given.log.warn(text))?;
    sound.warnings().iter().for_each(|text| given.log.warn(text));
    Ok(interrupt.exit_status().unwrap_or(0))
}
