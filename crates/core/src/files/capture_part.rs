//! Recognises the files of a capture, so that a slip on the command line cannot replace one.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{follow_links, has_extension, with_suffix};
use crate::standard::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CapturePart {
    /// Video or RF samples.
    Samples,
    Metadata,
    Audio,
    /// An ordinary video or sound file. It is no part of a capture, but may be as hard to make again.
    Recording,
}

const VIDEO_ENDINGS: &[&str] = &["tbc", "tbcy", "tbcc", "cvbs", "cvbsy", "cvbsc", "composite"];
const RF_ENDINGS: &[&str] = &["lds", "ldf", "r8", "r16", "r30", "s8", "s16", "u8", "u16"];

impl CapturePart {
    /// What writing to `path` would destroy or stand in for, judged by its name, its neighbours,
    /// its size and its first bytes.
    pub fn at(path: &Path) -> Option<Self> {
        Self::by_this_name(path).or_else(|| Self::by_this_name(&follow_links(path)))
    }

    fn by_this_name(path: &Path) -> Option<Self> {
        // A new file under a sidecar's name would be read in place of the real sidecar.
        let described = path.with_extension("");
        if has_extension(path, &["db", "json"])
            && has_extension(&described, VIDEO_ENDINGS)
            && described.is_file()
        {
            return Some(Self::Metadata);
        }
        let bytes = path.metadata().ok().filter(|found| found.is_file())?.len();
        let is_whole_fields = |system: &System| bytes % (2 * system.field_samples() as u64) == 0;
        let head = head(path);
        if bytes == 0 {
            None
        } else if is_metadata(&head) {
            Some(Self::Metadata)
        } else if has_extension(path, &["pcm", "efm", "ac3", "ac3sym"]) || is_cvbs_audio(path) {
            Some(Self::Audio)
        } else if is_recording(&head)
            && !has_extension(path, VIDEO_ENDINGS)
            && !has_extension(path, RF_ENDINGS)
        {
            Some(Self::Recording)
        } else if has_extension(path, VIDEO_ENDINGS)
            || has_extension(path, RF_ENDINGS)
            || (has_extension(path, &["y", "c"]) && path.with_extension("meta").is_file())
            // RF is compressed as FLAC, on its own or inside Ogg.
            || head.starts_with(b"fLaC")
            || head.starts_with(b"OggS")
            || System::LABELS.iter().any(is_whole_fields)
            || [".db", ".json"].iter().any(|ending| is_metadata(&self::head(&with_suffix(path, ending))))
        {
            Some(Self::Samples)
        } else {
            None
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Samples => "a capture",
            Self::Metadata => "a capture's metadata",
            Self::Audio => "a capture's audio",
            Self::Recording => "a video or a sound recording",
        }
    }
}

/// The first bytes of an ordinary file, or none if it cannot be read.
fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    // Opening a named pipe would wait for a writer.
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut head));
    }
    head
}

fn is_recording(head: &[u8]) -> bool {
    /// The FLAC header of an RF capture gives its rate in kHz, which is none of these.
    const AUDIO_RATES_HZ: [u32; 8] =
        [11_025, 22_050, 44_100, 46_875, 48_000, 78_125, 96_000, 192_000];
    // FLAC's stream information may be inside an Ogg page. It gives the rate and the channels in 23 bits
    // (RFC 9639 section 8.2).
    let flac = head.windows(4).take(64).position(|word| word == b"fLaC");
    if let Some(bits) = flac.and_then(|at| head.get(at + 18..)?.first_chunk()) {
        let bits = u32::from_be_bytes(*bits);
        let is_ours = head.windows(8).take(128).any(|word| word == b"tbcforge");
        return !is_ours && (AUDIO_RATES_HZ.contains(&(bits >> 12)) || bits >> 9 & 7 > 0);
    }
    let starts: [&[u8]; 6] =
        [b"\x1A\x45\xDF\xA3", b"RIFF", b"RF64", b"OggS", b"ID3", b"\0\0\x01\xBA"];
    starts.iter().any(|start| head.starts_with(start)) || head.get(4..8) == Some(b"ftyp")
}

fn is_metadata(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head);
    let has_sidecar_key =
        ["\"videoParameters\"", "\"isFirstField\""].iter().any(|key| text.contains(key));
    text.starts_with("SQLite format 3")
        || (text.trim_start_matches('\u{feff}').trim_start().starts_with('{') && has_sidecar_key)
}

/// A CVBS capture keeps its audio in `NAME_audio_N.wav`, beside `NAME.meta`.
fn is_cvbs_audio(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    has_extension(path, &["wav"])
        && name
            .rsplit_once("_audio_")
            .is_some_and(|(stem, _)| path.with_file_name(format!("{stem}.meta")).is_file())
}
