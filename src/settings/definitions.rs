//! Every setting, defined once as a flag, a project key and an entry in the schema.

use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};

use super::given::{Given, Location, Raw, Slot};
use super::values::*;
use super::{Group, Property};
use crate::Result;
use crate::audio::TrackChoice;
use crate::encode::ChromaMode;
use crate::impair::{DropoutKind, Ghost, NoiseShape, PlacedDropout};
use crate::picture::{ColourMatrix, FieldOrder, Fit, Pattern, Range, RawFormat, Size};
use crate::pipeline::MAX_THREADS;
use crate::rf::{Medium, RfFormat};
use crate::standard::{Rate, Sampling, SystemName};
use crate::tbc::MetadataFormat;
use crate::vbi::{Area, CrcOrder, DiscFormat, Timecode};

/// Defines a group of settings. Each is listed under its heading in `--help`, and its doc comment
/// is its help. A `Vec` can be repeated, and any [`Property`] follows in brackets.
macro_rules! settings {
    ($(#[$doc:meta])* $name:ident { $($heading:literal { $($(#[$meta:meta])* $key:ident: $slot:ident<$value:ty> $([$($property:ident),+])?,)* })* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, clap::Args)]
        pub struct $name {
            $($(
                #[arg(
                    long,
                    help_heading = $heading,
                    value_name = <$value>::PLACEHOLDER,
                    value_parser = OsStringValueParser::new().try_map(Given::<$value>::from_flag),
                    allow_negative_numbers = true,
                    num_args = usize::from(!<$value>::IS_SWITCH)..=1,
                    require_equals = <$value>::NEEDS_EQUALS,
                    default_missing_value = <$value>::IS_SWITCH.then_some("on"),
                )]
                $(#[$meta])*
                pub $key: $slot<Given<$value>>,
            )*)*
        }

        impl Group for $name {
            fn first_with(&self, wanted: Property) -> Option<(String, Option<&Location>)> {
                $($($(if [$(Property::$property),+].contains(&wanted) && self.$key.is_set() {
                    return Some((stringify!($key).replace('_', "-"), self.$key.place()));
                })?)*)*
                None
            }

            fn clear(&mut self, unwanted: Property) {
                $($($(if [$(Property::$property),+].contains(&unwanted) {
                    self.$key = Default::default();
                })?)*)*
            }
        }

        impl $name {
            pub fn keys() -> impl Iterator<Item = String> {
                [$($(stringify!($key),)*)*].into_iter().map(|name| name.replace('_', "-"))
            }

            pub fn schemas() -> impl Iterator<Item = (String, serde_json::Value)> {
                Self::keys().zip([$($(<$slot<Given<$value>>>::schema(),)*)*])
            }

            /// Sets `key`, or returns false if it is not in this group.
            pub fn set(&mut self, key: &str, raw: Raw) -> Result<bool> {
                match key.replace('-', "_").as_str() {
                    $($(stringify!($key) => self.$key.fill(key, raw).map(|()| true),)*)*
                    _ => Ok(false),
                }
            }

            /// Puts the values that `earlier` has for each repeatable setting before these.
            pub fn add_repeats_of(&mut self, earlier: &Self) {
                $($(self.$key.add_repeats_of(&earlier.$key);)*)*
            }

            /// These settings, with any gaps filled from `under`.
            pub fn over(&self, under: &Self) -> Self {
                Self { $($($key: if self.$key.is_set() { &self.$key } else { &under.$key }.clone(),)*)* }
            }
        }
    };
}

