//! The settings of an RF capture, apart from its pictures and audio, and the values derived from
//! them.

use std::path::Path;

use super::clock::{CaptureClock, SpeedVariation};
use super::deck::Deck;
use super::player::PlayerFaults;
use super::timeline::Timeline;
use crate::encode::Signal;
use tbcforge_capture::media::{AudioFormat, Figures, Format, Medium, Process, TapeSpeed};
use tbcforge_capture::rf::RfFormat;
use tbcforge_core::choice::Choice;
use tbcforge_core::standard::{Line, System};
use tbcforge_core::{Error, Result};

/// The carrier's amplitude, which leaves headroom for noise and for the sidebands that a pick-up
/// boosts.
pub const CARRIER_PEAK: f32 = 12_000.0;

#[derive(Clone, Debug)]
pub struct Recording {
    pub format: RfFormat,
    /// Whether a disc is read with the optical pick-up's roll-off, rather than with a flat
    /// response.
    pub has_roll_off: bool,
    /// If there is one, the roll-off is a straight line that reaches zero here, as real discs' does.
    pub cut_off_hz: Option<f64>,
    pub player: PlayerFaults,
    pub deck: Deck,
    pub timeline: Timeline,
    /// Whether the run has audio, and whether a disc records that digitally.
    pub has_audio: bool,
    pub has_efm: bool,
    /// The frames that take the place of a disc's right analogue channel.
    pub ac3: Option<std::sync::Arc<[tbcforge_core::ac3::Frame]>>,
    /// Whether the format's figures are only those that vhs-decode expects.
    pub is_from_decoder: bool,
    speed: TapeSpeed,
    pub(super) process: Process,
    pub(super) clock: CaptureClock,
    system: System,
}

impl Recording {
    /// The Domesday Duplicator's sample rate, which all the decoders support.
    pub const USUAL_RATE_HZ: f64 = 40e6;

    pub fn new(medium: Medium, system: System, speed: TapeSpeed, format: RfFormat) -> Result<Self> {
        let Format { process, figures, .. } = medium.format(system, speed)?.clone();
        if format == RfFormat::Lds && medium == Medium::Cvbs {
            return Err(Error::invalid("cvbs-decode cannot read .lds; write .s16 or .flac"));
        }
        let clock = CaptureClock { rate_hz: Self::USUAL_RATE_HZ, speed_variations: Vec::new() };
        Ok(Self {
            format,
            has_roll_off: true,
            cut_off_hz: None,
            player: PlayerFaults::default(),
            deck: Deck::default(),
            timeline: Timeline::new(system, Vec::new()),
            has_audio: false,
            has_efm: false,
            ac3: None,
            is_from_decoder: figures == Figures::Decoder,
            speed,
            process,
            clock,
            system,
        })
    }

    pub fn set_rate(&mut self, rate_hz: f64) -> Result<()> {
        let min_hz = self.process.min_rate_hz();
        if rate_hz < min_hz {
            return Err(Error::invalid(format!(
                "this signal would alias at that sample rate; use {} MHz or more",
                min_hz / 1e6
            )));
        } else if self.format == RfFormat::Lds && rate_hz != Self::USUAL_RATE_HZ {
            return Err(Error::invalid(
                "the decoders read .lds only at 40 MHz; write .s16 or .flac",
            ));
        }
        self.clock.rate_hz = rate_hz;
        Ok(())
    }

    pub fn add_speed_variation(&mut self, variation: SpeedVariation) {
        self.clock.speed_variations.push(variation);
    }

    pub fn rate_hz(&self) -> f64 {
        self.clock.rate_hz
    }

    pub fn speed_variations(&self) -> &[SpeedVariation] {
        &self.clock.speed_variations
    }

    pub fn white_hz(&self) -> f64 {
        self.process.fm().map_or(0.0, |fm| fm.white_hz)
    }

    pub fn is_disc(&self) -> bool {
        matches!(self.process, Process::Disc(..))
    }

    pub fn is_tape(&self) -> bool {
        matches!(self.process, Process::Tape(..))
    }

    pub fn has_colour_under(&self) -> bool {
        self.process.tape().is_some_and(|tape| tape.colour_under.is_some())
    }

    pub fn has_phase_steps(&self) -> bool {
        self.process.tape().and_then(|tape| tape.colour_under).is_some_and(|it| it.has_steps())
    }

    pub fn carries_audio(&self) -> bool {
        self.has_efm || (self.analogue_audio().is_some() && self.deck.hifi_leakage_db.is_none())
    }

