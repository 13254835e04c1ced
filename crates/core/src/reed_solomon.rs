//! The two Reed-Solomon codes of CIRC, which each have four parity bytes (ECMA-130 annex C.7).
//!
//! The crates for these codes put the parity at the end of a word, and CIRC's second code has it in
//! the middle.

/// The powers of α in GF(2⁸), repeated so that a sum of two logarithms needs no reduction.
const POWERS: [u8; 510] = {
    let (mut powers, mut index, mut value) = ([0; _], 0, 1_u16);
    while index < powers.len() {
        powers[index] = value as u8;
        value = if value & 0x80 == 0 { value << 1 } else { value << 1 ^ 0x11D };
        index += 1;
    }
    powers
};

const LOGARITHMS: [u8; 256] = {
    let (mut logarithms, mut index) = ([0; _], 0);
    while index < 255 {
        logarithms[POWERS[index] as usize] = index as u8;
        index += 1;
    }
    logarithms
};

const fn multiply(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 {
        0
    } else {
        POWERS[LOGARITHMS[a as usize] as usize + LOGARITHMS[b as usize] as usize]
    }
}

fn divide(a: u8, b: u8) -> u8 {
    multiply(a, POWERS[255 - usize::from(LOGARITHMS[usize::from(b)])])
}

/// What each byte adds to the four syndromes, by its distance from the end of the word.
static TERMS: [[u32; 256]; 32] = {
    let (mut terms, mut index) = ([[0; _]; _], 0);
    while index < 32 * 256 {
        let (place, byte) = (index / 256, index as u8);
        let higher = [
            multiply(byte, POWERS[place]),
            multiply(byte, POWERS[2 * place]),
            multiply(byte, POWERS[3 * place]),
        ];
        terms[place][byte as usize] = u32::from_le_bytes([byte, higher[0], higher[1], higher[2]]);
        index += 1;
    }
    terms
};

fn syndromes(word: &[u8]) -> u32 {
    word.iter().rev().zip(&TERMS).fold(0, |sum, (byte, terms)| sum ^ terms[usize::from(*byte)])
}

/// The positions in a set, which has a bit for each byte of a word.
fn positions(set: u32) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|rest| *rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// A damaged word's syndromes.
#[derive(Clone, Copy)]
struct Damage {
    syndromes: [u8; 4],
    length: usize,
}

impl Damage {
    fn locator(self, position: usize) -> u8 {
        POWERS[self.length - 1 - position]
    }

    /// Takes out whatever errors at the positions in `set` add. Each uses up the last syndrome.
    fn without(self, set: u32) -> [u8; 4] {
        positions(set).fold(self.syndromes, |[a, b, c, d], position| {
            let step = |low, high| high ^ multiply(low, self.locator(position));
            [step(a, b), step(b, c), step(c, d), 0]
        })
    }

    fn is_explained_by(self, set: u32) -> bool {
        self.without(set)[..4 - set.count_ones() as usize].iter().all(|syndrome| *syndrome == 0)
    }

    /// Adds the one further position that explains the damage. `set` may have two at most.
    fn with_one_more(self, set: u32) -> Option<u32> {
        let [first @ 1..=255, second @ 1..=255, ..] = self.without(set) else { return None };
        let position =
            (self.length - 1).checked_sub(LOGARITHMS[usize::from(divide(second, first))].into())?;
        Some(set | 1 << position).filter(|set| self.is_explained_by(*set))
    }
}

/// Corrects `word`, whose bytes at the positions in `erased` are known to be wrong. Other errors are
/// corrected only at the positions in `suspect`. Returns how many of the four parity bytes that took.
pub fn correct(word: &mut [u8], erased: u32, suspect: u32) -> Option<u32> {
    let (syndromes, erasures) = (syndromes(word), erased.count_ones());
    if erasures > 4 {
        return None;
    } else if syndromes == 0 {
        return Some(0);
    }
    let damage = Damage { syndromes: syndromes.to_le_bytes(), length: word.len() };
    let wrong = match erasures {
        _ if damage.is_explained_by(erased) => Some(erased),
        1 | 2 => damage.with_one_more(erased),
        0 => damage
            .with_one_more(0)
            .or_else(|| (0..word.len()).find_map(|first| damage.with_one_more(1 << first))),
        _ => None,
    };
    let wrong = wrong.filter(|wrong| wrong & !(erased | suspect) == 0)?;
    for position in positions(wrong) {
        let others = wrong & !(1 << position);
        let gain = positions(others).fold(1, |gain, other| {
            multiply(gain, damage.locator(position) ^ damage.locator(other))
        });
        word[position] ^= divide(damage.without(others)[0], gain);
    }
    Some(2 * wrong.count_ones() - erasures)
}

/// Sets the four parity bytes that start at `first`.
pub fn add_parity(word: &mut [u8], first: usize) {
    correct(word, 0xF << first, 0).expect("four erasures can always be filled");
}