settings! {
    /// Settings that hold for a whole run.
    RunSettings {
        "Output" {
            /// The file to write: NAME.tbc, NAME.cvbs, an RF capture, or - for standard output [default: the project's name]
            #[arg(short)]
            output: Option<PathBuf>,
            /// Replace another program's capture even if its name was not given as the output
            force: Option<Switch>,
            /// Write luma and chroma apart: vhs-decode (NAME_chroma.tbc) or orc (NAME.tbcy, NAME.tbcc)
            yc: Option<YcNames> [NotForRf],
            /// Which metadata to write: db, json or both [default: both]
            metadata_format: Option<MetadataFormat> [NotForRf, OtherOutput],
            /// Write the metadata here (NAME.db or NAME.json) instead of beside the output
            output_metadata: Option<PathBuf> [NotForRf, OtherOutput],
            /// Also write the sound as this WAV file
            wav: Option<PathBuf> [OtherOutput],
            /// Write only these frames of the run, counting from 0 and leaving out the last: 100..200
            range: Option<FrameRange>,
            /// What everything random follows from [default: 0]
            seed: Option<Whole<0, { i64::MAX }>>,
            /// How many frames to work on at once [default: one for each core]
            #[arg(short)]
            threads: Option<Whole<1, { MAX_THREADS as i64 }>>,
        }
        "Signal" {
            /// pal, ntsc, ntsc-j or pal-m [default: pal]
            system: Option<SystemName>,
            /// ld-decode (rows start at the sync edge) or sc-locked (true 4fsc) [default: ld-decode]
            layout: Option<Sampling>,
            /// Give the bytes of ld-chroma-encoder, with its departures from the standards
            reference: Option<Switch>,
            /// NTSC: wideband-yuv, wideband-yiq or narrowband-q [default: wideband-yuv]
            chroma_mode: Option<ChromaMode>,
            /// The first field's place in the colour sequence: 0 or 2, and for PAL also 4 or 6 [default: 0]
            field_offset: Option<Whole<0, 6>>,
            /// Limit the chroma's bandwidth as the standard asks: on or off [default: on]
            chroma_filter: Option<OnOff>,
            /// Limit the luma to broadcast bandwidth: on or off [default: off]
            luma_filter: Option<OnOff>,
            /// The 16-bit code of white
            white_level: Option<Whole<0, 65535>>,
            /// The 16-bit code of black
            black_level: Option<Whole<0, 65535>>,
            /// The 16-bit code of blanking
            blanking_level: Option<Whole<0, 65535>>,
            /// The 16-bit code of the sync tip
            sync_level: Option<Whole<0, 65535>>,
            /// Make the picture 16:9 rather than 4:3
            widescreen: Option<Switch>,
        }
        "LaserDisc" {
            /// Write a disc's codes: cav, clv, or clv-minutes (early discs, with no picture number)
            disc: Option<DiscFormat>,
            /// CAV: the first picture's number [default: 1]
            first_picture: Option<Whole<1, 99_999>> [DiscOnly],
            /// CLV: the first picture's time [default: 0:00:00]
            first_time: Option<DiscTime> [DiscOnly],
            /// Take each field's codes from this Daphne 1VBI file instead
            daphne: Option<PathBuf>,
            /// Put this biphase word on a line, whatever the disc has there; may be repeated
            word: Vec<RawWord>,
        }
        "Other data lines" {
            /// Write timecode from this time; HH:MM:SS;FF is drop-frame
            vitc: Option<Timecode>,
            /// Count the timecode as drop-frame
            drop_frame: Option<Switch> [TimecodeOnly],
            /// The timecode's user bits, as eight hexadecimal digits [default: 0]
            user_bits: Option<Hex<8>> [TimecodeOnly],
            /// The field lines for timecode [default: 14; for PAL, 19 and 21 if free]
            vitc_lines: Option<Lines> [TimecodeOnly],
            /// Write line 21 captions from this SCC or subtitle file
            captions: Option<PathBuf>,
            /// NTSC: on, off, 4:3, 16:9, letterbox, or 14 bits such as 0x20C0 [default: on if widescreen]
            video_id: Option<VideoIdChoice>,
            /// The Video ID check's bit order: conventional, or ld-tools for ld-process-vbi [default: conventional]
            video_id_crc: Option<CrcOrder>,
            /// Write test lines: the usual ones, or any of itu, uk (PAL) and ntc7, multiburst, virs
            vits: Option<TestSets>,
        }
        "RF" {
            /// Write an RF capture: laserdisc, vhs, s-vhs, betamax, video8, u-matic or cvbs
            rf: Option<Medium> [RfOnly],
            /// s16, u8, lds, flac or ldf [default: by the output's ending, or s16 on standard output]
            rf_format: Option<RfFormat> [RfOnly],
            /// The capture's rate in MHz [default: 40]
            sample_rate: Option<SampleRate> [RfOnly],
            /// LaserDisc: lose high frequencies as a pick-up does: on or off [default: on]
            optical_roll_off: Option<OnOff> [RfOnly],
            /// A slow swing in speed: its peak in percent, and its rate [default rate: 1 Hz]
            wow: Option<SpeedError<1>> [RfOnly],
            /// The same, but fast [default rate: 30 Hz]
            flutter: Option<SpeedError<30>> [RfOnly],
        }
        "Faults" {
            /// List every fault in this file, as JSON lines
            truth: Option<PathBuf>,
            /// Which capture of the disc this is: its defects stay, and all else random changes [default: 1]
            capture: Option<Whole<1, 1_000_000>>,
        }
    }
}

