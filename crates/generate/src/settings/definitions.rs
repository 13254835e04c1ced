//! Every setting, defined once as a flag, a project key and an entry in the schema.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::given::{Given, Location, RawValue, SettingField};
use super::group::{Definition, settings};
use super::values::*;
use super::{Property, SettingGroup};
use crate::encode::ChromaMode;
use crate::impair::{DropoutKind, Ghost, NoiseShape, PlacedDropout};
use tbcforge_capture::media::{Medium, TapeSpeed};
use tbcforge_capture::rf::RfFormat;
use tbcforge_capture::tbc::cvbs::{MetadataVersion, SampleEncoding};
use tbcforge_capture::tbc::{DatabaseDialect, MetadataFormat};
use tbcforge_capture::vbi::{Area, CrcOrder, DiscFormat, Timecode};
use tbcforge_core::Result;
use tbcforge_core::audio::TrackChoice;
use tbcforge_core::picture::{ColourMatrix, FieldOrder, Fit, Pattern, Range, RawFormat, Size};
use tbcforge_core::pipeline::MAX_THREADS;
use tbcforge_core::standard::{Rate, Sampling, SystemName};

settings! {
    /// Settings that apply to a whole run, and cannot be set in a section.
    RunSettings {
        "Output" {
            /// The file to write: NAME.tbc, NAME.cvbs, an RF capture such as NAME.lds, or - for
            /// standard output [default: the project file's name, in the working folder]
            output: Option<PathBuf>,
            /// Replace a capture made by another program, even if its name was not given as the
            /// output [default: off]
            force: Option<Switch>,
            /// Write luma and chroma as separate files, named as by vhs-decode (NAME.tbc,
            /// NAME_chroma.tbc) or orc (NAME.tbcy, NAME.tbcc) [default: one composite file]
            yc: Option<YcNames> [NotForRf],
            /// Which metadata files to write: db (SQLite), json or both [default: both]
            metadata_format: Option<MetadataFormat> [NotForRf, OtherOutput],
            /// Whose spelling of PAL-M a database gets: ld-tools (PAL-M) or tbc-tools (PAL_M)
            /// [default: ld-tools]
            database_dialect: Option<DatabaseDialect> [NotForRf, OtherOutput],
            /// How a CVBS file stores its 10-bit samples: u10, u16, tpg21 or s16 [default: u10]
            cvbs_encoding: Option<SampleEncoding> [NotForRf],
            /// The version of a CVBS file's metadata: 11, or 10 for decode-orc of July 2026
            /// [default: 11]
            cvbs_metadata_version: Option<MetadataVersion> [NotForRf],
            /// Write the metadata to this file, NAME.db or NAME.json [default: beside the output]
            output_metadata: Option<PathBuf> [NotForRf, OtherOutput],
            /// Also write the audio to this WAV file [default: none]
            wav: Option<PathBuf> [OtherOutput],
            /// Write only frames A to B-1 of the run, counted from 0; 100..200 is 100 frames
            /// [default: every frame]
            range: Option<FrameRange>,
            /// Seed for noise, dropouts and other random faults [default: 0]
            seed: Option<Integer<0, { i64::MAX }>>,
            /// The number of worker threads [default: one for each core, or one for a plain still
            /// picture]
            threads: Option<Integer<1, { MAX_THREADS as i64 }>>,
        }
        "Signal" {
            /// The television system: pal, ntsc, ntsc-j, pal-m or secam [default: pal]
            system: Option<SystemName>,
            /// How lines are sampled and stored: ld-decode (each row starts at the sync edge) or
            /// sc-locked (locked to the subcarrier, at exactly 4fsc) [default: ld-decode]
            layout: Option<Sampling>,
            /// Write exactly the samples that ld-chroma-encoder would, including its departures
            /// from the standards [default: off]
            reference: Option<Switch>,
            /// The axes and bandwidth of NTSC chroma: wideband-yuv, wideband-yiq or narrowband-q
            /// [default: wideband-yuv]
            chroma_mode: Option<ChromaMode>,
            /// Write SECAM's field identification signals, on lines 7 to 15 of each field
            /// [default: off]
            field_identification: Option<Switch>,
            /// How many fields into the colour sequence the output starts: 0 or 2, and for PAL also
            /// 4 or 6 [default: 0]
            field_offset: Option<Integer<0, 6>>,
            /// Low-pass filter the chroma to the standard's bandwidth: on or off [default: on]
            chroma_filter: Option<OnOff>,
            /// Low-pass filter the luma to broadcast bandwidth, 5 MHz for PAL and 4.2 MHz
            /// otherwise: on or off [default: off]
            luma_filter: Option<OnOff>,
            /// The 16-bit sample value of white [default: 54016 for PAL, otherwise 51200]
            white_level: Option<Integer<0, 65535>>,
            /// The 16-bit sample value of black [default: the blanking level, plus 7.5 IRE for ntsc
            /// and pal-m]
            black_level: Option<Integer<0, 65535>>,
            /// The 16-bit sample value of blanking [default: 16384 for PAL, otherwise 15360]
            blanking_level: Option<Integer<0, 65535>>,
            /// The 16-bit sample value of the sync tip [default: 256 for PAL, otherwise 1024; it
            /// scales with the blanking and white levels]
            sync_level: Option<Integer<0, 65535>>,
            /// Make the picture's aspect ratio 16:9 rather than 4:3 [default: off]
            widescreen: Option<Switch>,
        }
        "LaserDisc" {
            /// Write LaserDisc codes for this disc format: cav, clv, or clv-minutes (early CLV,
            /// with no seconds or picture number) [default: none]
            disc: Option<DiscFormat>,
            /// The number of the first picture on a CAV LaserDisc [default: 1]
            first_picture: Option<Integer<1, 99_999>> [DiscOnly],
            /// The time of the first picture on a CLV LaserDisc, as H:MM:SS [default: 0:00:00]
            first_time: Option<DiscTime> [DiscOnly],
            /// Take each field's LaserDisc codes from this Daphne 1VBI file, instead of setting
            /// `disc` [default: none]
            daphne: Option<PathBuf>,
            /// Write a 24-bit LaserDisc biphase word on a field line, replacing any disc code
            /// there, such as 4:17=F00123; fields count from 0; may be repeated [default: none]
            word: Vec<RawWord>,
            /// Encode the audio as a LaserDisc's digital audio (EFM) too: in NAME.efm beside a TBC, or
            /// in a disc's RF [default: off]
            efm: Option<Switch>,
            /// Put this .ac3 file, at 48 kHz and up to 384 kbit/s, in an NTSC LaserDisc's RF in place of its
            /// right analogue channel [default: none]
            ac3: Option<PathBuf> [RfOnly, DiscRfOnly],
        }
        "Other data lines" {
            /// Write vertical interval timecode (VITC) starting at this time; HH:MM:SS;FF means
            /// drop-frame [default: none]
            vitc: Option<Timecode>,
            /// Count VITC timecode as drop-frame [default: on only if `vitc` has a semicolon]
            drop_frame: Option<Switch> [TimecodeOnly],
            /// The user bits of VITC timecode, as up to eight hexadecimal digits [default: 0]
            user_bits: Option<Hex<8>> [TimecodeOnly],
            /// The field lines that carry VITC timecode [default: 14; for PAL, 19 and 21 if they
            /// are free]
            vitc_lines: Option<Lines> [TimecodeOnly],
            /// Write closed captions (line 21, or 22 for PAL) from this file: SCC, SRT, WebVTT,
            /// ASS, SSA, or other text subtitles that ffmpeg reads [default: none]
            captions: Option<PathBuf>,
            /// Write NTSC Video ID, which signals the aspect ratio: on, off, 4:3, 16:9, letterbox,
            /// or a 14-bit payload such as 0x20C0 [default: on with `widescreen`, unless
            /// `reference` is set]
            video_id: Option<VideoIdChoice>,
            /// The bit order of the Video ID's CRC: conventional, or ld-tools for the order that
            /// ld-process-vbi expects [default: conventional]
            video_id_crc: Option<CrcOrder>,
            /// Write vertical interval test signals (VITS): on for the system's usual sets, or any
            /// of itu and uk (625 lines), or ntc7, multiburst and virs (525 lines) [default: off]
            vits: Option<TestSets>,
            /// Write teletext from a .t42 packet stream, a .tti page file, or a folder of .tti
            /// files; it repeats for the whole run [default: none]
            teletext: Option<PathBuf>,
            /// The field lines that carry teletext, from 6 to 22, such as 7-15,21 [default: those
            /// from 7 to 22 that are free]
            teletext_lines: Option<Lines>,
            /// Write wide-screen signalling (WSS) on line 23: on, off, or an aspect such as 4:3,
            /// 16:9 or letterbox with any of film, teletext-subtitles, subtitles-in-picture and
            /// subtitles-below-picture; or 14 bits such as 0x0007 [default: off]
            wss: Option<WssChoice>,
        }
        "RF" {
            /// Write an RF capture of this medium instead of a TBC: laserdisc, vhs, s-vhs, betamax,
            /// superbeta, video8, hi8, u-matic, u-matic-high, type-b, type-c, eiaj, vcr, video2000 or
            /// cvbs (baseband) [default: none]
            rf: Option<Medium> [RfOnly],
            /// Lift faint detail as an S-VHS, Betamax or 8 mm recorder, or a VHS one at lp or ep, does: on or off
            /// [default: on at lp and ep, otherwise off]
            non_linear_emphasis: Option<Switch> [RfOnly],
            /// Also write the audio as an RF capture of VHS HiFi, to this .s16, .u8, .flac or .ldf file
            /// [default: none]
            hifi: Option<PathBuf> [OtherOutput],
            /// The sample rate of the HiFi capture, in MHz [default: 40]
            hifi_sample_rate: Option<SampleRate>,
            /// The sample format of an RF capture: s16, u8, lds, flac or ldf [default: from the
            /// output's extension, or s16 on standard output]
            rf_format: Option<RfFormat> [RfOnly],
            /// The sample rate of an RF capture, in MHz [default: 40]
            sample_rate: Option<SampleRate> [RfOnly],
            /// Attenuate the high frequencies of LaserDisc RF, as an optical pick-up does: on or
            /// off [default: on]
            optical_roll_off: Option<OnOff> [RfOnly],
            /// Give LaserDisc RF the roll-off that real discs have: a straight line that reaches zero
            /// at this many MHz, such as 11 for PAL or 12 for NTSC [default: as ld-decode expects]
            optical_cut_off: Option<Real<9, 40>> [RfOnly, DiscRfOnly],
            /// The timing error of an off-centre LaserDisc, in microseconds peak to peak [default: 0]
            eccentricity: Option<Real<0, 100>> [RfOnly, DiscRfOnly],
            /// Add the neighbouring track at this level, in dB: a LaserDisc's RF, or a tape's chroma
            /// [default: none]
            crosstalk: Option<Real<-80, -6>> [RfOnly],
            /// Start LaserDisc RF with this many seconds in which the disc comes up to speed
            /// [default: 0]
            spin_up: Option<Real<0, 120>> [RfOnly, DiscRfOnly],
            /// Lose a LaserDisc's RF for a time at a field (from 0) and field line (from 1), such as
            /// 4:100:0.5 for half a second; may be repeated [default: none]
            pause: Vec<Pause> [RfOnly, DiscRfOnly],
            /// Make a LaserDisc player jump at a field (from 0) and field line (from 1), such as
            /// 4:100:-1 for one track back; may be repeated [default: none]
            track_jump: Vec<TrackJump> [RfOnly, DiscRfOnly],
            /// Slow speed variation in an RF capture: peak percent, and optionally its rate in Hz
            /// [default: none; the rate defaults to 1 Hz]
            wow: Option<SpeedError<1>> [RfOnly],
            /// Fast speed variation in an RF capture: peak percent, and optionally its rate in Hz
            /// [default: none; the rate defaults to 30 Hz]
            flutter: Option<SpeedError<30>> [RfOnly],
        }
        "Tape deck" {
            /// Play a tape's RF on a good or a worn deck; any fault that is set too overrides the deck's
            /// [default: none]
            deck: Option<DeckPreset> [RfOnly, TapeRfOnly],
            /// How much later a tape's RF comes after each head switch, in microseconds [default: 0]
            head_step: Option<Real<-20, 20>> [RfOnly, TapeRfOnly],
            /// Lose a tape's RF for this many microseconds at each head switch [default: 0]
            head_gap: Option<Real<0, 200>> [RfOnly, TapeRfOnly],
            /// How much later the middle of each track of a tape comes than its ends, in microseconds
            /// [default: 0]
            bow: Option<Real<-10, 10>> [RfOnly, TapeRfOnly],
            /// Shift each line of a tape's RF at random by this much, in nanoseconds RMS [default: 0]
            tape_jitter: Option<Real<0, 200>> [RfOnly, TapeRfOnly],
            /// How much weaker a deck's second head is than its first, in dB [default: 0]
            head_imbalance: Option<Real<0, 20>> [RfOnly, TapeRfOnly],
            /// How much weaker the ends of each track of a tape are than its middle, in dB [default: 0]
            tracking_sag: Option<Real<0, 20>> [RfOnly, TapeRfOnly],
            /// How quickly a tape's RF weakens as its frequency rises, in dB for each MHz [default: 0]
            tape_roll_off: Option<Real<0, 8>> [RfOnly, TapeRfOnly],
            /// Add the two HiFi carriers to a VHS or S-VHS tape's video at this level, in dB
            /// [default: none]
            hifi_leakage: Option<Real<-80, -10>> [RfOnly, TapeRfOnly],
            /// Unlock a tape's colour-under from its lines: move its carrier by this many Hz, and give
            /// each track a random phase [default: 0]
            colour_drift: Option<Real<-1500, 1500>> [RfOnly, TapeRfOnly],
        }
        "Faults" {
            /// Log every injected fault to this file, as one JSON object per line [default: none]
            truth: Option<PathBuf>,
            /// The number of this capture, for making several of one disc: each number has its own
            /// random faults, but the same disc dropouts and scratches [default: 1]
            capture: Option<Integer<1, 1_000_000>>,
        }
    }
}