    /// The FM audio carriers beside the video's. Digital audio takes the place of PAL's, and lowers
    /// NTSC's (IEC 60856 and IEC 60857, amendment 2).
    pub(super) fn analogue_audio(&self) -> Option<AudioFormat> {
        match &self.process {
            Process::Disc(_, disc) if !self.has_efm || self.system.keeps_analogue_audio() => {
                Some(AudioFormat::disc(
                    self.system,
                    disc.audio_carriers,
                    if self.has_efm { -30.0 } else { -26.0 },
                ))
            }
            Process::Tape(_, tape) => {
                let leaking =
                    |level_db| AudioFormat { level_db, ..AudioFormat::vhs_hifi(self.system) };
                tape.audio.filter(|_| self.has_audio).or(self.deck.hifi_leakage_db.map(leaking))
            }
            _ => None,
        }
    }

    pub fn frame_bytes(&self) -> u64 {
        (self.format.bytes_per_sample() * self.rate_hz() / self.system.frame_rate().hz()) as u64
    }

    /// The time, from the start of the lead-in, of sample `x` of a row of the file's field `field`.
    pub fn time_s(&self, signal: &Signal, field: u64, field_line: usize, x: f64) -> f64 {
        let line = Line::from_field_line(self.system, field as usize % 2, field_line);
        let from_zero_h = x - signal.layout.zero_h_of(line);
        self.timeline.line_start_s(field, field_line) + from_zero_h / self.system.sample_rate_hz()
    }

    /// The fractional sample position of a time in the signal, before any of the [player's](Self::player)
    /// faults move it.
    pub fn sample_at(&self, time_s: f64) -> f64 {
        let track = self.timeline.track_at(time_s);
        let played_s =
            (0..3).fold(time_s, |played_s, _| time_s - self.deck.lead_s(&track, played_s));
        self.clock.sample_at(played_s)
    }

    /// The samples at which the heads switch before a field, and at which the gap that follows ends.
    pub fn head_switch(&self, field: u64) -> [f64; 2] {
        let gap_s = self.deck.gap_s(&self.timeline.track(field as i64));
        [gap_s.start, gap_s.end].map(|time_s| self.clock.sample_at(time_s))
    }

    /// The decoder that suits this capture, and its options.
    pub fn decoder(&self, signal: &Signal) -> (&'static str, Vec<String>) {
        let (program, options) = match &self.process {
            Process::Disc(..) => {
                ("ld-decode", if self.has_roll_off { String::new() } else { "--MTF 0".into() })
            }
            // Without `-L 0`, vhs-decode leaves a margin around black and white, and white decodes
            // as 85 %.
            Process::Tape(_, tape) => ("vhs-decode", {
                let speed = if tape.interleaves {
                    format!("--tape_speed {}", self.speed.name())
                } else {
                    String::new()
                };
                format!("--tape_format {} {speed} -L 0", tape.name)
            }),
            Process::Baseband => ("cvbs-decode", String::new()),
        };
        let name = self.system.to_string();
        let mut words = match name.as_str() {
            "SECAM" => vec!["--system".into(), "MESECAM".into()],
            "PAL-M" => vec!["--system".into(), "MPAL".into()],
            _ => vec![format!("--{}", name.to_lowercase())],
        };
        if self.system.scan().may_have_setup && signal.levels.black == signal.levels.blanking {
            words.push("--NTSCJ".into());
        }
        words.extend(options.split_whitespace().map(String::from));
        if self.rate_hz() != Self::USUAL_RATE_HZ {
            words.extend(["-f".into(), (self.rate_hz() / 1e6).to_string()]);
        }
        (program, words)
    }

    /// The command from [`Self::decoder`], as a line for a POSIX shell.
    pub fn decode_command(&self, signal: &Signal, capture: &Path) -> String {
        let (program, options) = self.decoder(signal);
        // A name that starts with a dash would be taken for an option.
        let starts_with_dash = capture.as_os_str().as_encoded_bytes().starts_with(b"-");
        let capture = Path::new(if starts_with_dash { "." } else { "" }).join(capture);
        let names = [
            capture.display().to_string(),
            format!("{}-decoded", capture.with_extension("").display()),
        ];
        let [capture, decoded] =
            names.map(|name| shlex::try_quote(&name).map(String::from).unwrap_or_default());
        format!("{program} {} {capture} {decoded}", options.join(" "))
    }
}
