//! The sync pulses of a stretch of the capture.

use std::collections::VecDeque;
use std::ops::Range;

use tbcforge_core::standard::Pulse;

#[derive(Clone, Copy, Debug)]
pub struct FoundPulse {
    pub start_s: f64,
    pub end_s: f64,
}

impl FoundPulse {
    /// The widths are 2.3, 4.7 and 27 µs in every system, but a console's broad pulse may last for lines.
    /// `None` if it is near none of them.
    pub fn kind(&self) -> Option<Pulse> {
        match 1e6 * (self.end_s - self.start_s) {
            1.4..3.3 => Some(Pulse::Equalising),
            3.3..6.5 => Some(Pulse::Normal),
            18.0..260.0 => Some(Pulse::Broad),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Pulses(VecDeque<FoundPulse>);

impl Pulses {
    /// Adds the times at which the video was low. A speck of rot, or the end of a chunk, may split a pulse.
    pub fn extend(&mut self, lows: &[Range<f64>]) {
        const LONGEST_SPECK_S: f64 = 0.7e-6;
        const SHORTEST_S: f64 = 1.2e-6;
        // Only a broad pulse is this long. Its edges need not be exact, so a longer gap in it is closed.
        const BROAD_S: f64 = 6.5e-6;
        const LONGEST_IN_BROAD_S: f64 = 2.5e-6;
        for low in lows {
            let is_split = |last: &FoundPulse| {
                let is_broad = (last.end_s - last.start_s).max(low.end - low.start) > BROAD_S;
                low.start - last.end_s < if is_broad { LONGEST_IN_BROAD_S } else { LONGEST_SPECK_S }
            };
            match self.0.back_mut() {
                Some(last) if is_split(last) => last.end_s = low.end,
                _ => {
                    self.0.pop_back_if(|last| last.end_s - last.start_s < SHORTEST_S);
                    self.0.push_back(FoundPulse { start_s: low.start, end_s: low.end });
                }
            }
        }
    }

    pub fn discard_before(&mut self, time_s: f64) {
        while self.0.pop_front_if(|pulse| pulse.start_s < time_s).is_some() {}
    }

    /// Those that start during a span.
    pub fn within(&self, span_s: Range<f64>) -> impl Iterator<Item = FoundPulse> + Clone {
        let first = self.0.partition_point(|pulse| pulse.start_s < span_s.start);
        self.0.range(first..).copied().take_while(move |pulse| pulse.start_s < span_s.end)
    }

    /// A pulse of a known kind that starts near a time.
    pub fn near(&self, time_s: f64, reach_s: f64) -> Option<FoundPulse> {
        let pulses =
            self.within(time_s - reach_s..time_s + reach_s).filter(|pulse| pulse.kind().is_some());
        pulses.min_by(|a, b| (a.start_s - time_s).abs().total_cmp(&(b.start_s - time_s).abs()))
    }
}
