//! Compresses one block of RF as a FLAC frame (RFC 9639 section 9).
//!
//! A general encoder tries many predictors for each block, and is several times too slow for 40 million
//! samples a second. RF is alike all through, so one predictor and one Rice parameter do nearly as well.

use super::{FRAME_CRC, HEADER_CRC};

pub const BLOCK: usize = 4096;
const ORDER: usize = 12;
/// The bits of a predictor's weights, and how many of those are fractional. With 16-bit samples, a
/// prediction then fits in 32 bits.
const WEIGHT_BITS: u32 = 12;
const MOST_FRACTION_BITS: u32 = 11;

/// The kind of subframe that is not compressed.
const VERBATIM: u64 = 1;

/// Writes bits, highest first.
struct BitWriter<'a> {
    bytes: &'a mut [u8],
    length: usize,
    /// The low `count` bits have not been counted in `length` yet.
    bits: u64,
    count: u32,
}

impl BitWriter<'_> {
    /// `value` must fit in `count` bits, which must be from 1 to 56.
    #[inline(always)]
    fn put(&mut self, value: u64, count: u32) {
        (self.bits, self.count) = (self.bits << count | value, self.count + count);
        // Writing eight bytes every time is quicker than asking how many are ready.
        self.bytes[self.length..][..8]
            .copy_from_slice(&(self.bits << (64 - self.count)).to_be_bytes());
        self.length += self.count as usize / 8;
        self.count %= 8;
    }

    fn start_subframe(&mut self, kind: u64, wasted_bits: u32) {
        self.put(kind << 1 | u64::from(wasted_bits > 0), 8);
        if wasted_bits > 0 {
            self.put(1, wasted_bits);
        }
    }

    fn put_signed(&mut self, value: i32, count: u32) {
        self.put(u64::from(value.cast_unsigned()) & ((1 << count) - 1), count);
    }
}

/// The best linear predictor's weights, newest first, by the Levinson-Durbin recursion.
#[inline(always)]
fn predictor(samples: &[i32; BLOCK]) -> [f64; ORDER] {
    const LANES: usize = 16;
    let mut windowed = [0.0; BLOCK + LANES];
    for (index, (level, sample)) in windowed.iter_mut().zip(samples).enumerate() {
        let place = (index as i32 as f32 + 0.5) / BLOCK as f32;
        *level = *sample as f32 * place * (1.0 - place);
    }
    let mut products = [0.0; ORDER + 1];
    for (lag, product) in products.iter_mut().enumerate() {
        let mut sums = [0.0; LANES];
        for (a, b) in
            windowed.as_chunks::<LANES>().0.iter().zip(windowed[lag..].as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                sums[lane] += a[lane] * b[lane];
            }
        }
        *product = sums.into_iter().map(f64::from).sum();
    }
    // The addition is more than the rounding of the sums, so that the recursion stays stable.
    let (mut weights, mut error) = ([0.0; ORDER], products[0] * (1.0 + 2e-6) + 1.0);
    for order in 0..ORDER {
        let known: f64 = (0..order).map(|tap| weights[tap] * products[order - tap]).sum();
        let (reflection, before) =
            (((products[order + 1] - known) / error).clamp(-0.9999, 0.9999), weights);
        (0..order).for_each(|tap| weights[tap] -= reflection * before[order - 1 - tap]);
        weights[order] = reflection;
        error *= 1.0 - reflection * reflection;
    }
    weights
}

