//! The cross-interleaved Reed-Solomon code (ECMA-130 annex C), which spreads each frame's audio over
//! 108 frames so that a burst of errors does little harm to any one.

use super::FRAME_PAIRS;
use crate::reed_solomon::Code;

/// ECMA-130 annex C.7.
static CODE: Code = Code::new(0x11D, 0);

/// A frame's samples, left and right in turn.
pub type Samples<T> = [T; 2 * FRAME_PAIRS];
pub type FrameBytes = [u8; 32];

/// Where each sample's high byte goes in a C2 word (figure C.4). Its low byte follows.
const PLACES: Samples<usize> = [0, 6, 16, 22, 2, 8, 18, 24, 4, 10, 20, 26];
const C2_PARITY: usize = 12;
const C2_BYTES: usize = 28;
/// Each byte of a C2 word is delayed this many frames more than the one before.
const SPREAD: usize = 4;

/// The parity is recorded inverted.
fn invert_parity(bytes: &mut FrameBytes) {
    for first in [C2_PARITY, C2_BYTES] {
        bytes[first..first + 4].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

/// The latest values of something that has one for each frame.
struct History<T> {
    values: Vec<T>,
    latest: usize,
}

impl<T: Copy> History<T> {
    const LENGTH: usize = 128;

    fn filled_with(value: T) -> Self {
        Self { values: vec![value; Self::LENGTH], latest: 0 }
    }

    fn push(&mut self, value: T) {
        self.latest = (self.latest + 1) % Self::LENGTH;
        self.values[self.latest] = value;
    }

    fn delayed(&self, frames: usize) -> &T {
        &self.values[(self.latest + Self::LENGTH - frames) % Self::LENGTH]
    }
}

/// It starts as if it had been given silence for ever.
pub struct CircEncoder {
    samples: History<Samples<i16>>,
    c2_words: History<[u8; C2_BYTES]>,
    c1_words: History<FrameBytes>,
}

impl CircEncoder {
    pub fn new() -> Self {
        Self {
            samples: History::filled_with([0; _]),
            c2_words: History::filled_with([0; _]),
            c1_words: History::filled_with([0; _]),
        }
    }

    pub fn encode(&mut self, samples: Samples<i16>) -> FrameBytes {
        self.samples.push(samples);
        let mut c2 = [0; C2_BYTES];
        for (index, place) in PLACES.into_iter().enumerate() {
            let sample = self.samples.delayed(if place < C2_PARITY { 2 } else { 0 })[index];
            c2[place..place + 2].copy_from_slice(&sample.to_be_bytes());
        }
        CODE.add_parity(&mut c2, C2_PARITY);
        self.c2_words.push(c2);
        let mut c1 = std::array::from_fn(|place| {
            if place < C2_BYTES { self.c2_words.delayed(SPREAD * place)[place] } else { 0 }
        });
        CODE.add_parity(&mut c1[..], C2_BYTES);
        self.c1_words.push(c1);
        let mut bytes = std::array::from_fn(|place| self.c1_words.delayed(1 - place % 2)[place]);
        invert_parity(&mut bytes);
        bytes
    }
}

/// How far a C1 word's bytes can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trust {
    Good,
    /// Correcting it took so much of the parity that it may have been corrected wrongly.
    Doubtful,
    Bad,
}

pub struct CircDecoder {
    /// The last frame's bytes, and the set of those that could not be read.
    previous: (FrameBytes, u32),
    c1_words: History<(FrameBytes, Trust)>,
    samples: History<Samples<Option<i16>>>,
    /// The C1 words that had errors.
    pub damaged_words: u64,
}

impl CircDecoder {
    pub fn new() -> Self {
        Self {
            previous: ([0; _], u32::MAX),
            c1_words: History::filled_with(([0; _], Trust::Bad)),
            samples: History::filled_with([None; _]),
            damaged_words: 0,
        }
    }

    /// The C1 word that the next frame would complete, and the set of its bytes that were not read.
    fn c1_word(&self, mut bytes: FrameBytes, unread: u32) -> (FrameBytes, u32) {
        const EVEN: u32 = 0x5555_5555;
        let (earlier, earlier_unread) = &self.previous;
        (1..bytes.len()).step_by(2).for_each(|place| bytes[place] = earlier[place]);
        invert_parity(&mut bytes);
        (bytes, unread & EVEN | earlier_unread & !EVEN)
    }

    /// Whether the parity agrees with these as the next frame's bytes. Two of its four bytes must be
    /// left over to show that, so chance gives a false answer once in 65536.
    pub fn fits(&self, bytes: FrameBytes, unread: u32) -> bool {
        let (mut c1, unread) = self.c1_word(bytes, unread);
        CODE.correct(&mut c1, unread.into(), 0).is_some_and(|used| used <= 2)
    }

    /// Takes a frame, and the set of its bytes that could not be read. A sample is `None` if it could
    /// not be corrected.
    pub fn decode(&mut self, bytes: FrameBytes, unread: u32) -> Samples<Option<i16>> {
        let (mut c1, erased) = self.c1_word(bytes, unread);
        self.previous = (bytes, unread);
        let used = CODE.correct(&mut c1, erased.into(), u64::MAX);
        self.damaged_words += u64::from(used != Some(0));
        self.c1_words.push((
            c1,
            used.map_or(Trust::Bad, |used| if used > 2 { Trust::Doubtful } else { Trust::Good }),
        ));

        let (mut c2, mut bad, mut flagged) = ([0; C2_BYTES], 0, 0);
        for (place, byte) in c2.iter_mut().enumerate() {
            let (word, trust) = self.c1_words.delayed(SPREAD * (C2_BYTES - 1 - place));
            *byte = word[place];
            bad |= u64::from(*trust == Trust::Bad) << place;
            flagged |= u64::from(*trust != Trust::Good) << place;
        }
        // Most of a bad word's bytes are often right, so with too many to erase it is still worth
        // looking for errors among them.
        let erasures = [Some(flagged), Some(bad).filter(|bad| bad.count_ones() < 4), Some(0)];
        let is_right = erasures.into_iter().flatten().any(|erased| {
            let mut trial = c2;
            let used = CODE.correct(
                &mut trial,
                erased,
                if erased == flagged { u64::MAX } else { flagged },
            );
            // Two errors can be found by chance in one random word of 200, which would be a click.
            let is_sure = used.is_some_and(|used| used <= 2 || flagged.count_ones() <= 8);
            if is_sure {
                c2 = trial;
            }
            is_sure
        });
        // If nothing was flagged, there is no telling which bytes are wrong.
        let wrong = if is_right {
            0
        } else if flagged.count_ones() > 2 {
            flagged
        } else {
            u64::MAX
        };
        self.samples.push(PLACES.map(|place| {
            (wrong >> place & 3 == 0).then(|| i16::from_be_bytes([c2[place], c2[place + 1]]))
        }));
        std::array::from_fn(|index| {
            self.samples.delayed(if PLACES[index] < C2_PARITY { 0 } else { 2 })[index]
        })
    }
}
