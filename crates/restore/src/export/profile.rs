//! The kinds of video, and the encoders that make each.

use tbcforge_core::choice::choices;

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Profile {
        /// For archives: 10-bit 4:2:2 FFV1, with FLAC
        Ffv1 = "ffv1",
        /// The same with PCM
        Ffv1Pcm = "ffv1-pcm",
        /// 8-bit 4:2:2 FFV1, with FLAC
        Ffv1Bits8 = "ffv1-8bit",
        /// Every bit that the decoder gives: 16-bit 4:4:4 FFV1, with FLAC
        Lossless = "lossless",
        /// The luma alone: 16-bit FFV1, with FLAC
        Grey = "grey" | "gray",
        /// For editing: ProRes 422 HQ, with PCM
        ProRes = "prores",
        /// ProRes 4444 XQ, with PCM
        ProResXq = "prores-4444xq",
        /// Uncompressed 10-bit 4:2:2, with PCM
        V210 = "v210",
        /// Uncompressed 10-bit 4:4:4, with PCM
        V410 = "v410",
        /// For phones and browsers: deinterlaced H.264 with square pixels, with AAC
        H264 = "h264",
        /// The same in 10-bit HEVC, which is smaller
        Hevc = "hevc" | "h265",
        /// The same in 10-bit AV1
        Av1 = "av1",
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chroma {
    None,
    Full,
    /// 4:2:2.
    HalfWidth,
    /// 4:2:0. Such a video is for watching, not for keeping or editing.
    Quarter,
}

pub struct VideoEncoder {
    pub name: &'static str,
    pub pixel_format: &'static str,
    pub options: &'static str,
    /// What it is told for interlaced pictures, or `None` if it cannot take them.
    pub interlacing: Option<&'static str>,
    /// Its option for the quality, the value that is used unless another is given, and the highest.
    pub quality: Option<(&'static str, Option<u8>, u8)>,
}

pub struct Codecs {
    /// The first that ffmpeg has is used.
    pub video: Vec<VideoEncoder>,
    pub chroma: Chroma,
    pub audio: &'static str,
}

/// Every frame stands alone and has checksums, so that damage to an archive stays small. ffmpeg can use
/// one core for each slice, and sixteen make a file 2 % larger than four.
const FFV1: &str = "-level 3 -coder 1 -context 0 -g 1 -slices 16 -slicecrc 1";

impl Profile {
    /// Whether its codec works in large blocks, and its players may take little notice of the container.
    pub fn is_for_watching(self) -> bool {
        self.codecs().chroma == Chroma::Quarter
    }

    pub(super) fn codecs(self) -> Codecs {
        let plain = |name, pixel_format, options| VideoEncoder {
            name,
            pixel_format,
            options,
            interlacing: Some(""),
            quality: None,
        };
        let prores = |pixel_format, options| VideoEncoder {
            interlacing: Some("-flags:v +ildct"),
            quality: Some(("-qscale:v", None, 32)),
            ..plain("prores_ks", pixel_format, options)
        };
        let lossy = |name, pixel_format, options, usual, highest| VideoEncoder {
            interlacing: None,
            quality: Some(("-crf", Some(usual), highest)),
            ..plain(name, pixel_format, options)
        };
        let (video, chroma, audio) = match self {
            Self::Ffv1 => (vec![plain("ffv1", "yuv422p10le", FFV1)], Chroma::HalfWidth, "flac"),
            Self::Ffv1Pcm => {
                (vec![plain("ffv1", "yuv422p10le", FFV1)], Chroma::HalfWidth, "pcm_s24le")
            }
            Self::Ffv1Bits8 => (vec![plain("ffv1", "yuv422p", FFV1)], Chroma::HalfWidth, "flac"),
            Self::Lossless => (vec![plain("ffv1", "yuv444p16le", FFV1)], Chroma::Full, "flac"),
            Self::Grey => (vec![plain("ffv1", "gray16le", FFV1)], Chroma::None, "flac"),
            Self::ProRes => (
                vec![prores("yuv422p10le", "-profile:v 3 -vendor apl0")],
                Chroma::HalfWidth,
                "pcm_s24le",
            ),
            Self::ProResXq => (
                vec![prores("yuv444p10le", "-profile:v 5 -vendor apl0")],
                Chroma::Full,
                "pcm_s24le",
            ),
            Self::V210 => (vec![plain("v210", "yuv422p10le", "")], Chroma::HalfWidth, "pcm_s24le"),
            Self::V410 => {
                // Newer versions of ffmpeg take v410 for a pixel format, not for a codec.
                (
                    vec![
                        plain("v410", "yuv444p10le", ""),
                        plain("rawvideo", "v30xle", "-tag:v v410"),
                    ],
                    Chroma::Full,
                    "pcm_s24le",
                )
            }
            Self::H264 => {
                let x264 = lossy(
                    "libx264",
                    "yuv420p",
                    "-profile:v high -level:v 4.0 -preset fast",
                    19,
                    51,
                );
                (
                    vec![VideoEncoder { interlacing: Some("-flags:v +ildct+ilme"), ..x264 }],
                    Chroma::Quarter,
                    "aac",
                )
            }
            Self::Hevc => (
                vec![lossy(
                    "libx265",
                    "yuv420p10le",
                    "-preset fast -x265-params log-level=error",
                    21,
                    51,
                )],
                Chroma::Quarter,
                "aac",
            ),
            Self::Av1 => {
                let svt = lossy("libsvtav1", "yuv420p10le", "-preset 8", 28, 63);
                (
                    vec![
                        svt,
                        lossy("libaom-av1", "yuv420p10le", "-cpu-used 6 -row-mt 1 -b:v 0", 28, 63),
                    ],
                    Chroma::Quarter,
                    "aac",
                )
            }
        };
        Codecs { video, chroma, audio }
    }
}
