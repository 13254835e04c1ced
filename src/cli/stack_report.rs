//! A stack's report, as lines for the user.

use std::ops::Range;

use tbcforge_capture::source::SourceInfo;
use tbcforge_core::text::counted;
use tbcforge_restore::stack::{CopyReport, Matching, StackReport};

/// What became of each copy's frames.
pub fn mapping(report: &StackReport) -> Vec<String> {
    let how = match report.matching {
        Matching::Codes if report.has_pulldown => "by the disc's codes, with pulldown",
        Matching::Codes => "by the disc's codes",
        Matching::Pictures => "by their pictures",
        Matching::Order => "as they stand",
    };
    let of_copy = |copy: &CopyReport| {
        let counts = [
            (if report.copies.len() > 1 { copy.sole_frames } else { 0 }, "in no other copy"),
            (copy.placing.renumbered, "placed by their neighbours"),
            (copy.placing.repeated, "left out as repeats"),
            (copy.placing.outside, "left out as lead-in or lead-out"),
        ];
        let details = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("; {count} {what}"));
        format!(
            "{} gives {}{}",
            copy.path.display(),
            counted(copy.frames, "frame"),
            String::from_iter(details)
        )
    };
    std::iter::once(format!("put the frames in order {how}"))
        .chain(report.copies.iter().map(of_copy))
        .collect()
}

/// What is missing, or could not be used. Frames are counted from 1.
pub fn shortfalls(report: &StackReport) -> Vec<String> {
    const MOST_LISTED: usize = 20;
    let listed = |items: Vec<String>| {
        let more = items.len().checked_sub(MOST_LISTED).filter(|more| *more > 0);
        items[..items.len().min(MOST_LISTED)].join(", ")
            + &more.map_or(String::new(), |more| format!(" and {more} more"))
    };
    let span = |(Range { start, end }, place): &(Range<u64>, Option<String>)| {
        let (frames, from) = if end - start == 1 {
            (format!("frame {end}"), "")
        } else {
            (format!("frames {} to {end}", start + 1), "from ")
        };
        frames + &place.as_ref().map_or(String::new(), |place| format!(" ({from}{place})"))
    };
    let mut lines = Vec::new();
    if !report.padding.is_empty() {
        lines.push(format!(
            "no copy has these, so they are black and silent: {}",
            listed(report.padding.iter().map(span).collect())
        ));
    }
    if !report.jumps.is_empty() {
        let jumps = report.jumps.iter().map(|(frame, count)| {
            format!("{} before frame {}", counted(u64::from(*count), "picture"), frame + 1)
        });
        lines.push(format!("these gaps are too long to pad: {}", listed(jumps.collect())));
    }
    for copy in report.copies.iter().filter(|copy| copy.placing.unplaced > 0) {
        lines.push(format!(
            "{} has {} with no place in the programme, left out",
            copy.path.display(),
            counted(copy.placing.unplaced, "frame")
        ));
    }
    lines
}

/// What each copy gave to the samples. Call this when the fields have been written.
pub fn stacking(report: &StackReport, info: &SourceInfo) -> Vec<String> {
    let shares: f64 = report.copies.iter().filter_map(|it| Some(it.share_and_noise()?.0)).sum();
    let of_copy = |copy: &CopyReport| {
        let (share, noise) = copy.share_and_noise()?;
        Some(format!(
            "{} has {:.0} % of the average, with noise of {:.1} IRE; it was outvoted in {}",
            copy.path.display(),
            100.0 * share / shares,
            100.0 * noise / info.levels.blanking_to_white(),
            counted(copy.outvoted(), "place")
        ))
    };
    let mut lines = Vec::from_iter(report.copies.iter().filter_map(of_copy));
    if report.mended_efm_frames > 0 {
        lines.push(format!(
            "mended {} from other copies",
            counted(report.mended_efm_frames, "EFM frame")
        ));
    }
    if report.lost > 0 {
        lines.push(format!(
            "no copy could fill {}, which the metadata lists",
            counted(report.lost, "dropout")
        ));
    }
    lines
}
