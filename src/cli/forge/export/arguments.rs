//! The arguments of `tbcforge export`, and what its presets make of them.

use std::path::PathBuf;

use clap::{ValueEnum, value_parser};

use super::super::capture::CaptureOptions;
use super::super::dropouts::DropoutArguments;
use super::super::filters::{Film, Setting};
use super::super::frames::FrameArguments;
use super::super::picture::{LevelSource, PictureArguments, number};
use crate::cli::choice_parser;
use tbcforge_capture::source::AudioStart;
use tbcforge_capture::vbi::teletext::PageNumber;
use tbcforge_restore::decode::FrameSize;
use tbcforge_restore::export::{AudioChannels, Deinterlace, Encoding, Profile, SoundTreatment};

const EXAMPLES: &str = "\
Examples:
  tbcforge export disc.ldf --preset archive -o master.mkv
  tbcforge export tape.flac --audio hifi.flac --preset watch -o phone.mp4
  tbcforge export disc.ldf --start-at 0:42:05 --length 500 --film auto -o clip.mkv
  tbcforge export disc.tbc --other-capture copy.tbc --profile v210 -o master.mov
  tbcforge export *.tbc --preset archive -o 'masters/{name}.mkv'";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Preset {
    /// A master to keep: --levels auto --size bt601 --sound both --checksums, with the metadata attached
    Archive,
    /// A copy to watch: --profile h264 --audio-rate 48000, and auto for the film, noise, levels, chroma
    /// shift, crop, mask and sound
    Watch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Aspect {
    #[value(name = "4:3")]
    Normal,
    #[value(name = "16:9")]
    Wide,
}

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The TBC, CVBS or RF captures to read, or - for a TBC or RF on standard input; for separate luma
    /// and chroma, either file of the pair
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub capture: CaptureOptions,

    /// The video to write: NAME.mkv, NAME.mov or NAME.mp4; for a batch, {name} and {folder} stand for each
    /// capture's
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,

    /// Choose the settings for a purpose; any that is given too overrides the preset's
    #[arg(long, ignore_case = true)]
    pub preset: Option<Preset>,

    /// The picture's shape [default: 16:9 if the metadata, the Video ID or WSS says so, otherwise 4:3]
    #[arg(long)]
    pub aspect: Option<Aspect>,

    /// The caption channel that becomes the subtitles
    #[arg(long, value_name = "1-4", default_value_t = 1, value_parser = value_parser!(u8).range(1..=4))]
    pub caption_channel: u8,

    /// The teletext page that becomes the subtitles, such as 888 [default: if there are no captions,
    /// the subtitle page with the most text]
    #[arg(long, value_name = "PAGE")]
    pub teletext_page: Option<PageNumber>,

    /// The subtitles' language, as three letters such as eng [default: eng for caption channel 1, or that of
    /// teletext's character set]
    #[arg(long, value_name = "CODE", value_parser = language)]
    pub subtitle_language: Option<String>,

    /// Give the video a tag, such as title=Holiday; may be repeated
    #[arg(long, value_name = "NAME=TEXT", value_parser = pair)]
    pub tag: Vec<(String, String)>,

    /// Read the video back, and write the checksums of each frame and of the file beside it
    #[arg(long)]
    pub checksums: bool,

    #[command(flatten)]
    pub frames: FrameArguments,

    #[command(flatten)]
    pub encoding: EncodingArguments,

    #[command(flatten)]
    pub sound: SoundArguments,

    #[command(flatten)]
    pub dropouts: DropoutArguments,

    #[command(flatten)]
    pub picture: PictureArguments,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Encoding")]
pub struct EncodingArguments {
    /// The kind of video [default: ffv1 for .mkv, prores for .mov, h264 for .mp4]
    #[arg(short, long, ignore_case = true, value_parser = choice_parser::<Profile>())]
    pub profile: Option<Profile>,

    /// A lossy encoder's quality, where 1 is the best: its CRF, or ProRes's quantiser [default: 19 for h264,
    /// 21 for hevc, 28 for av1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=63))]
    pub quality: Option<u8>,