settings! {
    /// Settings that each section can have for itself.
    SectionSettings {
        "Picture" {
            /// The test pattern or flat colour to show; `tbcforge patterns` lists them
            /// [default: bars75]
            pattern: Option<Pattern>,
            /// The picture or video to show: PNG, JPEG, Y4M, raw frames, an image sequence such as
            /// frame%04d.png, any video that ffmpeg reads, or - for standard input [default: a test
            /// pattern]
            input: Option<PathBuf>,
            /// The length of the run or section, in frames [default: the length of the input video,
            /// or one second]
            frames: Option<Integer<1, MAX_FRAMES>>,
            /// The length of the run or section, in seconds or as a time such as 1.5s, 2m, 1h or
            /// 1:30:00 [default: the length of the input video, or one second]
            duration: Option<TimeSpan>,
            /// Draw each frame's number, counted from 0, on the picture [default: off]
            frame_number: Option<Switch>,
            /// How to fit an input with a different aspect ratio: contain (add black bars), cover
            /// (crop) or stretch [default: contain]
            fit: Option<Fit>,
            /// Read the input as headerless raw frames in this pixel format: rgb48, yuv444p16 or
            /// yuv422p10 [default: detect the file's format]
            input_format: Option<RawFormat>,
            /// The width and height of raw input frames, in pixels [default: 928x576, or 758x486
            /// for 525 lines]
            input_size: Option<Size>,
            /// Override the input's frame rate, in frames per second, such as 25, 23.976 or
            /// 24000/1001 [default: from the file, or else the output's rate]
            input_rate: Option<Rate>,
            /// Override the input's field order: progressive, top-first or bottom-first
            /// [default: from the file]
            input_field_order: Option<FieldOrder>,
            /// Override the input's YUV colour matrix: bt601, bt709 or bt2020 [default: from the
            /// file, or else bt709 for HD and bt601 for SD]
            input_matrix: Option<ColourMatrix>,
            /// Override the input's range of levels: limited or full [default: from the file, or
            /// else by its pixel format]
            input_range: Option<Range>,
        }
        "Audio" {
            /// The audio source: none, silence, tone, sweep, noise, video (the input's own audio),
            /// a file, or - for standard input [default: tone if `tone` is set; else the input's
            /// own; else silence for a disc, or none]
            audio: Option<AudioChoice>,
            /// Which track of the audio or video file to use: a number from 1, or a language such
            /// as eng [default: the track marked as default]
            audio_track: Option<TrackChoice>,
            /// The frequency of the audio test tone, in Hz: one for both channels, or left and
            /// right [default: 1000,400]
            tone: Option<Tone>,
            /// The peak level of generated audio (tone, sweep or noise), in dBFS [default: -18]
            audio_level: Option<Real<-120, 0>>,
        }
        "LaserDisc" {
            /// The area of the LaserDisc that these frames are in: lead-in, programme or lead-out
            /// [default: programme]
            area: Option<Area> [DiscOnly],
            /// The number of the LaserDisc chapter that starts with this section, from 0 to 79
            /// [default: no new chapter]
            chapter: Option<Integer<0, 79>> [DiscOnly],
            /// Which pictures of a CAV LaserDisc have a stop code: first, last, every, or a list of
            /// picture numbers [default: none]
            stop: Option<Stops> [DiscOnly],
            /// The LaserDisc programme status code: none, or any of cx, 8-inch, side-2, teletext
            /// and copy-permitted, with one of stereo, mono, bilingual, mono-dump or
            /// no-analogue-sound [default: stereo]
            status: Option<StatusChoice> [DiscOnly],
            /// The LaserDisc user code for lead-in and lead-out, in hexadecimal from 0000 to 7FFF
            /// [default: none]
            user_code: Option<Hex<4>> [DiscOnly],
            /// Delay LaserDisc biphase words by this many microseconds; a negative value makes them
            /// early [default: 0]
            biphase_shift: Option<Real<-1, 3>>,
            /// The high level of LaserDisc biphase words, in IRE [default: 100]
            biphase_level: Option<Real<0, 120>>,
        }
        "Faults" {
            /// Set the faults to imitate a medium: vhs, worn-vhs, worn-disc or none; any fault that is
            /// set too overrides the preset's [default: none]
            preset: Option<Preset>,
            /// Add video noise at this signal-to-noise ratio, in dB: the black-to-white range over
            /// the RMS noise [default: no noise]
            snr: Option<Real<0, 100>>,
            /// The signal-to-noise ratio of the separate chroma file that `yc` writes, in dB
            /// [default: the value of `snr`]
            chroma_snr: Option<Real<0, 100>>,
            /// The spectrum of added video noise: white, or fm for noise that rises with frequency
            /// [default: white]
            noise_shape: Option<NoiseShape>,
            /// The mean number of random dropouts per field that differ in each capture of a disc
            /// [default: 0]
            dropouts: Option<Real<0, 1000>>,
            /// The mean number of random dropouts per field that are defects of the disc, and so
            /// are the same in every capture [default: 0]
            disc_dropouts: Option<Real<0, 1000>>,
            /// The mean number of scratches per field; a scratch is a dropout that stays in place
            /// for 100 fields [default: 0]
            scratches: Option<Real<0, 1000>>,
            /// Add one dropout at a field (from 0), field line (from 1) and range of samples, such
            /// as 4:100:300..400, optionally followed by =black, =white or =noise; may be repeated
            /// [default: none]
            dropout: Vec<PlacedDropout>,
            /// What fills a dropout: black, white, noise, or mixed for a random choice
            /// [default: mixed]
            dropout_kind: Option<DropoutKind>,
            /// The fraction of dropouts to leave out of the metadata, such as 25% or 0.25
            /// [default: 0]
            unflagged: Option<Fraction>,
            /// Multiply the amplitude of the chroma, but not of the burst, by this factor
            /// [default: 1]
            chroma_gain: Option<Real<0, 4>>,
            /// Rotate the hue by this many degrees [default: 0]
            chroma_phase: Option<Real<-180, 180>>,
            /// Differential gain: how much the chroma's amplitude grows as luma goes from blanking
            /// to white, in percent [default: 0]
            differential_gain: Option<Real<-100, 100>>,
            /// Differential phase: how far the chroma's phase advances as luma goes from blanking
            /// to white, in degrees [default: 0]
            differential_phase: Option<Real<-90, 90>>,
            /// Soften the luma with a low-pass filter that is 6 dB down at this frequency, in MHz
            /// [default: none]
            luma_bandwidth: Option<Real<1, 7>>,
            /// Soften the colour with a filter that is 6 dB down at this frequency, in MHz from 0.2
            /// [default: none]
            chroma_bandwidth: Option<Real<0, 2>>,
            /// Move the colour to the right of the luma by this many nanoseconds [default: 0]
            chroma_delay: Option<Real<-1000, 1000>>,
            /// Add a ghost (an echo of the video signal): its delay in microseconds, and its level
            /// in percent [default: none]
            ghost: Option<Ghost>,
            /// Add mains hum to the video at this level, in IRE peak to peak [default: 0]
            hum: Option<Real<0, 100>>,
            /// Shift the timing of each line at random by this much, in nanoseconds RMS
            /// [default: 0]
            jitter: Option<Real<0, 2000>>,
            /// Delay the last lines of each field by this many microseconds, as a tape's head
            /// switch does [default: 0]
            head_switch: Option<Real<-30, 30>>,
            /// The mean number of bursts of errors per field in the digital audio that `efm` writes
            /// [default: 0]
            efm_errors: Option<Real<0, 100>>,
            /// The length of each such burst, in EFM frames of 136 microseconds; a lone burst of up to
            /// 15 can be corrected [default: 8]
            efm_error_length: Option<Integer<1, 100_000>>,
        }
        "RF" {
            /// Add noise to an RF capture at this carrier-to-noise ratio, in dB, measured over the
            /// capture's whole bandwidth [default: no noise]
            cnr: Option<Real<0, 100>> [CarrierOnly],
            /// The mean number of random losses of the RF signal per field [default: 0]
            rf_losses: Option<Real<0, 1000>> [CarrierOnly],
            /// Add one loss of the RF signal at a field (from 0), field line (from 1) and range of
            /// TBC samples, such as 4:100:300..400; may be repeated [default: none]
            rf_loss: Vec<PlacedLoss> [CarrierOnly],
            /// The mean number of specks of rot per field: very short losses of the RF signal, which
            /// fall in the sync as well as the picture [default: 0]
            rot: Option<Real<0, 10_000>> [CarrierOnly],
        }
        "Recordings on a tape" {
            /// The speed of a vhs, s-vhs or vcr tape: sp, lp or ep [default: sp]
            tape_speed: Option<TapeSpeed> [RfOnly],
            /// Start a new recording on a tape's RF, with the other track phase, after this many lines
            /// of blank tape [default: no edit]
            edit: Option<Integer<0, 624>> [RfOnly, TapeRfOnly],
            /// Leave the tape blank, so that its RF is only noise [default: off]
            blank: Option<Switch> [RfOnly, TapeRfOnly],
            /// Move a tape's FM carrier by this many kHz [default: 0]
            carrier_offset: Option<Real<-500, 500>> [RfOnly, TapeRfOnly],
            /// The deviation of a tape's FM carrier, as a percentage of its format's [default: 100]
            deviation: Option<Real<50, 150>> [RfOnly, TapeRfOnly],
            /// Add Macrovision's false syncs and bright pulses to a tape's RF [default: off]
            macrovision: Option<Switch> [RfOnly, TapeRfOnly],
            /// Record a tape's RF from a games console, whose fields all have 262 or 312 lines and no
            /// equalising pulses [default: off]
            console: Option<Switch> [RfOnly, TapeRfOnly],
        }
        "Faults in the field sequence" {
            /// Leave out frames, as when a player skips: a chance per frame such as 2%, or frame
            /// numbers from 0 such as 10,20..25 [default: none]
            skips: Option<FrameSelection>,
            /// Write frames twice, as when a player jumps back: a chance per frame such as 2%, or
            /// frame numbers from 0 such as 10,20..25 [default: none]
            repeats: Option<FrameSelection>,
            /// Leave out both fields of frames, as when a decoder drops them: a chance per frame
            /// such as 2%, or frame numbers from 0 such as 10,20..25 [default: none]
            dropped_fields: Option<FrameSelection>,
            /// Replace the first field of frames with a copy of the previous frame's first field: a
            /// chance per frame such as 2%, or frame numbers from 0 such as 10,20..25
            /// [default: none]
            duplicated_fields: Option<FrameSelection>,
            /// Write the two fields of frames in the wrong order: a chance per frame such as 2%, or
            /// frame numbers from 0 such as 10,20..25 [default: none]
            swapped_fields: Option<FrameSelection>,
            /// Replace frames with all-zero fields that are marked as padding: a chance per frame
            /// such as 2%, or frame numbers from 0 such as 10,20..25 [default: none]
            padding: Option<FrameSelection>,
            /// Make the colour sequence jump one frame ahead at some frames: a chance per frame
            /// such as 2%, or frame numbers from 0 such as 10,20..25 [default: none]
            phase_jumps: Option<FrameSelection>,
        }
    }
}

