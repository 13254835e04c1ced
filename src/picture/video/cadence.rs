//! Which source frame each output field shows.

use super::Format;
use crate::standard::{Rate, System};

/// Each field shows the source picture that is current at its middle. For film on 525 lines that
/// is 2:3 pulldown.
#[derive(Clone, Copy, Debug)]
pub struct Cadence {
    source: Rate,
    output: Rate,
    first_parity: Option<usize>,
    /// How much longer the source lasts than it would at its own rate.
    pub slowing: f64,
}

impl Cadence {
    /// Sources at 24, 30 and 60 frames a second run 0.1 % slow on 525 lines, as they always have, so
    /// that the pattern never breaks. Rates such as 2997/100 are taken to mean the exact ones.
    pub fn new(format: &Format, system: System) -> Self {
        let output = system.frame_rate();
        let stated = format.rate.unwrap_or(output);
        let mut usual = [24_000, 30_000, 60_000].into_iter().map(|count| Rate::new(count, 1001));
        let near = usual
            .find(|rate| system != System::Pal && (stated.hz() / rate.hz() - 1.0).abs() < 0.0015);
        let source = near.unwrap_or(stated);
        Self {
            source,
            output,
            first_parity: format.field_order.first_parity(),
            slowing: stated.hz() / source.hz(),
        }
    }

    /// Whether this is 2:3 pulldown, the only cadence that a disc's codes follow.
    pub fn is_film(self) -> bool {
        self.first_parity.is_none()
            && self.source == Rate::new(24_000, 1001)
            && self.output == System::Ntsc.frame_rate()
    }

    /// The source frame for an output field and, if the source is interlaced, which of its rows.
    pub fn source_of(self, field: u64) -> (u64, Option<usize>) {
        let source_field = self.source.ticks_in(2 * field + 1, 2, self.output);
        (source_field / 2, self.first_parity.map(|first| (first + source_field as usize % 2) % 2))
    }

    /// How many output frames start within so many source frames.
    pub fn output_frames(self, source_frames: u64) -> u64 {
        let about = self.output.ticks_in(source_frames, 1, self.source).min(u64::MAX / 8);
        about + u64::from(self.source_of(2 * about).0 < source_frames)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{FieldOrder, Planes};
    use super::*;
    use crate::picture::Size;

    fn cadence(rate: Rate, field_order: FieldOrder, system: System) -> Cadence {
        let format = Format::new(Size::PAL, Planes::Grey, 8).unwrap();
        Cadence::new(&Format { rate: Some(rate), field_order, ..format }, system)
    }

    #[test]
    fn film_keeps_its_2_3_pattern_for_a_day() {
        for rate in [Rate::new(24, 1), Rate::new(24_000, 1001), Rate::new(23_976, 1000)] {
            let film = cadence(rate, FieldOrder::Progressive, System::Ntsc);
            for cycle in [0, 1, 500_000] {
                let frames: Vec<_> =
                    (0..10).map(|field| film.source_of(10 * cycle + field).0 - 4 * cycle).collect();
                assert_eq!(frames, [0, 0, 1, 1, 1, 2, 2, 3, 3, 3]);
            }
            assert_eq!(film.output_frames(24), 30);
        }
    }

    #[test]
    fn fields_keep_their_order_in_time() {
        let bottom_first = cadence(Rate::new(25, 1), FieldOrder::BottomFirst, System::Pal);
        assert_eq!([2, 3].map(|field| bottom_first.source_of(field)), [(1, Some(1)), (1, Some(0))]);
        let fast = cadence(Rate::new(50, 1), FieldOrder::Progressive, System::Pal);
        assert_eq!([2, 3].map(|field| fast.source_of(field)), [(2, None), (3, None)]);
        assert_eq!((bottom_first.output_frames(7), fast.output_frames(7)), (7, 4));
    }
}
