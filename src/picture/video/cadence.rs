//! Which moment of the source each output field shows.

use super::timing::FRAME_TICKS;
use super::{FieldOrder, FrameCursor, Video};
use crate::Result;
use crate::standard::{Rate, System};

/// Each field shows the source picture that is current at its middle. For film on 525 lines that
/// is 2:3 pulldown.
#[derive(Clone, Copy, Debug)]
pub struct Cadence {
    /// The rate at which the source's nominal frames are played.
    source: Rate,
    output: Rate,
    /// The output frames that pass before the source's first picture is due.
    delay: u64,
    /// How much longer the source lasts than it does by its own timestamps.
    pub stretch: f64,
}

impl Cadence {
    pub fn new(video: &Video, system: System) -> Self {
        let mut cadence = Self::at_rate(video.format.rate, system);
        if let Some(own_rate) = video.own_rate {
            cadence.stretch = own_rate.hz() / cadence.source.hz();
        }
        // A delay of whole frames keeps the source's frames from straddling the output's.
        let delay = (video.delay_s * cadence.stretch * cadence.output.hz()).round();
        Self { delay: u64::from(delay as u32), ..cadence }
    }

    /// Sources at 24, 30 and 60 frames a second run 0.1 % slow on 525 lines, as they always have, so
    /// that the pattern never breaks. Rates such as 2997/100 are taken to mean the exact ones.
    fn at_rate(stated: Option<Rate>, system: System) -> Self {
        let output = system.frame_rate();
        let stated = stated.unwrap_or(output);
        let mut usual = [24_000, 30_000, 60_000].into_iter().map(|count| Rate::new(count, 1001));
        let near = usual.find(|rate| {
            system.scan().has_fractional_rate() && (stated.hz() / rate.hz() - 1.0).abs() < 0.0015
        });
        Self { source: near.unwrap_or(stated), output, delay: 0, stretch: 1.0 }
    }

    /// The source's tick at the middle of an output field. Until the first picture is due, it is shown.
    pub fn tick_of(self, field: u64) -> u64 {
        let Some(field) = field.checked_sub(2 * self.delay) else { return 0 };
        self.source.ticks_in((2 * field + 1).saturating_mul(FRAME_TICKS), 4, self.output)
    }

    /// How many output frames start within so many ticks of the source.
    pub fn output_frames(self, ticks: u64) -> u64 {
        let about =
            self.delay + self.output.ticks_in(ticks, FRAME_TICKS, self.source).min(u64::MAX / 8);
        about + u64::from(self.tick_of(2 * about) < ticks)
    }

    /// Which rows of the frame that `video` has just read `field` shows, if the frame is
    /// interlaced, and the field order that the frame should be placed on the raster for.
    pub fn rows_of(self, video: &Video, field: u64) -> (Option<usize>, FieldOrder) {
        let order = video.format.field_order;
        let Some(first) = order.first_parity() else { return (None, order) };
        let tick = self.tick_of(field);
        let source_field = video.span.field_at(tick);
        // After a repeated field, frames start on the output's second field and have the other
        // order. Placing them for their own order would move the picture by a line.
        let is_in_step = self.source == self.output || video.has_pulldown_flags;
        let is_displaced = is_in_step && tick > 0 && source_field as u64 != field % 2;
        (Some((first + source_field) % 2), if is_displaced { order.reversed() } else { order })
    }
}

/// Which film frame each field shows under 2:3 pulldown, the only cadence that a disc's codes follow.
#[derive(Clone, Debug)]
pub enum Film {
    Regular(Cadence),
    /// The first field of each picture. From the last of them, pictures have two fields each.
    Flagged(Vec<u64>),
}

impl Film {
    /// Nothing unless `video` is film that `cadence` pulls down.
    pub fn of(video: &Video, cadence: Cadence) -> Option<Self> {
        let is_film = cadence.source == Rate::new(24_000, 1001);
        match video.has_pulldown_flags {
            _ if cadence.output != Rate::new(30_000, 1001) => None,
            true if is_film || cadence.source == cadence.output => Some(Self::Flagged(Vec::new())),
            _ if is_film && video.format.field_order == FieldOrder::Progressive => {
                Some(Self::Regular(cadence))
            }
            _ => None,
        }
    }

    /// Reads through flagged film for up to so many fields. Every picture gets two or three.
    pub fn scan(video: Video, cadence: Cadence, fields: u64) -> Result<Self> {
        let (mut reel, mut starts, mut shown) = (FrameCursor::new(video), vec![0], 0);
        for field in 0..fields.saturating_add(3) {
            let is_there = reel.advance_to(cadence.tick_of(field), &|_| {})?;
            let (start, length) = (reel.video().span.start, field - starts[starts.len() - 1]);
            if length == 3 || (length == 2 && (start != shown || !is_there)) {
                starts.push(field);
                shown = start;
                if !is_there {
                    break;
                }
            }
        }
        Ok(Self::Flagged(starts))
    }

    /// The picture that `field` shows, counted from 0.
    pub fn picture(&self, field: u64) -> u64 {
        match self {
            Self::Regular(cadence) => match field.checked_sub(2 * cadence.delay) {
                Some(_) => cadence.delay + cadence.tick_of(field) / FRAME_TICKS,
                None => field / 2,
            },
            Self::Flagged(starts) => {
                let index = starts.partition_point(|start| *start <= field).saturating_sub(1);
                let beyond = starts.last().map_or(field, |last| field.saturating_sub(*last));
                index as u64 + beyond / 2
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::timing::Span;
    use super::*;

    #[test]
    fn film_keeps_its_2_3_pattern_for_a_day() {
        for rate in [Rate::new(24, 1), Rate::new(24_000, 1001), Rate::new(23_976, 1000)] {
            let cadence = Cadence::at_rate(Some(rate), System::Ntsc);
            let film = Film::Regular(cadence);
            for cycle in [0, 1, 500_000] {
                let frames: Vec<_> =
                    (0..10).map(|field| film.picture(10 * cycle + field) - 4 * cycle).collect();
                assert_eq!(frames, [0, 0, 1, 1, 1, 2, 2, 3, 3, 3]);
            }
            assert_eq!(cadence.output_frames(24 * FRAME_TICKS), 30);
        }
    }

    #[test]
    fn fields_keep_their_order_in_time() {
        let [usual, fast] =
            [25, 50].map(|hz| Cadence::at_rate(Some(Rate::new(hz, 1)), System::Pal));
        let second_frame = Span::default().followed_by(2).followed_by(2);
        assert_eq!([2, 3].map(|field| usual.tick_of(field) / FRAME_TICKS), [1, 1]);
        assert_eq!([2, 3].map(|field| second_frame.field_at(usual.tick_of(field))), [0, 1]);
        assert_eq!([2, 3].map(|field| fast.tick_of(field) / FRAME_TICKS), [2, 3]);
        assert_eq!([usual, fast].map(|cadence| cadence.output_frames(7 * FRAME_TICKS)), [7, 4]);
    }
}
