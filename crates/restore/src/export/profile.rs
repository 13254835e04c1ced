//! The kinds of video file, and what ffmpeg is told for each.

use std::path::Path;

use super::container::ContainerKind;
use tbcforge_core::choice::{Choice, choices};
use tbcforge_core::files::has_extension;
use tbcforge_core::picture::Size;
use tbcforge_core::standard::System;
use tbcforge_core::{Error, Result};

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Profile {
        /// For archives: 10-bit 4:2:2 FFV1, with FLAC
        Ffv1 = "ffv1",
        /// Every bit that the decoder gives: 16-bit 4:4:4 FFV1, with FLAC
        Lossless = "lossless",
        /// For editing: ProRes 422 HQ, with PCM
        ProRes = "prores",
        /// Uncompressed 10-bit 4:2:2, with PCM
        V210 = "v210",
        /// For phones and browsers: deinterlaced H.264 with square pixels, with AAC
        H264 = "h264",
    }
}

struct Codecs {
    video: &'static str,
    pixel_format: &'static str,
    options: &'static str,
    audio: &'static str,
}

/// Every frame stands alone and has checksums, so that damage to an archive stays small.
const FFV1: &str = "-level 3 -coder 1 -context 0 -g 1 -slices 4 -slicecrc 1";

/// Chroma belongs with the even luma samples (ITU-R BT.601), but ffmpeg puts it between them unless told.
const CO_SITED: &str = "out_h_chr_pos=0";

impl Profile {
    fn codecs(self) -> Codecs {
        let (video, pixel_format, options, audio) = match self {
            Self::Ffv1 => ("ffv1", "yuv422p10le", FFV1, "flac"),
            Self::Lossless => ("ffv1", "yuv444p16le", FFV1, "flac"),
            Self::ProRes => (
                "prores_ks",
                "yuv422p10le",
                "-profile:v 3 -vendor apl0 -flags:v +ildct",
                "pcm_s24le",
            ),
            Self::V210 => ("v210", "yuv422p10le", "", "pcm_s24le"),
            Self::H264 => (
                "libx264",
                "yuv420p",
                "-profile:v high -level:v 4.0 -crf 19 -preset fast -b:a 192k",
                "aac",
            ),
        };
        Codecs { video, pixel_format, options, audio }
    }
}

struct Container {
    extension: &'static str,
    kind: ContainerKind,
    /// Left to itself, ffmpeg 9 gives a movie so fine a time scale that minutes overflow 32 bits.
    options: &'static str,
    /// ffmpeg's names for the top field first, and for the bottom field first. In a QuickTime file,
    /// `tt` and `bb` would say that the fields are stored apart, not interleaved.
    field_orders: [&'static str; 2],
    /// The profiles that it can hold, with its default first.
    profiles: &'static [Profile],
}

const CONTAINERS: [Container; 3] = {
    use Profile::*;
    [
        Container {
            extension: "mkv",
            kind: ContainerKind::Matroska,
            options: "-f matroska",
            field_orders: ["tt", "bb"],
            profiles: &[Ffv1, Lossless, ProRes, V210, H264],
        },
        Container {
            extension: "mov",
            kind: ContainerKind::Mov,
            options: "-movflags +write_colr -movie_timescale 1000 -f mov",
            field_orders: ["tb", "bt"],
            profiles: &[ProRes, V210, H264],
        },
        Container {
            extension: "mp4",
            kind: ContainerKind::Mp4,
            options: "-movflags +write_colr -movie_timescale 1000 -f mp4",
            field_orders: ["tb", "bt"],
            profiles: &[H264],
        },
    ]
};

/// A profile, and a container that can hold it.
pub struct Target {
    pub profile: Profile,
    container: &'static Container,
}

/// The decoded pictures, as the file must describe them.
#[derive(Clone, Copy)]
pub struct PictureFormat {
    pub system: System,
    pub size: Size,
    pub is_widescreen: bool,
    pub is_top_field_first: bool,
}

impl PictureFormat {
    pub fn pixel_aspect(&self) -> [u32; 2] {
        self.system.scan().pixel_aspects[usize::from(self.is_widescreen)]
    }
}

impl Target {
    /// Whether `path` names a kind of file that only an export can write.
    pub fn is_video_name(path: &Path) -> bool {
        has_extension(path, &CONTAINERS.map(|container| container.extension))
    }

