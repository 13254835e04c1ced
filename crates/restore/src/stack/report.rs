//! What a stack was made from, and what it still lacks.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::combine::Contribution;
use super::map::{Map, Matching, Placing};
use tbcforge_capture::source::SourceInfo;

/// What the stack was made from. The sums grow as its fields are computed.
#[derive(Clone)]
pub struct StackReport {
    pub matching: Matching,
    pub has_pulldown: bool,
    pub copies: Vec<CopyReport>,
    /// The frames that no copy has, counted from 0, each run with the disc's place at its start.
    pub padding: Vec<(Range<u64>, Option<String>)>,
    /// The frames before which there is a gap too long to pad, each with the pictures that it lacks.
    pub jumps: Vec<(u64, u32)>,
    /// The dropouts that every copy has.
    pub lost: u64,
    pub mended_efm_frames: u64,
}

#[derive(Clone, Default)]
pub struct CopyReport {
    pub path: PathBuf,
    pub frames: u64,
    /// Those that no other copy has.
    pub sole_frames: u64,
    pub placing: Placing,
    fields: u64,
    sums: Contribution,
}

impl CopyReport {
    pub(super) fn add(&mut self, given: Contribution) {
        self.fields += 1;
        self.sums.share += given.share;
        self.sums.noise += given.noise;
        self.sums.outvoted += given.outvoted;
    }

    /// The sum of its shares of the fields that were averaged, and its RMS noise there in sample values.
    pub fn share_and_noise(&self) -> Option<(f64, f64)> {
        (self.fields > 0).then(|| (self.sums.share, self.sums.noise / self.fields as f64))
    }

    /// The short stretches in which it disagreed with the others, and was left out.
    pub fn outvoted(&self) -> u64 {
        self.sums.outvoted
    }
}

pub fn first_report(infos: &[Arc<SourceInfo>], map: &Map, matching: Matching) -> StackReport {
    let holders = |frame: &u64| map.slots[*frame as usize].frames.iter().flatten().count();
    let all = || 0..map.slots.len() as u64;
    let copy = |(copy, info): (usize, &Arc<SourceInfo>)| {
        let own = || all().filter(move |frame| map.slots[*frame as usize].frames[copy].is_some());
        let sole_frames = own().filter(|frame| holders(frame) == 1).count() as u64;
        CopyReport {
            path: info.path.clone(),
            frames: own().count() as u64,
            sole_frames,
            placing: map.placings[copy],
            ..CopyReport::default()
        }
    };
    let missing = Vec::from_iter(all().filter(|frame| holders(frame) == 0));
    let place = |frame: u64| {
        let (number, rate) = (
            map.slots[frame as usize].number?,
            infos[0].capture.system.frame_rate_hz().round() as u32,
        );
        let seconds = number / rate;
        Some(if map.is_clv {
            format!(
                "{}:{:02}:{:02}.{:02}",
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60,
                number % rate
            )
        } else {
            format!("picture {number}")
        })
    };
    let runs = missing.chunk_by(|a, b| a + 1 == *b);
    let padding = runs.map(|run| (run[0]..run[0] + run.len() as u64, place(run[0]))).collect();
    let copies = infos.iter().enumerate().map(copy).collect();
    StackReport {
        matching,
        has_pulldown: map.has_pulldown,
        copies,
        padding,
        jumps: map.jumps.clone(),
        lost: 0,
        mended_efm_frames: 0,
    }
}