    /// How video is deinterlaced; film needs none [default: field for h264, hevc and av1, otherwise off]
    #[arg(long, ignore_case = true, value_parser = choice_parser::<Deinterlace>())]
    pub deinterlace: Option<Deinterlace>,

    /// Pass the finished pictures through this ffmpeg filter, such as unsharp=5:5:0.5; may be repeated
    #[arg(long, value_name = "FILTER")]
    pub ffmpeg_filter: Vec<String>,

    /// Give ffmpeg an option, such as preset=slow or c:v=h264_nvenc; may be repeated
    #[arg(long, value_name = "NAME=VALUE", allow_hyphen_values = true, value_parser = pair)]
    pub ffmpeg_option: Vec<(String, String)>,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Audio")]
pub struct SoundArguments {
    /// Take an audio track from this file, which may be a tape's HiFi RF if the capture is RF too; repeat it
    /// for more tracks [default: the capture's own audio]
    #[arg(long, value_name = "FILE")]
    pub audio: Vec<PathBuf>,

    /// Where the --audio files start [default: as each file's length shows, or else first-field]
    #[arg(long, value_name = "WHERE", requires = "audio", ignore_case = true, value_parser = choice_parser::<AudioStart>())]
    pub audio_start: Option<AudioStart>,

    /// Play the audio this much later, or earlier if it is negative
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number(-86400.0..=86400.0))]
    pub audio_delay: f32,

    /// Write no audio
    #[arg(long, conflicts_with = "audio")]
    pub no_audio: bool,

    /// What is done to a disc's sound [default: plain]
    #[arg(long, ignore_case = true, conflicts_with = "no_audio", value_parser = choice_parser::<SoundTreatment>())]
    pub sound: Option<SoundTreatment>,

    /// The channels that are taken from each sound
    #[arg(long, value_name = "CHANNELS", default_value = "stereo", ignore_case = true, value_parser = choice_parser::<AudioChannels>())]
    pub audio_channels: AudioChannels,

    /// Resample the audio to this rate, such as 48000 [default: each sound's own]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(8_000..=192_000))]
    pub audio_rate: Option<u32>,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts =
        text.split_once('=').map(|(name, value)| (name.trim().trim_start_matches('-'), value));
    let parts = parts
        .filter(|(name, _)| !name.is_empty())
        .ok_or("give a name, an equals sign and a value")?;
    Ok((parts.0.into(), parts.1.into()))
}

fn language(text: &str) -> Result<String, &'static str> {
    let code = text.trim().to_lowercase();
    let is_code = code.len() == 3 && code.bytes().all(|letter| letter.is_ascii_lowercase());
    is_code.then_some(code).ok_or("give its three-letter ISO 639-2 code, such as eng, ger or jpn")
}

impl Arguments {
    /// The same, with the preset's settings wherever none was given.
    pub fn with_preset(mut self) -> Self {
        let Some(preset) = self.preset else { return self };
        let Self { picture, sound, encoding, .. } = &mut self;
        picture.levels.get_or_insert(LevelSource::Auto);
        let filters = &mut picture.filters;
        match preset {
            Preset::Archive => {
                filters.size.get_or_insert(FrameSize::Bt601);
                sound.sound.get_or_insert(SoundTreatment::Both);
                self.checksums = true;
            }
            Preset::Watch => {
                filters.film.get_or_insert(if picture.reverse { Film::Off } else { Film::Auto });
                filters.denoise.get_or_insert(Setting::Auto);
                filters.chroma_shift.get_or_insert(Setting::Auto);
                filters.crop.get_or_insert(Setting::Auto);
                filters.mask.get_or_insert(Setting::Auto);
                sound.sound.get_or_insert(SoundTreatment::Auto);
                sound.audio_rate.get_or_insert(48_000);
                encoding.profile.get_or_insert(Profile::H264);
            }
        }
        self
    }

    pub fn encoding(&self) -> Encoding {
        let EncodingArguments { profile, quality, deinterlace, ffmpeg_filter, ffmpeg_option } =
            self.encoding.clone();
        Encoding {
            profile,
            quality,
            deinterlace,
            audio_rate_hz: self.sound.audio_rate,
            filters: ffmpeg_filter,
            options: ffmpeg_option,
        }
    }
}