    pub fn new(path: &Path, profile: Option<Profile>) -> Result<Self> {
        let container =
            CONTAINERS.iter().find(|container| has_extension(path, &[container.extension]));
        let container = container.ok_or_else(|| {
            Error::invalid(format!(
                "cannot tell what to write to {}; end its name in .mkv, .mov or .mp4",
                path.display()
            ))
        })?;
        let profile = profile.unwrap_or(container.profiles[0]);
        if !container.profiles.contains(&profile) {
            let names: Vec<_> = container.profiles.iter().map(Choice::name).collect();
            return Err(Error::invalid(format!(
                "a .{} file cannot hold the {} profile; write a .mkv file, or use {}",
                container.extension,
                profile.name(),
                names.join(" or ")
            )));
        }
        Ok(Self { profile, container })
    }

    pub fn encoders(&self) -> [&'static str; 2] {
        let codecs = self.profile.codecs();
        [codecs.video, codecs.audio]
    }

    pub fn container(&self) -> ContainerKind {
        self.container.kind
    }

    /// Whether each field becomes a frame of its own.
    pub fn is_deinterlaced(&self) -> bool {
        self.profile == Profile::H264
    }

    /// ffmpeg's output options, separated by spaces.
    pub fn options(&self, format: &PictureFormat, audio_rates_hz: &[u32]) -> String {
        let Codecs { video, pixel_format, options, mut audio } = self.profile.codecs();
        // A FLAC frame's header gives a high rate in tens of hertz (RFC 9639 section 9.1.2), so it
        // cannot give one such as 78,125 Hz.
        if audio == "flac" && audio_rates_hz.iter().any(|hz| *hz >= 0xFFFF && hz % 10 != 0) {
            audio = "pcm_s24le";
        }
        let (container_options, is_subsampled) =
            (self.container.options, self.profile != Profile::Lossless);
        let [across, down] = format.pixel_aspect();
        // These are ffmpeg's names for the values of ITU-T H.273. Every system's matrix is BT.601's,
        // and its transfer function is BT.709's.
        let colour = format.system.scan().colour_name;
        let parity = if format.is_top_field_first { "tff" } else { "bff" };
        let mut field_order = self.container.field_orders[usize::from(!format.is_top_field_first)];
        let mut filters = format!(
            "setparams=field_mode={parity}:range=tv:color_primaries={colour}:color_trc=bt709:colorspace={colour}"
        );
        if self.is_deinterlaced() {
            let width = format.size.width as f64 * f64::from(across) / f64::from(down);
            let [width, height] =
                [width, format.size.height as f64].map(|side| 2.0 * (side / 2.0).round());
            filters += &format!(
                ",bwdif=mode=send_field,scale={width}:{height}:flags=lanczos:{CO_SITED},setsar=1"
            );
            field_order = "progressive";
        } else {
            if is_subsampled {
                // Two pixels share each chroma sample, so an odd width gains a black column.
                let padding = if format.size.width % 2 == 1 { ",pad=iw+1:ih" } else { "" };
                filters += &format!("{padding},scale={CO_SITED}");
            }
            filters += &format!(",setsar={across}/{down}:max=1000");
        }
        let siting = if is_subsampled { "-chroma_sample_location left" } else { "" };
        format!(
            "-vf {filters},format={pixel_format} -c:v {video} {options} -field_order {field_order} \
             -color_range tv -colorspace {colour} -color_primaries {colour} -color_trc bt709 {siting} \
             -c:a {audio} {container_options}"
        )
    }
}
