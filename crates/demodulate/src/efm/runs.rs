//! Turns edges into run lengths that EFM allows (ECMA-130 clause 19).

use std::ops::Range;

use super::clock::Edge;
use tbcforge_core::efm::{CHANNEL_BITS_PER_SECOND, FRAME_BITS};

const SHORTEST: i64 = 3;
const LONGEST: i64 = 11;

/// The runs that end during `span_s`. Their total length is kept through any damage, so that the
/// frames after it stay in step.
pub fn runs_in(edges: &[Edge], span_s: Range<f64>) -> Vec<u8> {
    let [start, end] = [span_s.start, span_s.end].map(|time_s| time_s * CHANNEL_BITS_PER_SECOND);
    let mut runs = Vec::with_capacity(edges.len());
    for [before, edge] in legal(edges).array_windows() {
        if (start..end).contains(&edge.time) {
            push_bits(edge.bit - before.bit, &mut runs);
        }
    }
    runs
}

/// Runs that last this long, and that hold no frame.
pub fn silent_runs(seconds: f64) -> Vec<u8> {
    let mut runs = Vec::new();
    push_bits((seconds * CHANNEL_BITS_PER_SECOND) as i64, &mut runs);
    runs
}

/// Splits a run that is too long into some that cannot be taken for a frame's sync.
fn push_bits(mut bits: i64, runs: &mut Vec<u8>) {
    while bits > LONGEST {
        runs.push((LONGEST - SHORTEST) as u8);
        bits -= LONGEST - SHORTEST;
    }
    runs.push(bits.max(SHORTEST) as u8);
}

/// Removes glitches. A run that is one bit too short or too long is mended by moving whichever of its
/// edges was nearer to the bit that it needs.
fn legal(edges: &[Edge]) -> Vec<Edge> {
    let mut kept = Vec::<Edge>::with_capacity(edges.len());
    for edge in edges {
        if kept.pop_if(|last| edge.bit - last.bit < SHORTEST - 1).is_none() {
            kept.push(*edge);
        }
    }
    for index in 3..kept.len() {
        let [before, start, end, after] = &mut kept[index - 3..=index] else { continue };
        let change = match end.bit - start.bit {
            length if length == SHORTEST - 1 => 1,
            length if length == LONGEST + 1 => -1,
            _ => continue,
        };
        let allows = |length: i64| (SHORTEST..=LONGEST).contains(&(length - change));
        let is_end_nearer = (end.error + start.error) * change as f32 > 0.0;
        let moves_end = match (allows(start.bit - before.bit), allows(after.bit - end.bit)) {
            (false, true) => true,
            (true, false) => false,
            _ => is_end_nearer,
        };
        if moves_end { end.bit += change } else { start.bit -= change }
    }
    kept
}

/// The share of the frames among these edges whose sync is a frame before the next one's.
pub fn share_in_step(edges: &[Edge]) -> f64 {
    let is_sync = |[a, b, c]: &&[Edge; 3]| [b.bit - a.bit, c.bit - b.bit] == [LONGEST; 2];
    let syncs: Vec<_> =
        edges.array_windows().filter(is_sync).map(|[first, ..]| first.bit).collect();
    let in_step = syncs.array_windows().filter(|[a, b]| b - a == FRAME_BITS as i64).count();
    let bits = edges.first().zip(edges.last()).map_or(0, |(first, last)| last.bit - first.bit);
    in_step as f64 / (bits / FRAME_BITS as i64 - 1).max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_runs_are_mended_without_changing_the_total() {
        for (times, wanted) in [
            (&[0.0, 5.0, 7.4, 12.0][..], &[5, 3, 4][..]),
            (&[0.0, 4.6, 7.0, 12.0], &[4, 3, 5]),
            (&[0.0, 5.0, 7.4, 10.0], &[4, 3, 3]),
            (&[0.0, 4.0, 15.6, 20.0], &[4, 11, 5]),
            (&[0.0, 4.0, 7.0, 7.6, 13.0], &[4, 9]),
            (&[0.0, 30.0], &[8, 8, 8, 6]),
        ] {
            let edge = |&time: &f64| Edge {
                time,
                bit: time.round() as i64,
                error: (time - time.round()) as f32,
            };
            assert_eq!(runs_in(&Vec::from_iter(times.iter().map(edge)), 0.0..1.0), wanted);
        }
    }
}