/// Returns frame `number` of a stream of 16-bit mono samples.
#[inline(always)]
pub fn frame(samples: &[i32; BLOCK], number: u64) -> Vec<u8> {
    const LARGEST: f64 = ((1 << (WEIGHT_BITS - 1)) - 1) as f64;
    // A capture of 8 or 10 bits leaves the low bits of 16 unused, and they need not be stored.
    let wasted = samples.iter().fold(1 << 14, |bits, sample| bits | sample).trailing_zeros();
    let (samples, depth) = (&samples.map(|sample| sample >> wasted), 16 - wasted);
    let weights = predictor(samples);
    let largest = weights.iter().fold(1e-9, |largest, weight| weight.abs().max(largest));
    let shift = ((LARGEST / largest).log2() as u32).min(MOST_FRACTION_BITS);
    let weights = weights
        .map(|weight| (weight * f64::from(1 << shift)).round().clamp(-LARGEST, LARGEST) as i32);

    let mut residuals = [0_u32; BLOCK - ORDER];
    for (residual, around) in residuals.iter_mut().zip(samples.array_windows::<{ ORDER + 1 }>()) {
        let mut prediction = 0_i32;
        for tap in 0..ORDER {
            prediction =
                prediction.wrapping_add(weights[tap].wrapping_mul(around[ORDER - 1 - tap]));
        }
        let error = around[ORDER].wrapping_sub(prediction >> shift);
        *residual = (error << 1 ^ error >> 31).cast_unsigned();
    }
    let total: u64 = residuals.iter().copied().map(u64::from).sum();
    let rice = (total / residuals.len() as u64).max(1).ilog2().min(14);

    // This header says: 4096 samples, at the stream's rate, mono, 16 bits.
    let mut bytes = [&[0xFF, 0xF8, 0xC0, 0x08][..], &coded_number(number)].concat();
    bytes.push(HEADER_CRC.checksum(&bytes));
    let length = bytes.len();
    bytes.resize(length + 2 * BLOCK + 64, 0);
    let mut writer = BitWriter { bytes: &mut bytes, length, bits: 0, count: 0 };
    if (total >> rice) + u64::from(rice + 1) * BLOCK as u64 >= u64::from(depth) * BLOCK as u64 {
        writer.start_subframe(VERBATIM, wasted);
        samples.iter().for_each(|sample| writer.put_signed(*sample, depth));
    } else {
        writer.start_subframe(0x20 | (ORDER as u64 - 1), wasted);
        samples[..ORDER].iter().for_each(|sample| writer.put_signed(*sample, depth));
        writer.put(u64::from((WEIGHT_BITS - 1) << 5 | shift), 9);
        weights.into_iter().for_each(|weight| writer.put_signed(weight, WEIGHT_BITS));
        // The residuals are one partition, with a four-bit parameter.
        writer.put(rice.into(), 10);
        for residual in residuals {
            let mut zeros = residual >> rice;
            while zeros > 32 {
                writer.put(0, 32);
                zeros -= 32;
            }
            writer.put(u64::from(1 << rice | residual & ((1 << rice) - 1)), zeros + rice + 1);
        }
    }
    let length = writer.length + usize::from(writer.count > 0);
    bytes.truncate(length);
    bytes.extend(FRAME_CRC.checksum(&bytes).to_be_bytes());
    bytes
}

/// The last frame of a stream, which has fewer samples than the rest and is not compressed.
pub fn short_frame(samples: &[i32], number: u64) -> Vec<u8> {
    let length = (samples.len() as u16 - 1).to_be_bytes();
    let mut bytes = [&[0xFF, 0xF8, 0x70, 0x08][..], &coded_number(number), &length].concat();
    bytes.extend([HEADER_CRC.checksum(&bytes), (VERBATIM << 1) as u8]);
    bytes.extend(samples.iter().flat_map(|sample| (*sample as i16).to_be_bytes()));
    bytes.extend(FRAME_CRC.checksum(&bytes).to_be_bytes());
    bytes
}

/// A frame's number is written as UTF-8 would write it (section 9.1.5).
fn coded_number(number: u64) -> Vec<u8> {
    if number < 0x80 {
        return vec![number as u8];
    }
    let following = (number.ilog2() - 1) / 5;
    let first = (0xFF80_u16 >> following) as u8 | (number >> (6 * following)) as u8;
    std::iter::once(first)
        .chain((0..following).rev().map(|place| 0x80 | (number >> (6 * place)) as u8 & 0x3F))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use tbcforge_core::dsp::Random;

    #[test]
    fn frame_numbers_are_coded_as_utf_8() {
        for letter in
            ['\0', '\x7f', '\u{80}', '\u{7ff}', '\u{800}', '\u{ffff}', '\u{10000}', '\u{10ffff}']
        {
            assert_eq!(coded_number(letter.into()), letter.to_string().into_bytes());
        }
    }

    #[test]
    fn any_block_comes_back_from_another_decoder() {
        use crate::rf::{Packer, RfFormat};
        let mut random = Random::keyed(&[0]);
        let samples = Vec::from_iter((0..6 * BLOCK).map(|index| match index / BLOCK {
            0 => 0,
            1 => random.next_u64() as i16,
            2 => [i16::MIN, i16::MAX][index % 2],
            3 => i16::from(index % 1000 == 500) * i16::MAX,
            4 => (32767.0 * (0.01 * index as f64).sin()) as i16,
            _ => i16::MIN,
        }));
        let (packer, mut bytes) = (Packer::new(RfFormat::Flac, 40e6), Vec::new());
        let levels = Vec::from_iter(samples.iter().copied().map(f32::from));
        for (number, block) in (0..).zip(levels.chunks(BLOCK)) {
            packer.pack(block, number, number == 5, &mut bytes);
        }
        let header = packer.header(6);
        bytes[..header.len()].copy_from_slice(&header);
        let reader = flac_codec::decode::FlacByteReader::endian(
            &bytes[..],
            flac_codec::byteorder::LittleEndian,
        );
        let mut decoded = Vec::new();
        std::io::Read::read_to_end(&mut reader.unwrap(), &mut decoded).unwrap();
        assert!(decoded.into_iter().eq(samples.into_iter().flat_map(i16::to_le_bytes)));
    }
}