settings! {
    /// Settings that each section can have for itself.
    SectionSettings {
        "Picture" {
            /// A pattern or a flat colour, as listed by `tbcforge patterns` [default: bars75]
            pattern: Option<Pattern>,
            /// A PNG, JPEG, Y4M or raw file, any video that ffmpeg reads, or - for standard input
            #[arg(short)]
            input: Option<PathBuf>,
            /// The length in frames [default: the video's, or one second]
            frames: Option<Whole<1, MAX_FRAMES>>,
            /// The length in time: 90, 1.5s, 2m, 1h or 1:30:00
            duration: Option<Seconds>,
            /// Burn in the frame's number
            frame_number: Option<Switch>,
            /// For an input of another shape: contain, cover or stretch [default: contain]
            fit: Option<Fit>,
            /// The input is raw frames: rgb48, yuv444p16 or yuv422p10
            input_format: Option<RawFormat>,
            /// The size of raw frames [default: 928x576, or 758x486 for 525 lines]
            input_size: Option<Size>,
            /// The input's frames a second, such as 25, 23.976 or 24000/1001
            input_rate: Option<Rate>,
            /// The input's scanning: progressive, top-first or bottom-first
            input_field_order: Option<FieldOrder>,
            /// The input's matrix: bt601, bt709 or bt2020
            input_matrix: Option<ColourMatrix>,
            /// The input's range: limited or full
            input_range: Option<Range>,
        }
        "Sound" {
            /// none, silence, tone, sweep, noise, video (the input's own), a file, or - for standard input [default: video, if it has any]
            audio: Option<AudioChoice>,
            /// Which audio track of the file to use: a number from 1, or a language such as eng [default: the one marked as default]
            audio_track: Option<TrackChoice>,
            /// The tone in Hz: one frequency, or left and right [default: 1000,400]
            tone: Option<Tone>,
            /// The peak level of tone, sweep and noise, in dBFS [default: -18]
            audio_level: Option<Real<-120, 0>>,
        }
        "LaserDisc" {
            /// lead-in, programme or lead-out [default: programme]
            area: Option<Area> [DiscOnly],
            /// The chapter that starts here, from 0 to 79
            chapter: Option<Whole<0, 79>> [DiscOnly],
            /// CAV: the pictures with a stop code: first, last, every, or their numbers
            stop: Option<Stops> [DiscOnly],
            /// Programme status: none, or any of cx, 8-inch, side-2, teletext, copy-permitted and a sound mode [default: stereo]
            status: Option<StatusWords> [DiscOnly],
            /// The user code for lead-in and lead-out, from 0000 to 7FFF
            user_code: Option<Hex<4>> [DiscOnly],
            /// Start biphase words this many microseconds late, or early if negative
            biphase_shift: Option<Real<-1, 3>>,
            /// The high level of biphase words, in IRE [default: 100]
            biphase_level: Option<Real<0, 120>>,
        }
        "Faults" {
            /// Add noise: black to white over its RMS, in dB
            snr: Option<Real<0, 100>>,
            /// The same for a separate chroma file [default: as snr]
            chroma_snr: Option<Real<0, 100>>,
            /// white, or fm for noise that rises with frequency [default: white]
            noise_shape: Option<NoiseShape>,
            /// The mean number of dropouts in a field, different in each capture
            dropouts: Option<Real<0, 1000>>,
            /// The same for defects of the disc, which every capture shares
            disc_dropouts: Option<Real<0, 1000>>,
            /// The mean number of scratches, each of which stays in place for 100 fields
            scratches: Option<Real<0, 1000>>,
            /// Place one dropout, with =black, =white or =noise if wanted; may be repeated
            dropout: Vec<PlacedDropout>,
            /// black, white, noise or mixed [default: mixed]
            dropout_kind: Option<DropoutKind>,
            /// The share of dropouts to leave out of the metadata, such as 25%
            unflagged: Option<Share>,
            /// Multiply the chroma, but not the burst, by this
            chroma_gain: Option<Real<0, 4>>,
            /// Turn the hue by this many degrees
            chroma_phase: Option<Real<-180, 180>>,
            /// How much the chroma grows from blanking to white, in percent
            differential_gain: Option<Real<-100, 100>>,
            /// How far the chroma's phase advances from blanking to white, in degrees
            differential_phase: Option<Real<-90, 90>>,
            /// Limit the luma, 6 dB down at this many MHz
            luma_bandwidth: Option<Real<1, 7>>,
            /// Add an echo: its delay in microseconds and its level in percent
            ghost: Option<Ghost>,
            /// Add mains hum of this many IRE, peak to peak
            hum: Option<Real<0, 100>>,
            /// Move each line at random, by this many nanoseconds RMS
            jitter: Option<Real<0, 2000>>,
            /// Delay the lines after a tape's head switch by this many microseconds
            head_switch: Option<Real<-30, 30>>,
        }
        "RF" {
            /// Add noise: the carrier's power over all the noise in the capture, in dB
            cnr: Option<Real<0, 100>> [CarrierOnly],
            /// The mean number of losses of RF in a field
            rf_losses: Option<Real<0, 1000>> [CarrierOnly],
            /// Place one loss of RF; may be repeated
            rf_loss: Vec<PlacedLoss> [CarrierOnly],
        }
        "Faults in the field sequence (a chance for each frame, such as 2%, or frames, such as 10,20..25)" {
            /// Frames that the disc skips
            skips: Option<FrameSelection>,
            /// Frames that the disc plays twice
            repeats: Option<FrameSelection>,
            /// Frames whose two fields the decoder drops
            dropped_fields: Option<FrameSelection>,
            /// Frames whose first field is lost, and replaced by a copy of the one before
            duplicated_fields: Option<FrameSelection>,
            /// Frames whose fields are in the wrong order
            swapped_fields: Option<FrameSelection>,
            /// Frames that are written as padding
            padding: Option<FrameSelection>,
            /// Frames at which the colour sequence jumps
            phase_jumps: Option<FrameSelection>,
        }
    }
}

/// One layer of settings: the flags, or the top level of a project file.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub run: RunSettings,
    #[command(flatten)]
    pub content: SectionSettings,
}

impl Settings {
    pub fn keys() -> impl Iterator<Item = String> {
        RunSettings::keys().chain(SectionSettings::keys())
    }

    pub fn set(&mut self, key: &str, raw: Raw) -> Result<bool> {
        Ok(self.run.set(key, raw)? || self.content.set(key, raw)?)
    }
}

impl SectionSettings {
    /// Like `over`, but a picture replaces any picture, and a length any length.
    pub fn replacing(&self, under: &Self) -> Result<Self> {
        let mut under = under.clone();
        match (&self.pattern, &self.input) {
            (Some(_), Some(input)) => {
                return Err(input.refuse("pattern and input both give the picture; keep one"));
            }
            (None, None) => {}
            _ => (under.pattern, under.input) = (None, None),
        }
        match (&self.frames, &self.duration) {
            (Some(_), Some(duration)) => {
                return Err(duration.refuse("frames and duration both give the length; keep one"));
            }
            (None, None) => {}
            _ => (under.frames, under.duration) = (None, None),
        }
        Ok(self.over(&under))
    }
}
