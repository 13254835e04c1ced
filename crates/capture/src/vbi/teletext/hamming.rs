//! The three codes that protect teletext's bytes (clause 8).

/// Sets the top bit so that the byte has an odd number of ones.
pub fn with_parity(code: u8) -> u8 {
    code & 0x7F | u8::from((code & 0x7F).count_ones().is_multiple_of(2)) << 7
}

/// The seven data bits, if the parity is right.
pub fn without_parity(byte: u8) -> Option<u8> {
    (byte.count_ones() % 2 == 1).then_some(byte & 0x7F)
}

/// Hamming 8/4: the low four bits of `nibble`, each after a protection bit.
pub fn encode(nibble: u8) -> u8 {
    let [d1, d2, d3, d4] = [0, 1, 2, 3].map(|bit| nibble >> bit & 1);
    let [p1, p2, p3] = [1 ^ d1 ^ d3 ^ d4, 1 ^ d1 ^ d2 ^ d4, 1 ^ d1 ^ d2 ^ d3];
    let p4 = 1 ^ p1 ^ d1 ^ p2 ^ d2 ^ p3 ^ d3 ^ d4;
    [d4, p4, d3, p3, d2, p2, d1, p1].into_iter().fold(0, |byte, bit| byte << 1 | bit)
}

/// Corrects one wrong bit, and returns `None` for two.
pub fn decode(byte: u8) -> Option<u8> {
    (0..16).find(|nibble| (encode(*nibble) ^ byte).count_ones() <= 1)
}

/// Hamming 24/18. Counting from 1, each bit whose place is a power of two gives odd parity to the
/// bits whose places include it, and the last bit gives odd parity to all.
pub fn encode_triplet(data: u32) -> [u8; 3] {
    let mut word = data_places()
        .zip(0..)
        .fold(0_u32, |word, (place, bit)| word | (data >> bit & 1) << (place - 1));
    for check in [1, 2, 4, 8, 16] {
        let covered = (1..24).filter(|place| place & check != 0);
        word |= covered.fold(1, |parity, place| parity ^ (word >> (place - 1) & 1)) << (check - 1);
    }
    word |= ((word.count_ones() + 1) % 2) << 23;
    let [low, middle, high, _] = word.to_le_bytes();
    [low, middle, high]
}

/// Corrects one wrong bit, and returns `None` for two.
pub fn decode_triplet([low, middle, high]: [u8; 3]) -> Option<u32> {
    let mut word = u32::from_le_bytes([low, middle, high, 0]);
    // The places of the ones cancel out, but for a one in each of the five odd parities.
    let ones = (1..24).filter(|place| word >> (place - 1) & 1 == 1);
    match (ones.fold(0x1F, |wrong_place, place| wrong_place ^ place), word.count_ones() % 2) {
        (0, _) => {}
        (wrong_place @ ..24, 0) => word ^= 1 << (wrong_place - 1),
        _ => return None,
    }
    Some(data_places().zip(0..).map(|(place, bit)| (word >> (place - 1) & 1) << bit).sum())
}

fn data_places() -> impl Iterator<Item = u32> {
    (1..24_u32).filter(|place| !place.is_power_of_two())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_are_the_standards() {
        assert_eq!([0, 1, 2, 8, 15].map(encode), [0x15, 0x02, 0x49, 0xD0, 0xEA]);
        assert_eq!([0x15 ^ 0x40, 0x15 ^ 0x41].map(decode), [Some(0), None]);
        // This is the triplet that ends a list of enhancements.
        assert_eq!(encode_triplet(0x3FFFF), [0x74, 0x7F, 0xFF]);
    }

    #[test]
    fn a_triplet_survives_one_wrong_bit_and_is_rejected_with_two() {
        for data in [0, 0x3FFFF, 0x2A5C3] {
            let with_errors = |bits: &[usize]| {
                let mut bytes = encode_triplet(data);
                bits.iter().for_each(|bit| bytes[bit / 8] ^= 1 << (bit % 8));
                decode_triplet(bytes)
            };
            assert_eq!(with_errors(&[]), Some(data));
            for first in 0..24 {
                assert_eq!(with_errors(&[first]), Some(data));
                assert!((0..first).all(|second| with_errors(&[first, second]).is_none()));
            }
        }
    }
}
