//! Sixteen binary range coders that run side by side (RFC 9043 section 3.8.1).
//!
//! A coder's output is a long fraction, to which each decision of 1 adds a little. Between one byte and
//! the next, those additions sum to less than the range, so they fit in 16 bits. Each such sum is kept as a
//! digit, and the carries are worked out at the end. So the coding itself needs only 16-bit lanes.

use fearless_simd::prelude::*;
use fearless_simd::u16x16;

pub const LANES: usize = 16;
const FIRST_RANGE: u16 = 0xFF00;

/// One coder's decisions that are still to be coded. A word's high byte is the chance of a 1, in 256ths,
/// and its low byte is 0xFF for a 1 or 0 for a 0. A word of 0 is a certain 0, which changes nothing.
#[derive(Default)]
pub struct Decisions {
    words: Vec<u16>,
    pub count: usize,
}

impl Decisions {
    pub fn push(&mut self, chance: u8, bit: bool) {
        self.spare(1)[0] = u16::from_be_bytes([chance, if bit { 0xFF } else { 0 }]);
        self.count += 1;
    }

    /// Room for this many more. The caller raises `count` by as many as it fills.
    #[inline(always)]
    pub fn spare(&mut self, length: usize) -> &mut [u16] {
        if self.words.len() < self.count + length {
            self.words.resize(self.count + length, 0);
        }
        &mut self.words[self.count..][..length]
    }
}

pub struct RangeCoders {
    ranges: [u16; LANES],
    /// The digit that each is still adding to.
    sums: [u16; LANES],
    /// A digit's high byte has the place of the last one's low byte.
    digits: [Vec<u16>; LANES],
}

impl Default for RangeCoders {
    fn default() -> Self {
        Self { ranges: [FIRST_RANGE; LANES], sums: [0; LANES], digits: Default::default() }
    }
}

/// Four perfect shuffles turn the rows into the columns.
#[inline(always)]
fn transpose<S: Simd>(rows: &mut [u16x16<S>; LANES]) {
    for _ in 0..LANES.ilog2() {
        let before = *rows;
        for row in 0..LANES / 2 {
            (rows[2 * row], rows[2 * row + 1]) = before[row].interleave(before[row + LANES / 2]);
        }
    }
}

impl RangeCoders {
    /// Codes each coder's decisions, and empties them.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, decisions: &mut [Decisions; LANES]) {
        let most = decisions.iter().map(|it| it.count).fold(0, usize::max).next_multiple_of(LANES);
        for list in &mut *decisions {
            list.spare(most - list.count).fill(0);
            list.count = 0;
        }
        let zero = u16x16::splat(simd, 0);
        let (mut range, mut sum) =
            (u16x16::from_slice(simd, &self.ranges), u16x16::from_slice(simd, &self.sums));
        for start in (0..most).step_by(LANES) {
            let mut steps = [zero; LANES];
            for (words, list) in steps.iter_mut().zip(&*decisions) {
                *words = u16x16::from_slice(simd, &list.words[start..][..LANES]);
            }
            transpose(&mut steps);
            // A bit is set for each step and lane in which a digit is finished.
            let (mut sums, mut finished) = ([[0; LANES]; LANES], [0; LANES * LANES / 64]);
            for (step, words) in steps.into_iter().enumerate() {
                let (chance, is_one) = (words >> 8, (words & 1).simd_eq(1));
                let of_one = (range >> 8) * chance + (((range & 0xFF) * chance) >> 8);
                let of_zero = range - of_one;
                sum += is_one.select(of_zero, zero);
                range = is_one.select(of_one, of_zero);
                let is_small = (range >> 8).simd_eq(zero);
                sum.store_slice(&mut sums[step]);
                finished[step / 4] |= is_small.to_bitmask() << (step % 4 * LANES);
                (range, sum) = (is_small.select(range << 8, range), is_small.select(zero, sum));
            }
            for (mut bits, sums) in
                finished.into_iter().zip(sums.as_flattened().as_chunks::<64>().0)
            {
                while bits != 0 {
                    let place = bits.trailing_zeros() as usize;
                    self.digits[place % LANES].push(sums[place]);
                    bits &= bits - 1;
                }
            }
        }
        range.store_slice(&mut self.ranges);
        sum.store_slice(&mut self.sums);
    }

    /// Appends one coder's bytes, and makes it ready to start again.
    pub fn finish(&mut self, lane: usize, bytes: &mut Vec<u8>) {
        let (digits, start) = (&mut self.digits[lane], bytes.len());
        // The last byte is left out, so the one before it is rounded up.
        let mut carry = (u32::from(self.sums[lane]) + 0xFF) >> 8;
        bytes.resize(start + 1 + digits.len(), 0);
        for (byte, digit) in bytes[start + 1..].iter_mut().zip(&*digits).rev() {
            carry += u32::from(*digit);
            *byte = carry as u8;
            carry >>= 8;
        }
        bytes[start] = carry as u8;
        digits.clear();
        (self.ranges[lane], self.sums[lane]) = (FIRST_RANGE, 0);
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use tbcforge_core::dsp::{Cpu, Random};

    /// The standard's decoder, in its closed mode.
    fn decode(bytes: &[u8], chances: impl Iterator<Item = u8>) -> Vec<bool> {
        let mut bytes = bytes.iter().copied().map(u32::from);
        let mut next = || bytes.next().unwrap_or(0);
        let (mut low, mut range) = (next() << 8 | next(), u32::from(FIRST_RANGE));
        let decide = |chance: u8| {
            let of_one = (range * u32::from(chance)) >> 8;
            let bit = low >= range - of_one;
            (low, range) =
                if bit { (low - (range - of_one), of_one) } else { (low, range - of_one) };
            if range < 256 {
                (low, range) = (low << 8 | next(), range << 8);
            }
            bit
        };
        chances.map(decide).collect()
    }

    /// The lanes differ in length, and in how often they get a 1, which is what makes long carries.
    #[test]
    fn every_lane_decodes_to_its_decisions_on_every_processor() {
        let mut random = Random::keyed(&[9043]);
        let lists: [Vec<(u8, bool)>; LANES] = std::array::from_fn(|lane| {
            let decision =
                |_| ((random.next_u64() as u8).max(1), 15.0 * random.unit() < lane as f64);
            (0..lane * 777 % 5000).map(decision).collect()
        });
        for cpu in Cpu::available() {
            let (mut coders, mut decisions) = <(RangeCoders, [Decisions; LANES])>::default();
            for part in [0..1001, 1001..5000] {
                for (list, decisions) in lists.iter().zip(&mut decisions) {
                    let wanted = list.iter().take(part.end).skip(part.start);
                    wanted.for_each(|(chance, bit)| decisions.push(*chance, *bit));
                }
                dispatch!(cpu.level(), simd => coders.run(simd, &mut decisions));
            }
            for (lane, list) in lists.iter().enumerate() {
                let (mut bytes, (chances, bits)): (_, (Vec<_>, Vec<_>)) =
                    (Vec::new(), list.iter().copied().unzip());
                coders.finish(lane, &mut bytes);
                assert!(decode(&bytes, chances.into_iter()) == bits, "{}, lane {lane}", cpu.name());
            }
        }
    }
}
