//! Files that grow alongside the video, frame by frame.

use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Companion {
    pub path: PathBuf,
    pub contents: Contents,
    /// Whether tools find it by its name, as the audio of the video beside it.
    pub is_part_of_capture: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// The JSON lines that list a run's faults.
    Truth,
    Pcm,
    Wav {
        rate_hz: u32,
        bits: u32,
    },
}

impl Contents {
    /// What a WAV header can count.
    const MAX_WAV_BYTES: u64 = u32::MAX as u64 - 36;

    /// What comes before `data_bytes` of contents.
    ///
    /// The header is written here because the CVBS format forbids the extended one that hound gives
    /// 24-bit sound. Past 4 GiB the sizes stick at their largest, which ffmpeg reads as "to the end".
    pub fn header(self, data_bytes: u64) -> Vec<u8> {
        let Self::Wav { rate_hz, bits } = self else { return Vec::new() };
        let size = |extra: u64| {
            if data_bytes > Self::MAX_WAV_BYTES { u32::MAX } else { (data_bytes + extra) as u32 }
        };
        let (pcm_tag, channels, pair_bytes) = (1, 2, bits / 4);
        let words = [
            *b"RIFF",
            size(36).to_le_bytes(),
            *b"WAVE",
            *b"fmt ",
            16_u32.to_le_bytes(),
            u32::to_le_bytes(pcm_tag | channels << 16),
            rate_hz.to_le_bytes(),
            (rate_hz * pair_bytes).to_le_bytes(),
            (pair_bytes | bits << 16).to_le_bytes(),
            *b"data",
            size(0).to_le_bytes(),
        ];
        words.concat()
    }
}