/// One layer of settings: the flags, or the top level of a project file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub run: RunSettings,
    pub section: SectionSettings,
}

impl Settings {
    pub fn definitions() -> impl Iterator<Item = &'static Definition> {
        RunSettings::DEFINITIONS.iter().chain(SectionSettings::DEFINITIONS)
    }

    pub fn keys() -> impl Iterator<Item = String> {
        Self::definitions().map(Definition::key)
    }

    /// Sets `key` from every value that its flag was given.
    pub fn set_flags(&mut self, key: &str, values: &[&OsStr]) -> Result<()> {
        self.set(key, RawValue::Flags(values)).map(drop)
    }

    pub(super) fn set(&mut self, key: &str, raw: RawValue) -> Result<bool> {
        Ok(self.run.set(key, raw)? || self.section.set(key, raw)?)
    }
}

impl SectionSettings {
    /// Returns these settings, taking any that is not set from `defaults`. `pattern` and `input`
    /// are alternatives, so setting either overrides both. So are `frames` and `duration`.
    pub fn overriding(&self, defaults: &Self) -> Result<Self> {
        let mut defaults = defaults.clone();
        match (&self.pattern, &self.input) {
            (Some(_), Some(input)) => {
                return Err(input.refuse("pattern and input both give the picture; keep one"));
            }
            (None, None) => {}
            _ => (defaults.pattern, defaults.input) = (None, None),
        }
        match (&self.frames, &self.duration) {
            (Some(_), Some(duration)) => {
                return Err(duration.refuse("frames and duration both give the length; keep one"));
            }
            (None, None) => {}
            _ => (defaults.frames, defaults.duration) = (None, None),
        }
        Ok(self.with_defaults(&defaults))
    }
}
