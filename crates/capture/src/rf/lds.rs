//! Goes between `.lds` and `.s16` bytes exactly as `ld-lds-converter` does.

/// A 10-bit code of 512 is 0, and one step is 64.
const ZERO: i16 = 512;
const STEP: i16 = 64;

/// A sample between two steps goes to the one that is nearer to 0.
pub fn pack(s16: &[u8]) -> Vec<u8> {
    let group = |bytes: &[u8; 8]| {
        let codes = bytes.as_chunks().0.iter().map(|pair| i16::from_le_bytes(*pair) / STEP + ZERO);
        let [_, _, _, packed @ ..] =
            codes.fold(0_u64, |word, code| word << 10 | code as u64).to_be_bytes();
        packed
    };
    Vec::from_iter(s16.as_chunks().0.iter().map(group)).into_flattened()
}

pub fn unpack(lds: &[u8]) -> Vec<u8> {
    let group = |&[a, b, c, d, e]: &[u8; 5]| {
        let word = u64::from_be_bytes([0, 0, 0, a, b, c, d, e]);
        [30, 20, 10, 0]
            .map(|shift| ((((word >> shift) & 0x3FF) as i16 - ZERO) * STEP).to_le_bytes())
    };
    Vec::from_iter(lds.as_chunks().0.iter().map(group)).into_flattened().into_flattened()
}

/// A header of unknown length for 16-bit mono at 40 kHz, which stands for 40 MHz.
///
/// The byte rate and the software's name are wrong, but they are what the original writes.
pub fn wav_header() -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let (unknown, format) = (words(&[u32::MAX]), words(&[16, 0x1_0001, 40_000, 88_200, 0x10_0002]));
    [
        &b"RIFF"[..],
        &unknown,
        b"WAVEfmt ",
        &format,
        b"LIST",
        &words(&[26]),
        b"INFOISFT",
        &words(&[14]),
        b"Lavf58.29.100\0data",
        &unknown,
    ]
    .concat()
}
