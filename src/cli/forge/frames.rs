//! The arguments that choose which frames are decoded, and on how many threads.

use std::ops::Range;

use clap::value_parser;

use crate::cli::reporter::Reporter;
use tbcforge_capture::source::{DiscPlace, Source, SourceInfo};
use tbcforge_core::pipeline::{MAX_THREADS, all_cores};
use tbcforge_core::{Error, Result};
use tbcforge_demodulate::source::RfOptions;

#[derive(Clone, Debug, clap::Args)]
pub struct FrameArguments {
    /// The first frame to decode, counted from 1 as in ld-chroma-decoder
    #[arg(short, long, value_name = "FRAME", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub start: u32,

    /// Start at this picture number or time of a LaserDisc instead, such as 1684 or 0:42:05.06
    #[arg(long, value_name = "PLACE", conflicts_with = "start")]
    pub start_at: Option<DiscPlace>,

    /// The number of frames to decode [default: to the end of the capture; `decode` takes one for a PNG]
    #[arg(short, long, value_name = "FRAMES", value_parser = value_parser!(u32).range(1..))]
    pub length: Option<u32>,

    /// The number of worker threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=MAX_THREADS as i64))]
    pub threads: Option<u16>,
}

impl FrameArguments {
    /// The frames, counted from 0, of a capture that has `count`. If that is unknown, they may have no end.
    pub fn range(
        &self,
        source: &mut dyn Source,
        count: Option<u64>,
        default_length: Option<u32>,
        reporter: &Reporter,
    ) -> Result<Range<u64>> {
        let start = first_frame(source, count, self.start, self.start_at)?;
        let count = count.unwrap_or(u64::MAX);
        let end = self.length.or(default_length).map_or(count, |length| start + u64::from(length));
        if count < end {
            reporter.warn(format!("the capture ends at frame {count}"));
        }
        Ok(start..end.min(count))
    }

    /// Whether only some of the frames are asked for.
    pub fn is_limited(&self) -> bool {
        self.start > 1 || self.start_at.is_some() || self.length.is_some()
    }

    pub fn rf_options(&self) -> RfOptions {
        RfOptions { threads: Some(self.threads()), ..RfOptions::default() }
    }

    pub fn threads(&self) -> usize {
        self.threads.map_or_else(all_cores, usize::from)
    }
}

/// The frame, counted from 0, that `--start` or `--start-at` names.
pub fn first_frame(
    source: &mut dyn Source,
    count: Option<u64>,
    start: u32,
    place: Option<DiscPlace>,
) -> Result<u64> {
    if let Some(place) = place {
        return place.frame_in(source);
    }
    // RF's length is known only roughly until it has been read.
    let estimate = source.info().rf().and_then(|rf| rf.estimated_fields).map(|fields| fields / 2);
    match estimate {
        Some(frames) if u64::from(start) > frames + frames / 500 + 1 => {
            Err(past_the_end(start.into(), estimate))
        }
        _ => super::frame_index(start, count),
    }
}

fn past_the_end(number: u64, estimate: Option<u64>) -> Error {
    let cure = estimate
        .map_or("use a lower --start".into(), |frames| format!("the capture has about {frames}"));
    Error::invalid(format!("there is no frame {number}; {cure}"))
}

/// Fails if a capture of unknown length ended before the first frame that was wanted.
pub fn ensure_some(written: u64, frames: &Range<u64>) -> Result<()> {
    if written == 0 { Err(past_the_end(frames.start + 1, None)) } else { Ok(()) }
}

/// How many frames a progress bar should expect.
pub fn expected(frames: &Range<u64>, info: &SourceInfo) -> Option<u64> {
    let end = info.expected_fields().map_or(frames.end, |fields| frames.end.min(fields / 2));
    (end < u64::MAX).then(|| end.saturating_sub(frames.start))
}
