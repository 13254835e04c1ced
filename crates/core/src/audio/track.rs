//! Chooses one audio track of a file, and has ffmpeg decode it.

use std::io::{BufRead, BufReader};
use std::path::Path;

use super::wav::WavSamples;
use super::wav_header::WavHeader;
use crate::ffmpeg::{FfmpegProcess, Probe, Stream};
use crate::files::has_extension;
use crate::pipeline::Stop;
use crate::{Error, Result};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum TrackChoice {
    /// The track that the file marks as its default, or else the first.
    #[default]
    Default,
    /// Counted from 1, among the audio tracks.
    Number(usize),
    Language(String),
}

/// A track that is being decoded.
pub struct Track {
    pub samples: WavSamples,
    pub ffmpeg: FfmpegProcess,
    /// The time from the start of the file to the track's first sample.
    pub start_s: f64,
    pub length_s: Option<f64>,
    /// Whether ffmpeg can start it at any second and give exactly the same samples.
    pub can_seek: bool,
}

impl Track {
    /// Starts decoding a track. ffmpeg leaves its channels and sample rate unchanged, so that it
    /// gets the same downmix and resampling as a WAV file. Returns `None` if the run is stopped.
    pub fn open(path: &Path, choice: &TrackChoice, stop: &Stop) -> Result<Option<Self>> {
        Self::open_from(path, choice, 0, stop)
    }

    /// The same, leaving out the first `skipped_s` of a track that [can seek](Self::can_seek).
    pub fn open_from(
        path: &Path,
        choice: &TrackChoice,
        skipped_s: u64,
        stop: &Stop,
    ) -> Result<Option<Self>> {
        let probe = Probe::of(path)?;
        let stream = choose(&probe, path, choice)?;
        let map = format!("-map 0:{} -c:a pcm_f32le", stream.index);
        // This filter fills gaps in the timestamps. If the channel layout changes part-way, as it
        // does in broadcasts, ffmpeg remixes to the first layout, and `rematrix_maxval` stops that
        // from clipping.
        let filter = "aresample=async=1:min_hard_comp=0.04:rematrix_maxval=1";
        let (mut ffmpeg, mut input) =
            probe.decode_from(skipped_s, &format!("{map} -af {filter} -f wav"), stop)?;
        let mut header = match WavHeader::read(&mut input, None) {
            Ok(header) => header,
            Err(_) if stop.is_requested() => return Ok(None),
            Err(reason) => {
                // Close the pipe first. ffmpeg may still be writing, and would block until it is
                // read.
                drop(input);
                let name = path.display();
                let unusable =
                    format!("the audio of {name} cannot be used: {reason}; convert it to WAV");
                return Err(ffmpeg
                    .finish()
                    .err()
                    .filter(|_| reason.contains("cut short"))
                    .unwrap_or(Error::unsupported(unusable)));
            }
        };
        // If the file states no layout, discard ffmpeg's guess, which differs from our default for
        // a WAV file.
        if matches!(stream.channel_layout.as_str(), "" | "unknown") {
            header.channel_mask = 0;
        }
        let start_s = start_s(&probe, &map, stop)?;
        // Other containers round their timestamps, and lossy codecs depend on earlier frames.
        let can_seek =
            start_s == 0.0 && has_extension(path, &["flac"]) && stream.codec_name == "flac";
        let (samples, length_s) = (WavSamples::new(input, header), probe.duration_s(stream));
        Ok(Some(Self { samples, ffmpeg, start_s, length_s, can_seek }))
    }
}

/// The timestamp of the first decoded sample. ffmpeg could pad the start itself, but would do so
/// again at each change of layout.
fn start_s(probe: &Probe, map: &str, stop: &Stop) -> Result<f64> {
    let options = format!("{map} -frames:a 1 -flush_packets 1 -f framecrc");
    let (_ffmpeg, input) = probe.decode(&options, stop)?;
    let mut ticks_per_second = None;
    for line in BufReader::new(input).lines().map_while(Result::ok) {
        if let Some(rate) = line.strip_prefix("#tb 0: 1/") {
            ticks_per_second = rate.parse::<f64>().ok();
        } else if !line.starts_with('#') {
            let ticks = line.split(',').nth(2).and_then(|ticks| ticks.trim().parse::<f64>().ok());
            return Ok(ticks.zip(ticks_per_second).map_or(0.0, |(ticks, rate)| ticks / rate));
        }
    }
    Ok(0.0)
}

/// Fails if `path` has no such track.
pub fn ensure_track(path: &Path, choice: &TrackChoice) -> Result<()> {
    choose(&Probe::of(path)?, path, choice).map(drop)
}

fn choose<'a>(probe: &'a Probe, path: &Path, choice: &TrackChoice) -> Result<&'a Stream> {
    let (tracks, name) = (probe.audio_tracks(), path.display());
    let is_wanted = |&(number, track): &(usize, &Stream)| match choice {
        TrackChoice::Default => true,
        TrackChoice::Number(wanted) => number == *wanted,
        TrackChoice::Language(code) => {
            track.language().is_some_and(|found| found.eq_ignore_ascii_case(code))
        }
    };
    let numbered = || (1..).zip(tracks.iter().copied());
    // A broadcast can list a track that it never sends, which then has no channels.
    let best = numbered()
        .filter(is_wanted)
        .min_by_key(|(_, track)| (track.channels == 0, !track.is_default()));
    best.map(|(_, track)| track).ok_or_else(|| {
        if tracks.is_empty() {
            return Error::invalid(format!(
                "ffmpeg finds no audio in {name}; choose another audio source"
            ));
        }
        let describe = |(number, track): (usize, &Stream)| match track.language() {
            Some(language) => format!("{number} ({})", crate::text::printable(language)),
            None => number.to_string(),
        };
        let list: Vec<_> = numbered().map(describe).collect();
        Error::invalid(format!("{name} has no such audio track; use one of {}", list.join(", ")))
    })
}
